//! `catbird check`: what can be said of a program without running it.
mod report;

use std::path::PathBuf;

use clap::Args;
use codespan_reporting::diagnostic::Severity;

use self::report::Report;
use super::exit::{Exit, WRONG_PROGRAM};
use super::files;
use super::options::WarningLevel;
use crate::analysis::analyse;
use crate::cli::source;
use crate::{ErrorKind, Limits};

pub const EXAMPLES: &str = "\
Examples:
  catbird check script.joy
  catbird check --effects library.joy
  catbird check --json --load library.joy scripts";

#[derive(Args)]
pub struct Check {
    /// Take the words of FILE as defined; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// List how many items each definition takes and leaves
    #[arg(long)]
    effects: bool,
    /// Print one JSON object instead of text
    #[arg(long)]
    json: bool,
    /// What becomes of warnings
    #[arg(long, value_enum, value_name = "LEVEL", default_value = "show")]
    warnings: WarningLevel,
    /// Files, folders to search for .joy, .comb and .lazy files, or - for stdin
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

impl Check {
    pub fn execute(self) -> Result<(), Exit> {
        let libraries = self
            .load
            .iter()
            .map(|path| source::read(path, Limits::default()));
        let libraries = libraries.collect::<Result<Vec<_>, _>>()?;
        let mut report = Report::default();
        let files = files::expand(&self.paths, &["joy", "comb", "lazy"])?;
        let read = files::for_each(&files, |path| {
            let file = match source::read(path, Limits::default()) {
                Err(Exit::Error(error)) if error.kind() == ErrorKind::Syntax => {
                    report.undecodable.push(error);
                    return Ok(());
                }
                file => file?,
            };
            let mut analysis = analyse(&libraries, &file, self.effects);
            match self.warnings {
                WarningLevel::Show => {}
                WarningLevel::Ignore => analysis
                    .findings
                    .retain(|it| it.severity == Severity::Error),
                WarningLevel::Error => {
                    (analysis.findings.iter_mut()).for_each(|it| it.severity = Severity::Error)
                }
            }
            report.add_effects(&file, analysis.definitions);
            report.add_findings(analysis.findings);
            Ok(())
        });
        let written = if self.json {
            report.write_json()
        } else {
            report.write_text()
        };
        read?;
        if report.errors() > 0 {
            return Err(Exit::Status(WRONG_PROGRAM));
        }
        Ok(written?)
    }
}
