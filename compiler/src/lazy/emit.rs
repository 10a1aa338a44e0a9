//! Writes supercombinators as stack programs.
//!
//! Each takes its parameters, the last on top, and leaves their result in weak head normal form.
//! Values are made of lists, whose first member tells them apart:
//!
//! ```text
//! function     [arity captured.. code..]   its arguments lie under it, the first uppermost
//! pair         [0 first second]
//! suspension   [captured.. code..] suspend
//! ```

use std::mem::{replace, take};

use super::budget::{Budget, TooComplex};
use super::expression::{Demand, Expression, Operation, word};
use super::frame::{Frame, Occurrences, Operand, Slot, occurrences};
use super::lift::Supercombinator;
use super::strictness::Strictness;
use super::unit::Reference;
use super::variables::{Variable, Variables};
use crate::diagnostic::Span;
use crate::program::{Item, Program};

/// The words that apply an unknown function to one, two, three and four arguments.
pub type Appliers = [&'static str; 4];

/// Writes the supercombinators of one program.
pub struct Emitter<'a> {
    strictness: &'a Strictness,
    appliers: Appliers,
    variables: &'a mut Variables,
    budget: &'a mut Budget,
    frame: Frame,
    /// The occurrences in the whole supercombinator, from which a binding takes its count.
    totals: Occurrences,
}

/// Where the value of some code is to be had.
type Ready<'e> = Result<Operand<'e>, TooComplex>;

impl<'a> Emitter<'a> {
    pub fn new(
        strictness: &'a Strictness,
        appliers: Appliers,
        variables: &'a mut Variables,
        budget: &'a mut Budget,
    ) -> Self {
        Self {
            strictness,
            appliers,
            variables,
            budget,
            frame: Frame::default(),
            totals: Occurrences::default(),
        }
    }

    pub fn emit(
        &mut self,
        index: usize,
        function: &Supercombinator,
    ) -> Result<Program, TooComplex> {
        self.totals = self.count(&function.body)?;
        let parameters = function.parameters.iter().copied();
        let strict = self.strictness.parameters(index).iter().copied();
        let slots = parameters.zip(strict).map(|it| self.bound(it.0, it.1));
        self.body(slots.collect(), &function.body)?;
        Ok(Program {
            items: take(&mut self.frame.items),
        })
    }

    fn count(&mut self, expression: &Expression) -> Result<Occurrences, TooComplex> {
        let (counts, size) = occurrences(expression);
        self.budget.spend(size)?;
        Ok(counts)
    }

    fn bound(&self, variable: Variable, is_evaluated: bool) -> Slot {
        Slot {
            variable,
            uses: self.totals.get(&variable).copied().unwrap_or(0),
            is_evaluated,
        }
    }

    /// Writes code that starts with only `slots` and ends with only the value of `body`.
    fn body(&mut self, slots: Vec<Slot>, body: &Expression) -> Result<(), TooComplex> {
        let outer = replace(&mut self.frame.slots, slots);
        self.frame.forget(&Occurrences::default());
        self.push(body, true)?;
        self.frame.slots = outer;
        Ok(())
    }

