//! The tokens of terms and of modules.

use logos::Logos;
use num_bigint::BigInt;

use super::arena::Primitive;
use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::Item;
use catbird_compiler::syntax::unescape;

/// Reading a number takes quadratic time.
const MAX_DIGITS: usize = 100_000;

/// A token. One that opens a comment or a quoted text is extended to its end by [`Lexer`].
#[derive(Logos, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    #[regex(r"[ \t\r\n]+|\s")]
    Blank,
    #[token("#")]
    Comment,
    #[regex("[A-Z]")]
    Capital,
    #[regex("[a-z_][a-z0-9_]*")]
    Name,
    #[token("\\")]
    #[token("λ")]
    Lambda,
    #[token(".")]
    Dot,
    #[token("(")]
    OpenGroup,
    #[token(")")]
    CloseGroup,
    #[token("`")]
    QuotedName,
    #[regex("[0-9]+")]
    Integer,
    #[token("'")]
    Character,
    #[token("\"")]
    String,
    #[token("+", |_| Primitive::Add)]
    #[token("-", |_| Primitive::Subtract)]
    #[token("*", |_| Primitive::Multiply)]
    #[token("/", |_| Primitive::Divide)]
    #[token("%", |_| Primitive::Remainder)]
    #[token("==", |_| Primitive::Equal)]
    #[token("!=", |_| Primitive::NotEqual)]
    #[token("<", |_| Primitive::Less)]
    #[token("<=", |_| Primitive::LessOrEqual)]
    #[token(">", |_| Primitive::Greater)]
    #[token(">=", |_| Primitive::GreaterOrEqual)]
    #[token(":", |_| Primitive::Cons)]
    Operator(Primitive),
    #[token("&&")]
    And,
    #[token("||")]
    Or,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token(",")]
    Comma,
    #[token("=")]
    Define,
    #[token(";")]
    Semicolon,
    If,
    Then,
    Else,
    Let,
    In,
    End,
}

/// Which tokens a text may use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Language {
    /// Combinators, names, lambdas and parentheses.
    Term,
    /// All tokens but `let` and `in`.
    Module,
    /// Names, lambdas, parentheses and definitions. Any run of letters, digits, `_` and `'` is a name.
    Lam,
}

