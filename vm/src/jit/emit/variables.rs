//! Reading and writing variables.

use catbird_compiler::bytecode::{Input, Instruction};

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::job::Decoded;
use crate::jit::slots::Lender;
use crate::value::Types;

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
        self.facts
            .note_variable(address, expected.is_within(Types::SCALAR).then_some(value));
        value
    }

    pub(super) fn store(&mut self, step: &Decoded, new: Argument) {
        let (address, variable) = (step.referent.1, self.code.int(step.referent.1 as i64));
        self.replace_value(variable, 0, new, self.facts.variable(address).is_none());
        self.facts.note_variable(
            address,
            new.value
                .types
                .is_within(Types::SCALAR)
                .then_some(new.value),
        );
    }

    /// Whether the first input is at its last use, and has no count but a variable's.
    pub(super) fn is_lent_by_variable(&self, instruction: &Instruction) -> bool {
        matches!(instruction.inputs[0], Input::Take(slot) if self.known.lenders[slot.index()] == Some(Lender::Variable))
    }
}
