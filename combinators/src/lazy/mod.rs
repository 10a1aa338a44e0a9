//! Call by need: compiles Lazy K programs and combinator modules to stack programs.
//!
//! A graph reducer pays for every `S` and `K` each time it meets them. Here they are reduced once,
//! at compile time, to the lambda terms that they encode. Those are optimized as in any compiler for
//! a lazy language (`compile` lists the passes) and written out as Joy words, one for each
//! supercombinator. From there on they are compiled and run like any other words.
//!
//! Every word has a fixed stack effect, for the caller of an unknown function checks its arity
//! ("eval/apply"). That check and the rest of the run time are hidden words of the standard library.

mod arity;
mod budget;
mod church;
mod compile;
mod emit;
mod expression;
mod frame;
mod lazy_k;
mod lift;
mod lower;
mod module;
mod notation;
mod numeral;
mod recursion;
mod regular;
mod simplify;
mod strictness;
mod unit;
mod uses;
mod variables;

pub use compile::{BYTES_PER_NODE, Proceed};
pub use lazy_k::compile_lazy_k;
pub use module::{Effect, compile_module};
pub use unit::{Reference, Role, Unit, Word};
