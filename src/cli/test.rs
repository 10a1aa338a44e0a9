//! `catbird test`.
//!
//! A test is a word whose name starts with `test-`. A file is loaded once, without its main program,
//! and the definitions and variables are put back after each test.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::program::Item;
use catbird_compiler::syntax::{Content, Phrase, ReadLimits, Target, parse_all};
use catbird_stdlib::{Checkpoint, Treatment, print};
use catbird_vm::{Definition, List, Position, SymbolId, Word, WordKind};
use clap::Args;
use codespan_reporting::diagnostic::Severity;

use super::exit::{Exit, WRONG_PROGRAM, wants_colour};
use super::files;
use super::options::ProgramOptions;
use super::source::{Language, SourceFile};
use super::style::{BAD, GOOD, Painter};
use crate::{Engine, Error, ErrorKind, Limits};

pub const EXAMPLES: &str = "\
A test is a word whose name starts with `test-`. It passes if it raises no error and leaves nothing:
  DEFINE test-square == 3 square 9 assert-equal.

Examples:
  catbird test                   Run the tests of every .joy file under this folder
  catbird test script.joy --filter square
  catbird test --timeout 5 --engine jit tests";

const PREFIX: &str = "test-";
/// How much of the end of a failed test's output is shown.
const MAX_OUTPUT_BYTES: usize = 1 << 16;
/// How much of what a test left on the stack is shown.
const LEFTOVER_BYTES: usize = 200;

#[derive(Args)]
pub struct Test {
    /// Run only the tests whose names contain TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Let tests print as they run, rather than only showing what failed ones printed
    #[arg(long)]
    no_capture: bool,
    #[command(flatten)]
    options: ProgramOptions,
    /// Joy files, or folders to search for .joy files that have tests
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
}

/// The latest output of a script.
#[derive(Clone, Default)]
struct Captured(Rc<RefCell<VecDeque<u8>>>);

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.0.borrow_mut();
        kept.extend(bytes);
        let excess = kept.len().saturating_sub(MAX_OUTPUT_BYTES);
        kept.drain(..excess);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Captured {
    fn take(&self) -> String {
        String::from_utf8_lossy(&Vec::from(self.0.take())).into()
    }
}

struct Report {
    painter: Painter,
    /// The name of each failed test, and what it printed followed by its error.
    failures: Vec<(String, String)>,
    passed: usize,
    filtered: usize,
}

impl Test {
    pub fn execute(self) -> Result<(), Exit> {
        let started = Instant::now();
        let mut report = Report {
            painter: Painter {
                is_coloured: wants_colour(&io::stdout()),
            },
            failures: Vec::new(),
            passed: 0,
            filtered: 0,
        };
        let files = files::expand(&self.paths, &["joy"])?;
        let loaded = files::for_each(&files, |path| self.run_file(path, &mut report));
        let written = report.finish(loaded.is_ok(), started);
        match loaded {
            Ok(()) if report.failures.is_empty() => Ok(written?),
            // A closed pipe ends the run quietly, but the tests have not passed.
            Ok(()) | Err(Exit::Status(0)) => Err(Exit::Status(WRONG_PROGRAM)),
            failed => failed,
        }
    }

    fn run_file(&self, path: &Path, report: &mut Report) -> Result<(), Exit> {
        let file = SourceFile::read(path, Limits::default())?;
        if file.language() != Language::Joy {
            return Err(Exit::usage(format!(
                "cannot test {}: it is not Joy",
                file.name
            )));
        }
        let was_found_in_folder = !self.paths.iter().any(|given| given == path);
        if was_found_in_folder && !file.text.contains(PREFIX) {
            return Ok(());
        }
        let (mut engine, output) = (self.options.engine()?, Captured::default());
        let host = engine.host();
        host.input = Box::new(io::empty());
        host.arguments = vec![
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
        ];
        if !self.no_capture {
            host.output = Box::new(output.clone());
            host.error_output = Box::new(output.clone());
        }
        let loaded =
            engine.enter(|machine| Ok(file.session(machine).run_selected(machine, &setup)?));
        loaded.map_err(refuse_quit)?;
        let checkpoint = Checkpoint::of(&mut engine.machine);

        for (name, error) in repeated_tests(&file) {
            write!(io::stdout(), "test {name} ... ")?;
            report.record(
                format!("{name} in {}", file.name),
                Err(error),
                String::new(),
            )?;
        }
        let mut tests = tests_of(&engine, &file);
        let total = tests.len();
        tests.retain(|(name, _)| name.contains(self.filter.as_deref().unwrap_or_default()));
        report.filtered += total - tests.len();
        let plural = if tests.len() == 1 { "" } else { "s" };
        writeln!(
            io::stdout(),
            "\nrunning {} test{plural} in {}",
            tests.len(),
            file.name
        )?;
        for (name, test) in tests {
            // The name comes first, so that a test that hangs can be seen.
            write!(io::stdout(), "test {name} ... ")?;
            io::stdout().flush()?;
            output.take();
            let result = run_test(&mut engine, test);
            checkpoint.restore(&mut engine.machine);
            report.record(format!("{name} in {}", file.name), result, output.take())?;
        }
        Ok(())
    }
}

