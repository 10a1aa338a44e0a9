//! Turns one piece of a [`Graph`] into an expression.
//!
//! A program may be millions of nodes large or deep, and most of a large one never runs. So what is too
//! much for one piece is left as a reference to another, which is lowered when it is first needed.
//!
//! `S`, `K` and `I` are turned back into the lambdas that they came from, by running bracket abstraction
//! backwards: `S a b` is `\x. a x (b x)`, where `K e x` is `e` and `I x` is `x`.

use super::graph::{Graph, Id, Shape};
use crate::lazy::passes::expression::{Binding, Expression, Variable};
use crate::lazy::passes::variables::Variables;
use crate::lazy::unit::Item;

/// How deeply a piece nests. Undoing abstraction can double that, which the passes still allow.
const PIECE_DEPTH: usize = 1_200;
/// A term with no more nodes is not worth a piece of its own.
const SMALL: u32 = 64;
/// A closed term with no more nodes is optimized as a whole, but for its constant data.
pub const LARGE: u32 = 20_000;
/// How many nodes are visited to undo abstraction for the memory of one node of an expression.
const VISITS_PER_NODE: usize = 16;

/// The function that a piece is: of its free variables, innermost first.
pub struct Lowered {
    pub parameters: Vec<Variable>,
    pub body: Expression,
    /// About how many nodes were visited.
    pub work: usize,
}

/// How much goes into one piece.
#[derive(Clone, Copy)]
pub struct Portion {
    pub nodes: usize,
    /// Whether to leave out constant data, and the closed functions and definitions of large terms.
    pub is_sparing: bool,
}

pub fn lower(graph: &mut Graph, root: Id, portion: Portion, variables: &mut Variables) -> Lowered {
    let (count, free) = (graph.count(), graph.free_indexes(root));
    let parameters = variables.several(free.len());
    let mut lowerer = Lowerer {
        graph,
        root,
        read: count,
        portion,
        variables,
        outer: free.into_iter().zip(parameters.iter().copied()).collect(),
        scope: Vec::new(),
        visits: 0,
        searched: 0,
        is_whole: false,
    };
    let body = lowerer.term(root, 0);
    let work = (lowerer.visits + lowerer.searched) / VISITS_PER_NODE;
    graph.truncate(count);
    Lowered {
        parameters,
        body,
        work,
    }
}

/// The piece that a literal of a lowered expression refers to.
pub fn piece_of(literal: &Item) -> Id {
    match *literal {
        Item::Integer(id) => Id(id as u32),
        _ => unreachable!("lowering makes no other literal"),
    }
}

struct Lowerer<'a> {
    graph: &'a mut Graph,
    root: Id,
    /// The nodes from this one on were made here.
    read: usize,
    portion: Portion,
    variables: &'a mut Variables,
    /// The variables of the piece's free indexes.
    outer: Vec<(u32, Variable)>,
    /// The variables of the enclosing lambdas, outermost first.
    scope: Vec<Variable>,
    visits: usize,
    searched: usize,
    /// Whether this is inside a closed term that is not large.
    is_whole: bool,
}

