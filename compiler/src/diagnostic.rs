//! Positions in source text, and what every front end reports about bad input.

use std::ops::Range;

/// A range of bytes in one decoded source text. Generated code has the empty default span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: usize,
    /// The offset just past the last byte.
    pub end: usize,
}

impl Span {
    /// Whether the span covers no text.
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// The span as an index into its text.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl From<Range<usize>> for Span {
    fn from(Range { start, end }: Range<usize>) -> Self {
        Self { start, end }
    }
}

/// A fault in a source text, found without running it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// What is wrong, in lower case and without a full stop.
    pub message: String,
    /// Where it is wrong.
    pub span: Span,
    /// Other places that explain it, such as the other end of a bracket.
    pub related: Vec<(Span, String)>,
    /// How to mend it.
    pub help: Option<String>,
    /// Whether the text was refused for passing a limit rather than for its form.
    pub is_limit: bool,
}

impl Diagnostic {
    /// A diagnostic with only a message and a place.
    pub fn new(message: impl Into<String>, span: impl Into<Span>) -> Self {
        Self {
            message: message.into(),
            span: span.into(),
            related: Vec::new(),
            help: None,
            is_limit: false,
        }
    }

    /// A diagnostic for text that passes a limit.
    pub fn limit(message: impl Into<String>, span: impl Into<Span>) -> Self {
        Self {
            is_limit: true,
            ..Self::new(message, span)
        }
    }

    /// Adds a second place.
    pub fn with_related(mut self, span: impl Into<Span>, label: impl Into<String>) -> Self {
        self.related.push((span.into(), label.into()));
        self
    }

    /// Adds advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}
