//! Arithmetic on integers of any size, floats and characters.

use catbird_compiler::primitive::Intrinsic;
use catbird_compiler::rule;
use catbird_vm::{Argument, Context, Declaration, FLOAT_RANGE, Fault, Meaning, Tag, Value, words};
use num_bigint::BigInt;
use num_traits::Signed;

use crate::numeral::whole;

pub const WORDS: &[Declaration] = words! { Early:
    "+" "M N -> K" "Adds two numbers, or an integer to a character." "2 3 + 'a 1 +" => "5 'b",
        Meaning::Intrinsic(Intrinsic::Add, |cx, items| ADD.apply_or_shift(cx, items));
    "-" "M N -> K" "Subtracts N from the number or character M." "5 1.5 -" => "3.5",
        Meaning::Intrinsic(Intrinsic::Subtract, |cx, items| SUBTRACT.apply_or_shift(cx, items));
    "*" "M N -> K" "Multiplies two numbers. Integers grow as needed." "4294967296 dup *" => "18446744073709551616",
        Meaning::Intrinsic(Intrinsic::Multiply, |cx, items| MULTIPLY.apply(cx, items));
    "/" "M N -> K" "Divides M by N. For two integers the quotient is rounded toward zero." "-7 2 / 7.0 2 /" => "-3 3.5",
        Meaning::Intrinsic(Intrinsic::Divide, divide);
    "rem" "M N -> K" "The remainder of dividing M by N. It has the sign of M." "-7 2 rem" => "-1",
        Meaning::Intrinsic(Intrinsic::Remainder, remainder);
    "div" "I J -> Q R" "The quotient and the remainder of two integers." "47 6 div" => "7 5", Meaning::raw(&rule!(WHOLE WHOLE -> WHOLE WHOLE), quotient_and_remainder);
    "succ" "I -> J" "The next integer or character." "41 succ 'a succ" => "42 'b",
        Meaning::Intrinsic(Intrinsic::Succ, |cx, items| count_by(1, cx, items));
    "pred" "I -> J" "The integer or character before." "43 pred" => "42",
        Meaning::Intrinsic(Intrinsic::Pred, |cx, items| count_by(-1, cx, items));
    "neg" "N -> M" "Changes the sign of a number." "3 neg" => "-3",
        Meaning::Intrinsic(Intrinsic::Negate, |cx, items| change(cx, items, |integer| -integer, |float| -float));
    "abs" "N -> M" "The size of a number, without its sign." "-3 abs" => "3",
        Meaning::Intrinsic(Intrinsic::Abs, |cx, items| change(cx, items, BigInt::abs, f64::abs));
    "sign" "N -> M" "-1, 0 or 1, as a number of the same type." "-9 sign 2.5 sign" => "-1 1.0",
        Meaning::raw(&rule!(NUMBER -> NUMBER), |cx, items| change(cx, items, BigInt::signum, |float| f64::from(i8::from(float > 0.0) - i8::from(float < 0.0))));
    "max" "M N -> K" "The larger of two numbers or two characters." "3 8 max" => "8",
        Meaning::Intrinsic(Intrinsic::Max, |cx, items| MAX.apply_to_alike(cx, items));
    "min" "M N -> K" "The smaller of two numbers or two characters." "3 8 min" => "3",
        Meaning::Intrinsic(Intrinsic::Min, |cx, items| MIN.apply_to_alike(cx, items));
    "sqrt" "N -> F" "The square root, as a float." "16 sqrt" => "4.0", Meaning::Intrinsic(Intrinsic::Sqrt, square_root);
    "ord" "C -> I" "The code of a character. A logical gives 0 or 1." "'A ord" => "65", Meaning::Intrinsic(Intrinsic::Ord, code_of);
    "chr" "I -> C" "The character with this code." "66 chr" => "'B", Meaning::Intrinsic(Intrinsic::Chr, with_code);
    "%count" "I -> I" "Fails unless given an integer." "" => "",
        Meaning::Intrinsic(Intrinsic::Count, |_, items| whole(&items[0]).map(drop).ok_or_else(|| Fault::needs("an integer", &*items)));
};

