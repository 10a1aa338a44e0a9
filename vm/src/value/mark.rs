//! What a list node records for the machine.

use catbird_compiler::bytecode::UnitId;

/// What the first node of a list records about running it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark(pub u32);

impl Mark {
    /// Built at run time. The marks from here up count its runs.
    pub const FRESH: Self = Self(0);
    /// It has run often enough to be worth compiling.
    pub const HOT: Self = Self(200);
    /// Copied from a program because a local follows it or is in it.
    pub const COPIED: Self = Self(255);
    /// It holds the value of a local. The marks above it hint at which.
    pub const CAPTURED: Self = Self(256);
    /// Written in a program, so it is compiled when first run. The marks above name its unit.
    pub const LITERAL: Self = Self(4095);
    pub const LAST: Self = Self(super::MemoState::Evaluated as u32 - 1);

    pub fn captured(local: u32) -> Self {
        Self(Self::CAPTURED.0 + 1 + local % (Self::LITERAL.0 - Self::CAPTURED.0 - 1))
    }

    #[inline(always)]
    pub fn unit(self) -> Option<UnitId> {
        self.0.checked_sub(Self::LITERAL.0 + 1).map(UnitId)
    }
}
