//! Turns recursion by self-application into named recursion.
//!
//! Combinators have no names, so a recursive function is handed to itself: `w w`, where
//! `w = \s. .. s s ..`. Each `s s` builds the function anew. When `s` is used in no other way it is
//! always `w`, so those are calls of a known function, and most often building it is no work at all.

use std::mem::take;

use super::arity::is_pair;
use super::expression::{Binding, Expression};
use super::simplify::Simplifier;
use super::variables::{Variable, Variables};

/// Rewrites every such function in an analysed expression. Returns whether there was one.
pub fn tie_knots(expression: &mut Expression, simplifier: &mut Simplifier) -> bool {
    let Simplifier {
        variables, rework, ..
    } = simplifier;
    let mut knots = foldhash::HashMap::default();
    expression.rewrite(&mut |node| match node {
        Expression::Let(bindings, body) => {
            let mut tied = Vec::with_capacity(bindings.len());
            for (name, value) in bindings {
                let value = match value {
                    Expression::Lambda(own, body)
                        if variables[name].is_only_self_applied()
                            && variables[own].is_only_self_applied()
                            && rework.spend_on(&body).is_ok() =>
                    {
                        let (function, knot) = tie(own, *body, &mut tied, variables);
                        knots.extend([(name, knot), (own, knot)]);
                        function
                    }
                    other => other,
                };
                tied.push((name, value));
            }
            body.within(tied)
        }
        other => other,
    });
    expression.rewrite(&mut |node| match node {
        Expression::Apply(function, mut arguments, span) => {
            if let Expression::Variable(name) = *function {
                match knots.get(&name) {
                    Some(Knot::Function) => drop(arguments.remove(0)),
                    Some(Knot::Builder) => arguments[0] = Expression::default(),
                    None => {}
                }
            }
            function.apply_at(arguments, span)
        }
        other => other,
    });
    !knots.is_empty()
}

/// What the variable of a knot now names.
#[derive(Clone, Copy)]
enum Knot {
    /// The function that `s s` used to build.
    Function,
    /// A function of one unused argument that builds it, for building it does work to be shared.
    Builder,
}

/// The recursive form of `\own. body`. Bindings that need not be repeated are added to `outside`.
fn tie(
    own: Variable,
    body: Expression,
    outside: &mut Vec<Binding>,
    variables: &mut Variables,
) -> (Expression, Knot) {
    let (bindings, mut body) = match body {
        Expression::Let(bindings, body) => (bindings, *body),
        body => (Vec::new(), body),
    };
    let mut dependent = foldhash::HashSet::from_iter([own]);
    let mut inside = Vec::new();
    for (name, value) in bindings {
        let mut depends = false;
        value.walk(&mut |node| {
            depends |= matches!(node, Expression::Variable(it) if dependent.contains(it));
        });
        if depends {
            dependent.insert(name);
            inside.push((name, value));
        } else {
            outside.push((name, value));
        }
    }
    let is_free = |(_, value): &Binding| match value {
        Expression::Apply(function, arguments, _) => function.is(own) && arguments.len() == 1,
        _ => value.is_function(),
    };
    // A pair stays data, whose parts are remembered, rather than becoming a function.
    let is_function = inside.iter().all(is_free) && !is_pair(&body, variables);
    let (lambda, knot) = match &mut body {
        Expression::Lambda(_, inner) if is_function => {
            **inner = take(&mut **inner).within(inside);
            (body, Knot::Function)
        }
        _ => {
            let builder = body.within(inside).abstracted(&[variables.fresh()]);
            (builder, Knot::Builder)
        }
    };
    (Expression::Fix(own, Box::new(lambda)), knot)
}
