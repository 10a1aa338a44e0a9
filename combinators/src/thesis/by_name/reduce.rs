//! Runs the call-by-name translation, and reads the normal form back.
//!
//! One `call` is one step at the head, and how many are needed cannot be known in advance. So the
//! quotation on top is called until its head is a variable or lacks arguments. That head is then
//! final. Its arguments lie on the stack, first on top, above those of the enclosing terms, which
//! is the order in which normal-order reduction wants them: the stack is its own work list.

use super::quote;
use crate::term::{Combinator, Id, Name, Node, Term};
use crate::thesis::normal_form::NormalForm;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};
use catbird_vm::{Context, Fault, Items, List, Position, Value, Word, WordKind};

use crate::thesis::link::link_term;
use crate::thesis::run::{Run, Stop};

/// Marks the variables in a program, so that one named `call` is not taken for the word.
const VARIABLE: char = '?';

/// A run of more calls than this is shown as a power, as the thesis writes them.
const CALLS_SPELLED_OUT: usize = 8;

/// The normal form of a term that has no lambda or abbreviation.
pub fn reduce(run: &mut Run<'_>, term: &Term) -> Result<Term, Stop> {
    let mut driver = Driver::new(run, term)?;
    driver.push(&[term.root()])?;
    driver.finish(0)
}

/// Applies the term to new variables until its head is a variable. Gives the normal form of that
/// application, and the variables.
pub fn saturate(run: &mut Run<'_>, term: &Term) -> Result<(Term, Vec<Name>), Stop> {
    let mut driver = Driver::new(run, term)?;
    driver.push(&[term.root()])?;
    let (mut parameters, mut below) = (Vec::new(), 0);
    loop {
        let mut text = match parameters.len() {
            0 => "q".to_owned(),
            count => format!("x{count}"),
        };
        while driver.form.intern(&text).index() < term.names().len() {
            text.push('_');
        }
        parameters.push(driver.form.intern(&text));
        driver.supply(&text)?;
        below = driver.reduce_head(below + 1)?;
        if let (Head::Variable(_), _) = driver.peek() {
            return Ok((driver.finish(below)?, parameters));
        }
    }
}

#[derive(Clone, Copy)]
enum Head {
    Combinator(Combinator),
    Variable(WordKind),
}

/// The head of the term that a quotation stands for. `argument` gets its arguments, last first.
fn unwind<'a>(
    context: &Context,
    mut quotation: Items<'a>,
    mut argument: impl FnMut(Items<'a>),
) -> Head {
    let name = |word: Word| context.dictionary.name(word.kind());
    let mut latest = None;
    loop {
        let member = quotation.next().expect("a term's quotation ends in a word");
        let Some(word) = member.as_word() else {
            std::mem::replace(&mut latest, member.as_list()).map(&mut argument);
            continue;
        };
        match (word.kind(), latest.take()) {
            (WordKind::Builtin(_), Some(function)) if name(word) == "call" => quotation = function,
            (WordKind::Builtin(_), Some(mut dipped)) => {
                let shuffle = dipped.next().and_then(|member| member.as_word()).map(name);
                let found = Combinator::ALL.into_iter().find(|it| it.word() == shuffle);
                return Head::Combinator(found.expect("only a combinator's word is dipped"));
            }
            (variable, last) => {
                last.map(argument);
                return Head::Variable(variable);
            }
        }
    }
}

impl Head {
    fn node(self, context: &Context, form: &mut NormalForm) -> Node {
        match self {
            Self::Combinator(combinator) => Node::Combinator(combinator),
            Self::Variable(word) => Node::Free(form.intern(context.dictionary.name(word))),
        }
    }
}

fn quotation(value: &Value) -> Items<'_> {
    value.as_list().expect("every term is a quotation")
}

/// How many arguments a combinator's step leaves in place of those it takes.
fn arguments_left(combinator: Combinator) -> usize {
    match combinator {
        Combinator::K | Combinator::I => 0,
        Combinator::B => 1,
        _ => 2,
    }
}

pub(crate) struct Driver<'run, 'a> {
    pub run: &'run mut Run<'a>,
    term: &'run Term,
    call: List,
    /// The part of the normal form that is known.
    form: NormalForm,
}

impl<'run, 'a> Driver<'run, 'a> {
    pub fn new(run: &'run mut Run<'a>, term: &'run Term) -> Result<Self, Fault> {
        let context = &mut run.machine.context;
        let items = vec![(Item::Name("call".into()), Span::default())];
        let call: Program = Program { items };
        Ok(Self {
            call: context.link_with(&call, |context, name, _| bind(context, name))?,
            form: NormalForm::new(term),
            run,
            term,
        })
    }

    /// The program that pushes the quotations of some subterms, the first on top.
    pub fn quote(&self, subterms: &[Id]) -> Result<Program, Diagnostic> {
        let variable = |name: Name| Item::Name(format!("{VARIABLE}{}", &self.term[name]).into());
        quote(self.term, subterms, variable)
    }

