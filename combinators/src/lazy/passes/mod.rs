//! From terms to supercombinators, and from those to stack code.

mod arity;
pub mod budget;
pub mod compile;
mod emit;
pub mod expression;
mod forms;
mod frame;
pub mod lift;
pub mod lower;
mod numeral;
mod recursion;
mod simplify;
mod strictness;
mod uses;
pub mod variables;
