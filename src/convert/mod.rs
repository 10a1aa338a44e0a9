//! Conversion between Rust values and a script's.
//!
//! Each trait has two methods. Hosts implement the one over [`Value`], which is safe to keep. The
//! types converted here also implement the hidden one over the machine's own values, which allocates
//! no handle. That one takes a [`Seal`], so nothing outside this crate can call or override it.

mod collections;
mod member;
mod object;
mod scalars;
#[cfg(feature = "serde")]
mod serde;
mod several;
mod vector;

use catbird_stdlib::describe;
use catbird_vm::{self as vm, Context, Fault};

pub use self::object::Object;
pub(crate) use self::object::{ObjectType, borrow_object, borrow_object_mut};
#[cfg(feature = "serde")]
pub use self::serde::Serde;
pub use self::several::{FromValues, IntoValues};
pub(crate) use self::several::{pop, pop_all, push};
pub use self::vector::{Bytes, Vector};
use crate::error::{Error, Stop, contain};
use crate::value::Value;

/// How deeply data may nest on its way to or from the host. Conversions recurse on the native stack.
pub(crate) const MAX_DEPTH: usize = 64;

/// Proof that a call comes from this crate, the only one that can name or make it.
pub struct Seal(());

pub(crate) const SEAL: Seal = Seal(());

/// A Rust type that can become a script's value.
///
/// Implement it by converting to a type that already can:
///
/// ```
/// use catbird::{Converter, Engine, Error, IntoValue, Value};
///
/// struct Point(f64, f64);
///
/// impl IntoValue for Point {
///     fn into_value(self, converter: &mut Converter) -> Result<Value, Error> {
///         [self.0, self.1].into_value(converter)
///     }
/// }
///
/// assert_eq!(Engine::new().call::<f64>("sum", Point(1.5, 2.0))?, 3.5);
/// # Ok::<(), Error>(())
/// ```
pub trait IntoValue: Sized {
    /// Makes the value.
    ///
    /// # Errors
    /// If it has no form in a script, or passes a limit.
    fn into_value(self, converter: &mut Converter) -> Result<Value, Error>;

    #[doc(hidden)]
    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        let value = self.into_value(converter)?;
        converter.raw(&value).cloned()
    }
}

/// A Rust type that can be read from a script's value.
///
/// Implement it by converting from a type that already can:
///
/// ```
/// use catbird::{Converter, Engine, Error, FromValue, Value};
///
/// struct Point(f64, f64);
///
/// impl FromValue for Point {
///     fn from_value(value: &Value, converter: &mut Converter) -> Result<Self, Error> {
///         let [x, y] = FromValue::from_value(value, converter)?;
///         Ok(Point(x, y))
///     }
/// }
///
/// assert_eq!(Engine::new().eval::<Point>("[3 4]")?.1, 4.0);
/// # Ok::<(), Error>(())
/// ```
pub trait FromValue: Sized {
    /// Reads the value.
    ///
    /// # Errors
    /// If it is of the wrong type, or reading it passes a limit.
    fn from_value(value: &Value, converter: &mut Converter) -> Result<Self, Error>;

    #[doc(hidden)]
    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        Self::from_value(&converter.hand_out(value)?, converter)
    }

    #[doc(hidden)]
    fn object_type(_: Seal) -> Option<ObjectType> {
        None
    }
}

/// The visible method of [`IntoValue`], for a type that implements the hidden one.
macro_rules! into_value_by_raw {
    () => {
        fn into_value(self, converter: &mut Converter) -> Result<crate::Value, Error> {
            let value = self.into_raw(converter, super::SEAL)?;
            converter.hand_out(&value)
        }
    };
}

/// The visible method of [`FromValue`], for a type that implements the hidden one.
macro_rules! from_value_by_raw {
    () => {
        fn from_value(value: &crate::Value, converter: &mut Converter) -> Result<Self, Error> {
            FromValue::from_raw(converter.raw(value)?, converter, super::SEAL)
        }
    };
}

use {from_value_by_raw, into_value_by_raw};

/// The engine's side of a conversion, which holds it to the limits. Pass it on to the conversions
/// that yours is made of.
pub struct Converter<'a> {
    pub(crate) context: &'a mut Context,
    depth: usize,
    /// How much has been copied out. A value that shares its parts can be far larger as a copy.
    copied_bytes: usize,
}

impl std::fmt::Debug for Converter<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Converter").finish_non_exhaustive()
    }
}

impl<'a> Converter<'a> {
    #[inline(always)]
    pub(crate) fn new(context: &'a mut Context) -> Self {
        Self {
            context,
            depth: 0,
            copied_bytes: 0,
        }
    }

    #[inline]
    fn hand_out(&mut self, value: &vm::Value) -> Result<Value, Error> {
        let handle = Value::new(value.clone(), &self.context.heap);
        self.attempt(|context| Ok(context.heap.check(0)?))?;
        Ok(handle)
    }

    #[inline]
    fn raw<'v>(&self, value: &'v Value) -> Result<&'v vm::Value, Error> {
        value.raw_in(&self.context.heap)
    }

    #[cold]
    pub(crate) fn mismatch(&self, needed: impl std::fmt::Display, found: &vm::Value) -> Error {
        Error::mismatch(needed, describe(self.context, found))
    }

    /// Does something to the machine that can pass a limit.
    #[inline]
    fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Context) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        work(self.context).map_err(|fault| Stop::from(fault).into_error(self.context))
    }

    /// Pays for copying so many bytes out to the host.
    #[inline]
    fn pay_for_copy(&mut self, bytes: usize) -> Result<(), Error> {
        self.copied_bytes = self.copied_bytes.saturating_add(bytes);
        let copied_bytes = self.copied_bytes;
        self.attempt(|context| {
            if copied_bytes > context.limits().memory {
                return Err(vm::Limit::Memory.into());
            }
            context.charge(1 + bytes / 16)
        })
    }

    /// Converts the members of something.
    fn nested<T, E: From<Error>>(
        &mut self,
        members: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.check_depth()?;
        self.depth += 1;
        let result = members(self);
        self.depth -= 1;
        result
    }

    fn check_depth(&self) -> Result<(), Error> {
        if self.depth < MAX_DEPTH {
            return Ok(());
        }
        let message = format!("data is nested over the limit of {MAX_DEPTH} levels for conversion");
        Err(Error::of_kind(
            crate::ErrorKind::Limit(crate::Limit::Nesting),
            message,
        ))
    }
}

/// Converts a Rust value to a script's and back.
pub(crate) fn convert<T: FromValue>(
    context: &mut Context,
    value: impl IntoValue,
) -> Result<T, Error> {
    let converter = &mut Converter::new(context);
    contain(|| T::from_raw(&value.into_raw(converter, SEAL)?, converter, SEAL))
}
