//! Any text is a Lazy K program that compiles and runs, or is refused with a position.

#![no_main]

use catbird_combinators::lazy::Notation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    catbird_fuzz::run_term(text, Notation::LazyK, Notation::LazyK.convention());
});
