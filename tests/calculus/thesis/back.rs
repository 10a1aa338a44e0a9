//! Chapter 6: stack programs as combinators.

use catbird::calculus::{Term, Via};

use crate::support::{exported, final_stack, normal, translated};

fn literal(program: &str) -> String {
    Term::export_literal(program).unwrap().to_string()
}

#[test]
fn figure_25_composition_is_associative() {
    for term in ["B (B K W) C", "B K (B W C)"] {
        assert_eq!(translated(term, Via::Regular), "zap dup swap");
    }
}

#[test]
fn figure_26_i_is_neutral_in_composition() {
    for term in ["B C I", "C", "B I C"] {
        assert_eq!(translated(term, Via::Regular), "swap");
    }
}

#[test]
fn figure_27_a_program_is_first_order_if_every_quotation_is_dipped_at_once() {
    assert_eq!(exported("[[cons] dip] dip sons"), "B (B (B B)) S");
    for higher_order in ["cons []", "cons dip", "cons call", "[cons []] dip"] {
        assert_ne!(exported(higher_order), literal(higher_order));
    }
}

#[test]
fn table_5_reverses_table_4() {
    for (program, expected) in [
        ("cons", "B"),
        ("swap", "C"),
        ("zap", "K"),
        ("sons", "S"),
        ("dup", "W"),
        ("", "I"),
        ("[dup] dip", "B W"),
        ("zap dup", "B K W"),
    ] {
        assert_eq!(exported(program), expected);
        assert_eq!(literal(program), expected);
    }
}

#[test]
fn section_6_1_compositions_nest_to_the_right() {
    assert_eq!(exported("zap [dup] dip swap"), "B K (B (B W) C)");
}

#[test]
fn table_6_and_figure_28_t_pushes_a_value() {
    assert_eq!(literal("[dup]"), "T W");
    assert_eq!(normal("T v q x y z"), "q v x y z");
}

#[test]
fn table_7_and_figure_29_t_calls_and_q_dips() {
    assert_eq!([literal("call"), literal("dip")], ["T", "Q"]);
    assert_eq!(normal("T q a x y z"), "a q x y z");
    assert_eq!(normal("Q q a x y z"), "a (q x) y z");
}

#[test]
fn figure_30_first_order_and_higher_order_dip_agree() {
    for term in ["B (T a) Q q x", "T a (Q q) x", "Q q a x", "B a q x"] {
        assert_eq!(normal(term), "a (q x)");
    }
}

#[test]
fn tables_5_to_7_are_unsound_together() {
    let program = "[] [dup] cons call";
    assert_eq!(final_stack(program).unwrap(), "[] []");
    assert_eq!(normal(&format!("{} q", literal(program))), "q q");
    assert_eq!(normal(&format!("{} q", exported(program))), "q I I");
}
