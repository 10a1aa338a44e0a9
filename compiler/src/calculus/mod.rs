//! Combinatory logic, and its translations to and from stack programs.
//!
//! The tables and figures cited in these modules are those of Daniel Kiyoshi Hashimoto Vouzella de
//! Andrade, *From Combinators to Concatenative and Back Again* (UFRJ, 2024).

mod lexer;
mod module;
mod parser;
mod print;
mod term;

pub use module::{Definition, Module};
pub use term::{Arena, Combinator, Id, Literal, MAX_NODES, Name, Node, Primitive, Term};
