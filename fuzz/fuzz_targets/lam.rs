//! Any text is a `.lam` program that compiles and runs, or is refused with a position.

#![no_main]

use catbird_combinators::lazy::{Convention, Notation};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for convention in [Convention::Bits, Convention::Bytes] {
        catbird_fuzz::run_term(text, Notation::Lam, convention);
    }
});
