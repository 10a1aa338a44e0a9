//! Finding, decoding and opening source files.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use catbird_compiler::syntax::{Content, Reader, decode};
use catbird_vm::{Fault, KeptSource, Limit, Machine, Word};

use super::input::{Input, syntax_fault};
use super::{Reading, Session, link, read_limits, reading};
use crate::host::{Host, Permission};
use crate::lazy::define_module;
use crate::stream::read_file;

/// Remembers the folder of a source file for later searches, and gives it.
pub(super) fn note_folder(reading: &mut Reading, file: &Path) -> PathBuf {
    let folder = file.parent().unwrap_or(Path::new("")).to_owned();
    if !reading.folders.contains(&folder) {
        reading.folders.push(folder.clone());
    }
    folder
}

/// The bytes of a source, and its path if it came from a file.
type Found = (Vec<u8>, Option<PathBuf>);

fn search(machine: &mut Machine, name: &str) -> Result<io::Result<Found>, Fault> {
    if let Some(loader) = &machine.context.state::<Host>().loader {
        return Ok(loader(name).map(|bytes| (bytes, None)));
    }
    Permission::Include.require_for(&mut machine.context, name)?;
    let reading = reading(machine);
    let beside = reading.inputs.last().and_then(|input| input.folder.clone());
    let folders = beside
        .into_iter()
        .chain([PathBuf::new()])
        .chain(reading.folders.iter().rev().cloned());
    for path in folders.map(|folder| folder.join(name)).collect::<Vec<_>>() {
        match read_file(&mut machine.context, &path)? {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
            read => return Ok(read.map(|bytes| (bytes, Some(path)))),
        }
    }
    Ok(Err(ErrorKind::NotFound.into()))
}

/// The source with a name, if there is one.
fn open(machine: &mut Machine, name: &str) -> Result<Option<Input>, Fault> {
    let (bytes, path) = match search(machine, name)? {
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
    let source = match decode(&bytes) {
        Ok(text) => add(text),
        Err(error) => return Err(syntax_fault(*error.diagnostic, &add(error.text))),
    };
    let memory = KeptSource::new(&source, &machine.context.heap)?;
    let mut input = Input::new(
        source,
        path.map(|path| note_folder(reading(machine), &path)),
    );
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
        if let Content::Term(program) = &phrase.content
            && let Some(factor) = link::global_program(machine, program, source)
                .map_err(|failure| failure.fault)?
                .pop()
        {
            machine.stack.push(factor)?;
        }
    }
    Ok(())
}
