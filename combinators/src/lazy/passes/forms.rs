//! Gives Church's encodings of pairs, truth values and numbers their run-time representations.
//!
//! Lazy K has no types, so nothing here proves that a value is a pair or a number. Each rewrite
//! names an operation that means exactly what the lambda term meant, whatever it is given, and that
//! is quick when it is given what its form suggests. The operations are the `%church` words.
//!
//! Some operations evaluate the head of a lambda's body before the lambda is applied. That is safe
//! here, because a value is only ever evaluated in order to apply it.

use std::mem::take;

use foldhash::HashMap;

use super::arity::{eventual_arity, is_pair};
use super::expression::{Binding, Demand, Expression, Operation, word};
use super::numeral::{self, Formula};
use super::variables::{Variable, Variables};
use crate::lazy::unit::Item;
use catbird_compiler::diagnostic::Span;

/// A longer application is left as it is, for each step taken from it nests one deeper.
const LONGEST_SPINE: usize = 16;

/// The closed functions that the run time knows by sight. Zero and one are numerals.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    /// `\a b. a`
    K,
    /// `\a b. b a`
    Thrush,
    /// `\n. 1 + n`
    Successor,
    /// `\n. n - 1`
    Predecessor,
    /// `\p. p (K I)`
    Second,
}

impl Known {
    fn of(expression: &Expression) -> Option<Self> {
        let Expression::Lambda(first, body) = expression else {
            return None;
        };
        match &**body {
            Expression::Apply(head, arguments, _) if head.is(*first) => {
                matches!(arguments[..], [Expression::Numeral(0)]).then_some(Self::Second)
            }
            Expression::Lambda(_, body) if body.is(*first) => Some(Self::K),
            Expression::Lambda(second, body)
                if matches!(&**body, Expression::Apply(head, arguments, _)
                    if head.is(*second) && matches!(arguments[..], [ref it] if it.is(*first))) =>
            {
                Some(Self::Thrush)
            }
            _ if numeral::is_predecessor(expression) => Some(Self::Predecessor),
            _ => numeral::is_successor(expression).then_some(Self::Successor),
        }
    }

    fn item(self) -> Item {
        match self {
            Self::K => word("true"),
            Self::Thrush => Item::Character('T'),
            Self::Successor => Item::Character('+'),
            Self::Predecessor => Item::Character('-'),
            Self::Second => Item::Character('2'),
        }
    }

    fn is(self, expression: &Expression) -> bool {
        matches!(expression, Expression::Literal(item) if *item == self.item())
    }
}

/// Replaces the known functions by constants. Doing this first lets them flow to their uses.
pub fn name_constants(expression: &mut Expression) {
    match (Known::of(expression), expression) {
        (Some(known), expression) => *expression = Expression::Literal(known.item()),
        (None, Expression::Fix(_, lambda)) => lambda.children_mut().for_each(name_constants),
        (None, expression) => expression.children_mut().for_each(name_constants),
    }
}

/// Rewrites pairs, arithmetic, selections and conditionals.
pub fn represent(expression: &mut Expression, variables: &mut Variables) {
    let mut encoder = Encoder {
        variables,
        functions: HashMap::default(),
    };
    encoder.visit(expression);
}

struct Encoder<'a> {
    variables: &'a mut Variables,
    /// The variables that name a lambda, which is neither a number nor a truth value, and its arity.
    functions: HashMap<Variable, usize>,
}

