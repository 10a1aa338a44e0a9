//! The compiler's output: stack programs that call one another.

use std::rc::Rc;

use catbird_compiler::program;

pub type Item = program::Item<Reference>;
pub type Program = program::Program<Reference>;

/// A batch of words to be defined together.
#[derive(Debug, Default)]
pub struct Unit {
    /// The words, which [`Reference::Word`] indexes.
    pub words: Vec<Word>,
}

/// One word of a [`Unit`].
#[derive(Debug)]
pub struct Word {
    /// What to call it in messages. Names need not differ.
    pub name: Box<str>,
    pub body: Program,
    /// How it is defined.
    pub role: Role,
}

/// How a word of a [`Unit`] is defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Only the unit can call it.
    #[default]
    Private,
    /// It is private, and pushes the one suspension of its body that all its users share.
    Shared,
    /// It is defined under its name, for any program to call.
    Public {
        /// How many arguments it takes from the stack.
        inputs: usize,
    },
}

/// What a name in a [`Unit`] means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reference {
    /// The word of the unit with this index.
    Word(usize),
    /// Whatever the program means by this name.
    Global(Rc<str>),
    /// The predefined word, whatever the program has defined.
    Predefined(&'static str),
}

impl Reference {
    pub fn item(self) -> Item {
        Item::Name(self)
    }
}
