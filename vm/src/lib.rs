//! The values, limits, interpreter and JIT of catbird.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![deny(unsafe_code)]

mod code;
mod context;
mod dict;
mod dictionary;
mod fast;
mod fault;
mod frames;
mod isolation;
#[cfg(feature = "jit")]
mod jit;
mod library;
mod limit;
mod link;
mod loan;
mod locals;
mod machine;
mod meter;
mod native;
pub mod native_stack;
mod seen;
mod source;
mod stack;
mod statistics;
pub mod traversal;
mod value;
mod warning;
mod word;

pub use catbird_compiler::types::Rule;
pub use code::{Listing, Mode};
pub use context::Context;
pub use dictionary::{Definition, Dictionary, HostClosure, HostFunction, HostProcedure};
pub use fault::{Cause, Failure, Fault, Limit};
pub use frames::Describe;
pub use isolation::{Isolation, Namespace};
pub use library::{Binding, Declaration, HostState, Library, Meaning};
pub use loan::{Borrowed, Loans, Refusal};
pub use machine::{Assembler, Definitions, Linker, Machine, Outcome, Paused};
pub use meter::{Limits, Meter};
pub use native::{Argument, FLOAT_RANGE, MAX_OPERANDS, Native, Results, Typed};
pub use source::{KeptSource, Source, Sources};
pub use stack::Stack;
pub use statistics::Statistics;
pub use value::{
    Dict, Entries, Gatherer, Heap, Hold, Items, List, ListBuilder, Members, Memo, MemoState,
    Object, Parts, Ref, Reservation, Sequence, Side, Tag, Text, Types, Value, Vector, View,
};
pub use warning::{Warning, WarningPolicy, Warnings};
pub use word::{BuiltinId, Position, SymbolId, Word, WordKind};
