//! The Joy language and its words, on both engines.

mod edge_values;
mod examples;
mod harness;
mod scripts;
mod sessions;
mod words;
