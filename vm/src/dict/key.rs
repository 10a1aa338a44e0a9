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
use crate::value::{Items, Object, Ref, Tag, Value, View};
use crate::word::WordKind;

/// Hashes keys. It is seeded anew for each machine, so that a script cannot prepare keys that collide.
#[derive(Default)]
pub(crate) struct KeyHasher(RandomState);

impl KeyHasher {
    #[inline(always)]
    pub fn integer(&self, key: u64) -> u32 {
        self.0.hash_one(key) as u32
    }

    #[inline(always)]
    fn short(&self, key: Short) -> u32 {
        self.0.hash_one(key.number()) as u32
    }

    fn text(&self, key: &str) -> u32 {
        if let Some(short) = Short::new(key) {
            return self.short(short);
        }
        let mut hasher = self.0.build_hasher();
        hasher.write(key.as_bytes());
        hasher.finish() as u32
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

/// Whether it can be a key, and its hash costs no fuel.
#[inline(always)]
pub(crate) fn is_free(key: &Value) -> bool {
    key.as_ordinal().is_some() || key.as_str().is_some_and(|text| text.len() <= Short::MAX)
}

/// The members of a key such as `[3 4]`, which needs no traversal.
#[inline(always)]
fn as_tuple(key: &Value) -> Option<Items<'_>> {
    let is_plain = |member: Ref| member.as_ordinal().is_some() || member.tag() == Tag::Text;
    key.as_list()
        .filter(|members| members.into_iter().all(is_plain))
}

/// The hash of a key, or the fault that the value cannot be one.
#[inline(always)]
pub(super) fn hash(context: &mut Context, key: &Value) -> Result<u32, Fault> {
    if key.as_ordinal().is_some() {
        return Ok(context.hasher.integer(key.bits()));
    }
    match key.as_short() {
        Some(short) => Ok(context.hasher.short(short)),
        None => hash_parts(context, key),
    }
}

fn hash_parts(context: &mut Context, key: &Value) -> Result<u32, Fault> {
    if let Some(text) = key.as_str() {
        if text.len() > Short::MAX {
            context.charge(text.len() / 16)?;
        }
        return Ok(context.hasher.text(text));
    }
    let state = context.hasher.0.clone();
    let mut hasher = state.build_hasher();
    if let Some(members) = as_tuple(key) {
        for member in members {
            context.charge(1)?;
            (member.tag() as u8, hash(context, &member)?).hash(&mut hasher);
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
                Tag::Text => left.is_same_text(right),
                _ => left.as_ordinal().is_none() && has_same_parts(left, right),
            })
}

fn has_same_parts(left: &Value, right: &Value) -> bool {
    if let Some((mut members, mut others)) = as_tuple(left).zip(right.as_list()) {
        let is_next = |member: Ref| others.next().is_some_and(|other| is_same(&member, &other));
        return members.all(is_next) && others.next().is_none();
    }
    let parts = |key| Traversal::new(key).map(|(_, step)| part(step));
    parts(left).eq(parts(right))
}
