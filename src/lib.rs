//! An embeddable concatenative scripting language.

#![forbid(unsafe_code)]

#[cfg(feature = "cli")]
mod cli;
mod engine;
mod error;
mod limits;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use engine::{Engine, InterruptHandle, Mode, Permission};
pub use error::{Call, Error, ErrorKind, Position};
pub use limits::{Limit, Limits};
