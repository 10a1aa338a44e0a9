//! The native words that have fast paths, each described once.
//!
//! A word's Rust function remains its meaning. A fast path covers the common operand types, and leaves
//! every other case, errors included, to that function. The optimizer and machine code rely on the
//! types stated here, and builds with debug assertions check them at every call.

use crate::rule;
use crate::types::{Rule, Types};

macro_rules! rules {
    ($($($operand:ident)+ -> $($result:ident)+),*) => { &[$(rule!($($operand)+ -> $($result)+)),*] };
}

/// An entry has all the ways in which the word can succeed, then the cases that have inline machine
/// code. The first of those is the one that the interpreter may run without noting its types.
macro_rules! intrinsics {
    ($($($name:ident)+: $rules:tt $cases:tt;)*) => {
        /// A native word that has a fast path in the interpreter or the JIT.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        #[allow(missing_docs, reason = "each is documented by the word that declares it")]
        pub enum Intrinsic {
            $($($name,)+)*
        }

        impl Intrinsic {
            /// Every intrinsic, at the index of its discriminant.
            pub const ALL: &[Self] = &[$($(Self::$name,)+)*];

            #[inline(always)]
            const fn rules(self) -> &'static [Rule] {
                match self {
                    $($(Self::$name)|+ => const { rules! $rules },)*
                }
            }

            /// The cases that have inline machine code.
            pub const fn cases(self) -> &'static [Rule] {
                match self {
                    $($(Self::$name)|+ => const { rules! $cases },)*
                }
            }
        }
    };
}

intrinsics! {
    Add Subtract: [ANY ANY -> NUMERIC]
        [INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT, FLOAT INTEGER -> FLOAT, INTEGER FLOAT -> FLOAT, CHARACTER INTEGER -> CHARACTER];
    Multiply Divide: [NUMBER NUMBER -> NUMBER]
        [INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT, FLOAT INTEGER -> FLOAT, INTEGER FLOAT -> FLOAT];
    Remainder: [NUMBER NUMBER -> NUMBER] [INTEGER INTEGER -> INTEGER];
    BitAnd BitOr BitXor ShiftLeft ShiftRight: [WHOLE WHOLE -> WHOLE] [INTEGER INTEGER -> INTEGER];
    Max Min: [ANY ANY -> NUMERIC] [INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT];
    Succ Pred: [ANY -> NUMERIC] [INTEGER -> INTEGER, CHARACTER -> CHARACTER];
    Negate Abs: [NUMBER -> NUMBER] [INTEGER -> INTEGER, FLOAT -> FLOAT];
    Sqrt Floor Ceil: [NUMBER -> FLOAT] [FLOAT -> FLOAT, INTEGER -> FLOAT];
    Trunc: [NUMBER -> WHOLE] [INTEGER -> INTEGER, FLOAT -> INTEGER];
    Ord: [ANY -> WHOLE] [ORDINAL -> INTEGER];
    Chr: [ORDINAL -> CHARACTER] [ORDINAL -> CHARACTER];
    Count: [WHOLE -> WHOLE] [INTEGER -> INTEGER];

    Equal NotEqual: [ANY ANY -> LOGICAL]
        [ORDINAL ORDINAL -> LOGICAL, FLOAT FLOAT -> LOGICAL, FLOAT INTEGER -> LOGICAL, INTEGER FLOAT -> LOGICAL,
         TEXT TEXT -> LOGICAL, SYMBOL SYMBOL -> LOGICAL];
    Less LessOrEqual Greater GreaterOrEqual: [ANY ANY -> LOGICAL]
        [ORDINAL ORDINAL -> LOGICAL, FLOAT FLOAT -> LOGICAL, FLOAT INTEGER -> LOGICAL, INTEGER FLOAT -> LOGICAL];
    And Or: [ANY ANY -> LOGICAL, SET SET -> SET] [LOGICAL LOGICAL -> LOGICAL, SET SET -> SET];
    Not: [ANY -> LOGICAL, SET -> SET] [ORDINAL -> LOGICAL, SET -> SET];
    Null: [ANY -> LOGICAL] [PLAIN -> LOGICAL, FLOAT -> LOGICAL, TEXT -> LOGICAL, VECTOR -> LOGICAL];
    Small: [ANY -> LOGICAL] [LIST -> LOGICAL, ORDINAL -> LOGICAL];
    TypeOf: [ANY -> INTEGER] [NOT_OBJECT -> INTEGER];
    AggregateType: [AGGREGATE -> INTEGER] [LIST -> INTEGER, TEXT -> INTEGER, VECTOR -> INTEGER];
    Cons: [ANY LIST -> LIST, ANY TEXT -> TEXT, ANY SET -> SET, ANY VECTOR -> VECTOR] [ANY LIST -> LIST, INTEGER SET -> SET, CHARACTER TEXT -> TEXT];
    Capture Recons: [ANY LIST -> LIST] [ANY LIST -> LIST];
    Swons: [AGGREGATE ANY -> AGGREGATE] [];
    Concat: [LIST LIST -> LIST, TEXT TEXT -> TEXT, SET SET -> SET, VECTOR VECTOR -> VECTOR] [TEXT TEXT -> TEXT];
    First: [AGGREGATE -> ANY] [LIST -> ANY, TEXT -> CHARACTER, VECTOR -> ANY];
    Rest: [LIST -> LIST, TEXT -> TEXT, SET -> SET, VECTOR -> VECTOR] [LIST -> LIST, TEXT -> TEXT, VECTOR -> VECTOR];
    Uncons: [LIST -> ANY LIST, TEXT -> CHARACTER TEXT, SET -> INTEGER SET, VECTOR -> ANY VECTOR]
        [LIST -> ANY LIST, TEXT -> CHARACTER TEXT, VECTOR -> ANY VECTOR];
    Unswons: [AGGREGATE -> AGGREGATE ANY] [];
    Second Third: [LIST -> ANY] [LIST -> ANY];
    At: [LIST ANY -> ANY, TEXT ANY -> CHARACTER, SET ANY -> INTEGER, VECTOR ANY -> ANY]
        [VECTOR ORDINAL -> ANY, TEXT ORDINAL -> CHARACTER, LIST ORDINAL -> ANY];
    Of: [ANY AGGREGATE -> ANY] [];
    Last: [AGGREGATE -> ANY] [VECTOR -> ANY];
    SetAt: [VECTOR ANY ANY -> VECTOR, LIST ANY ANY -> LIST, TEXT ANY ANY -> TEXT] [VECTOR ORDINAL ANY -> VECTOR];
    TakeAt: [VECTOR ANY -> VECTOR ANY, LIST ANY -> LIST ANY, TEXT ANY -> TEXT CHARACTER, SET ANY -> SET INTEGER] [VECTOR ORDINAL -> VECTOR ANY];
    Push: [VECTOR ANY -> VECTOR, LIST ANY -> LIST, TEXT ANY -> TEXT] [VECTOR ANY -> VECTOR, TEXT CHARACTER -> TEXT];
    Unpush: [VECTOR -> VECTOR ANY, LIST -> LIST ANY, TEXT -> TEXT CHARACTER] [VECTOR -> VECTOR ANY];
    Get: [DICT ANY -> ANY] [DICT ANY -> ANY];
    Has: [DICT ANY -> LOGICAL] [DICT ANY -> LOGICAL];
    GetOr: [DICT ANY ANY -> ANY] [DICT ANY ANY -> ANY];
    Put: [DICT ANY ANY -> DICT] [DICT ANY ANY -> DICT];
    Remove: [DICT ANY -> DICT] [];
    TakeKey: [DICT ANY ANY -> DICT ANY] [DICT ANY ANY -> DICT ANY];
    In: [ANY AGGREGATE -> LOGICAL] [CHARACTER TEXT -> LOGICAL, INTEGER SET -> LOGICAL];
    Size: [AGGREGATE -> INTEGER, OBJECT -> INTEGER] [VECTOR -> INTEGER, TEXT -> INTEGER, LIST -> INTEGER];
    Label: [ANY -> INTEGER] [ANY -> INTEGER];

    Gather: [AGGREGATE -> GATHERER] [LIST -> GATHERER, TEXT -> GATHERER, VECTOR -> GATHERER];
    Append: [ANY GATHERER -> GATHERER] [ANY GATHERER -> GATHERER];
    Collect: [GATHERER -> AGGREGATE] [GATHERER -> LIST];

    Suspend: [LIST -> MEMO] [LIST -> MEMO];
    Pending: [ANY -> LOGICAL] [ANY -> LOGICAL];
    Settled: [ANY -> ANY] [ANY -> ANY];
    Shared: [ANY -> ANY LOGICAL] [MEMO -> MEMO LOGICAL];
    Begin: [MEMO -> LIST] [MEMO -> LIST];
    Update: [MEMO ANY -> ANY] [MEMO ANY -> ANY];
}

