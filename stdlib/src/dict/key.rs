//! When two values are the same key: they have one type and one value, member by member.
//!
//! This is stricter than `equal`, under which `0`, `""` and `[]` would collide.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use catbird_vm::{Context, Fault, Tag, Value, View, WordKind};
use foldhash::quality::RandomState;
use num_bigint::BigInt;

use crate::walk::{Container, Step, Walk};

/// Seeded anew in each process, so that a script cannot prepare keys that collide.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// All that matters about one step of a key.
#[derive(PartialEq, Eq, Hash)]
enum Part<'a> {
    Scalar(Tag, u64),
    Word(WordKind),
    Text(&'a str),
    BigInteger(&'a BigInt),
    Open,
    Close,
}

fn part(step: Step<'_>) -> Option<Part<'_>> {
    Some(match step {
        Step::Leaf(leaf) => match leaf.view() {
            View::Text(text) => Part::Text(text),
            View::Word(word) => Part::Word(word.kind()),
            View::BigInteger(integer) => Part::BigInteger(integer),
            // Adding zero turns a negative zero into the other one.
            View::Float(float) => Part::Scalar(Tag::Float, (float + 0.0).to_bits()),
            View::Object(_) | View::Memo => return None,
            _ => Part::Scalar(leaf.tag(), leaf.bits()),
        },
        Step::Open(Container::List) => Part::Open,
        Step::Close(Container::List) => Part::Close,
        Step::Open(Container::Dict) | Step::Close(Container::Dict) => return None,
    })
}

#[inline]
pub(super) fn hash(context: &mut Context, key: &Value) -> Result<u64, Fault> {
    match key.as_str() {
        Some(text) => context
            .charge(text.len() / 16)
            .map(|()| HASHER.hash_one(text)),
        None => hash_parts(context, key),
    }
}

fn hash_parts(context: &mut Context, key: &Value) -> Result<u64, Fault> {
    let mut hasher = HASHER.build_hasher();
    for (_, step) in Walk::new(key) {
        context.charge(step.cost())?;
        let refuse = || Fault::needs("a key with no dictionary, file or object in it", [key]);
        part(step).ok_or_else(refuse)?.hash(&mut hasher);
    }
    Ok(hasher.finish())
}

/// Whether two keys are the same. It takes no longer than hashing either, which has been paid for.
#[inline]
pub(super) fn same(left: &Value, right: &Value) -> bool {
    if let (Some(left), Some(right)) = (left.as_str(), right.as_str()) {
        return left == right;
    }
    let parts = |key| Walk::new(key).map(|(_, step)| part(step));
    (left.tag(), left.bits()) == (right.tag(), right.bits()) || parts(left).eq(parts(right))
}
