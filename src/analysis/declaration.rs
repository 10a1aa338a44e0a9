//! Definitions that stand in for a host's words.
//!
//! `name == 2 1 in-host` says that the word takes two items and leaves one, and `name == in-host` that
//! its effect varies. `in-host` is a hidden word, so no other program can be taken for these.

use std::rc::Rc;

use catbird_compiler::primitive::Effect;
use catbird_vm::{Definition, Dictionary, HostFunction, List, MAX_OPERANDS, WordKind};

use super::effects::opaque;

const MARKER: &str = "in-host";

/// The text of a file of declarations, around its entries.
pub fn file_of_declarations(entries: &str) -> String {
    format!(
        "# The words of a host, for `catbird check --load`, with how many items each takes and leaves.
0 setautoput.
HIDE
    {MARKER} == \"only the host has this word\" throw
IN
{entries}END.
"
    )
}

/// The entry for one word.
pub fn declaration(name: &str, effect: Option<Effect>) -> String {
    let counts = effect.map(|it| format!("{} {} ", it.inputs, it.outputs));
    format!("    {name} == {}{MARKER};\n", counts.unwrap_or_default())
}

/// What the analysis is to take a word for, if its body is a declaration.
pub(super) fn declared(dictionary: &Dictionary, body: &List) -> Option<Definition> {
    let items: Vec<_> = body.items().take(4).collect();
    let (last, counts) = items.split_last()?;
    let marker @ WordKind::Symbol(_) = last.as_word()?.kind() else {
        return None;
    };
    if dictionary.name(marker) != MARKER || dictionary.find(MARKER) == Some(marker) {
        return None;
    }
    let count = |index: usize| {
        let count = u8::try_from(counts.get(index)?.as_integer()?).ok()?;
        (usize::from(count) <= MAX_OPERANDS).then_some(count)
    };
    Some(
        count(0)
            .zip(count(1))
            .map_or_else(opaque, |(inputs, outputs)| {
                let run = Box::new(|_: &mut _, _: &mut _| Ok(()));
                Definition::Function(Rc::new(HostFunction {
                    inputs,
                    outputs,
                    run,
                }))
            }),
    )
}
