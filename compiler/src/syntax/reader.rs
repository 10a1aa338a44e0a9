//! Reads a text one phrase at a time.
//!
//! A [`Reader`] is only a position, so the top level can keep one for each open source and run
//! code between two reads. There is one parser for running and for checking: each fault goes
//! through [`Parser::report`], which either stops the read or notes the fault and lets it go on.

use super::literal;
use super::scope::Block;
use super::surprise::is_surprising;
use super::token::{Keyword, Token, token_at};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Item, Program};

/// How much one phrase may ask of the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadLimits {
    /// The deepest nesting of brackets, and of definition blocks.
    pub nesting: usize,
    /// The most bits in an integer that does not fit a machine word.
    pub integer_bits: u64,
    /// The most tokens in one phrase, which bounds the memory that reading it takes.
    pub tokens: usize,
}

impl ReadLimits {
    /// No limits but the machine's.
    pub const NONE: Self = Self {
        nesting: usize::MAX,
        integer_bits: u64::MAX,
        tokens: usize::MAX,
    };
}

/// What a phrase asks for.
#[derive(Clone, Debug)]
pub enum Content {
    /// Run a program, which may be empty, then apply autoput.
    Term(Program),
    /// Define words.
    Definitions(Block),
    /// Nothing beyond the phrase's shell lines.
    Nothing,
}

/// One step of a Joy program.
#[derive(Clone, Debug)]
pub struct Phrase {
    /// What to do.
    pub content: Content,
    /// The `$` lines met while reading, which go to the shell first. Each span includes its `$`.
    pub shell_lines: Vec<Span>,
    /// The literals that deserve a warning, which [`surprise`](super::surprise) words.
    pub surprises: Vec<Span>,
    /// The text from the first token to the last.
    pub span: Span,
    /// How many tokens it has.
    pub tokens: usize,
}

/// A position between two tokens of a text. Every call must be given that same text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reader {
    offset: usize,
}

impl Reader {
    /// A reader at an offset that this or another reader of the same text has reached.
    pub fn at(offset: usize) -> Self {
        Self { offset }
    }

    /// How many bytes have been read.
    pub fn offset(self) -> usize {
        self.offset
    }

    /// Reads the next phrase, if any is left. The last one needs no terminator.
    ///
    /// # Errors
    /// The first fault in the phrase.
    pub fn phrase(&mut self, text: &str, limits: ReadLimits) -> Result<Option<Phrase>, Diagnostic> {
        self.phrase_while(text, limits, &|_| true)
    }

    /// The same, but asks now and then whether to go on, giving the number of bytes read so far.
    ///
    /// # Errors
    /// The first fault in the phrase, or a passed limit if the answer is no.
    pub fn phrase_while(
        &mut self,
        text: &str,
        limits: ReadLimits,
        proceed: &dyn Fn(usize) -> bool,
    ) -> Result<Option<Phrase>, Diagnostic> {
        let start = self.offset;
        let proceed = |offset| proceed(offset - start);
        let mut parser = Parser::new(text, start, limits);
        parser.proceed = &proceed;
        let phrase = parser.phrase();
        self.offset = parser.offset;
        phrase
    }

    /// Reads one literal, name or quotation, if any is left, as a phrase whose content is a term.
    ///
    /// # Errors
    /// If what comes next is malformed, or is punctuation.
    pub fn factor(&mut self, text: &str, limits: ReadLimits) -> Result<Option<Phrase>, Diagnostic> {
        let mut parser = Parser::new(text, self.offset, limits);
        let phrase = parser.phrase_with(|parser| parser.factor().map(Content::Term));
        self.offset = parser.offset;
        phrase
    }
}

