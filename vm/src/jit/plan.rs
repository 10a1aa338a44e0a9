//! Chooses, from static types and the interpreter's records, which cases of an intrinsic to compile.

use catbird_compiler::primitive::Intrinsic;

use crate::fast::Seen;
use crate::value::Tag;
use crate::value::Types;
use catbird_compiler::types::Rule;

/// From this attempt on nothing is guarded: every other case calls the word's own function.
pub const LAST_ATTEMPT: u8 = 3;

/// Operand types that have inline code, and the types of the results. Absent ones are `NONE`.
#[derive(Clone, Copy)]
pub struct Case {
    pub operands: [Types; 3],
    pub results: [Types; 2],
}

pub struct Plan {
    pub cases: Vec<Case>,
    /// Whether anything else calls the word's function, rather than leaving for the interpreter.
    pub falls_back: bool,
    /// Whether the cases cover only the easy values of their types, and call that function for others.
    pub has_hard_values: bool,
    /// What the interpreter noted.
    pub seen: Types,
    pub results: [Types; 2],
}

const NONE: Types = Types::NONE;
const ANY: Types = Types::ANY;
const INTEGER: Types = Types::INTEGER;
const FLOAT: Types = Types::FLOAT;
const DICT: Types = Types::DICT;
const ORDINAL: Types = Types::ORDINAL;
const NOT_OBJECT: Types = Types::NOT_OBJECT;

impl Case {
    fn of(rule: &Rule) -> Self {
        fn padded<const COUNT: usize>(types: &[Types]) -> [Types; COUNT] {
            std::array::from_fn(|index| types.get(index).copied().unwrap_or(NONE))
        }
        Self {
            operands: padded(rule.operands),
            results: padded(rule.results),
        }
    }
}
impl Plan {
    pub fn new(intrinsic: Intrinsic, known: &[Types], seen: u8, attempt: u8) -> Self {
        let all: Vec<_> = intrinsic.cases().iter().map(Case::of).collect();
        let seen = Seen(seen).types(intrinsic);
        let usual = |index: usize| all.first().map_or(ANY, |case| case.operands[index]);
        let mut likely = [NONE; 3];
        for (index, &known) in known.iter().enumerate() {
            if intrinsic.is_for_dicts() || intrinsic.is_for_vectors() && index > 0 {
                let guess = if usual(index) == ORDINAL && attempt == 0 {
                    INTEGER
                } else {
                    usual(index)
                };
                likely[index] = if known.meets(guess) {
                    known & guess
                } else {
                    known
                };
                continue;
            }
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
            operands: [0, 1, 2].map(|index| case.operands[index] & likely[index]),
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
        let has_hard_values = !matches!(
            intrinsic,
            Intrinsic::Null | Intrinsic::AggregateType | Intrinsic::Gather
        ) && cases.iter().any(|case| {
            let is_hard =
                |types| [Types::TEXT, Types::VECTOR, Types::SYMBOL, DICT].contains(&types);
            intrinsic == Intrinsic::At
                || (0..2).any(|index| {
                    is_hard(case.operands[index]) && !NOT_OBJECT.is_within(usual(index))
                })
        });
        let is_case = |left, right| {
            cases.iter().any(|case| {
                case.operands[0].meets(Types::of(left)) && case.operands[1].meets(Types::of(right))
            })
        };
        let compares_strangers = intrinsic.is_comparison()
            && has_hard_values
            && !likely[0]
                .tags()
                .all(|left| likely[1].tags().all(|right| is_case(left, right)));
        let falls_back = attempt >= LAST_ATTEMPT
            || has_overflowed
            || compares_strangers
            || intrinsic == Intrinsic::Collect
            || (0..known.len()).any(|index| !likely[index].is_within(covered(index)));
        let results = [0, 1].map(|index| {
            let general = if falls_back && index < intrinsic.outputs() {
                // A call that is sure to fail needs some type for its result all the same.
                Some(intrinsic.result(index, known))
                    .filter(|&types| types != NONE)
                    .unwrap_or(ANY)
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
            has_hard_values,
            seen,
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