    /// Names what the code just written leaves in place of so many items.
    fn result(&mut self, taken: usize, is_evaluated: bool) -> Ready<'static> {
        let result = self.variables.fresh();
        self.frame.replace(taken, result, is_evaluated);
        Ok(Operand::Variable(result, 1))
    }

    fn arrange(&mut self, operands: &[Operand<'_>]) -> Result<(), TooComplex> {
        self.frame.arrange(operands, || self.variables.fresh());
        self.budget.spend(take(&mut self.frame.work))
    }

    /// Puts `expression` on top, evaluated if it is needed.
    fn push(&mut self, expression: &Expression, is_needed: bool) -> Result<&mut Slot, TooComplex> {
        let operand = self.prepare(expression, is_needed)?;
        self.arrange(&[operand])?;
        Ok(self.frame.slots.last_mut().expect("it was just pushed"))
    }

    fn prepare<'e>(&mut self, expression: &'e Expression, is_needed: bool) -> Ready<'e> {
        match expression {
            _ if is_needed => self.evaluate(expression),
            Expression::Variable(variable) => Ok(Operand::Variable(*variable, 1)),
            _ if !is_cheap(expression) => {
                self.close(Vec::new(), expression)?;
                self.frame.word("suspend");
                self.result(1, false)
            }
            Expression::Operate(Operation::Run(_, Demand::Speculative(later)), operands, span) => {
                self.operands(operands.iter(), |_| false)?;
                self.code(later, *span);
                self.result(operands.len(), false)
            }
            _ => self.evaluate(expression),
        }
    }

    /// Computes the weak head normal form of `expression`.
    fn evaluate<'e>(&mut self, expression: &'e Expression) -> Ready<'e> {
        match expression {
            Expression::Variable(variable) => {
                if !replace(&mut self.frame.slot(*variable).is_evaluated, true) {
                    self.frame.raise(*variable);
                    self.frame.word("force");
                }
                Ok(Operand::Variable(*variable, 1))
            }
            Expression::Numeral(number) => Ok(Operand::Number(*number)),
            Expression::Literal(item) => Ok(Operand::Literal(item)),
            Expression::Apply(function, arguments, span) => self.apply(function, arguments, *span),
            Expression::Lambda(..) => self.enclose(expression),
            Expression::Fix(..) => unreachable!("recursive functions have been lifted"),
            Expression::Let(bindings, body) => {
                for (variable, value) in bindings {
                    let bound = self.bound(*variable, false);
                    let slot = self.push(value, self.strictness.is_strict(*variable))?;
                    (slot.variable, slot.uses) = (bound.variable, bound.uses);
                }
                // Lifting drops the arguments that a function ignores, and so some uses.
                self.frame.forget(&Occurrences::default());
                self.evaluate(body)
            }
            Expression::Operate(Operation::If, operands, span) => self.branch(operands, *span),
            Expression::Operate(Operation::Pair, ..) if self.is_constant(expression)? => {
                self.frame.item(Item::Open);
                self.frame.item(Item::Integer(0));
                for field in expression.children() {
                    self.push(field, true)?;
                }
                self.frame.item(Item::Close);
                self.result(2, true)
            }
            Expression::Operate(operation, operands, span) => {
                let strictness = self.strictness;
                self.operands(operands.iter(), |it| strictness.evaluates(operation, it))?;
                match operation {
                    Operation::Call(index) => self.code(&[Reference::Word(*index).item()], *span),
                    Operation::Run(code, _) => self.code(code, *span),
                    Operation::Pair | Operation::If => self.frame.word("%pair"),
                }
                self.result(operands.len(), true)
            }
        }
    }

    fn code(&mut self, code: &[Item], span: Span) {
        let items = code.iter().map(|item| (item.clone(), span));
        self.frame.items.extend(items);
    }

    fn operands<'e>(
        &mut self,
        operands: impl Iterator<Item = &'e Expression> + Clone,
        is_needed: impl Fn(usize) -> bool,
    ) -> Result<(), TooComplex> {
        // What is evaluated comes first, so that suspensions capture values where they can.
        let mut ready = vec![Operand::Number(0); operands.clone().count()];
        for needed in [true, false] {
            for (index, operand) in operands.clone().enumerate() {
                if is_needed(index) == needed {
                    ready[index] = self.prepare(operand, needed)?;
                }
            }
        }
        self.arrange(&ready)
    }

    fn apply(
        &mut self,
        function: &Expression,
        arguments: &[Expression],
        span: Span,
    ) -> Ready<'static> {
        let operands = arguments.iter().rev().chain([function]);
        self.operands(operands, |index| index == arguments.len())?;
        for group in arguments.chunks(self.appliers.len()) {
            self.code(&[word(self.appliers[group.len() - 1])], span);
        }
        self.result(arguments.len() + 1, true)
    }

    fn branch(&mut self, operands: &[Expression], span: Span) -> Ready<'static> {
        self.push(&operands[0], true)?;
        self.frame.slots.pop();
        let before = self.frame.slots.clone();
        let result = self.variables.fresh();
        let mut joined: Option<Vec<Slot>> = None;
        for (taken, other) in [(1, 2), (2, 1)] {
            self.frame.slots.clone_from(&before);
            self.frame.item(Item::Open);
            let unused = self.count(&operands[other])?;
            self.frame.forget(&unused);
            self.push(&operands[taken], true)?.variable = result;
            if let Some(first) = &joined {
                self.frame.conform(first);
            }
            joined = Some(take(&mut self.frame.slots));
            self.frame.item(Item::Close);
        }
        self.frame.slots = joined.unwrap_or_default();
        self.code(&[word("branch")], span);
        Ok(Operand::Variable(result, 1))
    }

    fn enclose(&mut self, lambda: &Expression) -> Ready<'static> {
        let (mut parameters, mut body) = (Vec::new(), lambda);
        while let Expression::Lambda(parameter, inner) = body {
            parameters.push(self.bound(*parameter, false));
            body = inner;
        }
        parameters.reverse();
        self.close(parameters, body)
    }

    /// Pushes a quotation that computes `body`: a function if it has parameters.
    fn close(&mut self, mut slots: Vec<Slot>, body: &Expression) -> Ready<'static> {
        let arity = slots.len() as i64;
        let captured = self.captured_by(body)?;
        let operands = captured
            .iter()
            .map(|it| Operand::Variable(it.variable, it.uses));
        self.arrange(&operands.collect::<Vec<_>>())?;
        self.frame.item(Item::Open);
        if arity > 0 && captured.is_empty() {
            self.frame.item(Item::Integer(arity));
        }
        slots.extend(&captured);
        self.body(slots, body)?;
        self.frame.item(Item::Close);
        captured.iter().for_each(|_| self.frame.word("cons"));
        if arity > 0 && !captured.is_empty() {
            self.frame.item(Item::Integer(arity));
            self.frame.word("swons");
        }
        self.result(captured.len(), true)
    }

    /// The slots that `expression` uses, each with the number of those uses.
    fn captured_by(&mut self, expression: &Expression) -> Result<Vec<Slot>, TooComplex> {
        let counts = self.count(expression)?;
        self.budget.spend(self.frame.slots.len())?;
        let captured = self.frame.slots.iter().filter_map(|&slot| {
            let uses = *counts.get(&slot.variable)?;
            Some(Slot { uses, ..slot })
        });
        Ok(captured.collect())
    }

    /// Whether `expression` is written as one literal, and so takes no time to build.
    fn is_constant(&mut self, expression: &Expression) -> Result<bool, TooComplex> {
        self.budget.spend(1)?;
        Ok(match expression {
            Expression::Numeral(_) | Expression::Literal(_) => true,
            Expression::Lambda(..) => self.captured_by(expression)?.is_empty(),
            Expression::Operate(Operation::Pair, fields, _) => {
                self.is_constant(&fields[0])? && self.is_constant(&fields[1])?
            }
            _ => false,
        })
    }
}

/// Whether something that stands for `expression` can be had as cheaply as a suspension of it.
fn is_cheap(expression: &Expression) -> bool {
    match expression {
        Expression::Operate(Operation::Pair | Operation::Run(_, Demand::Constructor), ..) => true,
        Expression::Operate(Operation::Run(_, Demand::Speculative(_)), operands, _) => {
            operands.iter().all(is_cheap)
        }
        _ => expression.is_atom() || expression.is_function(),
    }
}
