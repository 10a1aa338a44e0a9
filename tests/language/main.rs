//! The Joy language and its words, on both engines.

mod edge_values;
mod examples;
mod harness;
mod lines;
mod scripts;
mod sessions;
mod words;
