//! `catbird run`, which is also what `catbird FILE` means.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use catbird_combinators::lazy::Notation;
use clap::{Args, ValueEnum};

use super::exit::{Exit, note};
use super::interrupt;
use super::options::ProgramOptions;
use super::repl::Repl;
use crate::calculus::Io;
use crate::cli::source;
use crate::file::{Language, SourceFile};
use crate::tools::suggest;
use crate::{Engine, ErrorKind, Limits};

pub const EXAMPLES: &str = "\
Examples:
  catbird run script.joy one two
  catbird run -e '[1 2 3] [dup *] map'
  catbird run --load library.joy --stats script.joy
  catbird run --io bytes lisp.blc < program.lisp
  catbird run --sandbox --max-memory 64M --timeout 2 - < untrusted.joy";

#[derive(Clone, Copy, ValueEnum)]
enum IoName {
    /// The lowest bit of each byte in, and the digits 0 and 1 out
    Bits,
    /// Lists of eight bits
    Bytes,
}

#[derive(Args)]
pub struct Run {
    /// Run CODE instead of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// Read FILE first; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// Read the program as a file with this extension
    #[arg(long, value_parser = ["joy", "comb", "lazy", "blc", "blc8", "lam"], ignore_case = true)]
    language: Option<String>,
    /// What a lambda program reads and writes [default: bits for blc, else bytes]
    #[arg(long, value_enum)]
    io: Option<IoName>,
    /// Report on stderr what was compiled
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    options: ProgramOptions,
    /// The program (.comb: a combinator module, .lazy: Lazy K, .blc and .blc8: Binary Lambda Calculus,
    /// .lam: a lambda term, else Joy; - for stdin), then its arguments
    #[arg(value_names = ["FILE", "ARG"], num_args = 0.., trailing_var_arg = true)]
    words: Vec<OsString>,
}

impl Run {
    /// Runs without the word `run`, where the program may be left out.
    pub fn execute_by_default(mut self, commands: fn() -> clap::Command) -> Result<(), Exit> {
        match (&self.code, self.words.first()) {
            (None, None)
                if !io::stdin().is_terminal() || self.language.is_some() || self.io.is_some() =>
            {
                self.words.push("-".into())
            }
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

    /// The language that the options and an extension ask for.
    fn language(&self, path: &Path) -> Result<Language, Exit> {
        let named = self
            .language
            .as_ref()
            .and_then(|name| Language::named(&name.to_lowercase()));
        match (named.unwrap_or(Language::of(path)), self.io) {
            (language, None) => Ok(language),
            (Language::Term(notation, _), Some(io)) if notation != Notation::LazyK => {
                let io = match io {
                    IoName::Bits => Io::Bits,
                    IoName::Bytes => Io::Bytes,
                };
                Ok(Language::Term(notation, io.convention()))
            }
            _ => Err(Exit::usage(
                "`--io` is only for the languages blc, blc8 and lam",
            )),
        }
    }

    /// The program and its arguments.
    fn program(&self, limits: Limits) -> Result<(SourceFile, &[OsString]), Exit> {
        Ok(match (&self.code, &self.words[..]) {
            (Some(code), arguments) => {
                let program = match self.language(Path::new(""))? {
                    Language::Joy => SourceFile::of_text("<eval>", code),
                    language => SourceFile::decode("<eval>", code.clone().into(), None, language)?,
                };
                (program, arguments)
            }
            (None, [file, arguments @ ..]) => {
                let path = Path::new(file);
                (
                    source::read_as(path, self.language(path)?, limits)?,
                    arguments,
                )
            }
            (None, []) => return Err(Exit::usage("expected a FILE, `-e CODE` or `-`")),
        })
    }

    fn run_on(self, engine: &mut Engine) -> Result<(), Exit> {
        let limits = engine.limits;
        interrupt::watch(engine);
        let (program, arguments) = self.program(limits)?;
        let libraries = self.load.iter().map(|path| source::read(path, limits));
        let libraries = libraries.collect::<Result<Vec<_>, _>>()?;

        let name = program.path.as_deref().and_then(Path::file_name);
        engine.host().arguments = [name.unwrap_or("catbird".as_ref())]
            .into_iter()
            .chain(arguments.iter().map(OsString::as_os_str))
            .map(|argument| argument.to_string_lossy().into())
            .collect();
        let result = engine.run_files(&libraries, std::slice::from_ref(&program));
        if self.stats {
            note(&format!("{}\n", engine.statistics()));
        }
        let extension = program.path.as_deref().and_then(Path::extension);
        let is_presumed_joy = program.language() == Language::Joy
            && self.language.is_none()
            && extension.is_none_or(|it| !it.eq_ignore_ascii_case("joy"));
        Ok(result.map_err(|error| match error.kind() {
            ErrorKind::Quit(_) | ErrorKind::Host => error,
            _ if is_presumed_joy
                && let Some(advice) = program.advice_for_term(limits.sizes.memory) =>
            {
                error.with_help(Some(advice))
            }
            _ => error,
        })?)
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
