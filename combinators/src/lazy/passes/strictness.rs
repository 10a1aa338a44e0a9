//! Finds the arguments and bindings that are certain to be evaluated, and so need no suspension.
//!
//! Every parameter starts as strict, and loses that when its function turns out to have a path that
//! does not demand it. Starting from the hopeful end is what makes an accumulator strict.

use foldhash::HashSet;

use super::expression::{Demand, Expression, Operation};
use super::lift::Supercombinator;
use super::variables::Variable;

/// News travels one call a round at worst. Past this many rounds every parameter is left lazy.
const MAX_ROUNDS: usize = 48;

/// What is evaluated before it is passed or bound.
pub struct Strictness {
    parameters: Vec<Vec<bool>>,
    bindings: HashSet<Variable>,
}

impl Strictness {
    pub fn of(program: &[Supercombinator]) -> Self {
        let all = |is_strict| {
            let flags = |it: &Supercombinator| vec![is_strict; it.parameters.len()];
            program.iter().map(flags).collect()
        };
        let mut strictness = Self {
            parameters: all(true),
            bindings: HashSet::default(),
        };
        if (0..MAX_ROUNDS).all(|round| strictness.refine(program, round % 2 == 0)) {
            strictness.parameters = all(false);
            strictness.refine(program, true);
        }
        strictness
    }

    /// Whether each parameter of a supercombinator is passed evaluated.
    pub fn parameters(&self, index: usize) -> &[bool] {
        &self.parameters[index]
    }

    /// Whether the value of a binding is computed at once.
    pub fn is_strict(&self, variable: Variable) -> bool {
        self.bindings.contains(&variable)
    }

    /// Whether an operand of `operation` is evaluated before it.
    pub fn evaluates(&self, operation: &Operation, operand: usize) -> bool {
        match operation {
            Operation::Call(index) => self.parameters[*index][operand],
            Operation::Run(_, Demand::Strict) => true,
            Operation::If | Operation::Run(_, Demand::Speculative(_)) => operand == 0,
            Operation::Pair | Operation::Run(_, Demand::Lazy | Demand::Constructor) => false,
        }
    }

    /// Returns whether any parameter changed.
    fn refine(&mut self, program: &[Supercombinator], backwards: bool) -> bool {
        self.bindings.clear();
        let mut changed = false;
        for step in 0..program.len() {
            let index = if backwards {
                program.len() - 1 - step
            } else {
                step
            };
            let demanded = self.demanded_by(&program[index].body);
            let flags = self.parameters[index].iter_mut();
            for (is_strict, parameter) in flags.zip(&program[index].parameters) {
                changed |= *is_strict && !demanded.contains(parameter);
                *is_strict &= demanded.contains(parameter);
            }
        }
        changed
    }

    fn demanded_by(&mut self, expression: &Expression) -> HashSet<Variable> {
        let mut demanded = HashSet::default();
        self.demand(expression, &mut demanded);
        demanded
    }

    /// Adds the variables that evaluating `expression` is certain to evaluate.
    fn demand(&mut self, expression: &Expression, demanded: &mut HashSet<Variable>) {
        match expression {
            Expression::Variable(variable) => drop(demanded.insert(*variable)),
            Expression::Apply(function, arguments, _) => {
                self.demand(function, demanded);
                arguments.iter().for_each(|it| self.look_into(it));
            }
            Expression::Let(bindings, body) => {
                self.demand(body, demanded);
                for (variable, value) in bindings.iter().rev() {
                    if demanded.remove(variable) {
                        self.bindings.insert(*variable);
                        self.demand(value, demanded);
                    } else {
                        self.look_into(value);
                    }
                }
            }
            Expression::Operate(Operation::If, operands, _) => {
                self.demand(&operands[0], demanded);
                let [yes, no] = [1, 2].map(|index| self.demanded_by(&operands[index]));
                demanded.extend(yes.intersection(&no));
            }
            Expression::Operate(operation, operands, _) => {
                for (index, operand) in operands.iter().enumerate() {
                    if self.evaluates(operation, index) {
                        self.demand(operand, demanded);
                    } else {
                        self.look_into(operand);
                    }
                }
            }
            _ => expression.children().for_each(|it| self.look_into(it)),
        }
    }

    /// Finds the strict bindings inside an expression that may never be evaluated.
    fn look_into(&mut self, expression: &Expression) {
        if !expression.is_atom() {
            self.demanded_by(expression);
        }
    }
}
