//! From terms to supercombinators, and from those to stack code.

pub mod arity;
pub mod budget;
pub mod compile;
pub mod emit;
pub mod expression;
mod frame;
pub mod lift;
pub mod lower;
pub mod numeral;
mod recursion;
mod simplify;
mod strictness;
mod uses;
pub mod variables;
