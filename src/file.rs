//! A program in any of the languages, and how each is loaded and run.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use catbird_combinators::lazy::{define_lazy_k, define_module, run_lazy_k, run_module};
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{decode, format, normalize};
use catbird_stdlib::{Session, read_limits};
use catbird_vm::{Cause, Fault, List, Machine, Source};

use crate::error::Stop;
use crate::trace::trace_session;
use crate::{Engine, Error, Limits};

/// What a program is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Joy,
    Module,
    LazyK,
}

/// A decoded program.
pub struct SourceFile {
    pub name: Arc<str>,
    pub text: Arc<str>,
    pub path: Option<PathBuf>,
}

impl SourceFile {
    /// A program that was given as an argument.
    pub fn of_text(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: normalize(text).into(),
            path: None,
        }
    }

    /// A program from the bytes of a file, however that was saved.
    pub fn decode(name: &str, bytes: Vec<u8>, path: Option<&Path>) -> Result<Self, Error> {
        let decoded = decode(&bytes);
        drop(bytes);
        let file = |text: String| Self {
            name: name.into(),
            text: text.into(),
            path: path.map(Path::to_owned),
        };
        decoded
            .map(file)
            .map_err(|error| file(error.text).error(*error.diagnostic))
    }

    /// The language that the extension stands for.
    pub fn language(&self) -> Language {
        self.path.as_deref().map_or(Language::Joy, Language::of)
    }

    /// A fault in this text.
    pub fn error(&self, diagnostic: Diagnostic) -> Error {
        Error::of_diagnostic(diagnostic, &self.name, &self.text)
    }

    /// A session that reads this text as Joy.
    pub fn session(&self, machine: &mut Machine) -> Session {
        let (name, text) = (self.name.clone(), self.text.clone());
        Session::new(machine, name, text, self.path.as_deref())
    }

    /// This text as one of a machine's sources.
    pub fn add_to(&self, machine: &mut Machine) -> Rc<Source> {
        let (name, text) = (self.name.clone(), self.text.clone());
        machine.context.sources.add(name, text, None)
    }

    /// This text as the formatter lays Joy out.
    pub fn formatted(&self, limits: Limits) -> Result<String, Error> {
        format(&self.text, read_limits(limits.sizes)).map_err(|diagnostic| self.error(diagnostic))
    }

    /// Defines the words of a text in one of the lazy languages, and gives the code of each.
    pub fn compile(&self, machine: &mut Machine) -> Result<Vec<List>, Fault> {
        let source = self.add_to(machine);
        self.language().compile(machine, &source)
    }

    /// Reads it for its definitions.
    fn load(&self, machine: &mut Machine) -> Result<(), Stop> {
        match self.language() {
            Language::Module => Ok(self.compile(machine).map(drop)?),
            _ => self.run(machine),
        }
    }

    fn run(&self, machine: &mut Machine) -> Result<(), Stop> {
        if self.language() == Language::Joy {
            return Ok(self.session(machine).run(machine)?);
        }
        let source = self.add_to(machine);
        if self.language() == Language::Module {
            return Ok(run_module(machine, &source)?);
        }
        match run_lazy_k(machine, &source)? {
            0 => Ok(()),
            status => Err(Fault::from(Cause::Quit(status as i32)).into()),
        }
    }
}

impl Language {
    /// The language that a file's extension stands for.
    pub fn of(path: &Path) -> Self {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("comb") => Self::Module,
            Some(extension) if extension.eq_ignore_ascii_case("lazy") => Self::LazyK,
            _ => Self::Joy,
        }
    }
    /// Defines the words of a source in one of the lazy languages, and gives the code of each.
    pub fn compile(self, machine: &mut Machine, source: &Rc<Source>) -> Result<Vec<List>, Fault> {
        match self {
            Self::LazyK => define_lazy_k(machine, source),
            _ => define_module(machine, source),
        }
    }
}

impl Engine {
    /// Reads the libraries and runs the programs, all as one call.
    pub(crate) fn run_files(
        &mut self,
        libraries: &[SourceFile],
        programs: &[SourceFile],
    ) -> Result<(), Error> {
        self.enter(|machine| {
            libraries.iter().try_for_each(|file| file.load(machine))?;
            programs.iter().try_for_each(|file| file.run(machine))
        })
    }

    /// The same for Joy programs, showing each of their states.
    pub(crate) fn trace_files(
        &mut self,
        libraries: &[SourceFile],
        programs: &[SourceFile],
        mut each_state: impl FnMut(&str) -> std::io::Result<()>,
    ) -> Result<(), Error> {
        self.enter(|machine| {
            libraries.iter().try_for_each(|file| file.load(machine))?;
            programs.iter().try_for_each(|file| {
                let session = file.session(machine);
                trace_session(machine, session, |state| {
                    each_state(state).map_err(catbird_stdlib::output_fault)
                })
            })
        })
    }
}
