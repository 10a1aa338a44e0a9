//! Words as values.
//!
//! A word carries the place where it was written. Only words can fail, so errors keep their
//! position however a program takes quotations apart and joins them.

/// A user's name in one machine's dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub(crate) u32);

/// A predefined word in the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BuiltinId(pub(crate) u32);

/// What a word refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordKind {
    /// A name whose meaning is looked up when it runs.
    Symbol(SymbolId),
    /// A predefined word, bound for good.
    Builtin(BuiltinId),
}

/// One occurrence of a word: its number, whether it is built in, and above those its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word(pub(crate) u64);

pub(crate) const MAX_SYMBOLS: usize = 1 << 23;
const BUILTIN: u64 = MAX_SYMBOLS as u64;
const POSITION_SHIFT: u32 = 24;

impl Word {
    /// The word `kind`, written at `position`.
    pub fn new(kind: WordKind, position: Position) -> Self {
        let number = match kind {
            WordKind::Symbol(SymbolId(id)) => u64::from(id),
            WordKind::Builtin(BuiltinId(id)) => u64::from(id) | BUILTIN,
        };
        Self(position.0 << POSITION_SHIFT | number)
    }

    /// What it refers to.
    #[inline(always)]
    pub fn kind(self) -> WordKind {
        let id = (self.0 % BUILTIN) as u32;
        if self.0 & BUILTIN == 0 {
            WordKind::Symbol(SymbolId(id))
        } else {
            WordKind::Builtin(BuiltinId(id))
        }
    }

    /// Its kind as a number.
    #[inline(always)]
    pub(crate) fn number(self) -> u64 {
        self.0 % (1 << POSITION_SHIFT)
    }

    /// Where it was written.
    #[inline(always)]
    pub fn position(self) -> Position {
        Position(self.0 >> POSITION_SHIFT)
    }

    /// Whether a program wrote it, so that it belongs in a chain of calls.
    pub(crate) fn is_visible(self) -> bool {
        self.position() != Position::LIBRARY
    }
}

/// A place in one of a machine's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(pub(crate) u64);

impl Position {
    /// Inside a predefined word. An error there is reported where that word was used.
    pub const LIBRARY: Self = Self(0);
    /// In code that a program or a translation made up.
    pub const GENERATED: Self = Self(1);
    /// A word has no room for a later one.
    pub(crate) const LAST: Self = Self((1 << 40) - 1);
}
