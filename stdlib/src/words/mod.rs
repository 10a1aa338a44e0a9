//! Every predefined word, by topic.

mod aggregate;
mod arithmetic;
mod combinators;
mod comparison;
mod logic;
mod memo;
mod recursion;
mod shuffle;
mod thesis;
mod types;

use std::sync::LazyLock;

use catbird_vm::{Declaration, Library};

/// The tables of declarations under their headings, in the order of the manual.
pub(crate) const TOPICS: &[(&str, &[&[Declaration]])] = &[
    ("The stack", &[shuffle::WORDS]),
    ("Arithmetic", &[arithmetic::WORDS, arithmetic::BITS]),
    ("Comparison", &[comparison::WORDS]),
    ("Logic", &[logic::LITERALS, logic::WORDS]),
    ("Types", &[types::WORDS]),
    ("Lists, strings and sets", &[aggregate::WORDS]),
    ("Combinators", &[combinators::WORDS]),
    ("Recursion", &[recursion::WORDS]),
    ("The concatenative calculus", &[thesis::WORDS, memo::WORDS]),
];

/// The predefined words, indexed once for the process.
pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        Library::new(
            TOPICS
                .iter()
                .flat_map(|(_, tables)| tables.iter().copied().flatten()),
        )
    });
    &LIBRARY
}
