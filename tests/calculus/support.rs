//! Shorthands. Those that run something do so on every engine, and insist that all agree.

use std::fmt::Debug;

use catbird::calculus::{Reducer, Term, Via};
use catbird::{Engine, Limits, Mode};

pub fn engines() -> Vec<Engine> {
    let jit = cfg!(feature = "jit").then_some(Mode::Jit);
    let engine = |mode| {
        let mut engine = Engine::new();
        engine.set_mode(mode).unwrap();
        engine
    };
    [Mode::Interpreter]
        .into_iter()
        .chain(jit)
        .map(engine)
        .collect()
}

pub fn on_every_engine<T: PartialEq + Debug>(mut work: impl FnMut(&mut Engine) -> T) -> T {
    let results = engines().into_iter().map(|mut engine| work(&mut engine));
    let agreed = results.reduce(|first, second| {
        assert_eq!(first, second, "the engines disagree");
        first
    });
    agreed.unwrap()
}

pub fn parse(term: &str) -> Term {
    term.parse().unwrap()
}

pub fn translated(term: &str, via: Via) -> String {
    parse(term).translate(via).unwrap()
}

pub fn exported(program: &str) -> String {
    Term::export(program).unwrap().to_string()
}

/// The normal form and the number of steps.
pub fn reduced(term: &str, via: Via) -> (String, u64) {
    let (term, reducer) = (parse(term), Reducer::new().via(via));
    on_every_engine(|engine| {
        let reduction = reducer.reduce(engine, &term).unwrap();
        (reduction.normal_form().to_string(), reduction.steps())
    })
}

pub fn normal(term: &str) -> String {
    reduced(term, Via::Name).0
}

/// Each term of a reduction, with its state.
pub fn rows(term: &str, via: Via) -> Vec<(String, String)> {
    let (term, reducer) = (parse(term), Reducer::new().via(via));
    on_every_engine(|engine| {
        let mut rows = Vec::new();
        let record = |term: &str, state: &str| rows.push((term.into(), state.into()));
        reducer.trace(engine, &term, record).unwrap();
        rows
    })
}

/// The first term reduces through exactly the others.
pub fn assert_steps(via: Via, terms: &[&str]) {
    let traced: Vec<_> = rows(terms[0], via).into_iter().map(|it| it.0).collect();
    assert_eq!(traced, terms);
    let steps = terms.len() - 1;
    assert_eq!(reduced(terms[0], via), (terms[steps].into(), steps as u64));
}

/// The well-behaved equivalent, or the reason that there is none.
pub fn regularized(term: &str) -> Result<String, String> {
    on_every_engine(|engine| {
        let result = Reducer::new().regularize(engine, &parse(term));
        result
            .map(|it| it.to_string())
            .map_err(|it| it.message().into())
    })
}

/// The states of a Joy program.
pub fn states(program: &str) -> Vec<String> {
    let mut states = Vec::new();
    let record = |state: &str| states.push(state.to_owned());
    Engine::new().trace(program, record).unwrap();
    states
}

/// What a Joy program leaves, bottom first, unless it fails, runs long or leaves a great deal.
pub fn final_stack(program: &str) -> Option<String> {
    on_every_engine(|engine| {
        engine.set_limits(Limits::default().fuel(10_000));
        engine.run(program).ok()?;
        let mut last = String::new();
        engine
            .trace("id", |state| state.clone_into(&mut last))
            .ok()?;
        let stack = last.strip_suffix('|')?.trim_end();
        (!stack.contains("...")).then(|| stack.to_owned())
    })
}

/// Two programs do the same to a deep enough stack.
pub fn assert_equivalent(left: &str, right: &str) {
    let run = |code| final_stack(&format!("[s] [t] [u] [v] [w] [z] [y] [x] {code}")).unwrap();
    assert_eq!(run(left), run(right), "{left} against {right}");
}
