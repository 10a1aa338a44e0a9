//! The views of a Joy program.

use catbird::{Engine, Error, ErrorKind, inspect};
use serde_json::{Value, json};

use crate::page;

const NAME: &str = "<eval>";
const MAX_STATES: usize = 2000;

/// `quit` is no failure.
fn forgive_quit(outcome: Result<(), Error>) -> Result<(), Error> {
    outcome.or_else(|error| {
        (error.kind() == ErrorKind::Quit(0))
            .then_some(())
            .ok_or(error)
    })
}

pub fn run(engine: &mut Engine, text: &str) -> Result<(), Error> {
    forgive_quit(engine.run(text))
}

pub fn steps(engine: &mut Engine, text: &str, answer: &mut Value) -> Result<(), Error> {
    let (mut states, mut is_cut) = (Vec::new(), false);
    let outcome = inspect::step(engine, NAME, text, |state| {
        let units = |offset| text.get(..offset).map(|it| it.encode_utf16().count());
        let word = state.word.map(|word| [units(word.start), units(word.end)]);
        is_cut = states.len() == MAX_STATES;
        if !is_cut {
            states.push(json!({"stack": state.stack, "code": state.code, "word": word, "printed": page::printed()}));
        }
        !is_cut
    });
    (answer["states"], answer["isCut"]) = (states.into(), is_cut.into());
    if is_cut {
        Ok(())
    } else {
        forgive_quit(outcome)
    }
}

pub fn bytecode(text: &str, answer: &mut Value) -> Result<(), Error> {
    let [program, inlined] = inspect::bytecode(NAME, text)?;
    answer["sections"] = json!([
        {"title": "The program", "text": program},
        {"title": "Words that are compiled where they are used", "text": inlined},
    ]);
    Ok(())
}
