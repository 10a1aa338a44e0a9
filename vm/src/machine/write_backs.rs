//! Makes whole again what the optimizer had let go of a value, when the update of that value fails.

use std::cell::Cell;

use catbird_compiler::bytecode::{Action, Instruction, MAX_SLOTS, Opcode};
use catbird_compiler::primitive::Intrinsic;

use super::Machine;
use crate::code::Address;
use crate::context::Context;
use crate::value::{Tag, Value};

/// Enough for any instruction between a `Vacate` and its `Store`.
const MAX_BYTES: usize = 8;

/// Puts a member where one has been taken out, which takes no memory.
fn fill_gap(container: &mut Value, key: Value, member: Value, context: &mut Context) -> Option<()> {
    if let Some(dict) = container.as_dict_mut() {
        return dict.fill_gap(context, &key, member);
    }
    let (vector, index) = (
        container.as_vector_mut()?,
        key.as_ordinal()?.try_into().ok()?,
    );
    vector
        .members()
        .get(index)
        .filter(|it| it.tag() == Tag::Void)?;
    vector.set(&context.heap, index, member).ok()
}

fn is_in_chain(action: Action) -> bool {
    matches!(action, Action::Apply(it) if it.updates() || matches!(it, Intrinsic::TakeAt | Intrinsic::TakeKey))
}

impl Machine {
    /// Goes through the updates from the one that failed as if each changed nothing, but filled a gap.
    pub(super) fn fill_gaps_after(&mut self, address: Address) -> Option<()> {
        let unit = self.code.unit_at(address);
        let mut rest = &unit.bytes[unit.offset(address)..];
        Opcode::ALL[usize::from(rest[0].get())]
            .action()
            .is_none_or(is_in_chain)
            .then_some(())?;
        let (slots, context) = (
            &mut self.frames.slots[self.frames.base..],
            &mut self.context,
        );
        // For each slot as an instruction would find it, the one that has its value now.
        let mut actual: [_; MAX_SLOTS] = std::array::from_fn(Some);
        loop {
            let bytes: [u8; MAX_BYTES] =
                std::array::from_fn(|at| rest.get(at).map_or(0, Cell::get));
            let (instruction, size) = Instruction::try_decode(&bytes, 0)?;
            rest = &rest[size..];
            let input = |index: usize| actual[instruction.inputs[index].slot()?.index()];
            match instruction.action {
                Action::Drop => continue,
                Action::Store => {
                    let mut held =
                        self.code.tables.variables[instruction.index as usize].borrow_mut();
                    return (held.tag() == Tag::Void)
                        .then_some(input(0)?)
                        .map(|slot| *held = slots[slot].clone());
                }
                Action::Apply(Intrinsic::SetAt | Intrinsic::Put)
                    if let Some((key, member)) = input(1).zip(input(2)) =>
                {
                    let (key, member) = (slots[key].clone(), slots[member].clone());
                    fill_gap(&mut slots[input(0)?], key, member, context);
                }
                action => is_in_chain(action).then_some(())?,
            }
            let container = input(0);
            instruction
                .outputs
                .iter()
                .for_each(|slot| actual[slot.index()] = None);
            actual[instruction.outputs[0].index()] = container;
        }
    }
}
