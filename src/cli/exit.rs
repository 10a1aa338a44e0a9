//! How a command ends when it does not simply succeed.

use std::io::{self, IsTerminal, Write};

use codespan_reporting::diagnostic::Severity;

use crate::{Error, ErrorKind, Limit};

/// The status of a program that is wrong or hit a limit.
pub const WRONG_PROGRAM: u8 = 1;
/// The status of a call that is wrong.
pub const WRONG_CALL: u8 = 2;
/// What shells report for a process that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

/// Why a command ends early.
pub enum Exit {
    /// With an error, which is still to be shown.
    Error(Error),
    /// With this status and nothing more to say.
    Status(u8),
}

impl From<Error> for Exit {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// A failure to write results.
impl From<io::Error> for Exit {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::Status(0),
            _ => Error::of_kind(ErrorKind::Host, format!("cannot write: {error}")).into(),
        }
    }
}

impl Exit {
    /// The call is wrong.
    pub fn usage(message: impl Into<String>) -> Self {
        Error::of_kind(ErrorKind::Usage, message).into()
    }

    /// Shows the error, if any, and gives the status.
    pub fn report(self) -> u8 {
        let error = match self {
            Self::Status(status) => return status,
            Self::Error(error) => error,
        };
        let status = match error.kind() {
            // The system keeps only the low byte.
            ErrorKind::Quit(status) => return status as u8,
            ErrorKind::Usage => WRONG_CALL,
            ErrorKind::Limit(Limit::Interrupted) => INTERRUPTED,
            _ => WRONG_PROGRAM,
        };
        show(&error, Severity::Error);
        status
    }
}

/// Writes a report to stderr.
pub fn show(error: &Error, severity: Severity) {
    note(&error.render_as(severity, wants_colour(&io::stderr())));
}

/// Writes text to stderr. If that fails there is nowhere left to say so.
pub fn note(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Whether to use colour on a stream.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}
