//! An embeddable concatenative scripting language.

#![forbid(unsafe_code)]

#[cfg(feature = "cli")]
mod cli;
mod convert;
mod engine;
mod error;
mod limits;
mod value;
mod word;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
#[cfg(feature = "serde")]
pub use convert::Serde;
pub use convert::{Converter, FromValue, FromValues, IntoValue, IntoValues, Object};
pub use engine::{
    Callable, Capture, Engine, InterruptHandle, Mode, Permission, Script, Step, Task,
};
pub use error::{Call, Error, ErrorKind, Position};
pub use limits::{Limit, Limits};
pub use value::{Quotation, Value};
pub use word::{Caller, IntoWord};