pub const BITS: &[Declaration] = words! { Late:
    "bit-and" "I J -> K" "The bits set in both integers, in two's complement." "12 10 bit-and" => "8",
        Meaning::Intrinsic(Intrinsic::BitAnd, |cx, items| bitwise(cx, items, |left, right| left & right));
    "bit-or" "I J -> K" "The bits set in either integer." "12 10 bit-or" => "14",
        Meaning::Intrinsic(Intrinsic::BitOr, |cx, items| bitwise(cx, items, |left, right| left | right));
    "bit-xor" "I J -> K" "The bits set in just one of two integers." "12 10 bit-xor" => "6",
        Meaning::Intrinsic(Intrinsic::BitXor, |cx, items| bitwise(cx, items, |left, right| left ^ right));
};

fn limbs(number: &BigInt) -> usize {
    (number.bits() / 64) as usize
}

/// Arithmetic may take a character outside Unicode for a while, but not far.
fn character(code: i64) -> Result<Value, Fault> {
    if code.unsigned_abs() > u64::from(char::MAX) {
        return Err(Fault::invalid(format!(
            "gives the code {code}, which no character has"
        )));
    }
    Ok(Value::character(code as i32))
}

/// An operation on two numbers, in each representation.
struct Operation {
    /// Gives nothing if the result does not fit.
    small: fn(i64, i64) -> Option<i64>,
    big: fn(&BigInt, &BigInt) -> BigInt,
    float: fn(f64, f64) -> f64,
    /// Whether the work grows with the product of the sizes, rather than their sum.
    is_quadratic: bool,
}

const ADD: Operation = Operation {
    small: i64::checked_add,
    big: |m, n| m + n,
    float: |m, n| m + n,
    is_quadratic: false,
};
const SUBTRACT: Operation = Operation {
    small: i64::checked_sub,
    big: |m, n| m - n,
    float: |m, n| m - n,
    is_quadratic: false,
};
const MULTIPLY: Operation = Operation {
    small: i64::checked_mul,
    big: |m, n| m * n,
    float: |m, n| m * n,
    is_quadratic: true,
};
const DIVIDE: Operation = Operation {
    small: i64::checked_div,
    big: |m, n| m / n,
    float: |m, n| m / n,
    is_quadratic: true,
};
const REMAINDER: Operation = Operation {
    small: i64::checked_rem,
    big: |m, n| m % n,
    float: |m, n| m % n,
    is_quadratic: true,
};
const MAX: Operation = Operation {
    small: |m, n| Some(m.max(n)),
    big: |m, n| m.max(n).clone(),
    float: |m, n| if n < m { m } else { n },
    is_quadratic: false,
};
const MIN: Operation = Operation {
    small: |m, n| Some(m.min(n)),
    big: |m, n| m.min(n).clone(),
    float: |m, n| if n > m { m } else { n },
    is_quadratic: false,
};

impl Operation {
    #[inline]
    fn result(&self, cx: &mut Context, items: &[Value]) -> Result<Value, Fault> {
        let (left, right) = (&items[0], &items[1]);
        if let Some(result) = left
            .as_integer()
            .zip(right.as_integer())
            .and_then(|(left, right)| (self.small)(left, right))
        {
            return Ok(result.into());
        }
        if left.tag() != Tag::Float
            && let Some((left, right)) = whole(right).and_then(|right| Some((whole(left)?, right)))
        {
            let (m, n) = (limbs(&left), limbs(&right));
            cx.charge(
                (m + n
                    + if self.is_quadratic {
                        m.saturating_mul(n) / 8
                    } else {
                        0
                    })
                    / 4,
            )?;
            return cx.integer((self.big)(&left, &right));
        }
        let (left, right) = left
            .to_float()
            .zip(right.to_float())
            .ok_or_else(|| not_floats(items))?;
        Ok((self.float)(left, right).into())
    }

    #[inline]
    fn apply(&self, cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
        items[0] = self.result(cx, items)?;
        Ok(())
    }

