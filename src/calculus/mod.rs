//! Combinatory logic: terms, their translations to and from Joy, and their reduction.
//!
//! ```
//! use catbird::Engine;
//! use catbird::calculus::{Reducer, Term, Via};
//!
//! let term: Term = "B(BK)C".parse()?;
//! assert_eq!(term.translate(Via::Regular)?, "[zap] dip swap");
//! assert_eq!(Term::export("[zap] dip swap")?, term);
//!
//! let reduction = Reducer::new().reduce(&mut Engine::new(), &"B(BK)C f x y z".parse()?)?;
//! assert_eq!(reduction.normal_form().to_string(), "f z x");
//! assert_eq!(reduction.steps(), 4);
//! # Ok::<(), catbird::Error>(())
//! ```
//!
//! Tables and figures are those of Daniel Kiyoshi Hashimoto Vouzella de Andrade, *From Combinators
//! to Concatenative and Back Again* (UFRJ, 2024).

mod program;
mod reducer;
mod term;

pub use program::{Format, Io};
pub use reducer::{Reducer, Reduction};
pub use term::{Base, Term, Via};
