//! Writes supercombinators as stack programs.
//!
//! Each takes its parameters, the last on top, and leaves their result in weak head normal form.
//! A function's arguments lie under it, the first uppermost, and a suspension is made of
//! `[captured.. code..]`.

use std::mem::{replace, take};

use foldhash::HashSet;

use super::budget::{Budget, TooComplex};
use super::expression::{Demand, Expression, Operation, word};
use super::frame::{Frame, Operand, Slot};
use super::lift::Supercombinator;
use super::strictness::Strictness;
use super::uses::{Occurrences, Uses};
use super::variables::{Variable, Variables};
use crate::lazy::runtime::Label;
use crate::lazy::unit::Reference;
use crate::lazy::unit::{Item, Program};
use catbird_compiler::diagnostic::Span;

/// The optimizer gives up on the fixed effect of a quotation that comes to much more than this many
/// operations. So from here on, parts are written as quotations of their own.
const HEAVIEST: usize = 700;
/// About how many operations a word of the run time, or a small supercombinator, is inlined as.
const WEIGHT_OF_CALL: usize = 20;

/// The words that apply an unknown function to one, two, three and four arguments.
pub const APPLIERS: [&str; 4] = [
    "%module-apply1",
    "%module-apply2",
    "%module-apply3",
    "%module-apply4",
];

/// Writes the supercombinators of one program.
pub struct Emitter<'a> {
    strictness: &'a Strictness,
    variables: &'a mut Variables,
    budget: &'a mut Budget,
    frame: Frame,
    uses: Uses,
    /// The pairs, by address, that have been found not to be constant.
    computed_pairs: HashSet<*const Expression>,
    /// About how many operations the current quotation has so far.
    weight: usize,
}

/// Where the value of some code is to be had.
type Ready<'e> = Result<Operand<'e>, TooComplex>;

impl<'a> Emitter<'a> {
    pub fn new(
        strictness: &'a Strictness,
        variables: &'a mut Variables,
        budget: &'a mut Budget,
    ) -> Self {
        Self {
            strictness,
            variables,
            budget,
            frame: Frame::default(),
            uses: Uses::default(),
            computed_pairs: HashSet::default(),
            weight: 0,
        }
    }

    pub fn emit(
        &mut self,
        index: usize,
        function: &Supercombinator,
    ) -> Result<Program, TooComplex> {
        self.uses = Uses::of(&function.body, self.budget)?;
        self.computed_pairs = HashSet::default();
        let parameters = function.parameters.iter().copied();
        let strict = self.strictness.parameters(index).iter().copied();
        let slots = parameters.zip(strict).map(|it| self.bound(it.0, it.1));
        self.body(slots.collect(), &function.body)?;
        Ok(Program {
            items: take(&mut self.frame.items),
        })
    }

    fn bound(&self, variable: Variable, is_evaluated: bool) -> Slot {
        Slot {
            variable,
            uses: self.uses.total(variable),
            is_evaluated,
        }
    }

    /// Writes code that starts with only `slots` and ends with only the value of `body`.
    fn body(&mut self, slots: Vec<Slot>, body: &Expression) -> Result<(), TooComplex> {
        let outer = (
            replace(&mut self.frame.slots, slots),
            take(&mut self.weight),
        );
        self.frame.forget(&Occurrences::default());
        self.push(body, true)?;
        (self.frame.slots, self.weight) = outer;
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
        if self.weight > HEAVIEST && !is_cheap(expression) {
            let captured = self.quote(Vec::new(), expression)?;
            self.code(
                &[Item::Integer(captured as i64), word("%invoke")],
                Span::default(),
            );
            return self.result(captured, true);
        }
        match expression {
            Expression::Variable(variable) => {
                if !replace(&mut self.frame.slot(*variable).is_evaluated, true) {
                    self.frame.raise(*variable);
                    self.code(&[word("%force")], Span::default());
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
                self.constant(expression)?;
                self.result(0, true)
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
        let is_call = |item: &&Item| match item {
            Item::Name(Reference::Predefined(name)) => name.starts_with('%'),
            other => matches!(other, Item::Name(_)),
        };
        self.weight += code.len() + WEIGHT_OF_CALL * code.iter().filter(is_call).count();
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
        for group in arguments.chunks(APPLIERS.len()) {
            self.code(&[word(APPLIERS[group.len() - 1])], span);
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
            let unused = self.uses.free_in(&operands[other], self.budget)?;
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
    fn close(&mut self, parameters: Vec<Slot>, body: &Expression) -> Ready<'static> {
        let arity = parameters.len() as i64;
        let captured = self.quote(parameters, body)?;
        (0..captured).for_each(|_| self.frame.word("cons"));
        if arity > 0 && captured > 0 {
            self.frame.item(Item::Integer(arity));
            self.frame.word("swons");
        }
        self.weight += 2 + captured;
        self.result(captured, true)
    }

    /// Pushes the variables that `body` uses, and then its code. Says how many they are.
    fn quote(&mut self, mut slots: Vec<Slot>, body: &Expression) -> Result<usize, TooComplex> {
        let captured = self.captured_by(body)?;
        let operands = captured
            .iter()
            .map(|it| Operand::Variable(it.variable, it.uses));
        self.arrange(&operands.collect::<Vec<_>>())?;
        self.frame.item(Item::Open);
        // A function that captures nothing is a literal, arity and all.
        if !slots.is_empty() && captured.is_empty() {
            self.frame.item(Item::Integer(slots.len() as i64));
        }
        slots.extend(&captured);
        self.body(slots, body)?;
        self.frame.item(Item::Close);
        Ok(captured.len())
    }

    /// The slots that `expression` uses, each with the number of those uses.
    fn captured_by(&mut self, expression: &Expression) -> Result<Vec<Slot>, TooComplex> {
        let counts = self.uses.free_in(expression, self.budget)?;
        self.budget.spend(self.frame.slots.len())?;
        let captured = self.frame.slots.iter().filter_map(|&slot| {
            let uses = *counts.get(&slot.variable)?;
            Some(Slot { uses, ..slot })
        });
        Ok(captured.collect())
    }

    /// Writes the literal of a constant, and leaves the frame as it was.
    fn constant(&mut self, expression: &Expression) -> Result<(), TooComplex> {
        if let Expression::Operate(Operation::Pair, fields, _) = expression {
            self.frame.item(Item::Open);
            self.frame.item(Item::Integer(Label::Pair as i64));
            fields.iter().try_for_each(|field| self.constant(field))?;
            self.frame.item(Item::Close);
        } else {
            self.push(expression, true)?;
            self.frame.slots.pop();
        }
        Ok(())
    }

    /// Whether `expression` is written as one literal, and so takes no time to build.
    fn is_constant(&mut self, expression: &Expression) -> Result<bool, TooComplex> {
        self.budget.spend(1)?;
        Ok(match expression {
            Expression::Numeral(_) | Expression::Literal(_) => true,
            Expression::Lambda(..) => self.captured_by(expression)?.is_empty(),
            Expression::Operate(Operation::Pair, fields, _) => {
                let address = std::ptr::from_ref(expression);
                let is_constant = !self.computed_pairs.contains(&address)
                    && self.is_constant(&fields[0])?
                    && self.is_constant(&fields[1])?;
                self.computed_pairs
                    .extend((!is_constant).then_some(address));
                is_constant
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
