//! Words that describe words.

use catbird_vm::{Context, Declaration, Definition, Fault, Items, Value, WordKind, native, words};

use super::output::write;
use crate::explain::type_name;
use crate::manual::{entry, topics, wrap};
use crate::{Description, Host, print};

/// Lists the program's own words and then the predefined ones, keeping the names that pass.
fn list_names(context: &mut Context, is_listed: fn(&str) -> bool) -> Result<(), Fault> {
    let dictionary = &context.dictionary;
    let is_own = |&symbol: &_| {
        !matches!(
            dictionary.definition(symbol),
            Definition::Undefined | Definition::Predefined(_)
        )
    };
    let own = dictionary
        .globals()
        .filter(is_own)
        .map(|symbol| dictionary.name(WordKind::Symbol(symbol)));
    let predefined = topics().map(|(title, words)| (title, words.map(|word| word.name).collect()));
    let mut text = String::new();
    for (title, mut names) in [("Your words", own.collect::<Vec<_>>())]
        .into_iter()
        .chain(predefined)
    {
        names.retain(|name| is_listed(name));
        if !names.is_empty() {
            text.extend([title, "\n", &wrap(names)]);
        }
    }
    write(context, &text)
}

fn describe(context: &mut Context, value: &Value) -> Result<String, Fault> {
    let name = print::to_string(context, value)?;
    let library = context.dictionary.library;
    if value.as_word().is_some()
        && let Some(Description { effect, text }) = context.state::<Host>().description(&name)
    {
        return Ok(format!(
            "{name} : {effect}\n{}",
            wrap(text.split_whitespace())
        ));
    }
    let definition = match value.as_word().map(|word| word.kind()) {
        Some(WordKind::Builtin(id)) => Definition::Predefined(id),
        Some(WordKind::Symbol(symbol)) => context.dictionary.definition(symbol).clone(),
        None => match library.find(&name) {
            Some(id) => Definition::Predefined(id),
            None => return Ok(format!("{name} is {}.\n", type_name(value))),
        },
    };
    Ok(match definition {
        Definition::Predefined(id) => entry(library.declaration(id)),
        Definition::Local => format!("{name} is a local.\n"),
        Definition::Binding(_) => format!("{name} pops items and names them.\n"),
        Definition::Undefined => format!("{name} is not defined.\n"),
        Definition::Function(_) | Definition::Procedure(_) => {
            format!("{name} is provided by the host.\n")
        }
        Definition::Variable(value) => format!(
            "{name} == {}\n",
            print::to_string(context, &value.borrow())?
        ),
        Definition::Body(body) => {
            let quotation = print::to_string(context, &body.into())?;
            format!("{name} == {}\n", &quotation[1..quotation.len() - 1])
        }
    })
}

pub const EARLY: &[Declaration] = words! { Early:
    "help" "->" "Lists your words and the predefined ones, except those that start with `_`." "help" => "",
        native!(|context| -> () { list_names(context, |name| !name.starts_with('_')) });
    "_help" "->" "Lists the words that start with `_`." "_help" => "",
        native!(|context| -> () { list_names(context, |name| name.starts_with('_')) });
    "helpdetail" "L ->" "Describes each word in L. For one of your own, it shows the definition." "[dup map] helpdetail" => "",
        native!(|context, members: Items| -> () {
            for member in members {
                let text = describe(context, &member)?;
                write(context, &text)?;
            }
            Ok(())
        });
    "manual" "->" "Describes every predefined word." "manual" => "",
        native!(|context| -> () {
            for (title, words) in topics() {
                write(context, &format!("== {title} ==\n\n"))?;
                words.map(entry).try_for_each(|text| write(context, &(text + "\n")))?;
            }
            Ok(())
        });
};
