//! The values, limits, interpreter and JIT of catbird.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![deny(unsafe_code)]

mod code;
mod context;
mod dictionary;
mod fast;
mod fault;
#[cfg_attr(not(feature = "jit"), path = "no_jit.rs")]
mod jit;
mod library;
mod link;
mod machine;
mod memory;
mod meter;
mod native;
pub mod native_stack;
mod source;
mod stack;
mod value;
mod word;

pub use context::Context;
pub use dictionary::{Definition, Dictionary, HostClosure, HostFunction, HostProcedure};
pub use fault::{Cause, Failure, Fault, Limit};
pub use library::{Binding, Declaration, HostState, Library, Meaning};
pub use machine::{Definitions, Describe, Listing, Machine, Mode, Outcome, Paused, Statistics};
pub use memory::Reservation;
pub use meter::{Limits, Meter};
pub use native::{Argument, FLOAT_RANGE, MAX_OPERANDS, Native, Results};
pub use source::{KeptSource, Position, Source, Sources};
pub use stack::Stack;
pub use value::{
    Gatherer, Heap, Hold, Items, List, ListBuilder, Memo, MemoState, Object, Parts, Ref, Tag, Text,
    Value, View,
};
pub use word::{BuiltinId, SymbolId, Word, WordKind};
