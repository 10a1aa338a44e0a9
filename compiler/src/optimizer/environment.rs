//! What the optimizer asks of the machine it compiles for.

use std::rc::Rc;

use crate::bytecode::{Constant, Local};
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
    /// It pops items, and makes them the values of locals in the rest of its quotation.
    Binding,
    /// It is an error.
    Undefined,
    /// Nothing may be assumed about it.
    Opaque,
}

/// The machine's constants and words.
pub trait Environment {
    /// Looks at a constant.
    fn shape(&mut self, constant: Constant) -> Shape;

    /// The constant with this shape: a list, an integer, a logical or a parameter.
    fn constant(&mut self, shape: Shape) -> Constant;

    /// What `typeof` gives for a constant.
    fn type_code(&self, constant: Constant) -> i64;

    /// What a word does. The machine must discard the code if that changes.
    fn meaning(&mut self, word: Constant) -> Meaning;

    /// The locals that a word binds, bottom first, if it is a binding.
    fn bound_by(&mut self, word: Constant) -> Vec<Local>;
    /// The locals that a value is or mentions, and does not bind. Nothing if it is too large to search.
    fn free_locals(&mut self, value: Constant) -> Option<Rc<[Local]>>;
    /// Whether the first member of a list is the value of a local, which never runs.
    fn starts_with_captured(&self, list: Constant) -> bool;
    /// The number of a function that fills these locals of a quotation with its operands.
    fn closure(&mut self, code: Constant, locals: Vec<Local>) -> u32;
    /// A quotation that does what `consumer` does with the list that `producer` makes of two integers,
    /// without making it, if there is one. It takes those integers, then the consumer's other operands.
    fn fusion(&mut self, producer: Constant, consumer: Constant) -> Option<Constant>;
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