/// Parses a whole text as one program: a phrase without definitions, its terminator optional.
///
/// # Errors
/// The first fault in the text.
pub fn parse_program(text: &str, limits: ReadLimits) -> Result<Program, Diagnostic> {
    let mut parser = Parser::new(text, 0, limits);
    let program = parser.term()?;
    if let Some((Token::End | Token::Semicolon, _)) = parser.peek()? {
        parser.advance()?;
    }
    let extra = parser.peek()?.map(|(_, span)| span);
    match extra.or(parser.shell_lines.first().copied()) {
        Some(span) => Err(Diagnostic::new(
            "expected one program and nothing else",
            span,
        )),
        None => Ok(program),
    }
}

/// Reads every phrase of a text, going on after each fault but a passed limit. Gives the phrases
/// as well as they could be made out, and the faults in order.
pub fn parse_all(text: &str, limits: ReadLimits) -> (Vec<Phrase>, Vec<Diagnostic>) {
    let mut parser = Parser::new(text, 0, limits);
    parser.faults = Some(Vec::new());
    let mut phrases = Vec::new();
    let fatal = loop {
        match parser.phrase() {
            Ok(Some(phrase)) => phrases.push(phrase),
            other => break other.err(),
        }
    };
    let mut faults = parser.faults.unwrap_or_default();
    faults.extend(fatal);
    faults.sort_by_key(|fault| fault.span.start);
    (phrases, faults)
}

/// Whether the text has no fault so far, but ends inside a bracket, string, comment or definition.
pub fn is_incomplete(text: &str, limits: ReadLimits) -> bool {
    let mut parser = Parser::new(text, 0, limits);
    while let Ok(Some(_)) = parser.phrase() {}
    parser.ran_out
}

