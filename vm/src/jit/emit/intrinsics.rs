//! An intrinsic: its planned cases in turn, and the call of its word's function for the rest.

use catbird_compiler::bytecode::Action;
use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::job::address_of;
use crate::jit::plan::Plan;
use crate::seen::{Seen, key};
use crate::value::Types;

impl Emitter<'_, '_> {
    pub(super) fn apply(
        &mut self,
        intrinsic: Intrinsic,
        plan: &Plan,
        index: usize,
        arguments: &[Argument],
    ) -> Vec<Operand> {
        let (step, next, results) = (
            self.step(index),
            self.step(index + 1),
            &plan.results[..intrinsic.outputs()],
        );
        let is_stored = intrinsic.updates()
            && next.instruction.action == Action::Store
            && next.instruction.inputs[0].slot() == Some(step.instruction.outputs[0]);
        let number = intrinsic as usize
            | if is_stored {
                (next.instruction.index as usize + 1) << u8::BITS
            } else {
                0
            };
        let is_call_rare = !(plan.falls_back
            || plan.cases.is_empty()
            || intrinsic.is_for_dicts() && plan.seen.has(key::HASHED));
        let (helper, number) = match self
            .code
            .abi
            .direct(intrinsic.inputs(), intrinsic.outputs())
        {
            _ if is_call_rare => (None, number),
            Some(direct) if !is_stored => (
                Some(direct),
                address_of(self.linkage.analysis.job.library.intrinsic(intrinsic)) as usize,
            ),
            _ => (Some(self.code.abi.apply), number),
        };
        let call = |this: &mut Self| {
            let values = this.call_function(helper, number, step, arguments, results);
            let is_lent = this.lends_results;
            values
                .iter()
                .filter(|_| is_lent)
                .for_each(|&value| this.code.release(value, this.linkage.stubs));
            values
        };
        if plan.cases.is_empty()
            || intrinsic.is_for_dicts()
                && plan.seen.has(key::HASHED)
                && plan.seen.0 & !key::SEARCHED.0 == key::HASHED.0
                && !self.lends_results
        {
            if !plan.falls_back {
                let exit = self.guard_exit(step);
                self.code.check_type(arguments[0].value, Types::DICT, exit);
            }
            return call(self);
        }
        let mismatch = if plan.falls_back {
            self.code.block()
        } else {
            self.guard_exit(step)
        };
        let hard = match plan.has_hard_values && !plan.falls_back {
            true if is_call_rare => self.code.cold_block(),
            true => self.code.block(),
            false => mismatch,
        };
        let may_call = plan.falls_back || plan.has_hard_values;
        let joined = (may_call || plan.cases.len() > 1)
            .then(|| self.code.block_for(results.iter().copied()));
        // A variable that lends its value, and gets the changed one, lets that be changed in place.
        let is_variable = is_stored && self.is_lent_by_variable(&step.instruction);
        let (mut values, facts) = (Vec::new(), self.facts.count());
        for (index, case) in plan.cases.iter().enumerate() {
            let other = if index + 1 == plan.cases.len() {
                mismatch
            } else {
                self.code.block()
            };
            let mut check = |(argument, &types): (&Argument, _)| Argument {
                value: self.code.check_type(argument.value, types, other),
                ..*argument
            };
            let mut narrowed: Vec<_> = arguments
                .iter()
                .zip(&case.operands)
                .map(&mut check)
                .collect();
            if is_variable {
                let variable = self.code.int(next.referent.1 as i64);
                let held = self.code.load_value(Types::ANY, variable, 0);
                let held = self.code.check_type(held, narrowed[0].value.types, hard);
                let differs =
                    self.code
                        .ins()
                        .icmp(IntCC::NotEqual, held.bits, narrowed[0].value.bits);
                self.code.branch_if(differs, hard);
                narrowed[0].is_taken = true;
            }
            values = match intrinsic.is_for_dicts() {
                true => self.on_dict(
                    intrinsic,
                    Seen(plan.seen.0 & !if is_variable { key::SHARED.0 } else { 0 }),
                    &narrowed,
                    hard,
                ),
                false => self.case(intrinsic, plan.form, &narrowed, hard),
            };
            if is_variable {
                self.code.retain(values[0]);
            }
            if let Some((done, _)) = &joined {
                self.facts.go_back_to(facts);
                let values = self.code.convert_all(&values, results.iter().copied());
                self.code.jump(*done, values);
            }
            if other != mismatch {
                self.code.switch(other);
            }
        }
        let Some((done, joined)) = joined else {
            return values;
        };
        if may_call {
            self.code.switch(hard);
            let values = call(self);
            self.code
                .jump(done, values.into_iter().flat_map(Operand::parts));
        }
        self.code.switch(done);
        joined
    }
}
