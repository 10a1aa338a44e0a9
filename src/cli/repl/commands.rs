//! The entries that start with a colon.

use std::time::Instant;

use clap::ValueEnum;

use super::Prompt;
use crate::calculus::{Reducer, Term, Via};
use crate::cli::calculus::ViaName;
use crate::cli::exit::Exit;
use crate::file::Language;
use crate::tools::words::{self, Origin};
use crate::tools::{Tables, listing, manual, suggest};
use crate::{Engine, Error, ErrorKind};

const INTRODUCTION: &str = "\
Type Joy to run it. Without a full stop, the result stays on the stack.
Tab completes a word, Ctrl-R searches the history, and Ctrl-C stops a run.
An entry that fails changes neither the stack nor the definitions.
The word `help` lists all words.
";

type Action = fn(&mut Prompt, &str) -> Result<(), Exit>;

struct Command {
    name: &'static str,
    /// What follows the name. `CODE` and `WORD` are Joy, and brackets mean that it may be left out.
    argument: &'static str,
    description: &'static str,
    action: Action,
}

/// What an entry does that is no command.
const RUN: Action = |prompt, code| {
    prompt.run(code)?;
    prompt.show_stack()
};

#[rustfmt::skip]
const COMMANDS: &[Command] = &[
    Command { name: ":help", argument: "[WORD]", description: "Describe a word, or show this", action: help },
    Command { name: ":source", argument: "WORD", description: "Show the definition of a word", action: source },
    Command { name: ":bytecode", argument: "CODE", description: "Show the bytecode of a word or program", action: bytecode },
    Command { name: ":time", argument: "CODE", description: "Run a program and show how long it took", action: time },
    Command { name: ":translate", argument: "TERM", description: "Show a term's stack program; --via X may come first", action: translate },
    Command { name: ":reduce", argument: "TERM", description: "Show a term's normal form; --via X may come first", action: reduce },
    Command { name: ":export", argument: "CODE", description: "Show the term of a program", action: export },
    Command { name: ":clear", argument: "", description: "Empty the stack", action: clear },
    Command { name: ":quit", argument: "", description: "Leave, as Ctrl-D does", action: |_, _| Err(Exit::Status(0)) },
];

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    COMMANDS.iter().map(|command| command.name)
}

/// The first word of a text, and all that follows.
fn split(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (first, rest.trim_start())
}

/// The command that a name is, or is the start of. The first in the list wins.
fn find(name: &str) -> Option<&'static Command> {
    COMMANDS
        .iter()
        .find(|command| name.len() > 1 && command.name.starts_with(name))
}

/// The end of an entry that is Joy.
pub fn code_of(entry: &str) -> &str {
    let (name, argument) = split(entry);
    match find(name) {
        Some(command) if command.argument == "TERM" => "",
        Some(_) => argument,
        None => entry,
    }
}

fn usage(message: String, help: String) -> Error {
    Error::of_kind(ErrorKind::Usage, message).with_help(Some(help))
}

/// What an entry asks for, and the argument of that.
pub fn parse<'a>(entry: &'a str, engine: &Engine) -> Result<(Action, &'a str), Error> {
    let (name, argument) = split(entry);
    if words::origin(engine, name) != Origin::Nowhere || !name.starts_with(':') {
        return Ok((RUN, entry));
    }
    let Some(command) = find(name) else {
        let help = suggest(name, names()).map(|closest| format!("did you mean `{closest}`?"));
        let help = help.unwrap_or("`:help` lists them".into());
        return Err(usage(format!("there is no command `{name}`"), help));
    };
    let form = format!(
        "write `{}`",
        [command.name, command.argument].join(" ").trim_end()
    );
    match (command.argument, argument.trim_end()) {
        ("CODE" | "TERM" | "WORD", "") => {
            Err(usage(format!("`{}` needs an argument", command.name), form))
        }
        ("", rest) if !rest.is_empty() => {
            Err(usage(format!("`{}` takes no argument", command.name), form))
        }
        (_, argument) => Ok((command.action, argument)),
    }
}

