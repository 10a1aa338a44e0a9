//! Bracket abstraction, exactly as in Table 1.
//!
//! Lambdas are removed innermost first, one variable at a time. Each pass rebuilds every path to
//! its variable, the combinators of earlier passes included, so the result can grow with the cube
//! of the nesting. It is what people expect to read; what gets compiled comes from `bulk`.

use foldhash::HashSet;

use super::analysis::lambda_depths;
use super::arena::Combinator::{self, B, C, I, K, S, W};
use super::arena::{Arena, Id, Node, Term};
use catbird_compiler::diagnostic::{Diagnostic, Span};

/// The term with each lambda converted to combinators by Table 1.
pub fn abstract_lambdas(term: &Term) -> Result<Term, Diagnostic> {
    let depths = lambda_depths(term);
    let mut builder = Builder {
        arena: term.without_nodes(),
        innermost: Vec::new(),
        ends_in_lambda: HashSet::default(),
    };
    let mut new: Vec<Id> = Vec::with_capacity(term.ids().len());
    for id in term.ids() {
        let (span, depth) = (term.span(id), depths[id.index()]);
        new.push(match term[id] {
            Node::Apply(function, argument) => {
                let node = Node::Apply(new[function.index()], new[argument.index()]);
                let application = builder.push(node, span);
                if matches!(term[argument], Node::Lambda(..))
                    && builder.innermost[new[argument.index()].index()] == depth.checked_sub(1)
                {
                    builder.ends_in_lambda.insert(application);
                }
                application
            }
            Node::Lambda(_, body) => builder.remove(depth, new[body.index()], span)?,
            leaf => builder.push(leaf, span),
        });
    }
    Ok(builder.arena.finish(new[term.root().index()]))
}

struct Builder {
    arena: Arena,
    /// The highest level of a variable in each node. The variable being removed is always the
    /// innermost one left, so this tells in one step whether a node uses it.
    innermost: Vec<Option<u32>>,
    /// Applications whose argument was written as a lambda. The table looks at what was written,
    /// so its rules for `P x` pass over these even if the lambda has since become `x`.
    ends_in_lambda: HashSet<Id>,
}

enum Task {
    /// Remove the variable from a node.
    Remove(Id),
    /// Pass on a node as it is.
    Keep(Id),
    /// Apply a combinator to this many of the latest results.
    Combine(Combinator, usize),
}

impl Builder {
    fn push(&mut self, node: Node, span: Span) -> Id {
        self.innermost.push(match node {
            Node::Bound { level, .. } => Some(level),
            Node::Apply(f, x) => self.innermost[f.index()].max(self.innermost[x.index()]),
            _ => None,
        });
        self.arena.push(node, span)
    }

    /// `[λx. body]`, where `x` has this level and the body has no lambda.
    fn remove(&mut self, level: u32, body: Id, span: Span) -> Result<Id, Diagnostic> {
        use Task::{Combine, Keep, Remove};
        let mut tasks = vec![Remove(body)];
        let mut results = Vec::new();
        while let Some(task) = tasks.pop() {
            let uses = |id: Id| self.innermost[id.index()] == Some(level);
            match task {
                Keep(id) => results.push(id),
                Remove(id) if !uses(id) => tasks.extend([Combine(K, 1), Keep(id)]),
                Remove(id) => {
                    let Node::Apply(p, q) = self.arena[id] else {
                        tasks.push(Combine(I, 0));
                        continue;
                    };
                    let ends_in_variable = uses(q)
                        && matches!(self.arena[q], Node::Bound { .. })
                        && !self.ends_in_lambda.contains(&id);
                    match (uses(p), uses(q)) {
                        (false, _) if ends_in_variable => results.push(p),
                        (true, _) if ends_in_variable => tasks.extend([Combine(W, 1), Remove(p)]),
                        (false, _) => tasks.extend([Combine(B, 2), Remove(q), Keep(p)]),
                        (true, false) => tasks.extend([Combine(C, 2), Keep(q), Remove(p)]),
                        (true, true) => tasks.extend([Combine(S, 2), Remove(q), Remove(p)]),
                    }
                }
                Combine(combinator, count) => {
                    let mut result = self.push(Node::Combinator(combinator), span);
                    for argument in results.drain(results.len() - count..) {
                        result = self.push(Node::Apply(result, argument), span);
                    }
                    results.push(result);
                    self.arena.check_size(span)?;
                }
            }
        }
        Ok(results[0])
    }
}
