//! Call by need: compiles combinator modules, Lazy K and the lambda calculus.
//!
//! A graph reducer pays for every `S` and `K` each time it meets them. Here they are reduced once,
//! at compile time, to the lambda terms that they encode. Those are optimized as in any compiler for
//! a lazy language (`passes/compile.rs` lists the passes).
//!
//! A `module` is then written out as Joy words, one for each supercombinator, which are compiled and run
//! like any others. Every word has a fixed stack effect, for the caller of an unknown function checks
//! its arity ("eval/apply"). That check and the rest of the run time are hidden words.
//!
//! The `church` languages call no Joy, and their programs are large. They are written as bytecode.

mod church;
mod install;
mod module;
mod passes;
mod runtime;
mod shared;
mod unit;

pub use self::church::{
    Convention, Extent, Notation, check_program, disassemble_program, run_program, unpack,
};
pub use self::module::{Module, define_module, run_module};

pub(crate) const RUN_TIME: [&[catbird_vm::Declaration]; 3] =
    [runtime::LABELS, runtime::WORDS, module::WORDS];
