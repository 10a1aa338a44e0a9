//! When two values are the same key: they have one type and one value, member by member.
//!
//! This is stricter than `equal`, under which `0`, `""` and `[]` would collide.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::RandomState;
use num_bigint::BigInt;

use crate::context::Context;
use crate::fault::Fault;
use crate::traversal::{Container, Traversal, Visit};
use crate::value::short::Short;
use crate::value::{Object, Tag, Value, View};
use crate::word::WordKind;

/// Hashes keys. It is seeded anew for each machine, so that a script cannot prepare keys that collide.
#[derive(Default)]
pub(crate) struct KeyHasher(RandomState);

impl KeyHasher {
    #[inline(always)]
    pub fn integer(&self, key: u64) -> u32 {
        self.leaf(Leaf::scalar(Tag::Integer, key))
    }

    #[inline(always)]
    fn leaf(&self, key: Leaf) -> u32 {
        self.0.hash_one(key.0) as u32
    }
}

/// What tells a logical, a character, a small integer, a word or a short string from any other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Leaf(u128);

impl Leaf {
    /// Where a string has its length, this has more than any.
    #[inline(always)]
    fn scalar(tag: Tag, bits: u64) -> Self {
        Self((tag as u128) << 124 | u128::from(bits))
    }

    #[inline(always)]
    fn of(key: &Value) -> Option<Self> {
        Some(match key.tag() {
            tag @ (Tag::Logical | Tag::Character | Tag::Integer) => Self::scalar(tag, key.bits()),
            Tag::Text => Self(
                key.as_short()
                    .or_else(|| Short::new(key.as_str()?))?
                    .number(),
            ),
            tag => Self::scalar(tag, key.as_word()?.number()),
        })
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
    Open(Container),
    Close,
}

/// An object that has a hash.
struct Hashed<'a>(u64, &'a dyn Object);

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
            _ if leaf.tag() >= Tag::List => return None,
            _ => Part::Scalar(leaf.tag(), leaf.bits()),
        },
        Visit::Open(Container::Dict) => return None,
        Visit::Open(container) => Part::Open(container),
        Visit::Close(_) => Part::Close,
    })
}

/// The most members of a tuple: a list such as `[3 4]`, all of whose members are leaves.
const MAX_TUPLE: usize = 4;

/// Whether it can be a key, and its hash costs no fuel: it is a leaf or a tuple.
#[inline(always)]
pub(crate) fn is_free(key: &Value) -> bool {
    let is_leaf = |key: &Value| Leaf::of(key).is_some();
    match key.as_list() {
        Some(members) => members
            .enumerate()
            .all(|(index, it)| index < MAX_TUPLE && is_leaf(&it)),
        None => is_leaf(key),
    }
}

/// The hash of a key that is free.
#[inline(always)]
pub(super) fn free_hash(hasher: &KeyHasher, key: &Value) -> Option<u32> {
    let Some(members) = key.as_list() else {
        return Leaf::of(key).map(|leaf| hasher.leaf(leaf));
    };
    let mut hasher = hasher.0.build_hasher();
    for (index, member) in members.enumerate() {
        hasher.write_u128(Leaf::of(&member).filter(|_| index < MAX_TUPLE)?.0);
    }
    Some(hasher.finish() as u32)
}

/// The hash of a key, or the fault that the value cannot be one.
#[inline(always)]
pub(super) fn hash(context: &mut Context, key: &Value) -> Result<u32, Fault> {
    free_hash(&context.hasher, key).map_or_else(|| hash_parts(context, key), Ok)
}

fn hash_parts(context: &mut Context, key: &Value) -> Result<u32, Fault> {
    let state = context.hasher.0.clone();
    let mut hasher = state.build_hasher();
    if let Some(text) = key.as_str() {
        context.charge(text.len() / 16)?;
        hasher.write(text.as_bytes());
        return Ok(hasher.finish() as u32);
    }
    if let Some(members) = key
        .as_list()
        .filter(|it| it.into_iter().all(|it| Leaf::of(&it).is_some()))
    {
        for member in members {
            context.charge(1)?;
            Leaf::of(&member).hash(&mut hasher);
        }
        return Ok(hasher.finish() as u32);
    }
    for (_, step) in Traversal::new(key) {
        context.charge(step.cost())?;
        let refuse = || Fault::needs("a key with no dictionary, file or object in it", [key]);
        part(step).ok_or_else(refuse)?.hash(&mut hasher);
    }
    Ok(hasher.finish() as u32)
}

/// It takes no longer than hashing either key, which has been paid for.
#[inline(always)]
pub(super) fn is_same(left: &Value, right: &Value) -> bool {
    left.tag() == right.tag()
        && (left.bits() == right.bits()
            || match left.tag() {
                Tag::Logical | Tag::Character | Tag::Integer => false,
                Tag::Text => left.is_same_text(right),
                Tag::Symbol | Tag::Builtin => Leaf::of(left) == Leaf::of(right),
                _ => has_same_parts(left, right),
            })
}

fn has_same_parts(left: &Value, right: &Value) -> bool {
    // Most keys are flat, and need no traversal.
    if let Some((mut members, mut others)) = left.as_list().zip(right.as_list()) {
        loop {
            match (members.next(), others.next()) {
                (Some(member), Some(other)) => match Leaf::of(&member) {
                    None => break,
                    leaf if leaf != Leaf::of(&other) => return false,
                    _ => {}
                },
                (member, other) => return member.is_none() && other.is_none(),
            }
        }
    }
    let parts = |key| Traversal::new(key).map(|(_, step)| part(step));
    parts(left).eq(parts(right))
}
