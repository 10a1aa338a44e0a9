//! What the fuzz targets share. Every program runs with no permissions and under limits.

use std::cell::RefCell;
use std::io::{self, Cursor, Write};
use std::rc::Rc;

use catbird_combinators::lazy::{Convention, Notation, run_program};
use catbird_combinators::new_machine;
use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::syntax::ReadLimits;
use catbird_stdlib::{Host, explain};
use catbird_vm::{Cause, Failure, Limits, Machine, Mode, Source};

pub const READ_LIMITS: ReadLimits = ReadLimits {
    nesting: 200,
    integer_bits: 4096,
    tokens: 10_000,
};

/// What every lazy program reads.
pub const INPUT: &str = "b a\n";

const FUEL: u64 = 100_000;

#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Checks that a diagnostic can be shown: it has a message, and its places are in the text.
pub fn check_diagnostic(diagnostic: &Diagnostic, text: &str) {
    assert!(!diagnostic.message.is_empty());
    let related = diagnostic.related.iter().map(|(span, _)| span);
    for span in related.chain([&diagnostic.span]) {
        assert!(text.get(span.range()).is_some(), "{diagnostic:?}");
    }
}

/// Runs a lazy program, and gives its output and its error unless it hit a limit.
fn observe(
    text: &str,
    mode: Mode,
    run: impl FnOnce(&mut Machine, &Rc<Source>) -> Result<(), Box<Failure>>,
) -> Option<(Vec<u8>, Option<String>)> {
    let (mut machine, output) = (new_machine(), Output::default());
    machine.set_mode(mode).unwrap();
    machine.set_limits(Limits {
        memory: 64 << 20,
        integer_bits: READ_LIMITS.integer_bits,
        ..Limits::default()
    });
    machine.context.meter.set_fuel(FUEL);
    let host = machine.context.state::<Host>();
    (host.input, host.output) = (Box::new(Cursor::new(INPUT)), Box::new(output.clone()));
    // Shared code warns once for each caller that it can tell apart, and tail calls hide some of those.
    host.error_output = Box::new(io::sink());
    let source = machine
        .context
        .sources
        .add("fuzz".into(), text.into(), None);
    let failure = run(&mut machine, &source).err();
    let message = failure
        .as_ref()
        .map(|it| explain(&machine.context, it).message);
    // The word that a message starts with depends on which frames tail calls have left.
    let message = message.map(|it| {
        it.rsplit_once("` ")
            .map_or(&*it, |(_, rest)| rest)
            .to_owned()
    });
    match failure.as_ref().map(|failure| &*failure.fault.0) {
        Some(Cause::Limit(_)) => None,
        Some(Cause::Syntax(diagnostic, _)) => {
            check_diagnostic(diagnostic, text);
            None
        }
        _ => Some((output.0.take(), message)),
    }
}

/// Runs a program that is one term. Gives its output and its error, unless it is malformed or hit a limit.
pub fn run_term(
    text: &str,
    notation: Notation,
    convention: Convention,
) -> Option<(Vec<u8>, Option<String>)> {
    observe(text, Mode::Interpreter, |machine, source| {
        let heap = machine.context.heap.clone();
        let outcome = run_program(machine, source, notation, convention).map(drop);
        assert!(heap.is_empty(), "a value has leaked");
        outcome
    })
}

/// Checks that a lazy program, if it is well formed and ends, does the same walked as compiled.
pub fn check_lazy(text: &str, run: fn(&mut Machine, &Rc<Source>) -> Result<(), Box<Failure>>) {
    if let Some(compiled) = observe(text, Mode::Interpreter, run)
        && let Some(walked) = observe(text, Mode::Unoptimized, run)
    {
        assert_eq!(compiled, walked);
    }
}
