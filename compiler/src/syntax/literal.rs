//! The values of literal tokens, and the reasons for malformed ones.

use num_bigint::BigInt;

use super::token::is_curly_quote;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Item;

/// The value of unsigned digits. A long numeral is read by halves: a digit at a time is quadratic,
/// which takes seconds for an integer within the default limit, and no limit can interrupt it.
pub fn parse_digits(digits: &[u8], radix: u32) -> Option<BigInt> {
    const SHORT: usize = 2000;
    if digits.len() <= SHORT || radix.is_power_of_two() {
        return BigInt::parse_bytes(digits, radix);
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let scale = BigInt::from(radix).pow(low.len().try_into().ok()?);
    Some(parse_digits(high, radix)? * scale + parse_digits(low, radix)?)
}

/// The value of an integer token, unless it has more than `max_bits` bits.
pub(super) fn integer(token: &str, span: Span, max_bits: u64) -> Result<Item, Diagnostic> {
    let unsigned = token.trim_start_matches('-');
    let (digits, radix) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&unsigned[2..], 16),
        [b'0', _, ..] => (unsigned, 8),
        _ => (unsigned, 10),
    };
    let sign = if token.starts_with('-') { -1 } else { 1 };
    if let Ok(magnitude) = i64::from_str_radix(digits, radix) {
        return Ok(Item::Integer(sign * magnitude));
    }
    // Converting costs more than scanning, so hopeless lengths are refused before it.
    let fewest_bits = (digits.trim_start_matches('0').len() as u64 - 1) * u64::from(radix.ilog2());
    let value = (fewest_bits <= max_bits)
        .then(|| parse_digits(digits.as_bytes(), radix))
        .flatten()
        .map(|magnitude| magnitude * sign);
    match value.as_ref().map(i64::try_from) {
        Some(Ok(small)) => Ok(Item::Integer(small)),
        _ => value
            .filter(|value| value.bits() <= max_bits)
            .map(|value| Item::BigInteger(Box::new(value)))
            .ok_or_else(|| {
                Diagnostic::limit(
                    format!("integer is over the limit of {max_bits} bits"),
                    span,
                )
            }),
    }
}

/// The value of a character token.
pub(super) fn character(token: &str, span: Span) -> Result<char, Diagnostic> {
    let body = &token[1..];
    match body.strip_prefix('\\') {
        Some(rest) if !rest.is_empty() => Ok(escape(rest, span.start + 1)?.0),
        _ => body.chars().next().filter(|_| body != "\\").ok_or_else(|| {
            Diagnostic::new("expected a character after the quote", span)
                .with_help("a character has no closing quote: write 'a, or \"a\" for a string")
        }),
    }
}

/// The value of a closed string token.
pub(super) fn string(token: &str, span: Span) -> Result<Box<str>, Diagnostic> {
    unescape(&token[1..token.len() - 1], span.start + 1, escape).map(Into::into)
}

/// A text that starts at `offset` in its source, with its escapes resolved. Given what follows a
/// backslash and where that stands, `escape` gives the character meant and how many bytes spell it.
///
/// # Errors
/// The first that `escape` gives.
pub fn unescape(
    text: &str,
    offset: usize,
    escape: impl Fn(&str, usize) -> Result<(char, usize), Diagnostic>,
) -> Result<String, Diagnostic> {
    let (mut rest, mut value) = (text, String::with_capacity(text.len()));
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (character, length) = escape(escaped, offset + text.len() - escaped.len() - 1)?;
        value.push_str(plain);
        value.push(character);
        rest = &escaped[length..];
    }
    Ok(value + rest)
}

/// The character that the text after a backslash stands for, and how many bytes spell it.
fn escape(text: &str, backslash: usize) -> Result<(char, usize), Diagnostic> {
    let digits = text.bytes().take(3).take_while(u8::is_ascii_digit).count();
    let escaped = match digits {
        0 => text.chars().next().map(|first| {
            let character = match first {
                'b' => '\x08',
                't' => '\t',
                'n' => '\n',
                'v' => '\x0b',
                'f' => '\x0c',
                'r' => '\r',
                other => other,
            };
            (character, first.len_utf8())
        }),
        3 => text[..3].parse().ok().and_then(char::from_u32).zip(Some(3)),
        _ => None,
    };
    escaped.ok_or_else(|| {
        let message = "a numeric escape needs exactly three decimal digits";
        Diagnostic::new(message, backslash..backslash + 1 + digits)
            .with_help(format!("write `\\{:0>3}`", &text[..digits]))
    })
}

/// Why a character starts no token.
pub(super) fn stray(token: &str, span: Span) -> Diagnostic {
    let (message, help) = if token.starts_with(is_curly_quote) {
        let help = "use the straight quote, \" for a string or ' for a character";
        (format!("`{token}` is a curly quote"), help)
    } else {
        let help = "use the plain hyphen, -";
        (format!("`{token}` is a typographic dash"), help)
    };
    Diagnostic::new(message, span).with_help(help)
}

/// Both ends of a string that is never closed.
pub(super) fn unclosed_string(token: &str, span: Span) -> Diagnostic {
    let diagnostic = unclosed("string", "\"", span.start..span.start + 1, span.end);
    match token.match_indices(['\u{201c}', '\u{201d}']).next() {
        Some((offset, quote)) => {
            let start = span.start + offset;
            diagnostic.with_related(
                start..start + quote.len(),
                "a curly quote does not close it",
            )
        }
        None => diagnostic,
    }
}

/// Both ends of something that the text ends inside.
pub(super) fn unclosed(
    what: &str,
    closer: &str,
    opener: impl Into<Span>,
    end: usize,
) -> Diagnostic {
    Diagnostic::new(format!("this {what} is never closed"), opener)
        .with_related(end..end, format!("the text ends here without `{closer}`"))
}
