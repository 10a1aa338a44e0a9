//! Runs the regular translation on a stack of the arguments, as in Figure 17.

use super::{Regular, regular_code};
use crate::term::{Combinator, Id, Node, Term};
use catbird_compiler::diagnostic::Diagnostic;
use catbird_vm::{Cause, Context, Failure, List, Value};

use crate::thesis::by_name::{self, Driver};
use crate::thesis::run::{Run, Steps, Stop};
use crate::thesis::trace::Trace;

/// The normal form of a regular combinator applied to a variable, its continuation, and then to
/// anything. What the combinator passes on is normalized by name.
pub fn reduce(run: &mut Run<'_>, term: &Term) -> Result<Term, Stop> {
    let (combinator, arguments) = split(term);
    let mut program = regular_code(term, combinator)?;
    let too_few = || {
        let message = "this combinator lacks arguments, so its regular translation cannot run";
        let help = "apply it to a variable, its continuation, and then to each item it works on";
        Stop::from(Diagnostic::new(message, term.span(combinator)).with_help(help))
    };
    let (continuation, arguments) = arguments.split_first().ok_or_else(too_few)?;
    let forms = forms(term, combinator, &run.steps)?;
    let terms = match run.trace {
        Some(_) => first_terms(run, term, forms.len())?,
        None => Trace::default(),
    };
    let mut driver = Driver::new(run, term)?;
    driver.push(arguments)?;
    program.items.extend(driver.quote(&[*continuation])?.items);
    let machine = &mut *driver.run.machine;
    let code = machine
        .context
        .link_with(&program, |context, name, _| by_name::bind(context, name))?;
    let mut states = Vec::new();
    let outcome = match &mut driver.run.trace {
        None => machine.run(code),
        Some(trace) => machine.trace(code, &mut |context, stack, code| {
            if states.len() < terms.steps.len() && starts_step(context, code) {
                states.push(trace.state(context, stack, code));
            }
            Ok(())
        }),
    };
    outcome.map_err(|failure: Box<Failure>| match *failure.fault.0 {
        Cause::Underflow { .. } => too_few(),
        _ => failure.into(),
    })?;
    let below = machine.stack.items().count() - 1;
    if let Some(trace) = &mut driver.run.trace {
        **trace = align(terms, &forms, &states);
    }
    driver.finish(below)
}

/// Splits a term before its first argument that is a variable.
fn split(term: &Term) -> (Id, Vec<Id>) {
    let (_, mut arguments) = term.spine(term.root());
    let is_variable = |&argument: &Id| matches!(term[argument], Node::Free(_));
    let own = arguments.iter().position(is_variable);
    arguments.drain(..own.unwrap_or(arguments.len()));
    let combinator = arguments.iter().fold(term.root(), |id, _| match term[id] {
        Node::Apply(function, _) => function,
        _ => id,
    });
    (combinator, arguments)
}

/// The parts of a regular combinator in the order that they take their steps, which is one each.
fn forms(term: &Term, combinator: Id, steps: &Steps) -> Result<Vec<Regular>, Stop> {
    let (mut forms, mut pending) = (Vec::new(), vec![combinator]);
    while let Some(form) = pending.pop().and_then(|id| Regular::of(term, id)) {
        match form {
            Regular::Basic(_) => {}
            Regular::Dip(inner) => pending.push(inner),
            Regular::Compose(first, second) => pending.extend([second, first]),
        }
        steps.take()?;
        forms.push(form);
    }
    Ok(forms)
}

/// The direct program has dropped the structure of the term, so the terms of its steps come from
/// the translation by name, which takes the same steps.
fn first_terms(run: &mut Run<'_>, term: &Term, count: usize) -> Result<Trace, Stop> {
    let mut trace = Trace::default();
    let mut by_name = Run {
        machine: run.machine,
        steps: Steps::new(count as u64),
        trace: Some(&mut trace),
    };
    let outcome = by_name::reduce(&mut by_name, term);
    run.machine.stack.restore(List::EMPTY);
    match outcome {
        Ok(_) | Err(Stop::Steps(_)) => Ok(trace),
        Err(other) => Err(other),
    }
}

/// Whether the code starts with a shuffle or with `[A] dip`, or is only the continuation.
fn starts_step(context: &Context, code: &[Value]) -> bool {
    let name = |value: &Value| Some(context.dictionary.name(value.as_word()?.kind()));
    match code {
        [] => false,
        [_] => true,
        [first, second, ..] => match name(first) {
            Some(word) => word != "dip",
            None => name(second) == Some("dip"),
        },
    }
}

/// Puts each state beside its term. `I` and composition have no code, so the state stays.
fn align(mut trace: Trace, forms: &[Regular], states: &[String]) -> Trace {
    let mut next = 0;
    for (index, step) in trace.steps.iter_mut().enumerate() {
        step.state.clone_from(&states[next]);
        match forms.get(index) {
            Some(Regular::Compose(..) | Regular::Basic(Combinator::I)) => {}
            _ => next += 1,
        }
    }
    trace
}
