//! `--via need`, against `--via name`.

use catbird::ErrorKind;
use catbird::calculus::{Reducer, Term, Via};
use fastrand::Rng;

use crate::harness::{on_both, on_small_stack};

/// The normal form and the number of steps, if there is one within so many.
fn reduce(term: &str, via: Via, most_steps: u64) -> Option<(String, u64)> {
    let (term, reducer) = (
        term.parse().unwrap(),
        Reducer::new().via(via).max_steps(most_steps),
    );
    on_both(|engine, _| {
        let reduction = reducer.reduce(engine, &term).ok()?;
        Some((reduction.normal_form().to_string(), reduction.steps()))
    })
}

fn doubling(depth: usize) -> String {
    format!("{}I{}", "M (".repeat(depth), ")".repeat(depth))
}

fn random_term(random: &mut Rng, leaves: usize) -> String {
    if leaves == 1 {
        return char::from(*random.choice(b"BCKSSWWIfxy").unwrap()).into();
    }
    let right = random.usize(1..=leaves.div_ceil(2).min(leaves - 1));
    format!(
        "{} ({})",
        random_term(random, leaves - right),
        random_term(random, right)
    )
}

#[test]
fn a_term_that_is_exponential_by_name_is_linear_by_need() {
    for depth in [4, 8, 12] {
        let steps = |via| reduce(&doubling(depth), via, 100_000).unwrap().1;
        assert_eq!(steps(Via::Name), 3 * ((1 << depth) - 1));
        assert_eq!(steps(Via::Need), 3 * depth as u64);
    }
}

#[test]
fn a_long_chain_of_suspensions_is_reduced_on_a_small_stack() {
    on_small_stack(|| {
        assert_eq!(
            reduce(&doubling(50_000), Via::Need, 150_000),
            Some(("I".into(), 150_000))
        );
    });
}

#[test]
fn need_is_the_default() {
    let term = doubling(40).parse().unwrap();
    assert_eq!(
        on_both(|engine, _| Reducer::new().reduce(engine, &term).unwrap().steps()),
        120
    );
}

#[test]
fn an_argument_that_is_dropped_is_not_reduced() {
    assert_eq!(reduce("K x (M M)", Via::Need, 10), Some(("x".into(), 1)));
}

#[test]
fn the_normal_forms_are_those_of_name_in_no_more_steps() {
    let mut shared = 0;
    for seed in 0..30 {
        let text = random_term(&mut Rng::with_seed(seed), 16);
        let Some((normal_form, steps)) = reduce(&text, Via::Name, 100) else {
            continue;
        };
        let by_need = reduce(&text, Via::Need, steps).unwrap();
        assert_eq!(by_need.0, normal_form, "{text}");
        shared += usize::from(by_need.1 < steps);
        let program = text.parse::<Term>().unwrap().translate(Via::Need).unwrap();
        let printed = on_both(|engine, output| (engine.run(&program).unwrap(), output.take()).1);
        assert_eq!(printed.trim_end(), normal_form, "{text}");
    }
    assert!(shared >= 3, "only {shared} terms shared a step");
}

#[test]
fn a_trace_by_need_is_refused() {
    let (term, reducer) = ("I x".parse().unwrap(), Reducer::new().via(Via::Need));
    let kind = on_both(|engine, _| reducer.trace(engine, &term, |_, _| ()).unwrap_err().kind());
    assert_eq!(kind, ErrorKind::Usage);
}
