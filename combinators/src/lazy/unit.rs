//! The compiler's output: stack programs that call one another.

use crate::program::{Item, Program};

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
    /// Its code, in which each name is a [`Reference`].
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

/// What a name in a [`Unit`] means. No name in source text has a blank in it, so none can be
/// mistaken for another kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference<'a> {
    /// The word of the unit with this index.
    Word(usize),
    /// Whatever the program means by this name.
    Global(&'a str),
    /// The predefined word, whatever the program has defined.
    Predefined(&'a str),
}

impl<'a> Reference<'a> {
    /// The meaning of a name.
    pub fn of(name: &'a str) -> Self {
        if let Some(name) = name.strip_prefix("global ") {
            return Self::Global(name);
        }
        let index = name.strip_prefix("word ").and_then(|it| it.parse().ok());
        index.map_or(Self::Predefined(name), Self::Word)
    }

    pub(super) fn item(self) -> Item {
        Item::Name(match self {
            Self::Word(index) => format!("word {index}").into(),
            Self::Global(name) => format!("global {name}").into(),
            Self::Predefined(name) => name.to_owned().into(),
        })
    }
}
