//! The comments that describe a definition.

use catbird_compiler::diagnostic::Span;
use catbird_compiler::syntax::{Token, tokens};

/// The text of the comments on the lines just above a definition's name and beside its `==`, and of
/// one that follows the definition on its last line.
pub fn describing(text: &str, name: Span, end: usize) -> String {
    let (mut comments, mut previous_end) = (Vec::new(), 0);
    let mut rest = tokens(text);
    for (token, span) in rest.by_ref().take_while(|(_, span)| *span != name) {
        let line_breaks = text[previous_end..span.start].matches('\n').count();
        let trails_code = line_breaks == 0 && previous_end > 0 && comments.is_empty();
        if line_breaks > 1 || !(token.is_comment() || matches!(token, Token::Keyword(_))) {
            comments.clear();
        }
        let leads_name = || !text[span.end..name.start].contains('\n');
        if token.is_comment() && (!trails_code || leads_name()) {
            comments.push(span);
        }
        previous_end = span.end;
    }
    if text[previous_end..name.start].matches('\n').count() > 1 {
        comments.clear();
    }
    let mut is_in_head = true;
    for (token, span) in rest {
        is_in_head &= token.is_comment() || token == Token::Equals;
        let is_past = span.start >= end;
        let trails = token.is_comment() || matches!(token, Token::Semicolon | Token::End);
        if is_past && (!trails || text[end..span.start].contains('\n')) {
            break;
        }
        comments.extend((token.is_comment() && (is_in_head || is_past)).then_some(span));
    }
    let lines = comments.iter().flat_map(|span| {
        let comment = &text[span.range()];
        let block = comment
            .strip_prefix("(*")
            .and_then(|it| it.strip_suffix("*)"));
        let inside = block.unwrap_or_else(|| comment.trim_start_matches('#'));
        inside.trim().lines().map(str::trim)
    });
    lines.collect::<Vec<_>>().join("\n")
}
