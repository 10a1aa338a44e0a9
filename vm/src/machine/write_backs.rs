//! Undoes the optimizer's taking of a member out of its container, for an error to show that whole.

use std::cell::Cell;

use catbird_compiler::bytecode::{Action, Input, Instruction};
use catbird_compiler::primitive::Intrinsic;

use super::Machine;
use crate::code::Address;
use crate::value::Tag;

/// Enough for an update and a write.
const MAX_BYTES: usize = 16;

impl Machine {
    /// If the instruction that failed is an update whose result was to fill a gap, its operand does.
    pub(super) fn fill_gap_after(&mut self, address: Address) -> Option<()> {
        let unit = self.code.unit_at(address);
        let mut rest = unit.bytes[unit.offset(address)..].iter();
        let bytes: [u8; MAX_BYTES] = std::array::from_fn(|_| rest.next().map_or(0, Cell::get));
        let (update, next) = Instruction::decode(&bytes, 0);
        matches!(update.action, Action::Apply(it) if it.updates()).then_some(())?;
        let (write, _) = Instruction::decode(&bytes, next);
        let (
            Action::Apply(Intrinsic::SetAt | Intrinsic::Put),
            &[Input::Take(container), key, result],
        ) = (write.action, &write.inputs[..])
        else {
            return None;
        };
        (result.slot()? == update.outputs[0]).then_some(())?;
        let (slots, context) = (
            &mut self.frames.slots[self.frames.base..],
            &mut self.context,
        );
        let [key, member] =
            [key.slot()?, update.inputs[0].slot()?].map(|it| slots[it.index()].clone());
        let container = &mut slots[container.index()];
        if let Some(dict) = container.as_dict_mut() {
            dict.entries()
                .get(context, &key)
                .ok()?
                .filter(|it| it.tag() == Tag::Void)?;
            return dict.insert(context, key, member).ok();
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
}
