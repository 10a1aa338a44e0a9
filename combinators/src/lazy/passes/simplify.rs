//! Reduction at compile time, without repeating any work at run time.
//!
//! An argument is substituted for its variable in three cases: it is an atom; the variable is used
//! once and under no lambda; or the variable is used once and the argument is a function. Otherwise
//! it is bound by a `Let`. A small function is also copied into its calls, while a budget lasts.
//!
//! Reduction stops at a lambda until it is known whether the lambda will be applied. So a tower of
//! `S` and `K` collapses into the function that it encodes in one pass, with each node visited once.
//! The approach is that of Peyton Jones and Marlow's inliner for Haskell.

use foldhash::HashMap;

use super::budget::{Budget, TooComplex, deeper};
use super::expression::{Binding, Expression};
use super::numeral;
use super::variables::{Variable, Variables};
use catbird_compiler::diagnostic::Span;

/// The largest function that is copied into its calls.
const SMALL_FUNCTION: usize = 24;
/// The largest numeral that is written out as repeated application.
const SMALL_NUMERAL: i64 = 2;
/// The nodes that may be copied for each node of the original, and for any original however small.
const GROWTH_PER_NODE: usize = 1;
const LEAST_GROWTH: usize = 1_000;
const REWORK_PER_NODE: usize = 8;
/// Each pass finds what the last one exposed. Programs settle in well under this many.
const MAX_PASSES: usize = 24;

/// What a variable stands for.
enum Meaning {
    /// This, not yet simplified, which moves to the variable's one use.
    Pending(Expression),
    /// This atom.
    Alias(Expression),
    /// This small function, to which the variable stays bound.
    Small(Expression),
}

/// An expression reduced at its head.
enum Head {
    /// A lambda whose body is not yet simplified.
    Lambda(Variable, Box<Expression>),
    /// Anything else, simplified throughout.
    Done(Expression),
}

/// The state of simplification for one compilation.
pub struct Simplifier {
    pub variables: Variables,
    /// Pays for what other passes do to a whole function, which adds up when functions nest.
    pub rework: Budget,
    /// Pays for the copies of small functions.
    growth: Budget,
    /// Whether functions that are Church numerals become [`Expression::Numeral`].
    finds_numerals: bool,
    meanings: HashMap<Variable, Meaning>,
    /// How many arguments each named function takes before it does any work.
    arities: HashMap<Variable, usize>,
    /// A recursive function whose arity is on trial. Its partial applications may still do work.
    pub on_trial: Option<Variable>,
    made_progress: bool,
    depth: usize,
}

impl Simplifier {
    /// A simplifier for an expression of so many nodes.
    pub fn new(variables: Variables, nodes: usize, finds_numerals: bool) -> Self {
        Self {
            variables,
            rework: Budget::new(REWORK_PER_NODE * nodes),
            growth: Budget::new(LEAST_GROWTH + GROWTH_PER_NODE * nodes),
            finds_numerals,
            meanings: HashMap::default(),
            arities: HashMap::default(),
            on_trial: None,
            made_progress: false,
            depth: 0,
        }
    }

    /// Simplifies until nothing changes. The result has been analysed.
    pub fn settle(&mut self, mut expression: Expression) -> Result<Expression, TooComplex> {
        self.variables.analyse(&mut expression)?;
        for _ in 0..MAX_PASSES {
            (self.meanings, self.made_progress, self.depth) = (HashMap::default(), false, 0);
            self.arities = HashMap::default();
            expression = self.simplify(expression)?;
            self.variables.analyse(&mut expression)?;
            if !self.made_progress {
                break;
            }
        }
        Ok(expression)
    }

    fn simplify(&mut self, expression: Expression) -> Result<Expression, TooComplex> {
        let mut bindings = Vec::new();
        let head = self.reduce(expression, &mut bindings)?;
        Ok(self.finish(head)?.within(bindings))
    }

    fn simplify_all(
        &mut self,
        expressions: impl IntoIterator<Item = Expression>,
    ) -> Result<Vec<Expression>, TooComplex> {
        let expressions = expressions.into_iter();
        expressions.map(|it| self.simplify(it)).collect()
    }

    fn finish(&mut self, head: Head) -> Result<Expression, TooComplex> {
        let (parameter, body) = match head {
            Head::Done(expression) => return Ok(expression),
            Head::Lambda(parameter, body) => (parameter, body),
        };
        let body = self.nested(|this| this.simplify(*body))?;
        let lambda = body.abstracted(&[parameter]);
        if self.finds_numerals
            && let Some(number) = numeral::constant(&lambda)
        {
            self.made_progress = true;
            return Ok(Expression::Numeral(number));
        }
        Ok(lambda)
    }

