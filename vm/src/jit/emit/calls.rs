//! Calls, returns, and the real stack.

use catbird_compiler::bytecode::Action;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::function::{Argument, Emitter};
use super::values::Operand;
use super::{entry_signature, take_results};
use crate::jit::abi::Helper;
use crate::jit::abi::{FINISHED, Reason, UNWINDING};
use crate::jit::job::Decoded;
use crate::value::Types;
use crate::value::Value;

impl Emitter<'_, '_> {
    /// Calls a word's function on the exchange. Without a helper it is an intrinsic that seldom needs that.
    pub(super) fn call_function(
        &mut self,
        helper: Option<Helper>,
        index: usize,
        step: &Decoded,
        arguments: &[Argument],
        results: &[Types],
    ) -> Vec<Operand> {
        let operands = self.own_all(arguments);
        self.code.give_to_exchange(&operands);
        let address = self.linkage.analysis.body(self.id).address + step.offset;
        let [index, address] = [index, address].map(|number| self.code.int(number as i64));
        let status = if let Some(helper) = helper {
            self.code.call_helper(helper, index, address)
        } else {
            self.code
                .call_metered_stub(self.linkage.stubs.apply, Some([index, address]));
            self.code.stub_result()
        };
        let failed = self.exit_without_inputs(step, step.offset, Reason::Fault);
        self.code.branch_if(status, failed);
        results
            .iter()
            .enumerate()
            .map(|(index, &types)| self.code.take_from_exchange(index, types))
            .collect()
    }

    pub(super) fn finish(&mut self, results: &[Operand]) {
        let version = self.version();
        let mut returned = vec![self.code.int(FINISHED as i64)];
        if version.uses_exchange {
            self.code.give_to_exchange(results);
        } else {
            returned.extend(
                self.code
                    .convert_all(results, version.results.iter().flatten().copied()),
            );
        }
        self.code.save_registers();
        self.code.ins().return_(&returned);
    }

    /// Any kind of call. Gives its results, unless it is a tail call or never returns.
    pub(super) fn call(
        &mut self,
        index: usize,
        step: &Decoded,
        arguments: &[Argument],
    ) -> Option<Vec<Operand>> {
        let (instruction, operands) = (&step.instruction, self.own_all(arguments));
        let is_tail = !instruction.action.calls();
        let unwind = |this: &mut Self| match is_tail {
            true => this.bare_exit(),
            false => this.exit_without_inputs(
                step,
                step.end - instruction.outputs.len() - 2,
                Reason::Callee,
            ),
        };
        if let Some(&id) = self.version().callees.get(&index) {
            let (callee, function) = (
                &self.linkage.analysis.versions[id],
                self.linkage.functions[&id],
            );
            let parameters = self
                .code
                .convert_all(&operands, callee.parameters.iter().copied());
            if is_tail && callee.uses_exchange {
                let function = self.code.import(function);
                self.code.save_registers();
                self.code.ins().return_call(function, &parameters);
                return None;
            }
            let returned = self.code.call(function, &parameters);
            let unwind = unwind(self);
            if callee.results.is_none() {
                self.code.jump(unwind, []);
                return None;
            }
            self.code.branch_if(returned[0], unwind);
            let results = take_results(&mut self.code, callee, &returned);
            if is_tail {
                self.finish(&results);
            }
            return (!is_tail).then_some(results);
        }

        let found = self.find_entry(step, &operands);
        let signature = self.code.builder.import_signature(entry_signature());
        let (done, has_entry) = (
            self.code.block(),
            self.code
                .is(IntCC::UnsignedGreaterThan, found, UNWINDING as i64),
        );
        let (status, enter) = (
            self.code.builder.append_block_param(done, I64),
            self.code.block(),
        );
        self.code
            .ins()
            .brif(has_entry, enter, &[], done, &[found.into()]);
        self.code.switch(enter);
        if is_tail {
            self.code.ins().return_call_indirect(signature, found, &[]);
            self.code.switch(done);
            self.code.ins().return_(&[status]);
            return None;
        }
        let returned = self
            .code
            .metered(|code| code.ins().call_indirect(signature, found, &[]))[0];
        self.code.jump(done, [returned]);
        self.code.switch(done);
        let unwind = unwind(self);
        self.code.branch_if(status, unwind);
        Some(
            (0..instruction.outputs.len())
                .map(|index| self.code.take_from_exchange(index, Types::ANY))
                .collect(),
        )
    }

    /// Asks the machine for a callee that was not compiled with this function.
    fn find_entry(&mut self, step: &Decoded, operands: &[Operand]) -> ir::Value {
        let (helper, number): (Helper, _) = match step.instruction.action {
            Action::Run => return self.hand_over(self.code.abi.run, operands[0]),
            Action::TailRun => return self.hand_over(self.code.abi.tail_run, operands[0]),
            Action::Invoke | Action::TailInvoke => (self.code.abi.find_promised, operands.len()),
            _ => (self.code.abi.find_unit, step.instruction.index as usize),
        };
        self.code.give_to_exchange(operands);
        self.code.call_helper_with(helper, number)
    }

    pub(super) fn hand_over(&mut self, helper: Helper, value: Operand) -> ir::Value {
        let (tag, bits) = (self.code.tag(value), self.code.raw_bits(value));
        self.code.call_helper(helper, tag, bits)
    }

    /// Gives the top of the array once `count` items fit between it and the pointer at `bound`.
    fn make_room(
        &mut self,
        step: &Decoded,
        count: usize,
        bound: usize,
        helper: Helper,
    ) -> ir::Value {
        let exit = self.exit_before(step, Reason::Instruction);
        let machine = self.code.machine();
        let (top, limit) = (
            self.code.load(I64, machine, self.code.abi.stack_top),
            self.code.load(I64, machine, bound),
        );
        let room = if step.instruction.action == Action::Pop {
            self.code.ins().isub(top, limit)
        } else {
            self.code.ins().isub(limit, top)
        };
        let is_short = self.code.is(
            IntCC::UnsignedLessThan,
            room,
            (count * size_of::<Value>()) as i64,
        );
        self.code.on_cold_path(is_short, |code| {
            let has_failed = code.call_helper_with(helper, count);
            code.branch_if(has_failed, exit);
        });
        self.code.load(I64, machine, self.code.abi.stack_top)
    }

    fn move_top(&mut self, top: ir::Value, items: i64) -> ir::Value {
        let (machine, top) = (
            self.code.machine(),
            self.code
                .ins()
                .iadd_imm_s(top, items * size_of::<Value>() as i64),
        );
        self.code.store(top, machine, self.code.abi.stack_top);
        top
    }

    pub(super) fn pop(&mut self, step: &Decoded) -> Vec<Operand> {
        let count = step.instruction.outputs.len();
        let top = self.make_room(
            step,
            count,
            self.code.abi.stack_bottom,
            self.code.abi.require,
        );
        let first = self.move_top(top, -(count as i64));
        (0..count)
            .rev()
            .map(|index| {
                self.code
                    .load_value(Types::ANY, first, index * size_of::<Value>())
            })
            .collect()
    }

    pub(super) fn push(&mut self, step: &Decoded, arguments: &[Argument]) {
        let top = self.make_room(
            step,
            arguments.len(),
            self.code.abi.stack_end,
            self.code.abi.reserve,
        );
        for (index, value) in self.own_all(arguments).into_iter().enumerate() {
            self.code
                .store_value(value, top, index * size_of::<Value>());
        }
        self.move_top(top, arguments.len() as i64);
    }
}