fn help(prompt: &mut Prompt, name: &str) -> Result<(), Exit> {
    if name.is_empty() {
        let lines = COMMANDS.iter().map(
            |Command {
                 name,
                 argument,
                 description,
                 ..
             }| { format!("  {:17}{description}\n", [*name, *argument].join(" ")) },
        );
        return prompt.say(&format!("{INTRODUCTION}\n{}", lines.collect::<String>()));
    }
    let engine = &mut *prompt.engine.borrow_mut();
    match words::origin(engine, name) {
        Origin::Predefined | Origin::Nowhere => prompt.say(&manual::entry(name)?),
        Origin::Own => {
            let effect = words::effect(engine, name).unwrap_or("unknown".into());
            let source = words::source(engine, name).unwrap_or_default();
            prompt.say(&format!("{name} : {effect}\n    {source}\n"))
        }
    }
}

fn source(prompt: &mut Prompt, name: &str) -> Result<(), Exit> {
    let engine = &*prompt.engine.borrow();
    let source = words::source(engine, name).ok_or_else(|| {
        let help =
            suggest(name, words::names(engine)).map(|closest| format!("did you mean `{closest}`?"));
        Error::of_kind(ErrorKind::Undefined, format!("`{name}` is not defined")).with_help(help)
    })?;
    prompt.say(&format!("{source}\n"))
}

fn bytecode(prompt: &mut Prompt, code: &str) -> Result<(), Exit> {
    let file = prompt.source(code);
    let title = if code.contains(char::is_whitespace) {
        "program"
    } else {
        code
    };
    let listing = listing::of_program(&mut prompt.engine.borrow_mut(), &file, title)?;
    prompt.say(&format!(
        "{}\n{} bytes\n",
        listing.text.trim_end(),
        listing.code_bytes + listing.constant_bytes
    ))
}

fn time(prompt: &mut Prompt, code: &str) -> Result<(), Exit> {
    let started = Instant::now();
    prompt.run(code)?;
    prompt.say(&format!("time: {:.3?}\n", started.elapsed()))?;
    prompt.show_stack()
}

fn clear(prompt: &mut Prompt, _: &str) -> Result<(), Exit> {
    prompt.engine.borrow_mut().clear_stack();
    prompt.show_stack()
}

/// Reads `[--via NAME] TERM`.
fn read_term(prompt: &Prompt, argument: &str) -> Result<(Option<Via>, Term), Error> {
    let (mut via, mut term) = (None, argument);
    if let ("--via", rest) = split(argument) {
        let name;
        (name, term) = split(rest);
        via = Some(ViaName::from_str(name, false).map_err(|_| {
            let values = ViaName::value_variants()
                .iter()
                .filter_map(ValueEnum::to_possible_value);
            let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
            usage(
                format!("there is no translation `{name}`"),
                format!("choose from {}", names.join(", ")),
            )
        })?);
    }
    let file = prompt.source(term);
    Ok((via.map(Via::from), Term::read(&file.name, &file.text)?))
}

fn translate(prompt: &mut Prompt, argument: &str) -> Result<(), Exit> {
    let program = match read_term(prompt, argument)? {
        (Some(via), term) => term.translate(via)?,
        (None, term) => (term.translate(Via::Regular)).or_else(|_| {
            term.translate(Via::Name)
                .map(|program| program + "  # via name")
        })?,
    };
    prompt.say(&format!("{}\n", program.trim_end()))
}

fn reduce(prompt: &mut Prompt, argument: &str) -> Result<(), Exit> {
    let (via, term) = read_term(prompt, argument)?;
    let reducer = via.map_or(Reducer::new(), |via| Reducer::new().via(via));
    let reduction = reducer.reduce(&mut prompt.engine.borrow_mut(), &term)?;
    prompt.say(&format!("{}\n", reduction.normal_form()))
}

fn export(prompt: &mut Prompt, code: &str) -> Result<(), Exit> {
    let program = prompt.source(code);
    let earlier = prompt
        .accepted
        .iter()
        .filter(|file| file.language() == Language::Joy);
    let sources = earlier
        .chain([&program])
        .map(|file| (file.name.clone(), file.text.clone()));
    let term = Term::export_from(&sources.collect::<Vec<_>>(), Tables::Sound)?;
    prompt.say(&format!("{term}\n"))
}
