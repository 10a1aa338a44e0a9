//! Reads bindings such as `(a b)`, and knows which locals are in scope.

use foldhash::HashMap;

use super::reader::Parser;
use super::term::ends_term;
use super::token::{Token, tokens};
use crate::diagnostic::{Diagnostic, Span};

/// The most names in one binding.
pub const MAX_NAMES: usize = 48;

/// The locals of the quotations that are open.
#[derive(Default)]
pub(super) struct Locals<'a> {
    /// Each with how many brackets were open at its binding.
    bound: Vec<(&'a str, usize)>,
    counts: HashMap<&'a str, usize>,
}

impl<'a> Locals<'a> {
    pub fn bind(&mut self, name: &'a str, depth: usize) {
        self.bound.push((name, depth));
        *self.counts.entry(name).or_default() += 1;
    }

    /// Ends the scope of those bound within more than `depth` brackets.
    pub fn close(&mut self, depth: usize) {
        while let Some((name, _)) = self.bound.pop_if(|(_, bound_at)| *bound_at > depth) {
            self.counts.entry(name).and_modify(|count| *count -= 1);
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.counts.get(name).is_some_and(|&count| count > 0)
    }
}

/// The locals in scope in a text that is read token by token, and may be unfinished or wrong.
#[derive(Default)]
pub struct LocalScope<'a> {
    locals: Locals<'a>,
    depth: usize,
    is_in_binding: bool,
}

impl<'a> LocalScope<'a> {
    /// The scope at the end of a text.
    pub fn after(text: &'a str) -> Self {
        let mut scope = Self::default();
        for (token, span) in tokens(text) {
            scope.read(token, &text[span.range()]);
        }
        scope
    }

    /// Moves past a token, and tells whether it binds or uses a local.
    pub fn read(&mut self, token: Token, text: &'a str) -> bool {
        match token {
            Token::Name if self.is_in_binding => self.locals.bind(text, self.depth),
            Token::Open => self.depth += 1,
            Token::Close => {
                self.depth = self.depth.saturating_sub(1);
                self.locals.close(self.depth);
            }
            _ if ends_term(token) => *self = Self::default(),
            _ => {}
        }
        if token != Token::Name && !token.is_comment() {
            self.is_in_binding = token == Token::OpenBinding;
        }
        token == Token::Name && self.locals.has(text)
    }

    /// The names in scope, innermost first.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.locals.bound.iter().rev().map(|&(name, _)| name)
    }
}

impl<'a> Parser<'a> {
    /// Reads the rest of a binding, and extends the span of its `(` over it.
    pub fn binding(&mut self, whole: &mut Span) -> Result<Vec<&'a str>, Diagnostic> {
        const HELP: &str =
            "`(a b)` names two items; a quotation is written [ ], and a comment (* *)";
        let (mut names, mut fault) = (Vec::new(), None);
        let belongs = |token| {
            matches!(
                token,
                Token::Name
                    | Token::Integer
                    | Token::Float
                    | Token::Character
                    | Token::String
                    | Token::CloseBinding
            )
        };
        while let Some((token, span)) = self.peek()?.filter(|(token, _)| belongs(*token)) {
            self.advance()?;
            match &self.text[span.range()] {
                ")" => {
                    whole.end = span.end;
                    let message = match names.len() {
                        0 => "a binding needs a name".into(),
                        1..=MAX_NAMES => String::new(),
                        _ => format!("a binding has at most {MAX_NAMES} names"),
                    };
                    if let Some(fault) =
                        fault.or((!message.is_empty()).then(|| Diagnostic::new(message, *whole)))
                    {
                        self.report(fault.with_help(HELP))?;
                    }
                    return Ok(names);
                }
                // An arrow is the mark of a comment on an effect, as other languages write it.
                name if token == Token::Name
                    && !name.contains('.')
                    && !matches!(name, "--" | "->") =>
                {
                    names.push(name)
                }
                other => {
                    fault = fault.or(Some(Diagnostic::new(
                        format!("`{other}` cannot be the name of a local"),
                        span,
                    )))
                }
            }
        }
        match fault {
            Some(fault) => self.report(fault.with_help(HELP))?,
            None => self.report_unclosed("binding", ")", *whole)?,
        }
        Ok(names)
    }
}
