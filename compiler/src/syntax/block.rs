//! Reads definition blocks.
//!
//! ```text
//! block    = sections ("." | "END")
//! sections = "MODULE" name [sections] | "HIDE" entries [sections] | ("DEFINE" | "IN") entries
//! entries  = [entry] {";" [entry]}
//! entry    = name "==" term | block
//! ```
//!
//! `PRIVATE` is `HIDE`, `PUBLIC` is `IN`, and `LIBRA`, `CONST` and `INLINE` stand where `DEFINE` does.

use super::literal;
use super::reader::Parser;
use super::scope::{Block, BlockBuilder};
use super::token::{Keyword, Token};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Item;

/// A block whose terminator has not been read.
struct OpenBlock {
    opener: Span,
    /// The keyword of the section being read.
    section: Keyword,
}

/// Whether a keyword starts a nested block, rather than the next section of the current one.
pub(super) fn opens_block(keyword: Keyword, section: Keyword, starts_entry: bool) -> bool {
    starts_entry && keyword != Keyword::In && section != Keyword::Module
}

impl Parser<'_> {
    /// Reads a block, from its first keyword to its terminator.
    pub fn block(&mut self) -> Result<Block, Diagnostic> {
        let mut builder = BlockBuilder::default();
        let mut open: Vec<OpenBlock> = Vec::new();
        let mut starts_entry = true;
        while let Some((token, span)) = self.peek()? {
            let word = &self.text[span.range()];
            let section = open.last().map_or(Keyword::Define, |block| block.section);
            match token {
                Token::Keyword(keyword) => {
                    self.advance()?;
                    if opens_block(keyword, section, starts_entry) {
                        self.check_nesting(open.len(), span)?;
                        open.push(OpenBlock {
                            opener: span,
                            section,
                        });
                        builder.open_block();
                    } else if !matches!(section, Keyword::Hide | Keyword::Module) {
                        let help = match keyword {
                            Keyword::In => "it follows the definitions after HIDE or PRIVATE",
                            _ => "end the block before it with `.`",
                        };
                        let fault = Diagnostic::new(format!("unexpected `{word}`"), span);
                        self.report(fault.with_help(help))?;
                    }
                    if let Some(block) = open.last_mut() {
                        block.section = keyword;
                    }
                    self.section(keyword, span, &mut builder)?;
                    starts_entry = true;
                }
                Token::Semicolon => {
                    self.advance()?;
                    starts_entry = true;
                }
                Token::End => {
                    self.advance()?;
                    builder.close_block();
                    open.pop();
                    if open.is_empty() {
                        break;
                    }
                    starts_entry = false;
                }
                _ => {
                    if section == Keyword::Module {
                        let message = "expected PRIVATE or PUBLIC after the module's name";
                        self.report(Diagnostic::new(message, span))?;
                    } else if !starts_entry {
                        let fault =
                            Diagnostic::new("expected `;` or `.` after a nested block", span);
                        self.report(fault.with_help("each nested block has an END of its own"))?;
                    }
                    self.definition(section, &mut builder)?;
                    starts_entry = false;
                }
            }
        }
        // Like any last phrase, the outermost block needs no terminator.
        if let [_, .., innermost] = open.as_slice() {
            let fault = literal::unclosed("block", "END", innermost.opener, self.text_end());
            self.report_ran_out(fault)?;
        }
        self.ran_out |= !open.is_empty();
        Ok(builder.finish())
    }

    fn section(
        &mut self,
        keyword: Keyword,
        span: Span,
        builder: &mut BlockBuilder,
    ) -> Result<(), Diagnostic> {
        match keyword {
            Keyword::Hide => builder.open_hidden(),
            Keyword::Module => match self.peek()? {
                Some((Token::Name, name)) if !self.text[name.range()].contains('.') => {
                    self.advance()?;
                    builder.open_module(&self.text[name.range()]);
                }
                next => self.expected("the module's name after MODULE", span, next)?,
            },
            Keyword::Define | Keyword::Const | Keyword::In => builder.open_visible(),
        }
        Ok(())
    }

    fn definition(
        &mut self,
        section: Keyword,
        builder: &mut BlockBuilder,
    ) -> Result<(), Diagnostic> {
        let mut name = None;
        match self.peek()? {
            Some((Token::Name, span)) => {
                self.advance()?;
                name = Some(span);
                match self.peek()? {
                    Some((Token::Equals, _)) => self.advance()?,
                    _ if self.text[span.range()].contains("==") => {
                        self.report(Diagnostic::new("`==` needs a blank on each side", span))?;
                    }
                    next => self.expected("`==` after the name being defined", span, next)?,
                }
            }
            next => self.expected("a name to define", Span::default(), next)?,
        }
        loop {
            let mut body = self.term()?;
            let mut next_name = None;
            let runs_on = self.peek()?.filter(|(token, _)| *token == Token::Equals);
            if let Some((_, equals)) = runs_on {
                self.advance()?;
                let last = body.items.pop_if(|(item, _)| matches!(item, Item::Name(_)));
                next_name = last.map(|(_, span)| span);
                if name.is_some() {
                    self.report(match next_name {
                        Some(span) => Diagnostic::new("expected `;` before this definition", span),
                        None => Diagnostic::new("unexpected `==`", equals)
                            .with_help("to compare, use `=`"),
                    })?;
                }
            }
            if let Some(span) = name {
                builder.define(
                    &self.text[span.range()],
                    span,
                    section == Keyword::Const,
                    body,
                );
            }
            if runs_on.is_none() {
                return Ok(());
            }
            name = next_name;
        }
    }

    fn expected(
        &mut self,
        what: &str,
        previous: Span,
        next: Option<(Token, Span)>,
    ) -> Result<(), Diagnostic> {
        let message = format!("expected {what}");
        match next {
            Some((_, span)) => self.report(Diagnostic::new(message, span)),
            None => self.report_ran_out(Diagnostic::new(message, previous)),
        }
    }
}
