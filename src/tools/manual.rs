//! The descriptions of the predefined words.

use catbird_stdlib::foreign::translation;
use catbird_stdlib::{manual, suggest};
use catbird_vm::Declaration;

use crate::{Error, ErrorKind};

/// How many words are named as related to one that does not exist.
const MAX_RELATED: usize = 12;

fn declarations() -> impl Iterator<Item = &'static Declaration> {
    manual::topics().flat_map(|(_, words)| words)
}

/// The manual's entry for a word, or an error that names the words that may have been meant.
pub fn entry(name: &str) -> Result<String, Error> {
    let find = |name: &str| declarations().find(|word| word.name == name);
    if let Some(word) = find(name) {
        let note = translation(name)
            .map(|code| format!("    What other languages call `{name}` is `{code}`.\n"));
        return Ok(manual::entry(word) + &note.unwrap_or_default());
    }
    let message = format!("there is no predefined word `{name}`");
    let refuse = |help| Err(Error::of_kind(ErrorKind::Undefined, message).with_help(Some(help)));
    if let Some(code) = translation(name) {
        let effect = find(code).map(|word| format!(" Its effect is {}", word.effect));
        return refuse(format!(
            "did you mean `{code}`?{}",
            effect.unwrap_or_default()
        ));
    }
    let closest = suggest(name, declarations().map(|word| word.name));
    let wanted = name.to_lowercase();
    let by_name = declarations().filter(|word| word.name.contains(&wanted));
    let by_description = declarations().filter(|word| {
        !word.name.contains(&wanted) && word.description.to_lowercase().contains(&wanted)
    });
    let others = by_name.chain(by_description).map(|word| word.name);
    let related: Vec<_> = (closest.into_iter())
        .chain(others.filter(|&other| Some(other) != closest))
        .take(MAX_RELATED)
        .map(|name| format!("`{name}`"))
        .collect();
    refuse(match &related[..] {
        [] => "`catbird doc` lists them all".into(),
        [only] => format!("did you mean {only}?"),
        several => format!("see {}", several.join(", ")),
    })
}
