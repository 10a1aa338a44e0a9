//! Combinators that stand for terms of the base.

use std::sync::LazyLock;

use super::arena::Combinator::{self, M, Q, T, Y};
use super::arena::{Id, Node, Term};
use catbird_compiler::diagnostic::Diagnostic;

/// Parses one of the front end's own definitions.
pub(crate) fn constant(text: &str) -> Term {
    Term::parse(text).expect("the front end's own terms are well formed")
}

static ABBREVIATIONS: LazyLock<[(Combinator, Term); 4]> = LazyLock::new(|| {
    [(T, "C I"), (Q, "C B"), (M, "W I"), (Y, "B (W I) (B W B)")]
        .map(|(combinator, text)| (combinator, constant(text)))
});

/// The term with `T`, `Q`, `M` and `Y` spelled out.
pub(crate) fn spell_out(term: &Term) -> Result<Term, Diagnostic> {
    let mut arena = term.without_nodes();
    let mut new: Vec<Id> = Vec::with_capacity(term.ids().len());
    for id in term.ids() {
        let span = term.span(id);
        new.push(match term[id] {
            Node::Combinator(letter)
                if let Some((_, spelled)) = ABBREVIATIONS.iter().find(|it| it.0 == letter) =>
            {
                arena.copy_closed(spelled, span)
            }
            Node::Apply(f, x) => arena.apply(new[f.index()], &[new[x.index()]], span),
            Node::Lambda(name, body) => arena.push(Node::Lambda(name, new[body.index()]), span),
            leaf => arena.push(leaf, span),
        });
        arena.check_size(span)?;
    }
    Ok(arena.finish(new[term.root().index()]))
}
