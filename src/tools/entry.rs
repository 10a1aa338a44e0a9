//! Where an entry ends.

use catbird_compiler::syntax::{Keyword, ReadLimits, Token, is_incomplete, parse_all, tokens};

fn last_token(text: &str) -> Option<(Token, usize)> {
    let code = tokens(text).filter(|(token, _)| !token.is_comment() && *token != Token::ShellLine);
    code.last().map(|(token, span)| (token, span.end))
}

/// Whether all that the text lacks is the terminator of a plain block of definitions.
pub fn lacks_only_terminator(text: &str) -> bool {
    let (phrases, faults) = parse_all(text, ReadLimits::NONE);
    let opener = phrases
        .last()
        .and_then(|last| tokens(&text[last.span.range()]).next());
    matches!(
        opener,
        Some((Token::Keyword(Keyword::Define | Keyword::Const), _))
    ) && faults.is_empty()
        && is_incomplete(text, ReadLimits::NONE)
}

/// Whether the lines typed so far are ready to run. An empty line ends a definition that could be
/// whole, but not one that calls for more, since pasted blocks have empty lines between entries.
pub fn is_complete(text: &str) -> bool {
    if !is_incomplete(text, ReadLimits::NONE) {
        return true;
    }
    let has_empty_line = text.trim_end_matches([' ', '\t']).ends_with('\n');
    let calls_for_more = matches!(
        last_token(text),
        Some((Token::Semicolon | Token::Equals | Token::Keyword(_), _))
    );
    has_empty_line && !calls_for_more && lacks_only_terminator(text)
}

/// Where the last phrase ends, if it has no terminator.
pub fn unfinished_phrase_end(text: &str) -> Option<usize> {
    let (token, end) = last_token(text)?;
    (!matches!(token, Token::End | Token::Semicolon)).then_some(end)
}
