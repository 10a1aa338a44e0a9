//! Finding, decoding and opening source files.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use catbird_compiler::syntax::{Content, Reader, decode};
use catbird_vm::{Fault, KeptSource, Limit, Machine, Source, Word};
use std::rc::Rc;

use super::input::{Input, syntax_fault};
use super::{Linker, Purpose, Session, read_limits, reading};
use crate::host::{Host, Permission};
use crate::stream::read_file;
use crate::warning::warn_of_literals;

/// Remembers the folder of a source file for later searches, and gives it.
pub fn note_folder(machine: &mut Machine, folder: &Path) -> PathBuf {
    let (reading, folder) = (reading(machine), folder.to_owned());
    if !reading.folders.contains(&folder) {
        reading.folders.push(folder.clone());
    }
    folder
}

/// The bytes of a source, and its path if it came from a file.
type Found = (Vec<u8>, Option<PathBuf>);

fn search(
    machine: &mut Machine,
    name: &str,
    beside: Option<&Path>,
    purpose: Purpose,
) -> Result<io::Result<Found>, Fault> {
    if let Some(loader) = &machine.context.state::<Host>().loader {
        return Ok(loader(name).map(|bytes| (bytes, None)));
    }
    Permission::Include.require_for(&mut machine.context, name)?;
    let reading = reading(machine);
    let folders = beside
        .map(Path::to_owned)
        .into_iter()
        .chain([PathBuf::new()])
        .chain(reading.folders.iter().rev().cloned());
    for path in folders.map(|folder| folder.join(name)).collect::<Vec<_>>() {
        // Reading a pipe or a device could wait for ever.
        if purpose == Purpose::Analysis && !path.is_file() {
            continue;
        }
        match read_file(&mut machine.context, &path)? {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
            read => return Ok(read.map(|bytes| (bytes, Some(path)))),
        }
    }
    Ok(Err(ErrorKind::NotFound.into()))
}

/// A source, and its path if it came from a file.
type Opened = (Rc<Source>, Option<PathBuf>);

/// The source that `include` finds under a name, if there is one. It looks in `beside` first.
///
/// # Errors
/// If that is not permitted, or the source cannot be read or decoded.
pub fn open_source(
    machine: &mut Machine,
    name: &str,
    beside: Option<&Path>,
    purpose: Purpose,
) -> Result<Option<Opened>, Fault> {
    let (bytes, path) = match search(machine, name, beside, purpose)? {
        Ok(found) => found,
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(Fault::invalid(format!("cannot read {name:?}: {error}"))),
    };
    machine.context.charge(bytes.len() / 16)?;
    let name = path
        .as_ref()
        .map_or(name.into(), |path| path.to_string_lossy());
    let included_at = machine.current_word().map(Word::position);
    let mut add = |text: String| {
        machine
            .context
            .sources
            .add(name.as_ref().into(), text.into(), included_at)
    };
    match decode(&bytes) {
        Ok(text) => Ok(Some((add(text), path))),
        Err(error) => Err(syntax_fault(*error.diagnostic, &add(error.text))),
    }
}

fn open(machine: &mut Machine, name: &str) -> Result<Option<Input>, Fault> {
    let beside = reading(machine)
        .inputs
        .last()
        .and_then(|input| input.folder.clone());
    let Some((source, path)) = open_source(machine, name, beside.as_deref(), Purpose::Run)? else {
        return Ok(None);
    };
    let memory = KeptSource::new(&source, &machine.context.heap)?;
    let folder = path
        .as_deref()
        .and_then(Path::parent)
        .map(|folder| note_folder(machine, folder));
    let mut input = Input::new(source, folder);
    input.memory = Some(memory);
    Ok(Some(input))
}

/// Makes a source the next thing to be read, and says whether it was found.
pub(crate) fn include(machine: &mut Machine, name: &str) -> Result<bool, Fault> {
    if reading(machine).inputs.len() >= machine.context.limits().nesting {
        return Err(Limit::Nesting.into());
    }
    let Some(mut input) = open(machine, name)? else {
        return Ok(false);
    };
    if Path::new(name)
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("comb"))
        && let Some(define_module) = machine.context.state::<Host>().define_module
    {
        define_module(machine, &input.source)?;
    } else if let Some(current) = reading(machine).inputs.last_mut() {
        current.interrupt_for(&mut input);
        reading(machine).inputs.push(input);
    } else {
        // A host has called a word directly, so there is no phrase to wait for.
        Session::of_input(input)
            .run(machine)
            .map_err(|failure| failure.fault)?;
    }
    Ok(true)
}

/// Pushes every factor of a source, unevaluated. A source that is not found has none.
pub(crate) fn push_factors(machine: &mut Machine, name: &str) -> Result<(), Fault> {
    let Some(input) = open(machine, name)? else {
        return Ok(());
    };
    let (source, limits) = (&input.source, read_limits(machine.context.limits()));
    let mut reader = Reader::default();
    while let Some(phrase) = reader
        .factor(&source.text, limits)
        .map_err(|fault| syntax_fault(fault, source))?
    {
        machine.context.charge(phrase.tokens)?;
        warn_of_literals(&mut machine.context, source, &phrase)?;
        if let Content::Term(program) = &phrase.content
            && let Some(factor) = Linker::new(source, Purpose::Run)
                .term(machine, program)
                .map_err(|failure| failure.fault)?
                .pop()
        {
            machine.stack.push(factor)?;
        }
    }
    Ok(())
}
