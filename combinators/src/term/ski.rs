//! Rewriting a term in the base `S`, `K`, `I`.

use std::sync::LazyLock;

use super::abbreviations::constant;
use super::arena::Combinator::{self, B, C, I, K, S, W};
use super::arena::{Id, Node, Term};
use super::bulk::{Order, compile_lambdas};
use catbird_compiler::diagnostic::Diagnostic;

static IN_SKI: LazyLock<[(Combinator, Term); 3]> = LazyLock::new(|| {
    [
        (B, "S (K S) K"),
        (C, "S (S (K (S (K S) K)) S) (K K)"),
        (W, "S S (K I)"),
    ]
    .map(|(combinator, text)| (combinator, constant(text)))
});

/// An extensionally equal term with no lambda, whose only combinators are `S`, `K` and `I`.
pub fn to_ski(term: &Term) -> Result<Term, Diagnostic> {
    let term = compile_lambdas(term, Order::Name)?;
    let mut arena = term.without_nodes();
    let whole = term.span(term.root());
    let spelled = IN_SKI.each_ref();
    let spelled = spelled.map(|(letter, spelled)| (*letter, arena.copy_closed(spelled, whole)));
    let [s, k, i] = [S, K, I].map(|letter| arena.combine(letter, &[], whole));
    let is = |id, letter| term[id] == Node::Combinator(letter);
    let mut new: Vec<Id> = Vec::with_capacity(term.ids().len());
    for id in term.ids() {
        let span = term.span(id);
        let of = |id: Id| new[id.index()];
        // A combinator that has its arguments needs far less than its full spelling.
        let rewritten = match term[id] {
            Node::Combinator(letter)
                if let Some(&(_, shared)) = spelled.iter().find(|it| it.0 == letter) =>
            {
                shared
            }
            Node::Apply(head, f) if is(head, B) => {
                let constant = arena.apply(k, &[of(f)], span);
                arena.apply(s, &[constant], span)
            }
            Node::Apply(head, f) if is(head, W) => arena.apply(s, &[of(f), i], span),
            Node::Apply(function, x) => match term[function] {
                Node::Apply(head, f) if is(head, C) => {
                    let constant = arena.apply(k, &[of(x)], span);
                    arena.apply(s, &[of(f), constant], span)
                }
                _ => arena.apply(of(function), &[of(x)], span),
            },
            leaf => arena.push(leaf, span),
        };
        new.push(rewritten);
        arena.check_size(span)?;
    }
    Ok(arena.finish(new[term.root().index()]))
}
