//! Chooses, from static types and the interpreter's records, which cases of an intrinsic to compile.

use catbird_compiler::primitive::Intrinsic;

use super::types::Types;
use crate::value::Tag;

/// From this attempt on nothing is guarded: every other case calls the word's own function.
pub const LAST_ATTEMPT: u8 = 3;

/// Operand types that have inline code, and the types of the results. Absent ones are `NONE`.
#[derive(Clone, Copy)]
pub struct Case {
    pub operands: [Types; 2],
    pub results: [Types; 2],
}

pub struct Plan {
    pub cases: Vec<Case>,
    /// Whether anything else calls the word's function, rather than leaving for the interpreter.
    pub falls_back: bool,
    pub results: [Types; 2],
}

const NONE: Types = Types::NONE;
const ANY: Types = Types::ANY;
const LOGICAL: Types = Types::LOGICAL;
const CHARACTER: Types = Types::CHARACTER;
const INTEGER: Types = Types::INTEGER;
const FLOAT: Types = Types::FLOAT;
const LIST: Types = Types::LIST;
const TEXT: Types = Types::TEXT;
const MEMO: Types = Types::MEMO;
const GATHERER: Types = Types::of(Tag::Gatherer);
const ORDINAL: Types = Types::ORDINAL;
/// The types that are false exactly when their bits are zero.
const PLAIN: Types = Types::among(&[
    Tag::Logical,
    Tag::Character,
    Tag::Integer,
    Tag::Set,
    Tag::List,
]);
const NOT_OBJECT: Types = ANY.without(Types::of(Tag::Object));

macro_rules! cases {
    ($($left:ident $($right:ident)? -> $first:ident $($second:ident)?),*) => {
        &[$(Case { operands: [$left, cases!(@or_none $($right)?)], results: [$first, cases!(@or_none $($second)?)] }),*]
    };
    (@or_none) => { NONE };
    (@or_none $types:ident) => { $types };
}

/// The first case is the one that the interpreter may run without keeping a record.
fn cases_of(intrinsic: Intrinsic) -> &'static [Case] {
    use Intrinsic::*;
    match intrinsic {
        Add | Subtract => {
            cases![INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT, FLOAT INTEGER -> FLOAT, INTEGER FLOAT -> FLOAT, CHARACTER INTEGER -> CHARACTER]
        }
        Multiply | Divide => {
            cases![INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT, FLOAT INTEGER -> FLOAT, INTEGER FLOAT -> FLOAT]
        }
        Remainder | BitAnd | BitOr | BitXor => cases![INTEGER INTEGER -> INTEGER],
        Max | Min => cases![INTEGER INTEGER -> INTEGER, FLOAT FLOAT -> FLOAT],
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => {
            cases![ORDINAL ORDINAL -> LOGICAL, FLOAT FLOAT -> LOGICAL, FLOAT INTEGER -> LOGICAL, INTEGER FLOAT -> LOGICAL]
        }
        And | Or => cases![LOGICAL LOGICAL -> LOGICAL],
        Cons => cases![ANY LIST -> LIST],
        At => cases![TEXT INTEGER -> CHARACTER],
        Of => cases![INTEGER TEXT -> CHARACTER],
        Update => cases![MEMO ANY -> ANY],
        Succ | Pred => cases![INTEGER -> INTEGER, CHARACTER -> CHARACTER],
        Negate | Abs => cases![INTEGER -> INTEGER, FLOAT -> FLOAT],
        Sqrt => cases![FLOAT -> FLOAT, INTEGER -> FLOAT],
        Not => cases![ORDINAL -> LOGICAL],
        Ord => cases![ORDINAL -> INTEGER],
        Chr => cases![ORDINAL -> CHARACTER],
        Null => cases![PLAIN -> LOGICAL, FLOAT -> LOGICAL, TEXT -> LOGICAL],
        Small => cases![LIST -> LOGICAL, ORDINAL -> LOGICAL],
        TypeOf => cases![NOT_OBJECT -> INTEGER],
        AggregateType => cases![LIST -> INTEGER, TEXT -> INTEGER],
        Count => cases![INTEGER -> INTEGER],
        Size => cases![TEXT -> INTEGER],
        First => cases![LIST -> ANY, TEXT -> CHARACTER],
        Rest => cases![LIST -> LIST, TEXT -> TEXT],
        Uncons => cases![LIST -> ANY LIST, TEXT -> CHARACTER TEXT],
        Second | Third => cases![LIST -> ANY],
        Label => cases![ANY -> INTEGER],
        Suspend => cases![LIST -> MEMO],
        Settled => cases![ANY -> ANY],
        Pending => cases![ANY -> LOGICAL],
        Begin => cases![MEMO -> LIST],
        Shared => cases![MEMO -> MEMO LOGICAL],
        Gather => cases![LIST -> GATHERER, TEXT -> GATHERER],
        Append => cases![ANY GATHERER -> GATHERER],
        Collect => cases![GATHERER -> LIST],
        In => cases![CHARACTER TEXT -> LOGICAL],
        Concat | Swons | Unswons => &[],
    }
}

