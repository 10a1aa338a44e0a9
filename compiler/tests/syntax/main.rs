//! Joy source text, from bytes to phrases and back.

mod decoding;
mod faults;
mod formatting;
mod reading;
