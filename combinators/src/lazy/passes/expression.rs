//! The lambda calculus that the optimizer works on.
//!
//! Every binder has a variable of its own, so code moves without capture. Sharing is explicit: the
//! value of a `Let` or an argument is computed at most once, and the body of a lambda once a call.

use std::mem::take;
use std::rc::Rc;

use foldhash::HashMap;

use crate::lazy::unit::{Item, Reference};
use catbird_compiler::diagnostic::Span;

/// A variable that one binder owns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(super) u32);

/// A variable and the expression that it names.
pub type Binding = (Variable, Expression);

/// A lambda term with constants.
#[derive(Clone, Debug)]
pub enum Expression {
    Variable(Variable),
    /// The Church numeral `\f x. f (.. (f x))`. Zero is also `K I`, and one is `I`.
    Numeral(i64),
    /// A value that one item of a stack program pushes.
    Literal(Item),
    /// A function and one or more arguments.
    Apply(Box<Self>, Vec<Self>, Span),
    Lambda(Variable, Box<Self>),
    /// Each binding sees those before it.
    Let(Vec<Binding>, Box<Self>),
    /// A lambda in which the variable stands for that lambda.
    Fix(Variable, Box<Self>),
    /// An operation with all its operands.
    Operate(Operation, Vec<Self>, Span),
}

/// What an [`Expression::Operate`] does.
#[derive(Clone, Debug)]
pub enum Operation {
    /// Calls the supercombinator with this index.
    Call(usize),
    /// Evaluates the first operand, and then the second or the third.
    If,
    /// Makes a pair of its two operands, as they are.
    Pair,
    /// Runs stack code on the operands, the last of them on top.
    Run(Rc<[Item]>, Demand),
}

/// How stack code treats its operands.
#[derive(Clone, Debug)]
pub enum Demand {
    /// It needs them evaluated.
    Strict,
    /// It takes them as they are.
    Lazy,
    /// It takes them as they are, and costs no more than suspending it would.
    Constructor,
    /// It needs the first evaluated. Where its own result may not be needed, this other code stands
    /// in for it as a constructor, and does the work at once if that takes no evaluation.
    Speculative(Rc<[Item]>),
}

/// The word with this name, as an item.
pub fn word(name: &'static str) -> Item {
    Reference::Predefined(name).item()
}

impl Default for Expression {
    fn default() -> Self {
        Self::Numeral(0)
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self::Variable(variable)
    }
}

impl Expression {
    /// Applies this to any number of arguments, keeping spines flat.
    pub fn apply(self, arguments: impl IntoIterator<Item = Self>) -> Self {
        self.apply_at(arguments, Span::default())
    }

    /// The same, for an application that errors should point at.
    pub fn apply_at(self, more: impl IntoIterator<Item = Self>, span: Span) -> Self {
        let (function, mut arguments, span) = match self {
            Self::Apply(function, arguments, span) => (*function, arguments, span),
            function => (function, Vec::new(), span),
        };
        arguments.extend(more);
        if arguments.is_empty() {
            return function;
        }
        Self::Apply(Box::new(function), arguments, span)
    }

    /// Puts this inside one lambda for each parameter, the first outermost.
    pub fn abstracted(self, parameters: &[Variable]) -> Self {
        let wrap = |body, &parameter| Self::Lambda(parameter, Box::new(body));
        parameters.iter().rev().fold(self, wrap)
    }

    /// Puts this in the scope of any number of bindings.
    pub fn within(self, bindings: Vec<Binding>) -> Self {
        if bindings.is_empty() {
            return self;
        }
        Self::Let(bindings, Box::new(self))
    }

    /// One predefined word applied to its operands.
    pub fn run(name: &'static str, demand: Demand, operands: Vec<Self>, span: Span) -> Self {
        Self::Operate(Operation::Run([word(name)].into(), demand), operands, span)
    }

    /// Splits off the parameters of the outer lambdas.
    pub fn into_function(mut self) -> (Vec<Variable>, Self) {
        let mut parameters = Vec::new();
        while let Self::Lambda(parameter, body) = self {
            parameters.push(parameter);
            self = *body;
        }
        (parameters, self)
    }

