//! Variables, and the analysis of how each is used.

use std::ops::Index;

use super::budget::{TooComplex, deeper};
use super::expression::Expression;
pub use super::expression::Variable;

/// How a variable was used when its binder was last analysed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// How often it occurs.
    pub count: u32,
    /// The most lambdas between its binder and an occurrence.
    pub lambdas: u32,
    /// How often it is applied to itself. Each time is two occurrences.
    self_applications: u32,
    /// The fewest arguments that an occurrence is applied to.
    pub fewest_arguments: u32,
    /// The most arguments that an occurrence is applied to.
    pub most_arguments: u32,
    /// How many lambdas enclose its binder.
    level: u32,
}

impl Usage {
    /// Whether the variable occurs only in `x x`.
    pub fn is_only_self_applied(self) -> bool {
        self.count == 2 * self.self_applications
    }
}

/// The variables of one compilation.
#[derive(Debug, Default)]
pub struct Variables(Vec<Usage>);

impl Index<Variable> for Variables {
    type Output = Usage;

    fn index(&self, variable: Variable) -> &Usage {
        &self.0[variable.0 as usize]
    }
}

impl Variables {
    /// A new variable, taken to be used in every way until it is analysed.
    pub fn fresh(&mut self) -> Variable {
        self.0.push(Usage {
            count: 2,
            ..Usage::default()
        });
        Variable(self.0.len() as u32 - 1)
    }

    /// So many new variables.
    pub fn several(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.fresh()).collect()
    }

    /// The same variables, each taken to be used in every way.
    pub fn unanalysed(self) -> Self {
        let mut same = Self::default();
        same.several(self.0.len());
        same
    }

    /// Finds the usage of each variable that `expression` binds, and removes unused bindings.
    /// The counts of its free variables only go up, which errs on the safe side.
    pub fn analyse(&mut self, expression: &mut Expression) -> Result<(), TooComplex> {
        self.visit(expression, 0, 0)
    }

    fn bind(&mut self, variable: Variable, level: u32) {
        self.0[variable.0 as usize] = Usage {
            fewest_arguments: u32::MAX,
            level,
            ..Usage::default()
        };
    }

    fn note(&mut self, variable: Variable, arguments: &[Expression], level: u32) {
        let usage = &mut self.0[variable.0 as usize];
        usage.count = usage.count.saturating_add(1);
        usage.lambdas = usage.lambdas.max(level.saturating_sub(usage.level));
        usage.self_applications += u32::from(arguments.first().is_some_and(|it| it.is(variable)));
        usage.fewest_arguments = usage.fewest_arguments.min(arguments.len() as u32);
        usage.most_arguments = usage.most_arguments.max(arguments.len() as u32);
    }

    fn visit(
        &mut self,
        expression: &mut Expression,
        mut level: u32,
        depth: usize,
    ) -> Result<(), TooComplex> {
        let depth = deeper(depth)?;
        match expression {
            Expression::Variable(variable) => self.note(*variable, &[], level),
            Expression::Apply(function, arguments, _) => {
                if let Expression::Variable(variable) = **function {
                    self.note(variable, arguments, level);
                    let mut arguments = arguments.iter_mut();
                    return arguments.try_for_each(|argument| self.visit(argument, level, depth));
                }
            }
            Expression::Lambda(variable, _) => {
                level += 1;
                self.bind(*variable, level);
            }
            Expression::Fix(variable, _) => self.bind(*variable, level),
            Expression::Let(bindings, body) => {
                bindings.iter().for_each(|it| self.bind(it.0, level));
                self.visit(body, level, depth)?;
                for (variable, value) in bindings.iter_mut().rev() {
                    if self[*variable].count > 0 {
                        self.visit(value, level, depth)?;
                    }
                }
                bindings.retain(|it| self[it.0].count > 0);
                return Ok(());
            }
            _ => {}
        }
        let mut children = expression.children_mut();
        children.try_for_each(|child| self.visit(child, level, depth))
    }
}
