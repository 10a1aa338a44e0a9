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
    /// Written in a program, so it is compiled when first run. The marks above name its unit.
    pub const LITERAL: Self = Self(255);
    pub const LAST: Self = Self(super::MemoState::Evaluated as u32 - 1);

    #[inline(always)]
    pub fn unit(self) -> Option<UnitId> {
        self.0.checked_sub(Self::LITERAL.0 + 1).map(UnitId)
    }
}
