//! Turns what the machine and the front ends report into an [`Error`].

use std::rc::Rc;
use std::sync::Arc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_stdlib::{explain, locate, print};
use catbird_vm::{self as vm, Cause, Context, Failure, Fault, Source};

use super::{Call, EXPECTED, Error, ErrorKind, Position};
use crate::limits::Limit;

/// How much of each item on the stack a report shows.
const ITEM_BYTES: usize = 40;
/// How many includes are followed back.
const MAX_INCLUDES: usize = 32;

/// Why work on a machine ended early. `?` converts everything that such work can meet.
pub enum Stop {
    /// It still refers to the machine's words and values.
    Machine(Box<Failure>),
    Error(Error),
}

impl From<Box<Failure>> for Stop {
    fn from(failure: Box<Failure>) -> Self {
        Self::Machine(failure)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Machine(fault.into())
    }
}

impl From<vm::Limit> for Stop {
    fn from(limit: vm::Limit) -> Self {
        Self::Machine(limit.into())
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Stop {
    /// Whether it is more than a request to end with success.
    pub fn is_failure(&self) -> bool {
        match self {
            Self::Machine(failure) => !matches!(*failure.fault.0, Cause::Quit(0)),
            Self::Error(error) => error.kind() != ErrorKind::Quit(0),
        }
    }
    #[cold]
    pub fn into_error(self, context: &Context) -> Error {
        match self {
            Self::Machine(failure) => Error::of_failure(context, *failure),
            Self::Error(error) => error,
        }
    }
}

impl Error {
    /// A fault that a front end found in `text`.
    pub(crate) fn of_diagnostic(diagnostic: Diagnostic, name: &Arc<str>, text: &Arc<str>) -> Self {
        let kind = if diagnostic.is_limit {
            ErrorKind::Limit(Limit::Source)
        } else {
            ErrorKind::Syntax
        };
        let mut error = Self::of_kind(kind, diagnostic.message).with_help(diagnostic.help);
        let place = |span| Position::new(name, text, span);
        let related = diagnostic.related.into_iter();
        error.0.position = Some(place(diagnostic.span));
        error.0.related = related.map(|(span, label)| (place(span), label)).collect();
        error
    }

    fn of_failure(context: &Context, failure: Failure) -> Self {
        let explanation = explain(context, &failure);
        let stack = describe_stack(context, &failure);
        let kind = match *failure.fault.0 {
            Cause::Syntax(diagnostic, source) => {
                let mut error = Self::of_diagnostic(diagnostic, &source.name, &source.text);
                error.0.includes = includes_of(context, source);
                return error;
            }
            Cause::Type { .. } | Cause::Warning(_) => ErrorKind::Type,
            Cause::Underflow { .. } => ErrorKind::Underflow,
            Cause::Undefined => ErrorKind::Undefined,
            Cause::Invalid(_) | Cause::Abort => ErrorKind::Runtime,
            Cause::Raised(_) => ErrorKind::Thrown,
            Cause::Permission(_) => ErrorKind::Permission,
            Cause::Host(_) | Cause::Fatal(_) => ErrorKind::Host,
            Cause::Limit(limit) => ErrorKind::Limit(Limit::of(limit)),
            Cause::Quit(status) => ErrorKind::Quit(status),
        };
        let mut error = Self::of_kind(kind, explanation.message).with_help(explanation.help);
        let details = &mut *error.0;
        details.stack = stack;
        if let Cause::Raised(value) = &*failure.fault.0 {
            details.thrown = super::thrown::Thrown::of(context, value);
        }
        details.has_more_calls = failure.more_calls;
        for word in &failure.calls {
            let position = position_of(context, word.position());
            let word = context.dictionary.name(word.kind()).into();
            details.backtrace.push(Call { word, position });
        }
        details.position = details.backtrace.iter().find_map(|it| it.position.clone());
        // A file is included for its definitions too, but only its own phrases are part of a chain.
        let outermost = failure.calls.last();
        if let Some((source, _)) = outermost.and_then(|it| context.sources.locate(it.position())) {
            details.includes = includes_of(context, source);
        }
        match *failure.fault.0 {
            Cause::Host(inner) | Cause::Fatal(inner) => error.around(Self::new(inner)),
            _ => error,
        }
    }

    /// Combines the failure of a host word with the error that the word gave.
    fn around(mut self, mut inner: Self) -> Self {
        let (outer, details) = (&mut *self.0, &mut *inner.0);
        if details.position.is_some() {
            // A callback's chain goes on through the host word's callers, but leaves out that word.
            if !details.has_more_calls {
                let callers = outer.backtrace.iter().skip(1).rev();
                let pairs = details.backtrace.iter().skip(1).rev().zip(callers);
                let shared = pairs.take_while(|(a, b)| a.is_same_as(b)).count();
                details.backtrace.truncate(details.backtrace.len() - shared);
                details.backtrace.append(&mut outer.backtrace);
                details.has_more_calls = outer.has_more_calls;
            }
            return inner;
        }
        if let (ErrorKind::Panic, Some(call)) = (details.kind, outer.backtrace.first()) {
            outer.message = format!("`{}` failed: {}", call.word, details.message);
        }
        outer.kind = details.kind;
        (outer.source, outer.help) = (details.source.take(), details.help.take());
        self
    }

    /// The fault that stands for this error in a run.
    #[cold]
    pub(crate) fn into_fault(self) -> Fault {
        let mismatch = self.message().strip_prefix(EXPECTED);
        match (self.kind(), mismatch) {
            (ErrorKind::Type, Some(needed)) if self.position().is_none() => {
                Fault::needs(needed.to_owned(), [])
            }
            (ErrorKind::Limit(_) | ErrorKind::Panic | ErrorKind::Quit(_), _) => {
                Cause::Fatal(Box::new(self)).into()
            }
            _ => Cause::Host(Box::new(self)).into(),
        }
    }
}

fn position_of(context: &Context, position: vm::Position) -> Option<Position> {
    let (source, span) = locate(context, position)?;
    Some(Position::new(&source.name, &source.text, span))
}

fn includes_of(context: &Context, source: Rc<Source>) -> Vec<Position> {
    let includer = |source: &Rc<Source>| Some(context.sources.locate(source.included_at?)?.0);
    std::iter::successors(Some(source), includer)
        .map_while(|source| position_of(context, source.included_at?))
        .take(MAX_INCLUDES)
        .collect()
}

/// The top of the stack as a program would write it, top last.
fn describe_stack(context: &Context, failure: &Failure) -> Option<String> {
    if failure.top.is_empty() {
        return None;
    }
    let items = failure.top.iter().rev();
    let items = items.map(|item| print::brief(&context.dictionary, item, ITEM_BYTES));
    let more = failure.more_items.then(|| "…".to_owned());
    Some(more.into_iter().chain(items).collect::<Vec<_>>().join(" "))
}
