//! The common cases of the intrinsic words, for the interpreter and the walker.
//!
//! Each function gives nothing for a case it does not cover, errors included. The word's own Rust
//! function then decides.

use catbird_compiler::primitive::{Intrinsic, LIST_TYPE_CODE, NEAR_MEMBERS, NO_LABEL};

use crate::dictionary::Dictionary;
use crate::value::{MAX_NAME, MemoState, Tag, Value, View};
use crate::word::WordKind;

/// What `typeof` gives for each [`Tag`]. An object has its own code instead.
pub(crate) static TYPE_CODES: [u8; Tag::Dict as usize + 1] = [
    0,
    4,
    5,
    6,
    10,
    7,
    2,
    3,
    LIST_TYPE_CODE as u8,
    8,
    6,
    0,
    15,
    14,
    16,
    12,
];

impl Value {
    /// What `typeof` gives.
    #[inline(always)]
    pub fn type_code(&self) -> i64 {
        match self.view() {
            View::Object(object) => object.type_code(),
            _ => TYPE_CODES[self.tag() as usize].into(),
        }
    }
}

#[inline(always)]
pub(crate) fn holds<T: PartialOrd>(comparison: Intrinsic, left: T, right: T) -> bool {
    match comparison {
        Intrinsic::Less => left < right,
        Intrinsic::LessOrEqual => left <= right,
        Intrinsic::Greater => left > right,
        Intrinsic::GreaterOrEqual => left >= right,
        Intrinsic::Equal => left == right,
        _ => left != right,
    }
}

