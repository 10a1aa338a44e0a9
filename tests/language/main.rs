//! The Joy language and its words, on both engines.

mod edge_values;
mod examples;
mod harness;
mod lines;
#[cfg(feature = "cli")]
#[path = "../support/program.rs"]
mod program;
mod scripts;
mod sessions;
mod words;