/// Runs only the phrases that definitions depend on.
fn setup(phrase: &Phrase, _is_included: bool) -> Treatment {
    let Content::Term(program) = &phrase.content else {
        return Treatment::Skip;
    };
    match program.items.last() {
        Some((Item::Name(name), _))
            if matches!(&**name, "include" | "assign") || name.ends_with("libload") =>
        {
            Treatment::Keep
        }
        _ => Treatment::Skip,
    }
}

/// The tests that a file itself defines, hidden ones too.
fn tests_of(engine: &Engine, file: &SourceFile) -> Vec<(String, SymbolId)> {
    let dictionary = &engine.machine.context.dictionary;
    let test = |id| {
        let name = dictionary.name(WordKind::Symbol(id));
        let member = name.split_once('.').map_or(name, |(_, member)| member);
        let is_test = member.starts_with(PREFIX)
            && matches!(dictionary.definition(id), Definition::Body(_))
            && dictionary.source(id)?.name == file.name;
        is_test.then(|| (name.to_owned(), id))
    };
    let mut tests: Vec<_> = dictionary.symbols().filter_map(test).collect();
    tests.sort_by(|left, right| left.0.cmp(&right.0));
    tests
}

/// The tests that a later one of the same name replaces, so that they would never run.
fn repeated_tests(file: &SourceFile) -> Vec<(String, Error)> {
    let (mut places, mut repeated) = (HashMap::new(), Vec::new());
    for (index, phrase) in parse_all(&file.text, ReadLimits::NONE)
        .0
        .into_iter()
        .enumerate()
    {
        let Content::Definitions(block) = phrase.content else {
            continue;
        };
        for definition in block.definitions {
            let name = &file.text[definition.span.range()];
            let scope = matches!(definition.target, Target::Hidden(_)).then_some(index);
            if name.starts_with(PREFIX)
                && let Some(first) = places.insert((scope, definition.target), definition.span)
            {
                let diagnostic = Diagnostic::new(
                    format!("the test `{name}` is defined twice"),
                    definition.span,
                )
                .with_related(first, "this one would never run")
                .with_help("give each test a name of its own");
                repeated.push((name.to_owned(), file.error(diagnostic)));
            }
        }
    }
    repeated
}

fn run_test(engine: &mut Engine, test: SymbolId) -> Result<(), Error> {
    let result = engine.enter(|machine| {
        machine.stack.restore(List::EMPTY);
        machine.call(Word::new(WordKind::Symbol(test), Position::LIBRARY))?;
        let Some(top) = machine.stack.pop() else {
            return Ok(());
        };
        // Otherwise a test that ends in a comparison would pass whatever it gave.
        let top = print::brief(&machine.context.dictionary, &top, LEFTOVER_BYTES);
        let error = Error::of_kind(
            ErrorKind::Runtime,
            format!("the test left {top} on the stack"),
        );
        let help = "check each result with `assert` or `assert-equal`";
        Err(error.with_help(Some(help.into())).into())
    });
    result.map_err(refuse_quit)
}

/// A script that quits has not finished, whatever its status.
fn refuse_quit(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Quit(_) => Error::of_kind(ErrorKind::Runtime, error.to_string()),
        _ => error,
    }
}

impl Report {
    fn verdict(&self, is_good: bool) -> String {
        let (style, text) = if is_good {
            (GOOD, "ok")
        } else {
            (BAD, "FAILED")
        };
        self.painter.paint(style, text)
    }

    fn record(
        &mut self,
        name: String,
        result: Result<(), Error>,
        mut output: String,
    ) -> io::Result<()> {
        let verdict = self.verdict(result.is_ok());
        match result {
            Ok(()) => self.passed += 1,
            Err(error) => {
                if !output.is_empty() && !output.ends_with('\n') {
                    output.push('\n');
                }
                output += &error.render_as(Severity::Error, self.painter.is_coloured);
                self.failures.push((name, output));
            }
        }
        writeln!(io::stdout(), "{verdict}")
    }

    fn finish(&self, has_loaded: bool, started: Instant) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if !self.failures.is_empty() {
            writeln!(out, "\nfailures:")?;
            for (name, details) in &self.failures {
                write!(out, "\n---- {name} ----\n{details}")?;
            }
            writeln!(out, "\nfailures:")?;
            for (name, _) in &self.failures {
                writeln!(out, "    {name}")?;
            }
        }
        writeln!(
            out,
            "\ntest result: {}. {} passed; {} failed; {} filtered out; finished in {:.2}s",
            self.verdict(has_loaded && self.failures.is_empty()),
            self.passed,
            self.failures.len(),
            self.filtered,
            started.elapsed().as_secs_f64(),
        )
    }
}
