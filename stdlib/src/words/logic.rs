//! Truth values, and the same operations on sets.

use catbird_compiler::primitive::Intrinsic;
use catbird_compiler::rule;
use catbird_vm::{Context, Declaration, Fault, Meaning, Tag, Value, View, native, words};
use num_traits::Signed;

pub const LITERALS: &[Declaration] = words! { Literal:
    "true" "-> B" "The logical true." "true" => "true", native!(|_| -> bool { Ok(true) });
    "false" "-> B" "The logical false." "false" => "false", native!(|_| -> bool { Ok(false) });
};

pub const WORDS: &[Declaration] = words! { Early:
    "and" "X Y -> Z" "Whether both are true, or the intersection of two sets." "true false and {1 2} {2 3} and" => "false {2}",
        Meaning::Intrinsic(Intrinsic::And, |_, items| combine(items, |left, right| left & right));
    "or" "X Y -> Z" "Whether either is true, or the union of two sets." "true false or {1} {2} or" => "true {1 2}",
        Meaning::Intrinsic(Intrinsic::Or, |_, items| combine(items, |left, right| left | right));
    "xor" "X Y -> Z" "Whether just one is true, or the members of just one of two sets." "true true xor" => "false",
        Meaning::raw(&rule!(ANY ANY -> SCALAR), |_, items| combine(items, |left, right| left ^ right));
    "not" "X -> Y" "The opposite truth value, or the complement of a set." "0 not" => "true", Meaning::Intrinsic(Intrinsic::Not, not);
    "null" "X -> B" "Whether X is false, zero or empty." "[] null 7 null" => "true false", Meaning::Intrinsic(Intrinsic::Null, null);
    "small" "X -> B" "Whether an aggregate has fewer than two members, or an integer is below 2." "[7] small 2 small" => "true false",
        Meaning::Intrinsic(Intrinsic::Small, small);
};

/// The type of a value that the logical words accept.
fn logical_type(value: &Value) -> Option<Tag> {
    match value.tag() {
        Tag::BigInteger => Some(Tag::Integer),
        tag => {
            matches!(tag, Tag::Set | Tag::Logical | Tag::Character | Tag::Integer).then_some(tag)
        }
    }
}

fn combine(items: &mut [Value], operation: fn(u64, u64) -> u64) -> Result<(), Fault> {
    let (left, right) = (&items[0], &items[1]);
    items[0] = match logical_type(left).filter(|&tag| logical_type(right) == Some(tag)) {
        Some(Tag::Set) => Value::set(operation(left.bits(), right.bits())),
        Some(_) => (operation(left.is_true().into(), right.is_true().into()) != 0).into(),
        None => {
            return Err(Fault::needs(
                "two logicals, sets, integers or characters",
                &*items,
            ));
        }
    };
    Ok(())
}

fn not(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = match logical_type(&items[0]) {
        Some(Tag::Set) => Value::set(!items[0].bits()),
        Some(_) => (!items[0].is_true()).into(),
        None => {
            return Err(Fault::needs(
                "a logical, a set, an integer or a character",
                &*items,
            ));
        }
    };
    Ok(())
}

fn null(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = (!items[0].is_true()).into();
    Ok(())
}

fn small(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    let is_small = match items[0].view() {
        View::List(mut members) => members.nth(1).is_none(),
        View::Vector(members) => members.size() < 2,
        View::Text(text) => text.chars().nth(1).is_none(),
        View::Set(members) => members.count_ones() < 2,
        View::BigInteger(number) => number.is_negative(),
        _ => {
            items[0]
                .as_ordinal()
                .ok_or_else(|| Fault::needs("an aggregate or an integer", &*items))?
                < 2
        }
    };
    items[0] = is_small.into();
    Ok(())
}
