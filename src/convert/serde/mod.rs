//! Conversion of any type that serde knows.

mod read;
mod vector;
mod write;

use std::fmt;

use catbird_vm as vm;
use serde::Serialize;
use serde::de::{DeserializeOwned, Expected, Unexpected};

use super::{Converter, FromValue, IntoValue, Seal, from_value_by_raw, into_value_by_raw};
use crate::error::{Error, ErrorKind};

/// Converts its contents through serde, in the shapes that JSON has.
///
/// Structs and maps are dictionaries, sequences and tuples are lists, and `None` and `()` are the
/// word `null`. A unit variant is its name as a string, and any other variant is a dictionary from
/// its name to its contents. Wherever a string is read, a word will do.
///
/// ```
/// use catbird::{Engine, Serde};
///
/// #[derive(serde::Serialize)]
/// struct Order {
///     prices: Vec<u32>,
/// }
///
/// let mut engine = Engine::new();
/// engine.run(r#"DEFINE total == "prices" dict-get sum."#)?;
/// assert_eq!(engine.call::<u32>("total", Serde(Order { prices: vec![3, 4] }))?, 7);
/// # Ok::<(), catbird::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Serde<T>(pub T);

impl<T: Serialize> IntoValue for Serde<T> {
    into_value_by_raw!();

    fn into_raw(self, converter: &mut Converter, _: Seal) -> Result<vm::Value, Error> {
        Ok(self.0.serialize(write::Writer::new(converter))?)
    }
}

impl<T: DeserializeOwned> FromValue for Serde<T> {
    from_value_by_raw!();

    fn from_raw(value: &vm::Value, converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        Ok(Self(T::deserialize(read::Reader { value, converter })?))
    }
}

/// An error, and the keys and indexes that lead to the value at fault.
#[derive(Debug)]
pub struct Problem(Box<(Error, String)>);

impl Problem {
    fn within(mut self, step: impl fmt::Display) -> Self {
        self.0.1.insert_str(0, &step.to_string());
        self
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self(Box::new((error, String::new())))
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        match *problem.0 {
            (error, path) if error.kind() == ErrorKind::Type && !path.is_empty() => {
                let message = format!("{} at `{path}`", error.message());
                Self::of_kind(ErrorKind::Type, message)
            }
            (error, _) => error,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.0.fmt(out)
    }
}

impl std::error::Error for Problem {}

impl serde::ser::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Error::of_kind(ErrorKind::Type, message.to_string()).into()
    }
}

impl serde::de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        serde::ser::Error::custom(message)
    }

    fn invalid_type(found: Unexpected, needed: &dyn Expected) -> Self {
        /// A script's string can be of any length.
        const SHOWN_BYTES: usize = 60;
        let found = match found {
            Unexpected::Str(text) => {
                Unexpected::Str(&text[..text.floor_char_boundary(SHOWN_BYTES)])
            }
            Unexpected::Seq => Unexpected::Other("a list"),
            Unexpected::Map => Unexpected::Other("a dictionary"),
            Unexpected::Unit => Unexpected::Other("null"),
            other => other,
        };
        Error::mismatch(needed, found).into()
    }

    fn invalid_value(found: Unexpected, needed: &dyn Expected) -> Self {
        Self::invalid_type(found, needed)
    }
}
