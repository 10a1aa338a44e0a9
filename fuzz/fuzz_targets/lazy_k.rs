//! Any text is a Lazy K program that compiles and runs, or is refused with a position.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    catbird_fuzz::check_lazy(text, |machine, source| {
        catbird_combinators::lazy::run_lazy_k(machine, source).map(drop)
    });
});
