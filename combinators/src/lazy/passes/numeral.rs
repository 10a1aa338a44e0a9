//! Recognizes arithmetic on Church numerals by its form.
//!
//! A lambda `\f. e` is read as a formula when `e` does nothing but compose `f` with itself. The
//! operations are defined by these equations for any terms `a` and `b`, numerals or not, so the
//! reading is always sound:
//!
//! ```text
//! a + b = \f x. a f (b f x)
//! a * b = \f. a (b f)
//! a - 1 = \f x. a (\g h. h (g f)) (K x) I
//! ```

use super::expression::Expression;
use super::variables::Variable;

/// Numerals stay below this, so that adding or multiplying two of them cannot overflow.
pub const LIMIT: i64 = 1 << 31;
/// Arithmetic is small. Not looking further keeps the search linear.
const MAX_STEPS: usize = 384;
/// No operation is written with more arguments.
const MAX_ARGUMENTS: usize = 3;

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
    let mut reader = Reader {
        function: *function,
        starts: Vec::new(),
        bindings: Vec::new(),
        steps_left: MAX_STEPS,
    };
    reader.power(body)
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

/// Reads the body of `\f. ..` as if its bindings had been substituted.
struct Reader<'a> {
    function: Variable,
    /// The parameters of the lambdas inside.
    starts: Vec<Variable>,
    /// The bindings met so far. One that does work is taken away when it is used, for a formula
    /// would do that work again for a second use.
    bindings: Vec<(Variable, Option<&'a Expression>)>,
    steps_left: usize,
}

impl<'a> Reader<'a> {
    /// The `n` for which `expression` is `n f`.
    fn power(&mut self, expression: &'a Expression) -> Option<Formula> {
        let (head, arguments) = self.spine(expression)?;
        match (head, &arguments[..]) {
            (_, []) if head.is(self.function) => Some(Formula::Constant(1)),
            (Expression::Numeral(1), []) => Some(Formula::Constant(0)),
            (Expression::Lambda(start, body), []) => {
                self.starts.push(*start);
                self.steps(body, *start)
            }
            (_, [function]) => self.count(head)?.times(self.power(function)?),
            _ => None,
        }
    }

    /// The `n` for which `expression` is `n f start`.
    fn steps(&mut self, expression: &'a Expression, start: Variable) -> Option<Formula> {
        let (head, arguments) = self.spine(expression)?;
        let (power, rest) = match arguments[..] {
            [] => return head.is(start).then_some(Formula::Constant(0)),
            [rest] => (self.power(head)?, rest),
            [function, rest] => (self.count(head)?.times(self.power(function)?)?, rest),
            [step, constant, Expression::Numeral(1)] => {
                let count = match self.count(head)? {
                    Formula::Constant(number) => Formula::Constant(0.max(number - 1)),
                    Formula::Variable(number) => Formula::Predecessor(number),
                    _ => return None,
                };
                let function = self.kleene_step(step)?;
                let (ignored, rest) = self.lambda(constant)?;
                self.starts.push(ignored);
                (count.times(self.power(function)?)?, rest)
            }
            _ => return None,
        };
        power.plus(self.steps(rest, start)?)
    }

    /// The `e` for which `expression` is `\g h. h (g e)`.
    fn kleene_step(&mut self, expression: &'a Expression) -> Option<&'a Expression> {
        let (inner, body) = self.lambda(expression)?;
        let (outer, body) = self.lambda(body)?;
        self.starts.extend([inner, outer]);
        [outer, inner].into_iter().try_fold(body, |body, wanted| {
            let (head, arguments) = self.spine(body)?;
            (head.is(wanted) && arguments.len() == 1).then(|| arguments[0])
        })
    }

    fn count(&self, expression: &Expression) -> Option<Formula> {
        match *expression {
            Expression::Numeral(number) => Some(Formula::Constant(number)),
            Expression::Variable(it) if it != self.function && !self.starts.contains(&it) => {
                Some(Formula::Variable(it))
            }
            _ => None,
        }
    }

    fn lambda(&mut self, expression: &'a Expression) -> Option<(Variable, &'a Expression)> {
        match self.spine(expression)? {
            (Expression::Lambda(parameter, body), none) if none.is_empty() => {
                Some((*parameter, body))
            }
            _ => None,
        }
    }

    /// The head of `expression`, and its arguments.
    fn spine(
        &mut self,
        mut expression: &'a Expression,
    ) -> Option<(&'a Expression, Vec<&'a Expression>)> {
        let mut arguments = Vec::new();
        loop {
            self.steps_left = self.steps_left.checked_sub(1)?;
            expression = match expression {
                Expression::Let(bindings, body) => {
                    self.steps_left = self.steps_left.checked_sub(4 * bindings.len())?;
                    self.bindings
                        .extend(bindings.iter().map(|it| (it.0, Some(&it.1))));
                    body
                }
                Expression::Apply(_, more, _) if arguments.len() + more.len() > MAX_ARGUMENTS => {
                    return None;
                }
                Expression::Apply(function, more, _) => {
                    arguments.splice(0..0, more);
                    function
                }
                _ => match self.bindings.iter_mut().rfind(|it| expression.is(it.0)) {
                    Some((_, Some(value))) if value.is_function() => value,
                    Some((_, value)) => value.take()?,
                    None => return Some((expression, arguments)),
                },
            };
        }
    }
}
