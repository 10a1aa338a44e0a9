//! Terms as text, with single blanks and the fewest parentheses.

use std::fmt;

use super::arena::{Id, Node, Primitive, Term};
use catbird_compiler::program::Item;

enum Task {
    Text(&'static str),
    /// A subterm, and whether nothing follows it before a closing parenthesis or the end.
    Term(Id, bool),
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tasks = vec![Task::Term(self.root(), true)];
        let parenthesized = |id| [Task::Text(")"), Task::Term(id, true), Task::Text("(")];
        while let Some(task) = tasks.pop() {
            let (id, is_last) = match task {
                Task::Term(id, is_last) => (id, is_last),
                Task::Text(text) => {
                    out.write_str(text)?;
                    continue;
                }
            };
            match self[id] {
                Node::Combinator(combinator) => out.write_str(combinator.letter())?,
                Node::Free(name) | Node::Bound { name, .. } => out.write_str(&self[name])?,
                Node::Apply(function, argument) => {
                    match self[argument] {
                        Node::Apply(..) => tasks.extend(parenthesized(argument)),
                        _ => tasks.push(Task::Term(argument, is_last)),
                    }
                    tasks.extend([Task::Text(" "), Task::Term(function, false)]);
                }
                Node::Lambda(..) if !is_last => tasks.extend(parenthesized(id)),
                Node::Lambda(name, mut body) => {
                    write!(out, "\\{}", &self[name])?;
                    while let Node::Lambda(name, inner) = self[body] {
                        write!(out, " {}", &self[name])?;
                        body = inner;
                    }
                    tasks.extend([Task::Term(body, true), Task::Text(". ")]);
                }
                Node::Literal(literal) => write_literal(&self[literal], out)?,
                Node::Primitive(primitive) => write_primitive(primitive, out)?,
            }
        }
        Ok(())
    }
}

fn write_literal(literal: &Item, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match literal {
        Item::Integer(value) => write!(out, "{value}"),
        Item::BigInteger(value) => write!(out, "{value}"),
        Item::Character(value) => write!(out, "{value:?}"),
        Item::String(value) => write!(out, "{value:?}"),
        other => write!(out, "{other:?}"),
    }
}

fn write_primitive(primitive: Primitive, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let spelling = primitive.spelling();
    if primitive == Primitive::Nil || spelling.starts_with(char::is_alphabetic) {
        out.write_str(spelling)
    } else {
        write!(out, "({spelling})")
    }
}
