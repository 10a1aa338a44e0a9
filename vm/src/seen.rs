//! What the interpreter notes in an instruction, so that machine code can count on it.

use crate::value::buffer::Layout;
use crate::value::{Tag, Value, field};

/// The operands that an instruction has met, one bit for each class.
///
/// Where the first operand is an aggregate, the bits of the scalars stand for vectors that hold only
/// those. For a dictionary the bits are those of [`key`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Seen(pub u8);

/// How a key was looked up.
pub(crate) mod key {
    use super::Seen;

    /// It was a name in a record, at the place that the instruction notes.
    pub const REMEMBERED: Seen = Seen(1);
    /// It was an integer, in a table.
    pub const INTEGER: Seen = Seen(4);
    /// A table had to hash it.
    pub const HASHED: Seen = Seen(8);
    /// A record had to be copied.
    pub const SHARED: Seen = Seen(16);
    /// A record had it elsewhere or not at all, or something else took a call.
    pub const SEARCHED: Seen = Seen(32);
}

impl Seen {
    /// Any other type, or a vector that takes more than inline code.
    pub const OTHER: Self = Self(128);

    #[inline(always)]
    pub const fn of(tag: Tag) -> Self {
        const CLASSES: [u8; 16] = {
            let mut classes = [Seen::OTHER.0; 16];
            classes[Tag::Logical as usize] = 1;
            classes[Tag::Character as usize] = 2;
            classes[Tag::Integer as usize] = 4;
            classes[Tag::Float as usize] = 8;
            classes[Tag::List as usize] = 16;
            classes[Tag::Text as usize] = 32;
            classes[Tag::Memo as usize] = 64;
            classes[Tag::Vector as usize] = 64;
            classes
        };
        Self(CLASSES[tag as usize])
    }

    #[inline(always)]
    pub fn of_aggregate(aggregate: &Value) -> Self {
        let Some(form) = aggregate.as_vector().map(|members| members.form()) else {
            return Self::of(aggregate.tag());
        };
        match form.layout {
            Layout::Uniform => Self::of(form.member_tag()),
            Layout::Mixed => Self::of(Tag::Vector),
            // Two classes at once rule out any guess at one.
            Layout::Bytes => Self(Self::of(Tag::Integer).0 | Self::of(Tag::Character).0),
            Layout::Patched => Self::OTHER,
        }
    }

    /// The class of a key that is no name in a record.
    #[inline(always)]
    pub fn of_key(dict: &Value, key: &Value) -> Self {
        match dict.as_dict() {
            Some(entries)
                if entries.is_table() && entries.is_direct() && key.tag() == Tag::Integer =>
            {
                let is_flat = |field| entries.column(field).form().layout != Layout::Patched;
                if is_flat(field::INDEX) && is_flat(field::VALUES) {
                    key::INTEGER
                } else {
                    Self(key::INTEGER.0 | Self::OTHER.0)
                }
            }
            // Integers that are still few and far between may fill their range later.
            Some(entries) if entries.is_table() && key.tag() == Tag::Integer => {
                Self(key::HASHED.0 | key::INTEGER.0)
            }
            Some(entries) if entries.is_table() => key::HASHED,
            _ => key::SEARCHED,
        }
    }
}

#[cfg(feature = "jit")]
mod reading {
    use catbird_compiler::primitive::Intrinsic;

    use super::Seen;
    use crate::value::buffer::{Form, Layout};
    use crate::value::{Tag, Types};

    impl Seen {
        const VECTORS: u8 = 1 | 2 | 4 | 8 | 64;

        pub fn has(self, class: Self) -> bool {
            self.0 & class.0 != 0
        }

        /// The types that the record stands for.
        pub fn types(self, intrinsic: Intrinsic) -> Types {
            let is_for_memos = intrinsic
                .cases()
                .iter()
                .any(|case| case.operands[0] == Types::MEMO);
            let tags = Types::ANY
                .without(if is_for_memos {
                    Types::VECTOR
                } else {
                    Types::MEMO
                })
                .tags();
            let types = tags
                .filter(|&tag| self.has(Self::of(tag)))
                .fold(Types::NONE, |types, tag| types | Types::of(tag));
            if !intrinsic.reads_aggregate() {
                return types;
            }
            let vectors = if self.has(Self(Self::VECTORS | Self::OTHER.0)) {
                Types::VECTOR
            } else {
                Types::NONE
            };
            (types | vectors) & intrinsic.accepted()
        }

        /// The form of the vectors that were met, if they all had one.
        pub fn form(self) -> Option<Form> {
            let only = Self(self.0 & (Self::VECTORS | Self::OTHER.0));
            let tag = [
                Tag::Logical,
                Tag::Character,
                Tag::Integer,
                Tag::Float,
                Tag::Vector,
            ]
            .into_iter()
            .find(|&tag| Self::of(tag) == only)?;
            Some(if tag == Tag::Vector {
                Form::MIXED
            } else {
                Form::new(Layout::Uniform, tag)
            })
        }
    }
}
