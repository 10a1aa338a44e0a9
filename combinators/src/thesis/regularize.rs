//! A well-behaved equivalent for any proper regular combinator, which section 7.1 asks for.
//!
//! Such a combinator is fully described by what it reduces to: `q` applied to combinations of its
//! other arguments. A first-order stack program gets there in three passes (discard and duplicate,
//! permute, group), and Table 5 makes that a combinator which is regular by construction.

use std::collections::VecDeque;
use std::iter::repeat_n;

use super::export::{DIP, Instruction, Tables, to_term};
use crate::term::Combinator::{B, C, K, W};
use crate::term::{Id, MAX_NODES, Name, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// A combinator, regular by construction, that reduces to `result` when applied to `parameters`,
/// of which the first is the continuation.
pub fn regularize(result: &Term, parameters: &[Name]) -> Result<Term, Diagnostic> {
    let span = result.span(result.root());
    let (head, arguments) = result.spine(result.root());
    let refuse = |reason: &str| explain(reason, result, parameters);
    if parameters.first().map(|&name| Node::Free(name)) != Some(result[head]) {
        return Err(refuse(
            "irregular: the continuation does not end at the head",
        ));
    }
    let mut places = vec![None; result.names().len()];
    for (place, name) in parameters.iter().enumerate() {
        places[name.index()] = Some(place);
    }
    let (mut leaves, mut is_proper) = (Vec::new(), true);
    let mut pending: Vec<Id> = arguments.iter().rev().copied().collect();
    while let Some(id) = pending.pop() {
        match result[id] {
            Node::Apply(function, argument) => pending.extend([argument, function]),
            Node::Free(name) if let Some(place) = places[name.index()] => match place {
                0 => return Err(refuse("irregular: the continuation is among the results")),
                _ => leaves.push(place - 1),
            },
            _ => is_proper = false,
        }
    }
    if !is_proper {
        return Err(refuse("improper: the result holds more than the arguments"));
    }
    let mut uses = vec![0; parameters.len() - 1];
    for &leaf in &leaves {
        uses[leaf] += 1;
    }
    let mut code = Code(Vec::new());
    code.copy(&uses);
    code.permute(&uses, &leaves, span)?;
    code.group(result, &arguments);
    to_term(&code.0, Tables::Literal, span)
}

fn explain(reason: &str, result: &Term, parameters: &[Name]) -> Diagnostic {
    /// Longer results are more noise than help.
    const MAX_SHOWN: usize = 200;
    let message = format!("the term is {reason}");
    let error = Diagnostic::new(message, result.span(result.root()));
    if result.ids().len() + parameters.len() > MAX_SHOWN {
        return error;
    }
    let names: Vec<_> = parameters.iter().map(|&name| &result[name]).collect();
    error.with_help(format!(
        "applied to `{}` it gives `{result}`",
        names.join(" ")
    ))
}

/// A first-order program. Positions count from the top of the stack.
struct Code(Vec<Instruction>);

impl Code {
    /// Moves under the top item.
    fn descend(&mut self) {
        self.0.push(Instruction::Open);
    }

    /// Comes back up, leaving no trace if nothing was done below.
    fn ascend(&mut self) {
        if self.0.pop_if(|last| *last == Instruction::Open).is_none() {
            self.0.extend([Instruction::Close, DIP]);
        }
    }

    /// Leaves as many copies of each item as it has uses.
    fn copy(&mut self, uses: &[usize]) {
        for &count in uses {
            match count {
                0 => self.0.push(Instruction::Word(K)),
                _ => self.descend(),
            }
        }
        for &count in uses.iter().rev().filter(|&&count| count > 0) {
            self.ascend();
            self.0.extend(repeat_n(Instruction::Word(W), count - 1));
        }
    }

    /// Sorts those copies into the order of `leaves`, raising each in turn to its place.
    fn permute(&mut self, uses: &[usize], leaves: &[usize], span: Span) -> Result<(), Diagnostic> {
        let copies = uses.iter().enumerate();
        let copies = copies.flat_map(|(item, &count)| repeat_n(item, count));
        let mut unsorted: VecDeque<usize> = copies.collect();
        for leaf in leaves {
            let depth = unsorted.iter().take_while(|&item| item != leaf).count();
            unsorted.remove(depth);
            (1..depth).for_each(|_| self.descend());
            for raised in 1..=depth {
                self.0.push(Instruction::Word(C));
                if raised < depth {
                    self.ascend();
                }
            }
            self.descend();
            if self.0.len() > MAX_NODES {
                let message = format!("the equivalent grows past the limit of {MAX_NODES} nodes");
                return Err(Diagnostic::limit(message, span));
            }
        }
        leaves.iter().for_each(|_| self.ascend());
        Ok(())
    }

    /// Joins the leaves into the arguments.
    fn group(&mut self, term: &Term, arguments: &[Id]) {
        enum Task {
            Group(Id),
            Descend,
            Join,
        }
        let in_turn = |id| [Task::Descend, Task::Group(id)];
        let mut tasks: Vec<Task> = arguments.iter().rev().copied().flat_map(in_turn).collect();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Group(id) => {
                    if let Node::Apply(function, argument) = term[id] {
                        tasks.extend([Task::Join, Task::Group(argument)]);
                        tasks.extend(in_turn(function));
                    }
                }
                Task::Descend => self.descend(),
                Task::Join => {
                    self.ascend();
                    self.0.push(Instruction::Word(B));
                }
            }
        }
        arguments.iter().for_each(|_| self.ascend());
    }
}
