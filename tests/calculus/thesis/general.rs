//! Chapter 4: any combinator as a stack program, by name and by value.

use catbird::calculus::Via;

use crate::support::{assert_equivalent, assert_steps, final_stack, rows, translated};

/// Writes out the thesis's abbreviations `b c k s w`, and quotes its variables.
pub fn spelled(program: &str) -> String {
    let spaced = program.replace('[', "[ ").replace(']', " ]");
    let items = spaced.split(' ').map(|item| match item {
        "b" | "c" | "k" | "s" | "w" => translated(&item.to_uppercase(), Via::Name),
        "f" | "g" | "q" | "x" | "y" | "z" => format!("[{item}]"),
        _ => item.to_owned(),
    });
    let joined = items.collect::<Vec<_>>().join(" ");
    joined.replace("[ ", "[").replace(" ]", "]")
}

#[test]
fn figure_8_the_two_orders_take_different_paths() {
    let start = ["B (B C) K f x y z", "B C (K f) x y z", "C (K f x) y z"];
    assert_steps(Via::Name, &[&start[..], &["K f x z y", "f z y"]].concat());
    assert_steps(Via::Value, &[&start[..], &["C f y z", "f z y"]].concat());
}

#[test]
fn figure_9_one_call_is_one_step() {
    for (arguments, combinator, result) in [
        ("x g f", "B", "[[x] g] [f]"),
        ("x g f", "S", "[[x] g] [x] [f]"),
        ("y x f", "C", "[x] [y] [f]"),
        ("x f", "W", "[x] [x] [f]"),
        ("y x", "K", "[x]"),
        ("x", "I", "[x]"),
    ] {
        let quotation = translated(combinator, Via::Name);
        let program = format!("{} {quotation} call", spelled(arguments));
        assert_eq!(final_stack(&program).unwrap(), result);
    }
}

#[test]
fn table_3_every_term_is_a_quotation() {
    for (term, expected) in [
        ("B", "[[cons] dip]"),
        ("C", "[[swap] dip]"),
        ("K", "[[zap] dip]"),
        ("S", "[[sons] dip]"),
        ("W", "[[dup] dip]"),
        ("I", "[[] dip]"),
        ("a b", "[[b] [a] call]"),
    ] {
        assert_eq!(translated(term, Via::Name), expected);
    }
}

#[test]
fn section_4_1_i_does_not_reduce_without_an_argument() {
    assert_eq!(final_stack("[[] dip] call"), None);
    assert_steps(Via::Name, &["I"]);
}

#[test]
fn figure_10_all_the_calls_go_at_the_end() {
    let whole = translated("B (B K) C f x y z", Via::Name);
    // `cons` splices the quotation that the figure shows as called.
    let expected = [
        (
            "B (B K) C f x y z",
            format!("{whole} | call call call call"),
        ),
        (
            "B K (C f) x y z",
            spelled("z y x [f [swap] dip] [k b call] | call call call"),
        ),
        (
            "K (C f x) y z",
            spelled("z y [x f [swap] dip] k | call call"),
        ),
        ("C f x z", spelled("z [x f [swap] dip] | call")),
        ("f z x", spelled("x z f |")),
    ];
    let expected = expected.map(|(term, state)| (term.to_owned(), state));
    assert_eq!(rows("B (B K) C f x y z", Via::Name), expected);
    let figure = spelled("[z y x f c [k b call] b call] call call call call");
    assert_eq!(final_stack(&figure).unwrap(), "[x] [z] [f]");
}

#[test]
fn figure_11_the_second_b_reduces_what_it_builds() {
    let rows = rows("B (B C) K f x y z", Via::Value);
    let pending: Vec<_> = rows
        .iter()
        .map(|row| row.1.split_once('|').unwrap().1)
        .collect();
    let expected = [
        " B apply apply apply",
        " B apply apply",
        " K [3 C] apply apply apply",
        " C",
        "",
    ];
    assert_eq!(pending, expected);
    let figure = spelled("z y x f k [c [[call] dip] call] b call call call");
    assert_eq!(final_stack(&figure).unwrap(), "[y] [z] [f]");
}

#[test]
fn figure_12_a_dagger_is_one_more_call() {
    assert_equivalent("[swap] [f] [call] dip", "[swap] [f] [cons] dip [call] dip");
    let s_dagger = "[swap] [f] [sons] dip [[call] dip] dip";
    assert_equivalent("[swap] [f] [sip] dip", s_dagger);
}

#[test]
fn figure_13_b_and_s_have_an_empty_slot_for_that_call() {
    assert_equivalent("[cons] dip", "[cons] dip [] dip");
    assert_equivalent("[sons] dip", "[sons] dip [[] dip] dip");
}

#[test]
fn figure_14_an_argument_may_take_several_steps() {
    let steps = [
        "B (B W) (C K) x y z",
        "B W (C K x) y z",
        "W (C K x y) z",
        "W (K y x) z",
        "W y z",
        "y z z",
    ];
    assert_steps(Via::Value, &steps);
    let figure = spelled("z y x [k c call call] [w [[call] dip] call] b call call call");
    assert_eq!(final_stack(&figure).unwrap(), "[z] [z] [y]");
}
