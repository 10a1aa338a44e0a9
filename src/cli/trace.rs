//! `catbird trace`, which shows the steps of a Joy program among its own output.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;

use clap::Args;

use super::exit::Exit;
use super::interrupt;
use super::options::ProgramOptions;
use crate::cli::source;
use crate::file::{Language, SourceFile};

pub const EXAMPLES: &str = "\
Examples:
  catbird trace -e '1 2 3 [zap] dip swap'
  catbird trace --load library.joy script.joy";

#[derive(Args)]
pub struct Trace {
    /// Trace CODE instead of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// Read FILE first, without tracing it; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    #[command(flatten)]
    options: ProgramOptions,
    /// The programs, run one after another; - for stdin
    #[arg(
        value_name = "FILE",
        required_unless_present = "code",
        conflicts_with = "code"
    )]
    files: Vec<PathBuf>,
}

impl Trace {
    pub fn execute(self) -> Result<(), Exit> {
        let mut engine = self.options.engine()?;
        let read = |paths: &[PathBuf]| -> Result<Vec<_>, Exit> {
            let files = paths.iter().map(|it| source::read(it, engine.limits));
            files.collect()
        };
        let (libraries, mut programs) = (read(&self.load)?, read(&self.files)?);
        programs.extend(self.code.map(|code| SourceFile::of_text("<eval>", &code)));
        if let Some(other) = programs.iter().find(|it| it.language() != Language::Joy) {
            let name = &other.name;
            return Err(Exit::usage(format!("only Joy can be traced, not {name}")));
        }
        let mut output = Output::default();
        engine.host().output = Box::new(output.clone());
        interrupt::watch(&engine);
        Ok(engine.trace_files(&libraries, &programs, |state| output.write_state(state))?)
    }
}

/// Standard output, shared by the program and its trace.
#[derive(Clone, Default)]
struct Output {
    is_within_line: Rc<Cell<bool>>,
}

impl Output {
    /// Writes a state on a line of its own.
    fn write_state(&mut self, state: &str) -> io::Result<()> {
        let line_break = if self.is_within_line.get() { "\n" } else { "" };
        writeln!(self, "{line_break}{state}")
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = io::stdout().write(bytes)?;
        if let Some(&last) = bytes[..written].last() {
            self.is_within_line.set(last != b'\n');
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
