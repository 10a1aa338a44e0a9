//! JSON to values and back. Objects are dictionaries, arrays are lists, and `null` is the word.

use std::fmt;

use catbird_vm::{Context, Fault, ListBuilder, Position, Ref, Value, View, Word, WordKind};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::dict::Dict;
use crate::print::{append, character};
use crate::walk::{Container, Place, Step, Walk};

fn null_word(context: &Context) -> WordKind {
    WordKind::Builtin(
        context
            .dictionary
            .library
            .find("null")
            .expect("`null` is predefined"),
    )
}

/// What stands for a missing value: the built-in word `null`.
pub fn null(context: &Context) -> Value {
    Word::new(null_word(context), Position::GENERATED).into()
}

/// Whether a value is [`null`].
pub fn is_null(context: &Context, value: &Value) -> bool {
    value
        .as_word()
        .is_some_and(|word| word.kind() == null_word(context))
}

/// Builds values as serde reads them. Its recursion is bounded by serde_json's nesting limit.
struct Builder<'a> {
    context: &'a mut Context,
    /// A fault of ours, which serde's error type cannot carry.
    fault: Option<Fault>,
}

impl Builder<'_> {
    fn attempt<T, E: de::Error>(
        &mut self,
        act: impl FnOnce(&mut Context) -> Result<T, Fault>,
    ) -> Result<T, E> {
        act(self.context).map_err(|fault| {
            self.fault = Some(fault);
            E::custom("stopped")
        })
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.attempt(|context| context.charge(1))?;
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(null(self.context))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(flag.into())
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Value, E> {
        Ok(integer.into())
    }

    fn visit_u64<E: de::Error>(self, integer: u64) -> Result<Value, E> {
        match i64::try_from(integer) {
            Ok(small) => Ok(small.into()),
            Err(_) => self.attempt(|context| context.integer(integer.into())),
        }
    }

    fn visit_f64<E>(self, float: f64) -> Result<Value, E> {
        Ok(float.into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.attempt(|context| {
            context.charge(text.len() / 16)?;
            Ok(context.heap.text(text)?.into())
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut list = ListBuilder::default();
        while let Some(member) = members.next_element_seed(&mut *self)? {
            list.push(&self.context.heap, member);
        }
        Ok(list.finish().into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut dict = Dict::new(&self.context.heap);
        while let Some(key) = entries.next_key_seed(&mut *self)? {
            let value = entries.next_value_seed(&mut *self)?;
            self.attempt(|context| dict.insert(context, key, value))?;
        }
        Ok(self.context.heap.object(dict))
    }
}

pub(crate) fn parse(context: &mut Context, text: &str) -> Result<Value, Fault> {
    let mut deserializer = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
    let mut builder = Builder {
        context,
        fault: None,
    };
    let parsed = builder
        .deserialize(&mut deserializer)
        .and_then(|value| deserializer.end().map(|()| value));
    parsed.map_err(|error| {
        builder
            .fault
            .unwrap_or_else(|| Fault::invalid(format!("found bad JSON: {error}")))
    })
}

pub(crate) fn write(context: &mut Context, value: &Value) -> Result<String, Fault> {
    let mut json = String::new();
    for (place, step) in Walk::new(value) {
        context.charge(step.cost())?;
        json.push_str(match place {
            Place::Edge | Place::FirstKey => "",
            Place::LaterMember | Place::LaterKey => ",",
            Place::Mapped => ":",
        });
        match (matches!(place, Place::FirstKey | Place::LaterKey), step) {
            (true, Step::Leaf(key)) => write_key(context, &mut json, key)?,
            (true, _) => return Err(Fault::invalid("cannot write a list as a key")),
            (false, Step::Leaf(leaf)) => write_leaf(context, &mut json, leaf)?,
            (false, Step::Open(Container::List)) => append(context, &mut json, "[")?,
            (false, Step::Close(Container::List)) => json.push(']'),
            (false, Step::Open(Container::Dict)) => append(context, &mut json, "{")?,
            (false, Step::Close(Container::Dict)) => json.push('}'),
        }
    }
    Ok(json)
}

fn write_string(context: &mut Context, json: &mut String, text: &str) -> Result<(), Fault> {
    json.push('"');
    let mut rest = text;
    // Escaping can make text six times as long, so it is done a piece at a time.
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.ceil_char_boundary(8192));
        let quoted = serde_json::Value::from(piece).to_string();
        append(context, json, &quoted[1..quoted.len() - 1])?;
    }
    append(context, json, "\"")
}

fn write_key(context: &mut Context, json: &mut String, key: Ref<'_>) -> Result<(), Fault> {
    let text = match key.view() {
        View::Text(text) => return write_string(context, json, text),
        View::Word(word) => context.dictionary.name(word.kind()).to_owned(),
        View::Character(code) => character(code.into()).to_string(),
        _ => crate::print::with_floats(context, &key, crate::print::Floats::Exact)?,
    };
    write_string(context, json, &text)
}

fn write_leaf(context: &mut Context, json: &mut String, leaf: Ref<'_>) -> Result<(), Fault> {
    let text = match leaf.view() {
        _ if is_null(context, &leaf) => "null".to_owned(),
        View::Text(_) | View::Word(_) | View::Character(_) => {
            return write_key(context, json, leaf);
        }
        View::Logical(flag) => flag.to_string(),
        View::Integer(integer) => integer.to_string(),
        View::BigInteger(integer) => integer.to_string(),
        View::Float(float) if float.is_finite() => serde_json::Value::from(float).to_string(),
        View::Set(set) => {
            serde_json::Value::from_iter((0..64).filter(|bit| set >> bit & 1 == 1)).to_string()
        }
        _ => return Err(Fault::needs("a value that JSON can hold", [&*leaf])),
    };
    append(context, json, &text)
}
