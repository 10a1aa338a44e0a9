//! The declarations of the predefined words, as text for people.

use catbird_vm::Declaration;

use crate::words::TOPICS;

/// The words that programs can name, by topic.
pub fn topics() -> impl Iterator<Item = (&'static str, impl Iterator<Item = &'static Declaration>)>
{
    TOPICS.iter().map(|&(title, tables)| {
        (
            title,
            tables
                .iter()
                .copied()
                .flatten()
                .filter(|word| !word.is_hidden()),
        )
    })
}

/// Joins words into indented lines that fit a terminal.
pub(crate) fn wrap<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    const WIDTH: usize = 80;
    const INDENT: &str = "   ";
    let (mut text, mut column) = (INDENT.to_owned(), INDENT.len());
    for word in words {
        let width = 1 + word.chars().count();
        if column + width > WIDTH && column > INDENT.len() {
            text.extend(["\n", INDENT]);
            column = INDENT.len();
        }
        text.extend([" ", word]);
        column += width;
    }
    text + "\n"
}

/// A word's effect, description and example, as lines that each end in a newline.
pub fn entry(word: &Declaration) -> String {
    let Declaration {
        name,
        effect,
        description,
        example,
        result,
        ..
    } = word;
    let outcome = if result.is_empty() {
        String::new()
    } else {
        format!("  =>  {result}")
    };
    format!(
        "{name} : {effect}\n{}    Example: {example}{outcome}\n",
        wrap(description.split(' '))
    )
}
