//! A whole program as it was read, with each distinct subterm stored once.
//!
//! Large programs are written by compilers, and repeat themselves: a few megabytes come to some tens of
//! thousands of nodes. Variables are de Bruijn indexes, so that equal subterms are equal wherever they are.

use catbird_compiler::diagnostic::{Diagnostic, Span};
use foldhash::HashMap;

use crate::lazy::passes::expression::Variable;
use crate::term::{self, Combinator, Term, constant, lambda_depths};

const FIXED_POINT: &str = r"\f. (\x. x x) (\x. f (x x))";

/// About what a node takes, with its place in the table and the room that both keep for growing.
const NODE_BYTES: usize = 64;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(pub u32);

impl Id {
    pub const S: Self = Self(0);
    pub const K: Self = Self(1);
    pub const I: Self = Self(2);
}

/// One level of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// `S`, `K` or `I`, by the number of arguments that it takes.
    Combinator(u32),
    /// The variable of the lambda that is so many further out than the innermost.
    Index(u32),
    Lambda(Id),
    Apply(Id, Id),
    /// Only while lowering: a variable of the expression being made.
    Named(Variable),
    /// Only while lowering: a closed term that is to be a piece of its own.
    Piece(Id),
}

/// A term, and what is known of it.
#[derive(Clone, Copy)]
pub struct Node {
    pub shape: Shape,
    /// How many of the lambdas around it it needs, so none if it is closed.
    pub reach: u32,
    /// A bit for each index that is free in it. The highest stands for any beyond.
    pub mentions: u32,
    /// How many nodes it has as a tree.
    pub size: u32,
    /// How many more arguments it needs, if it is a combinator with too few.
    pub lacks: u8,
    /// Whether there is no work in it to be shared.
    pub is_value: bool,
}

pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Shape, Id>,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl Default for Graph {
    fn default() -> Self {
        let (nodes, known) = Default::default();
        let mut graph = Self { nodes, known };
        for arity in [3, 2, 1] {
            graph.push(Shape::Combinator(arity));
        }
        graph
    }
}

impl Graph {
    /// The node of this shape.
    #[inline]
    pub fn add(&mut self, shape: Shape) -> Id {
        match self.known.get(&shape) {
            Some(&id) => id,
            None => {
                let id = self.push(shape);
                self.known.insert(shape, id);
                id
            }
        }
    }

    #[inline]
    pub fn apply(&mut self, function: Id, argument: Id) -> Id {
        self.add(Shape::Apply(function, argument))
    }

    /// A new node, which [`Self::truncate`] may take back.
    pub fn push(&mut self, shape: Shape) -> Id {
        let mut node = Node {
            shape,
            reach: 0,
            mentions: 0,
            size: 1,
            lacks: 0,
            is_value: true,
        };
        match shape {
            Shape::Combinator(arity) => node.lacks = arity as u8,
            Shape::Index(index) => (node.reach, node.mentions) = (index + 1, 1 << index.min(31)),
            Shape::Lambda(body) => {
                let body = self[body];
                node.reach = body.reach.saturating_sub(1);
                node.mentions = body.mentions >> 1 | u32::from(node.reach > 31) << 31;
                node.size = body.size.saturating_add(1);
            }
            Shape::Apply(function, argument) => {
                let (function, argument) = (self[function], self[argument]);
                node.reach = function.reach.max(argument.reach);
                node.mentions = function.mentions | argument.mentions;
                node.size = (function.size.saturating_add(argument.size)).saturating_add(1);
                node.lacks = function.lacks.saturating_sub(1);
                node.is_value = node.lacks > 0 && function.is_value && argument.is_value;
            }
            Shape::Named(_) | Shape::Piece(_) => {}
        }
        self.nodes.push(node);
        Id(self.nodes.len() as u32 - 1)
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.nodes.truncate(count);
    }

    pub fn bytes(&self) -> usize {
        self.count() * NODE_BYTES
    }

