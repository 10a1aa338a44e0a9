//! What a word's closure can take.

use std::borrow::Cow;
use std::cell::{Ref, RefMut};
use std::slice::Iter;

use catbird_vm::{Borrowed, Value};

use super::state::{State, borrow_state};
use crate::convert::{
    Converter, FromValue, Object, ObjectType, SEAL, borrow_object, borrow_object_mut,
};
use crate::error::Error;

/// The items that a word has taken from the stack, bottom first.
pub type Inputs<'a> = Iter<'a, Value>;

/// The type of a parameter. `Passing` keeps the implementations from overlapping.
pub trait Parameter<Passing> {
    /// How many items it takes from the stack.
    const ITEMS: usize = 1;
    /// What is kept while the closure runs.
    type Held<'a>;
    /// The type again, borrowing from that if it borrows at all.
    type Read<'a>;

    fn object_type() -> Option<ObjectType> {
        None
    }

    fn hold<'a>(
        inputs: &mut Inputs<'a>,
        converter: &mut Converter,
    ) -> Result<Self::Held<'a>, Error>;

    fn read<'a>(held: &'a mut Self::Held<'_>) -> Self::Read<'a>;
}

pub struct ByValue;
pub struct ByReference;
pub struct Lent;

#[inline(always)]
fn next<'a>(inputs: &mut Inputs<'a>) -> &'a Value {
    inputs.next().expect("a word gets all its inputs")
}

impl<T: FromValue> Parameter<ByValue> for T {
    type Held<'a> = Option<T>;
    type Read<'a> = T;

    fn object_type() -> Option<ObjectType> {
        T::object_type(SEAL)
    }

    #[inline(always)]
    fn hold(inputs: &mut Inputs, converter: &mut Converter) -> Result<Option<T>, Error> {
        T::from_raw(next(inputs), converter, SEAL).map(Some)
    }

    #[inline(always)]
    fn read(held: &mut Option<T>) -> T {
        held.take().expect("a parameter is read once")
    }
}

impl Parameter<ByReference> for &str {
    type Held<'a> = &'a str;
    type Read<'a> = &'a str;

    #[inline(always)]
    fn hold<'a>(inputs: &mut Inputs<'a>, converter: &mut Converter) -> Result<&'a str, Error> {
        let value = next(inputs);
        (value.as_str()).ok_or_else(|| converter.mismatch("a string", value))
    }

    #[inline(always)]
    fn read<'a>(held: &'a mut &str) -> &'a str {
        held
    }
}

impl Parameter<ByReference> for &[u8] {
    type Held<'a> = Cow<'a, [u8]>;
    type Read<'a> = &'a [u8];

    fn hold<'a>(
        inputs: &mut Inputs<'a>,
        converter: &mut Converter,
    ) -> Result<Cow<'a, [u8]>, Error> {
        converter.bytes(next(inputs))
    }

    fn read<'a>(held: &'a mut Cow<[u8]>) -> &'a [u8] {
        held
    }
}

macro_rules! references {
    ($($passing:ident, $bound:ident: $type:ty, $read:ty, $held:ty, $items:literal, $object:expr,
        |$inputs:pat_param, $converter:ident| $hold:expr, |$it:ident| $get:expr;)*) => {$(
        impl<T: $bound> Parameter<$passing> for $type {
            const ITEMS: usize = $items;
            type Held<'a> = $held;
            type Read<'a> = $read;

            fn object_type() -> Option<ObjectType> {
                $object
            }

            #[inline(always)]
            fn hold<'a>($inputs: &mut Inputs<'a>, $converter: &mut Converter) -> Result<Self::Held<'a>, Error> {
                $hold
            }

            #[inline(always)]
            fn read<'a>($it: &'a mut Self::Held<'_>) -> Self::Read<'a> {
                $get
            }
        }
    )*};
}

references! {
    ByReference, Object: &T, &'a T, Ref<'a, T>, 1, Some(ObjectType::of::<T>()),
        |inputs, converter| borrow_object(next(inputs), converter), |held| held;
    ByReference, Object: &mut T, &'a mut T, RefMut<'a, T>, 1, Some(ObjectType::of::<T>()),
        |inputs, converter| borrow_object_mut(next(inputs), converter), |held| held;
    Lent, State: &T, &'a T, Borrowed<T, false>, 0, None,
        |_, converter| borrow_state(converter), |held| held.get();
    Lent, State: &mut T, &'a mut T, Borrowed<T, true>, 0, None,
        |_, converter| borrow_state(converter), |held| held.get_mut();
}
