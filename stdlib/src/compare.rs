//! The one rule behind `compare`, `=`, the orderings, `in`, `case` and `equal`.

use std::cmp::Ordering;

use catbird_vm::{Context, Dictionary, Fault, Tag, Value, View, Warning, WordKind};
use num_bigint::{BigInt, Sign};
use num_traits::FromPrimitive;

use crate::warning::{ORDERED_LISTS, ORDERED_STRANGERS, ORDERED_TEXT_AND_NUMBER};

/// A word's name as `name` and comparisons know it: a built-in spelt with signs answers to letters.
pub fn name_of(dictionary: &Dictionary, word: WordKind) -> &str {
    match (word, dictionary.name(word)) {
        (WordKind::Symbol(_), name) => name,
        (_, "+") => "plus",
        (_, "-") => "minus",
        (_, "*") => "mul",
        (_, "/") => "divide",
        (_, "=") => "eql",
        (_, "!=") => "neql",
        (_, "<") => "less",
        (_, "<=") => "leql",
        (_, ">") => "greater",
        (_, ">=") => "geql",
        (_, name) => name,
    }
}

fn text_of<'a>(dictionary: &'a Dictionary, value: &'a Value) -> Option<&'a str> {
    value
        .as_str()
        .or_else(|| Some(name_of(dictionary, value.as_word()?.kind())))
}

/// A logical, character, small integer or set, as 64 bits.
pub fn pattern_of(value: &Value) -> Option<i64> {
    value
        .as_ordinal()
        .or((value.tag() == Tag::Set).then_some(value.bits() as i64))
}

fn float_of(value: &Value) -> Option<f64> {
    value
        .to_float()
        .or(value.as_ordinal().map(|code| code as f64))
}

/// The order of an integer and a float, with neither of them rounded.
pub fn exact_order(integer: &BigInt, float: f64) -> Option<Ordering> {
    match BigInt::from_f64(float.trunc()) {
        Some(whole) => Some(integer.cmp(&whole).then(0.0.partial_cmp(&float.fract())?)),
        None => 0.0.partial_cmp(&float),
    }
}

/// The order of two values. A pair that has none is `Greater` both ways round, except that NaN
/// and a number give nothing.
pub fn compare(cx: &mut Context, left: &Value, right: &Value) -> Result<Option<Ordering>, Fault> {
    if let (Some(left), Some(right)) = (pattern_of(left), pattern_of(right)) {
        return Ok(Some(left.cmp(&right)));
    }
    if let (Some(left), Some(right)) = (
        text_of(&cx.dictionary, left),
        text_of(&cx.dictionary, right),
    ) {
        let (order, work) = (left.cmp(right), left.len().min(right.len()) / 64);
        return cx.charge(work).map(|()| Some(order));
    }
    let beyond_small = |sign| {
        if sign == Sign::Minus {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    };
    Ok(match (left.view(), right.view()) {
        _ if !left.is_true() && !right.is_true() => Some(Ordering::Equal),
        (View::BigInteger(left), View::BigInteger(right)) => {
            cx.charge((left.bits().min(right.bits()) / 512) as usize)?;
            Some(left.cmp(right))
        }
        (View::BigInteger(left), _) if pattern_of(right).is_some() => {
            Some(beyond_small(left.sign()))
        }
        (_, View::BigInteger(right)) if pattern_of(left).is_some() => {
            Some(beyond_small(right.sign()).reverse())
        }
        (View::BigInteger(left), View::Float(right)) if left.bits() > 1023 => {
            exact_order(left, right)
        }
        (View::Float(left), View::BigInteger(right)) if right.bits() > 1023 => {
            exact_order(right, left).map(Ordering::reverse)
        }
        (View::Object(left), View::Object(right)) if left.equals(right) => Some(Ordering::Equal),
        (View::Dict(_), View::Dict(_)) if left.bits() == right.bits() => Some(Ordering::Equal),
        _ => match float_of(left).zip(float_of(right)) {
            Some((left, right)) => left.partial_cmp(&right),
            None => Some(Ordering::Greater),
        },
    })
}

/// Whether a value is a list or a vector with members, which is `=` to nothing.
#[inline]
pub fn is_filled_list(value: &Value) -> bool {
    value.as_sequence().is_some() && value.is_true()
}

/// What is wrong with ordering two values, if [`compare`] can only say that the first is greater.
#[inline(never)]
pub fn doubt_about_order(left: &Value, right: &Value) -> Option<&'static Warning> {
    #[derive(PartialEq)]
    enum Kind {
        Number,
        Text,
        List,
        Other,
    }
    let kind = |value: &Value| match value.tag() {
        Tag::Logical | Tag::Character | Tag::Integer | Tag::BigInteger | Tag::Float | Tag::Set => {
            Kind::Number
        }
        Tag::Text | Tag::Symbol | Tag::Builtin => Kind::Text,
        Tag::List | Tag::Vector => Kind::List,
        _ => Kind::Other,
    };
    match (kind(left), kind(right)) {
        (Kind::Number, Kind::Number) | (Kind::Text, Kind::Text) => None,
        _ if !left.is_true() && !right.is_true() => None,
        (Kind::Other, Kind::Other) if left.bits() == right.bits() => None,
        (Kind::List, Kind::List) => Some(&ORDERED_LISTS),
        (Kind::Number, _) if right.tag() == Tag::Text => Some(&ORDERED_TEXT_AND_NUMBER),
        (_, Kind::Number) if left.tag() == Tag::Text => Some(&ORDERED_TEXT_AND_NUMBER),
        _ => Some(&ORDERED_STRANGERS),
    }
}

