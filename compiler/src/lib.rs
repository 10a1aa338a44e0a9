//! The Joy syntax, optimizer and bytecode of catbird.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![forbid(unsafe_code)]

pub mod bytecode;
pub mod diagnostic;

mod intrinsic;
pub mod optimizer;
pub mod primitive;
pub mod program;
pub mod syntax;
pub mod types;