#[inline(always)]
pub(crate) fn integers(intrinsic: Intrinsic, left: i64, right: i64) -> Option<i64> {
    match intrinsic {
        Intrinsic::Add => left.checked_add(right),
        Intrinsic::Subtract => left.checked_sub(right),
        Intrinsic::Multiply => left.checked_mul(right),
        // A 32-bit division is several times faster on many processors.
        Intrinsic::Divide | Intrinsic::Remainder if (left | right) >> 32 == 0 => {
            let (left, right) = (left as u32, right as u32);
            (if intrinsic == Intrinsic::Divide {
                left.checked_div(right)
            } else {
                left.checked_rem(right)
            })
            .map(i64::from)
        }
        Intrinsic::Divide => left.checked_div(right),
        Intrinsic::Remainder => left.checked_rem(right),
        Intrinsic::Max => Some(left.max(right)),
        Intrinsic::Min => Some(left.min(right)),
        Intrinsic::BitAnd => Some(left & right),
        Intrinsic::BitOr => Some(left | right),
        Intrinsic::BitXor => Some(left ^ right),
        Intrinsic::ShiftLeft => left
            .checked_shl(right.try_into().ok()?)
            .filter(|it| it >> right == left),
        Intrinsic::ShiftRight => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}

#[inline(always)]
pub(crate) fn floats(intrinsic: Intrinsic, left: f64, right: f64) -> Option<f64> {
    match intrinsic {
        Intrinsic::Add => Some(left + right),
        Intrinsic::Subtract => Some(left - right),
        Intrinsic::Multiply => Some(left * right),
        Intrinsic::Divide if right != 0.0 => Some(left / right),
        _ => None,
    }
}

#[inline(always)]
pub(crate) fn binary(intrinsic: Intrinsic, left: &Value, right: &Value) -> Option<Value> {
    match (left.tag(), right.tag()) {
        _ if intrinsic.is_comparison() => match left.as_ordinal().zip(right.as_ordinal()) {
            Some((left, right)) => Some(holds(intrinsic, left, right).into()),
            None => left
                .as_float()
                .zip(right.as_float())
                .map(|(left, right)| holds(intrinsic, left, right).into()),
        },
        (Tag::Integer, Tag::Integer) => {
            integers(intrinsic, left.bits() as i64, right.bits() as i64).map(Value::from)
        }
        (Tag::Character, Tag::Integer)
            if matches!(intrinsic, Intrinsic::Add | Intrinsic::Subtract) =>
        {
            let code = integers(intrinsic, left.bits() as i64, right.bits() as i64)?;
            char::from_u32(code.try_into().ok()?).map(Value::from)
        }
        (Tag::Logical, Tag::Logical) if intrinsic == Intrinsic::And => {
            Some((left.bits() & right.bits() != 0).into())
        }
        (Tag::Logical, Tag::Logical) if intrinsic == Intrinsic::Or => {
            Some((left.bits() | right.bits() != 0).into())
        }
        (Tag::Float, Tag::Float | Tag::Integer) | (Tag::Integer, Tag::Float) => {
            floats(intrinsic, left.to_float()?, right.to_float()?).map(Value::from)
        }
        _ => None,
    }
}

/// Whether two symbols or two short strings are equal.
#[inline(always)]
pub(crate) fn same_name(dictionary: &Dictionary, left: &Value, right: &Value) -> Option<bool> {
    match left
        .as_word()
        .zip(right.as_word())
        .map(|(left, right)| (left.kind(), right.kind()))
    {
        Some((WordKind::Symbol(left), WordKind::Symbol(right))) => {
            Some(dictionary.have_one_name(left, right))
        }
        _ => (left.as_str()?.len() <= MAX_NAME && right.tag() == Tag::Text)
            .then(|| left.is_same_text(right)),
    }
}

/// A member, and the tag whose class is to be noted for the aggregate.
#[inline(always)]
pub(crate) fn member_at(aggregate: &Value, index: usize) -> Option<(Value, Tag)> {
    if let Some(members) = aggregate.as_vector() {
        members
            .get_plain(index)
            .map(|(member, form)| (member.to_value(), form))
    } else if let Some(mut members) = aggregate.as_list().filter(|_| index < NEAR_MEMBERS) {
        members
            .nth(index)
            .map(|member| (member.to_value(), Tag::List))
    } else {
        aggregate
            .as_ascii()?
            .get(index)
            .map(|&byte| (char::from(byte).into(), Tag::Text))
    }
}

#[inline(always)]
pub(crate) fn unary(intrinsic: Intrinsic, value: &Value) -> Option<Value> {
    Some(match intrinsic {
        Intrinsic::Succ => value.as_integer()?.checked_add(1)?.into(),
        Intrinsic::Pred => value.as_integer()?.checked_sub(1)?.into(),
        Intrinsic::Negate if let Some(float) = value.as_float() => (-float).into(),
        Intrinsic::Negate => value.as_integer()?.checked_neg()?.into(),
        Intrinsic::Abs if let Some(float) = value.as_float() => float.abs().into(),
        Intrinsic::Abs => value.as_integer()?.checked_abs()?.into(),
        Intrinsic::Trunc => {
            (value.as_float().filter(|it| it.abs() < i64::MAX as f64)? as i64).into()
        }
        Intrinsic::Size if let Some(members) = value.as_list() => {
            (Some(members.take(NEAR_MEMBERS).count()).filter(|&it| it < NEAR_MEMBERS)? as i64)
                .into()
        }
        Intrinsic::Size => (value
            .as_vector()
            .map(|it| it.size())
            .or(value.as_ascii().map(<[u8]>::len))? as i64)
            .into(),
        Intrinsic::Sqrt => value.as_float()?.sqrt().into(),
        Intrinsic::Not if value.tag() == Tag::Logical => (value.bits() == 0).into(),
        Intrinsic::Ord => value.as_ordinal()?.into(),
        Intrinsic::Count => value.as_integer()?.into(),
        Intrinsic::Null => (!value.is_true()).into(),
        Intrinsic::Small => match value.as_list() {
            Some(list) => list.split().is_none_or(|(_, rest)| rest.is_empty()).into(),
            None => (value.as_ordinal()? < 2).into(),
        },
        Intrinsic::TypeOf if value.tag() != Tag::Object => {
            i64::from(TYPE_CODES[value.tag() as usize]).into()
        }
        Intrinsic::AggregateType if value.tag() == Tag::List => LIST_TYPE_CODE.into(),
        Intrinsic::Collect => value
            .as_gatherer()
            .filter(|members| members.is_for(Tag::List))?
            .take()
            .into(),
        Intrinsic::First => member_at(value, 0)?.0,
        Intrinsic::Rest => value.as_list()?.split()?.1.to_list().into(),
        Intrinsic::Second => value.as_list()?.nth(1)?.to_value(),
        Intrinsic::Third => value.as_list()?.nth(2)?.to_value(),
        Intrinsic::Label => {
            let first = value.as_list().and_then(|mut list| list.next());
            first
                .and_then(|it| it.as_integer())
                .unwrap_or(NO_LABEL)
                .into()
        }
        Intrinsic::Begin => {
            let memo = value
                .as_memo()
                .filter(|it| it.state() == MemoState::Suspended)?;
            memo.replace(MemoState::Running, Value::VOID)
        }
        Intrinsic::Pending => value
            .as_memo()
            .is_some_and(|memo| memo.state() != MemoState::Evaluated)
            .into(),
        Intrinsic::Settled => match value.as_memo() {
            Some(memo) if memo.state() == MemoState::Evaluated => memo.contents(),
            _ => value.clone(),
        },
        _ => return None,
    })
}
