//! Recognizes arithmetic on Church numerals by its form.
//!
//! A lambda `\f. e` is read as a formula when `e` does nothing but compose `f` with itself, or is
//! Kleene's predecessor. The operations are defined by these equations for any terms `a` and `b`,
//! numerals or not, so the reading is always sound:
//!
//! ```text
//! a + b = \f x. a f (b f x)
//! a * b = \f. a (b f)
//! a - 1 = \f x. a (\g h. h (g f)) (K x) I
//! ```

use super::expression::{Binding, Expression};
use super::variables::Variable;

/// Numerals stay below this, so that adding or multiplying two of them cannot overflow.
pub const LIMIT: i64 = 1 << 31;
/// Arithmetic is small. Not looking into larger lambdas keeps the search linear.
const LARGEST_LAMBDA: usize = 64;

/// Arithmetic on numerals and variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(i64),
    Variable(Variable),
    Sum(Box<[Self; 2]>),
    Product(Box<[Self; 2]>),
    Predecessor(Variable),
}

fn bounded(number: Option<i64>) -> Option<i64> {
    number.filter(|&number| number < LIMIT)
}

pub fn sum(left: i64, right: i64) -> Option<i64> {
    bounded(left.checked_add(right))
}

pub fn power(base: i64, exponent: i64) -> Option<i64> {
    bounded(base.checked_pow(exponent.try_into().ok()?))
}

impl Formula {
    fn plus(self, other: Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Constant(left), Self::Constant(right)) => Self::Constant(sum(left, right)?),
            (Self::Constant(0), it) | (it, Self::Constant(0)) => it,
            (left, right) => Self::Sum(Box::new([left, right])),
        })
    }

    fn times(self, other: Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Constant(left), Self::Constant(right)) => {
                Self::Constant(bounded(left.checked_mul(right))?)
            }
            (Self::Constant(1), it) | (it, Self::Constant(1)) => it,
            (left, right) => Self::Product(Box::new([left, right])),
        })
    }
}

/// The formula that `lambda` computes.
pub fn formula(lambda: &Expression) -> Option<Formula> {
    let Expression::Lambda(function, body) = lambda else {
        return None;
    };
    lambda.size_within(LARGEST_LAMBDA)?;
    let mut reader = Reader {
        powers: vec![(*function, Some(Formula::Constant(1)))],
    };
    reader.power(body).or_else(|| predecessor(lambda))
}

/// The formula of Kleene's predecessor, wherever `lambda` has put its bindings.
fn predecessor(lambda: &Expression) -> Option<Formula> {
    let mut view = View::default();
    let (function, body) = view.lambda(lambda)?;
    let (start, body) = view.lambda(body)?;
    let (number, [step, constant, Expression::Numeral(1)]) = view.application(body)? else {
        return None;
    };
    let (inner, body) = view.lambda(step)?;
    let (outer, body) = view.lambda(body)?;
    let (head, [argument]) = view.application(body)?;
    let (inner_head, [inner_argument]) = view.application(argument)?;
    let is_step = head.is(outer) && inner_head.is(inner) && inner_argument.is(function);
    match *number {
        _ if !is_step || !view.lambda(constant)?.1.is(start) => None,
        Expression::Numeral(number) => Some(Formula::Constant(0.max(number - 1))),
        Expression::Variable(it) if it != function && it != start => Some(Formula::Predecessor(it)),
        _ => None,
    }
}

/// Looks at expressions as if the bindings met so far had been substituted.
#[derive(Default)]
struct View<'a>(Vec<&'a Binding>);

impl<'a> View<'a> {
    /// The head of `expression`, and its arguments, last first.
    fn spine(&mut self, mut expression: &'a Expression) -> (&'a Expression, Vec<&'a Expression>) {
        let mut arguments = Vec::new();
        loop {
            expression = match expression {
                Expression::Let(bindings, body) => {
                    self.0.extend(bindings);
                    body
                }
                Expression::Apply(function, more, _) => {
                    arguments.extend(more.iter().rev());
                    function
                }
                _ => match self.0.iter().find(|it| expression.is(it.0)) {
                    Some((_, value)) => value,
                    None => return (expression, arguments),
                },
            };
        }
    }

