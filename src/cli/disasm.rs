//! `catbird disasm`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use catbird_compiler::syntax::parse_all;
use catbird_stdlib::{define_lazy_k, define_module, print, read_limits};
use catbird_vm::{Definition, Dictionary, List, Listing, Machine, SymbolId, View, WordKind};
use clap::Args;

use super::exit::Exit;
use super::source::{Language, SourceFile};
use crate::error::Stop;
use crate::{Engine, Limits};

pub const EXAMPLES: &str = "\
Examples:
  catbird disasm script.joy
  catbird disasm -e 'DEFINE square == dup *.'";

/// Only a `CONST` can run here, and one that never ends must not hang the command.
const FUEL: u64 = 200_000_000;
/// How much of a constant is shown.
const CONSTANT_BYTES: usize = 60;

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
        let read = |path: &PathBuf| SourceFile::read(path, Limits::default());
        let mut out = io::stdout().lock();
        let (mut code_bytes, mut constant_bytes) = (0, 0);
        for file in given.into_iter().chain(self.files.iter().map(read)) {
            let file = file?;
            let mut engine = Engine::new();
            engine.set_limits(Limits::default().fuel(FUEL));
            let (listing, inlined) = engine.enter(|machine| list(machine, &file))?;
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

/// The code that a run needs, and that of the definitions which it has copies of.
fn list(machine: &mut Machine, file: &SourceFile) -> Result<(Listing, Listing), Stop> {
    let [roots, inlined] = match file.language() {
        Language::Joy => joy_roots(machine, file)?,
        Language::Module => {
            let source = file.add_to(machine);
            [
                numbered("word", define_module(machine, &source)?),
                Vec::new(),
            ]
        }
        Language::LazyK => {
            let source = file.add_to(machine);
            [
                numbered("word", define_lazy_k(machine, &source)?),
                Vec::new(),
            ]
        }
    };
    let mut list = |roots: &[_]| {
        machine.disassemble(roots, &|dictionary, constant| {
            print::brief(dictionary, constant, CONSTANT_BYTES)
        })
    };
    Ok((list(&roots), list(&inlined)))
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
