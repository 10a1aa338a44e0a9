//! Removing lambdas without blowing up, after Oleg Kiselyov's *λ to SKI, Semantically*.
//!
//! Every subterm becomes closed code that takes the variables it uses as arguments, outermost
//! first. A lambda then only has to forget its variable, and finished code is never visited again.
//! An application routes each run of neighbouring variables to its function, its argument or both
//! with one bulk combinator:
//!
//! ```text
//! Bn f g x1..xn = f (g x1..xn)     Cn f g x1..xn = f x1..xn g     Sn f g x1..xn = f x1..xn (g x1..xn)
//! ```
//!
//! These are spelled in the base by repeated squaring, in O(log n) nodes, so the translations and
//! the reading of normal forms need know only six combinators. An application has at most about
//! twice as many runs as its smaller side has variables, so a term of size n gives O(n log² n).

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::mem::{swap, take};

use super::abbreviations::spell_out;
use super::analysis::{inert_nodes, lambda_depths};
use super::arena::Combinator::{self, B, C, I, K, S, W};
use super::arena::{Arena, Id, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// Up to this many variables, a bulk combinator is spelled the plain way, which is regular.
const PLAIN: usize = 8;

/// The order in which a compiled term will be reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Leftmost outermost, with or without sharing.
    Name,
    /// Arguments first. The body of a lambda must then wait until the lambda is applied.
    Value,
}

/// The term with no lambda, and no combinator but `B`, `C`, `K`, `S`, `W` and `I`.
pub fn compile_lambdas(term: &Term, order: Order) -> Result<Term, Diagnostic> {
    let term = spell_out(term)?;
    if !term.ids().any(|id| matches!(term[id], Node::Lambda(..))) {
        return Ok(term);
    }
    let (depths, is_inert) = (lambda_depths(&term), inert_nodes(&term));
    let mut builder = Builder {
        arena: term.without_nodes(),
        span: Span::default(),
    };
    let mut done: Vec<Open> = Vec::with_capacity(term.ids().len());
    for id in term.ids() {
        builder.span = term.span(id);
        let depth = depths[id.index()];
        let open = match term[id] {
            Node::Bound { level, .. } => Open::new(builder.combine(I, &[]), [level].into()),
            Node::Lambda(_, body) => {
                let mut body = done[body.index()].take();
                builder.require(&mut body, depth);
                body.variables.pop_back();
                body
            }
            Node::Apply(function, argument) => {
                let mut function = done[function.index()].take();
                let argument = done[argument.index()].take();
                // An application is reduced as soon as it has the variables it takes.
                if let (Order::Value, Some(innermost)) = (order, depth.checked_sub(1))
                    && !is_inert[id.index()]
                    && argument.variables.back() != Some(&innermost)
                {
                    builder.require(&mut function, innermost);
                }
                let code = builder.route(&function, &argument)?;
                Open::new(code, union(function.variables, argument.variables))
            }
            leaf => Open::new(builder.arena.push(leaf, builder.span), VecDeque::new()),
        };
        done.push(open);
        builder.arena.check_size(builder.span)?;
    }
    Ok(builder.arena.finish(done[term.root().index()].code))
}

/// A subterm, as closed code to be applied to the variables that it uses.
struct Open {
    code: Id,
    /// Levels, in rising order.
    variables: VecDeque<u32>,
}

impl Open {
    fn new(code: Id, variables: VecDeque<u32>) -> Self {
        Self { code, variables }
    }

    fn take(&mut self) -> Self {
        Self::new(self.code, take(&mut self.variables))
    }
}

fn union(mut larger: VecDeque<u32>, mut smaller: VecDeque<u32>) -> VecDeque<u32> {
    if larger.len() < smaller.len() {
        swap(&mut larger, &mut smaller);
    }
    for level in smaller {
        if let Err(place) = larger.binary_search(&level) {
            larger.insert(place, level);
        }
    }
    larger
}

struct Builder {
    arena: Arena,
    /// The subterm being converted.
    span: Span,
}

impl Builder {
    /// Makes `open` take the innermost variable, if only to discard it.
    fn require(&mut self, open: &mut Open, innermost: u32) {
        if open.variables.back() != Some(&innermost) {
            let discard = self.combine(K, &[]);
            open.code = self.compose(discard, open.code, open.variables.len());
            open.variables.push_back(innermost);
        }
    }