    fn lambda(&mut self, expression: &'a Expression) -> Option<(Variable, &'a Expression)> {
        match self.spine(expression) {
            (Expression::Lambda(parameter, body), none) if none.is_empty() => {
                Some((*parameter, body))
            }
            _ => None,
        }
    }

    fn application<const N: usize>(
        &mut self,
        expression: &'a Expression,
    ) -> Option<(&'a Expression, [&'a Expression; N])> {
        let (head, mut arguments) = self.spine(expression);
        arguments.reverse();
        Some((head, arguments.try_into().ok()?))
    }
}

/// The numeral that `lambda` is.
pub fn constant(lambda: &Expression) -> Option<i64> {
    match formula(lambda)? {
        Formula::Constant(number) => Some(number),
        _ => None,
    }
}

/// Whether `lambda` is `\n. 1 + n`.
pub fn is_successor(lambda: &Expression) -> bool {
    let Expression::Lambda(number, body) = lambda else {
        return false;
    };
    let successor = [Formula::Constant(1), Formula::Variable(*number)];
    matches!(formula(body), Some(Formula::Sum(terms)) if *terms == successor)
}

/// Whether `lambda` is `\n. n - 1`.
pub fn is_predecessor(lambda: &Expression) -> bool {
    matches!(lambda, Expression::Lambda(number, body)
        if formula(body) == Some(Formula::Predecessor(*number)))
}

struct Reader {
    /// The variables bound inside the lambda, with the power of `f` that each is, if any.
    powers: Vec<(Variable, Option<Formula>)>,
}

impl Reader {
    /// The `n` for which `expression` is `n f`.
    fn power(&mut self, expression: &Expression) -> Option<Formula> {
        match expression {
            Expression::Numeral(1) => Some(Formula::Constant(0)),
            Expression::Variable(variable) => self.local(*variable)?.clone(),
            Expression::Apply(count, arguments, _) => match arguments.as_slice() {
                [function] => self.count(count)?.times(self.power(function)?),
                _ => None,
            },
            Expression::Lambda(start, body) => {
                self.powers.push((*start, None));
                self.steps(body, *start)
            }
            Expression::Let(bindings, body) => {
                self.define(bindings)?;
                self.power(body)
            }
            _ => None,
        }
    }

    /// The `n` for which `expression` is `n f start`.
    fn steps(&mut self, expression: &Expression, start: Variable) -> Option<Formula> {
        let (power, rest) = match expression {
            _ if expression.is(start) => return Some(Formula::Constant(0)),
            Expression::Apply(head, arguments, _) => match arguments.as_slice() {
                [rest] => (self.power(head)?, rest),
                [function, rest] => (self.count(head)?.times(self.power(function)?)?, rest),
                _ => return None,
            },
            Expression::Let(bindings, body) => {
                self.define(bindings)?;
                return self.steps(body, start);
            }
            _ => return None,
        };
        power.plus(self.steps(rest, start)?)
    }

    fn define(&mut self, bindings: &[Binding]) -> Option<()> {
        for (variable, value) in bindings {
            let power = self.power(value)?;
            // A formula is a tree, so a second use of this one would compute it again.
            let is_plain = |it: &Formula| matches!(it, Formula::Constant(_) | Formula::Variable(_));
            let is_small = match &power {
                Formula::Sum(terms) | Formula::Product(terms) => terms.iter().all(is_plain),
                _ => true,
            };
            self.powers
                .push((*variable, Some(is_small.then_some(power)?)));
        }
        Some(())
    }

    fn count(&self, expression: &Expression) -> Option<Formula> {
        match *expression {
            Expression::Numeral(number) => Some(Formula::Constant(number)),
            Expression::Variable(variable) if self.local(variable).is_none() => {
                Some(Formula::Variable(variable))
            }
            _ => None,
        }
    }

    fn local(&self, variable: Variable) -> Option<&Option<Formula>> {
        let found = self.powers.iter().find(|it| it.0 == variable);
        found.map(|it| &it.1)
    }
}
