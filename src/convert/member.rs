//! What collections can hold. A tuple stands for several items on the stack, and so is no value, but
//! inside a collection it is a list.

use catbird_vm as vm;

use super::{Converter, FromValue, IntoValue, SEAL, Seal};
use crate::error::Error;

/// An [`IntoValue`], or a tuple of them.
#[diagnostic::on_unimplemented(message = "`{Self}` is neither an `IntoValue` nor a tuple of them")]
pub trait IntoMember {
    fn into_member(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error>;
}

/// A [`FromValue`], or a tuple of them.
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a `FromValue` nor a tuple of them")]
pub trait FromMember: Sized {
    fn from_member(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error>;
}

impl<T: IntoValue> IntoMember for T {
    #[inline]
    fn into_member(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        self.into_raw(converter, SEAL)
    }
}

impl<T: FromValue> FromMember for T {
    #[inline]
    fn from_member(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        T::from_raw(value, converter, SEAL)
    }
}

/// The members of a list or a vector that has just `N`.
fn members_of<const N: usize>(
    value: &vm::Value,
    converter: &Converter,
) -> Result<[vm::Value; N], Error> {
    let members = value
        .as_sequence()
        .filter(|members| members.take(N + 1).count() == N);
    let mut members =
        members.ok_or_else(|| converter.mismatch(format!("a list of size {N}"), value))?;
    Ok(std::array::from_fn(|_| {
        members.next().map(|it| it.to_value()).unwrap_or_default()
    }))
}

macro_rules! tuples {
    ($($count:literal: $($type:ident $index:tt)*;)*) => {$(
        impl<$($type: IntoMember),*> IntoMember for ($($type,)*) {
            fn into_member(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
                converter.nested(|converter| {
                    let members = [$(self.$index.into_member(converter, SEAL)?),*];
                    converter.attempt(|context| context.charge($count))?;
                    Ok(converter.context.heap.list(members).into())
                })
            }
        }

        impl<$($type: FromMember),*> FromMember for ($($type,)*) {
            fn from_member(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
                let members = members_of::<$count>(value, converter)?;
                converter.nested(|converter| Ok(($($type::from_member(&members[$index], converter, SEAL)?,)*)))
            }
        }
    )*};
}

tuples! {
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 D 3;
    5: A 0 B 1 C 2 D 3 E 4;
    6: A 0 B 1 C 2 D 3 E 4 F 5;
    7: A 0 B 1 C 2 D 3 E 4 F 5 G 6;
    8: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7;
}