impl Encoder<'_> {
    fn visit(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Fix(name, lambda) => {
                self.functions
                    .insert(*name, eventual_arity(lambda, self.variables));
                return lambda.children_mut().for_each(|it| self.visit(it));
            }
            Expression::Let(bindings, _) => {
                for (name, value) in bindings {
                    if let Some(arity) = self.arity(value)
                        && numeral::formula(value).is_none()
                    {
                        self.functions.insert(*name, arity);
                    }
                }
            }
            Expression::Lambda(..) => {
                if let Some(arithmetic) = numeral::formula(expression)
                    .filter(|it| !matches!(it, Formula::Variable(_)))
                    .and_then(|it| self.arithmetic(it))
                {
                    *expression = arithmetic;
                } else if is_pair(expression, self.variables)
                    && let (_, Expression::Apply(_, fields, _)) = take(expression).into_function()
                {
                    *expression = Expression::Operate(Operation::Pair, fields, Span::default());
                }
            }
            _ => {}
        }
        expression.children_mut().for_each(|it| self.visit(it));
        if let Expression::Apply(head, arguments, _) = expression
            && arguments.len() <= LONGEST_SPINE
            && let arity = self.arity(head).unwrap_or(0)
            && arguments.len() > arity
        {
            let rest = arguments.split_off(arity);
            let head = match arity {
                0 => take(&mut **head),
                _ => keep_apart(take(expression)),
            };
            *expression = self.spine(head, rest);
        }
    }

    /// How many arguments `expression` takes, if it is known to be a function.
    fn arity(&self, expression: &Expression) -> Option<usize> {
        match expression {
            Expression::Variable(name) | Expression::Fix(name, _)
                if self.functions.contains_key(name) =>
            {
                self.functions.get(name).copied()
            }
            Expression::Fix(_, lambda) => Some(eventual_arity(lambda, self.variables)),
            Expression::Lambda(..) if !is_pair(expression, self.variables) => {
                Some(eventual_arity(expression, self.variables))
            }
            _ => None,
        }
    }

    fn arithmetic(&self, formula: Formula) -> Option<Expression> {
        let both = |operands: Box<[Formula; 2]>| {
            let operands = operands.into_iter().map(|it| self.arithmetic(it));
            operands.collect::<Option<Vec<_>>>()
        };
        Some(match formula {
            Formula::Constant(number) => Expression::Numeral(number),
            Formula::Variable(name) if self.functions.contains_key(&name) => return None,
            Formula::Variable(name) => name.into(),
            Formula::Sum(operands) => Expression::run(
                "%church-sum",
                Demand::Constructor,
                both(operands)?,
                Span::default(),
            ),
            Formula::Product(operands) => {
                speculate("%church-product", "%church-product-later", both(operands)?)
            }
            Formula::Predecessor(name) => {
                let number = self.arithmetic(Formula::Variable(name))?;
                speculate(
                    "%church-predecessor",
                    "%church-predecessor-later",
                    vec![number],
                )
            }
        })
    }

    /// Splits the application of an unknown value into the steps that its arguments suggest.
    fn spine(&mut self, mut head: Expression, mut arguments: Vec<Expression>) -> Expression {
        loop {
            let selects = |index| arguments.get(index).is_some_and(is_selector);
            let count = arguments.len();
            head = if count >= 2 && Known::Successor.is(&arguments[0]) {
                let start = arguments.drain(..2).nth(1).unwrap_or_default();
                speculate("%church-add", "%church-add-later", vec![head, start])
            } else if selects(0) && (count != 2 || selects(1)) {
                match arguments.remove(0) {
                    Expression::Numeral(_) => {
                        speculate("%church-second", "%church-second-later", vec![head])
                    }
                    _ => speculate("%church-first", "%church-first-later", vec![head]),
                }
            } else if count == 3 && arguments[0].arity() >= 2 {
                // A function of both fields of a pair, such as a test for the empty list.
                keep_apart(head.apply([arguments.remove(0)]))
            } else if count >= 3 && selects(2) {
                keep_apart(head.apply(arguments.drain(..2)))
            } else if count >= 2 && looks_conditional(&head, &arguments) {
                return self.conditional(head, arguments);
            } else {
                return head.apply(arguments);
            };
        }
    }

    /// `condition yes no rest..`, where a truth value goes straight on with one branch, and neither
    /// branch is suspended.
    fn conditional(&mut self, condition: Expression, arguments: Vec<Expression>) -> Expression {
        let value = self.variables.fresh();
        let mut bindings = vec![(value, condition)];
        let mut arguments = arguments.into_iter().map(|it| self.code(it, &mut bindings));
        let [yes, no] = [(); 2].map(|()| arguments.next().unwrap_or_default());
        let rest: Vec<_> = arguments.collect();
        let test =
            |name| Expression::run(name, Demand::Strict, vec![value.into()], Span::default());
        let both = [yes.clone(), no.clone()];
        let otherwise = Expression::from(value).apply(both).apply(rest.clone());
        let not_true = Expression::choice(test("null"), no.apply(rest.clone()), otherwise);
        Expression::choice(test("logical"), yes.apply(rest), not_true).within(bindings)
    }

    /// A small expression that does what `expression` does, for use in exclusive branches.
    fn code(&mut self, expression: Expression, bindings: &mut Vec<Binding>) -> Expression {
        let name = self.variables.fresh();
        match expression {
            _ if expression.is_atom() => expression,
            _ if expression.is_function() => {
                bindings.push((name, expression));
                name.into()
            }
            // The call stays in sight, for it may be about to get its remaining arguments.
            Expression::Apply(function, arguments, _) if self.arity(&function).is_some() => {
                let function = self.code(*function, bindings);
                function.apply(arguments.into_iter().map(|it| self.code(it, bindings)))
            }
            _ => {
                bindings.push((name, expression.abstracted(&[self.variables.fresh()])));
                Expression::from(name).apply([Expression::default()])
            }
        }
    }
}

fn is_selector(expression: &Expression) -> bool {
    matches!(expression, Expression::Numeral(0)) || Known::K.is(expression)
}

/// Whether the first two arguments seem to be branches, of which one would need a suspension.
fn looks_conditional(head: &Expression, arguments: &[Expression]) -> bool {
    let is_work = |it: &Expression| !it.is_atom() && !it.is_function();
    let iterates = matches!(head, Expression::Numeral(_) | Expression::Literal(_))
        || matches!(arguments[0], Expression::Literal(Item::Character(_)));
    let is_computed = !head.is_atom();
    !iterates && (arguments.len() == 2 || is_computed) && arguments[..2].iter().any(is_work)
}

/// Stops an application from being joined to the arguments that follow it.
fn keep_apart(application: Expression) -> Expression {
    let nothing = Operation::Run([].into(), Demand::Strict);
    Expression::Operate(nothing, vec![application], Span::default())
}

fn speculate(now: &'static str, later: &'static str, operands: Vec<Expression>) -> Expression {
    let demand = Demand::Speculative([word(later)].into());
    Expression::run(now, demand, operands, Span::default())
}