/// Whether two trees have the same shape, and leaves that [`compare`] as equal. Dictionaries need
/// the same keys, in any order.
pub fn equal(cx: &mut Context, left: &Value, right: &Value) -> Result<bool, Fault> {
    equal_where(cx, left, right, |_, _| true)
}

/// The same, but leaves must be of one type too, or both numbers.
pub fn alike(cx: &mut Context, left: &Value, right: &Value) -> Result<bool, Fault> {
    let family = |value: &Value| match value.tag() {
        Tag::BigInteger | Tag::Float => Tag::Integer,
        Tag::Builtin => Tag::Symbol,
        tag => tag,
    };
    equal_where(cx, left, right, |left, right| {
        family(left) == family(right)
            && (left.tag() != Tag::Object || left.type_code() == right.type_code())
    })
}

/// The same, but an integer is not a float either.
pub fn same(cx: &mut Context, left: &Value, right: &Value) -> Result<bool, Fault> {
    equal_where(cx, left, right, |left, right| {
        left.type_code() == right.type_code() || left.as_word().and(right.as_word()).is_some()
    })
}

fn equal_where(
    cx: &mut Context,
    left: &Value,
    right: &Value,
    are_related: impl Fn(&Value, &Value) -> bool,
) -> Result<bool, Fault> {
    let mut pending = Vec::new();
    let mut mapped = Vec::new();
    let mut next = (left.borrow(), right.borrow());
    loop {
        cx.charge(1)?;
        match (next.0.as_sequence(), next.1.as_sequence()) {
            (Some(left), Some(right)) if next.0.tag() == next.1.tag() => {
                pending.push((left, right))
            }
            _ if let Some((left, right)) = next.0.as_dict().zip(next.1.as_dict()) => {
                if left.size() != right.size() {
                    return Ok(false);
                }
                cx.charge(2 * left.size())?;
                for (key, value) in left {
                    let Some(other) = right.get(cx, &key)? else {
                        return Ok(false);
                    };
                    mapped.push((value, other));
                }
            }
            _ if are_related(&next.0, &next.1)
                && compare(cx, &next.0, &next.1)? == Some(Ordering::Equal) => {}
            _ => return Ok(false),
        }
        next = loop {
            if let Some(pair) = mapped.pop() {
                break pair;
            }
            let Some((left, right)) = pending.last_mut() else {
                return Ok(true);
            };
            match (left.next(), right.next()) {
                (Some(left), Some(right)) => break (left, right),
                (None, None) => drop(pending.pop()),
                _ => return Ok(false),
            }
        };
    }
}
