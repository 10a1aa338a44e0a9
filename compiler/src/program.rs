//! Stack programs: what the Joy reader and every combinator translation produce.
//!
//! A program is flat, with brackets as items of their own, so that building, comparing, printing
//! and dropping one never recurses however deeply its quotations nest.

use std::borrow::Cow;

use num_bigint::BigInt;

use crate::diagnostic::Span;

/// One token of a stack program.
#[derive(Clone, Debug, PartialEq)]
pub enum Item<Name = Cow<'static, str>> {
    /// An integer that fits a machine word.
    Integer(i64),
    /// An integer that does not fit a machine word.
    BigInteger(Box<BigInt>),
    /// A floating-point number.
    Float(f64),
    /// A character.
    Character(char),
    /// A string, with its escapes resolved.
    String(Box<str>),
    /// A set, as one bit for each member.
    Set(u64),
    /// A word, not yet bound to a meaning.
    Name(Name),
    /// `(a b)`, which pops items and names them for the rest of its quotation.
    Binding(Box<[Box<str>]>),
    /// One of those names.
    Local(Box<str>),
    /// The `[` that starts a quotation.
    Open,
    /// The `]` that ends a quotation.
    Close,
}

impl<Name> Item<Name> {
    /// The same item in a program that has another kind of name.
    pub fn with_name<Other>(self, change: impl FnOnce(Name) -> Other) -> Item<Other> {
        match self {
            Self::Integer(number) => Item::Integer(number),
            Self::BigInteger(number) => Item::BigInteger(number),
            Self::Float(number) => Item::Float(number),
            Self::Character(character) => Item::Character(character),
            Self::String(text) => Item::String(text),
            Self::Set(members) => Item::Set(members),
            Self::Name(name) => Item::Name(change(name)),
            Self::Binding(names) => Item::Binding(names),
            Self::Local(name) => Item::Local(name),
            Self::Open => Item::Open,
            Self::Close => Item::Close,
        }
    }
}

/// A sequence of items whose brackets balance, each with the text it came from.
#[derive(Clone, Debug)]
pub struct Program<Name = Cow<'static, str>> {
    /// The items, in reading order.
    pub items: Vec<(Item<Name>, Span)>,
}

impl<Name> Default for Program<Name> {
    fn default() -> Self {
        Self { items: Vec::new() }
    }
}
