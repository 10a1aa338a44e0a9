//! Places in scripts.

use std::fmt;
use std::sync::Arc;

use catbird_compiler::diagnostic::Span;

/// A place in a source text. It displays as `name:line:column`.
#[derive(Clone)]
pub struct Position {
    name: Arc<str>,
    pub(super) text: Arc<str>,
    pub(super) span: Span,
}

impl Position {
    pub(crate) fn new(name: &Arc<str>, text: &Arc<str>, span: Span) -> Self {
        let start = text.floor_char_boundary(span.start);
        Self {
            name: name.clone(),
            text: text.clone(),
            span: (start..text.ceil_char_boundary(span.end).max(start)).into(),
        }
    }

    /// The name of the script or file. Text that was given no name is `<eval>`.
    pub fn source_name(&self) -> &str {
        &self.name
    }

    /// The line, counting from 1.
    pub fn line(&self) -> usize {
        let before = &self.text.as_bytes()[..self.span.start];
        1 + before.iter().filter(|&&byte| byte == b'\n').count()
    }

    /// The column in characters, counting from 1.
    pub fn column(&self) -> usize {
        1 + self.text[self.line_start()..self.span.start]
            .chars()
            .count()
    }

    pub(super) fn line_start(&self) -> usize {
        let newline = self.text[..self.span.start].rfind('\n');
        newline.map_or(0, |newline| newline + 1)
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.text, &other.text) && self.span == other.span
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.name, self.line(), self.column())
    }
}

impl fmt::Debug for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// One step of a backtrace.
#[derive(Clone, Debug)]
pub struct Call {
    pub(super) word: String,
    pub(super) position: Option<Position>,
}

impl Call {
    /// The name of the word that was called.
    pub fn word(&self) -> &str {
        &self.word
    }

    /// Where the call is written, unless the host made it or a program made it up.
    pub fn position(&self) -> Option<&Position> {
        self.position.as_ref()
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.word == other.word
            && match (&self.position, &other.position) {
                (Some(here), Some(there)) => here.is_same_as(there),
                (here, there) => here.is_none() && there.is_none(),
            }
    }
}
