//! Chapter 5: regular combinators as direct stack programs.

use catbird::calculus::Via;

use super::general::spelled;
use crate::support::{
    assert_equivalent, assert_steps, normal, parse, regularized, rows, translated,
};

fn refusal(term: &str) -> String {
    let error = parse(term).translate(Via::Regular).unwrap_err();
    error.to_string()
}

#[test]
fn figure_15_the_general_conversion_carries_the_continuation_around() {
    let expected = "[[[swap] dip] [[[[zap] dip] [[cons] dip] call] [[cons] dip] call] call]";
    assert_eq!(translated("B(BK)C", Via::Name), expected);
}

#[test]
fn figure_16_the_direct_conversion_only_shuffles() {
    assert_eq!(translated("B(BK)C", Via::Regular), "[zap] dip swap");
}

#[test]
fn figure_17_the_direct_conversion_keeps_the_steps() {
    let expected = [
        ("B (B K) C f x y z", "z y x | [zap] dip swap f"),
        ("B K (C f) x y z", "z y x | [zap] dip swap f"),
        ("K (C f x) y z", "z y | zap x swap f"),
        ("C f x z", "z x | swap f"),
        ("f z x", "x z | f"),
    ];
    let expected = expected.map(|(term, state)| (term.to_owned(), spelled(state)));
    assert_eq!(rows("B(BK)C f x y z", Via::Regular), expected);
}

#[test]
fn figure_18_the_general_and_direct_versions_are_equivalent() {
    let q = "[unit]";
    let general = translated("B(BK)C", Via::Name);
    for line in [
        format!("{q} {general} call call call call call"),
        spelled(&format!("{q} c [k b call] b call call call call call")),
        spelled(&format!("[{q} c call] k b call call call call")),
        format!("[swap {q}] cons [zap] dip call call"),
        format!("[zap] dip [swap {q}] call call"),
    ] {
        assert_equivalent(&line, &format!("[zap] dip swap {q} call"));
    }
}

#[test]
fn figure_19_cons_then_dip_is_dip_then_call() {
    assert_equivalent("[swap] cons [dup] dip call", "[dup] dip [swap] call");
}

#[test]
fn figure_20_the_cons_dip_lemma_holds_for_any_number_of_conses() {
    for count in 0..5 {
        let left = format!("[swap] {}[dup] dip call", "cons ".repeat(count));
        let dipped = format!("{}dup{}", "[".repeat(count), "] dip".repeat(count));
        assert_equivalent(&left, &format!("{dipped} [swap] call"));
    }
}

#[test]
fn section_5_2_regular_combinators_keep_the_continuation_at_the_head() {
    for (combinator, arguments, result) in [
        ("B", "x y", "q (x y)"),
        ("C", "x y", "q y x"),
        ("K", "x", "q"),
        ("S", "x y", "q y (x y)"),
        ("W", "x", "q x x"),
        ("I", "", "q"),
        ("B B B", "x y z", "q (x y z)"),
        ("B B C", "x y z", "q z (x y)"),
        ("B C (B C)", "x y z", "q y z x"),
        ("B (B K) C", "x y z", "q z x"),
        ("B (B S) B", "x y z", "q (x z) (y z)"),
    ] {
        let term = format!("{combinator} q {arguments}");
        assert_eq!(normal(&term), result);
        assert_eq!(rows(&term, Via::Regular).pop().unwrap().0, result);
        assert_eq!(regularized(combinator).unwrap(), combinator);
    }
}

#[test]
fn section_5_2_irregular_combinators_do_not() {
    for (combinator, arguments, result) in [
        ("CI", "x", "x q"),
        ("T", "x", "x q"),
        ("KI", "x", "x"),
        ("SI", "x", "x (q x)"),
        ("CB", "x y", "x (q y)"),
        ("Q", "x y", "x (q y)"),
        ("WI", "", "q q"),
        ("M", "", "q q"),
    ] {
        assert_eq!(normal(&format!("{combinator} q {arguments}")), result);
        assert!(regularized(combinator).unwrap_err().contains("irregular"));
    }
}

#[test]
fn figure_21_a_messy_combinator_has_a_well_behaved_equivalent() {
    let messy = [
        "W (B (B (B C)) K) q x y z",
        "B (B (B C)) K q q x y z",
        "B (B C) (K q) q x y z",
        "B C (K q q) x y z",
        "C (K q q x) y z",
        "K q q x z y",
        "q x z y",
    ];
    assert_steps(Via::Name, &messy);
    assert_steps(Via::Regular, &["B C q x y z", "C (q x) y z", "q x z y"]);
    assert_eq!(regularized("W(B(B(BC))K)").unwrap(), "B C");
}

#[test]
fn figure_22_no_other_form_is_regular_by_construction() {
    for (term, reason) in [
        ("K C", "discards the continuation"),
        ("S C", "out of head position"),
        ("C K", "out of head position"),
        ("S C K", "duplicates the continuation"),
        ("W C", "duplicates the continuation"),
        ("C C K", "improper"),
        ("K C W", "reducible"),
        ("W B C", "reducible"),
        ("B C C C", "reducible"),
        ("I C", "reducible"),
        ("B C f", "`f` is a variable"),
    ] {
        assert!(refusal(term).contains(reason), "{term}: {}", refusal(term));
    }
}

#[test]
fn figure_23_well_behaved_combinators_never_mix_in_the_continuation() {
    for steps in [
        &["B B B q x y z", "B (B q) x y z", "B q (x y) z", "q (x y z)"][..],
        &[
            "B C (B C) q x y z",
            "C (B C q) x y z",
            "B C q y x z",
            "C (q y) x z",
            "q y z x",
        ],
        &[
            "B (B S) B q x y z",
            "B S (B q) x y z",
            "S (B q x) y z",
            "B q x z (y z)",
            "q (x z) (y z)",
        ],
    ] {
        assert_steps(Via::Regular, steps);
    }
}

#[test]
fn figure_24_messy_combinators_are_refused_and_can_be_regularized() {
    let b_in_sk = [
        "S (K S) K q x y",
        "K S q (K q) x y",
        "S (K q) x y",
        "K q y (x y)",
        "q (x y)",
    ];
    for (messy, steps, tidy) in [
        ("W K", &["W K q", "K q q", "q"][..], "I"),
        ("C (C I)", &["C (C I) q x", "C I x q", "I q x", "q x"], "I"),
        ("S (K S) K", &b_in_sk, "B"),
    ] {
        assert!(refusal(messy).contains("not regular by construction"));
        assert_eq!(regularized(messy).unwrap(), tidy);
        assert_steps(Via::Name, steps);
    }
}

#[test]
fn table_4_each_basic_combinator_is_one_word() {
    for (term, expected) in [
        ("B", "cons"),
        ("C", "swap"),
        ("K", "zap"),
        ("S", "sons"),
        ("W", "dup"),
        ("I", ""),
        ("B W", "[dup] dip"),
        ("B W K", "dup zap"),
    ] {
        assert_eq!(translated(term, Via::Regular), expected);
    }
}

#[test]
fn section_5_4_b_means_cons_dip_or_composition() {
    assert_eq!(translated("BBB", Via::Regular), "cons cons");
    assert_eq!(translated("BC(BC)", Via::Regular), "swap [swap] dip");
    assert_eq!(translated("B(BS)B", Via::Regular), "[sons] dip cons");
}
