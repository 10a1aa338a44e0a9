//! Guesses at what was meant, for the help under an error.

use catbird_compiler::syntax::{LocalScope, Token, tokens};
use catbird_vm::{Cause, Context, Failure, Position, Tag, Value, Word, WordKind};

use crate::explain::{defined_names, suggest};
use crate::foreign::translation;

/// What may have been meant by a name that has no meaning.
pub fn for_unknown_name(context: &Context, name: &str) -> Option<String> {
    let meant = translation(name).or_else(|| suggest(name, defined_names(context)));
    meant.map(|meant| format!("did you mean `{meant}`?"))
}

/// The advice for an unknown word that is a slip for a local, or one whose scope has ended.
pub fn for_local(context: &Context, word: Word) -> Option<String> {
    let dictionary = &context.dictionary;
    let name = dictionary.name(word.kind());
    let mut locals = dictionary
        .symbols()
        .filter(|&id| dictionary.is_local(id))
        .peekable();
    locals.peek()?;
    if locals.any(|id| dictionary.name(WordKind::Symbol(id)) == name) {
        return Some(format!(
            "the local `{name}` is known only from its binding to the end of that quotation, definition or phrase"
        ));
    }
    let (source, offset) = context.sources.locate(word.position())?;
    let meant = suggest(name, LocalScope::after(source.text.get(..offset)?).names())?;
    Some(format!("did you mean the local `{meant}`?"))
}

/// The advice for `[name] assign` where the name is a local's.
fn for_assigned_local(context: &Context, word: Word) -> Option<String> {
    let (source, offset) = context.sources.locate(word.position())?;
    let (before, name) = source
        .text
        .get(..offset)?
        .trim_end()
        .strip_suffix(']')?
        .rsplit_once('[')?;
    let name = LocalScope::after(before)
        .names()
        .find(|&local| local == name.trim())?;
    Some(format!(
        "a local is never assigned; to name a new value, bind it again with `({name})`"
    ))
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
        .or_else(|| for_local(context, failure.word?))
        .or_else(|| for_unknown_name(context, name(failure.word?))),
        Cause::Type { .. } if predefined?.name == "assign" => for_assigned_local(context, written?),
        Cause::Type { found, .. } => for_operands(predefined?.name, found).map(Into::into),
        Cause::Underflow { .. } => (outermost.and_then(|word| for_cut_float(context, word)))
            .or_else(|| for_operands(predefined?.name, &[]).map(Into::into)),
        Cause::Syntax(diagnostic, _) => diagnostic.help.clone(),
        Cause::Warning(warning) => Some(warning.help.into()),
        _ => None,
    }
}
