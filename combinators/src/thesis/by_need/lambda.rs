//! Reads the call-by-need translation back as a lambda term in beta-normal form.
//!
//! A combinator that lacks arguments is a lambda. It is applied to a new variable, whose head is its
//! level, and the result is its body.

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_vm::{Position, Value};
use foldhash::HashSet;

use super::{NEED_WORDS, need_code};
use crate::term::{Arena, Combinator, Id, Name, Node, Term};
use crate::thesis::counted::Runtime;
use crate::thesis::emit::{emit, word};
use crate::thesis::run::{Run, Stop};

/// A part of a normal form, in the order in which it is written.
enum Part {
    /// With its level.
    Lambda(u32),
    /// A variable, and how many arguments follow.
    Free(Name, usize),
    Bound(u32, usize),
}

/// About what a part takes, with its nodes.
const PART_BYTES: usize = 96;

/// The beta-normal form of a term. Its variables are named by their levels, so equal terms print the same.
pub fn reduce_to_lambda(run: &mut Run<'_>, term: &Term) -> Result<Term, Stop> {
    let (runtime, span) = (Runtime::define(run, &NEED_WORDS)?, term.span(term.root()));
    let machine = &mut *run.machine;
    let code = runtime.link(
        &mut machine.context,
        &need_code(&with_lambdas_marked(term)?)?,
    )?;
    let mut apply = Default::default();
    emit(&mut apply, [word("apply")], span)?;
    let apply = runtime.link(&mut machine.context, &apply)?;
    let force = machine
        .context
        .read_predefined("%force", Position::GENERATED)?;
    let force = machine.context.heap.list([force]);

    // The stack has the subterms that are still to be read, and this the lambdas around each.
    let (mut arena, mut parts, mut depths) = (term.without_nodes(), Vec::new(), vec![0]);
    let mut outcome = machine.run(code);
    while let Some(depth) = depths.pop() {
        outcome = outcome.and_then(|()| machine.run(force.clone()));
        run.steps.check().and(outcome.map_err(Stop::from))?;
        let value = machine.stack.pop().expect("a subterm is awaited");
        let mut members = value.as_list().expect("a value is a quotation");
        if members.next().and_then(|lacking| lacking.as_integer()) > Some(0) {
            let variable = machine
                .context
                .heap
                .list([0, i64::from(depth)].map(Value::from));
            machine.stack.push(variable.into())?;
            machine.stack.push(value)?;
            outcome = machine.run(apply.clone());
            parts.push(Part::Lambda(depth));
            depths.push(depth + 1);
        } else {
            let count = members.count() - 1;
            for argument in members.by_ref().take(count) {
                machine.stack.push(argument.to_value())?;
                depths.push(depth);
            }
            let head = members.next().expect("it has a head");
            parts.push(match head.as_str() {
                Some(name) => Part::Free(arena.intern(name), count),
                None => Part::Bound(head.bits() as u32, count),
            });
            outcome = Ok(());
        }
        machine.context.charge(1)?;
        machine.context.heap.check(parts.len() * PART_BYTES)?;
    }
    Ok(build(arena, &parts, span)?)
}

/// Puts `B I` before each lambda. Abstraction turns `\x. f x` into `f`, but `B I f` still lacks an argument.
fn with_lambdas_marked(term: &Term) -> Result<Term, Diagnostic> {
    let (mut arena, mut new) = (term.without_nodes(), Vec::<Id>::new());
    for id in term.ids() {
        let span = term.span(id);
        new.push(match term[id] {
            Node::Apply(f, x) => arena.apply(new[f.index()], &[new[x.index()]], span),
            Node::Lambda(name, body) => {
                let lambda = arena.push(Node::Lambda(name, new[body.index()]), span);
                let identity = arena.combine(Combinator::I, &[], span);
                arena.combine(Combinator::B, &[identity, lambda], span)
            }
            leaf => arena.push(leaf, span),
        });
        arena.check_size(span)?;
    }
    Ok(arena.finish(new[term.root().index()]))
}

/// Names the levels `a` to `z`, `a1` to `z1` and so on, leaving out the names that are free.
fn build(mut arena: Arena, parts: &[Part], span: Span) -> Result<Term, Diagnostic> {
    let (mut free, mut levels) = (HashSet::default(), 0);
    for part in parts {
        match *part {
            Part::Free(name, _) => drop(free.insert(name)),
            Part::Lambda(level) => levels = levels.max(level as usize + 1),
            Part::Bound(..) => {}
        }
    }
    let suffixes =
        std::iter::once(String::new()).chain((1..).map(|round: usize| round.to_string()));
    let names =
        suffixes.flat_map(|suffix| ('a'..='z').map(move |letter| format!("{letter}{suffix}")));
    let names = names
        .map(|text| arena.intern(&text))
        .filter(|name| !free.contains(name));
    let names: Vec<_> = names.take(levels).collect();

    let mut built: Vec<Id> = Vec::new();
    for part in parts.iter().rev() {
        let mut next = || built.pop().expect("every part is followed by its own");
        let (head, count) = match *part {
            Part::Lambda(level) => (Node::Lambda(names[level as usize], next()), 0),
            Part::Free(name, count) => (Node::Free(name), count),
            Part::Bound(level, count) => (
                Node::Bound {
                    name: names[level as usize],
                    level,
                },
                count,
            ),
        };
        let head = arena.push(head, span);
        let whole = (0..count).fold(head, |function, _| arena.apply(function, &[next()], span));
        built.push(whole);
        arena.check_size(span)?;
    }
    Ok(arena.finish(built[0]))
}
