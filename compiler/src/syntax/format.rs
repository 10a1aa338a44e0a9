//! The formatter.
//!
//! Where a line breaks says how its author groups a program, and a stack language has little else
//! to say it with, so line breaks are kept. The formatter decides only the blanks between tokens
//! and the indentation, which depend on nothing that it changes. That makes it idempotent, and as
//! tokens are copied unchanged, comments and meaning are kept.

use super::block::opens_block;
use super::reader::{ReadLimits, Reader};
use super::surprise::runs_on;
use super::token::{Keyword, Token, tokens};
use crate::diagnostic::Diagnostic;

const STEP: usize = 2;

/// Deeper lines are not indented further, which keeps the output linear in the input.
const MAX_INDENT: usize = 80;

/// Formats a Joy source text.
///
/// # Errors
/// The first syntax error, if the text has one.
pub fn format(text: &str, limits: ReadLimits) -> Result<String, Diagnostic> {
    let mut reader = Reader::default();
    while reader.phrase(text, limits)?.is_some() {}

    let mut layout = Layout::default();
    let mut end = 0;
    for (token, span) in tokens(text) {
        layout.write(token, &text[span.range()], &text[end..span.start]);
        end = span.end;
    }
    if layout.previous.is_some() {
        layout.output.push('\n');
    }
    Ok(layout.output)
}

/// An open `[`, `{` or `(`.
struct Bracket {
    /// The indentation of the line it is on.
    line_indent: usize,
    /// The column of its first member, if that is on the same line.
    first_member: Option<usize>,
}

/// An open definition block.
struct Block {
    indent: usize,
    section: Keyword,
}

#[derive(Default)]
struct Layout {
    output: String,
    column: usize,
    line_indent: usize,
    previous: Option<Token>,
    brackets: Vec<Bracket>,
    blocks: Vec<Block>,
    /// The indentation of the line that the current definition began on.
    definition_indent: Option<usize>,
}

impl Layout {
    fn write(&mut self, token: Token, text: &str, gap: &str) {
        let line_breaks = gap.matches('\n').count();
        match self.previous {
            Some(previous) if line_breaks == 0 => self.continue_line(previous, token, text, gap),
            Some(_) => {
                self.output
                    .push_str(if line_breaks > 1 { "\n\n" } else { "\n" });
                self.start_line(token, text);
            }
            None => self.start_line(token, text),
        }
        let text = if token == Token::LineComment {
            text.trim_end()
        } else {
            text
        };
        self.output.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last_line)) => last_line.chars().count(),
            None => self.column + text.chars().count(),
        };
        self.track(token);
        self.previous = Some(token);
    }

    fn start_line(&mut self, token: Token, text: &str) {
        self.line_indent = match token {
            Token::ShellLine => 0,
            // In the first column, this name would start a shell line.
            _ if text.starts_with('$') => self.indent(token).clamp(1, MAX_INDENT),
            _ => self.indent(token).min(MAX_INDENT),
        };
        self.column = 0;
        self.pad(self.line_indent);
    }

    fn continue_line(&mut self, previous: Token, token: Token, text: &str, gap: &str) {
        let follows_opener = matches!(previous, Token::Open | Token::OpenSet | Token::OpenBinding);
        let blanks = match token {
            // Authors line up trailing comments.
            _ if token.is_comment() && gap.bytes().all(|byte| byte == b' ') => gap.len().max(1),
            _ if token.is_comment() => STEP,
            // Without a blank, this would start a comment.
            _ if previous == Token::OpenBinding && text.starts_with('*') => 1,
            _ if follows_opener => 0,
            // A blank would turn a slip, which is warned of, into what looks meant.
            _ if gap.is_empty() && runs_on(previous, text) => 0,
            // The line break before it was a character literal.
            Token::ShellLine => 0,
            Token::Close | Token::CloseSet | Token::CloseBinding | Token::Semicolon => 0,
            Token::End => usize::from(text == "END" || self.output.ends_with('.')),
            _ => 1,
        };
        self.pad(blanks);
        if follows_opener
            && !token.is_comment()
            && let Some(bracket) = self.brackets.last_mut()
        {
            bracket.first_member = Some(self.column);
        }
    }

    fn pad(&mut self, blanks: usize) {
        self.output.extend(std::iter::repeat_n(' ', blanks));
        self.column += blanks;
    }

    fn indent(&self, token: Token) -> usize {
        if let Some(bracket) = self.brackets.last() {
            return match token {
                Token::Close | Token::CloseSet | Token::CloseBinding => bracket.line_indent,
                _ => bracket.first_member.unwrap_or(bracket.line_indent + STEP),
            };
        }
        let Some(block) = self.blocks.last() else {
            return 0;
        };
        match token {
            Token::End => block.indent,
            Token::Keyword(keyword) if !self.opens_block(keyword) => block.indent,
            _ => self.definition_indent.unwrap_or(block.indent) + STEP,
        }
    }

    fn opens_block(&self, keyword: Keyword) -> bool {
        let starts_entry = self.definition_indent.is_none();
        let innermost = self.blocks.last();
        innermost.is_none_or(|block| opens_block(keyword, block.section, starts_entry))
    }

    /// Follows the structure of the text past a token.
    fn track(&mut self, token: Token) {
        let indent = self.line_indent;
        match token {
            Token::Open | Token::OpenSet | Token::OpenBinding => self.brackets.push(Bracket {
                line_indent: indent,
                first_member: None,
            }),
            Token::Close | Token::CloseSet | Token::CloseBinding => drop(self.brackets.pop()),
            Token::Keyword(section) => {
                if self.opens_block(section) {
                    self.blocks.push(Block { indent, section });
                } else if let Some(block) = self.blocks.last_mut() {
                    block.section = section;
                }
                self.definition_indent = None;
            }
            Token::Equals => self.definition_indent = Some(indent),
            Token::Semicolon => self.definition_indent = None,
            Token::End => {
                self.blocks.pop();
                self.definition_indent = None;
            }
            _ => {}
        }
    }
}
