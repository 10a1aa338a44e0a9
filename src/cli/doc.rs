//! `catbird doc`.

use std::io::{self, Write};

use clap::Args;

use super::exit::Exit;
use crate::Engine;
use crate::tools::manual::entry;

pub const EXAMPLES: &str = "\
Examples:
  catbird doc map
  catbird doc '*'
  catbird doc            List every word, by topic";

#[derive(Args)]
pub struct Doc {
    /// A predefined word
    word: Option<String>,
}

impl Doc {
    pub fn execute(self) -> Result<(), Exit> {
        match self.word {
            Some(word) => Ok(io::stdout().write_all(entry(&word)?.as_bytes())?),
            None => Ok(Engine::new().run("help")?),
        }
    }
}
