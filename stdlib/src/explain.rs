//! Failures in words, for error messages and for a script's own handlers.

use std::rc::Rc;

use catbird_compiler::diagnostic::Span;
use catbird_compiler::syntax::{Token, tokens};
use catbird_vm::{
    Cause, Context, Definition, Failure, Limit, Position, Source, Value, View, WordKind,
};

use crate::hint;
use crate::print::brief;

/// How much of a value a message shows.
const VALUE_BYTES: usize = 60;
/// How much of a raised value is shown.
const RAISED_BYTES: usize = 2000;

/// What to tell the user about a failure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// What went wrong.
    pub message: String,
    /// How it might be mended.
    pub help: Option<String>,
}

/// Puts a failure into words.
pub fn explain(context: &Context, failure: &Failure) -> Explanation {
    Explanation {
        message: message(context, failure),
        help: hint::for_failure(context, failure),
    }
}

pub(crate) fn message(context: &Context, failure: &Failure) -> String {
    let name = failure
        .word
        .map(|word| context.dictionary.name(word.kind()));
    let written = failure
        .calls
        .first()
        .map(|word| context.dictionary.name(word.kind()));
    let is_in_library = failure
        .word
        .is_some_and(|word| word.position() == Position::LIBRARY);
    // The counts of a step inside a predefined word would mean nothing to its user.
    if let (Cause::Underflow { .. }, true) = (&*failure.fault.0, is_in_library && name != written)
        && let Some(outer) = failure
            .calls
            .first()
            .and_then(|&word| context.dictionary.predefined(word))
    {
        let (name, effect) = (outer.name, outer.effect);
        return match outer.declared_inputs() {
            _ if effect.contains('[') => {
                format!("`{name}` finds too few items on the stack: its effect is {effect}")
            }
            1 => format!("`{name}` needs 1 item, but the stack is empty"),
            needed => format!("`{name}` needs {needed} items, but the stack has fewer"),
        };
    }
    let subject = match (name, written) {
        (Some(name), Some(written)) if is_in_library && name != written => {
            format!("`{name}` in `{written}`")
        }
        (Some(name), _) => format!("`{name}`"),
        (None, _) => "the program".into(),
    };
    match &*failure.fault.0 {
        Cause::Type { needed, found } if found.is_empty() => format!("{subject} needs {needed}"),
        Cause::Type { needed, found } => {
            let found: Vec<_> = found.iter().map(|value| describe(context, value)).collect();
            format!(
                "{subject} needs {needed}, but found {}",
                found.join(" and ")
            )
        }
        Cause::Underflow { needed, found } => {
            let items = if *needed == 1 { "item" } else { "items" };
            match found {
                0 => format!("{subject} needs {needed} {items}, but the stack is empty"),
                _ => format!("{subject} needs {needed} {items}, but the stack has only {found}"),
            }
        }
        Cause::Undefined => format!("{subject} is not defined"),
        Cause::Invalid(complaint) => format!("{subject} {complaint}"),
        Cause::Warning(warning) => format!("{subject} {}", warning.complaint),
        Cause::Raised(value) => match value.as_str() {
            Some(text) if text.len() <= RAISED_BYTES => text.to_owned(),
            _ => format!(
                "nothing caught {}",
                brief(&context.dictionary, value, RAISED_BYTES)
            ),
        },
        Cause::Permission(permission) => format!("{subject} needs the `{permission}` permission"),
        Cause::Syntax(diagnostic, _) => diagnostic.message.clone(),
        Cause::Host(error) if name.is_some() => format!("{subject} failed: {error}"),
        Cause::Host(error) | Cause::Fatal(error) => error.to_string(),
        Cause::Limit(limit) => explain_limit(context, *limit),
        Cause::Abort => "the program aborted".into(),
        Cause::Quit(status) => format!("the program quit with status {status}"),
    }
}

