//! The translations to and from stack programs. Each has a folder: its code and run-time words, and
//! in `reduce` the way to run them and read a term back.
//!
//! The tables and figures cited in these modules are those of Daniel Kiyoshi Hashimoto Vouzella de
//! Andrade, *From Combinators to Concatenative and Back Again* (UFRJ, 2024).

pub mod by_name;
pub mod by_need;
pub mod by_value;
mod counted;
mod emit;
mod export;
mod link;
mod normal_form;
pub mod regular;
mod regularize;
mod run;
mod trace;
mod unname;
mod vocabulary;

pub use self::export::Tables;
pub use self::regularize::regularize;
pub use self::run::{Run, Steps, Stop};
pub use self::trace::Trace;
pub use self::unname::abstract_locals;
pub use self::vocabulary::{ExportError, export};
