//! Bytecode as text.

use std::collections::HashSet;

use catbird_combinators::lazy::disassemble_program;
use catbird_compiler::syntax::{parse_all, parse_program};
use catbird_stdlib::{print, read_limits};
pub use catbird_vm::Listing;
use catbird_vm::{Definition, Dictionary, List, Machine, SymbolId, View, WordKind};

use crate::error::Stop;
use crate::file::{Language, SourceFile};
use crate::{Engine, Error, Limits};

/// Only a `CONST` can run here, and one that never ends must not hang the command.
const FUEL: u64 = 200_000_000;
/// How much of a constant is shown.
const CONSTANT_BYTES: usize = 60;

/// The code that a run of a file needs, and that of the definitions which it has copies of.
pub fn of_file(file: &SourceFile) -> Result<[Listing; 2], Error> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().fuel(FUEL));
    engine.enter(|machine| {
        let roots = match file.language() {
            Language::Joy => joy_roots(machine, file)?,
            Language::Module => [numbered("word", file.compile(machine)?), Vec::new()],
            Language::Term(notation, _) => {
                let source = file.add_to(machine);
                return Ok([
                    disassemble_program(machine, &source, notation)?,
                    list(machine, &[]),
                ]);
            }
        };
        Ok(roots.map(|roots| list(machine, &roots)))
    })
}

/// The code of one program, under a title, with an engine's definitions.
pub fn of_program(engine: &mut Engine, file: &SourceFile, title: &str) -> Result<Listing, Error> {
    engine.enter(|machine| {
        let limits = read_limits(machine.context.limits());
        let program = parse_program(&file.text, limits).map_err(|fault| file.error(fault))?;
        let source = file.add_to(machine);
        let roots = [(title.to_owned(), machine.context.link(&program, &source)?)];
        Ok(list(machine, &roots))
    })
}

fn list(machine: &mut Machine, roots: &[(String, List)]) -> Listing {
    machine.disassemble(roots, &|dictionary, constant| {
        print::brief(dictionary, constant, CONSTANT_BYTES)
    })
}

fn numbered(noun: &str, lists: Vec<List>) -> Vec<(String, List)> {
    let names = (1..).map(|number| format!("{noun} {number}"));
    names.zip(lists).collect()
}

/// The phrases with the definitions that they do not use, and then those that they do.
fn joy_roots(machine: &mut Machine, file: &SourceFile) -> Result<[Vec<(String, List)>; 2], Stop> {
    let phrases = without_shell_lines(machine, file)
        .session(machine)
        .link(machine)?;
    // Nothing has run, so a name without a definition is most likely a variable.
    for id in machine.context.dictionary.symbols() {
        if let Definition::Undefined = machine.context.dictionary.definition(id) {
            machine.define(id, Definition::Variable(Default::default()), None);
        }
    }
    let dictionary = &machine.context.dictionary;
    let used = words_used(dictionary, &phrases);
    let definitions = |are_used| {
        let chosen = dictionary
            .globals()
            .filter(|id| used.contains(id) == are_used);
        let bodies = chosen.filter_map(|id| match dictionary.definition(id) {
            Definition::Body(body) => {
                Some((dictionary.name(WordKind::Symbol(id)).into(), body.clone()))
            }
            _ => None,
        });
        bodies.collect::<Vec<_>>()
    };
    Ok([
        [definitions(false), numbered("phrase", phrases)].concat(),
        definitions(true),
    ])
}

/// Reading a `$` line would run it, so each becomes a comment.
fn without_shell_lines(machine: &Machine, file: &SourceFile) -> SourceFile {
    let (phrases, _) = parse_all(&file.text, read_limits(machine.context.limits()));
    let mut text = file.text.to_string();
    for line in phrases.iter().flat_map(|phrase| &phrase.shell_lines) {
        text.replace_range(line.start..=line.start, "#");
    }
    SourceFile::of_text(&file.name, &text)
}

fn words_used(dictionary: &Dictionary, phrases: &[List]) -> HashSet<SymbolId> {
    let mut used = HashSet::new();
    let mut pending: Vec<_> = phrases.iter().map(List::items).collect();
    // A constant can put a list that shares its branches into the code.
    let mut seen_lists = HashSet::new();
    while let Some(items) = pending.pop() {
        for item in items {
            match item.view() {
                View::List(inner) if seen_lists.insert(item.bits()) => pending.push(inner),
                View::Word(word) => {
                    if let WordKind::Symbol(id) = word.kind()
                        && used.insert(id)
                        && let Definition::Body(body) = dictionary.definition(id)
                    {
                        pending.push(body.items());
                    }
                }
                _ => {}
            }
        }
    }
    used
}
