//! Facts about every node of a term, as tables indexed by [`Id::index`](super::Id::index).

use super::arena::{Node, Term};

/// How many lambdas enclose each node, which for a lambda is the level of its variable.
pub(crate) fn lambda_depths(term: &Term) -> Vec<u32> {
    let mut depths = vec![0; term.ids().len()];
    for id in term.ids().rev() {
        let depth = depths[id.index()];
        match term[id] {
            Node::Lambda(_, body) => depths[body.index()] = depth + 1,
            Node::Apply(function, argument) => {
                depths[function.index()] = depth;
                depths[argument.index()] = depth;
            }
            _ => {}
        }
    }
    depths
}

/// Whether each node is sure to take no step under call by value, whatever its variables hold.
pub(crate) fn inert_nodes(term: &Term) -> Vec<bool> {
    /// What a free variable lacks: no number of arguments makes it a redex.
    const ENDLESS: u8 = u8::MAX;
    // The fewest further arguments that could make each node take a step.
    let mut lacking: Vec<u8> = Vec::with_capacity(term.ids().len());
    for id in term.ids() {
        lacking.push(match term[id] {
            Node::Combinator(combinator) => combinator.arity(),
            Node::Free(_) => ENDLESS,
            Node::Apply(_, argument) if lacking[argument.index()] == 0 => 0,
            Node::Apply(function, _) => match lacking[function.index()] {
                ENDLESS => ENDLESS,
                count => count.saturating_sub(1),
            },
            _ => 1,
        });
    }
    lacking.into_iter().map(|count| count > 0).collect()
}
