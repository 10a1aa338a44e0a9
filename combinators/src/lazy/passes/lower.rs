//! Turns terms into supercombinators.
//!
//! A term may be millions of levels deep, and the passes recurse. So a term is cut into pieces of
//! bounded depth and size, each a supercombinator that is called where it was cut out.

use std::collections::VecDeque;

use super::budget::{Budget, TooComplex};
use super::expression::{Expression, Operation};
use super::lift::Supercombinator;
use super::variables::{Variable, Variables};
use crate::term::{Arena, Combinator, Id, Node};
use catbird_compiler::diagnostic::Span;

/// How deeply the arguments and lambdas of one piece nest.
const PIECE_DEPTH: usize = 600;
/// How many nodes a piece has before it takes no more whole subterms.
const PIECE_SIZE: usize = 40_000;

/// What the parts of a term mean in one language.
pub trait Vocabulary {
    /// The meaning of the leaf `id`, which is not a bound variable.
    fn leaf(&mut self, id: Id, variables: &mut Variables) -> Expression;

    /// The meaning of a whole subterm, applied to so many arguments, if it has one of its own.
    fn subterm(&mut self, _id: Id, _arguments: usize, _: &mut Variables) -> Option<Expression> {
        None
    }
}

/// A subterm that waits to become the supercombinator with this index.
struct Piece {
    index: usize,
    root: Id,
    lambdas: usize,
}

/// Lowers the term at `root` to the supercombinator `index`, and its pieces to the end of `program`.
/// The first has no parameters. Returns the indexes of them all.
pub fn lower(
    arena: &Arena,
    (root, index): (Id, usize),
    vocabulary: &mut dyn Vocabulary,
    program: &mut Vec<Supercombinator>,
    variables: &mut Variables,
    budget: &mut Budget,
) -> Result<Vec<usize>, TooComplex> {
    let name = program[index].name.clone();
    let mut lowerer = Lowerer {
        arena,
        vocabulary,
        program,
        variables,
        budget,
        pieces: VecDeque::from([Piece {
            index,
            root,
            lambdas: 0,
        }]),
        scope: Vec::new(),
        size: 0,
    };
    let mut indexes = Vec::new();
    while let Some(piece) = lowerer.pieces.pop_front() {
        let parameters = lowerer.variables.several(piece.lambdas);
        (lowerer.scope, lowerer.size) = (parameters.clone(), 0);
        lowerer.program[piece.index] = Supercombinator {
            name: name.clone(),
            body: lowerer.term(piece.root, 0)?,
            parameters,
        };
        indexes.push(piece.index);
    }
    Ok(indexes)
}

struct Lowerer<'a> {
    arena: &'a Arena,
    vocabulary: &'a mut dyn Vocabulary,
    program: &'a mut Vec<Supercombinator>,
    variables: &'a mut Variables,
    budget: &'a mut Budget,
    pieces: VecDeque<Piece>,
    /// The variables of the enclosing lambdas, outermost first.
    scope: Vec<Variable>,
    size: usize,
}

impl Lowerer<'_> {
    fn term(&mut self, id: Id, depth: usize) -> Result<Expression, TooComplex> {
        let (mut head, mut arguments) = (id, Vec::new());
        let function = loop {
            self.size += 1;
            let is_full = depth + arguments.len() > PIECE_DEPTH || self.size > PIECE_SIZE;
            if let Some(own) = self
                .vocabulary
                .subterm(head, arguments.len(), self.variables)
            {
                break own;
            }
            match self.arena[head] {
                Node::Apply(..) | Node::Lambda(..) if is_full => break self.cut(head)?,
                Node::Apply(function, argument) => {
                    arguments.push(argument);
                    head = function;
                }
                Node::Lambda(_, body) => {
                    let parameter = self.variables.fresh();
                    self.scope.push(parameter);
                    let body = self.term(body, depth + 1)?;
                    self.scope.pop();
                    break body.abstracted(&[parameter]);
                }
                Node::Bound { level, .. } => break self.scope[level as usize].into(),
                _ => break self.vocabulary.leaf(head, self.variables),
            }
        };
        let arguments = arguments
            .into_iter()
            .rev()
            .map(|it| self.term(it, depth + 1));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        Ok(function.apply_at(arguments, self.arena.span(id)))
    }

    fn cut(&mut self, root: Id) -> Result<Expression, TooComplex> {
        // Each variable in scope costs code on both sides of the cut.
        self.budget.spend(16 * self.scope.len())?;
        let (index, lambdas) = (self.program.len(), self.scope.len());
        self.program.push(Supercombinator::default());
        self.pieces.push_back(Piece {
            index,
            root,
            lambdas,
        });
        let operands = self.scope.iter().map(|&it| it.into()).collect();
        Ok(Expression::Operate(
            Operation::Call(index),
            operands,
            Span::default(),
        ))
    }
}

/// The lambda term that a combinator stands for.
pub fn definition(combinator: Combinator, variables: &mut Variables) -> Expression {
    let parameters = [(); 3].map(|()| variables.fresh());
    let [a, b, c] = parameters.map(Expression::from);
    let (arity, body) = match combinator {
        Combinator::B => (3, a.apply([b.apply([c])])),
        Combinator::C => (3, a.apply([c, b])),
        Combinator::K => (2, a),
        Combinator::S => (3, a.apply([c.clone(), b.apply([c])])),
        Combinator::W => (2, a.apply([b.clone(), b])),
        Combinator::I => (1, a),
        Combinator::T => (2, b.apply([a])),
        Combinator::Q => (3, b.apply([a.apply([c])])),
        Combinator::M => (1, a.clone().apply([a])),
        Combinator::Y => {
            let knot = a
                .apply([b.clone().apply([b])])
                .abstracted(&parameters[1..2]);
            (1, c.clone().apply([c]).within(vec![(parameters[2], knot)]))
        }
    };
    body.abstracted(&parameters[..arity])
}
