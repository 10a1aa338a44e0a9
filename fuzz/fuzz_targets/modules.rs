//! Any text is a combinator module that compiles and runs, or is refused with a position.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| catbird_fuzz::check_lazy(
    text,
    catbird_combinators::lazy::run_module
));
