//! Integers of any size: from their digits, and from values.

use catbird_compiler::syntax::parse_digits;
use catbird_vm::{Context, Fault, Value, View};
use num_bigint::BigInt;
use std::borrow::Cow;

pub fn integer(
    context: &mut Context,
    is_negative: bool,
    digits: &str,
    radix: u32,
) -> Result<Value, Fault> {
    let sign = if is_negative { -1 } else { 1 };
    if let Ok(magnitude) = i64::from_str_radix(digits, radix) {
        return Ok((sign * magnitude).into());
    }
    let digits = digits.trim_start_matches('0');
    context.check_integer_bits(digits.len().saturating_sub(1) as u64 * u64::from(radix.ilog2()))?;
    context.charge(digits.len())?;
    context.integer(parse_digits(digits.as_bytes(), radix).unwrap_or_default() * sign)
}

/// An integer of any size.
pub fn whole(value: &Value) -> Option<Cow<'_, BigInt>> {
    match value.view() {
        View::Integer(number) => Some(Cow::Owned(number.into())),
        View::BigInteger(number) => Some(Cow::Borrowed(number)),
        _ => None,
    }
}
