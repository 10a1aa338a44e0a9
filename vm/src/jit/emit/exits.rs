//! The code that leaves a function for the interpreter.

use catbird_compiler::bytecode::{Input, Slot};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder};

use super::function::{Emitter, PendingExit};
use crate::jit::abi::{Exit, Reason, Spill, UNWINDING};
use crate::jit::job::Decoded;
use crate::value::BITS_OFFSET;

impl Emitter<'_, '_> {
    fn exit(&mut self, offset: usize, reason: Reason, slots: impl Iterator<Item = Slot>) -> Block {
        let spill = |slot: Slot| {
            let value = self.slots[slot.index()]?;
            Some((
                Spill {
                    slot,
                    tag: value.types.only(),
                    is_lent: self.known.is_lent(slot),
                },
                value,
            ))
        };
        let values = slots.filter_map(spill).collect();
        let block = self.code.cold_block();
        self.exits.push(PendingExit {
            block,
            offset,
            reason,
            values,
        });
        block
    }

    pub(super) fn exit_before(&mut self, step: &Decoded, reason: Reason) -> Block {
        self.exit(step.offset, reason, step.live.iter())
    }

    /// An exit from an instruction that has handed its inputs on.
    pub(super) fn exit_without_inputs(
        &mut self,
        step: &Decoded,
        offset: usize,
        reason: Reason,
    ) -> Block {
        self.exit(
            offset,
            reason,
            step.live
                .iter()
                .filter(|&slot| !step.instruction.inputs.contains(&Input::Take(slot))),
        )
    }

    /// Where a failed guard goes. While nothing has a side effect, guards share one exit, and the
    /// interpreter does the arithmetic since then again.
    pub(super) fn guard_exit(&mut self, step: &Decoded) -> Block {
        if std::mem::take(&mut self.code.has_side_effect) {
            self.shared_exit = None;
        }
        let exit = self
            .shared_exit
            .unwrap_or_else(|| self.exit_before(step, Reason::Guard));
        *self.shared_exit.insert(exit)
    }

    /// An exit that leaves no frame, for a tail call.
    pub(super) fn bare_exit(&mut self) -> Block {
        *self.last_exit.get_or_insert_with(|| self.code.cold_block())
    }

    #[allow(clippy::vec_box, reason = "machine code holds their addresses")]
    pub(super) fn emit_exits(&mut self, descriptions: &mut Vec<Box<Exit>>) {
        let (record, last) = (self.code.cold_block(), self.bare_exit());
        let description = self.code.builder.append_block_param(record, I64);
        let (analysis, version) = (self.linkage.analysis, self.id);
        for PendingExit {
            block,
            offset,
            reason,
            values,
        } in std::mem::take(&mut self.exits)
        {
            self.code.switch(block);
            let machine = self.code.machine();
            for (spill, value) in &values {
                let place = self.code.exchange_offset(spill.slot.index());
                value
                    .tag
                    .into_iter()
                    .for_each(|tag| self.code.store(tag, machine, place));
                self.code.store(value.bits, machine, place + BITS_OFFSET);
            }
            let slots = values.into_iter().map(|(spill, _)| spill).collect();
            let exit = Box::new(Exit {
                address: analysis.body(version).address + offset,
                reason,
                root: analysis.job.root,
                slots,
            });
            let address = self.code.int((&raw const *exit).expose_provenance() as i64);
            descriptions.push(exit);
            self.code.jump(record, [address]);
        }
        self.code.switch(record);
        self.code
            .call_helper(self.code.abi.record, description, description);
        self.code.jump(last, []);
        self.code.switch(last);
        let kinds: Vec<_> = self
            .code
            .builder
            .func
            .signature
            .returns
            .iter()
            .map(|result| result.value_type)
            .collect();
        let filler = |kind| {
            if kind == F64 {
                self.code.ins().f64const(0.0)
            } else {
                self.code.int(UNWINDING as i64)
            }
        };
        let returned: Vec<_> = kinds.into_iter().map(filler).collect();
        self.code.ins().return_(&returned);
    }
}
