//! The JIT: from bytecode to machine code, through Cranelift.
//!
//! A job compiles one *root* (the start of a unit, or a loop that is already running) together with
//! the units it calls. Slots become SSA values, specialized on the types found at the root and on
//! the interpreter's records; calls pass them unboxed in registers. Machine code raises no errors
//! and keeps no frames on the heap. For anything unusual it exits to the interpreter.

pub mod abi;
mod analysis;
mod backend;
mod bounds;
mod emit;
mod job;
mod peel;
mod plan;
mod schedule;
mod slots;

pub use self::abi::Root;
pub use self::schedule::{Jit, Scheduler};

/// Says why there can be no machine code, if so.
pub fn check_available() -> Result<(), String> {
    backend::Backend::new().map(drop)
}
