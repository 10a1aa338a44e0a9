//! What is known of a frame's slots at one instruction: their types and bounds, and which need no count.
//!
//! A copy of a value, or a part of a list, needs no count of its own while the slot it came from
//! keeps it alive. Such a slot is *lent*. It gets its count late or never: when its lender goes
//! first, when something takes it for good, or when the frame is left for the interpreter.

use catbird_compiler::bytecode::{Action, Input, Instruction, MAX_SLOTS, Slot, SlotSet};

use super::bounds::Bounds;
use crate::value::Types;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lender {
    /// The code space, which outlives the code.
    Constant,
    /// Some variable, until any may change.
    Variable,
    /// A slot that has its own count.
    Slot(Slot),
}

#[derive(Clone, Copy)]
pub struct Slots {
    pub types: [Types; MAX_SLOTS],
    pub bounds: [Bounds; MAX_SLOTS],
    pub lenders: [Option<Lender>; MAX_SLOTS],
}

pub fn join_types(into: &mut [Types], from: &[Types]) -> bool {
    let is_new = into
        .iter()
        .zip(from)
        .any(|(known, new)| !new.is_within(*known));
    into.iter_mut()
        .zip(from)
        .for_each(|(known, &new)| *known = *known | new);
    is_new
}

impl Slots {
    pub const EMPTY: Self = Self {
        types: [Types::NONE; MAX_SLOTS],
        bounds: [Bounds::ALL; MAX_SLOTS],
        lenders: [None; MAX_SLOTS],
    };

    pub fn is_lent(&self, slot: Slot) -> bool {
        self.lenders[slot.index()].is_some()
    }

    pub fn input_types(&self, instruction: &Instruction) -> Vec<Types> {
        let of = |input: &Input| {
            input
                .slot()
                .map_or(Types::INTEGER, |slot| self.types[slot.index()])
        };
        instruction.inputs.iter().map(of).collect()
    }

    pub fn bounds_of(&self, input: Input) -> Bounds {
        match input {
            Input::Integer(number) => Bounds::between(number.into(), number.into()),
            Input::Borrow(slot) | Input::Take(slot)
                if self.types[slot.index()] == Types::CHARACTER =>
            {
                self.bounds[slot.index()].and(Bounds::CHARACTER)
            }
            Input::Borrow(slot) | Input::Take(slot) => self.bounds[slot.index()],
        }
    }

    /// Takes note of the way that a branch goes. The operands that it has used up keep their bounds here.
    pub fn follow(&mut self, branch: &Instruction, compares_ordinals: bool, jumps: bool) {
        if let (Action::Unless(comparison), &[left, right], true) =
            (branch.action, &branch.inputs[..], compares_ordinals)
        {
            let bounds = Bounds::given(
                comparison,
                !jumps,
                [left, right].map(|input| self.bounds_of(input)),
            );
            for (input, bounds) in [left, right].into_iter().zip(bounds) {
                input
                    .slot()
                    .into_iter()
                    .for_each(|slot| self.bounds[slot.index()] = bounds);
            }
        }
    }

    pub fn only(&self, live: SlotSet) -> Self {
        let mut kept = Self::EMPTY;
        for slot in live.iter().map(Slot::index) {
            (kept.types[slot], kept.lenders[slot]) = (self.types[slot], self.lenders[slot]);
            kept.bounds[slot] = self.bounds[slot];
        }
        kept
    }

    /// Allows for another way here, and tells whether that changed anything.
    pub fn join(&mut self, other: &Self, closes_loop: bool) -> bool {
        let mut is_new = join_types(&mut self.types, &other.types);
        for (known, new) in self.bounds.iter_mut().zip(other.bounds) {
            let joined = known.or(new, closes_loop);
            is_new |= std::mem::replace(known, joined) != joined;
        }
        for (known, new) in self.lenders.iter_mut().zip(other.lenders) {
            is_new |= known.take_if(|known| Some(*known) != new).is_some();
        }
        is_new
    }

    /// Makes owners of the slots whose lender the instruction may use up, and gives them.
    pub fn recall_loans(&mut self, instruction: &Instruction, live: SlotSet) -> Vec<Slot> {
        let (action, inputs) = (instruction.action, &instruction.inputs);
        let is_used_up = |borrower, lender| match (lender, action) {
            (Lender::Slot(slot), _) => {
                action != Action::Move && inputs.contains(&Input::Take(slot))
            }
            (Lender::Variable, Action::Vacate) => inputs[0].slot() != Some(borrower),
            (Lender::Variable, _) => action == Action::Store || action.may_change_variables(),
            (Lender::Constant, _) => false,
        };
        live.iter()
            .filter(|&slot| {
                self.lenders[slot.index()]
                    .take_if(|lender| is_used_up(slot, *lender))
                    .is_some()
            })
            .collect()
    }

    /// The lender of a copy or a part of an input, unless the input's own count can go to it.
    pub fn lender_for(&self, input: Input) -> Option<Lender> {
        let lender = self.lenders[input.slot()?.index()];
        if let Input::Borrow(slot) = input {
            lender.or(Some(Lender::Slot(slot)))
        } else {
            lender
        }
    }

    /// Has what was lent by one slot lent by the slot that its value has moved to.
    pub fn transfer_loans(&mut self, from: Slot, to: Slot) {
        let loans = self
            .lenders
            .iter_mut()
            .filter(|lender| **lender == Some(Lender::Slot(from)));
        loans.for_each(|lender| *lender = Some(Lender::Slot(to)));
    }
}
