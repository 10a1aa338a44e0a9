//! Finds the locals that are bound and never used.

use std::collections::HashMap;
use std::rc::Rc;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};
use catbird_compiler::syntax::{Content, Phrase, Token, tokens};
use catbird_vm::Source;

use super::finding::{Code, Finding};

pub fn in_phrase(source: &Rc<Source>, phrase: &Phrase) -> Vec<Finding> {
    let programs = match &phrase.content {
        Content::Term(program) => vec![program],
        Content::Definitions(block) => block.definitions.iter().map(|it| &it.body).collect(),
        Content::Nothing => Vec::new(),
    };
    let warn = |span: Span| {
        let name = &source.text[span.range()];
        let diagnostic = Diagnostic::new(format!("the local `{name}` is never used"), span)
            .with_help(format!("if that is meant, call it `_{name}`"));
        (!name.starts_with('_'))
            .then(|| Finding::error(Code::UnusedLocal, source, diagnostic).softened())
    };
    let unused = programs
        .into_iter()
        .flat_map(|program| unused(&source.text, program));
    unused.filter_map(warn).collect()
}

/// Reads backwards, so that a binding takes the uses that follow it in its quotation.
fn unused(text: &str, program: &Program) -> Vec<Span> {
    // The indexes of the uses that no binding has taken, and of the ends of the open quotations.
    let (mut uses, mut ends) = (HashMap::<&str, Vec<usize>>::new(), Vec::new());
    let mut unused = Vec::new();
    for (index, (item, span)) in program.items.iter().enumerate().rev() {
        match item {
            Item::Close => ends.push(index),
            Item::Open => drop(ends.pop()),
            Item::Local(name) => uses.entry(name).or_default().push(index),
            Item::Binding(_) => {
                let names = tokens(&text[span.range()]).filter(|(token, _)| *token == Token::Name);
                let names: Vec<_> = names
                    .map(|(_, it)| span.start + it.start..span.start + it.end)
                    .collect();
                for name in names.into_iter().rev() {
                    let uses = uses.entry(&text[name.clone()]).or_default();
                    let outside =
                        uses.partition_point(|at| ends.last().is_some_and(|end| at > end));
                    if uses.drain(outside..).len() == 0 {
                        unused.push(name.into());
                    }
                }
            }
            _ => {}
        }
    }
    unused
}
