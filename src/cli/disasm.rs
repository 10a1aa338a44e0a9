//! `catbird disasm`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use crate::Limits;
use crate::cli::source;
use crate::file::SourceFile;
use crate::tools::listing;

pub const EXAMPLES: &str = "\
Examples:
  catbird disasm script.joy
  catbird disasm -e 'DEFINE square == dup *.'";

#[derive(Args)]
pub struct Disasm {
    /// Show CODE instead of files
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// The programs, or - for stdin
    #[arg(
        value_name = "FILE",
        required_unless_present = "code",
        conflicts_with = "code"
    )]
    files: Vec<PathBuf>,
}

impl Disasm {
    pub fn execute(self) -> Result<(), Exit> {
        let given = self
            .code
            .map(|code| Ok(SourceFile::of_text("<eval>", &code)));
        let read = |path: &PathBuf| source::read(path, Limits::default());
        let mut out = io::stdout().lock();
        let (mut code_bytes, mut constant_bytes) = (0, 0);
        for file in given.into_iter().chain(self.files.iter().map(read)) {
            let file = file?;
            let [listing, inlined] = listing::of_file(&file)?;
            if !inlined.text.is_empty() {
                write!(out, "{}", inlined.text)?;
                writeln!(
                    out,
                    "The words above are compiled where they are used, and count only there.\n"
                )?;
            }
            let size = size(listing.code_bytes, listing.constant_bytes);
            writeln!(out, "{}{}: {size}", listing.text, file.name)?;
            if self.files.len() > 1 {
                writeln!(out)?;
            }
            code_bytes += listing.code_bytes;
            constant_bytes += listing.constant_bytes;
        }
        if self.files.len() > 1 {
            writeln!(out, "total: {}", size(code_bytes, constant_bytes))?;
        }
        Ok(())
    }
}

fn size(code: usize, constants: usize) -> String {
    let total = code + constants;
    format!("{total} bytes ({code} of code, {constants} of constants)")
}
