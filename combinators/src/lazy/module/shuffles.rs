//! Subterms that are regular by construction, compiled by the regular translation (Table 4).

use crate::lazy::passes::emit::APPLIERS;
use crate::lazy::passes::expression::{Demand, Expression, Operation, word};
use crate::lazy::passes::variables::Variables;
use crate::lazy::unit::{Item, Reference};
use crate::term::{Arena, Combinator, Id};
use crate::thesis::regular::{Regular, regular_code};
use std::borrow::Cow;

/// A regular combinator's program nests as deeply as it reaches. One that reaches further than this
/// is compiled like any other term.
const MOST_ARGUMENTS: u32 = 64;

/// How many arguments a regular combinator takes after its continuation, and how many it passes on.
#[derive(Clone, Copy)]
struct Shape {
    takes: u32,
    passes: u32,
}

/// The regular subterms of one term.
pub struct RegularTerms(Vec<Option<Shape>>);

impl RegularTerms {
    pub fn of(arena: &Arena) -> Self {
        let mut shapes: Vec<Option<Shape>> = Vec::with_capacity(arena.ids().len());
        for id in arena.ids() {
            let shape = Regular::of(arena, id).and_then(|form| shape(form, &shapes));
            shapes.push(shape.filter(|it| it.takes.max(it.passes) <= MOST_ARGUMENTS));
        }
        Self(shapes)
    }

    /// The function that `id` is, if it is a compound regular term with all its arguments. With
    /// fewer, it may do work that its later applications share, which a stack program would repeat.
    pub fn function(
        &self,
        (arena, id): (&Arena, Id),
        arguments: usize,
        variables: &mut Variables,
    ) -> Option<Expression> {
        let shape = self.0[id.index()].filter(|it| arguments > it.takes as usize)?;
        if let Regular::Basic(_) = Regular::of(arena, id)? {
            return None;
        }
        let mut code = vec![Item::Open];
        for (item, _) in regular_code(arena, id).ok()?.items {
            // An application is built as a suspension, so that it is reduced at most once.
            code.push(item.with_name(|name| {
                Reference::Predefined(match name {
                    Cow::Borrowed("cons") => "%module-later",
                    Cow::Borrowed("sons") => "%module-later-keeping",
                    Cow::Borrowed(other) => other,
                    Cow::Owned(_) => unreachable!("a regular combinator has no variables"),
                })
            }));
        }
        code.extend([Item::Close, word("dip"), word("%force")]);
        let passed = vec![(); shape.passes as usize];
        code.extend(
            passed
                .chunks(APPLIERS.len())
                .map(|it| word(APPLIERS[it.len() - 1])),
        );
        let parameters = variables.several(1 + shape.takes as usize);
        let operands = parameters.iter().rev().map(|&it| it.into()).collect();
        let run = Operation::Run(code.into(), Demand::Lazy);
        Some(Expression::Operate(run, operands, arena.span(id)).abstracted(&parameters))
    }
}

fn shape(form: Regular, shapes: &[Option<Shape>]) -> Option<Shape> {
    let (takes, passes) = match form {
        Regular::Basic(Combinator::B) => (2, 1),
        Regular::Basic(Combinator::C | Combinator::S) => (2, 2),
        Regular::Basic(Combinator::K) => (1, 0),
        Regular::Basic(Combinator::W) => (1, 2),
        Regular::Basic(_) => (0, 0),
        Regular::Dip(inner) => shapes[inner.index()].map(|it| (it.takes + 1, it.passes + 1))?,
        Regular::Compose(first, second) => {
            let (first, second) = (shapes[first.index()]?, shapes[second.index()]?);
            let between = first.passes.max(second.takes);
            (
                first.takes + between - first.passes,
                second.passes + between - second.takes,
            )
        }
    };
    Some(Shape { takes, passes })
}
