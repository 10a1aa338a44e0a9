//! The bounds that a host sets on its scripts.

use std::time::Duration;

use catbird_vm as vm;

/// How much a script may use. Passing a limit is an error that scripts cannot catch.
///
/// Fuel and the timeout are given afresh to each call from the host, and cover whatever that call
/// does, callbacks included. The other limits hold for the engine as a whole.
///
/// ```
/// use catbird::{Engine, ErrorKind, Limit, Limits};
///
/// let mut engine = Engine::new();
/// engine.set_limits(Limits::default().fuel(10_000).memory(1 << 20));
/// let error = engine.run("[true] [] while").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Fuel));
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use = "limits do nothing until they are given to `Engine::set_limits`"]
pub struct Limits {
    pub(crate) sizes: vm::Limits,
    pub(crate) fuel: Option<u64>,
    pub(crate) timeout: Option<Duration>,
}

impl Limits {
    /// Bounds the work of one call. A unit is about one call, loop iteration or list member.
    /// There is no bound by default.
    pub fn fuel(mut self, units: u64) -> Self {
        self.fuel = Some(units);
        self
    }

    /// Bounds the time that one call takes. There is no bound by default.
    pub fn timeout(mut self, time: Duration) -> Self {
        self.timeout = Some(time);
        self
    }

    /// Bounds the total size of all values, stacks and code. The default is 1 GiB, and the most 56 GiB.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.sizes.memory = bytes;
        self
    }

    /// Bounds the number of unfinished calls. The default is 10,000,000.
    pub fn call_depth(mut self, calls: usize) -> Self {
        self.sizes.call_depth = calls;
        self
    }

    /// Bounds the number of items on the stack. The default is 20,000,000.
    pub fn stack_depth(mut self, items: usize) -> Self {
        self.sizes.stack_depth = items;
        self
    }

    /// Bounds how deeply brackets, definition blocks and included files nest in source. The default
    /// is 10,000.
    pub fn nesting(mut self, levels: usize) -> Self {
        self.sizes.nesting = levels;
        self
    }

    /// Bounds the size of an integer that does not fit an `i64`. The default is 4,194,304 bits.
    pub fn integer_bits(mut self, bits: u64) -> Self {
        self.sizes.integer_bits = bits;
        self
    }
}

/// Which limit stopped a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::fuel`].
    Fuel,
    /// [`Limits::timeout`].
    Timeout,
    /// [`Limits::memory`].
    Memory,
    /// [`Limits::call_depth`].
    CallDepth,
    /// [`Limits::stack_depth`].
    StackDepth,
    /// [`Limits::integer_bits`].
    IntegerBits,
    /// Included files, callbacks or data being converted nest too deeply.
    Nesting,
    /// A source text is too large, nests too deeply or has too large an integer to be read.
    Source,
    /// A term has no normal form within [`Reducer::max_steps`](crate::calculus::Reducer::max_steps).
    Steps,
    /// A [`Pool`](crate::Pool) has as many unfinished calls as it may have.
    Queue,
    /// [`InterruptHandle::interrupt`](crate::InterruptHandle::interrupt) was called.
    Interrupted,
}

impl Limit {
    pub(crate) fn of(limit: vm::Limit) -> Self {
        match limit {
            vm::Limit::Fuel => Self::Fuel,
            vm::Limit::Deadline => Self::Timeout,
            vm::Limit::Memory => Self::Memory,
            vm::Limit::CallDepth => Self::CallDepth,
            vm::Limit::StackDepth => Self::StackDepth,
            vm::Limit::IntegerSize => Self::IntegerBits,
            vm::Limit::Nesting => Self::Nesting,
            vm::Limit::Interrupted => Self::Interrupted,
        }
    }
}
