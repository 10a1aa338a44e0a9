//! `catbird repl`, which is also what `catbird` alone means on a terminal.
//!
//! Each entry is a transaction: if it fails or is interrupted, the stack and the definitions are
//! put back. A phrase with a full stop prints as in a script, and one without leaves its result.

mod assistant;
mod commands;
mod console;

use clap::Args;
use codespan_reporting::diagnostic::Severity;
use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;

use self::console::{Console, Line};
use super::exit::{Exit, show};
use super::options::ProgramOptions;
use super::style::FAINT;
use crate::cli::source;
use crate::file::SourceFile;
use crate::tools::entry;
use crate::{Engine, Error, ErrorKind};

pub const EXAMPLES: &str = "\
Examples:
  catbird repl
  catbird repl --load library.joy
  catbird repl --sandbox --timeout 5";

const PROMPT: &str = "joy> ";
const CONTINUATION: &str = "...> ";
/// How much of the stack is shown: so many items, and so many bytes of the top one and of others.
const SHOWN_ITEMS: usize = 24;
const TOP_BYTES: usize = 160;
const ITEM_BYTES: usize = 40;

#[derive(Args)]
pub struct Repl {
    /// Read FILE first; may be repeated
    #[arg(long, value_name = "FILE")]
    pub load: Vec<PathBuf>,
    #[command(flatten)]
    pub options: ProgramOptions,
}

impl Repl {
    pub fn execute(self) -> Result<(), Exit> {
        let engine = Rc::new(RefCell::new(self.options.engine()?));
        let mut prompt = Prompt {
            console: Console::attach(&engine)?,
            engine,
            entries: 0,
            accepted: Vec::new(),
        };
        for path in &self.load {
            let mut engine = prompt.engine.borrow_mut();
            let file = source::read(path, engine.limits)?;
            engine.run_files(std::slice::from_ref(&file), &[])?;
            prompt.accepted.push(file);
        }
        prompt.converse()
    }
}

/// One conversation.
struct Prompt {
    /// The line editor looks words up in it between runs.
    engine: Rc<RefCell<Engine>>,
    console: Console,
    entries: usize,
    /// The texts that have run without an error, whose definitions `:export` may use.
    accepted: Vec<SourceFile>,
}

impl Prompt {
    fn converse(&mut self) -> Result<(), Exit> {
        if self.console.is_terminal() {
            let version = env!("CARGO_PKG_VERSION");
            self.say(&format!(
                "catbird {version}. Type :help for help, or Ctrl-D to leave.\n"
            ))?;
        }
        while let Some(text) = self.read_entry()? {
            if text.trim().is_empty() {
                continue;
            }
            self.console.remember(&text);
            self.entries += 1;
            let command = commands::parse(&text, &self.engine.borrow()).map_err(Exit::from);
            match command.and_then(|(action, argument)| action(self, argument)) {
                Err(Exit::Error(error)) if !matches!(error.kind(), ErrorKind::Quit(_)) => {
                    self.console.finish_line()?;
                    if error.kind() == ErrorKind::Limit(crate::Limit::Interrupted) {
                        // The terminal has echoed `^C`.
                        self.say("\n")?;
                    }
                    show(&error, Severity::Error);
                }
                result => result?,
            }
        }
        Ok(())
    }

    /// Reads lines until they make an entry. Gives nothing at the end of the input.
    fn read_entry(&mut self) -> Result<Option<String>, Exit> {
        let mut text = String::new();
        loop {
            let prompt = if text.is_empty() {
                PROMPT
            } else {
                CONTINUATION
            };
            match self.console.read_line(prompt, &text)? {
                Line::Text(line) => text += &line,
                Line::Interrupted => return Ok(Some(String::new())),
                Line::End => return Ok(Some(text).filter(|text| !text.is_empty())),
            }
            if entry::is_complete(commands::code_of(&text)) {
                return Ok(Some(text));
            }
            text.push('\n');
        }
    }

    /// A part of the current entry, named so that errors in its definitions can refer to it later.
    fn source(&self, text: &str) -> SourceFile {
        SourceFile::of_text(&format!("<input {}>", self.entries), text)
    }

    fn run(&mut self, code: &str) -> Result<(), Error> {
        let file = self.source(code);
        self.engine.borrow_mut().run_entry(&file)?;
        self.accepted.push(file);
        Ok(())
    }

    /// Shows the stack as a program would write it, top last.
    fn show_stack(&self) -> Result<(), Exit> {
        let sizes = [TOP_BYTES].into_iter().chain([ITEM_BYTES; SHOWN_ITEMS - 1]);
        let (mut shown, others) = self.engine.borrow().top_items(sizes);
        let faint = |text: &str| self.console.painter.paint(FAINT, text);
        match others {
            0 if shown.is_empty() => shown.push(faint("(empty)")),
            0 => {}
            more => shown.push(faint(&format!("({more} more)"))),
        }
        shown.push(faint("stack:"));
        shown.reverse();
        self.say(&(shown.join(" ") + "\n"))
    }

    /// Writes text that starts on a line of its own.
    fn say(&self, text: &str) -> Result<(), Exit> {
        self.console.finish_line()?;
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}
