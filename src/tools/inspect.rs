//! What the playground shows beyond the public API. It is not offered to hosts, and changes freely.

use catbird_stdlib::{locate, print};
use catbird_vm::{Context, Limit, Stack, Value};

use super::listing;
use crate::file::SourceFile;
use crate::{Engine, Error};

/// How many items are shown of the stack, and of the code.
const MAX_ITEMS: usize = 40;
const ITEM_BYTES: usize = 120;

/// The machine before a step, or at the end of a phrase.
pub struct State {
    /// The items, top first, and `...` for any that are left out.
    pub stack: Vec<String>,
    /// What is still to run, in the same way.
    pub code: Vec<String>,
    /// The bytes of the source that the next step was read from, if it is a word.
    pub word: Option<std::ops::Range<usize>>,
}

fn show(context: &Context, values: impl Iterator<Item = Value>) -> Vec<String> {
    let shown = values
        .take(MAX_ITEMS + 1)
        .enumerate()
        .map(|(index, value)| match index {
            MAX_ITEMS => "...".into(),
            _ => print::brief(&context.dictionary, &value, ITEM_BYTES),
        });
    shown.collect()
}

/// Runs Joy a step at a time, for as long as `proceed` agrees.
///
/// # Errors
/// The program's, or that of running out of fuel if `proceed` has refused.
pub fn step(
    engine: &mut Engine,
    name: &str,
    text: &str,
    mut proceed: impl FnMut(State) -> bool,
) -> Result<(), Error> {
    let file = SourceFile::of_text(name, text);
    let mut observe = |context: &Context, stack: &Stack, code: &[Value]| {
        let word = code.first().and_then(|it| it.as_word());
        let place = word.and_then(|word| locate(context, word.position()));
        let state = State {
            stack: show(context, stack.items().map(|item| item.to_value())),
            code: show(context, code.iter().cloned()),
            word: place
                .filter(|(source, _)| source.name == file.name)
                .map(|(_, span)| span.range()),
        };
        proceed(state)
            .then_some(())
            .ok_or_else(|| Limit::Fuel.into())
    };
    engine.enter(|machine| Ok(file.session(machine).trace(machine, &mut observe)?))
}

/// The bytecode of a Joy source, then that of the words which are compiled where they are used.
///
/// # Errors
/// If the source cannot be read.
pub fn bytecode(name: &str, text: &str) -> Result<[String; 2], Error> {
    Ok(listing::of_file(&SourceFile::of_text(name, text))?.map(|listing| listing.text))
}

/// Prints the `main` of a combinator module.
///
/// # Errors
/// If the module is wrong, or its run fails.
pub fn run_module(engine: &mut Engine, name: &str, text: &str) -> Result<(), Error> {
    engine.enter(|machine| {
        let source = SourceFile::of_text(name, text).add_to(machine);
        Ok(catbird_combinators::lazy::run_module(machine, &source)?)
    })
}
