//! Runs the call-by-value translation, and reads terms back from its values and its states.

use super::{VALUE_WORDS, value_code};
use crate::term::{Arena, Combinator, Id, Node, Term};
use catbird_compiler::diagnostic::Span;
use catbird_vm::{Context, Items, Limit, List, Stack, Value, View};

use crate::thesis::counted::Runtime;
use crate::thesis::run::{Run, Stop};

/// The normal form of a term, with arguments reduced first.
pub fn reduce(run: &mut Run<'_>, term: &Term) -> Result<Term, Stop> {
    let span = term.span(term.root());
    let runtime = Runtime::define(run, &VALUE_WORDS)?;
    let code = runtime.link(&mut run.machine.context, &value_code(term)?)?;
    let outcome = execute(run, code, span);
    run.steps.check().and(outcome)?;
    read_state(&run.machine.context, &run.machine.stack, &[], span)
}

fn execute(run: &mut Run<'_>, code: List, span: Span) -> Result<(), Stop> {
    let Some(trace) = &mut run.trace else {
        return Ok(run.machine.run(code)?);
    };
    let mut record = |context: &Context, stack: &Stack, code: &[Value]| -> Result<(), Stop> {
        trace.pass_over(code, span)?;
        if code
            .first()
            .is_none_or(|next| combinator(context, next).is_some())
        {
            let term = read_state(context, stack, code, span)?;
            trace.record(run.steps.taken(), &term, trace.state(context, stack, code))?;
        }
        Ok(())
    };
    let mut recording = Ok(());
    let outcome = run.machine.trace(code, &mut |context, stack, code| {
        recording = record(context, stack, code);
        // Any limit stops the machine; the real reason is reported below.
        recording
            .as_ref()
            .copied()
            .map_err(|_| Limit::Memory.into())
    });
    recording?;
    Ok(outcome?)
}

fn combinator(context: &Context, value: &Value) -> Option<Combinator> {
    Combinator::from_letter(context.dictionary.name(value.as_word()?.kind()))
}

/// What is left to do to make one term of a state.
enum Task {
    /// Take an item of the stack or of the code.
    Read(Value),
    /// Push a finished term.
    Push(Id),
    /// Apply the term on top to the one under it.
    Apply,
}

/// The term that a state stands for, when a combinator is about to step or nothing is left to run.
/// The code then holds only values, `apply` and dipped arguments, so it spells a term in postfix.
fn read_state(context: &Context, stack: &Stack, code: &[Value], span: Span) -> Result<Term, Stop> {
    let mut tasks: Vec<_> = code.iter().rev().cloned().map(Task::Read).collect();
    tasks.extend(stack.items().map(|item| Task::Read(item.to_value())));
    let (mut arena, mut terms) = (Arena::default(), Vec::new());
    let pop = |terms: &mut Vec<Id>| terms.pop().expect("a state spells a whole term");
    while let Some(task) = tasks.pop() {
        let value = match task {
            Task::Read(value) => value,
            Task::Push(id) => {
                terms.push(id);
                continue;
            }
            Task::Apply => {
                let (function, argument) = (pop(&mut terms), pop(&mut terms));
                terms.push(arena.apply(function, &[argument], span));
                continue;
            }
        };
        match (value.as_list(), combinator(context, &value)) {
            (Some(list), _) if let Some(parts) = parts(list) => {
                let (head, arguments) = parts.split_last().expect("a value has a head");
                let head = match (head.view(), combinator(context, head)) {
                    (View::Text(name), _) => Node::Free(arena.intern(name)),
                    (_, combinator) => Node::Combinator(combinator.expect("or else a word")),
                };
                tasks.extend(arguments.iter().map(|_| Task::Apply));
                tasks.push(Task::Push(arena.push(head, span)));
                tasks.extend(arguments.iter().rev().cloned().map(Task::Read));
            }
            (Some(dipped), _) => {
                let _dip = tasks.pop();
                tasks.push(Task::Push(pop(&mut terms)));
                let start = tasks.len();
                tasks.extend(dipped.map(|item| Task::Read(item.to_value())));
                tasks[start..].reverse();
            }
            (None, Some(combinator)) => {
                tasks.extend((0..combinator.arity()).map(|_| Task::Apply));
                terms.push(arena.push(Node::Combinator(combinator), span));
            }
            (None, None) => tasks.push(Task::Apply),
        }
        arena.check_size(span)?;
        context.heap.check(arena.bytes())?;
    }
    Ok(arena.finish(pop(&mut terms)))
}

/// The arguments of a value, last first, and then its head; nothing if the list is code.
fn parts(list: Items<'_>) -> Option<Vec<Value>> {
    let (lacking, rest) = list.split()?;
    lacking.as_integer()?;
    Some(rest.map(|part| part.to_value()).collect())
}
