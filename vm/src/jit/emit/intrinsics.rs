//! An intrinsic: its planned cases in turn, and the call of its word's function for the rest.

use catbird_compiler::primitive::Intrinsic;

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::job::{Decoded, address_of};
use crate::jit::plan::Plan;

impl Emitter<'_, '_> {
    pub(super) fn apply(
        &mut self,
        intrinsic: Intrinsic,
        plan: &Plan,
        step: &Decoded,
        arguments: &[Argument],
    ) -> Vec<Operand> {
        let results = &plan.results[..intrinsic.outputs()];
        let is_call_rare = plan.is_call_rare(intrinsic);
        let helper = self
            .code
            .abi
            .direct(intrinsic.inputs(), intrinsic.outputs())
            .filter(|_| !is_call_rare);
        let number = match helper {
            Some(_) => address_of(self.linkage.analysis.job.library.intrinsic(intrinsic)) as usize,
            None => intrinsic as usize,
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
        if plan.cases.is_empty() {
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
        let (mut values, facts) = (Vec::new(), self.facts.count());
        for (index, case) in plan.cases.iter().enumerate() {
            let other = if index + 1 == plan.cases.len() {
                mismatch
            } else {
                self.code.block()
            };
            let mut narrowed: Vec<Argument> = Vec::new();
            for (argument, &types) in arguments.iter().zip(&case.operands) {
                // An operand that is given twice is checked once.
                let is_same = |it: &Argument| it.value.parts().eq(argument.value.parts());
                let known = arguments
                    .iter()
                    .position(is_same)
                    .and_then(|first| narrowed.get(first));
                let value = self
                    .code
                    .check_type(known.unwrap_or(argument).value, types, other);
                narrowed.push(Argument { value, ..*argument });
            }
            values = match intrinsic.is_for_dicts() {
                true => self.on_dict(
                    intrinsic,
                    (plan.seen, step.instruction.place.into()),
                    &narrowed,
                    hard,
                ),
                false => self.case(intrinsic, plan.form, &narrowed, hard),
            };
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