    fn nested<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, TooComplex>,
    ) -> Result<T, TooComplex> {
        self.depth = deeper(self.depth)?;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Reduces the head of `expression`, adding to `bindings` what has to stay shared.
    fn reduce(
        &mut self,
        expression: Expression,
        bindings: &mut Vec<Binding>,
    ) -> Result<Head, TooComplex> {
        self.nested(|this| this.unwind(expression, bindings))
    }

    fn unwind(
        &mut self,
        mut expression: Expression,
        bindings: &mut Vec<Binding>,
    ) -> Result<Head, TooComplex> {
        // Not yet simplified, and the first is last.
        let mut arguments = Vec::new();
        let mut span = Span::default();
        let function = loop {
            expression = match expression {
                Expression::Apply(function, more, at) => {
                    arguments.extend(more.into_iter().rev());
                    span = if at.is_empty() { span } else { at };
                    *function
                }
                Expression::Lambda(parameter, body) => {
                    let Some(argument) = arguments.pop() else {
                        return Ok(Head::Lambda(parameter, body));
                    };
                    self.made_progress = true;
                    let entered = body.arity().min(arguments.len());
                    self.bind(parameter, argument, entered, bindings)?;
                    *body
                }
                Expression::Let(own, body) => {
                    for (variable, value) in own {
                        self.bind(variable, value, 0, bindings)?;
                    }
                    *body
                }
                Expression::Variable(variable) => match self.expand(variable, arguments.last())? {
                    Some(value) => value,
                    None => match self.arities.get(&variable) {
                        Some(&arity) if (1..arity).contains(&arguments.len()) => {
                            self.saturated(expression, arity)?
                        }
                        _ => break expression,
                    },
                },
                Expression::Numeral(count) if !arguments.is_empty() => {
                    match self.iterate(count, &mut arguments, bindings)? {
                        Head::Done(rest @ Expression::Apply(..)) => break rest,
                        Head::Done(atom) => atom,
                        Head::Lambda(parameter, body) => Expression::Lambda(parameter, body),
                    }
                }
                Expression::Fix(name, body) if self.variables[name].count == 0 => *body,
                Expression::Fix(_, ref body) if (1..body.arity()).contains(&arguments.len()) => {
                    let name = self.variables.fresh();
                    let function = self.saturated(name.into(), body.arity())?;
                    function.within(vec![(name, expression)])
                }
                Expression::Fix(name, body) => {
                    if self.on_trial != Some(name) {
                        self.arities.insert(name, body.arity());
                    }
                    let (parameters, body) = body.into_function();
                    let body = self.simplify(body)?.abstracted(&parameters);
                    break Expression::Fix(name, Box::new(body));
                }
                Expression::Operate(operation, operands, at) => {
                    break Expression::Operate(operation, self.simplify_all(operands)?, at);
                }
                Expression::Numeral(_) | Expression::Literal(_) => break expression,
            };
        };
        let arguments = self.simplify_all(arguments.into_iter().rev())?;
        Ok(Head::Done(function.apply_at(arguments, span)))
    }

    /// Gives `variable` its value. The next `entered` lambdas in its scope are being applied too.
    fn bind(
        &mut self,
        variable: Variable,
        value: Expression,
        entered: usize,
        bindings: &mut Vec<Binding>,
    ) -> Result<(), TooComplex> {
        let usage = self.variables[variable];
        if usage.count == 0 {
            return Ok(());
        }
        if usage.count == 1 && (usage.lambdas as usize <= entered || value.is_function()) {
            self.made_progress = true;
            self.meanings.insert(variable, Meaning::Pending(value));
            return Ok(());
        }
        let mut inner = Vec::new();
        match self.reduce(value, &mut inner)? {
            Head::Lambda(parameter, body) if usage.count == 1 => {
                self.made_progress = true;
                bindings.append(&mut inner);
                let lambda = Expression::Lambda(parameter, body);
                self.meanings.insert(variable, Meaning::Pending(lambda));
            }
            head => {
                let value = self.finish(head)?;
                if value.is_atom() || value.is_function() {
                    bindings.append(&mut inner);
                }
                self.share(variable, value.within(inner), bindings);
            }
        }
        Ok(())
    }

    /// Gives `variable` a simplified value that any number of places may use.
    fn share(&mut self, variable: Variable, value: Expression, bindings: &mut Vec<Binding>) {
        if value.is_atom() {
            self.made_progress = true;
            self.meanings.insert(variable, Meaning::Alias(value));
            return;
        }
        if value.arity() > 0 && value.size_within(SMALL_FUNCTION).is_some() {
            self.meanings
                .insert(variable, Meaning::Small(value.clone()));
        }
        let arity = match &value {
            Expression::Fix(_, lambda) => lambda.arity(),
            other => other.arity(),
        };
        if arity > 1 {
            self.arities.insert(variable, arity);
        }
        bindings.push((variable, value));
    }

    /// A lambda that passes so many arguments on to `function`. Applying it to fewer shows that a
    /// partial application is a function too, which may then move under other lambdas.
    fn saturated(&mut self, function: Expression, arity: usize) -> Result<Expression, TooComplex> {
        let parameters = self.variables.several(arity);
        let call = function.apply(parameters.iter().map(|&it| it.into()));
        let mut lambda = call.abstracted(&parameters);
        self.variables.analyse(&mut lambda)?;
        Ok(lambda)
    }

    /// What to put in place of `variable`, given what it is applied to first.
    fn expand(
        &mut self,
        variable: Variable,
        argument: Option<&Expression>,
    ) -> Result<Option<Expression>, TooComplex> {
        Ok(match self.meanings.get(&variable) {
            None => None,
            Some(Meaning::Alias(atom)) => Some(atom.clone()),
            Some(Meaning::Pending(_)) => match self.meanings.remove(&variable) {
                Some(Meaning::Pending(value)) => Some(value),
                _ => None,
            },
            Some(Meaning::Small(function)) => {
                let Some(argument) = argument else {
                    return Ok(None);
                };
                let loops = may_loop(function, self.resolves_to(argument, variable));
                if loops || self.growth.spend_on(function).is_err() {
                    return Ok(None);
                }
                let mut copy = function.copy(|| self.variables.fresh());
                self.variables.analyse(&mut copy)?;
                Some(copy)
            }
        })
    }

    fn resolves_to(&self, expression: &Expression, target: Variable) -> bool {
        let Expression::Variable(variable) = expression else {
            return false;
        };
        match self.meanings.get(variable) {
            Some(Meaning::Alias(atom) | Meaning::Pending(atom)) => atom.is(target),
            _ => *variable == target,
        }
    }

    /// Reduces a numeral applied to `arguments`. An application in the result cannot be reduced
    /// further. Anything else is to be applied to what is left of `arguments`.
    fn iterate(
        &mut self,
        count: i64,
        arguments: &mut Vec<Expression>,
        bindings: &mut Vec<Binding>,
    ) -> Result<Head, TooComplex> {
        let function = arguments.pop().unwrap_or_default();
        let numeral = Expression::Numeral(count);
        let made_progress = std::mem::replace(&mut self.made_progress, true);
        match count {
            0 => return Ok(Head::Done(Expression::Numeral(1))),
            1 => {
                arguments.push(function);
                let parameter = self.variables.fresh();
                return self.open(Expression::from(parameter).abstracted(&[parameter]));
            }
            _ => {}
        }
        self.made_progress = made_progress;
        let mut function = self.simplify(function)?;
        if let Expression::Numeral(base) = function
            && let Some(power) = numeral::power(base, count)
        {
            self.made_progress = true;
            return Ok(Head::Done(Expression::Numeral(power)));
        }
        if count > SMALL_NUMERAL
            && let Some(start) = arguments.pop()
        {
            let start = self.simplify(start)?;
            if let Expression::Numeral(start) = start
                && self.is_successor(&function)
                && let Some(sum) = numeral::sum(start, count)
            {
                self.made_progress = true;
                return Ok(Head::Done(Expression::Numeral(sum)));
            }
            return Ok(Head::Done(numeral.apply([function, start])));
        }
        self.made_progress = true;
        if !function.is_atom() {
            let name = self.variables.fresh();
            self.share(name, function, bindings);
            function = name.into();
        }
        let start = self.variables.fresh();
        let body = match count {
            ..=SMALL_NUMERAL => (0..count).fold(start.into(), |it, _| function.clone().apply([it])),
            _ => numeral.apply([function, start.into()]),
        };
        self.open(body.abstracted(&[start]))
    }

    /// A lambda that was made here, ready to be reduced.
    fn open(&mut self, mut lambda: Expression) -> Result<Head, TooComplex> {
        self.variables.analyse(&mut lambda)?;
        Ok(match lambda {
            Expression::Lambda(parameter, body) => Head::Lambda(parameter, body),
            other => Head::Done(other),
        })
    }

    fn is_successor(&self, function: &Expression) -> bool {
        match function {
            Expression::Variable(variable) => matches!(
                self.meanings.get(variable),
                Some(Meaning::Small(small)) if numeral::is_successor(small)
            ),
            _ => numeral::is_successor(function),
        }
    }
}

/// Whether a call of `function` may be a turn of a loop, which is better tied than unrolled.
/// That takes a function that applies its parameter to itself, other than to start the loop.
fn may_loop(function: &Expression, is_given_itself: bool) -> bool {
    let Expression::Lambda(parameter, body) = function else {
        return false;
    };
    let applies_itself = |node: &Expression| {
        matches!(node, Expression::Apply(head, arguments, _)
            if head.is(*parameter) && arguments[0].is(*parameter))
    };
    if applies_itself(body) {
        return is_given_itself;
    }
    let mut found = false;
    body.walk(&mut |node| found |= applies_itself(node));
    found
}