    /// The code of an application. It peels runs of variables off both sides, innermost first.
    fn route(&mut self, function: &Open, argument: &Open) -> Result<Id, Diagnostic> {
        let (left, right) = (&function.variables, &argument.variables);
        let (mut in_left, mut in_right) = (left.len(), right.len());
        let last = |levels: &VecDeque<u32>, count: usize| Some(levels[count.checked_sub(1)?]);
        let mut code = function.code;
        while in_left + in_right > 0 {
            let (last_left, last_right) = (last(left, in_left), last(right, in_right));
            let (kind, run) = match last_left.cmp(&last_right) {
                Ordering::Less => {
                    let rest = right.partition_point(|&level| Some(level) <= last_left);
                    (B, in_right - rest)
                }
                Ordering::Greater => {
                    let rest = left.partition_point(|&level| Some(level) <= last_right);
                    (C, in_left - rest)
                }
                Ordering::Equal => {
                    let pairs = left
                        .range(..in_left)
                        .rev()
                        .zip(right.range(..in_right).rev());
                    (S, pairs.take_while(|(one, other)| one == other).count())
                }
            };
            in_left -= if kind == B { 0 } else { run };
            in_right -= if kind == C { 0 } else { run };
            // An argument made only of its variables needs no code: this is η-reduction.
            let is_bare = in_right == 0 && self.is_identity(argument.code);
            let (router, is_done) = match (kind, run) {
                (B, 1) if is_bare => return Ok(code),
                (B, _) if in_left == 0 => return Ok(self.compose(code, argument.code, run)),
                (B, _) if is_bare => (self.bulk(B, run - 1), true),
                (S, 1) if is_bare => (self.combine(W, &[]), true),
                _ => (self.bulk(kind, run), false),
            };
            code = self.compose(router, code, in_left);
            if is_done {
                return Ok(code);
            }
            self.arena.check_size(self.span)?;
        }
        Ok(self.apply(code, argument.code))
    }

    /// Code that passes `count` arguments to `inner`, and the result to `outer`.
    fn compose(&mut self, outer: Id, inner: Id, count: usize) -> Id {
        if count > 0 && self.is_identity(inner) {
            return self.lift(outer, count - 1);
        }
        let lifted = self.lift(outer, count);
        self.apply(lifted, inner)
    }

    /// `Bn function`.
    fn lift(&mut self, function: Id, count: usize) -> Id {
        if count <= PLAIN {
            return (0..count).fold(function, |inner, _| self.combine(B, &[inner]));
        }
        let bulk = self.bulk(B, count);
        self.apply(bulk, function)
    }

    /// `Bn`, `Cn` or `Sn`, for a count of at least one.
    fn bulk(&mut self, kind: Combinator, count: usize) -> Id {
        let (single, b) = (self.combine(kind, &[]), self.combine(B, &[]));
        match kind {
            B if count > PLAIN => self.power(b, count),
            _ if count > PLAIN => {
                let lifted = self.apply(b, single);
                let successor = self.combine(B, &[lifted, b]);
                let repeated = self.power(successor, count - 1);
                self.apply(repeated, single)
            }
            _ => (1..count).fold(single, |smaller, _| {
                let inner = self.lift(smaller, usize::from(kind != B));
                self.combine(B, &[single, inner])
            }),
        }
    }

    /// `function` composed with itself, `count` times over.
    fn power(&mut self, function: Id, count: usize) -> Id {
        let b = self.combine(B, &[]);
        (0..count.ilog2()).rev().fold(function, |half, bit| {
            let doubled = self.combine(W, &[b, half]);
            match count >> bit & 1 {
                0 => doubled,
                _ => self.combine(B, &[function, doubled]),
            }
        })
    }

    fn is_identity(&self, code: Id) -> bool {
        self.arena[code] == Node::Combinator(I)
    }

    fn combine(&mut self, head: Combinator, arguments: &[Id]) -> Id {
        self.arena.combine(head, arguments, self.span)
    }

    fn apply(&mut self, function: Id, argument: Id) -> Id {
        self.arena.apply(function, &[argument], self.span)
    }
}
