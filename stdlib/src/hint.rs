//! Guesses at what was meant, for the help under an error.

use catbird_compiler::syntax::{Token, tokens};
use catbird_vm::{Cause, Context, Failure, Position, Tag, Value, Word};

use crate::explain::{defined_names, suggest};
use crate::foreign::translation;

/// What may have been meant by a name that has no meaning.
pub fn for_unknown_name(context: &Context, name: &str) -> Option<String> {
    let meant = translation(name).or_else(|| suggest(name, defined_names(context)));
    meant.map(|meant| format!("did you mean `{meant}`?"))
}

/// The advice for a word that is unknown because its phrase has only just included its file.
pub fn for_unfinished_include(context: &Context, position: Position) -> Option<String> {
    let (source, offset) = context.sources.locate(position)?;
    let before = source
        .text
        .get(..offset)
        .filter(|text| text.contains("include") || text.contains("libload"))?;
    let includer = tokens(before).fold(None, |includer, (token, span)| {
        match &before[span.range()] {
            _ if matches!(token, Token::End | Token::Semicolon) => None,
            name @ ("include" | "libload") => Some(name),
            _ => includer,
        }
    })?;
    Some(format!(
        "a full stop is missing after `{includer}`: the file is read only when that phrase ends"
    ))
}

/// The advice for a word that lacks an item because a float's point has ended a phrase.
fn for_cut_float(context: &Context, word: Word) -> Option<String> {
    let (source, offset) = context.sources.locate(word.position())?;
    let line = source.text.get(..offset)?.rsplit('\n').next()?;
    let (_, stop) = tokens(line)
        .filter(|(token, span)| *token == Token::End && span.range().len() == 1)
        .last()?;
    let is_digit = |it: char| it.is_ascii_digit();
    let (before, after) = (&line[..stop.start], &line[stop.end..]);
    let (rest, fraction) = (
        before.trim_end_matches(is_digit),
        after.split(|it| !is_digit(it)).next()?,
    );
    let whole = &before[rest.len()..];
    let is_number = rest.is_empty() || rest.ends_with([' ', '\t', '-']);
    (is_number && (1..40).contains(&(whole.len() + fraction.len()))).then(|| {
        format!("the point of `{whole}.{fraction}` ends the phrase; for a float, write `{whole:0>1}.{fraction:0>1}`")
    })
}

fn for_operands(name: &str, found: &[Value]) -> Option<&'static str> {
    let has = |tag| found.iter().any(|value| value.tag() == tag);
    let are_all = |tag| found.len() == 2 && found.iter().all(|value| value.tag() == tag);
    let spells_number = |value: &Value| {
        value
            .as_str()
            .is_some_and(|text| text.trim().parse::<f64>().is_ok())
    };
    Some(match name {
        "drop" => "`drop` takes members off an aggregate; to drop the top item, use `pop`",
        "negate" if !has(Tag::List) => "`negate` turns a test round; for a number, use `neg`",
        "split" if has(Tag::Text) => "to split a string at a separator, use `split-on`",
        "+" if are_all(Tag::Text) || are_all(Tag::List) => {
            "to join two strings or two lists, use `concat`"
        }
        "+" | "-" | "*" | "/" if found.iter().any(spells_number) => {
            "to read a string as a number, use `parse-number`"
        }
        _ => return None,
    })
}

/// The advice for a failure, if there is any.
pub(crate) fn for_failure(context: &Context, failure: &Failure) -> Option<String> {
    let name = |word: Word| context.dictionary.name(word.kind());
    let (written, outermost) = (
        failure.calls.first().copied(),
        failure.calls.last().copied(),
    );
    let predefined = written.and_then(|word| context.dictionary.predefined(word));
    match &*failure.fault.0 {
        Cause::Undefined => (outermost
            .and_then(|word| for_unfinished_include(context, word.position())))
        .or_else(|| for_unknown_name(context, name(failure.word?))),
        Cause::Type { found, .. } => for_operands(predefined?.name, found).map(Into::into),
        Cause::Underflow { .. } => (outermost.and_then(|word| for_cut_float(context, word)))
            .or_else(|| for_operands(predefined?.name, &[]).map(Into::into)),
        Cause::Syntax(diagnostic, _) => diagnostic.help.clone(),
        Cause::Warning(warning) => Some(warning.help.into()),
        _ => None,
    }
}