/// The state of one read. Terms and definition blocks extend it in their own modules.
pub(super) struct Parser<'a> {
    pub text: &'a str,
    pub limits: ReadLimits,
    /// Whether the text ended inside something.
    pub ran_out: bool,
    /// The end of the last token consumed.
    offset: usize,
    peeked: Option<(Token, Span)>,
    tokens_read: usize,
    /// Says whether to go on from an offset.
    proceed: &'a dyn Fn(usize) -> bool,
    shell_lines: Vec<Span>,
    surprises: Vec<Span>,
    /// The faults so far, if reading goes on after them.
    faults: Option<Vec<Diagnostic>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, offset: usize, limits: ReadLimits) -> Self {
        Self {
            text,
            limits,
            ran_out: false,
            offset,
            peeked: None,
            tokens_read: 0,
            proceed: &|_| true,
            shell_lines: Vec::new(),
            surprises: Vec::new(),
            faults: None,
        }
    }

    /// Stops the read with a fault, or notes it so that the caller can recover.
    pub fn report(&mut self, fault: Diagnostic) -> Result<(), Diagnostic> {
        match &mut self.faults {
            Some(faults) if !fault.is_limit => {
                faults.push(fault);
                Ok(())
            }
            _ => Err(fault),
        }
    }

    /// Reports that the text ends inside something, unless it is known to end inside a part of it.
    pub fn report_ran_out(&mut self, fault: Diagnostic) -> Result<(), Diagnostic> {
        if std::mem::replace(&mut self.ran_out, true) {
            return Ok(());
        }
        self.report(fault)
    }

    /// Where the text ends, but for trailing blanks.
    pub fn text_end(&self) -> usize {
        self.text.trim_end().len()
    }

    /// The next token that is well formed and is neither a comment nor a shell line.
    pub fn peek(&mut self) -> Result<Option<(Token, Span)>, Diagnostic> {
        while self.peeked.is_none() {
            let Some((token, span)) = token_at(self.text, self.offset) else {
                self.offset = self.text.len();
                break;
            };
            let slice = &self.text[span.range()];
            match token {
                Token::LineComment | Token::BlockComment => {}
                Token::ShellLine => self.shell_lines.push(span),
                Token::Stray => self.report(literal::stray(slice, span))?,
                Token::UnclosedString => {
                    let span = (span.start..self.text_end()).into();
                    self.report_ran_out(literal::unclosed_string(slice, span))?;
                }
                Token::UnclosedComment => {
                    let opener = span.start..span.start + 2;
                    self.report_ran_out(literal::unclosed(
                        "comment",
                        "*)",
                        opener,
                        self.text_end(),
                    ))?;
                }
                _ => {
                    self.peeked = Some((token, span));
                    break;
                }
            }
            self.offset = span.end;
        }
        Ok(self.peeked)
    }

    /// Consumes the token last peeked at.
    pub fn advance(&mut self) -> Result<(), Diagnostic> {
        if let Some((token, span)) = self.peeked.take() {
            if is_surprising(token, self.text, span) {
                self.surprises.push(span);
            }
            self.offset = span.end;
            self.tokens_read += 1;
            if self.tokens_read > self.limits.tokens {
                let message = format!("phrase is over the limit of {} tokens", self.limits.tokens);
                return Err(Diagnostic::limit(message, span));
            }
            if self.tokens_read.is_multiple_of(1024) && !(self.proceed)(self.offset) {
                return Err(Diagnostic::limit("reading was stopped", span));
            }
        }
        Ok(())
    }

    /// Refuses to open something at `span` inside `depth` others, if that is too deep.
    pub fn check_nesting(&self, depth: usize, span: Span) -> Result<(), Diagnostic> {
        if depth < self.limits.nesting {
            return Ok(());
        }
        let message = format!(
            "nesting is over the limit of {} levels",
            self.limits.nesting
        );
        Err(Diagnostic::limit(message, span))
    }

    fn phrase(&mut self) -> Result<Option<Phrase>, Diagnostic> {
        self.phrase_with(|parser| match parser.peek()? {
            Some((Token::Keyword(keyword), _)) if keyword != Keyword::In => {
                let block = parser.block()?;
                parser.skip_stop_after_end();
                Ok(Content::Definitions(block))
            }
            _ => parser.terminated_term().map(Content::Term),
        })
    }

    fn phrase_with(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Content, Diagnostic>,
    ) -> Result<Option<Phrase>, Diagnostic> {
        self.tokens_read = 0;
        let (content, span) = match (self.peek()?, self.shell_lines.first()) {
            (Some((_, first)), _) => (read(self)?, (first.start..self.offset).into()),
            (None, Some(&line)) => (Content::Nothing, line),
            (None, None) => return Ok(None),
        };
        let shell_lines = std::mem::take(&mut self.shell_lines);
        Ok(Some(Phrase {
            content,
            shell_lines,
            span,
            surprises: std::mem::take(&mut self.surprises),
            tokens: self.tokens_read,
        }))
    }

    /// Takes `END.` as one terminator. As an empty phrase, the full stop would print an item.
    fn skip_stop_after_end(&mut self) {
        if self.peeked.is_none()
            && self.text[..self.offset].ends_with("END")
            && let Some((Token::End | Token::Semicolon, span)) = token_at(self.text, self.offset)
            && !self.text[self.offset..span.end].contains('\n')
        {
            self.offset = span.end;
        }
    }

    fn terminated_term(&mut self) -> Result<Program, Diagnostic> {
        let mut program = self.term()?;
        while let Some((token, span)) = self.peek()? {
            let word = &self.text[span.range()];
            let help = match token {
                Token::End | Token::Semicolon => {
                    self.advance()?;
                    break;
                }
                Token::Equals => "a definition starts with DEFINE; to compare, use `=`",
                Token::Keyword(Keyword::In) => "it belongs in a block opened by HIDE or MODULE",
                _ if matches!(program.items.last(), Some((Item::Name(name), _)) if name == "include") => {
                    "a full stop is missing after `include`"
                }
                _ => "end the phrase before it with `.`",
            };
            self.report(Diagnostic::new(format!("unexpected `{word}`"), span).with_help(help))?;
            if !matches!(token, Token::Equals | Token::Keyword(Keyword::In)) {
                break;
            }
            self.advance()?;
            program.items.append(&mut self.term()?.items);
        }
        Ok(program)
    }
}
