//! The edges of reduction: limits, depth, awkward names and refusals.

use catbird::calculus::{Reducer, Via};
use catbird::{Engine, ErrorKind, Limit, Limits};

use crate::support::{normal, on_every_engine, parse, reduced, regularized, rows};

const GENERAL: [Via; 3] = [Via::Name, Via::Value, Via::Need];

fn stopped_by(term: &str, reducer: Reducer, limits: Limits) -> ErrorKind {
    on_every_engine(|engine| {
        engine.set_limits(limits);
        reducer.reduce(engine, &parse(term)).unwrap_err().kind()
    })
}

#[test]
fn a_term_with_no_normal_form_stops_at_the_step_limit() {
    for via in GENERAL {
        for term in ["M M", "Y f", "f (W W W)", r"M \x. x x x"] {
            let reducer = Reducer::new().via(via).max_steps(10_000);
            let kind = stopped_by(term, reducer, Limits::default());
            assert_eq!(kind, ErrorKind::Limit(Limit::Steps), "{term}");
        }
    }
}

#[test]
fn the_limits_of_the_engine_apply() {
    let doubled = format!("{}x{}", "W f (".repeat(60), ")".repeat(60));
    for via in GENERAL {
        let reducer = Reducer::new().via(via);
        let kind = stopped_by("M M", reducer, Limits::default().fuel(10_000));
        assert_eq!(kind, ErrorKind::Limit(Limit::Fuel));
        let kind = stopped_by(&doubled, reducer, Limits::default().memory(4 << 20));
        assert_eq!(kind, ErrorKind::Limit(Limit::Memory));
    }
}

#[test]
fn a_trace_that_grows_too_long_is_cut_off() {
    let long_name = "x".repeat(100_000);
    let term = parse(&format!(
        "{}I{} q {long_name}",
        "B W (".repeat(30),
        ")".repeat(30)
    ));
    for via in [Via::Name, Via::Value, Via::Regular] {
        let error = Reducer::new()
            .via(via)
            .trace(&mut Engine::new(), &term, |_, _| {});
        assert!(error.unwrap_err().message().contains("the trace grows"));
    }
}

#[test]
fn only_call_by_name_skips_an_endless_argument() {
    assert_eq!(normal("K x (M M)"), "x");
    let reducer = Reducer::new().via(Via::Value).max_steps(1000);
    let kind = stopped_by("K x (M M)", reducer, Limits::default());
    assert_eq!(kind, ErrorKind::Limit(Limit::Steps));
}

#[test]
fn by_value_the_body_of_a_lambda_waits_for_its_argument() {
    assert_eq!(reduced(r"K a \x. M M", Via::Value).0, "a");
    let fixpoint = r"(\f. M \x. f \v. x x v)";
    let list = r"(\n c. c a \n c. c b \n c. n)";
    let walk = r"(\self list. list end \head tail. f head (self tail))";
    let term = format!("{fixpoint} {walk} {list}");
    assert_eq!(reduced(&term, Via::Value).0, "f a (f b end)");
}

#[test]
fn a_variable_may_have_the_name_of_a_joy_word() {
    for via in [Via::Name, Via::Value, Via::Regular] {
        let (result, _) = reduced("B B S apply call dip true maxint count cons", via);
        assert_eq!(result, "apply true (call dip true) maxint count cons");
    }
}

#[test]
fn a_reduction_ignores_the_engines_stack_and_definitions() {
    let mut engine = Engine::new();
    engine.run("DEFINE call == 1; zap == 2. 7").unwrap();
    let reduction = Reducer::new().reduce(&mut engine, &parse("K x y"));
    assert_eq!(*reduction.unwrap().normal_form(), parse("x"));
    engine.run("stack [7] equal assert").unwrap();
}

#[test]
fn deep_terms_reduce_on_a_small_stack() {
    const DEPTH: usize = 30_000;
    let test = || {
        let nested = |opening: &str, core| opening.repeat(DEPTH) + core + &")".repeat(DEPTH);
        for via in GENERAL {
            let (left, right) = ("I ".repeat(DEPTH) + "x", nested("I f (", "f x"));
            assert!(reduced(&left, via) == ("x".into(), DEPTH as u64));
            assert!(reduced(&right, via).0 == nested("f (", "f x"));
        }
        let swaps = nested("B C (", "I") + " q x y";
        assert_eq!(reduced(&swaps, Via::Regular).0, "q x y");
    };
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_trace_goes_on_into_the_arguments() {
    let expected = [
        (
            "f (I x) (I y)",
            "[[y] [[] dip] call] [[x] [[] dip] call] | call",
        ),
        ("f x (I y)", "[[y] [[] dip] call] | call"),
        ("f x y", "[y] |"),
    ];
    let expected = expected.map(|(term, state)| (term.to_owned(), state.to_owned()));
    assert_eq!(rows(&expected[0].0, Via::Name), expected);
}

#[test]
fn the_regular_translation_points_at_what_it_cannot_take() {
    let error = parse("B (B (K I)) C").translate(Via::Regular).unwrap_err();
    assert_eq!(error.position().unwrap().column(), 7);
    for (term, message) in [
        ("K I x y", "discards the continuation"),
        ("T f x", "out of head position"),
        ("f x", "`f` is a variable"),
        ("B K C", "lacks arguments"),
        ("B K C f x y", "lacks arguments"),
    ] {
        let reducer = Reducer::new().via(Via::Regular);
        let error = reducer.reduce(&mut Engine::new(), &parse(term));
        assert!(error.unwrap_err().message().contains(message), "{term}");
    }
}

#[test]
fn regularize_says_why_there_is_no_equivalent() {
    for (term, reason) in [
        ("K q", "irregular"),
        ("S I I", "irregular"),
        (r"\q x. q (x q)", "irregular"),
        ("T x1", "improper"),
        ("C C K", "improper"),
    ] {
        assert!(regularized(term).unwrap_err().contains(reason), "{term}");
    }
    let reducer = Reducer::new().max_steps(1000);
    for endless in ["M M", "Y K", "T (M M)"] {
        let error = reducer.regularize(&mut Engine::new(), &parse(endless));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit(Limit::Steps));
    }
    // Only the whole application needs a normal form.
    assert_eq!(regularized("C K (M M)").unwrap(), "I");
}
