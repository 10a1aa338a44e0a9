//! `catbird fmt`.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tempfile::NamedTempFile;

use super::exit::{Exit, WRONG_PROGRAM};
use super::files;
use crate::Limits;
use crate::cli::source;
use crate::file::Language;

pub const EXAMPLES: &str = "\
Examples:
  catbird fmt script.joy
  catbird fmt --check .
  catbird fmt - < script.joy";

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Args)]
pub struct Fmt {
    /// Change nothing; list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    /// Joy files, folders to search for .joy files, or - to format stdin to stdout
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

impl Fmt {
    pub fn execute(self) -> Result<(), Exit> {
        let files = files::expand(&self.paths, &["joy"])?;
        files::for_each(&files, |path| self.format(path))
    }

    fn format(&self, path: &Path) -> Result<(), Exit> {
        let limits = Limits::default();
        let file = source::read(path, limits)?;
        let name = &file.name;
        if file.language() != Language::Joy {
            return Err(Exit::usage(format!("cannot format {name}: it is not Joy")));
        }
        let formatted = file.formatted(limits)?;
        match &file.path {
            None if !self.check => Ok(io::stdout().write_all(formatted.as_bytes())?),
            _ if formatted == *file.text => Ok(()),
            Some(path) if !self.check => rewrite(path, formatted)
                .map_err(|error| Exit::usage(format!("cannot write {name}: {error}"))),
            _ => {
                let lines = file.text.split_inclusive('\n');
                let pairs = lines.zip(formatted.split_inclusive('\n'));
                let line = 1 + pairs.take_while(|(old, new)| old == new).count();
                // The status is the answer, whether or not anyone reads the list.
                let _ = writeln!(io::stdout(), "{name}:{line}: not formatted");
                Err(Exit::Status(WRONG_PROGRAM))
            }
        }
    }
}

/// Replaces a file in one step, so that a full disk or a crash leaves the old text whole.
fn rewrite(path: &Path, text: String) -> io::Result<()> {
    // It is the target of a link that is to change.
    let path = fs::canonicalize(path)?;
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // Renaming needs no right to write to the file, so opening it is what checks that.
    let mut old = Vec::new();
    let mut original = File::options().read(true).write(true).open(&path)?;
    original.read_to_end(&mut old)?;
    drop(original);

    let mut new = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(in_convention_of(&old, text).as_bytes())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root can give a file away, but a member of its group can keep that.
        let _ = fchown(&new, Some(metadata.uid()), Some(metadata.gid()))
            .or_else(|_| fchown(&new, None, Some(metadata.gid())));
    }
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}

/// The text with the byte-order mark and the CRLF line endings of the old one, if it had them.
fn in_convention_of(old: &[u8], mut text: String) -> String {
    // Dropping the zero bytes is enough to see the line endings of UTF-16.
    let mut bytes = old.iter().filter(|&&byte| byte != 0);
    if bytes.find(|byte| b"\r\n".contains(byte)) == Some(&b'\r') && bytes.next() == Some(&b'\n') {
        text = text.replace('\n', "\r\n");
    }
    if old.starts_with(BYTE_ORDER_MARK.as_bytes()) {
        text.insert_str(0, BYTE_ORDER_MARK);
    }
    text
}
