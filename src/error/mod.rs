//! The one error type.
//!
//! An [`Error`] holds nothing of its engine, only text, so it can cross threads and outlive it.

mod contain;
mod excerpt;
mod position;
mod render;
mod stop;
mod thrown;

use std::error::Error as StdError;
use std::fmt;
use std::sync::{Arc, Weak};

pub(crate) use self::contain::{Contained, contain};
pub use self::position::{Call, Position};
pub(crate) use self::stop::Stop;
use crate::limits::Limit;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A source text is malformed.
    Syntax,
    /// A word has no definition.
    Undefined,
    /// A value is not of the type that a word or the host needs.
    Type,
    /// The stack has too few items.
    Underflow,
    /// A call on a stack of its own left more items than were asked for.
    Leftover,
    /// A word could not do its work, as in a division by zero.
    Runtime,
    /// The script raised a value with `throw`, and did not catch it.
    Thrown,
    /// The script needs a [`Permission`](crate::Permission) that it was not granted.
    Permission,
    /// A host word or a hook failed. Its error is the [`source`](StdError::source).
    Host,
    /// A host word or a conversion panicked. Scripts cannot catch this.
    Panic,
    /// The script passed a limit or was interrupted.
    Limit(Limit),
    /// The script asked to end the program with this status, by `quit` or `exit`.
    Quit(i32),
    /// The host asked for something impossible, such as using a value of another engine.
    Usage,
}

/// Why a script, or a request to the engine, failed.
///
/// `Display` gives one line. [`render`](Error::render) and `Debug` give the whole report.
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    position: Option<Position>,
    /// Other places that explain the error, with their labels.
    related: Vec<(Position, String)>,
    help: Option<String>,
    backtrace: Vec<Call>,
    has_more_calls: bool,
    /// The `include`s that led to the source at fault, innermost first.
    includes: Vec<Position>,
    /// The top of the stack, as printed.
    stack: Option<String>,
    thrown: thrown::Thrown,
    is_warning: bool,
    identity: Option<Arc<()>>,
    source: Option<Contained<Box<dyn StdError + Send + Sync>>>,
}

/// How a message starts when a value has the wrong type. In a word, that word's name replaces it.
const EXPECTED: &str = "expected ";

impl Error {
    /// An error of the host's own, from a message or from any other error, which becomes its
    /// [`source`](StdError::source). An `Error` is given back as it is.
    pub fn new(error: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        match error.into().downcast::<Self>() {
            Ok(error) => *error,
            Err(source) => {
                let mut error = Self::of_kind(ErrorKind::Host, source.to_string());
                error.0.source = Some(Contained::new(source));
                error
            }
        }
    }

    /// A value is not what the host needs.
    pub(crate) fn mismatch(needed: impl fmt::Display, found: impl fmt::Display) -> Self {
        let message = format!("{EXPECTED}{needed}, but found {found}");
        Self::of_kind(ErrorKind::Type, message)
    }

    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            position: None,
            related: Vec::new(),
            help: None,
            backtrace: Vec::new(),
            has_more_calls: false,
            includes: Vec::new(),
            stack: None,
            thrown: Default::default(),
            is_warning: false,
            identity: None,
            source: None,
        }))
    }

    pub(crate) fn with_help(mut self, help: Option<String>) -> Self {
        self.0.help = help;
        self
    }

    /// The same as a finding of [`Engine::check`](crate::Engine::check).
    pub(crate) fn found_by_check(mut self, kind: Option<ErrorKind>, is_warning: bool) -> Self {
        (self.0.kind, self.0.is_warning) = (kind.unwrap_or(self.0.kind), is_warning);
        self
    }

    /// Whether it is only a doubt of [`Engine::check`](crate::Engine::check)'s.
    pub fn is_warning(&self) -> bool {
        self.0.is_warning
    }

    /// Gives a token that stands for this error, for as long as that exists.
    pub(crate) fn identify(&mut self) -> Weak<()> {
        Arc::downgrade(self.0.identity.get_or_insert_default())
    }

    pub(crate) fn is(&self, token: &Weak<()>) -> bool {
        self.0
            .identity
            .as_ref()
            .is_some_and(|it| Arc::as_ptr(it) == token.as_ptr())
    }

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in a script it went wrong.
    pub fn position(&self) -> Option<&Position> {
        self.0.position.as_ref()
    }

    /// The failing word and the unfinished calls around it, innermost first. Tail calls may be
    /// missing, and a long chain is cut.
    pub fn backtrace(&self) -> &[Call] {
        &self.0.backtrace
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.position() {
            Some(position) => write!(out, "{position}: {}", self.message()),
            None => out.write_str(self.message()),
        }
    }
}

/// The whole report, since this is what `unwrap` and a `main` that returns an error print.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let report = self.render();
        out.write_str(report.strip_prefix("error: ").unwrap_or(&report).trim_end())
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(&**self.0.source.as_ref()?.get())
    }
}
