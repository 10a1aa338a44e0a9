//! Reads terms: sequences of literals, names and quotations.

use super::literal;
use super::locals::Locals;
use super::reader::Parser;
use super::token::Token;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Item, Program};

/// Whether a token cannot be part of a term.
pub(super) fn ends_term(token: Token) -> bool {
    matches!(
        token,
        Token::End | Token::Semicolon | Token::Equals | Token::Keyword(_)
    )
}

impl<'a> Parser<'a> {
    /// Reads factors up to, but not including, punctuation or the end of the text.
    pub fn term(&mut self) -> Result<Program, Diagnostic> {
        let (mut program, mut locals) = (Program::default(), Locals::default());
        while self.peek()?.is_some_and(|(token, _)| !ends_term(token)) {
            self.factor_into(&mut program, &mut locals)?;
        }
        Ok(program)
    }

    /// Reads exactly one factor.
    pub fn factor(&mut self) -> Result<Program, Diagnostic> {
        if let Some((_, span)) = self.peek()?.filter(|(token, _)| ends_term(*token)) {
            let message = format!("expected a value, found `{}`", &self.text[span.range()]);
            return Err(Diagnostic::new(message, span));
        }
        let mut program = Program::default();
        self.factor_into(&mut program, &mut Locals::default())?;
        Ok(program)
    }

    fn factor_into(
        &mut self,
        program: &mut Program,
        locals: &mut Locals<'a>,
    ) -> Result<(), Diagnostic> {
        let mut open = Vec::new();
        while let Some((token, mut span)) = self.peek()?.filter(|(token, _)| !ends_term(*token)) {
            self.advance()?;
            let item = match token {
                Token::Open => {
                    self.check_nesting(open.len(), span)?;
                    open.push(span);
                    Ok(Item::Open)
                }
                Token::Close if open.pop().is_some() => {
                    locals.close(open.len());
                    Ok(Item::Close)
                }
                Token::OpenBinding => {
                    let names = self.binding(&mut span)?;
                    names.iter().for_each(|name| locals.bind(name, open.len()));
                    Ok(Item::Binding(names.into_iter().map(Box::from).collect()))
                }
                Token::Name if locals.has(&self.text[span.range()]) => {
                    Ok(Item::Local(self.text[span.range()].into()))
                }
                Token::CloseBinding => Err(Diagnostic::new("this `)` closes nothing", span)
                    .with_help("comments, written (* *), do not nest")),
                Token::OpenSet => Ok(Item::Set(self.set(&mut span)?)),
                _ => self.atom(token, span),
            };
            match item {
                Ok(item) => program.items.push((item, span)),
                Err(fault) => self.report(fault)?,
            }
            if open.is_empty() {
                return Ok(());
            }
        }
        if let Some(&innermost) = open.last() {
            self.report_unclosed("quotation", "]", innermost)?;
        }
        program
            .items
            .extend(open.into_iter().map(|span| (Item::Close, span)));
        Ok(())
    }

    fn atom(&self, token: Token, span: Span) -> Result<Item, Diagnostic> {
        let text = &self.text[span.range()];
        match token {
            Token::Name => Ok(Item::Name(text.to_owned().into())),
            Token::Integer => literal::integer(text, span, self.limits.integer_bits),
            Token::Float => Ok(Item::Float(text.parse().unwrap_or(f64::NAN))),
            Token::Character => literal::character(text, span).map(Item::Character),
            Token::String => literal::string(text, span).map(Item::String),
            _ => Err(Diagnostic::new(
                format!("this `{text}` closes nothing"),
                span,
            )),
        }
    }

    /// Reads the rest of a set, and extends the span of its `{` over it.
    fn set(&mut self, whole: &mut Span) -> Result<u64, Diagnostic> {
        let mut set = 0;
        let belongs = |token| !ends_term(token) && token != Token::Close;
        while let Some((token, span)) = self.peek()?.filter(|(token, _)| belongs(*token)) {
            self.advance()?;
            let member = match token {
                Token::CloseSet => {
                    whole.end = span.end;
                    return Ok(set);
                }
                _ => match self.atom(token, span) {
                    Ok(Item::Integer(integer)) => integer,
                    Ok(Item::Character(character)) => character as i64,
                    _ => -1,
                },
            };
            if (0..64).contains(&member) {
                set |= 1 << member;
            } else {
                let fault = Diagnostic::new("a set holds only integers from 0 to 63", span);
                self.report(fault.with_help("a list, written [ ], holds anything"))?;
            }
        }
        self.report_unclosed("set", "}", *whole)?;
        Ok(set)
    }

    pub fn report_unclosed(
        &mut self,
        what: &str,
        closer: &str,
        opener: Span,
    ) -> Result<(), Diagnostic> {
        match self.peek()? {
            Some((_, span)) => {
                let label = format!("expected `{closer}` before this");
                let fault = Diagnostic::new(format!("this {what} is never closed"), opener);
                self.report(fault.with_related(span, label))
            }
            None => self.report_ran_out(literal::unclosed(what, closer, opener, self.text_end())),
        }
    }
}
