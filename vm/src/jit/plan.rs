//! Chooses, from static types and the interpreter's records, which cases of an intrinsic to compile.

use catbird_compiler::primitive::Intrinsic;
use catbird_compiler::types::Rule;

use crate::seen::{Seen, key};
use crate::value::buffer::{Form, Layout};
use crate::value::{Tag, Types};

/// From this attempt on, nothing is assumed of how vectors and dictionaries are stored.
const WARY_ATTEMPT: u8 = 2;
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
    /// Whether other types call the word's function, rather than leaving for the interpreter.
    pub falls_back: bool,
    /// Likewise for the values of the cases' types that inline code does not cover.
    pub has_hard_values: bool,
    /// The only form of vector that is covered, if there is just one.
    pub form: Option<Form>,
    pub seen: Seen,
    pub results: [Types; 2],
}

const NONE: Types = Types::NONE;
const ANY: Types = Types::ANY;
const INTEGER: Types = Types::INTEGER;
const FLOAT: Types = Types::FLOAT;
const VECTOR: Types = Types::VECTOR;
const ORDINAL: Types = Types::ORDINAL;
const NOT_OBJECT: Types = Types::NOT_OBJECT;

impl Case {
    fn of(rule: &Rule, form: Option<Form>) -> Self {
        fn padded<const COUNT: usize>(types: &[Types]) -> [Types; COUNT] {
            std::array::from_fn(|index| types.get(index).copied().unwrap_or(NONE))
        }
        let mut case = Self {
            operands: padded(rule.operands),
            results: padded(rule.results),
        };
        if let Some(form) =
            form.filter(|form| form.layout == Layout::Uniform && case.operands[0] == VECTOR)
        {
            let members = case.results.iter_mut().filter(|types| **types == ANY);
            members.for_each(|types| *types = Types::of(form.member_tag()));
        }
        case
    }

    fn has_hard_values(&self, intrinsic: Intrinsic, seen: Seen, form: Option<Form>) -> bool {
        use Intrinsic::*;
        match intrinsic {
            Cons => self.operands[1] == Types::TEXT,
            Null | AggregateType | Gather | TypeOf | Label | Pending | Settled | Capture
            | Recons | Append | Update => false,
            Get | GetOr | Has if seen == key::INTEGER => false,
            _ if intrinsic.is_for_dicts() => seen.0 & !key::SHARED.0 != key::REMEMBERED.0,
            Size => self.operands[0] != VECTOR,
            At | First | Last | SetAt | TakeAt if self.operands[0] == VECTOR => form.is_none(),
            At => true,
            _ => self
                .operands
                .iter()
                .any(|types| [Types::TEXT, VECTOR, Types::SYMBOL].contains(types)),
        }
    }
}

/// The types that an operand probably has.
fn likely(
    intrinsic: Intrinsic,
    index: usize,
    all_known: &[Types],
    seen: Types,
    attempt: u8,
) -> Types {
    let (known, usual) = (
        all_known[index],
        intrinsic
            .cases()
            .first()
            .map_or(ANY, |case| case.operands[index]),
    );
    if intrinsic.is_for_dicts() || intrinsic.reads_aggregate() && index > 0 {
        let guess = if usual == ORDINAL && attempt == 0 {
            INTEGER
        } else {
            usual
        };
        return if known.meets(guess) {
            known & guess
        } else {
            known
        };
    }
    let unrecorded = match usual {
        // Sets have no class of their own, and few operands, so what is known decides.
        _ if all_known.contains(&Types::SET) => known,
        // The interpreter notes every type, and no guess is better than another.
        _ if intrinsic == Intrinsic::Concat => known,
        // The interpreter notes a float, so it has not been here yet.
        _ if seen == NONE && all_known.contains(&FLOAT) && usual.meets(INTEGER) => INTEGER | FLOAT,
        ORDINAL if intrinsic.is_comparison() => INTEGER,
        _ => usual,
    };
    let expected = if seen == NONE || attempt > 0 {
        seen | unrecorded
    } else {
        seen
    };
    // Where one piece of code serves nearly all types, there is nothing to gain by guessing.
    match NOT_OBJECT.is_within(usual) {
        true if known.meets(usual) && seen.is_within(NOT_OBJECT) => known & usual,
        // Paths that bring different numbers are sure to be taken, if only once a loop.
        false if known.meets(expected) && known != INTEGER | FLOAT => known & expected,
        _ => known,
    }
}

impl Plan {
    pub fn new(intrinsic: Intrinsic, known: &[Types], mut seen: Seen, attempt: u8) -> Self {
        let seen_types = seen.types(intrinsic);
        if attempt >= WARY_ATTEMPT && (intrinsic.is_for_dicts() || intrinsic.reads_aggregate()) {
            seen.0 |= Seen::OTHER.0;
        }
        let form = seen.form().filter(|_| intrinsic.reads_aggregate());
        let likely: [_; 3] = std::array::from_fn(|index| {
            if index < known.len() {
                likely(intrinsic, index, known, seen_types, attempt)
            } else {
                NONE
            }
        });
        let narrowed = intrinsic.cases().iter().map(|rule| {
            let case = Case::of(rule, form);
            Case {
                operands: [0, 1, 2].map(|index| case.operands[index] & likely[index]),
                ..case
            }
        });
        let cases: Vec<_> = narrowed
            .filter(|case| !case.operands[..known.len()].contains(&NONE))
            .collect();

        let covered = |index: usize| {
            cases
                .iter()
                .fold(NONE, |covered, case| covered | case.operands[index])
        };
        let is_arithmetic = intrinsic
            .cases()
            .first()
            .is_some_and(|case| case.operands[0] == INTEGER);
        let has_overflowed = seen_types.meets(Types::of(Tag::BigInteger)) && is_arithmetic;
        let has_hard_values = cases
            .iter()
            .any(|case| case.has_hard_values(intrinsic, seen, form));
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
            || intrinsic == Intrinsic::Collect && seen != Seen::of(Tag::Gatherer)
            || (0..known.len()).any(|index| !likely[index].is_within(covered(index)));
        let results = [0, 1].map(|index| {
            // A call that is sure to fail needs some type for its result all the same.
            let general = |operands: &[Types]| {
                Some(intrinsic.result(index, operands))
                    .filter(|&types| types != NONE)
                    .unwrap_or(ANY)
            };
            let of_case = |case: &Case| {
                case.results[index]
                    | if has_hard_values
                        && case.operands[0] == VECTOR
                        && index < intrinsic.outputs()
                    {
                        general(&[VECTOR])
                    } else {
                        NONE
                    }
            };
            cases.iter().fold(
                if falls_back && index < intrinsic.outputs() {
                    general(known)
                } else {
                    NONE
                },
                |results, case| results | of_case(case),
            )
        });
        Self {
            cases,
            falls_back,
            has_hard_values,
            form,
            seen,
            results,
        }
    }

    /// Whether the word's function is called so seldom that the code around must not pay for it.
    /// It has to anyway where a helper finds a key or adds to a string.
    pub fn is_call_rare(&self, intrinsic: Intrinsic) -> bool {
        let seen = self.seen;
        let is_common = match intrinsic {
            _ if intrinsic.is_for_dicts() => {
                seen.has(key::HASHED)
                    || seen.has(Seen::OTHER)
                    || seen.has(key::SEARCHED) && !seen.has(key::INTEGER)
            }
            Intrinsic::Concat => true,
            _ => seen.has(Seen::of(Tag::Text)) && seen.has(Seen::OTHER),
        };
        !(is_common || self.falls_back || self.cases.is_empty())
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
