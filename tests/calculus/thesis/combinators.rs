//! Chapters 1 and 2: the lambda calculus and combinatory logic.

use catbird::calculus::{Base, Reducer, Via};

use crate::support::{assert_steps, engines, normal, parse, reduced, regularized, translated};

#[test]
fn section_1_1_bcw_is_swap_dup() {
    let steps = ["B C W f x y", "C (W f) x y", "W f y x", "f y y x"];
    assert_steps(Via::Name, &steps);
    assert_eq!(translated("BCW", Via::Regular), "swap dup");
}

#[test]
fn section_1_1_a_roundabout_identity_keeps_its_steps() {
    assert_eq!(normal("BCC f x y"), "f x y");
    assert_eq!(translated("BCC", Via::Regular), "swap swap");
}

#[test]
fn figure_2_abbreviations_leave_out_parentheses_and_lambdas() {
    assert_eq!(parse("x y z"), parse("(x y) z"));
    assert_eq!(parse("λx. x y"), parse("λx. (x y)"));
    assert_eq!(parse("λx y. x"), parse("λx. λy. x"));
    assert_ne!(parse("x y z"), parse("x (y z)"));
}

#[test]
fn figure_3_call_by_value_reduces_an_argument_that_is_then_dropped() {
    let term = "(λx y. x) a ((λz. c) b)";
    assert_eq!(reduced(term, Via::Name), ("a".into(), 1));
    assert_eq!(reduced(term, Via::Value), ("a".into(), 2));
}

#[test]
fn figure_4_a_free_variable_is_not_captured() {
    assert_eq!(normal("(λx. (λy. y x)) y z"), "z y");
}

#[test]
fn section_2_1_eta_reduction_drops_a_lambda() {
    assert_eq!(normal("λx. n x"), "n");
}

#[test]
fn figure_5_the_base_combinators_are_pure_combinations() {
    for steps in [
        ["B f g x", "f (g x)"],
        ["C f x y", "f y x"],
        ["K x y", "x"],
        ["S f g x", "f x (g x)"],
        ["W f x", "f x x"],
        ["I x", "x"],
    ] {
        assert_steps(Via::Name, &steps);
        assert_steps(Via::Value, &steps);
    }
}

#[test]
fn section_2_2_bkw_applies_b_then_k_then_w() {
    let steps = ["B K W x y z", "K (W x) y z", "W x z", "x z z"];
    assert_steps(Via::Name, &steps);
}

#[test]
fn section_2_2_tk_is_improper() {
    assert_eq!(normal("T K x"), "x K");
    assert!(regularized("T K").unwrap_err().contains("improper"));
}

#[test]
fn section_2_2_y_is_a_fixpoint_combinator() {
    assert_eq!(normal("Y (K a)"), "a");
    for mut engine in engines() {
        let mut terms = Vec::new();
        let reducer = Reducer::new().via(Via::Name).max_steps(20);
        let outcome = reducer.trace(&mut engine, &parse("Y f"), |term, _| {
            terms.push(term.to_owned());
        });
        assert!(outcome.unwrap_err().to_string().contains("no normal form"));
        assert!(terms[20].starts_with("f (f (f ("), "{terms:?}");
    }
}

#[test]
fn section_2_2_a_complete_base_spells_the_other_combinators() {
    let spelled = |term, base| parse(term).in_base(base).unwrap();
    assert_eq!(spelled("T", Base::Bckswi), parse("CI"));
    assert_eq!(spelled("Y", Base::Bckswi), parse("B(WI)(BWB)"));
    assert_eq!(spelled("B", Base::Ski), parse("S(KS)K"));
    assert_eq!(normal("S(KS)K f g x"), "f (g x)");
    assert_eq!(normal("SKK x"), "x");
}

fn abstracted(term: &str) -> String {
    parse(term).to_combinators().unwrap().to_string()
}

#[test]
fn section_2_3_abstraction_makes_way_for_eta() {
    assert_eq!(abstracted("λx. f (g x)"), "B f g");
    assert_eq!(abstracted("λx. B f g x"), "B f g");
}

#[test]
fn table_1_converts_every_shape_of_lambda() {
    for (term, expected) in [
        ("v", "v"),
        ("(λx. x) (λx. x)", "I I"),
        ("λx. v", "K v"),
        ("λx. x", "I"),
        ("λx. p x", "p"),
        ("λx. p x x", "W p"),
        ("λx. p q", "K (p q)"),
        ("λx. p (q x)", "B p q"),
        ("λx. p x q", "C p q"),
        ("λx. p x (q x)", "S p q"),
        ("λx. λy. x", "K"),
        ("λx. λx. x", "K I"),
        ("λx. p (λy. x y)", "B p I"),
        ("λz x. p x (λy. z y)", "C p"),
    ] {
        assert_eq!(abstracted(term), expected, "{term}");
    }
}
