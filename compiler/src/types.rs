//! The representations of values, and sets of them: what is known of a value before it exists.

use std::ops::{BitAnd, BitOr};

/// The representation of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u64)]
#[allow(
    missing_docs,
    reason = "they mirror the variants of the machine's `View`"
)]
pub enum Tag {
    Void,
    Logical,
    Character,
    Integer,
    Float,
    Set,
    Symbol,
    Builtin,
    List,
    Text,
    BigInteger,
    Object,
    Gatherer,
    Memo,
    Vector,
    Dict,
}

const TAGS: [Tag; Tag::Dict as usize] = {
    use Tag::*;
    [
        Logical, Character, Integer, Float, Set, Symbol, Builtin, List, Text, BigInteger, Object,
        Gatherer, Memo, Vector, Dict,
    ]
};

/// The tags that a value may have. With just one, the tag needs no register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Types(pub u16);

#[allow(missing_docs, reason = "the names say it")]
impl Types {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self::among(&TAGS);
    pub const LOGICAL: Self = Self::of(Tag::Logical);
    pub const CHARACTER: Self = Self::of(Tag::Character);
    pub const INTEGER: Self = Self::of(Tag::Integer);
    pub const FLOAT: Self = Self::of(Tag::Float);
    pub const LIST: Self = Self::of(Tag::List);
    pub const TEXT: Self = Self::of(Tag::Text);
    pub const SET: Self = Self::of(Tag::Set);
    pub const OBJECT: Self = Self::of(Tag::Object);
    pub const SYMBOL: Self = Self::of(Tag::Symbol);
    pub const VECTOR: Self = Self::of(Tag::Vector);
    pub const DICT: Self = Self::of(Tag::Dict);
    pub const GATHERER: Self = Self::of(Tag::Gatherer);
    pub const WORD: Self = Self::among(&[Tag::Symbol, Tag::Builtin]);
    pub const WHOLE: Self = Self::among(&[Tag::Integer, Tag::BigInteger]);
    pub const NUMBER: Self = Self::among(&[Tag::Integer, Tag::BigInteger, Tag::Float]);
    pub const NOT_OBJECT: Self = Self::ANY.without(Self::of(Tag::Object));
    pub const SCALAR: Self = Self::INERT.without(Self::COUNTED);
    /// The types that are false exactly when their bits are zero.
    pub const PLAIN: Self = Self::among(&[
        Tag::Logical,
        Tag::Character,
        Tag::Integer,
        Tag::Set,
        Tag::List,
    ]);
    pub const MEMO: Self = Self::of(Tag::Memo);
    pub const ORDINAL: Self = Self::among(&[Tag::Logical, Tag::Character, Tag::Integer]);
    pub const NUMERIC: Self =
        Self::among(&[Tag::Character, Tag::Integer, Tag::Float, Tag::BigInteger]);
    pub const AGGREGATE: Self = Self::among(&[Tag::List, Tag::Text, Tag::Set, Tag::Vector]);
    pub const COUNTED: Self = Self::among(&[
        Tag::List,
        Tag::Text,
        Tag::BigInteger,
        Tag::Object,
        Tag::Gatherer,
        Tag::Memo,
        Tag::Vector,
        Tag::Dict,
    ]);
    pub const INERT: Self = Self::ANY.without(Self::WORD);

    pub const fn of(tag: Tag) -> Self {
        Self(1 << tag as u16)
    }

    pub const fn among(tags: &[Tag]) -> Self {
        match tags {
            [] => Self::NONE,
            [first, rest @ ..] => Self(Self::of(*first).0 | Self::among(rest).0),
        }
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn tags(self) -> impl Iterator<Item = Tag> {
        TAGS.into_iter()
            .filter(move |&tag| self.meets(Self::of(tag)))
    }

    pub fn only(self) -> Option<Tag> {
        self.0
            .is_power_of_two()
            .then(|| TAGS[self.0.trailing_zeros() as usize - 1])
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub fn is_within(self, other: Self) -> bool {
        self & other == self
    }

    /// One type or any, so that a function has few versions.
    pub fn rounded(self) -> Self {
        if self.0.count_ones() > 1 {
            Self::ANY
        } else {
            self
        }
    }
}

impl BitAnd for Types {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A way for a word to succeed: operands of these types, bottom first, give results of those.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// What it takes.
    pub operands: &'static [Types],
    /// What it leaves.
    pub results: &'static [Types],
}

/// A [`Rule`], from the names of [`Types`]: `rule!(ANY LIST -> LIST)`.
#[macro_export]
macro_rules! rule {
    ($($operand:ident)* -> $($result:ident)*) => {
        $crate::types::Rule {
            operands: &[$($crate::types::Types::$operand),*],
            results: &[$($crate::types::Types::$result),*],
        }
    };
}
