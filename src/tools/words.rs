//! What the prompt can tell about a word.

use std::rc::Rc;

use catbird_compiler::diagnostic::Span;
use catbird_compiler::syntax::{Content, ReadLimits, Target, parse_all};
use catbird_stdlib::{defined_names, print};
use catbird_vm::{Definition, Dictionary, Meaning, Source, WordKind};

use crate::Engine;
use crate::analysis::declared_effect;

/// How much is shown of a word that was not written as a definition.
const VALUE_BYTES: usize = 4000;

/// Where the meaning of a name comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Nowhere,
    Predefined,
    Own,
}

pub fn origin(engine: &Engine, name: &str) -> Origin {
    match meaning(&engine.machine.context.dictionary, name) {
        Definition::Undefined => Origin::Nowhere,
        Definition::Predefined(_) => Origin::Predefined,
        _ => Origin::Own,
    }
}

/// The names that have a meaning.
pub fn names(engine: &Engine) -> impl Iterator<Item = &str> {
    defined_names(&engine.machine.context)
}

/// What a name would mean if it were read now. Unlike reading it, this adds no symbol.
fn meaning(dictionary: &Dictionary, name: &str) -> Definition {
    match dictionary.find(name) {
        Some(WordKind::Symbol(id)) => dictionary.definition(id).clone(),
        _ => {
            let library = dictionary.library;
            let id = library
                .find(name)
                .filter(|&id| !library.declaration(id).is_hidden());
            id.map_or(Definition::Undefined, Definition::Predefined)
        }
    }
}

/// The text that defines a word, the place of its name there, and where its body ends.
fn written(dictionary: &Dictionary, name: &str) -> Option<(Rc<Source>, Span, usize)> {
    let WordKind::Symbol(id) = dictionary.find(name)? else {
        return None;
    };
    let source = dictionary.source(id)?;
    let (phrases, _) = parse_all(&source.text, ReadLimits::NONE);
    let definitions = phrases.iter().flat_map(|phrase| match &phrase.content {
        Content::Definitions(block) => &block.definitions[..],
        _ => &[],
    });
    let definition = definitions
        .rev()
        .find(|it| it.target == Target::Global(name.into()))?;
    let (_, last) = definition.body.items.last()?;
    Some((source.clone(), definition.span, last.end))
}

/// The effect that a word is declared with, or else the inferred one.
pub fn effect(engine: &mut Engine, name: &str) -> Option<String> {
    let machine = &mut engine.machine;
    let dictionary = &machine.context.dictionary;
    let body = match meaning(dictionary, name) {
        Definition::Predefined(id) => {
            return Some(dictionary.library.declaration(id).effect.into());
        }
        Definition::Variable(_) => return Some("-> X".into()),
        Definition::Body(body) => body,
        _ => return None,
    };
    if let Some((source, span, _)) = written(dictionary, name)
        && let Some(declared) = declared_effect(&source.text, span)
    {
        return Some(declared.replace(char::is_control, " "));
    }
    let effect = machine.effect(&body)?;
    Some(format!("{} -> {}", effect.inputs, effect.outputs))
}

/// A word's definition as it was written, or what there is to say instead.
pub fn source(engine: &Engine, name: &str) -> Option<String> {
    let dictionary = &engine.machine.context.dictionary;
    if let Some((source, span, end)) = written(dictionary, name) {
        return Some(source.text[span.start..end].into());
    }
    let brief = |value: &_| print::brief(dictionary, value, VALUE_BYTES);
    Some(match meaning(dictionary, name) {
        Definition::Undefined | Definition::Local | Definition::Binding(_) => return None,
        Definition::Variable(value) => format!("{name} == {}", brief(&value.borrow())),
        Definition::Body(body) => {
            let quotation = brief(&body.into());
            format!(
                "{name} == {}",
                quotation[1..].strip_suffix(']').unwrap_or(&quotation[1..])
            )
        }
        Definition::Predefined(id) => match dictionary.library.declaration(id).meaning {
            Meaning::Joy(body) | Meaning::Combinator("", body) => format!("{name} == {body}"),
            Meaning::Combinator(quotations, body) => format!("{quotations} {name} == {body}"),
            _ => format!("{name} is a primitive, written in Rust."),
        },
        Definition::Function(_) | Definition::Procedure(_) => format!("{name} is written in Rust."),
    })
}
