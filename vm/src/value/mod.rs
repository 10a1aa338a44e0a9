//! Values: a tag and 64 bits.
//!
//! The pair suits both engines. It travels in two registers, and in compiled code a known tag
//! folds away. Values from [`Tag::List`] up point to a counted cell in a [`Heap`]; the empty list
//! is the null pointer.

#![allow(unsafe_code)]

mod blocks;
mod boxed;
pub(crate) mod buffer;
mod characters;
mod closure;
mod entries;
mod gatherer;
pub(crate) mod heap;
mod list;
mod mark;
mod memory;
mod mentions;
mod names;
mod patched;
mod reclaim;
mod release;
mod sequence;
pub(crate) mod short;
pub(crate) mod span;
pub(crate) mod text;
mod vector;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr;

use num_bigint::BigInt;

pub use self::boxed::{Memo, MemoState, Object};
pub(crate) use self::closure::{MAX_PROCEDURES, Running};
pub(crate) use self::entries::field;
pub use self::entries::{Dict, Entries};
pub use self::gatherer::Gatherer;
use self::heap::Cell;
pub use self::heap::Heap;
pub use self::list::{Items, List, ListBuilder};
pub(crate) use self::mark::Mark;
pub use self::memory::Reservation;
pub(crate) use self::memory::{Account, MAX_MEMORY};
pub(crate) use self::mentions::Mentions;
pub use self::mentions::{Hold, Parts};
pub(crate) use self::names::{MAX_NAME, Names};
pub use self::sequence::Sequence;
pub use self::text::{Side, Text};
pub(crate) use self::vector::SMALL;
pub use self::vector::{Members, Vector};
use crate::word::{Word, WordKind};
pub use catbird_compiler::types::{Tag, Types};

/// Any Joy value.
#[repr(C)]
pub struct Value {
    tag: Tag,
    bits: u64,
    single_threaded: PhantomData<*const ()>,
}

