//! The bytecode that both engines run.
//!
//! It is stack code with the shuffles dissolved. The part of the stack whose depth is known while
//! compiling lives in numbered slots of the frame, which instructions name directly, so `dup`,
//! `swap` and `dip` cost nothing. `Push` and `Pop` move items to and from the real stack only where
//! code of unknown effect runs.
//!
//! A slot owns its value. An input is marked when that is its last use, and a value that dies
//! unread gets a `Drop`. So a slot that is not live never holds anything that needs releasing.
//!
//! Wherever a frame can be seen from outside, a [`Site`] describes it as the plain Joy stack and
//! continuation it stands for. Errors, redefinition and failed assumptions all go through those.

mod instruction;
mod opcode;
pub mod procedure;
mod state;
mod verify;

use std::fmt;

pub use self::instruction::{Action, Input, Instruction};
pub use self::opcode::{Field, Opcode};
pub use self::state::{Closure, Constant, Continuation, Duty, Local, Operand, Stack, Temp};
pub(crate) use self::state::{Kind, State};
pub use self::verify::{Referents, verify};
use crate::primitive::Effect;

/// A place in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u8);

/// How many slots a frame can have.
pub const MAX_SLOTS: usize = 127;

impl Slot {
    /// Its number.
    pub fn index(self) -> usize {
        self.0.into()
    }

    fn byte(self) -> u8 {
        self.0 << 1
    }

    fn from_byte(byte: u8) -> Self {
        Self(byte >> 1)
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "s{}", self.0)
    }
}

/// A set of slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SlotSet(u128);

impl SlotSet {
    /// Whether `slot` is a member.
    pub fn contains(self, slot: Slot) -> bool {
        self.0 >> slot.0 & 1 != 0
    }

    /// The members in rising order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Slot> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| Slot(rest.trailing_zeros() as u8));
            rest &= rest.wrapping_sub(1);
            lowest
        })
    }

    /// The slot after the highest member.
    pub fn end(self) -> Slot {
        Slot((u128::BITS - self.0.leading_zeros()) as u8)
    }

    pub(crate) fn first_absent(self) -> Option<Slot> {
        Some(Slot(self.0.trailing_ones() as u8)).filter(|slot| slot.index() < MAX_SLOTS)
    }
}

impl FromIterator<Slot> for SlotSet {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        Self(slots.into_iter().fold(0, |set, slot| set | 1 << slot.0))
    }
}

/// A separately compiled piece of code: a word, a quotation, or a combinator with its quotations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitId(pub u32);

/// How a unit is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    /// How many values it expects in its first slots.
    pub parameters: usize,
    /// How many it returns, if its effect is fixed. Then it never touches the real stack.
    /// Otherwise it takes what else it needs from there, and leaves its results there.
    pub results: Option<usize>,
}

impl Signature {
    /// The effect, if it is fixed.
    pub fn effect(self) -> Option<Effect> {
        self.results.map(|outputs| Effect {
            inputs: self.parameters,
            outputs,
        })
    }
}

/// A frame at one instruction, in terms of the source program.
///
/// For a call it describes the caller without the call's inputs, waiting for the results.
/// For any other instruction it describes the frame just before it.
#[derive(Debug)]
pub struct Site {
    /// The offset of the instruction.
    pub offset: usize,
    pub(crate) state: State,
    pub(crate) slots: Box<[(Temp, Slot)]>,
}

impl Site {
    /// The top of the stack, which the frame holds in slots.
    pub fn stack(&self) -> &Stack {
        &self.state.stack
    }

    /// The items of [`Site::stack`], or of a stack that the continuation saved, bottom first.
    pub fn items(&self, stack: &Stack) -> Vec<Operand> {
        stack.items(&self.state.inputs)
    }

    /// What remains to be done.
    pub fn continuation(&self) -> &Continuation {
        &self.state.continuation
    }

    /// Whether the stack that a probe will restore is in a slot already, as a list.
    pub fn has_saved(&self, probe_depth: usize) -> bool {
        probe_depth < self.state.saved_probes
    }

    /// The slots that hold values.
    pub fn live(&self) -> SlotSet {
        self.slots.iter().map(|&(_, slot)| slot).collect()
    }

    /// Where a value is.
    pub fn slot(&self, temp: Temp) -> Slot {
        let found = self.slots.iter().find(|(held, _)| *held == temp);
        found.expect("whatever a site mentions is live there").1
    }
}

/// The bytecode of one unit, and its side tables.
#[derive(Debug)]
pub struct Code {
    /// The instructions.
    pub bytes: Vec<u8>,
    /// How it is called.
    pub signature: Signature,
    /// Whether it has a loop or a call.
    pub may_run_long: bool,
    /// The word it was compiled for, if any.
    pub origin: Option<Constant>,
    /// The instructions that can fail, bail out or call, in order.
    pub sites: Vec<Site>,
    /// The start and every loop head, in order: where fuel is checked and engines can change.
    pub entries: Vec<Site>,
    /// The slots that are live before each instruction.
    pub live: Vec<SlotSet>,
}