impl Intrinsic {
    /// How many items it takes.
    #[inline(always)]
    pub const fn inputs(self) -> usize {
        self.rules()[0].operands.len()
    }

    /// How many items it leaves.
    #[inline(always)]
    pub const fn outputs(self) -> usize {
        self.rules()[0].results.len()
    }

    /// Whether it is one of the six comparisons.
    pub const fn is_comparison(self) -> bool {
        use Intrinsic::*;
        matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual
        )
    }

    /// The types that its first operand may have.
    pub fn accepted(self) -> Types {
        self.rules()
            .iter()
            .fold(Types::NONE, |all, rule| all | rule.operands[0])
    }

    /// Whether it reads or writes members of its first operand, which may be a vector. The interpreter
    /// then notes only that operand.
    #[inline(always)]
    pub fn reads_aggregate(self) -> bool {
        use Intrinsic::*;
        matches!(
            self,
            First | Rest | Uncons | At | Last | SetAt | TakeAt | Push | Unpush
        )
    }

    /// Whether it is mainly for vectors.
    #[inline(always)]
    pub fn is_for_vectors(self) -> bool {
        self.cases()
            .first()
            .is_some_and(|case| case.operands[0] == Types::VECTOR)
    }

    /// Whether it is for dictionaries.
    #[inline(always)]
    pub const fn is_for_dicts(self) -> bool {
        self.rules()[0].operands[0].0 == Types::DICT.0
    }

    /// Whether its first result is its first operand, changed. A failure leaves that operand as it was.
    #[inline(always)]
    pub fn updates(self) -> bool {
        matches!(
            self,
            Self::SetAt | Self::Push | Self::Unpush | Self::Put | Self::Remove
        )
    }

    /// The types that a result can have, for operands of these. It has none if the word must fail.
    pub fn result(self, index: usize, operands: &[Types]) -> Types {
        let fits = |rule: &&Rule| {
            rule.operands
                .iter()
                .zip(operands)
                .all(|(wanted, &given)| wanted.meets(given))
        };
        let results = self
            .rules()
            .iter()
            .filter(fits)
            .map(|rule| rule.results[index]);
        results.fold(Types::NONE, |all, result| all | result)
    }
}
