//! Sets of types: what compiled code knows about a slot.

use std::ops::{BitAnd, BitOr};

use crate::fast::Seen;
use crate::value::Tag;

const TAGS: [Tag; Tag::Memo as usize] = {
    use Tag::*;
    [
        Logical, Character, Integer, Float, Set, Symbol, Builtin, List, Text, BigInteger, Object,
        Gatherer, Memo,
    ]
};

/// The tags that a value may have. With just one, the tag needs no register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Types(pub u16);

impl Types {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self::among(&TAGS);
    pub const LOGICAL: Self = Self::of(Tag::Logical);
    pub const CHARACTER: Self = Self::of(Tag::Character);
    pub const INTEGER: Self = Self::of(Tag::Integer);
    pub const FLOAT: Self = Self::of(Tag::Float);
    pub const LIST: Self = Self::of(Tag::List);
    pub const TEXT: Self = Self::of(Tag::Text);
    pub const MEMO: Self = Self::of(Tag::Memo);
    pub const ORDINAL: Self = Self::among(&[Tag::Logical, Tag::Character, Tag::Integer]);
    pub const NUMERIC: Self =
        Self::among(&[Tag::Character, Tag::Integer, Tag::Float, Tag::BigInteger]);
    pub const AGGREGATE: Self = Self::among(&[Tag::List, Tag::Text, Tag::Set]);
    pub const COUNTED: Self = Self::among(&[
        Tag::List,
        Tag::Text,
        Tag::BigInteger,
        Tag::Object,
        Tag::Gatherer,
        Tag::Memo,
    ]);
    pub const INERT: Self = Self::ANY.without(Self::among(&[Tag::Symbol, Tag::Builtin]));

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

    /// The types that an instruction's record stands for.
    pub fn seen(seen: u8) -> Self {
        TAGS.into_iter()
            .filter(|&tag| Seen::of(tag).0 & seen != 0)
            .map(Self::of)
            .fold(Self::NONE, Self::bitor)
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