impl Lowerer<'_> {
    fn can_cut(&self, id: Id) -> bool {
        self.graph[id].size > SMALL && (id.0 as usize) < self.read && id != self.root
    }

    fn must_cut(&self, id: Id, depth: usize) -> bool {
        (depth > PIECE_DEPTH || self.visits > self.portion.nodes * VISITS_PER_NODE)
            && self.can_cut(id)
    }

    fn cut(&mut self, id: Id) -> Expression {
        let free = self.graph.free_indexes(id);
        if !free.is_empty() {
            self.searched += self.graph[id].size as usize;
        }
        let arguments = free.into_iter().map(|index| self.variable(index).into());
        Expression::Literal(Item::Integer(id.0.into())).apply(arguments)
    }

    fn variable(&self, index: u32) -> Variable {
        match index.checked_sub(self.scope.len() as u32) {
            None => self.scope[self.scope.len() - 1 - index as usize],
            Some(index) => self.outer[self.outer.partition_point(|it| it.0 < index)].1,
        }
    }

    /// Lowers an argument. One that is closed is best compiled by itself, and only if it is needed.
    /// But the argument of another closed term stays with it, for that may be what makes it recursive.
    fn operand(&mut self, id: Id, parent: Id, is_named: bool, depth: usize) -> Expression {
        let node = self.graph[id];
        let is_apart =
            !self.is_whole && (self.graph[parent].reach > 0 || parent.0 as usize >= self.read);
        if self.portion.is_sparing
            && node.reach == 0
            && self.can_cut(id)
            && (is_apart && (node.is_value || is_named) || self.graph.pair(id).is_some())
        {
            return self.cut(id);
        }
        self.term(id, depth + 1)
    }

    fn inside(
        &mut self,
        id: Id,
        depth: usize,
        lower: fn(&mut Self, Id, usize) -> Expression,
    ) -> Expression {
        let (node, outer) = (self.graph[id], self.is_whole);
        self.is_whole |= node.reach == 0 && node.size <= LARGE && (id.0 as usize) < self.read;
        let lowered = lower(self, id, depth);
        self.is_whole = outer;
        lowered
    }

    fn term(&mut self, id: Id, depth: usize) -> Expression {
        self.inside(id, depth, Self::definitions)
    }

    fn definitions(&mut self, mut id: Id, depth: usize) -> Expression {
        let (outside, mut bindings) = (self.scope.len(), Vec::new());
        // A long run of definitions is common, so it takes no depth.
        while let Some((function, value)) = self.graph.split(id)
            && let Shape::Lambda(body) = self.graph[function].shape
            && !self.must_cut(id, depth)
        {
            let name = self.variables.fresh();
            if self.graph[body].mentions & 1 != 0 {
                bindings.push((name, self.operand(value, id, true, depth)));
            }
            self.visits += VISITS_PER_NODE;
            self.scope.push(name);
            id = body;
        }
        let body = self.application(id, depth);
        self.scope.truncate(outside);
        body.within(bindings)
    }

    fn application(&mut self, mut id: Id, depth: usize) -> Expression {
        let mut spine = Vec::new();
        let function = loop {
            self.visits += VISITS_PER_NODE;
            match self.graph[id].shape {
                _ if self.must_cut(id, depth + spine.len()) => break self.cut(id),
                _ if id == Id::I => break Expression::Numeral(1),
                _ if self.graph[id].lacks > 0 => {
                    break self.inside(id, depth + 1, Self::combinator);
                }
                Shape::Apply(function, argument) => {
                    spine.push((argument, id));
                    id = function;
                }
                Shape::Lambda(_) => break self.inside(id, depth + 1, Self::lambdas),
                Shape::Index(index) => break self.variable(index).into(),
                Shape::Named(variable) => break variable.into(),
                Shape::Piece(piece) => break self.cut(piece),
                Shape::Combinator(_) => unreachable!("it lacks arguments"),
            }
        };
        let arguments = spine.into_iter().rev();
        let arguments =
            arguments.map(|(argument, parent)| self.operand(argument, parent, false, depth));
        function.apply(arguments)
    }

    /// Lowers a run of lambdas. If they make a tuple, as `\z. z a b` does, its parts are bound outside.
    /// A graph reducer computes each only once however often the tuple is used, and programs rely on it.
    fn lambdas(&mut self, mut id: Id, depth: usize) -> Expression {
        let outside = self.scope.len();
        while let Shape::Lambda(body) = self.graph[id].shape
            && self.scope.len() - outside < u32::BITS as usize
        {
            self.scope.push(self.variables.fresh());
            id = body;
        }
        let count = self.scope.len() - outside;
        self.visits += count * VISITS_PER_NODE;
        let mut body = self.term(id, depth + count);
        let mut parts: Vec<(usize, Binding)> = Vec::new();
        // Definitions that are not used leave no trace, and then the arguments are not those of `id`.
        let function = self.graph.split(id).map(|it| self.graph[it.0].shape);
        if !matches!(function, Some(Shape::Lambda(_)))
            && let Expression::Apply(head, arguments, _) = &mut body
            && let Some(selector) = self.scope[outside..]
                .iter()
                .rev()
                .position(|&it| head.is(it))
            && arguments.len() > 1
        {
            for argument in arguments.iter_mut().rev() {
                let Some((rest, part)) = self.graph.split(id) else {
                    break;
                };
                let unmentioned = count.min(self.graph[part].mentions.trailing_zeros() as usize);
                if selector < unmentioned && !argument.is_atom() && !argument.is_function() {
                    let name = self.variables.fresh();
                    parts.push((
                        unmentioned,
                        (name, std::mem::replace(argument, name.into())),
                    ));
                }
                id = rest;
            }
        }
        for (passed, parameter) in (1..).zip(self.scope.drain(outside..).rev()) {
            let bindings = parts.extract_if(.., |it| it.0 == passed).map(|it| it.1);
            body = body.abstracted(&[parameter]).within(bindings.collect());
        }
        body
    }

    /// Lowers a combinator that lacks arguments.
    fn combinator(&mut self, id: Id, depth: usize) -> Expression {
        let (parameter, mut work) = (self.variables.fresh(), Vec::new());
        let argument = self.graph.push(Shape::Named(parameter));
        let body = self.applied(id, argument, depth, &mut work);
        let bindings = work
            .into_iter()
            .map(|(name, id, depth)| (name, self.operand(id, body, true, depth)));
        let bindings = bindings.collect();
        self.term(body, depth)
            .abstracted(&[parameter])
            .within(bindings)
    }

    /// What `function` gives for a variable. The `work` that does not need the variable is taken out.
    fn applied(
        &mut self,
        function: Id,
        variable: Id,
        depth: usize,
        work: &mut Vec<(Variable, Id, usize)>,
    ) -> Id {
        self.visits += 1;
        if function == Id::I {
            return variable;
        }
        if let Some(constant) = self.graph.argument_of(Id::K, function) {
            return self.shared(constant, depth + 1, work);
        }
        let [function, argument] = match self.graph.substitution(function) {
            Some(parts) if !self.must_cut(function, depth) => {
                <[Id; 2]>::from(parts).map(|part| self.applied(part, variable, depth + 1, work))
            }
            _ => [self.shared(function, depth + 1, work), variable],
        };
        self.graph.push(Shape::Apply(function, argument))
    }

    /// The same term with its work named, so that it can go under a lambda.
    fn shared(&mut self, id: Id, depth: usize, work: &mut Vec<(Variable, Id, usize)>) -> Id {
        let shape = match self.graph[id].shape {
            _ if self.must_cut(id, depth) => Shape::Piece(id),
            _ if self.graph[id].is_value => return id,
            Shape::Apply(function, argument) if self.graph[id].lacks > 0 => {
                self.visits += 1;
                let [function, argument] =
                    [function, argument].map(|it| self.shared(it, depth + 1, work));
                Shape::Apply(function, argument)
            }
            _ => {
                let name = self.variables.fresh();
                work.push((name, id, depth));
                Shape::Named(name)
            }
        };
        self.graph.push(shape)
    }
}
