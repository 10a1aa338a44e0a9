//! What the checker has to say about one place.

use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_stdlib::locate;
use catbird_vm::{Context, Source, Word};
use codespan_reporting::diagnostic::Severity;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    Syntax,
    UnknownWord,
    Underflow,
    Effect,
    Include,
    Redefinition,
    Literal,
    Comparison,
    Comma,
    Flag,
    RunOn,
    UnusedLocal,
}

impl Code {
    /// What JSON calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::UnknownWord => "unknown-word",
            Self::Underflow => "underflow",
            Self::Effect => "effect",
            Self::Include => "include",
            Self::Redefinition => "redefinition",
            Self::Literal => "literal",
            Self::Comparison => "comparison",
            Self::Comma => "comma",
            Self::Flag => "flag",
            Self::RunOn => "run-on",
            Self::UnusedLocal => "unused-local",
        }
    }
}

#[derive(Clone)]
pub struct Finding {
    pub severity: Severity,
    pub code: Code,
    pub source: Rc<Source>,
    pub diagnostic: Diagnostic,
}

impl Finding {
    pub fn error(code: Code, source: &Rc<Source>, diagnostic: Diagnostic) -> Self {
        Self {
            severity: Severity::Error,
            code,
            source: source.clone(),
            diagnostic,
        }
    }

    /// The same as a warning.
    pub fn softened(self) -> Self {
        Self {
            severity: Severity::Warning,
            ..self
        }
    }

    /// An error at a word, if a program wrote it.
    pub fn at_word(code: Code, context: &Context, word: Word, message: String) -> Option<Self> {
        let (source, span) = locate(context, word.position())?;
        Some(Self::error(code, &source, Diagnostic::new(message, span)))
    }
}

/// A place in a text, which is cheap to move forwards.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub offset: usize,
    pub line: usize,
    pub column: usize,
}

impl Cursor {
    pub const START: Self = Self {
        offset: 0,
        line: 1,
        column: 1,
    };

    pub fn moved_to(mut self, offset: usize, text: &str) -> Self {
        for character in text.get(self.offset..offset).unwrap_or_default().chars() {
            (self.line, self.column) = match character {
                '\n' => (self.line + 1, 1),
                _ => (self.line, self.column + 1),
            };
        }
        Self { offset, ..self }
    }
}