    /// How many lambdas begin the expression with nothing between them.
    pub fn arity(&self) -> usize {
        let (mut inner, mut arity) = (self, 0);
        while let Self::Lambda(_, body) = inner {
            (inner, arity) = (body, arity + 1);
        }
        arity
    }

    /// The expression inside any outer bindings.
    pub fn past_bindings(&self) -> &Self {
        let mut inner = self;
        while let Self::Let(_, body) = inner {
            inner = body;
        }
        inner
    }

    /// Whether the expression is just this variable.
    pub fn is(&self, variable: Variable) -> bool {
        matches!(self, Self::Variable(own) if *own == variable)
    }

    /// Whether copies of the expression are as good as references to it.
    pub fn is_atom(&self) -> bool {
        matches!(
            self,
            Self::Variable(_) | Self::Numeral(_) | Self::Literal(_)
        )
    }

    /// Whether it is a function already, so that moving it under a lambda repeats no work.
    pub fn is_function(&self) -> bool {
        matches!(self, Self::Lambda(..) | Self::Fix(..))
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        let (bindings, single, many): (&[Binding], _, &[Self]) = match self {
            Self::Variable(_) | Self::Numeral(_) | Self::Literal(_) => (&[], None, &[]),
            Self::Apply(function, arguments, _) => (&[], Some(&**function), arguments),
            Self::Lambda(_, body) | Self::Fix(_, body) => (&[], Some(&**body), &[]),
            Self::Let(bindings, body) => (bindings, Some(&**body), &[]),
            Self::Operate(_, operands, _) => (&[], None, operands),
        };
        let values = bindings.iter().map(|(_, value)| value);
        values.chain(single).chain(many)
    }

    /// The same, to change them.
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let (bindings, single, many): (&mut [Binding], _, &mut [Self]) = match self {
            Self::Variable(_) | Self::Numeral(_) | Self::Literal(_) => (&mut [], None, &mut []),
            Self::Apply(function, arguments, _) => (&mut [], Some(&mut **function), arguments),
            Self::Lambda(_, body) | Self::Fix(_, body) => (&mut [], Some(&mut **body), &mut []),
            Self::Let(bindings, body) => (bindings, Some(&mut **body), &mut []),
            Self::Operate(_, operands, _) => (&mut [], None, operands),
        };
        let values = bindings.iter_mut().map(|(_, value)| value);
        values.chain(single).chain(many)
    }

    /// Calls `visit` on every node, parents first.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.children().for_each(|child| child.walk(visit));
    }

    /// Replaces every node by what `change` makes of it, children first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(Self) -> Self) {
        self.children_mut().for_each(|child| child.rewrite(change));
        *self = change(take(self));
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        1 + self.children().map(Self::size).sum::<usize>()
    }

    /// The same, if it is at most `limit`. Finding out takes no longer than that.
    pub fn size_within(&self, limit: usize) -> Option<usize> {
        let mut size = (limit > 0).then_some(1)?;
        for child in self.children() {
            size += child.size_within(limit - size)?;
        }
        Some(size)
    }

    /// The variables that this node binds.
    pub fn binders(&self) -> impl Iterator<Item = Variable> {
        let (single, bindings): (_, &[Binding]) = match self {
            Self::Lambda(variable, _) | Self::Fix(variable, _) => (Some(*variable), &[]),
            Self::Let(bindings, _) => (None, bindings),
            _ => (None, &[]),
        };
        single.into_iter().chain(bindings.iter().map(|it| it.0))
    }

    /// A copy that binds new variables.
    pub fn copy(&self, mut fresh: impl FnMut() -> Variable) -> Self {
        let mut copy = self.clone();
        copy.rename(&mut fresh, &mut HashMap::default());
        copy
    }

    fn rename(
        &mut self,
        variables: &mut impl FnMut() -> Variable,
        names: &mut HashMap<Variable, Variable>,
    ) {
        let mut renew = |variable: &mut Variable| {
            let fresh = variables();
            names.insert(*variable, fresh);
            *variable = fresh;
        };
        match self {
            Self::Lambda(variable, _) | Self::Fix(variable, _) => renew(variable),
            Self::Let(bindings, _) => bindings.iter_mut().for_each(|it| renew(&mut it.0)),
            Self::Variable(variable) => *variable = *names.get(variable).unwrap_or(variable),
            _ => {}
        }
        for child in self.children_mut() {
            child.rename(variables, names);
        }
    }
}
