//! Combinatory logic, and its translations to and from stack programs.
//!
//! The tables and figures cited in these modules are those of Daniel Kiyoshi Hashimoto Vouzella de
//! Andrade, *From Combinators to Concatenative and Back Again* (UFRJ, 2024).
//!
//! Nothing here reduces a term: that is done by running a translation. Nothing recurses either, so
//! a term may be as deep as it is large.

mod abbreviations;
mod analysis;
mod bracket;
mod bulk;
mod by_name;
mod by_need;
mod by_value;
mod emit;
mod export;
mod lexer;
mod module;
mod normal_form;
mod parser;
mod print;
mod regular;
mod regularize;
mod ski;
mod term;
mod vocabulary;

pub use bracket::abstract_lambdas;
pub use bulk::{Order, compile_lambdas};
pub use by_name::{quote, translate_name};
pub use by_need::{NEED_WORDS, need_code, translate_need};
pub use by_value::{VALUE_WORDS, translate_value, value_code};
pub use export::Tables;
pub use module::{Definition, Module};
pub use normal_form::NormalForm;
pub use regular::{Regular, regular_code, regular_nodes, translate_regular};
pub use regularize::regularize;
pub use ski::to_ski;
pub use term::{Arena, Combinator, Id, Literal, MAX_NODES, Name, Node, Primitive, Term};
pub use vocabulary::{ExportError, export};
