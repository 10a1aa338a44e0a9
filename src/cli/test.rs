//! `catbird test`.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use crate::tools::testing::{PREFIX, Suite};
use clap::Args;
use codespan_reporting::diagnostic::Severity;

use super::exit::{Exit, WRONG_PROGRAM, wants_colour};
use super::files;
use super::options::ProgramOptions;
use super::style::{BAD, GOOD, Painter};
use crate::cli::source;
use crate::file::Language;
use crate::{Error, Limits};

pub const EXAMPLES: &str = "\
A test is a word whose name starts with `test-`. It passes if it raises no error and leaves nothing:
  DEFINE test-square == 3 square 9 assert-equal.

Examples:
  catbird test                   Run the tests of every .joy file under this folder
  catbird test script.joy --filter square
  catbird test --timeout 5 --engine jit tests";

/// How much of the end of a failed test's output is shown.
const MAX_OUTPUT_BYTES: usize = 1 << 16;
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
        let file = source::read(path, Limits::default())?;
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
        let (mut suite, mut tests) = Suite::load(engine, &file)?;
        let total = tests.len();
        tests.retain(|test| {
            test.name
                .contains(self.filter.as_deref().unwrap_or_default())
        });
        report.filtered += total - tests.len();
        let plural = if tests.len() == 1 { "" } else { "s" };
        writeln!(
            io::stdout(),
            "\nrunning {} test{plural} in {}",
            tests.len(),
            file.name
        )?;
        for test in tests {
            let name = test.name.clone();
            // The name comes first, so that a test that hangs can be seen.
            write!(io::stdout(), "test {name} ... ")?;
            io::stdout().flush()?;
            output.take();
            let result = suite.run(test);
            report.record(format!("{name} in {}", file.name), result, output.take())?;
        }
        Ok(())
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
