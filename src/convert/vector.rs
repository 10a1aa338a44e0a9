//! Conversions to vectors, and of bytes.

use std::borrow::Cow;

use catbird_vm as vm;

use super::member::{FromMember, IntoMember};
use super::{Converter, FromValue, IntoValue, SEAL, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::Error;

/// Makes a vector of anything that can be iterated over, where a `Vec` alone would make a list.
///
/// ```
/// use catbird::{Engine, Vector};
///
/// let mut engine = Engine::new();
/// assert!(engine.call::<bool>("is-vector", Vector(0..1000))?);
/// assert_eq!(engine.call::<Vec<f64>>("reverse", Vector([0.5, 1.5]))?, [1.5, 0.5]);
/// # Ok::<(), catbird::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Vector<T>(pub T);

/// Bytes, as a vector of integers that takes one byte of memory for each.
///
/// They can be read from any vector or list of integers from 0 to 255, and from a string, as UTF-8.
/// A word's `&[u8]` parameter takes the same.
///
/// ```
/// use catbird::{Bytes, Engine};
///
/// let mut engine = Engine::new();
/// let Bytes(reversed) = engine.call::<Bytes>("reverse", Bytes(b"cat"))?;
/// assert_eq!(reversed, b"tac");
/// # Ok::<(), catbird::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bytes<T = Vec<u8>>(pub T);

impl<T: IntoIterator<Item: IntoMember>> IntoValue for Vector<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        converter.nested(|converter| {
            let mut members = self.0.into_iter();
            // The first member decides how they are stored.
            let first = members
                .next()
                .map(|it| it.into_member(converter, SEAL))
                .transpose()?;
            let mut vector = converter.attempt(|context| Ok(context.heap.vector(first)?))?;
            for member in members {
                let member = member.into_member(converter, SEAL)?;
                converter.attempt(|context| {
                    vector.push(&context.heap, member)?;
                    context.charge(1)
                })?;
            }
            Ok(vector.into())
        })
    }
}

impl<T: FromMember> FromValue for Vector<Vec<T>> {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        Vec::from_raw(value, converter, SEAL).map(Self)
    }
}

impl<T: AsRef<[u8]>> IntoValue for Bytes<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        let bytes = self.0.as_ref();
        converter.attempt(|context| {
            context.charge(bytes.len() / 16)?;
            Ok(context.heap.bytes(bytes)?.into())
        })
    }
}

impl FromValue for Bytes {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        Ok(Self(converter.bytes(value)?.into_owned()))
    }
}

impl Converter<'_> {
    pub(crate) fn bytes<'a>(&mut self, value: &'a vm::Value) -> Result<Cow<'a, [u8]>, Error> {
        if let Some(text) = value.as_str() {
            return self
                .pay_for_copy(text.len())
                .map(|()| text.as_bytes().into());
        }
        if let Some(members) = value.as_vector() {
            self.pay_for_copy(members.size())?;
            if let Some(bytes) = members.to_bytes() {
                return Ok(bytes.into());
            }
        }
        match value.as_sequence() {
            Some(_) => Vec::from_raw(value, self, SEAL).map(Cow::Owned),
            None => Err(self.mismatch("bytes or a string", value)),
        }
    }
}
