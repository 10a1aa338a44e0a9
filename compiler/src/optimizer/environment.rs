//! What the optimizer asks of the machine it compiles for.

use crate::bytecode::Constant;
use crate::primitive::{Control, Intrinsic, Shuffle};
use crate::types::Rule;

/// A constant, as far as the optimizer cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The empty list.
    Empty,
    /// Any other list: its first member and the rest.
    Pair(Constant, Constant),
    /// A word.
    Word {
        /// Whether a program wrote it, so that it belongs in a chain of calls.
        is_visible: bool,
    },
    /// The place of a quotation in a [`Meaning::Combinator`]'s body.
    Parameter(usize),
    /// An integer that fits a machine word.
    Integer(i64),
    /// A character.
    Character(i32),
    /// A logical.
    Logical(bool),
    /// Anything else.
    Other {
        /// Whether a copy has to be released.
        is_counted: bool,
    },
}

/// What a word does.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    /// It rearranges the stack.
    Shuffle(Shuffle),
    /// It has an opcode.
    Intrinsic(Intrinsic),
    /// It calls a Rust function.
    Native {
        /// The machine's number for the function.
        index: u32,
        /// What it takes and leaves.
        rule: Rule,
        /// Whether it can succeed.
        returns: bool,
    },
    /// It steers execution.
    Control(Control),
    /// It runs this quotation.
    Body(Constant),
    /// It pops quotations and runs a body with them in place of its parameters.
    Combinator {
        /// How many quotations it pops.
        quotations: usize,
        /// How many items it needs, those included.
        inputs: usize,
        /// The body.
        body: Constant,
    },
    /// It pushes the value of one of the machine's variables.
    Variable {
        /// The variable's number.
        index: u32,
        /// Whether it may hold a word instead of a value, and must then be left to the machine.
        may_be_unset: bool,
    },
    /// It is an error.
    Undefined,
    /// Nothing may be assumed about it.
    Opaque,
}

/// The machine's constants and words.
pub trait Environment {
    /// Looks at a constant.
    fn shape(&mut self, constant: Constant) -> Shape;

    /// The constant with this shape: a list, an integer or a logical.
    fn constant(&mut self, shape: Shape) -> Constant;

    /// What `typeof` gives for a constant.
    fn type_code(&self, constant: Constant) -> i64;

    /// What a word does. The machine must discard the code if that changes.
    fn meaning(&mut self, word: Constant) -> Meaning;

    /// Whether to assume that values put into quotations at run time are not words.
    fn expects_inert_captures(&self) -> bool;
}

impl Shape {
    /// How a test takes the value, if the shape tells.
    pub(super) fn truth(self) -> Option<bool> {
        match self {
            Self::Empty => Some(false),
            Self::Pair(..) | Self::Word { .. } => Some(true),
            Self::Integer(number) => Some(number != 0),
            Self::Character(code) => Some(code != 0),
            Self::Logical(flag) => Some(flag),
            Self::Parameter(_) | Self::Other { .. } => None,
        }
    }
}
