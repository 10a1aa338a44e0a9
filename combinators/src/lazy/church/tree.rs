//! An optimized piece, in the form that code is generated from.
//!
//! Church's encodings of pairs, truth values and numbers get their run-time forms here. There are no
//! types, so nothing proves that a value is a pair or a number. Each form means exactly what the lambda
//! term meant, whatever it is given, and is quick when it is given what its shape suggests.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use catbird_compiler::bytecode::procedure::Procedure;
use foldhash::HashSet;

use super::generate::Scope;
use super::graph::Id;
use super::lower::piece_of;
use super::runtime;
use crate::lazy::passes::arity::is_pair;
use crate::lazy::passes::expression::{Expression, Variable};
use crate::lazy::passes::numeral::{self, Formula};
use crate::lazy::passes::variables::Variables;

/// The most parameters of one lambda, and arguments of one application. More make nested ones.
pub const WIDEST: usize = 12;

/// Which arithmetic is looked for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arithmetic {
    /// None, for the run time's own definitions.
    None,
    /// All but products, which have the shape of any composition of functions.
    Sums,
    /// All, for a language whose every input and output is a numeral.
    Products,
}

pub enum Kind {
    Variable(Variable),
    /// A numeral, or a procedure of the run time.
    Integer(i32),
    Piece(Id),
    Apply(Tree, Box<[Tree]>),
    /// The name by which it calls itself, its parameters and its body.
    Lambda(Option<Variable>, Box<[Variable]>, Tree),
    Let(Variable, Tree, Tree),
    Pair([Tree; 2]),
    /// A function of the run time that evaluates nothing, and costs no more than a suspension.
    Eager(Procedure, Box<[Tree]>),
}

pub type Tree = Rc<Node>;

pub struct Node {
    pub kind: Kind,
    free: OnceCell<Box<[Variable]>>,
    /// The procedures that have been made of it, for it may be on several paths of its parent.
    pub versions: RefCell<Vec<(Rc<Scope>, Procedure)>>,
}

impl Kind {
    pub fn tree(self) -> Tree {
        Rc::new(Node {
            kind: self,
            free: OnceCell::new(),
            versions: RefCell::default(),
        })
    }
}

impl Node {
    /// The free variables, in order. `pay` is told the bytes of each set that is worked out.
    pub fn free<E>(&self, pay: &mut impl FnMut(usize) -> Result<(), E>) -> Result<&[Variable], E> {
        match &self.kind {
            Kind::Variable(variable) => return Ok(std::slice::from_ref(variable)),
            Kind::Integer(_) | Kind::Piece(_) => return Ok(&[]),
            _ if let Some(free) = self.free.get() => return Ok(free),
            _ => {}
        }
        let (mut free, mut bound, mut node) = (Vec::new(), Vec::new(), self);
        let parts = loop {
            node = match &node.kind {
                Kind::Let(name, value, body) => {
                    bound.push(*name);
                    free.extend(value.free(pay)?);
                    body
                }
                Kind::Lambda(name, parameters, body) => {
                    bound.extend(name.iter().chain(parameters));
                    body
                }
                Kind::Apply(function, arguments) => {
                    for argument in arguments {
                        free.extend(argument.free(pay)?);
                    }
                    function
                }
                Kind::Pair(parts) => break &parts[..],
                Kind::Eager(_, parts) => break parts,
                _ => {
                    free.extend(node.free(pay)?);
                    break &[];
                }
            };
        };
        for part in parts {
            free.extend(part.free(pay)?);
        }
        bound.sort_unstable();
        free.sort_unstable();
        free.dedup();
        free.retain(|variable| bound.binary_search(variable).is_err());
        pay(size_of_val(&free[..]))?;
        Ok(self.free.get_or_init(|| free.into()))
    }
}

/// The lambda over any number of parameters.
pub fn abstracted(name: Option<Variable>, parameters: &[Variable], body: Tree) -> Tree {
    let groups = parameters.chunks(WIDEST).enumerate().rev();
    groups.fold(body, |body, (index, group)| {
        Kind::Lambda(name.filter(|_| index == 0), group.into(), body).tree()
    })
}

/// Converts an analysed expression.
pub fn convert(expression: &Expression, variables: &Variables, arithmetic: Arithmetic) -> Tree {
    let mut converter = Converter {
        variables,
        arithmetic,
        functions: HashSet::default(),
    };
    converter.convert(expression)
}

struct Converter<'a> {
    variables: &'a Variables,
    arithmetic: Arithmetic,
    /// The variables that name a lambda that is no number.
    functions: HashSet<Variable>,
}

