//! Where the command line is, for the tests that also run under an emulator.

/// `.ci/platforms` sets `CATBIRD_PROGRAM` to a script that starts it in the emulator.
pub fn path() -> String {
    std::env::var("CATBIRD_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_catbird").into())
}
