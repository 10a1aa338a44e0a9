//! Lambda lifting: local functions that are called by name become supercombinators.
//!
//! A supercombinator takes the function's free variables as leading parameters, so a call needs no
//! closure, and recursion makes no cycle for reference counts to miss. A lambda that is only passed
//! around stays where it is, and becomes a closure.

use std::collections::BTreeSet;
use std::mem::take;

use foldhash::{HashMap, HashSet};

use super::budget::{Budget, TooComplex};
use super::expression::{Expression, Operation};
use super::variables::{Variable, Variables};
use catbird_compiler::diagnostic::Span;

/// A function with no free variables.
#[derive(Debug, Default)]
pub struct Supercombinator {
    /// What to call it in messages.
    pub name: Box<str>,
    pub parameters: Vec<Variable>,
    pub body: Expression,
}

/// Lifts the functions in the analysed `body` to the end of `program`.
pub fn lift(
    body: &mut Expression,
    name: &str,
    program: &mut Vec<Supercombinator>,
    variables: &mut Variables,
    budget: &mut Budget,
) -> Result<(), TooComplex> {
    let mut lifter = Lifter {
        name,
        program,
        variables,
        budget,
        lifted: HashMap::default(),
    };
    lifter.visit(body)
}

/// How to call a lifted function.
struct Lifted {
    index: usize,
    captured: Vec<Variable>,
    /// For each of its own parameters, whether it is used. Only those are passed.
    is_used: Vec<bool>,
}

struct Lifter<'a> {
    name: &'a str,
    program: &'a mut Vec<Supercombinator>,
    variables: &'a mut Variables,
    budget: &'a mut Budget,
    lifted: HashMap<Variable, Lifted>,
}

impl Lifter<'_> {
    fn visit(&mut self, expression: &mut Expression) -> Result<(), TooComplex> {
        match expression {
            Expression::Let(bindings, body) => {
                for (name, mut value) in take(bindings) {
                    let supplied = self.variables[name].most_arguments as usize;
                    if value.is_function() && supplied >= value.arity() {
                        self.lift(name, value)?;
                    } else {
                        self.visit(&mut value)?;
                        bindings.push((name, value));
                    }
                }
                self.visit(body)?;
                *expression = take(&mut **body).within(take(bindings));
            }
            Expression::Apply(function, arguments, span) => {
                arguments.iter_mut().try_for_each(|it| self.visit(it))?;
                match self.name_of(function)? {
                    Some(name) => *expression = self.call(name, take(arguments), *span)?,
                    None => self.visit(function)?,
                }
            }
            _ => match self.name_of(expression)? {
                Some(name) => *expression = self.call(name, Vec::new(), Span::default())?,
                None => expression
                    .children_mut()
                    .try_for_each(|it| self.visit(it))?,
            },
        }
        Ok(())
    }

    /// The name of the lifted function that `expression` is. A recursive one is lifted now.
    fn name_of(&mut self, expression: &mut Expression) -> Result<Option<Variable>, TooComplex> {
        Ok(match *expression {
            Expression::Variable(name) => self.lifted.contains_key(&name).then_some(name),
            Expression::Fix(name, _) => {
                self.lift(name, take(expression))?;
                Some(name)
            }
            _ => None,
        })
    }

    fn lift(&mut self, name: Variable, function: Expression) -> Result<(), TooComplex> {
        let captured = self.free_variables(&function)?;
        let (own_name, lambda) = match function {
            Expression::Fix(own_name, lambda) => (own_name, *lambda),
            lambda => (name, lambda),
        };
        let (mut parameters, mut body) = lambda.into_function();
        let is_used = |parameter: &Variable| self.variables[*parameter].count > 0;
        let index = self.program.len();
        for name in [name, own_name] {
            let lifted = Lifted {
                index,
                captured: captured.clone(),
                is_used: parameters.iter().map(is_used).collect(),
            };
            self.lifted.insert(name, lifted);
        }
        parameters.retain(is_used);
        self.program.push(Supercombinator::default());
        self.visit(&mut body)?;
        self.program[index] = Supercombinator {
            name: self.name.into(),
            parameters: [captured, parameters].concat(),
            body,
        };
        Ok(())
    }

    fn free_variables(&mut self, function: &Expression) -> Result<Vec<Variable>, TooComplex> {
        let (mut free, mut bound, mut work) = (BTreeSet::new(), HashSet::default(), 0);
        let mut called = HashSet::default();
        function.walk(&mut |node| {
            work += 1;
            bound.extend(node.binders());
            if let Expression::Variable(name) = node
                && !bound.contains(name)
            {
                match self.lifted.get(name) {
                    Some(lifted) if called.insert(*name) => {
                        work += lifted.captured.len();
                        free.extend(&lifted.captured);
                    }
                    Some(_) => {}
                    None => drop(free.insert(*name)),
                }
            }
        });
        self.budget.spend(work)?;
        Ok(free.into_iter().collect())
    }

    fn call(
        &mut self,
        name: Variable,
        mut arguments: Vec<Expression>,
        span: Span,
    ) -> Result<Expression, TooComplex> {
        let lifted = &self.lifted[&name];
        let arity = lifted.is_used.len();
        self.budget.spend(arity + lifted.captured.len())?;
        let extra = arguments.split_off(arity.min(arguments.len()));
        let missing = self.variables.several(arity - arguments.len());
        // The calls of a partial application share its arguments.
        let mut shared = Vec::new();
        let mut operands: Vec<_> = lifted.captured.iter().map(|&it| it.into()).collect();
        arguments.extend(missing.iter().map(|&it| Expression::from(it)));
        for (argument, _) in arguments
            .into_iter()
            .zip(&lifted.is_used)
            .filter(|it| *it.1)
        {
            if missing.is_empty() || argument.is_atom() {
                operands.push(argument);
            } else {
                let name = self.variables.fresh();
                shared.push((name, argument));
                operands.push(name.into());
            }
        }
        let call = Expression::Operate(Operation::Call(lifted.index), operands, span);
        Ok(call
            .abstracted(&missing)
            .within(shared)
            .apply_at(extra, span))
    }
}
