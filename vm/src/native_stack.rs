//! Room on the native stack for the few things that need much of it.
//!
//! Scripts keep their frames on the heap. But the compilers recurse, and so does a host word that
//! calls back, by amounts that depend on how the host was built. Where the thread's own stack is
//! too short for them, they run on a temporary one.

/// What a compiler may need, with a wide margin for builds that are not optimized.
pub(crate) const FOR_COMPILING: usize = 1 << 20;
/// What the interpreter needs, with the built-ins and host words that it calls.
pub const FOR_RUNNING: usize = if cfg!(debug_assertions) {
    160 << 10
} else {
    64 << 10
};

/// How much machine code may take for its frames. It leaves as much again to the host's words.
#[cfg(feature = "jit")]
#[inline]
pub(crate) fn spare() -> usize {
    stacker::remaining_stack().map_or(0, |left| left.saturating_sub(FOR_RUNNING) / 2)
}

/// Does some work with at least `bytes` of native stack.
#[inline]
pub fn with_room<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes + FOR_COMPILING * 2, work)
}
