//! The limits that a run can hit.

/// A limit that a run can hit. Scripts cannot catch these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The fuel ran out.
    Fuel,
    /// Too much memory is in use.
    Memory,
    /// Too many calls are unfinished.
    CallDepth,
    /// Too many items are on the stack.
    StackDepth,
    /// An integer has too many bits.
    IntegerSize,
    /// Data, source or calls back from the host nest too deeply.
    Nesting,
    /// The deadline passed.
    Deadline,
    /// The interrupt flag was raised.
    Interrupted,
}