/// What the word's own function can give, when its last operand has these types.
fn general_results(intrinsic: Intrinsic, last: Types) -> [Types; 2] {
    use Intrinsic::*;
    let aggregate = if last.meets(Types::AGGREGATE) {
        last & Types::AGGREGATE
    } else {
        Types::AGGREGATE
    };
    let member = if last == TEXT { CHARACTER } else { ANY };
    match intrinsic {
        _ if intrinsic.is_comparison() => [LOGICAL, NONE],
        In | Null | Small | Pending => [LOGICAL, NONE],
        TypeOf | AggregateType | Size | Label => [INTEGER, NONE],
        Sqrt => [FLOAT, NONE],
        Chr => [CHARACTER, NONE],
        Cons | Concat | Rest => [aggregate, NONE],
        Gather | Append => [GATHERER, NONE],
        Collect => [Types::AGGREGATE, NONE],
        First | Of => [member, NONE],
        Uncons => [member, aggregate],
        Shared => [ANY, LOGICAL],
        Add | Subtract | Multiply | Divide | Remainder | Max | Min | Succ | Pred | Negate | Abs => {
            [Types::NUMERIC, NONE]
        }
        _ => [ANY, NONE],
    }
}

impl Plan {
    pub fn new(intrinsic: Intrinsic, known: &[Types], seen: u8, attempt: u8) -> Self {
        let (all, seen) = (cases_of(intrinsic), Types::seen(seen));
        let usual = |index: usize| all.first().map_or(ANY, |case| case.operands[index]);
        let mut likely = [NONE; 2];
        for (index, &known) in known.iter().enumerate() {
            let unrecorded = if usual(index) == ORDINAL && intrinsic.is_comparison() {
                INTEGER
            } else {
                usual(index)
            };
            let expected = if seen == NONE || attempt > 0 {
                seen | unrecorded
            } else {
                seen
            };
            // Where one piece of code serves nearly all types, there is nothing to gain by guessing.
            likely[index] = match NOT_OBJECT.is_within(usual(index)) {
                true if (known & usual(index)) != NONE && seen.is_within(NOT_OBJECT) => {
                    known & usual(index)
                }
                // Paths that bring different numbers are sure to be taken, if only once a loop.
                false if known.meets(expected) && known != INTEGER | FLOAT => known & expected,
                _ => known,
            };
        }
        let narrowed = all.iter().map(|case| Case {
            operands: [0, 1].map(|index| case.operands[index] & likely[index]),
            ..*case
        });
        let cases: Vec<_> = narrowed
            .filter(|case| !case.operands[..known.len()].contains(&NONE))
            .collect();
        let covered = |index: usize| {
            cases
                .iter()
                .fold(NONE, |covered, case| covered | case.operands[index])
        };
        let has_overflowed = seen.meets(Types::of(Tag::BigInteger)) && usual(0) == INTEGER;
        // Inline code for strings covers only the easy ones, and the records do not tell which came.
        let has_hard_strings = !matches!(
            intrinsic,
            Intrinsic::Null | Intrinsic::AggregateType | Intrinsic::Gather
        ) && cases.iter().any(|case| {
            (0..2).any(|index| case.operands[index] == TEXT && usual(index).0.count_ones() == 1)
        });
        let falls_back = attempt >= LAST_ATTEMPT
            || has_overflowed
            || has_hard_strings
            || intrinsic == Intrinsic::Collect
            || (0..known.len()).any(|index| !likely[index].is_within(covered(index)));
        let results = [0, 1].map(|index| {
            let general = if falls_back {
                general_results(intrinsic, known[known.len() - 1])[index]
            } else {
                NONE
            };
            cases
                .iter()
                .fold(general, |results, case| results | case.results[index])
        });
        Self {
            cases,
            falls_back,
            results,
        }
    }

    /// What is known of an operand once the instruction has run.
    pub fn narrow(&self, index: usize, known: Types) -> Types {
        if self.falls_back {
            known
        } else {
            self.cases
                .iter()
                .fold(NONE, |types, case| types | case.operands[index])
        }
    }
}
