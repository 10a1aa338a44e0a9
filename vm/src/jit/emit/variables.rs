//! Reading and writing variables.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::job::Decoded;
use crate::jit::slots::Lender;
use crate::value::{Tag, Types};

impl Emitter<'_, '_> {
    /// The value is lent.
    pub(super) fn fetch(&mut self, step: &Decoded) -> Operand {
        let (address, expected) = (step.referent.1, self.linkage.analysis.fetched(step));
        if let Some(known) = self
            .facts
            .variable(address)
            .filter(|known| known.types.is_within(expected))
        {
            return known;
        }
        let variable = self.code.int(address as i64);
        let mut value = self.code.load_value(Types::ANY, variable, 0);
        if expected != Types::ANY {
            let exit = self.guard_exit(step);
            self.code.check_type(value, expected, exit);
            value = self.code.load_value(expected, variable, 0);
        }
        self.facts.note_variable(address, Some(value));
        value
    }

    pub(super) fn store(&mut self, step: &Decoded, new: Argument) {
        let (address, variable) = (step.referent.1, self.code.int(step.referent.1 as i64));
        let is_counted = self
            .facts
            .variable(address)
            .is_none_or(|old| old.types.meets(Types::COUNTED));
        self.replace_value(variable, 0, new, is_counted);
        self.facts.note_variable(address, Some(new.value));
    }

    /// A value that a variable lends has a count of its own afterwards: this one's, if it can be.
    pub(super) fn vacate(&mut self, step: &Decoded, value: Operand) {
        self.facts.note_variable(step.referent.1, None);
        let slot = step.instruction.inputs[0].slot();
        let is_lent =
            slot.is_some_and(|it| self.known.lenders[it.index()] == Some(Lender::Variable));
        let (other, done) = (self.code.cold_block(), self.code.block());
        let container = self
            .code
            .check_type(value, Types::VECTOR | Types::DICT, other);
        let variable = self.code.int(step.referent.1 as i64);
        let held = self.code.load_value(Types::ANY, variable, 0);
        self.code.check_type(held, container.types, other);
        let differs = self
            .code
            .ins()
            .icmp(IntCC::NotEqual, held.bits, container.bits);
        self.code.branch_if(differs, other);
        let void = self.code.int(Tag::Void as i64);
        self.code.store(void, variable, 0);
        if !is_lent {
            self.code.add_to_count(container.bits, -1);
        }
        self.code.jump(done, []);
        self.code.switch(other);
        if is_lent {
            self.code.retain(value);
        }
        self.code.jump(done, []);
        self.code.switch(done);
    }
}
