//! Findings and effects, as text or as JSON.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use codespan_reporting::diagnostic::Severity;
use serde_json::json;

use crate::Error;
use crate::analysis::{Code, Cursor, Finding, Inferred};
use crate::cli::exit::{note, show};
use crate::file::SourceFile;

/// An excerpt takes time in proportion to its file, so later findings get one line each.
const MAX_EXCERPTS: usize = 100;

#[derive(Default)]
pub struct Report {
    /// The errors of files that are not text.
    pub undecodable: Vec<Error>,
    findings: Vec<(Finding, Cursor)>,
    effects: Vec<(Inferred, Arc<str>, Cursor)>,
    /// A file that several others include is reported on once.
    seen: HashSet<(Arc<str>, usize, Code, String)>,
}

fn severity_name(severity: Severity) -> &'static str {
    if severity == Severity::Error {
        "error"
    } else {
        "warning"
    }
}

impl Report {
    pub fn add_findings(&mut self, findings: Vec<Finding>) {
        let mut previous: Option<(Arc<str>, Cursor)> = None;
        for finding in findings {
            let (source, start) = (&finding.source, finding.diagnostic.span.start);
            let same_source = previous.filter(|(previous, _)| Arc::ptr_eq(previous, &source.text));
            let cursor = same_source.map_or(Cursor::START, |(_, cursor)| cursor);
            let cursor = cursor.moved_to(start, &source.text);
            previous = Some((source.text.clone(), cursor));
            let message = finding.diagnostic.message.clone();
            if self
                .seen
                .insert((source.name.clone(), start, finding.code, message))
            {
                self.findings.push((finding, cursor));
            }
        }
    }

    pub fn add_effects(&mut self, source: &SourceFile, effects: Vec<Inferred>) {
        let mut cursor = Cursor::START;
        for inferred in effects {
            cursor = cursor.moved_to(inferred.span.start, &source.text);
            self.effects.push((inferred, source.name.clone(), cursor));
        }
    }

    fn warnings(&self) -> usize {
        self.findings
            .iter()
            .filter(|(it, _)| it.severity != Severity::Error)
            .count()
    }

    pub fn errors(&self) -> usize {
        self.undecodable.len() + self.findings.len() - self.warnings()
    }

    pub fn write_text(&self) -> io::Result<()> {
        for error in &self.undecodable {
            show(error, Severity::Error);
            note("\n");
        }
        for (index, (finding, Cursor { line, column, .. })) in self.findings.iter().enumerate() {
            let Finding {
                severity,
                source,
                diagnostic,
                ..
            } = finding;
            if index < MAX_EXCERPTS {
                show(
                    &Error::of_diagnostic(diagnostic.clone(), &source.name, &source.text),
                    *severity,
                );
                note("\n");
            } else {
                let (name, severity, message) =
                    (&source.name, severity_name(*severity), &diagnostic.message);
                let text = format!("{name}:{line}:{column}: {severity}: {message}");
                note(&(text.replace(char::is_control, "?") + "\n"));
            }
        }
        let counts = [(self.errors(), "error"), (self.warnings(), "warning")];
        let counts = counts.into_iter().filter(|(count, _)| *count > 0);
        let counts = counts
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        if self.errors() + self.warnings() > 0 {
            note(&(counts.collect::<Vec<_>>().join(", ") + "\n"));
        }

        let mut out = BufWriter::new(io::stdout().lock());
        for (Inferred { name, effect, .. }, file, Cursor { line, .. }) in &self.effects {
            write!(out, "{file}:{line}: {name} : ")?;
            match effect {
                Some(effect) => writeln!(out, "{} -> {}", effect.inputs, effect.outputs)?,
                None => writeln!(out, "unknown")?,
            }
        }
        out.flush()
    }

    pub fn write_json(&self) -> io::Result<()> {
        let findings = self.findings.iter().map(|(finding, start)| {
            let Finding {
                source, diagnostic, ..
            } = finding;
            let end = start.moved_to(diagnostic.span.end, &source.text);
            json!({
                "severity": severity_name(finding.severity),
                "code": finding.code.name(),
                "message": diagnostic.message,
                "help": diagnostic.help,
                "file": &*source.name,
                "line": start.line,
                "column": start.column,
                "end_line": end.line,
                "end_column": end.column,
            })
        });
        let undecodable = self.undecodable.iter().filter_map(|error| {
            let position = error.position()?;
            Some(json!({
                "severity": severity_name(Severity::Error),
                "code": Code::Syntax.name(),
                "message": error.message(),
                "help": null,
                "file": position.source_name(),
                "line": position.line(),
                "column": position.column(),
                "end_line": position.line(),
                "end_column": position.column() + 1,
            }))
        });
        let effects = self.effects.iter().map(|(inferred, file, start)| {
            json!({
                "name": inferred.name,
                "inputs": inferred.effect.map(|effect| effect.inputs),
                "outputs": inferred.effect.map(|effect| effect.outputs),
                "file": &**file,
                "line": start.line,
                "column": start.column,
            })
        });
        let report = serde_json::Value::from_iter([
            ("findings", undecodable.chain(findings).collect::<Vec<_>>()),
            ("effects", effects.collect()),
        ]);
        let mut out = BufWriter::new(io::stdout().lock());
        writeln!(out, "{report}")?;
        out.flush()
    }
}
