//! Call by need: compiles Lazy K programs and combinator modules to stack programs.
//!
//! A graph reducer pays for every `S` and `K` each time it meets them. Here they are reduced once,
//! at compile time, to the lambda terms that they encode. Those are optimized as in any compiler for
//! a lazy language (`passes/compile.rs` lists them) and written out as Joy words, one for each
//! supercombinator. From there on they are compiled and run like any other words.
//!
//! Every word has a fixed stack effect, for the caller of an unknown function checks its arity
//! ("eval/apply"). That check and the rest of the run time are hidden words: `runtime` has those
//! that the languages share, and each language's folder has its own.

mod church;
mod install;
mod module;
mod passes;
mod runtime;
mod shared;
mod unit;

pub use self::church::{define_lazy_k, run_lazy_k};
pub use self::module::{Module, define_module, run_module};

pub(crate) const RUN_TIME: [&[catbird_vm::Declaration]; 4] = [
    runtime::LABELS,
    runtime::WORDS,
    module::WORDS,
    church::WORDS,
];
