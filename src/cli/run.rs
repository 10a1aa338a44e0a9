//! `catbird run`, which is also what `catbird FILE` means.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::exit::{Exit, note};
use super::interrupt;
use super::options::ProgramOptions;
use super::repl::Repl;
use crate::Engine;
use crate::cli::source;
use crate::file::SourceFile;
use crate::tools::suggest;

pub const EXAMPLES: &str = "\
Examples:
  catbird run script.joy one two
  catbird run -e '[1 2 3] [dup *] map'
  catbird run --load library.joy --stats script.joy
  catbird run --sandbox --max-memory 64M --timeout 2 - < untrusted.joy";

#[derive(Args)]
pub struct Run {
    /// Run CODE instead of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// Read FILE first; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// Report on stderr what was compiled
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    options: ProgramOptions,
    /// The program (.comb: a combinator module, .lazy: Lazy K, else Joy; - for stdin), then its
    /// arguments
    #[arg(value_names = ["FILE", "ARG"], num_args = 0.., trailing_var_arg = true)]
    words: Vec<OsString>,
}

impl Run {
    /// Runs without the word `run`, where the program may be left out.
    pub fn execute_by_default(mut self, commands: fn() -> clap::Command) -> Result<(), Exit> {
        match (&self.code, self.words.first()) {
            (None, None) if !io::stdin().is_terminal() => self.words.push("-".into()),
            (None, None) => {
                let (load, options) = (self.load, self.options);
                return Repl { load, options }.execute();
            }
            (None, Some(first)) if !Path::new(first).exists() => {
                refuse_misspelt_command(&first.to_string_lossy(), commands)?;
            }
            _ => {}
        }
        self.execute()
    }

    pub fn execute(self) -> Result<(), Exit> {
        /// The system takes a larger heap back faster than dropping every value would.
        const MAX_DROPPED_BYTES: usize = 4 << 20;
        let mut engine = self.options.engine()?;
        let outcome = self.run_on(&mut engine);
        if engine.memory_used() > MAX_DROPPED_BYTES {
            std::mem::forget(engine);
        }
        outcome
    }

    fn run_on(self, engine: &mut Engine) -> Result<(), Exit> {
        let limits = engine.limits;
        interrupt::watch(engine);
        let (program, arguments) = match (&self.code, &self.words[..]) {
            (Some(code), arguments) => (SourceFile::of_text("<eval>", code), arguments),
            (None, [file, arguments @ ..]) => (source::read(file.as_ref(), limits)?, arguments),
            (None, []) => return Err(Exit::usage("expected a FILE, `-e CODE` or `-`")),
        };
        let libraries = self.load.iter().map(|path| source::read(path, limits));
        let libraries = libraries.collect::<Result<Vec<_>, _>>()?;

        let name = program.path.as_deref().and_then(Path::file_name);
        engine.host().arguments = [name.unwrap_or("catbird".as_ref())]
            .into_iter()
            .chain(arguments.iter().map(OsString::as_os_str))
            .map(|argument| argument.to_string_lossy().into())
            .collect();
        let result = engine.run_files(&libraries, &[program]);
        if self.stats {
            note(&format!("{}\n", engine.statistics()));
        }
        Ok(result?)
    }
}

fn refuse_misspelt_command(name: &str, command_line: fn() -> clap::Command) -> Result<(), Exit> {
    let command_line = command_line();
    let commands = command_line.get_subcommands().map(|it| it.get_name());
    match suggest(name, commands) {
        Some(command) => Err(Exit::usage(format!(
            "there is no file or command `{name}`; did you mean `{command}`?"
        ))),
        None => Ok(()),
    }
}
