//! Words as data.

use catbird_compiler::syntax::is_name;
use catbird_vm::{
    Declaration, Definition, Fault, List, ListBuilder, Machine, Meaning, Position, SymbolId, Text,
    Value, View, Word, WordKind, native, words,
};

use crate::compare::name_of;

fn symbol(value: &Value) -> Option<SymbolId> {
    match value.as_word()?.kind() {
        WordKind::Symbol(symbol) => Some(symbol),
        WordKind::Builtin(_) => None,
    }
}

fn body(machine: &mut Machine) -> Result<(), Fault> {
    let top = &machine.stack.require(1)?[0];
    let word = symbol(top).and(top.as_word());
    let word = word.ok_or_else(|| Fault::needs("a word that is not built in", [top]))?;
    let body = machine.body(word);
    machine.stack.pop();
    machine.stack.push(body.into())
}

fn unassign(machine: &mut Machine) -> Result<(), Fault> {
    let top = &machine.stack.require(1)?[0];
    let symbol = top.as_list().and_then(|mut items| symbol(&*items.next()?));
    let symbol = symbol.ok_or_else(|| Fault::needs("a quoted word that is not built in", [top]))?;
    machine.context.dictionary.check_unprotected(symbol)?;
    machine.stack.pop();
    machine.define(symbol, Definition::Undefined, None);
    Ok(())
}

/// The bits of a value that fits a machine word, as a value of the type with a `typeof` code.
fn cast(value: &Value, code: i64) -> Option<Value> {
    let bits = match value.view() {
        View::Logical(_)
        | View::Character(_)
        | View::Integer(_)
        | View::Set(_)
        | View::Float(_) => value.bits(),
        View::Word(word) if code == if symbol(value).is_some() { 2 } else { 3 } => {
            return Some(word.into());
        }
        View::Text(_) if code == 8 => return Some(value.clone()),
        View::List(_) if code == 9 => return Some(value.clone()),
        _ => return None,
    };
    match code {
        4 => Some((bits != 0).into()),
        5 => i32::try_from(bits as i64).ok().map(Value::character),
        6 => Some((bits as i64).into()),
        7 => Some(Value::set(bits)),
        9 if bits == 0 => Some(List::EMPTY.into()),
        10 => Some(f64::from_bits(bits).into()),
        _ => None,
    }
}

pub const EARLY: &[Declaration] = words! { Early:
    "name" "X -> S" "The name of the word X, or of the type of any other value. Operators answer to words: `+` is \"plus\"."
        "[dup] first name 7 name" => "\"dup\" \" integer type\"",
        native!(|context, value: &Value| -> Text {
            let kind = match value.view() {
                View::Word(word) => {
                    context.charge(context.dictionary.name(word.kind()).len() / 16)?;
                    return Ok(context.heap.text(name_of(&context.dictionary, word.kind()))?);
                }
                View::Logical(_) => "truth value",
                _ => crate::explain::type_noun(value),
            };
            context.text(&format!(" {kind} type"))
        });
    "intern" "S -> W" "The word that the name S would read as." "2 3 \"+\" intern [] cons i" => "5",
        native!(|context, name: Text| -> Word {
            context.charge(1 + name.len() / 4)?;
            // With a suffix, a reserved word passes too.
            if name.is_empty() || name.ends_with('.') || !is_name(&format!("{}_", &*name)) {
                return Err(Fault::needs("a string that spells one name", [&name.into()]));
            }
            context.heap.check(name.len())?;
            Ok(Word::new(context.dictionary.resolve(&name)?, Position::GENERATED))
        });
    "body" "W -> [P]" "The definition of the word W, or the empty list if it has none. For a predefined word that is made of internal ones, it is a quotation of W."
        "DEFINE square == dup *. [square] first body" => "[dup *]", Meaning::Machine(body);
    "unassign" "[W] ->" "Makes the word W undefined."
        "1 [n] assign [n] unassign [n] first body" => "[]", Meaning::Machine(unassign);
    "undefs" "-> L" "The names that have been read but have no definition, except those that start with `_`."
        "[later] pop undefs" => "[\"later\"]",
        native!(|context| -> List {
            let mut names = ListBuilder::default();
            for symbol in context.dictionary.globals().collect::<Vec<_>>() {
                let name = context.dictionary.name(WordKind::Symbol(symbol));
                let cost = 1 + name.len() / 16;
                if matches!(context.dictionary.definition(symbol), Definition::Undefined) && !name.starts_with('_') {
                    names.push(&context.heap, context.heap.text(name)?.into());
                }
                context.charge(cost)?;
            }
            Ok(names.finish())
        });
    "casting" "X N -> Y" "The 64 bits of the logical, character, integer, set or float X, as the type whose `typeof` is N."
        "5 7 casting" => "{0 2}",
        native!(|_, value: &Value, code: i64| -> Value {
            cast(value, code).ok_or_else(|| Fault::needs("a value and a type that can hold its bits", [value, &code.into()]))
        });
};
