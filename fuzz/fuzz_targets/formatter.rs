//! Formatting keeps every token, comment and phrase, and formatting again changes nothing.

#![no_main]

use catbird_compiler::syntax::{Token, decode, format, parse_all, tokens};
use catbird_fuzz::READ_LIMITS;

fn spelling(text: &str) -> Vec<(Token, &str)> {
    let spell = |token, text: &'_ str| {
        if token == Token::LineComment {
            text.trim_end().len()
        } else {
            text.len()
        }
    };
    let spelt = tokens(text).map(|(token, span)| (token, &text[span.range()]));
    spelt
        .map(|(token, text)| (token, &text[..spell(token, text)]))
        .collect()
}

/// How tokens and shell lines group into phrases, which can depend on line breaks.
fn grouping(text: &str) -> Vec<(usize, usize)> {
    let (phrases, _) = parse_all(text, READ_LIMITS);
    phrases
        .iter()
        .map(|phrase| (phrase.tokens, phrase.shell_lines.len()))
        .collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let Ok(formatted) = format(&text, READ_LIMITS) else {
        return;
    };
    assert_eq!(spelling(&text), spelling(&formatted));
    assert_eq!(grouping(&text), grouping(&formatted), "{formatted:?}");
    assert_eq!(decode(formatted.as_bytes()).ok().as_ref(), Some(&formatted));
    assert_eq!(format(&formatted, READ_LIMITS).as_ref(), Ok(&formatted));
});
