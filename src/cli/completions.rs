//! `catbird completions`.

use std::io::{self, Write};

use clap::Args;
use clap_complete::Shell;

use super::exit::Exit;

pub const EXAMPLES: &str = "\
Examples:
  catbird completions bash > ~/.local/share/bash-completion/completions/catbird
  catbird completions fish > ~/.config/fish/completions/catbird.fish
  source <(catbird completions zsh)";

#[derive(Args)]
pub struct Completions {
    /// The shell that is to read the script
    shell: Shell,
}

impl Completions {
    pub fn execute(self, mut command_line: clap::Command) -> Result<(), Exit> {
        // The generator panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command_line, "catbird", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
