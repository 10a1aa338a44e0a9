//! Literals that read as they do in every Joy, but not as their author is likely to expect.

use super::token::{Token, token_at};
use crate::diagnostic::{Diagnostic, Span};

/// Whether a token is a number that ends only because it cannot take in what comes next.
pub(super) fn runs_on(token: Token, after: &str) -> bool {
    matches!(token, Token::Integer | Token::Float)
        && after.starts_with(|next: char| next.is_alphanumeric() || next == '_')
}

/// The offset of the first backslash in a literal that is simply dropped.
fn unknown_escape(token: Token, literal: &str) -> Option<usize> {
    let mut from = 0;
    while let Some(offset) = literal[from..].find('\\').map(|found| from + found) {
        let escaped = literal[offset + 1..].chars().next()?;
        let is_known = matches!(
            escaped,
            'b' | 't' | 'n' | 'v' | 'f' | 'r' | '0'..='9' | '\\' | '"' | '\''
        );
        // Before a sign or a blank in a character, it can only mean that character.
        if !is_known
            && !escaped.is_whitespace()
            && (token == Token::String || escaped.is_alphabetic())
        {
            return Some(offset);
        }
        from = offset + 1 + escaped.len_utf8();
    }
    None
}

#[inline]
pub(super) fn is_surprising(token: Token, text: &str, span: Span) -> bool {
    match token {
        Token::String | Token::Character => unknown_escape(token, &text[span.range()]).is_some(),
        _ => runs_on(token, &text[span.end..]),
    }
}

/// The warning for one of a phrase's [`surprises`](super::Phrase::surprises).
pub fn surprise(text: &str, span: Span) -> Diagnostic {
    let literal = &text[span.range()];
    let token = if literal.starts_with('"') {
        Token::String
    } else {
        Token::Character
    };
    match unknown_escape(token, literal) {
        Some(offset) => escape(&literal[offset + 1..], span.start + offset),
        None => number(text, span),
    }
}

fn escape(escaped: &str, backslash: usize) -> Diagnostic {
    let letter = escaped.chars().next().unwrap_or_default();
    let digits = match letter {
        'x' => escaped.get(1..3),
        'u' if escaped.starts_with("u{") => escaped[2..].split('}').next(),
        'u' => escaped.get(1..5),
        _ => None,
    };
    let code = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    let help = match code.and_then(char::from_u32) {
        Some(meant) if meant.is_control() => format!("write `\\{:03}`, in decimal", meant as u32),
        Some(meant) => format!("write the character itself, `{meant}`"),
        None => format!("for a backslash, write `\\\\{letter}`"),
    };
    let message = format!("`\\{letter}` is no escape, and reads as `{letter}`");
    Diagnostic::new(message, backslash..backslash + 1 + letter.len_utf8()).with_help(help)
}

fn number(text: &str, span: Span) -> Diagnostic {
    /// How much of a long token is quoted.
    const QUOTED_BYTES: usize = 40;
    let end = token_at(text, span.end).map_or(span.end, |(_, next)| next.end);
    let [first, second] = [&text[span.range()], &text[span.end..end]]
        .map(|token| &token[..token.floor_char_boundary(QUOTED_BYTES)]);
    let exponent = second.strip_prefix(['e', 'E']).map(str::parse::<i32>);
    let help = match (first, second) {
        _ if second.starts_with(|next: char| next.is_ascii_digit()) => {
            let sign = if first.starts_with('-') { "-" } else { "" };
            let digits = first.trim_start_matches(['-', '0']);
            format!("a leading 0 means octal: write `{sign}{digits}{second}`")
        }
        _ if matches!(exponent, Some(Ok(_))) && !first.contains('.') => {
            format!("a float needs a point: write `{first}.0{second}`")
        }
        _ if second.starts_with('_') => "a number has nothing between its digits".into(),
        ("2", "dup") => "to copy two items, write `dup2`".into(),
        ("2", "drop") => "to drop two items, write `pop2`".into(),
        _ => "if that is meant, put a blank between them; a name cannot start with a digit".into(),
    };
    let message = format!("`{first}{second}` reads as `{first}` and then `{second}`");
    Diagnostic::new(message, span.start..end).with_help(help)
}
