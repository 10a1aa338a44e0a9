//! Warnings about what Joy does silently, and how they reach the user.

use std::hash::BuildHasher;
use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{Phrase, surprise};
use catbird_vm::{Cause, Context, Failure, Fault, Source, Warning, WarningPolicy};
use foldhash::HashSet;
use foldhash::quality::FixedState;

use crate::explain::{explain, locate};
use crate::host::Host;

/// After this many a machine falls silent, which bounds the time and memory that warnings take.
const MAX_WARNINGS: usize = 100;

/// For `=` and `!=`.
pub static EQUAL_LISTS: Warning = Warning {
    complaint: "does not look into lists, so it never finds two equal that have members",
    help: "to compare lists, use `equal`",
    report,
};

/// For `in` and `has`.
pub static LIST_AS_MEMBER: Warning = Warning {
    complaint: "does not look into lists, so it never finds one that has members",
    help: "to look for a list, use `contains`",
    report,
};

/// For the orderings and `compare`.
pub static ORDERED_LISTS: Warning = Warning {
    complaint: "has no order for lists, and takes the first as greater whatever they hold",
    help: "compare their members or their sizes; `sort` and `sort-by` do order lists",
    report,
};

/// For the same.
pub static ORDERED_TEXT_AND_NUMBER: Warning = Warning {
    complaint: "has no order for a string and a number, and takes the first as greater",
    help: "to read the string as a number, use `parse-number`",
    report,
};

/// For the same.
pub static ORDERED_STRANGERS: Warning = Warning {
    complaint: "has no order for values of these types, and takes the first as greater",
    help: "compare two numbers, two characters or two strings",
    report,
};

/// The places that have been reported, by their text, since a host may evaluate one text many times.
#[derive(Default)]
pub(crate) struct Reported(HashSet<u64>);

fn report(context: &mut Context, failure: &Failure) -> Result<(), Fault> {
    let mut places = (failure.calls.iter()).filter_map(|word| locate(context, word.position()));
    let Some((source, span)) = places.next() else {
        return Ok(());
    };
    let explanation = explain(context, failure);
    let mut diagnostic = Diagnostic::new(explanation.message, span);
    diagnostic.help = explanation.help;
    warn(context, &source, diagnostic)
}

/// Warns of the surprising literals of a phrase.
pub(crate) fn warn_of_literals(
    context: &mut Context,
    source: &Rc<Source>,
    phrase: &Phrase,
) -> Result<(), Fault> {
    (phrase.surprises.iter().take(MAX_WARNINGS))
        .try_for_each(|&span| warn(context, source, surprise(&source.text, span)))
}

/// Does with a warning what the host has asked for.
pub(crate) fn warn(
    context: &mut Context,
    source: &Rc<Source>,
    diagnostic: Diagnostic,
) -> Result<(), Fault> {
    /// How much of the text before a place tells it from one in another source of the same name.
    const CONTEXT_BYTES: usize = 256;
    match context.warnings.policy {
        WarningPolicy::Ignore => return Ok(()),
        WarningPolicy::Deny => return Err(Cause::Syntax(diagnostic, source.clone()).into()),
        WarningPolicy::Report => {}
    }
    let Diagnostic {
        message,
        span,
        help,
        ..
    } = diagnostic;
    let before = &source.text[..span.start];
    let nearby = &before.as_bytes()[span.start.saturating_sub(CONTEXT_BYTES)..];
    let identity = FixedState::default().hash_one((&source.name, span, nearby, &message));
    let host = context.state::<Host>();
    if !host.reported.0.insert(identity) {
        return Ok(());
    }
    let line = 1 + before.matches('\n').count();
    let column = 1 + before.chars().rev().take_while(|&it| it != '\n').count();
    let mut lines = vec![format!(
        "warning: {}:{line}:{column}: {message}",
        source.name
    )];
    lines.extend(help.map(|help| format!("  help: {help}")));
    let is_last = host.reported.0.len() >= MAX_WARNINGS;
    lines.extend(
        is_last.then(|| format!("warning: that makes {MAX_WARNINGS}, and no more are shown")),
    );
    let text: String = (lines
        .iter()
        .map(|line| line.replace(char::is_control, "?") + "\n"))
    .collect();
    host.flush()?;
    // A program that works must not fail for want of somewhere to send a warning.
    let _ = host.write_error(text.as_bytes());
    if is_last {
        host.reported = Reported::default();
        context.warnings.policy = WarningPolicy::Ignore;
    }
    Ok(())
}
