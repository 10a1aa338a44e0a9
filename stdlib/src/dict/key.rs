//! When two values are the same key: they have one type and one value, member by member.
//!
//! This is stricter than `equal`, under which `0`, `""` and `[]` would collide.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use catbird_vm::{Context, Fault, Tag, Value, View, WordKind};
use foldhash::quality::RandomState;
use num_bigint::BigInt;

use crate::traversal::{Container, Traversal, Visit};

/// Seeded anew in each process, so that a script cannot prepare keys that collide.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// Sixteen bytes that stand for a key. They spell out a number or a short string, so that finding
/// one follows no pointer. For any other key they hold a hash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Digest(u64, u64);

/// The last byte of a digest is the length of a short string, or one of these.
const SCALAR: u64 = 16;
const HASHED: u64 = 17;
const LAST_BYTE: u32 = 56;

#[inline]
fn shifted_in(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Up to eight bytes of known length as a number. Two overlapping loads are much faster than a copy of any length.
#[inline]
fn packed(bytes: &[u8]) -> u64 {
    match bytes.first_chunk().zip(bytes.last_chunk()) {
        Some((first, last)) => {
            u64::from(u32::from_le_bytes(*first)) | u64::from(u32::from_le_bytes(*last)) << 32
        }
        None => shifted_in(bytes),
    }
}

impl Digest {
    #[inline]
    pub fn of(context: &mut Context, key: &Value) -> Result<Self, Fault> {
        if let Some(text) = key.as_str().filter(|text| text.len() < 16) {
            let (front, back) = text.as_bytes().split_at(text.len().min(8));
            return Ok(Self(
                packed(front),
                shifted_in(back) | (text.len() as u64) << LAST_BYTE,
            ));
        }
        match part(Visit::Leaf(key.borrow())) {
            Some(Part::Scalar(tag, bits)) => Ok(Self(bits, tag as u64 | SCALAR << LAST_BYTE)),
            _ => hash_parts(context, key).map(Self::hashed),
        }
    }

    pub fn hashed(hash: u64) -> Self {
        Self(hash, HASHED << LAST_BYTE)
    }

    #[inline]
    pub fn hash(self) -> u64 {
        HASHER.hash_one((self.0, self.1))
    }

    /// Whether two keys with this digest are the same. It takes no longer than hashing either,
    /// which has been paid for.
    #[inline]
    pub fn confirm(self, left: &Value, right: &Value) -> bool {
        self.1 >> LAST_BYTE != HASHED || same_parts(left, right)
    }
}

/// All that matters about one step of a key.
#[derive(PartialEq, Eq, Hash)]
enum Part<'a> {
    Scalar(Tag, u64),
    Word(WordKind),
    Text(&'a str),
    BigInteger(&'a BigInt),
    Object(Hashed<'a>),
    Open,
    Close,
}

/// An object that has a hash.
struct Hashed<'a>(u64, &'a dyn catbird_vm::Object);

impl PartialEq for Hashed<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.1.equals(other.1)
    }
}

impl Eq for Hashed<'_> {}

impl Hash for Hashed<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0);
    }
}

#[inline]
fn part(step: Visit<'_>) -> Option<Part<'_>> {
    Some(match step {
        Visit::Leaf(leaf) => match leaf.view() {
            View::Text(text) => Part::Text(text),
            View::Word(word) => Part::Word(word.kind()),
            View::BigInteger(integer) => Part::BigInteger(integer),
            // Adding zero turns a negative zero into the other one.
            View::Float(float) => Part::Scalar(Tag::Float, (float + 0.0).to_bits()),
            View::Object(object) => Part::Object(Hashed(object.hash()?, object)),
            View::List(_) | View::Gatherer | View::Memo => return None,
            _ => Part::Scalar(leaf.tag(), leaf.bits()),
        },
        Visit::Open(Container::List) => Part::Open,
        Visit::Close(Container::List) => Part::Close,
        Visit::Open(Container::Dict) | Visit::Close(Container::Dict) => return None,
    })
}

fn hash_parts(context: &mut Context, key: &Value) -> Result<u64, Fault> {
    let mut hasher = HASHER.build_hasher();
    for (_, step) in Traversal::new(key) {
        context.charge(step.cost())?;
        let refuse = || Fault::needs("a key with no dictionary, file or object in it", [key]);
        part(step).ok_or_else(refuse)?.hash(&mut hasher);
    }
    Ok(hasher.finish())
}

fn same_parts(left: &Value, right: &Value) -> bool {
    let parts = |key| Traversal::new(key).map(|(_, step)| part(step));
    (left.tag(), left.bits()) == (right.tag(), right.bits()) || parts(left).eq(parts(right))
}
