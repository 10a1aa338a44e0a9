//! An embeddable concatenative scripting language: Joy, on a bytecode interpreter and a JIT.
//!
//! ```
//! use catbird::{Engine, Error, Limits};
//!
//! fn main() -> Result<(), Error> {
//!     let mut engine = Engine::new();
//!     engine.set_limits(Limits::default().fuel(1_000_000).memory(16 << 20));
//!     engine.register("with-tax", |price: f64| price * 1.25)?;
//!     engine.load("shop", "DEFINE total == [with-tax] map sum.")?;
//!     let total: f64 = engine.call_isolated("shop.total", [4.0, 12.0])?;
//!     assert_eq!(total, 20.0);
//!     Ok(())
//! }
//! ```
//!
//! Start from [`Engine`]. A new one can reach nothing outside itself but stdout and stderr, and no
//! script can make it panic or overflow the native stack. [`Limits`] bound the rest. Threads and
//! async tasks share a [`Pool`].
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `jit` | yes | Machine code for what gets hot, through Cranelift |
//! | `cli` | yes | The `catbird` program. A host has no use for it |
//! | `regex` | yes | Regular expressions. Without it, their three words fail |
//! | `serde` | no | `Serde`, which converts any type that serde knows |

#![forbid(unsafe_code)]

#[cfg_attr(not(feature = "cli"), allow(unused, reason = "hosts use a part of it"))]
mod analysis;
pub mod calculus;
#[cfg(feature = "cli")]
mod cli;
mod convert;
mod engine;
mod error;
#[cfg_attr(not(feature = "cli"), allow(unused, reason = "hosts use a part of it"))]
mod file;
mod limits;
mod pool;
#[cfg(any(feature = "cli", feature = "inspect"))]
#[cfg_attr(
    not(feature = "cli"),
    allow(unused, reason = "the playground uses a part of it")
)]
mod tools;
mod trace;
mod value;
mod word;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
#[cfg(feature = "serde")]
pub use convert::Serde;
pub use convert::{Bytes, Converter, FromValue, FromValues, IntoValue, IntoValues, Object, Vector};
pub use engine::{
    Callable, Capture, Engine, InterruptHandle, Mode, Permission, Script, Step, Task, Warnings,
};
pub use error::{Call, Error, ErrorKind, Position};
pub use limits::{Limit, Limits};
pub use pool::Pool;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub use tools::inspect;
pub use value::{Quotation, Value};
pub use word::{Caller, IntoAsyncWord, IntoWord, State};

/// Runs the examples in the embedding guide.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;

/// Runs the host on the page about combinators.
#[cfg(doctest)]
#[doc = include_str!("../docs/combinators.md")]
struct CombinatorGuide;

/// Runs the host in the README.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
