//! The programs that a command is given.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use catbird_combinators::lazy::{Extent, Notation};

use super::exit::Exit;
use super::interrupt::Stdin;
use crate::file::{Language, SourceFile};
use crate::{Error, ErrorKind, Limit, Limits};

/// Reads a file, or stdin for `-`. One that is larger than the memory limit is refused.
pub fn read(path: &Path, limits: Limits) -> Result<SourceFile, Exit> {
    read_as(path, Language::of(path), limits)
}

/// The same, whatever its extension. A binary term is all that is taken from stdin, for what follows
/// is its input and may not have been typed yet.
pub fn read_as(path: &Path, language: Language, limits: Limits) -> Result<SourceFile, Exit> {
    let path = Some(path).filter(|path| path.as_os_str() != "-");
    let name = path.map_or("<stdin>".into(), Path::to_string_lossy);
    let limit = limits.sizes.memory;
    let bytes = match (path, language) {
        (None, Language::Term(Notation::Binary, _)) => read_term(false, limit),
        (None, Language::Term(Notation::Packed, _)) => read_term(true, limit / 8),
        (_, Language::Term(Notation::Packed, _)) => read_at_most(path, limit as u64 / 8),
        _ => read_at_most(path, limit as u64),
    };
    let bytes = bytes
        .map_err(|error| Exit::usage(format!("cannot read {name}: {error}")))?
        .ok_or_else(|| {
            let message = format!("{name} is over the memory limit of {limit} bytes");
            Error::of_kind(ErrorKind::Limit(Limit::Source), message)
        })?;
    Ok(SourceFile::decode(&name, bytes, path, language)?)
}

#[allow(clippy::unbuffered_bytes, reason = "the process's stdin has a buffer")]
fn read_term(is_packed: bool, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let (mut extent, mut bytes) = (Extent::default(), Vec::new());
    for byte in Stdin.bytes().take(limit.saturating_add(1)) {
        let byte = byte?;
        bytes.push(byte);
        let is_last = match byte {
            _ if is_packed => (0..8)
                .rev()
                .any(|place| extent.is_ended_by(byte >> place & 1 != 0)),
            b'0' | b'1' => extent.is_ended_by(byte == b'1'),
            _ => false,
        };
        if is_last {
            break;
        }
    }
    Ok((bytes.len() <= limit).then_some(bytes))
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
