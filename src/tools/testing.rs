//! The tests in a Joy file.
//!
//! A test is a word whose name starts with `test-`. A file is loaded once, without its main program,
//! and the definitions and variables are put back after each test.

use std::collections::HashMap;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_compiler::program::Item;
use catbird_compiler::syntax::{Content, Phrase, ReadLimits, Target, parse_all};
use catbird_stdlib::{Checkpoint, Treatment, print};
use catbird_vm::{Definition, List, Position, SymbolId, Word, WordKind};

use crate::file::SourceFile;
use crate::{Engine, Error, ErrorKind};

pub const PREFIX: &str = "test-";
/// How much of what a test left on the stack is shown.
const LEFTOVER_BYTES: usize = 200;

/// A test: its word, or the reason why it cannot run.
pub struct Case {
    pub name: String,
    word: Result<SymbolId, Error>,
}

/// An engine with the definitions of a file.
pub struct Suite {
    engine: Engine,
    checkpoint: Checkpoint,
}

impl Suite {
    /// Loads a file, and gives its tests in the order of their names.
    pub fn load(mut engine: Engine, file: &SourceFile) -> Result<(Self, Vec<Case>), Error> {
        let loaded =
            engine.enter(|machine| Ok(file.session(machine).run_selected(machine, &setup)?));
        loaded.map_err(refuse_quit)?;
        let repeated = repeated_tests(file).into_iter().map(|(name, error)| Case {
            name,
            word: Err(error),
        });
        let tests = tests_of(&engine, file)
            .into_iter()
            .map(|(name, id)| Case { name, word: Ok(id) });
        let mut cases: Vec<_> = repeated.chain(tests).collect();
        cases.sort_by(|left, right| left.name.cmp(&right.name));
        let checkpoint = Checkpoint::of(&mut engine.machine);
        Ok((Self { engine, checkpoint }, cases))
    }

    pub fn run(&mut self, case: Case) -> Result<(), Error> {
        let result = run_test(&mut self.engine, case.word?);
        self.checkpoint.restore(&mut self.engine.machine);
        result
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
    dictionary.symbols().filter_map(test).collect()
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
