//! Counts of what the engines have done.

use std::fmt;
use std::time::Duration;

/// What has been compiled, and how often compiled code was left.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// Units compiled to bytecode.
    pub units: usize,
    /// The size of their instructions.
    pub bytecode_bytes: usize,
    /// How often bytecode went back to the quotations it came from.
    pub bailouts: u64,
    /// How often all code was discarded.
    pub invalidations: u64,
    /// Functions compiled to machine code.
    pub native_functions: usize,
    /// Their size.
    pub native_bytes: usize,
    /// The time that took.
    pub native_compile_time: Duration,
    /// How often machine code was entered.
    pub native_entries: u64,
    /// How often it was left for the interpreter before it had finished.
    pub native_exits: u64,
    /// How many of those exits were for a type or a size that it did not expect.
    pub failed_guards: u64,
}

impl fmt::Display for Statistics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "bytecode: {} units compiled, {} bytes, {} bailouts, {} invalidations",
            self.units, self.bytecode_bytes, self.bailouts, self.invalidations
        )?;
        write!(
            out,
            "jit: {} functions compiled, {} bytes, {:.1} ms, {} entries, {} exits ({} on failed guards)",
            self.native_functions,
            self.native_bytes,
            self.native_compile_time.as_secs_f64() * 1e3,
            self.native_entries,
            self.native_exits,
            self.failed_guards
        )
    }
}
