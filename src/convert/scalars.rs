//! Conversions of the types that have no members.

use catbird_stdlib::{is_null, null};
use catbird_vm::{self as vm, View};
use num_bigint::BigInt;

use super::member::{FromMember, IntoMember};
use super::{Converter, FromValue, IntoValue, SEAL, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::Error;
use crate::value::{Quotation, Value};

macro_rules! into_value {
    ($($($type:ty),+ => |$self:ident, $converter:pat_param| $body:expr;)*) => {$($(
        impl IntoValue for $type {
            into_value_by_raw!();

            #[inline]
            fn into_raw($self, $converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
                $body
            }
        }
    )+)*};
}

into_value! {
    bool, char, i64, f64 => |self, _| Ok(self.into());
    f32 => |self, _| Ok(f64::from(self).into());
    i8, i16, i32, u8, u16, u32 => |self, _| Ok(i64::from(self).into());
    i128, isize, u64, u128, usize => |self, converter| match i64::try_from(self) {
        Ok(small) => Ok(small.into()),
        Err(_) => converter.attempt(|context| context.integer(BigInt::from(self))),
    };
    &str, String, &String, std::sync::Arc<str> => |self, converter| converter.text(self.as_ref());
    Value => |self, converter| converter.raw(&self).cloned();
    &Value => |self, converter| converter.raw(self).cloned();
    Quotation, &Quotation => |self, converter| converter.raw(&self.0).cloned();
}

impl Converter<'_> {
    fn text(&mut self, text: &str) -> Result<vm::Value, Error> {
        self.attempt(|context| {
            context.charge(text.len() / 16)?;
            Ok(context.heap.text(text)?.into())
        })
    }
}

macro_rules! from_value {
    ($($type:ty, $needed:literal, |$value:ident, $converter:ident| $read:expr;)*) => {$(
        impl FromValue for $type {
            from_value_by_raw!();

            #[inline]
            fn from_raw($value: &vm::Value, $converter: &mut Converter, _: Seal) -> Result<Self, Error> {
                $read.ok_or_else(|| $converter.mismatch($needed, $value))
            }
        }
    )*};
}

from_value! {
    bool, "a logical", |value, converter| match value.view() {
        View::Logical(flag) => Some(flag),
        _ => None,
    };
    char, "a character", |value, converter| match value.view() {
        View::Character(code) => u32::try_from(code).ok().and_then(char::from_u32),
        _ => None,
    };
    String, "a string", |value, converter| match value.as_str() {
        Some(text) => Some(converter.pay_for_copy(text.len()).map(|()| text.into())?),
        None => None,
    };
    Value, "a value", |value, converter| Some(converter.hand_out(value)?);
    Quotation, "a quotation", |value, converter| {
        value.as_list().map(|_| converter.hand_out(value).map(Quotation)).transpose()?
    };
}

impl FromValue for f64 {
    from_value_by_raw!();

    #[inline]
    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        value
            .to_float()
            .ok_or_else(|| converter.mismatch(<Self as vm::Argument>::needed_for(value), value))
    }
}

impl FromValue for f32 {
    from_value_by_raw!();

    #[inline]
    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        let wide = f64::from_raw(value, converter, SEAL)?;
        Some(wide as Self)
            .filter(|narrow| narrow.is_finite() == wide.is_finite())
            .ok_or_else(|| converter.mismatch("a number within the range of a 32-bit float", value))
    }
}

/// Reads an integer that is big, out of range or not one at all.
#[cold]
fn unusual_integer<T>(value: &vm::Value, converter: &Converter, range: [T; 2]) -> Result<T, Error>
where
    T: for<'a> TryFrom<&'a BigInt> + std::fmt::Display,
{
    let [least, most] = range;
    let out_of_range = || converter.mismatch(format!("an integer from {least} to {most}"), value);
    match value.view() {
        View::BigInteger(number) => T::try_from(number).map_err(|_| out_of_range()),
        View::Integer(_) => Err(out_of_range()),
        _ => Err(converter.mismatch("an integer", value)),
    }
}

macro_rules! integer_from_value {
    ($($type:ty)*) => {$(
        impl FromValue for $type {
            from_value_by_raw!();

            #[inline]
            fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
                match value.as_integer().map(TryInto::try_into) {
                    Some(Ok(number)) => Ok(number),
                    _ => unusual_integer(value, converter, [Self::MIN, Self::MAX]),
                }
            }
        }
    )*};
}

integer_from_value!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// `None` is the word `null`, as in JSON.
impl<T: IntoMember> IntoValue for Option<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        match self {
            Some(value) => value.into_member(converter, SEAL),
            None => Ok(null(converter.context)),
        }
    }
}

/// `None` is the word `null`, as in JSON.
impl<T: FromMember> FromValue for Option<T> {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        if is_null(converter.context, value) {
            Ok(None)
        } else {
            T::from_member(value, converter, SEAL).map(Some)
        }
    }
}
