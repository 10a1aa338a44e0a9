//! The predefined words of catbird, and the Joy top level.
//!
//! This crate is internal: it changes freely between releases. Use the `catbird` crate.

#![forbid(unsafe_code)]

mod aggregate;
mod compare;
mod words;

pub use words::library;
