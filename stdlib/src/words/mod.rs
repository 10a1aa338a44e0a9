//! Every predefined word, by topic.

mod aggregate;
mod arithmetic;
mod bits;
mod combinators;
mod comparison;
mod dataflow;
mod dictionaries;
mod errors;
mod files;
mod formats;
mod grouping;
mod help;
mod logic;
mod math;
mod memo;
mod numerals;
mod output;
mod prelude;
mod queues;
mod recursion;
mod shuffle;
mod sorting;
mod symbols;
mod system;
mod text;
mod thesis;
mod time;
mod types;
mod vectors;

use catbird_vm::Declaration;

use crate::top_level::words as top_level;

/// The tables of declarations under their headings, in the order of the manual.
pub(crate) const TOPICS: &[(&str, &[&[Declaration]])] = &[
    (
        "The stack",
        &[shuffle::WORDS, prelude::aggregates::SHORTHANDS],
    ),
    (
        "Arithmetic",
        &[arithmetic::WORDS, arithmetic::BITS, bits::LATE],
    ),
    (
        "Mathematics",
        &[math::CONSTANTS, math::EARLY, prelude::numbers::LATE],
    ),
    ("Comparison", &[comparison::WORDS]),
    ("Logic", &[logic::LITERALS, logic::WORDS]),
    ("Types", &[types::WORDS]),
    (
        "Lists, strings and sets",
        &[aggregate::WORDS, prelude::aggregates::LATE],
    ),
    ("Vectors and indexes", &[vectors::LATE]),
    ("Sequences and trees", &[prelude::sequences::LATE]),
    ("Sorting and grouping", &[sorting::LATE, grouping::LATE]),
    ("Dictionaries", &[dictionaries::LATE]),
    ("Priority queues", &[queues::LATE]),
    (
        "Text and JSON",
        &[text::LATE, formats::TEXT, numerals::LATE, numerals::EARLY],
    ),
    ("Regular expressions", &[formats::PATTERNS]),
    ("CSV", &[formats::TABLES]),
    ("Combinators", &[combinators::WORDS]),
    ("Dataflow", &[dataflow::LATE]),
    ("Recursion", &[recursion::WORDS]),
    ("The concatenative calculus", &[thesis::WORDS, memo::WORDS]),
    ("Errors", &[errors::LATE]),
    ("Words as data", &[symbols::EARLY]),
    ("Output", &[output::EARLY, output::LATE]),
    ("Files", &[files::LATE, files::STREAMS, files::EARLY]),
    ("Time", &[time::EARLY, time::LATE]),
    ("The process", &[system::EARLY, system::LATE]),
    (
        "The top level",
        &[top_level::EARLY, top_level::LATE, help::EARLY],
    ),
];

/// Every predefined word, hidden ones too.
pub fn declarations() -> impl Iterator<Item = &'static Declaration> {
    TOPICS
        .iter()
        .flat_map(|(_, tables)| tables.iter().copied().flatten())
}
