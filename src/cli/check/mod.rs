//! `catbird check`: what can be said of a program without running it.
//!
//! The program is linked into a machine that is never started, so that words mean what they would
//! in a run and the optimizer can be asked for their effects. `load` reads the files and lets
//! `underflow` follow the top level as it goes. `names` and `effects` then look at the whole.
//!
//! Joy can compute its own code and definitions, so each pass says nothing, or only warns, where
//! it cannot be sure.

mod effects;
mod finding;
mod load;
mod names;
mod report;
mod underflow;

use std::path::PathBuf;

use clap::Args;

use self::load::Program;
use self::report::Report;
use super::exit::{Exit, WRONG_PROGRAM};
use super::files;
use super::source::SourceFile;
use crate::{ErrorKind, Limits};

pub use self::effects::declared_effect;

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
    /// Files, folders to search for .joy, .comb and .lazy files, or - for stdin
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

impl Check {
    pub fn execute(self) -> Result<(), Exit> {
        let libraries = self
            .load
            .iter()
            .map(|path| SourceFile::read(path, Limits::default()));
        let libraries = libraries.collect::<Result<Vec<_>, _>>()?;
        let mut report = Report::default();
        let files = files::expand(&self.paths, &["joy", "comb", "lazy"])?;
        let read = files::for_each(&files, |path| {
            let file = match SourceFile::read(path, Limits::default()) {
                Err(Exit::Error(error)) if error.kind() == ErrorKind::Syntax => {
                    report.undecodable.push(error);
                    return Ok(());
                }
                file => file?,
            };
            let mut program = Program::new();
            libraries
                .iter()
                .for_each(|library| drop(program.load(library)));
            let source = program.load(&file);
            names::check(&mut program);
            let effects = effects::check(&mut program, &source, self.effects);
            report.add_effects(&source, effects);
            report.add_findings(program.findings);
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