fn explain_limit(context: &Context, limit: Limit) -> String {
    let limits = context.limits();
    match limit {
        Limit::Fuel => "the program ran out of fuel".into(),
        Limit::Memory => format!("memory is over the limit of {} bytes", limits.memory),
        Limit::CallDepth => format!("call depth is over the limit of {}", limits.call_depth),
        Limit::StackDepth => format!(
            "the stack is over the limit of {} items",
            limits.stack_depth
        ),
        Limit::IntegerSize => format!(
            "an integer is over the limit of {} bits",
            limits.integer_bits
        ),
        Limit::Nesting => "nesting is over the limit".into(),
        Limit::Deadline => "the program ran out of time".into(),
        Limit::Interrupted => "the program was interrupted".into(),
    }
}

/// The type of a value, with its article.
pub fn type_name(value: &Value) -> String {
    with_article(type_noun(value))
}

/// A noun after "a" or "an".
pub fn with_article(noun: &str) -> String {
    let is_vowel = |first: char| "aeiouAEIOU".contains(first);
    format!(
        "{} {noun}",
        if noun.starts_with(is_vowel) {
            "an"
        } else {
            "a"
        }
    )
}

pub(crate) fn type_noun(value: &Value) -> &'static str {
    match value.view() {
        View::Void => "value",
        View::Logical(_) => "logical",
        View::Character(_) => "character",
        View::Integer(_) | View::BigInteger(_) => "integer",
        View::Float(_) => "float",
        View::Set(_) => "set",
        View::Word(_) => "word",
        View::List(_) => "list",
        View::Vector(_) => "vector",
        View::Dict(_) => "dictionary",
        View::Text(_) => "string",
        View::Object(object) => object.type_name(),
        View::Gatherer => "unfinished aggregate",
        View::Memo => "suspension",
    }
}

/// A value in a few words, such as "the integer 3".
pub fn describe(context: &Context, value: &Value) -> String {
    format!(
        "the {} {}",
        type_noun(value),
        brief(&context.dictionary, value, VALUE_BYTES)
    )
}

/// The names of the words that have a meaning now: the program's own, then the predefined ones.
pub fn defined_names(context: &Context) -> impl Iterator<Item = &str> {
    let dictionary = &context.dictionary;
    let own = dictionary.globals().filter(|&id| {
        !matches!(
            dictionary.definition(id),
            Definition::Undefined | Definition::Predefined(_)
        )
    });
    let predefined = dictionary
        .library
        .declarations()
        .iter()
        .filter(|word| !word.is_hidden());
    own.map(|id| dictionary.name(WordKind::Symbol(id)))
        .chain(predefined.map(|word| word.name))
}

/// The candidate that `name` is most likely a slip for, if any is close. Earlier ones win ties.
pub fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let lower = name.to_lowercase();
    let tolerance = name.chars().count() / 3;
    let distance = |candidate: &str| match candidate.split_once('.') {
        Some((_, member)) if member == name => 0,
        _ if candidate.len().abs_diff(name.len()) > tolerance => usize::MAX,
        _ => strsim::osa_distance(&lower, &candidate.to_lowercase()),
    };
    let others = candidates
        .into_iter()
        .filter(|&candidate| candidate != name);
    let closest = others
        .map(|candidate| (distance(candidate), candidate))
        .min_by_key(|pair| pair.0);
    closest
        .filter(|(distance, _)| *distance <= tolerance)
        .map(|(_, candidate)| candidate)
}

/// The source that a word was read from, if it is still known, and the word's text there.
pub fn locate(context: &Context, position: Position) -> Option<(Rc<Source>, Span)> {
    let (source, start) = context.sources.locate(position)?;
    let rest = source.text.get(start..)?;
    let is_binding = matches!(tokens(rest).next(), Some((Token::OpenBinding, _)));
    let last = tokens(rest).find(|(token, _)| !is_binding || *token == Token::CloseBinding);
    let length = last.map_or(0, |(_, span)| span.end);
    Some((source, (start..start + length).into()))
}
