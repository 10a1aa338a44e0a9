//! The few operations the compiler knows by name. Every other word is Joy text or an opaque call.

pub use crate::intrinsic::Intrinsic;

/// A word that steers execution or reaches down the stack. All combinators are written in these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// `[P] ->`: runs P.
    Run,
    /// `X [P] -> X`: runs P with X set aside.
    Dip,
    /// `B [T] [F] ->`: runs T or F.
    Branch,
    /// `[P] -> R`: runs P, then puts back the stack without its top so many items, and P's result.
    Probe(u8),
    /// `[T] [D] ->`: runs T and pops a flag; while that is true, runs D and starts again.
    Loop,
    /// `-> L`: the whole stack as a list.
    Stack,
    /// `L ->`: makes L the whole stack.
    Unstack,
    /// `N -> X`: copies the item N below the top.
    Pick,
    /// `N -> X`: moves the item N below the top to the top.
    Roll,
    /// `X1 .. XN [P] N -> R`: runs P, which is promised to turn N items into one.
    Invoke,
    /// `V [name] ->`: makes the name push V.
    Assign,
    /// `[P] [H] ->`: runs P, or if that fails, H on the stack as it was and the error.
    Try,
}

impl Control {
    /// How many items must be on the stack, and how many of those on top must be quotations.
    pub const fn operands(self) -> (usize, usize) {
        match self {
            Self::Stack => (0, 0),
            Self::Pick | Self::Roll => (1, 0),
            Self::Invoke => (2, 0),
            Self::Run | Self::Unstack => (1, 1),
            Self::Dip | Self::Assign => (2, 1),
            Self::Branch => (3, 2),
            Self::Probe(dropped) => (dropped as usize + 1, 1),
            Self::Loop | Self::Try => (2, 2),
        }
    }
}

/// A word that only rearranges the top of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shuffle {
    /// How many items it takes.
    pub inputs: u8,
    /// What it leaves, bottom first, as indexes into what it took.
    pub outputs: &'static [u8],
}

/// How many items a piece of code takes and leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The deepest that any path through it reaches.
    pub inputs: usize,
    /// What it leaves in their place.
    pub outputs: usize,
}

/// What `typeof` gives for a list, which the optimizer knows without asking.
pub const LIST_TYPE_CODE: i64 = 9;

/// A member of a list below this index is reached without paying fuel, and so is the end of a list that short.
pub const NEAR_MEMBERS: usize = 32;

/// What [`Intrinsic::Label`] gives for anything but a list that starts with a small integer.
pub const NO_LABEL: i64 = i64::MIN;