/// Where the payload is. The tag comes first.
pub(crate) const BITS_OFFSET: usize = std::mem::offset_of!(Value, bits);

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub enum View<'a> {
    /// What is left where a value was moved out. Scripts never see one.
    Void,
    /// `true` or `false`.
    Logical(bool),
    /// A character code. Arithmetic and the end of a file can make it negative.
    Character(i32),
    /// An integer that fits a machine word.
    Integer(i64),
    /// An integer that does not.
    BigInteger(&'a BigInt),
    /// A floating-point number.
    Float(f64),
    /// A set of 0..=63, one bit a member.
    Set(u64),
    /// A user symbol or a built-in.
    Word(Word),
    /// A list or quotation.
    List(Items<'a>),
    /// A string.
    Text(&'a str),
    /// A vector.
    Vector(Members<'a>),
    /// A dictionary.
    Dict(Entries<'a>),
    /// A file or a host's object.
    Object(&'a dyn Object),
    /// An aggregate that a combinator is still building. Scripts never hold one.
    Gatherer,
    /// A memoized quotation.
    Memo,
}

#[inline(always)]
fn cell_at(bits: u64) -> *mut Cell {
    ptr::with_exposed_provenance_mut(bits as usize)
}

#[inline(always)]
fn bits_of(cell: *mut Cell) -> u64 {
    cell.expose_provenance() as u64
}

impl Value {
    /// The absence of a value.
    pub const VOID: Self = Self::scalar(Tag::Void, 0);

    #[inline(always)]
    const fn scalar(tag: Tag, bits: u64) -> Self {
        Self {
            tag,
            bits,
            single_threaded: PhantomData,
        }
    }

    /// # Safety
    /// The parts came from a value, and the caller owns the count that the result will release.
    #[inline(always)]
    pub(crate) const unsafe fn from_parts(tag: Tag, bits: u64) -> Self {
        Self::scalar(tag, bits)
    }

    #[inline(always)]
    pub(crate) fn into_parts(self) -> (Tag, u64) {
        let value = ManuallyDrop::new(self);
        (value.tag, value.bits)
    }

    /// A character, which need not be a Unicode scalar until it is printed or put in a string.
    #[inline(always)]
    pub const fn character(code: i32) -> Self {
        Self::scalar(Tag::Character, code as i64 as u64)
    }

    /// A set, from one bit for each member.
    #[inline(always)]
    pub const fn set(members: u64) -> Self {
        Self::scalar(Tag::Set, members)
    }

    /// The place of a quotation in the body of a combinator.
    pub(crate) const fn parameter(index: usize) -> Self {
        Self::scalar(Tag::Void, index as u64)
    }

    /// How the value is represented.
    #[inline(always)]
    pub fn tag(&self) -> Tag {
        self.tag
    }

    /// The payload, which with the tag identifies the value.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.bits
    }

    #[inline(always)]
    fn is_counted(&self) -> bool {
        self.tag >= Tag::List && self.bits != 0
    }

    /// Moves the value out, leaving [`Value::VOID`].
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        let taken = Self::scalar(self.tag, self.bits);
        self.tag = Tag::Void;
        taken
    }

    /// The same, for a value that may just have been written. That was done in two halves, and a
    /// processor stalls on reading them as one.
    #[inline(always)]
    pub(crate) fn take_fresh(&mut self) -> Self {
        // SAFETY: it is a reference. A volatile read is not merged with its neighbour.
        let taken = Self::scalar(self.tag, unsafe { ptr::read_volatile(&self.bits) });
        self.tag = Tag::Void;
        taken
    }

    /// The value, if it is an integer that fits a machine word.
    #[inline(always)]
    pub fn as_integer(&self) -> Option<i64> {
        (self.tag == Tag::Integer).then_some(self.bits as i64)
    }

    /// The number behind a logical, a character or a small integer.
    #[inline(always)]
    pub fn as_ordinal(&self) -> Option<i64> {
        matches!(self.tag, Tag::Logical | Tag::Character | Tag::Integer).then_some(self.bits as i64)
    }

    /// The value, if it is a float.
    #[inline(always)]
    pub fn as_float(&self) -> Option<f64> {
        (self.tag == Tag::Float).then_some(f64::from_bits(self.bits))
    }

    /// The value, if it is a symbol or a built-in.
    #[inline(always)]
    pub fn as_word(&self) -> Option<Word> {
        matches!(self.tag, Tag::Symbol | Tag::Builtin).then_some(Word(self.bits))
    }

    /// Whether a test takes the value as true: everything but zeros and empty aggregates is.
    #[inline(always)]
    pub fn is_true(&self) -> bool {
        const DECIDED_BY_BITS: u32 = 1 << Tag::Logical as u32
            | 1 << Tag::Character as u32
            | 1 << Tag::Integer as u32
            | 1 << Tag::Set as u32
            | 1 << Tag::List as u32;
        if DECIDED_BY_BITS >> self.tag as u32 & 1 != 0 {
            self.bits != 0
        } else if let Some(members) = self.as_vector() {
            members.size() != 0
        } else if let Some(text) = self.as_str() {
            !text.is_empty()
        } else {
            self.is_true_within()
        }
    }

    fn is_true_within(&self) -> bool {
        match self.view() {
            View::Float(number) => number != 0.0,
            View::Dict(entries) => entries.size() != 0,
            View::Object(object) => !object.is_null(),
            _ => true,
        }
    }

    /// The value as a borrow that can be copied freely.
    #[inline(always)]
    pub fn borrow(&self) -> Ref<'_> {
        Ref {
            tag: self.tag,
            bits: self.bits,
            owner: PhantomData,
        }
    }

    /// Takes the value apart for matching.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        self.borrow().view()
    }
}

impl Default for Value {
    #[inline(always)]
    fn default() -> Self {
        Self::VOID
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if self.is_counted() {
            // SAFETY: `self` keeps the cell alive.
            unsafe { release::retain(cell_at(self.bits)) };
        }
        Self::scalar(self.tag, self.bits)
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_counted() {
            // SAFETY: `self` owns one count of a cell of this tag.
            unsafe { release::release(self.tag, cell_at(self.bits)) };
        }
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(flag: bool) -> Self {
        Self::scalar(Tag::Logical, flag.into())
    }
}

impl From<char> for Value {
    #[inline(always)]
    fn from(character: char) -> Self {
        Self::character(character as i32)
    }
}

impl From<i64> for Value {
    #[inline(always)]
    fn from(number: i64) -> Self {
        Self::scalar(Tag::Integer, number as u64)
    }
}

impl From<f64> for Value {
    #[inline(always)]
    fn from(number: f64) -> Self {
        Self::scalar(Tag::Float, number.to_bits())
    }
}

impl From<Word> for Value {
    #[inline(always)]
    fn from(word: Word) -> Self {
        let tag = match word.kind() {
            WordKind::Symbol(_) => Tag::Symbol,
            WordKind::Builtin(_) => Tag::Builtin,
        };
        Self::scalar(tag, word.0)
    }
}

/// A value borrowed from a list, where it is not stored as a [`Value`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Ref<'a> {
    tag: Tag,
    bits: u64,
    owner: PhantomData<&'a Value>,
}

impl<'a> Ref<'a> {
    pub(crate) const VOID: Self = Self {
        tag: Tag::Void,
        bits: 0,
        owner: PhantomData,
    };

    /// An owned copy.
    #[inline(always)]
    pub fn to_value(self) -> Value {
        (*self).clone()
    }

    /// Takes the value apart, for as long as its owner lives.
    #[inline(always)]
    pub fn view(self) -> View<'a> {
        let cell = cell_at(self.bits);
        // SAFETY: the owner keeps the cell alive and unchanged for 'a, and the tag tells its kind.
        unsafe {
            match self.tag {
                Tag::Void => View::Void,
                Tag::Logical => View::Logical(self.bits != 0),
                Tag::Character => View::Character(self.bits as i32),
                Tag::Integer => View::Integer(self.bits as i64),
                Tag::Float => View::Float(f64::from_bits(self.bits)),
                Tag::Set => View::Set(self.bits),
                Tag::Symbol | Tag::Builtin => View::Word(Word(self.bits)),
                Tag::List => View::List(Items::at(cell)),
                Tag::Text => View::Text(text::as_str(cell)),
                Tag::BigInteger => View::BigInteger(&(*boxed::big_integer(cell)).0),
                Tag::Object => View::Object(&**boxed::object(cell)),
                Tag::Gatherer => View::Gatherer,
                Tag::Memo => View::Memo,
                Tag::Vector => View::Vector(Members::at(cell)),
                Tag::Dict => View::Dict(Entries {
                    fields: Members::at(cell),
                    next: 0,
                }),
            }
        }
    }

    /// The members, if the value is a list.
    #[inline(always)]
    pub fn as_list(self) -> Option<Items<'a>> {
        // SAFETY: the owner keeps the list alive for 'a.
        (self.tag == Tag::List).then(|| unsafe { Items::at(cell_at(self.bits)) })
    }
}

impl Deref for Ref<'_> {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        // SAFETY: the two types have one layout, and a shared `Value` is never dropped.
        unsafe { &*ptr::from_ref(self).cast() }
    }
}
