//! Programs with locals do the same without them, as Joy and as terms.

use catbird_combinators::thesis::abstract_locals;
use fastrand::Rng;

use crate::rewriter::Tree;
use crate::support::{exported, final_stack, states};

fn abstracted(program: &str) -> String {
    abstract_locals(program).unwrap()
}

#[test]
fn locals_become_the_shuffles_that_one_would_write() {
    for (program, expected) in [
        ("(a b) b a", "swap"),
        ("(a b) a", "zap"),
        ("(a) a a *", "dup *"),
        ("(a b c) b c a", "[swap] dip swap"),
        ("(n) [n +]", "[+] cons"),
        ("(a) [1 a 2]", "[[1]] dip [2] cons cat"),
        ("5. (a) a.", "5. [] dip."),
        (
            "DEFINE f ==(a) [a]; # kept\n g == 010.1 f.",
            "DEFINE f == [] cons; # kept\n g == 010.1 f.",
        ),
        ("1 (a)\n$ date\na a.", "\n$ date\n1 dup."),
    ] {
        assert_eq!(abstracted(program), expected);
    }
    assert_eq!(exported("(a b) b a"), "C");
    assert_eq!(exported("DEFINE zap == dup; first == (a b) a. first"), "K");
}

#[test]
fn a_trace_shows_a_binding_as_one_step_that_fills_in_its_names() {
    let states = states("1 2 (a b) b [a]");
    assert_eq!(
        states[2..],
        ["1 2 | (a b) b [a]", "| 2 [1]", "2 | [1]", "2 [1] |"]
    );
}

#[test]
fn a_quotation_that_captures_is_still_the_same_list() {
    for program in [
        "1 2 (a b) [b a [a [0 b] 0] [3]]",
        "-4 (n) [[[n 0 <] n neg] [n]] cond",
        "2 3 (a b) b [[a 0] [b a] [pop 9]] case",
        "1 (a) 2 [(b) [a b [b a]] 3 (a) [a b]] i a",
        "[dup] first (w) 1 w w",
        "1 2 (a a) 3 stack a",
    ] {
        let expected = final_stack(program);
        assert!(expected.is_some(), "{program}");
        assert_eq!(final_stack(&abstracted(program)), expected, "{program}");
    }
}

#[test]
fn a_program_that_changes_a_needed_word_or_grows_too_long_is_refused() {
    let names: String = (0..3000).map(|n| format!("(n{n}) ")).collect();
    let uses: String = (0..3000).map(|n| format!("n{n} ")).collect();
    for (program, message) in [
        ("DEFINE cat == 1. (a) [0 a]", "`cat` is needed"),
        ("1 [zap] assign (a)", "`zap` is needed"),
        (&(names + &uses), "too long"),
    ] {
        assert!(
            abstract_locals(program)
                .unwrap_err()
                .message
                .contains(message)
        );
    }
    let deep = format!("(a) {}a{}", "[".repeat(100_000), "]".repeat(100_000));
    assert_eq!(abstracted(&deep), ["[] cons"; 100_000].join(" "));
}

/// Random code, whose names are used only where they are in scope.
fn code(random: &mut Rng, depth: usize, words: &[&str], mut scope: Vec<&'static str>) -> String {
    let item = |_| match random.usize(..10) {
        0..2 => {
            let count = random.usize(1..=3);
            scope.extend((0..count).map(|_| ["a", "b", "c", "x"][random.usize(..4)]));
            format!("({})", scope[scope.len() - count..].join(" "))
        }
        2..4 if depth > 0 => {
            let inner = code(random, depth - 1, words, scope.clone());
            format!("[{inner}] {}", ["", "call", "dip"][random.usize(..3)])
        }
        2..8 if !scope.is_empty() => scope[random.usize(..scope.len())].into(),
        _ => words[random.usize(..words.len())].into(),
    };
    (0..2 + 2 * depth).map(item).collect::<Vec<_>>().join(" ")
}

/// Checks generated programs that have locals and run to their end.
fn for_programs(start: &str, words: &[&str], mut check: impl FnMut(&str, &str) -> Option<()>) {
    let mut random = Rng::with_seed(1);
    let programs = (0..20_000).map(|_| code(&mut random, 2, words, Vec::new()));
    let programs = programs
        .filter(|it| it.contains('('))
        .map(|it| format!("{start} {it}"));
    let judged = programs.filter_map(|program| check(&program, &final_stack(&program)?));
    assert_eq!(judged.take(200).count(), 200, "too few usable cases");
}

#[test]
fn an_abstracted_program_leaves_what_the_original_does() {
    let words = [
        "dup", "swap", "pop", "7", "\"(a)\"", "unit", "pairlist", "stack",
    ];
    for_programs("1 2 3 4 5 6 [7] [8 9]", &words, |program, stack| {
        // A binding that is left on the stack has been abstracted too.
        let expected = Some(stack).filter(|it| !it.replace("\"(a)\"", "").contains('('))?;
        let without = abstracted(program);
        assert!(!without.replace("\"(a)\"", "").contains('('), "{without}");
        assert_eq!(
            final_stack(&without).as_deref(),
            Some(expected),
            "{program} as {without}"
        );
        Some(())
    });
}

#[test]
fn an_exported_program_passes_on_what_the_original_leaves() {
    let words = ["dup", "swap", "zap", "cons", "call", "dip"];
    for_programs(
        "[zap] [dup dup] [zap zap] [swap] [dup] [[] swap]",
        &words,
        |program, stack| {
            let [ran, left] = [program, stack]
                .map(|code| Tree::parse(&format!("{} q", exported(&format!("[] zap {code}")))));
            assert!(ran.is_same_function(&left)?, "{program}");
            Some(())
        },
    );
}
