//! The passes, in order.

use std::mem::take;

use super::budget::{Budget, TooComplex};
use super::emit::Emitter;
use super::expression::{Demand, Expression, Operation};
use super::lift::{Supercombinator, lift};
use super::lower::{Vocabulary, lower};
use super::simplify::Simplifier;
use super::strictness::Strictness;
use super::variables::Variables;
use super::{arity, recursion};
use crate::lazy::unit::{Item, Reference, Role, Unit, Word};
use crate::term::{Arena, Id};
use catbird_compiler::diagnostic::Span;

/// About how much memory compiling takes, for each node of the source.
pub const BYTES_PER_NODE: usize = 500;
/// The work allowed for each node of the source, and for any source however small.
const WORK_PER_NODE: usize = 100;
const LEAST_WORK: usize = 20_000_000;
/// Each round can expose functions inside those that the last one changed.
const ROUNDS: usize = 3;

/// Says whether to go on compiling. It is asked often.
pub type Proceed<'a> = &'a dyn Fn() -> bool;

/// A program on its way from terms to stack code.
pub struct Compilation<'a> {
    pub program: Vec<Supercombinator>,
    pub variables: Variables,
    budget: Budget,
    proceed: Proceed<'a>,
}

impl<'a> Compilation<'a> {
    /// Starts on a source of so many nodes.
    pub fn new(nodes: usize, proceed: Proceed<'a>) -> Self {
        Self {
            program: Vec::new(),
            variables: Variables::default(),
            budget: Budget::new(LEAST_WORK + WORK_PER_NODE * nodes),
            proceed,
        }
    }

    /// Adds a supercombinator, and returns its index.
    pub fn add(&mut self, supercombinator: Supercombinator) -> usize {
        self.program.push(supercombinator);
        self.program.len() - 1
    }

    /// Adds one that is to be filled in by [`Self::define`].
    pub fn declare(&mut self, name: &str) -> usize {
        self.add(Supercombinator {
            name: name.into(),
            ..Supercombinator::default()
        })
    }

    /// Makes the supercombinator `index` apply the term at `root` to so many parameters.
    pub fn define(
        &mut self,
        index: usize,
        (arena, root): (&Arena, Id),
        arity: usize,
        vocabulary: &mut dyn Vocabulary,
    ) -> Result<(), TooComplex> {
        let (program, variables) = (&mut self.program, &mut self.variables);
        let pieces = lower(
            arena,
            (root, index),
            vocabulary,
            program,
            variables,
            &mut self.budget,
        )?;
        let whole = &mut program[index];
        whole.parameters = variables.several(arity);
        whole.body = take(&mut whole.body).apply(whole.parameters.iter().map(|&it| it.into()));
        pieces.into_iter().try_for_each(|it| self.refine(it))
    }

    /// The optimized form of a term, to find out what it is, unless it is too large for one piece.
    pub fn preview(
        &mut self,
        (arena, root): (&Arena, Id),
        vocabulary: &mut dyn Vocabulary,
    ) -> Result<Option<Expression>, TooComplex> {
        (self.proceed)().then_some(()).ok_or(TooComplex)?;
        let mut pieces = vec![Supercombinator::default()];
        lower(
            arena,
            (root, 0),
            vocabulary,
            &mut pieces,
            &mut self.variables,
            &mut self.budget,
        )?;
        Ok(match &pieces[..] {
            [whole] => optimize(&whole.body, &mut self.variables, false),
            _ => None,
        })
    }

    fn refine(&mut self, index: usize) -> Result<(), TooComplex> {
        (self.proceed)().then_some(()).ok_or(TooComplex)?;
        let mut body = take(&mut self.program[index].body);
        match optimize(&body, &mut self.variables, false) {
            Some(better) => body = better,
            None => self.variables.analyse(&mut body)?,
        }
        body.rewrite(&mut unlabel_condition);
        let (name, program) = (self.program[index].name.clone(), &mut self.program);
        lift(
            &mut body,
            &name,
            program,
            &mut self.variables,
            &mut self.budget,
        )?;
        program[index].body = body;
        Ok(())
    }

    /// Writes every supercombinator as a private word.
    pub fn finish(mut self) -> Result<Unit, TooComplex> {
        let strictness = Strictness::of(&self.program);
        let mut emitter = Emitter::new(&strictness, &mut self.variables, &mut self.budget);
        let words = self
            .program
            .into_iter()
            .enumerate()
            .map(|(index, function)| {
                (self.proceed)().then_some(()).ok_or(TooComplex)?;
                Ok(Word {
                    body: emitter.emit(index, &function)?,
                    name: function.name,
                    role: Role::Private,
                })
            });
        let words = words.collect::<Result<_, _>>()?;
        Ok(Unit { words })
    }
}

/// A better form of `body`, which has been analysed, unless that would nest too deeply.
pub fn optimize(
    body: &Expression,
    variables: &mut Variables,
    finds_numerals: bool,
) -> Option<Expression> {
    let mut simplifier = Simplifier::new(take(variables), body.size(), finds_numerals);
    let better = improve(body.clone(), &mut simplifier);
    *variables = simplifier.variables;
    better.ok()
}

fn improve(mut body: Expression, simplifier: &mut Simplifier) -> Result<Expression, TooComplex> {
    body = simplifier.settle(body)?;
    for _ in 0..ROUNDS {
        if !recursion::tie_knots(&mut body, simplifier) {
            break;
        }
        body = simplifier.settle(body)?;
    }
    for _ in 0..ROUNDS {
        if !arity::raise(&mut body, simplifier)? {
            break;
        }
        body = simplifier.settle(body)?;
    }
    Ok(body)
}

/// Makes a conditional take the empty list as false, as Joy does, although its label is in it.
/// A condition that is plainly a logical is left alone.
fn unlabel_condition(mut expression: Expression) -> Expression {
    const TESTS: [&str; 7] = ["<", "<=", ">", ">=", "not", "%module-equal", "%module-null"];
    if let Expression::Operate(Operation::If, operands, _) = &mut expression
        && !matches!(&operands[0], Expression::Operate(Operation::Run(code, _), ..)
            if matches!(&code[..], [Item::Name(Reference::Predefined(name))] if TESTS.contains(name)))
    {
        let condition = vec![std::mem::take(&mut operands[0])];
        operands[0] = Expression::run("%module-test", Demand::Strict, condition, Span::default());
    }
    expression
}
