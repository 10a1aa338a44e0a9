//! The Joy language and its words, on both engines.

mod edge_values;
mod harness;
mod sessions;
mod words;
