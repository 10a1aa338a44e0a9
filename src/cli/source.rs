//! The programs that a command is given.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::exit::Exit;
use super::interrupt::Stdin;
use crate::file::SourceFile;
use crate::{Error, ErrorKind, Limit, Limits};

/// Reads a file, or stdin for `-`. One that is larger than the memory limit is refused.
pub fn read(path: &Path, limits: Limits) -> Result<SourceFile, Exit> {
    let path = Some(path).filter(|path| path.as_os_str() != "-");
    let name = path.map_or("<stdin>".into(), Path::to_string_lossy);
    let limit = limits.sizes.memory;
    let bytes = read_at_most(path, limit as u64)
        .map_err(|error| Exit::usage(format!("cannot read {name}: {error}")))?
        .ok_or_else(|| {
            let message = format!("{name} is over the memory limit of {limit} bytes");
            Error::of_kind(ErrorKind::Limit(Limit::Source), message)
        })?;
    Ok(SourceFile::decode(&name, bytes, path)?)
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