    /// Pushes the quotations of some subterms, the first on top.
    pub fn push(&mut self, subterms: &[Id]) -> Result<(), Stop> {
        let program = self.quote(subterms)?;
        let code = link_term(&mut self.run.machine.context, &program, bind)?;
        Ok(self.run.machine.run(code)?)
    }

    /// Adds a last argument to the only term on the stack.
    fn supply(&mut self, name: &str) -> Result<(), Fault> {
        let machine = &mut *self.run.machine;
        let word = new_variable(&mut machine.context, name)?;
        let mut items: Vec<_> = std::iter::from_fn(|| machine.stack.pop()).collect();
        items.push(machine.context.heap.list([word]).into());
        let mut items = items.into_iter().rev();
        items.try_for_each(|item| machine.stack.push(item))
    }

    /// Normalizes what is on the stack, whose top has the `below` items under it as arguments.
    pub fn finish(mut self, mut below: usize) -> Result<Term, Stop> {
        if self
            .run
            .trace
            .as_ref()
            .is_some_and(|it| it.steps.is_empty())
        {
            self.record(below)?;
        }
        while !self.form.is_complete() {
            below = self.reduce_head(below)?;
            let machine = &mut *self.run.machine;
            let top = machine.stack.pop().expect("an argument is awaited");
            let mut inside = Vec::new();
            let head = unwind(&machine.context, quotation(&top), |it| inside.push(it));
            let head = head.node(&machine.context, &mut self.form);
            self.form.push(head, inside.len() + below)?;
            machine.context.charge(1 + inside.len())?;
            machine.context.heap.check(self.form.bytes())?;
            for argument in inside {
                machine.stack.push(argument.to_list().into())?;
            }
            below = 0;
        }
        Ok(self.form.finish())
    }

    /// The head of the quotation on top, and how many arguments it has inside.
    fn peek(&self) -> (Head, usize) {
        let machine = &*self.run.machine;
        let top = machine.stack.items().next().expect("a term is on top");
        let mut inside = 0;
        let head = unwind(&machine.context, quotation(&top), |_| inside += 1);
        (head, inside)
    }

    /// Steps at the head while that is possible. Takes and gives the number of arguments below.
    fn reduce_head(&mut self, below: usize) -> Result<usize, Stop> {
        let first = self.run.steps.taken() as usize;
        let outcome = self.call_while_reducible(below);
        // Only now is it known how many calls were still to come at each step.
        if let Some(trace) = &mut self.run.trace {
            let earlier = trace.steps.iter_mut().skip(first).rev().skip(1);
            for (step, calls) in earlier.zip(1..) {
                step.state += &match calls {
                    ..=CALLS_SPELLED_OUT => " call".repeat(calls),
                    _ => format!(" call^{calls}"),
                };
            }
        }
        outcome
    }

    fn call_while_reducible(&mut self, mut below: usize) -> Result<usize, Stop> {
        let first = self.run.steps.taken();
        while let (Head::Combinator(combinator), inside) = self.peek()
            && let Some(spare) = (inside + below).checked_sub(combinator.arity().into())
        {
            if self.run.steps.taken() == first {
                self.record(below)?;
            }
            self.run.steps.take()?;
            self.run.machine.context.charge(1)?;
            self.run.machine.run(self.call.clone())?;
            below = spare + arguments_left(combinator);
            self.record(below)?;
        }
        Ok(below)
    }

    /// If tracing, records the whole term that the normal form so far and the stack stand for.
    fn record(&mut self, mut below: usize) -> Result<(), Diagnostic> {
        let Some(trace) = &mut self.run.trace else {
            return Ok(());
        };
        let (context, stack) = (&self.run.machine.context, &self.run.machine.stack);
        let mut form = self.form.clone();
        for item in stack.items() {
            let mut pending = vec![quotation(&item)];
            while let Some(next) = pending.pop() {
                let waiting = pending.len();
                let head = unwind(context, next, |it| pending.push(it)).node(context, &mut form);
                form.push(head, pending.len() - waiting + std::mem::take(&mut below))?;
            }
        }
        let state = trace.state(context, stack, &[]);
        trace.record(self.run.steps.taken(), &form.finish(), state)
    }
}

/// The word for a name in a program from [`Driver::quote`].
pub(crate) fn bind(context: &mut Context, name: &str) -> Result<Value, Fault> {
    match name.strip_prefix(VARIABLE) {
        Some(name) => new_variable(context, name),
        None => context.read_predefined(name, Position::GENERATED),
    }
}

fn new_variable(context: &mut Context, name: &str) -> Result<Value, Fault> {
    let symbol = context.dictionary.private_symbol(name)?;
    Ok(Word::new(WordKind::Symbol(symbol), Position::GENERATED).into())
}
