//! Recovers functions of several arguments.
//!
//! In combinator code each argument is taken by a lambda of its own, and whatever does not need the
//! next argument is computed outside its lambda: `\a. let t = .. in \b. ..`. That matters only to a
//! caller that keeps `f a` and applies it twice. Calls that bring all the arguments at once are sent
//! to a second version of the function that takes them together. A recursive function gets one only
//! if its own calls then bring them all too.

use std::mem::take;

use foldhash::HashMap;

use super::budget::TooComplex;
use super::expression::Expression;
use super::simplify::Simplifier;
use super::variables::{Variable, Variables};

/// Rewrites an analysed expression. Returns whether any function got a second version.
pub fn raise(expression: &mut Expression, simplifier: &mut Simplifier) -> Result<bool, TooComplex> {
    let mut raiser = Raiser {
        simplifier,
        versions: HashMap::default(),
        has_raised: false,
    };
    raiser.visit(expression)?;
    Ok(raiser.has_raised)
}

struct Raiser<'a> {
    simplifier: &'a mut Simplifier,
    /// For a function's name, the name and the arity of its second version.
    versions: HashMap<Variable, (Variable, usize)>,
    has_raised: bool,
}

impl Raiser<'_> {
    fn visit(&mut self, expression: &mut Expression) -> Result<(), TooComplex> {
        match expression {
            Expression::Let(bindings, body) => {
                for (name, mut value) in take(bindings) {
                    self.visit(&mut value)?;
                    let supplied = self.simplifier.variables[name].most_arguments as usize;
                    if let Some((version, arity)) = self.version(&value, supplied)? {
                        let version_name = self.simplifier.variables.fresh();
                        self.versions.insert(name, (version_name, arity));
                        bindings.push((version_name, version));
                    }
                    bindings.push((name, value));
                }
                return self.visit(body);
            }
            _ => expression
                .children_mut()
                .try_for_each(|it| self.visit(it))?,
        }
        if let Expression::Apply(function, arguments, _) = expression {
            if let Expression::Variable(name) = &mut **function {
                if let Some(&(version, arity)) = self.versions.get(name)
                    && arguments.len() >= arity
                {
                    *name = version;
                }
            } else if let Some((version, _)) = self.version(function, arguments.len())? {
                **function = version;
            }
        }
        Ok(())
    }

    /// A version of `function` that takes more arguments at once, but no more than `supplied`.
    fn version(
        &mut self,
        function: &Expression,
        supplied: usize,
    ) -> Result<Option<(Expression, usize)>, TooComplex> {
        let lambda = match function {
            Expression::Fix(_, lambda) => lambda,
            Expression::Lambda(..) => function,
            _ => return Ok(None),
        };
        for arity in (lambda.arity() + 1
            ..=supplied.min(eventual_arity(lambda, &self.simplifier.variables)))
            .rev()
        {
            if self.simplifier.rework.spend_on(function).is_err() {
                break;
            }
            let variables = &mut self.simplifier.variables;
            let parameters = variables.several(arity);
            let expand = |lambda: Expression| {
                let arguments = parameters.iter().map(|&it| it.into());
                lambda.apply(arguments).abstracted(&parameters)
            };
            let version = match function.copy(|| variables.fresh()) {
                Expression::Fix(name, lambda) => Expression::Fix(name, Box::new(expand(*lambda))),
                lambda => expand(lambda),
            };
            self.simplifier.on_trial = version.binders().next();
            let version = self.simplifier.settle(version)?;
            self.simplifier.on_trial = None;
            if !matches!(version, Expression::Fix(name, _)
                if (self.simplifier.variables[name].fewest_arguments as usize) < arity)
            {
                self.has_raised = true;
                return Ok(Some((version, arity)));
            }
        }
        Ok(None)
    }
}

/// How many arguments a lambda takes before it does more than bind. A pair is data, and not counted.
pub fn eventual_arity(mut expression: &Expression, variables: &Variables) -> usize {
    let mut arity = 0;
    while let lambda @ Expression::Lambda(_, body) = expression.past_bindings()
        && (arity == 0 || !is_pair(lambda, variables))
    {
        (expression, arity) = (body, arity + 1);
    }
    arity
}

/// Whether `lambda` is `\k. k a b`, where `a` and `b` need no computing and do not mention `k`.
pub fn is_pair(lambda: &Expression, variables: &Variables) -> bool {
    let Expression::Lambda(selector, body) = lambda else {
        return false;
    };
    let Expression::Apply(head, fields, _) = &**body else {
        return false;
    };
    head.is(*selector)
        && variables[*selector].count == 1
        && fields.len() == 2
        && fields.iter().all(|it| it.is_atom() || it.is_function())
}