#[derive(Clone)]
pub(crate) struct Lexer<'text> {
    tokens: logos::Lexer<'text, Token>,
    pub language: Language,
    /// Where the last token ended: a message about a missing token points here, not past blank lines.
    end: usize,
}

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str, language: Language) -> Self {
        Self {
            tokens: Token::lexer(text),
            language,
            end: 0,
        }
    }

    pub fn text(&self, span: Span) -> &'text str {
        &self.tokens.source()[span.range()]
    }

    pub fn next(&mut self) -> Result<(Token, Span), Diagnostic> {
        loop {
            if self.language == Language::Lam
                && let Some(found) = self.lam_word()
            {
                return Ok(found);
            }
            let token = match self.tokens.next() {
                None => return Ok((Token::End, (self.end..self.end).into())),
                Some(Err(())) => return Err(self.stray_character()),
                Some(Ok(Token::Blank)) => continue,
                Some(Ok(token)) if self.opens_comment(token) => {
                    let rest = self.tokens.remainder();
                    self.tokens
                        .bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
                    continue;
                }
                Some(Ok(token)) => match self.language {
                    Language::Term | Language::Lam => self.term_token(token)?,
                    Language::Module => self.module_token(token)?,
                },
            };
            self.end = self.tokens.span().end;
            return Ok((token, self.tokens.span().into()));
        }
    }

    /// The error for finding `span` where `expected` should be.
    pub fn expected(&self, expected: &str, span: Span) -> Diagnostic {
        let message = match self.text(span) {
            "" => format!("expected {expected}, found the end of the text"),
            found if found.len() > 40 => format!("expected {expected}"),
            found => format!("expected {expected}, found `{found}`"),
        };
        Diagnostic::new(message, span)
    }

    fn opens_comment(&self, token: Token) -> bool {
        match self.language {
            Language::Lam => self.tokens.slice() == "-" && self.tokens.remainder().starts_with('-'),
            _ => token == Token::Comment,
        }
    }

    /// Reads a name or a keyword, if one is next.
    fn lam_word(&mut self) -> Option<(Token, Span)> {
        let rest = self.tokens.remainder();
        let is_in_name = |it: char| it.is_alphanumeric() && it != 'λ' || it == '_' || it == '\'';
        let word = &rest[..rest.len() - rest.trim_start_matches(is_in_name).len()];
        let token = match word {
            "" => return None,
            "let" => Token::Let,
            "in" => Token::In,
            _ => Token::Name,
        };
        self.tokens.bump(word.len());
        self.end = self.tokens.span().end;
        Some((token, (self.end - word.len()..self.end).into()))
    }

    fn term_token(&self, token: Token) -> Result<Token, Diagnostic> {
        use Token::*;
        match token {
            Capital | Name | Lambda | Dot | OpenGroup | CloseGroup => Ok(token),
            Define | Semicolon if self.language == Language::Lam => Ok(token),
            _ => Err(self.stray_character()),
        }
    }

    fn module_token(&mut self, token: Token) -> Result<Token, Diagnostic> {
        match (token, self.tokens.slice()) {
            (Token::Name, "if") => return Ok(Token::If),
            (Token::Name, "then") => return Ok(Token::Then),
            (Token::Name, "else") => return Ok(Token::Else),
            (Token::QuotedName, _) => self.skip_quoted('`', "name")?,
            (Token::Character, _) => self.skip_quoted('\'', "character")?,
            (Token::String, _) => self.skip_quoted('"', "string")?,
            _ => {}
        }
        Ok(token)
    }

    fn skip_quoted(&mut self, quote: char, what: &str) -> Result<(), Diagnostic> {
        let line = self.tokens.remainder().char_indices();
        let mut line = line.take_while(|&(_, character)| character != '\n');
        while let Some((offset, character)) = line.next() {
            if character == quote {
                self.tokens.bump(offset + 1);
                return Ok(());
            }
            if character == '\\' && line.next().is_none() {
                break;
            }
        }
        let message = format!("this {what} is not closed");
        Err(Diagnostic::new(message, self.tokens.span())
            .with_help(format!("end it with {quote} on the same line")))
    }

    fn stray_character(&self) -> Diagnostic {
        let start = self.tokens.span().start;
        let found = self.tokens.source()[start..].chars().next().unwrap_or(' ');
        let message = format!("unexpected character `{}`", found.escape_debug());
        let error = Diagnostic::new(message, start..start + found.len_utf8());
        match (found, self.language) {
            ('‘' | '’' | '“' | '”', Language::Module) => {
                error.with_help("this is a curly quote: write a straight one")
            }
            (_, Language::Module) => error,
            (_, Language::Lam) => error.with_help(
                "a program is made of names, lambdas (`\\x x`), parentheses and `let`, and `--` starts a comment",
            ),
            (_, Language::Term) => error.with_help(
                "a term is made of combinators, lower-case names, lambdas (`\\x. x`) and parentheses",
            ),
        }
    }

    /// The value of an integer token, negated if asked.
    pub fn integer(&self, span: Span, is_negative: bool) -> Result<Item, Diagnostic> {
        let digits = self.text(span);
        let value = (digits.len() <= MAX_DIGITS).then(|| digits.parse::<BigInt>().ok());
        let Some(value) = value.flatten() else {
            let message = format!("this number has more than {MAX_DIGITS} digits");
            return Err(Diagnostic::limit(message, span));
        };
        let value = if is_negative { -value } else { value };
        Ok(match i64::try_from(&value) {
            Ok(small) => Item::Integer(small),
            Err(_) => Item::BigInteger(Box::new(value)),
        })
    }

    /// What lies between the quotes of a token, with its escapes resolved.
    pub fn unquote(&self, span: Span) -> Result<String, Diagnostic> {
        let inside = span.start + 1..span.end - 1;
        unescape(
            self.text(inside.clone().into()),
            inside.start,
            |escaped, start| {
                escape(escaped).ok_or_else(|| {
                    let length = escaped.chars().next().map_or(0, char::len_utf8);
                    Diagnostic::new("unknown escape", start..start + 1 + length)
                        .with_help(r#"the escapes are \n \r \t \0 \\ \' \" and \u{3bb}"#)
                })
            },
        )
    }
}

/// The character that the text after a backslash starts with, and how many bytes write it.
fn escape(text: &str) -> Option<(char, usize)> {
    let character = match text.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        quoted @ ('\\' | '\'' | '"' | '`') => quoted,
        _ => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            let code = u32::from_str_radix(digits, 16).ok()?;
            return Some((char::from_u32(code)?, digits.len() + 3));
        }
    };
    Some((character, 1))
}
