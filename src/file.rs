//! A program in any of the languages, and how each is loaded and run.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use catbird_combinators::lazy::{
    Convention, Notation, check_program, define_module, run_module, run_program, unpack,
};
use catbird_combinators::term::Term;
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{decode, format, normalize};
use catbird_stdlib::{Session, read_limits};
use catbird_vm::{Cause, Fault, List, Machine, Source};

use crate::error::Stop;
use crate::trace::trace_session;
use crate::{Engine, Error, Limits};

/// The most memory that parsing a term takes.
const BYTES_PER_SOURCE_BYTE: usize = 200;

/// What a program is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Joy,
    Module,
    /// One term, which is applied to its input.
    Term(Notation, Convention),
}

/// A decoded program.
pub struct SourceFile {
    pub name: Arc<str>,
    pub text: Arc<str>,
    pub path: Option<PathBuf>,
    pub language: Language,
}

impl SourceFile {
    /// A program that was given as an argument.
    pub fn of_text(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: normalize(text).into(),
            path: None,
            language: Language::Joy,
        }
    }

    /// A program from the bytes of a file, however that was saved.
    pub fn decode(
        name: &str,
        bytes: Vec<u8>,
        path: Option<&Path>,
        language: Language,
    ) -> Result<Self, Error> {
        let decoded = match language {
            Language::Term(Notation::Packed, _) => Ok(unpack(&bytes)),
            _ => decode(&bytes),
        };
        drop(bytes);
        let file = |text: String| Self {
            name: name.into(),
            text: text.into(),
            path: path.map(Path::to_owned),
            language,
        };
        decoded
            .map(file)
            .map_err(|error| file(error.text).error(*error.diagnostic))
    }

    /// The language that it was read as.
    pub fn language(&self) -> Language {
        self.language
    }

    /// What to do with a text that was taken for Joy, if it looks like a term.
    pub fn advice_for_term(&self, memory: usize) -> Option<String> {
        let text = &*self.text;
        let run_as = |what, name| {
            format!("this looks like {what}; to run it as that, use `--language {name}`")
        };
        let has_lambda = text.contains(['\\', 'λ']);
        if text.trim().bytes().all(|it| b"01 \n".contains(&it))
            && Notation::Binary.accepts(text, memory)
        {
            Some(run_as("a term of Binary Lambda Calculus", "blc"))
        } else if text.contains(['S', 'K', 'I', '`', '*'])
            && text.contains(char::is_alphabetic)
            && Notation::LazyK.accepts(text, memory)
        {
            Some(run_as("a term of Lazy K", "lazy"))
        } else if has_lambda && Notation::Lam.accepts(text, memory) {
            Some(run_as("a lambda term", "lam"))
        } else if text.len() > memory / BYTES_PER_SOURCE_BYTE {
            None
        } else if (has_lambda || text.contains(char::is_uppercase)) && Term::parse(text).is_ok() {
            Some(
                "this looks like a term; to find its normal form, use `catbird reduce --file`"
                    .into(),
            )
        } else {
            (has_lambda && Term::parse_lam(text).is_ok())
                .then(|| "this looks like an open lambda term; use `catbird reduce --language lam --file`".into())
        }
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

    /// See [`Language::compile`].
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
        let Language::Term(notation, convention) = self.language else {
            return Ok(run_module(machine, &source)?);
        };
        match run_program(machine, &source, notation, convention)? {
            0 => Ok(()),
            status => Err(Fault::from(Cause::Quit(status as i32)).into()),
        }
    }
}

impl Language {
    /// The language that a file's extension stands for.
    pub fn of(path: &Path) -> Self {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        extension
            .to_str()
            .and_then(Self::named)
            .unwrap_or(Self::Joy)
    }

    /// The language whose files have this extension.
    pub fn named(extension: &str) -> Option<Self> {
        let notation = match extension {
            "joy" => return Some(Self::Joy),
            "comb" => return Some(Self::Module),
            "lazy" => Notation::LazyK,
            "blc" => Notation::Binary,
            "blc8" => Notation::Packed,
            "lam" => Notation::Lam,
            _ => return None,
        };
        Some(Self::Term(notation, notation.convention()))
    }

    /// Defines the words of a module, and gives the code of each. A term has none, and is only read.
    pub fn compile(self, machine: &mut Machine, source: &Rc<Source>) -> Result<Vec<List>, Fault> {
        match self {
            Self::Term(notation, _) => {
                check_program(machine, source, notation).map(|()| Vec::new())
            }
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