    /// Works on the codes if the first operand is a character or a logical and `is_allowed`.
    #[inline]
    fn apply_to_codes(
        &self,
        cx: &mut Context,
        items: &mut [Value],
        is_allowed: bool,
    ) -> Result<(), Fault> {
        let tag = items[0].tag();
        let codes = items[0]
            .as_ordinal()
            .zip(items[1].as_ordinal())
            .filter(|_| is_allowed && tag != Tag::Integer);
        let Some((left, right)) = codes else {
            return self.apply(cx, items);
        };
        items[0] = match tag {
            Tag::Character => character((self.small)(left, right).unwrap_or(i64::MAX))?,
            _ => self.result(cx, &[left.into(), right.into()])?,
        };
        Ok(())
    }

    #[inline]
    fn apply_or_shift(&self, cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
        self.apply_to_codes(cx, items, items[1].tag() == Tag::Integer)
    }

    fn apply_to_alike(&self, cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
        self.apply_to_codes(cx, items, items[0].tag() == items[1].tag())
    }
}

fn is_number(value: &Value) -> bool {
    matches!(value.tag(), Tag::Integer | Tag::BigInteger | Tag::Float)
}

fn not_floats(items: &[Value]) -> Fault {
    if items.iter().all(is_number) {
        Fault::needs(
            FLOAT_RANGE,
            items.iter().filter(|item| item.to_float().is_none()),
        )
    } else {
        Fault::needs("two numbers", items)
    }
}

fn check_divisor(items: &[Value]) -> Result<(), Fault> {
    let is_zero = is_number(&items[0]) && items[1].to_float() == Some(0.0);
    if is_zero {
        Err(Fault::invalid("cannot divide by zero"))
    } else {
        Ok(())
    }
}

fn divide(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    check_divisor(items)?;
    DIVIDE.apply(cx, items)
}

fn remainder(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if items.iter().all(|item| item.tag() != Tag::Float) {
        check_divisor(items)?;
    }
    REMAINDER.apply(cx, items)
}

fn quotient_and_remainder(cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if !items
        .iter()
        .all(|item| matches!(item.tag(), Tag::Integer | Tag::BigInteger))
    {
        return Err(Fault::needs("two integers", &*items));
    }
    check_divisor(items)?;
    (items[0], items[1]) = (DIVIDE.result(cx, items)?, REMAINDER.result(cx, items)?);
    Ok(())
}

fn count_by(step: i64, cx: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if items[0].as_ordinal().is_none() && items[0].tag() != Tag::BigInteger {
        return Err(Fault::needs("an integer or a character", &*items));
    }
    let mut operands = [items[0].clone(), step.into()];
    ADD.apply_or_shift(cx, &mut operands)?;
    items[0] = operands[0].take();
    Ok(())
}

fn change(
    cx: &mut Context,
    items: &mut [Value],
    exact: fn(&BigInt) -> BigInt,
    float: fn(f64) -> f64,
) -> Result<(), Fault> {
    items[0] = match (items[0].as_float(), whole(&items[0])) {
        (Some(number), _) => float(number).into(),
        (_, Some(number)) => {
            cx.charge(limbs(&number) / 4)?;
            cx.integer(exact(&number))?
        }
        _ => return Err(Fault::needs("a number", &*items)),
    };
    Ok(())
}

fn bitwise(
    cx: &mut Context,
    items: &mut [Value],
    combine: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<(), Fault> {
    let (left, right) = whole(&items[0])
        .zip(whole(&items[1]))
        .ok_or_else(|| Fault::needs("two integers", &*items))?;
    cx.charge((limbs(&left) + limbs(&right)) / 4)?;
    items[0] = cx.integer(combine(&left, &right))?;
    Ok(())
}

fn square_root(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = items[0]
        .to_float()
        .ok_or_else(|| Fault::needs(f64::needed_for(&items[0]), &*items))?
        .sqrt()
        .into();
    Ok(())
}

fn code_of(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    if items[0].tag() != Tag::BigInteger {
        items[0] = items[0]
            .as_ordinal()
            .ok_or_else(|| Fault::needs("a character or an integer", &*items))?
            .into();
    }
    Ok(())
}

fn with_code(_: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
    items[0] = character(
        items[0]
            .as_ordinal()
            .ok_or_else(|| Fault::needs("a character's code", &*items))?,
    )?;
    Ok(())
}
