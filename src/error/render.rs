//! An error as a report for people.

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Config, emit_to_write_style};

use super::excerpt::{Excerpt, harmless};
use super::{Call, Error};

/// How many different calls and includes a report lists.
const MAX_LISTED: usize = 12;
/// How much is shown of each end of a long message. A script's names can be of any length.
const END_BYTES: usize = 1200;

impl Error {
    /// The whole report, without colour: the message, the source line, the chain of calls, the top
    /// of the stack and any advice.
    pub fn render(&self) -> String {
        let severity = if self.is_warning() {
            Severity::Warning
        } else {
            Severity::Error
        };
        self.render_as(severity, false)
    }

    pub(crate) fn render_as(&self, severity: Severity, is_coloured: bool) -> String {
        let details = &self.0;
        let primary = self.position().map(|it| (it, LabelStyle::Primary, ""));
        let related = details.related.iter();
        let related = related.map(|(it, label)| (it, LabelStyle::Secondary, label.as_str()));
        let mut places: Vec<_> = primary.into_iter().chain(related).collect();
        places.sort_by_key(|(position, ..)| position.span.start);

        let mut excerpt = Excerpt::new(self.position().map_or("", |it| it.source_name()));
        let labels = places.into_iter().map(|(position, style, label)| {
            Label::new(style, (), excerpt.show(position)).with_message(label)
        });
        let diagnostic = Diagnostic::new(severity)
            .with_message(clean(&details.message))
            .with_labels(labels.collect())
            .with_notes(self.notes().iter().map(|note| clean(note)).collect());

        let mut buffer = if is_coloured {
            Buffer::ansi()
        } else {
            Buffer::no_color()
        };
        match emit_to_write_style(&mut buffer, &Config::default(), &excerpt, &diagnostic) {
            Ok(()) => format!(
                "{}\n",
                String::from_utf8_lossy(buffer.as_slice()).trim_end()
            ),
            Err(_) => format!("error: {self}\n"),
        }
    }

    fn notes(&self) -> Vec<String> {
        let details = &self.0;
        let mut notes = Vec::new();
        // The call at the error's position is what the excerpt shows.
        let is_shown = |call: &Call| call.position.is_some();
        let shown = details.backtrace.iter().position(is_shown);
        let calls = &details.backtrace[shown.map_or(details.backtrace.len().min(1), |it| it + 1)..];
        let mut runs = calls.chunk_by(Call::is_same_as);
        notes.extend(runs.by_ref().take(MAX_LISTED).map(describe_calls));
        if details.has_more_calls || runs.next().is_some() {
            notes.push("and more calls".into());
        }
        let includes = details.includes.iter().take(MAX_LISTED);
        notes.extend(includes.map(|position| format!("included at {position}")));
        notes.extend(details.stack.iter().map(|top| format!("stack: {top}")));
        notes.extend(details.help.iter().map(|help| format!("help: {help}")));
        notes
    }
}

fn clean(text: &str) -> String {
    let head = text.floor_char_boundary(END_BYTES);
    let tail = text.floor_char_boundary(text.len().saturating_sub(END_BYTES));
    let pieces = if head < tail {
        [&text[..head], "…", &text[tail..]]
    } else {
        [text, "", ""]
    };
    pieces
        .into_iter()
        .flat_map(str::chars)
        .map(harmless)
        .collect()
}

fn describe_calls(run: &[Call]) -> String {
    let mut note = format!("in `{}`", run[0].word);
    if let Some(position) = &run[0].position {
        note += &format!(", called at {position}");
    }
    if run.len() > 1 {
        note += &format!(" ({} times)", run.len());
    }
    note
}