    /// Fails if this and a reader's own `extra` bytes take more than `memory`.
    #[inline]
    pub fn check_size(&self, extra: usize, memory: usize, span: Span) -> Result<(), Diagnostic> {
        if self.bytes() + extra > memory || self.count() > i32::MAX as usize {
            return Err(Diagnostic::limit(
                "the program is too large for the memory limit",
                span,
            ));
        }
        Ok(())
    }

    /// Adds a lambda term, in which only definitions that are never used may have free variables.
    pub fn add_term(&mut self, term: &Term, memory: usize) -> Result<Id, Diagnostic> {
        let depths = lambda_depths(term);
        // Each node, and the first free variable that it needs.
        let mut added: Vec<(Id, Option<term::Id>)> = Vec::with_capacity(depths.len());
        for (id, depth) in term.ids().zip(depths) {
            added.push(match term[id] {
                term::Node::Bound { level, .. } => (self.add(Shape::Index(depth - level - 1)), None),
                term::Node::Lambda(_, body) => {
                    let (body, free) = added[body.index()];
                    (self.add(Shape::Lambda(body)), free)
                }
                term::Node::Apply(function, argument) => {
                    let (function, argument) = (added[function.index()], added[argument.index()]);
                    let is_unused = matches!(self[function.0].shape, Shape::Lambda(body) if self[body].mentions & 1 == 0);
                    let free = argument.1.filter(|_| !is_unused);
                    (self.apply(function.0, argument.0), function.1.or(free))
                }
                term::Node::Combinator(Combinator::Y) => (self.add_term(&constant(FIXED_POINT), usize::MAX)?, None),
                _ => (Id::I, Some(id)),
            });
            self.check_size(term.bytes(), memory, term.span(id))?;
        }
        match added[term.root().index()] {
            (root, None) => Ok(root),
            (_, Some(free)) => {
                let term::Node::Free(name) = term[free] else {
                    unreachable!("a lambda term has no other leaf")
                };
                let message = format!("`{}` is not defined", &term[name]);
                let help = "a program is a closed term: bind the name with `let` or a lambda";
                Err(Diagnostic::new(message, term.span(free)).with_help(help))
            }
        }
    }

    /// The function and the argument of an application.
    pub fn split(&self, id: Id) -> Option<(Id, Id)> {
        match self[id].shape {
            Shape::Apply(function, argument) => Some((function, argument)),
            _ => None,
        }
    }

    /// The `x` of `function x`.
    pub fn argument_of(&self, function: Id, id: Id) -> Option<Id> {
        self.split(id).filter(|it| it.0 == function).map(|it| it.1)
    }

    /// The `a` and `b` of `S a b`.
    pub fn substitution(&self, id: Id) -> Option<(Id, Id)> {
        let (partial, second) = self.split(id)?;
        Some((self.argument_of(Id::S, partial)?, second))
    }

    /// The closed parts of `\z. z a b`, or of `S (S I (K a)) (K b)`.
    pub fn pair(&self, id: Id) -> Option<[Id; 2]> {
        let parts = if let Shape::Lambda(body) = self[id].shape {
            let (partial, second) = self.split(body)?;
            let (selector, first) = self.split(partial)?;
            (self[selector].shape == Shape::Index(0)).then_some([first, second])?
        } else {
            let (partial, second) = self.substitution(id)?;
            let (_, first) = self.substitution(partial).filter(|it| it.0 == Id::I)?;
            [
                self.argument_of(Id::K, first)?,
                self.argument_of(Id::K, second)?,
            ]
        };
        parts
            .iter()
            .all(|&part| self[part].reach == 0)
            .then_some(parts)
    }

    /// The indexes that are free in a term, in rising order.
    pub fn free_indexes(&self, id: Id) -> Vec<u32> {
        let (mut free, mut pending) = (Vec::new(), vec![(id, 0)]);
        while let Some((id, depth)) = pending.pop() {
            match self[id].shape {
                _ if self[id].reach <= depth => {}
                Shape::Index(index) => free.push(index - depth),
                Shape::Lambda(body) => pending.push((body, depth + 1)),
                Shape::Apply(function, argument) => {
                    pending.extend([(function, depth), (argument, depth)])
                }
                _ => {}
            }
        }
        free.sort_unstable();
        free.dedup();
        free
    }
}
