//! The terminal, which the prompt shares with the programs that it runs.
//!
//! The line editor redraws its whole line, so it would wipe out output that has no newline yet.
//! That text is remembered: the prompt moves below it, and a program that reads a line gets it as
//! its prompt. Programs read through the editor since it sees Ctrl-C at once, which a plain read
//! does not, and since it holds whatever was typed ahead.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::rc::Rc;

use codespan_reporting::diagnostic::Severity;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Editor};

use super::assistant::Assistant;
use crate::cli::exit::{Exit, show, wants_colour};
use crate::cli::style::Painter;
use crate::{Engine, Error, InterruptHandle};

const HISTORY_FILE: &str = ".catbird_history";
const HISTORY_ENTRIES: usize = 2000;
/// How much of an unfinished line of output is remembered.
const MAX_UNFINISHED: usize = 1024;

type SharedEditor = Rc<RefCell<Editor<Assistant, FileHistory>>>;

pub enum Line {
    Text(String),
    Interrupted,
    End,
}

pub struct Console {
    pub painter: Painter,
    /// Nothing if the input is not a terminal.
    editor: Option<SharedEditor>,
    history: Option<PathBuf>,
    output: Output,
}

fn unreadable(error: impl std::fmt::Display) -> Exit {
    Exit::usage(format!("cannot read the input: {error}"))
}

impl Console {
    /// Takes over an engine's input and output, and Ctrl-C.
    pub fn attach(engine: &Rc<RefCell<Engine>>) -> Result<Self, Exit> {
        let mut console = Self {
            painter: Painter {
                is_coloured: wants_colour(&io::stdout()),
            },
            editor: None,
            history: None,
            output: Output::default(),
        };
        let assistant = Assistant::new(Rc::downgrade(engine), console.painter);
        let mut engine = engine.borrow_mut();
        let interrupt = engine.interrupt_handle();
        let host = engine.host();
        host.arguments = vec!["catbird".into()];
        host.output = Box::new(console.output.clone());
        if !io::stdin().is_terminal() {
            // Programs share the input with the prompt, so they must not read ahead.
            host.input = Box::new(BufReader::with_capacity(1, io::stdin()));
            return Ok(console);
        }
        let editor = Rc::new(RefCell::new(new_editor(assistant).map_err(unreadable)?));
        host.input = Box::new(BufReader::new(Keyboard {
            editor: editor.clone(),
            output: console.output.clone(),
            interrupt: interrupt.clone(),
            line: io::Cursor::default(),
        }));
        // The editor puts this handler back each time it returns. Without one, Ctrl-C ends the process.
        let _ = ctrlc::try_set_handler(move || interrupt.interrupt());

        console.history = std::env::home_dir().map(|home| home.join(HISTORY_FILE));
        if let Some(path) = console.history.as_ref().filter(|path| path.exists()) {
            let loaded = editor.borrow_mut().load_history(path);
            console.check_history(loaded);
        }
        console.editor = Some(editor);
        Ok(console)
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// Reads a line that continues the text `before`.
    pub fn read_line(&self, prompt: &str, before: &str) -> Result<Line, Exit> {
        self.finish_line()?;
        let Some(editor) = &self.editor else {
            let line = io::stdin()
                .lock()
                .split(b'\n')
                .next()
                .transpose()
                .map_err(unreadable)?;
            let text = |line: Vec<u8>| String::from_utf8_lossy(&line).trim_end_matches('\r').into();
            return Ok(line.map(text).map_or(Line::End, Line::Text));
        };
        let mut editor = editor.borrow_mut();
        if let Some(assistant) = editor.helper_mut() {
            before.clone_into(&mut assistant.before);
        }
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                warn(
                    "the line was dropped, since the terminal sent something that is not UTF-8"
                        .into(),
                );
                Ok(Line::Interrupted)
            }
            Err(error) => Err(unreadable(error)),
        }
    }

    /// Adds an entry to the history, and to its file at once: the entry may be the last to run.
    pub fn remember(&mut self, entry: &str) {
        let Some(editor) = self.editor.clone() else {
            return;
        };
        let mut editor = editor.borrow_mut();
        let added = editor.add_history_entry(entry.trim_end());
        let saved = added.and_then(|_| {
            self.history
                .as_ref()
                .map_or(Ok(()), |path| editor.append_history(path))
        });
        self.check_history(saved);
    }

    /// Gives the history file up at its first fault.
    fn check_history(&mut self, result: rustyline::Result<()>) {
        if let Err(error) = result
            && let Some(path) = self.history.take()
        {
            warn(format!(
                "the history is not kept in {}: {error}",
                path.display()
            ));
        }
    }

    /// Ends the last line of a program's output, if the program did not.
    pub fn finish_line(&self) -> io::Result<()> {
        if self.output.unfinished.take().is_empty() {
            return Ok(());
        }
        writeln!(io::stdout())
    }
}

fn warn(message: String) {
    show(
        &Error::of_kind(crate::ErrorKind::Host, message),
        Severity::Warning,
    );
}

fn new_editor(assistant: Assistant) -> rustyline::Result<Editor<Assistant, FileHistory>> {
    let config = Config::builder()
        .max_history_size(HISTORY_ENTRIES)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(if wants_colour(&io::stdout()) {
            ColorMode::Enabled
        } else {
            ColorMode::Disabled
        })
        // The editing must not end up in a file that the results are sent to.
        .behavior(if io::stdout().is_terminal() {
            Behavior::Stdio
        } else {
            Behavior::PreferTerm
        });
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(assistant));
    Ok(editor)
}

/// The standard output, with the end of its last line if that has no newline.
#[derive(Clone, Default)]
struct Output {
    unfinished: Rc<RefCell<Vec<u8>>>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write_all(bytes)?;
        let mut unfinished = self.unfinished.borrow_mut();
        let newline = bytes.iter().rposition(|&byte| byte == b'\n');
        if newline.is_some() || unfinished.len() > MAX_UNFINISHED && !bytes.is_empty() {
            unfinished.clear();
        }
        unfinished.extend(&bytes[newline.map_or(0, |newline| newline + 1)..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// What a program reads as `stdin`.
struct Keyboard {
    editor: SharedEditor,
    output: Output,
    interrupt: InterruptHandle,
    line: io::Cursor<String>,
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            let prompt = self.output.unfinished.take();
            // A terminal that cannot be redrawn still shows the text.
            let is_redrawn = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
            let prompt = String::from_utf8_lossy(if is_redrawn { &prompt } else { &[] });
            match self.editor.borrow_mut().readline(&*prompt) {
                Ok(line) => self.line = io::Cursor::new(line + "\n"),
                Err(ReadlineError::Eof) => return Ok(0),
                Err(error) => {
                    if let ReadlineError::Interrupted = error {
                        self.interrupt.interrupt();
                    }
                    return Err(io::Error::other(error));
                }
            }
        }
        self.line.read(buffer)
    }
}
