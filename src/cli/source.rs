//! The programs that a command is given.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::{decode, normalize};
use catbird_stdlib::Session;
use catbird_vm::{Machine, Source};

use super::exit::Exit;
use super::interrupt::Stdin;
use crate::{Error, ErrorKind, Limit, Limits};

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

    /// Reads a file, or stdin for `-`. One that is larger than the memory limit is refused.
    pub fn read(path: &Path, limits: Limits) -> Result<Self, Exit> {
        let path = Some(path).filter(|path| path.as_os_str() != "-");
        let name = path.map_or("<stdin>".into(), Path::to_string_lossy);
        let limit = limits.sizes.memory;
        let bytes = read_at_most(path, limit as u64)
            .map_err(|error| Exit::usage(format!("cannot read {name}: {error}")))?
            .ok_or_else(|| {
                let message = format!("{name} is over the memory limit of {limit} bytes");
                Error::of_kind(ErrorKind::Limit(Limit::Source), message)
            })?;
        let decoded = decode(&bytes);
        drop(bytes);
        let file = |text: String| Self {
            name: name.as_ref().into(),
            text: text.into(),
            path: path.map(Path::to_owned),
        };
        decoded
            .map(file)
            .map_err(|error| file(error.text).error(*error.diagnostic).into())
    }

    /// The language that the extension stands for.
    pub fn language(&self) -> Language {
        match self.path.as_deref().and_then(Path::extension) {
            Some(extension) if extension.eq_ignore_ascii_case("comb") => Language::Module,
            Some(extension) if extension.eq_ignore_ascii_case("lazy") => Language::LazyK,
            _ => Language::Joy,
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
}

fn read_at_most(path: Option<&Path>, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let input: Box<dyn Read> = match path {
        Some(path) if path.metadata()?.len() > limit => return Ok(None),
        Some(path) => Box::new(File::open(path)?),
        None => Box::new(Stdin),
    };
    let mut bytes = Vec::new();
    let length = input
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)?;
    Ok((length as u64 <= limit).then_some(bytes))
}
