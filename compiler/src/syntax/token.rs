//! The lexer. It only finds where tokens begin and end, and accepts every text: a malformed token
//! has a kind of its own, so that highlighting works on code that is still being typed.

use logos::{Lexer, Logos};

use crate::diagnostic::Span;

/// A reserved word that opens a section of definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// `DEFINE` or `LIBRA`.
    Define,
    /// `CONST` or `INLINE`.
    Const,
    /// `HIDE` or `PRIVATE`.
    Hide,
    /// `IN` or `PUBLIC`.
    In,
    /// `MODULE`.
    Module,
}

/// The kind of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A word.
    Name,
    /// An integer in any base.
    Integer,
    /// A floating-point number.
    Float,
    /// A character literal.
    Character,
    /// A string literal.
    String,
    /// `[`.
    Open,
    /// `]`.
    Close,
    /// `{`.
    OpenSet,
    /// `}`.
    CloseSet,
    /// `(`.
    OpenBinding,
    /// `)`.
    CloseBinding,
    /// `.` or `END`.
    End,
    /// `;`.
    Semicolon,
    /// `==`.
    Equals,
    /// A reserved word that opens a section of definitions.
    Keyword(Keyword),
    /// From `#` to the end of the line.
    LineComment,
    /// From `(*` to `*)`.
    BlockComment,
    /// A line with `$` in its first column.
    ShellLine,
    /// A string that runs to the end of the text.
    UnclosedString,
    /// A `(*` comment that runs to the end of the text.
    UnclosedComment,
    /// A character that starts no token, such as a curly quote.
    Stray,
}

impl Token {
    /// Whether the token is a complete comment.
    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment)
    }
}

/// What the generated automaton recognizes. Callbacks finish the tokens that need context.
#[derive(Logos)]
#[logos(subpattern blank = r"[\x00- \u{85}\u{a0}\u{1680}\u{2000}-\u{200b}\u{2028}\u{2029}\u{202f}\u{205f}\u{2060}\u{3000}\u{feff}]")]
#[logos(skip r"(?&blank)+")]
enum Lexeme {
    #[regex(r"-?(0[0-7]*|0[xX][0-9a-fA-F]+|[1-9][0-9]*)", |_| Token::Integer)]
    #[regex(r"-?[0-9]+\.[0-9]+([eE][+-]?[0-9]+)?", |_| Token::Float)]
    #[token("[", |_| Token::Open)]
    #[token("]", |_| Token::Close)]
    #[token("{", |_| Token::OpenSet)]
    #[token("}", |_| Token::CloseSet)]
    #[token("(", |_| Token::OpenBinding)]
    #[token(")", |_| Token::CloseBinding)]
    #[token(".", |_| Token::End)]
    #[token(";", |_| Token::Semicolon)]
    #[token("#", |lexer| to_line_end(lexer, Token::LineComment))]
    #[token("(*", block_comment)]
    #[token("'", character)]
    #[token("\"", string)]
    #[regex(r"(?s).", word, priority = 0)]
    Token(Token),
}

/// Whether a character separates tokens. It agrees with the `blank` pattern above.
fn is_blank(character: char) -> bool {
    character <= ' '
        || character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Whether a word processor may have put the character in place of a straight quote.
pub(super) fn is_curly_quote(character: char) -> bool {
    matches!(character, '\u{2018}'..='\u{201f}')
}

/// Whether a word processor may have put the character in place of a minus sign.
pub(super) fn is_dash(character: char) -> bool {
    matches!(character, '\u{2010}'..='\u{2015}' | '\u{2212}')
}

fn ends_name(character: char) -> bool {
    matches!(
        character,
        '"' | '#' | '\'' | '(' | ')' | '.' | ';' | '[' | ']' | '{' | '}'
    ) || is_blank(character)
        || is_curly_quote(character)
}

fn bump_until(lexer: &mut Lexer<Lexeme>, stops: impl Fn(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(stops).unwrap_or(rest.len()));
}

fn to_line_end(lexer: &mut Lexer<Lexeme>, token: Token) -> Token {
    bump_until(lexer, |character| character == '\n');
    token
}

fn block_comment(lexer: &mut Lexer<Lexeme>) -> Token {
    let rest = lexer.remainder();
    let (length, token) = match rest.find("*)") {
        Some(offset) => (offset + 2, Token::BlockComment),
        None => (rest.len(), Token::UnclosedComment),
    };
    lexer.bump(length);
    token
}

fn character(lexer: &mut Lexer<Lexeme>) -> Token {
    let rest = lexer.remainder();
    let escaped = rest.strip_prefix('\\');
    let body = escaped.unwrap_or(rest);
    let digits = body.bytes().take(3).take_while(u8::is_ascii_digit).count();
    let length = match body.chars().next() {
        Some(_) if escaped.is_some() && digits > 0 => digits,
        Some(character) => character.len_utf8(),
        None => 0,
    };
    lexer.bump(rest.len() - body.len() + length);
    Token::Character
}

fn string(lexer: &mut Lexer<Lexeme>) -> Token {
    let rest = lexer.remainder();
    let mut bytes = rest.bytes().enumerate();
    while let Some((offset, byte)) = bytes.next() {
        if byte == b'"' {
            lexer.bump(offset + 1);
            return Token::String;
        }
        if byte == b'\\' {
            bytes.next();
        }
    }
    lexer.bump(rest.len());
    Token::UnclosedString
}

fn word(lexer: &mut Lexer<Lexeme>) -> Token {
    let first = lexer.slice();
    if first.starts_with(|character| ends_name(character) || is_dash(character)) {
        return Token::Stray;
    }
    let before = &lexer.source()[..lexer.span().start];
    if first == "$" && (before.is_empty() || before.ends_with('\n')) {
        return to_line_end(lexer, Token::ShellLine);
    }
    bump_until(lexer, ends_name);
    // One full stop may join a module's name to a member's.
    let starts_member = |next: char| next.is_alphanumeric() || matches!(next, '-' | '=' | '_');
    let after_stop = lexer.remainder().strip_prefix('.');
    if after_stop.is_some_and(|rest| rest.starts_with(starts_member)) {
        lexer.bump(1);
        bump_until(lexer, ends_name);
    }
    match lexer.slice() {
        "DEFINE" | "LIBRA" => Token::Keyword(Keyword::Define),
        "CONST" | "INLINE" => Token::Keyword(Keyword::Const),
        "HIDE" | "PRIVATE" => Token::Keyword(Keyword::Hide),
        "IN" | "PUBLIC" => Token::Keyword(Keyword::In),
        "MODULE" => Token::Keyword(Keyword::Module),
        "END" => Token::End,
        "==" => Token::Equals,
        _ => Token::Name,
    }
}

/// The first token at or after a byte offset.
pub(super) fn token_at(text: &str, offset: usize) -> Option<(Token, Span)> {
    let mut lexer = Lexeme::lexer(text);
    lexer.bump(offset);
    let token = lexer
        .next()?
        .map_or(Token::Stray, |Lexeme::Token(token)| token);
    Some((token, lexer.span().into()))
}

/// Every token of a text, comments included.
pub fn tokens(text: &str) -> impl Iterator<Item = (Token, Span)> {
    std::iter::successors(token_at(text, 0), |(_, span)| token_at(text, span.end))
}

/// Whether the whole text is one name that a program could write.
pub fn is_name(text: &str) -> bool {
    // The blank keeps a leading `$` out of the first column.
    token_at(&format!(" {text}"), 0) == Some((Token::Name, (1..text.len() + 1).into()))
}