impl Converter<'_> {
    fn convert(&mut self, expression: &Expression) -> Tree {
        match expression {
            Expression::Variable(variable) => Kind::Variable(*variable).tree(),
            Expression::Numeral(number) => Kind::Integer(*number as i32).tree(),
            Expression::Literal(literal) => Kind::Piece(piece_of(literal)).tree(),
            Expression::Apply(function, arguments, _) => {
                let function = self.convert(function);
                arguments.chunks(WIDEST).fold(function, |function, group| {
                    Kind::Apply(function, group.iter().map(|it| self.convert(it)).collect()).tree()
                })
            }
            Expression::Let(bindings, body) => {
                let values = bindings.iter().map(|(name, value)| {
                    let value = self.convert(value);
                    if let Kind::Lambda(..) | Kind::Pair(_) | Kind::Integer(..0) = value.kind {
                        self.functions.insert(*name);
                    }
                    (*name, value)
                });
                let values: Vec<_> = values.collect();
                let inside = |body, (name, value)| Kind::Let(name, value, body).tree();
                values.into_iter().rev().fold(self.convert(body), inside)
            }
            Expression::Lambda(..) => {
                (self.special(expression)).unwrap_or_else(|| self.function(None, expression))
            }
            Expression::Fix(name, lambda) => {
                self.functions.insert(*name);
                self.function(Some(*name), lambda)
            }
            Expression::Operate(..) => unreachable!("lowering makes no operation"),
        }
    }

    fn function(&mut self, name: Option<Variable>, mut expression: &Expression) -> Tree {
        let mut parameters = Vec::new();
        let body = loop {
            let Expression::Lambda(parameter, body) = expression else {
                break self.convert(expression);
            };
            // A truth value is quicker to take its arguments with the others than to be made and applied.
            if !parameters.is_empty()
                && known(expression).is_none()
                && let Some(special) = self.special(expression)
            {
                break special;
            }
            parameters.push(*parameter);
            expression = body;
        };
        abstracted(name, &parameters, body)
    }

    /// The form of a lambda that has one of its own.
    fn special(&mut self, lambda: &Expression) -> Option<Tree> {
        if is_pair(lambda, self.variables)
            && let Expression::Lambda(_, body) = lambda
            && let Expression::Apply(_, parts, _) = &**body
        {
            return Some(Kind::Pair([0, 1].map(|it| self.convert(&parts[it]))).tree());
        }
        if self.arithmetic == Arithmetic::None {
            return None;
        }
        if let Some(procedure) = known(lambda) {
            return Some(Kind::Integer(procedure.constant()).tree());
        }
        if let Some(value) = flipped(lambda).filter(|it| !self.functions.contains(it)) {
            return Some(
                Kind::Eager(runtime::NOT_LATER, [Kind::Variable(value).tree()].into()).tree(),
            );
        }
        self.formula(numeral::formula(lambda).filter(|it| !matches!(it, Formula::Variable(_)))?)
    }

    fn formula(&self, formula: Formula) -> Option<Tree> {
        let (procedure, operands): (_, Box<[_]>) = match formula {
            Formula::Constant(number) => return Some(Kind::Integer(number as i32).tree()),
            Formula::Variable(name) if self.functions.contains(&name) => return None,
            Formula::Variable(name) => return Some(Kind::Variable(name).tree()),
            Formula::Sum(operands) => (runtime::PLUS, operands),
            Formula::Product(_) if self.arithmetic < Arithmetic::Products => return None,
            Formula::Product(operands) => (runtime::TIMES_LATER, operands),
            Formula::Predecessor(name) => {
                (runtime::PREDECESSOR_LATER, [Formula::Variable(name)].into())
            }
        };
        let operands = operands.into_iter().map(|it| self.formula(it));
        Some(Kind::Eager(procedure, operands.collect::<Option<_>>()?).tree())
    }
}

/// The `b` of `\x y. b y x`.
fn flipped(lambda: &Expression) -> Option<Variable> {
    if let Expression::Lambda(x, inner) = lambda
        && let Expression::Lambda(y, body) = &**inner
        && let Expression::Apply(head, arguments, _) = &**body
        && let (&Expression::Variable(b), [first, second]) = (&**head, &arguments[..])
    {
        return (first.is(*y) && second.is(*x) && b != *x && b != *y).then_some(b);
    }
    None
}

/// The closed functions that the run time knows by sight. Zero and one are numerals.
fn known(lambda: &Expression) -> Option<Procedure> {
    let Expression::Lambda(first, body) = lambda else {
        return None;
    };
    match &**body {
        Expression::Apply(head, arguments, _) if head.is(*first) => {
            matches!(arguments[..], [Expression::Numeral(0)]).then_some(runtime::SECOND)
        }
        Expression::Lambda(_, body) if body.is(*first) => Some(runtime::TRUE),
        Expression::Lambda(second, body)
            if matches!(&**body, Expression::Apply(head, arguments, _)
                if head.is(*second) && matches!(arguments[..], [ref it] if it.is(*first))) =>
        {
            Some(runtime::THRUSH)
        }
        _ if numeral::is_predecessor(lambda) => Some(runtime::PREDECESSOR),
        _ => numeral::is_successor(lambda).then_some(runtime::SUCCESSOR),
    }
}
