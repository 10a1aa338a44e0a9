//! Text processing. Parts of a string share its buffer, so splitting copies only short ones.

use std::hash::BuildHasher;

use catbird_vm::{
    Context, Declaration, Fault, List, ListBuilder, Meaning, Sequence, Text, Value, native, words,
};
use foldhash::fast::FixedState;
use memchr::memmem;

use crate::json;
use crate::print::{append, append_value};

/// The value for `part`, which is borrowed from `whole`.
fn part_of(context: &Context, whole: &Text, part: &str) -> Text {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    whole
        .clone()
        .slice(&context.heap, start..start + part.len())
}

fn parts<'a>(
    context: &mut Context,
    whole: &Text,
    parts: impl Iterator<Item = &'a str>,
) -> Result<List, Fault> {
    context.charge(whole.len() / 16)?;
    let (mut list, mut repeats) = (ListBuilder::default(), Repeats::for_text(whole));
    for part in parts {
        context.charge(1)?;
        list.push(
            &context.heap,
            repeats.share(part, || part_of(context, whole, part)).into(),
        );
    }
    Ok(list.finish())
}

/// Some of the parts that have been made of a long text. Its words come again and again, and those
/// that share one string take less memory and are quicker to look up.
struct Repeats(Vec<Option<Text>>);

impl Repeats {
    /// The longest part that is remembered, in bytes.
    const LONGEST: usize = 16;

    fn for_text(text: &str) -> Self {
        let room = if text.len() < 1 << 14 {
            0
        } else {
            (text.len() / 64).next_power_of_two().min(1 << 15)
        };
        Self(vec![None; room])
    }

    #[inline]
    fn share(&mut self, part: &str, make: impl FnOnce() -> Text) -> Text {
        if self.0.is_empty() || part.len() > Self::LONGEST {
            return make();
        }
        let position = FixedState::default().hash_one(part) as usize & (self.0.len() - 1);
        match &mut self.0[position] {
            Some(known) if **known == *part => known.clone(),
            other => other.insert(make()).clone(),
        }
    }
}

/// The parts of a text between occurrences of a separator.
fn split<'a>(text: &'a str, separator: &'a str) -> Result<impl Iterator<Item = &'a str>, Fault> {
    if separator.is_empty() {
        return Err(Fault::invalid("cannot look for an empty string"));
    }
    let mut start = 0;
    let ends = memmem::find_iter(text.as_bytes(), separator).chain([text.len()]);
    Ok(ends.map(move |end| &text[std::mem::replace(&mut start, end + separator.len())..end]))
}

fn convert(context: &mut Context, text: &str, change: fn(&str) -> String) -> Result<Text, Fault> {
    context.charge(text.len() / 16)?;
    context.heap.check(text.len())?;
    context.text(&change(text))
}

/// The one character that a change of case gives, or the original if it gives several.
fn single(original: char, mut changed: impl ExactSizeIterator<Item = char>) -> char {
    if changed.len() == 1 {
        changed.next().unwrap_or(original)
    } else {
        original
    }
}

pub const LATE: &[Declaration] = words! { Late:
    "to-string" "X -> S" "A string or character as its own text. Any other value as `put` writes it, but with floats in full."
        "0.1 0.2 + to-string" => "\"0.30000000000000004\"",
        native!(|context, value: &Value| -> Text {
            if let Some(text) = value.to_text() {
                return Ok(text);
            }
            if let Some(number) = value.as_integer() {
                return context.text(itoa::Buffer::new().format(number));
            }
            let mut string = String::new();
            append_value(context, &mut string, value)?;
            context.text(&string)
        });
    "join" "L S -> T" "The members of L, each as `to-string` gives it, with S between them."
        "[\"a\" 1 2.5] \", \" join" => "\"a, 1, 2.5\"",
        native!(|context, members: Sequence, separator: &str| -> Text {
            let mut string = String::new();
            for (index, member) in members.enumerate() {
                context.charge(1)?;
                append(context, &mut string, if index == 0 { "" } else { separator })?;
                append_value(context, &mut string, &member)?;
            }
            context.text(&string)
        });
    "split-on" "S T -> L" "The parts of S between occurrences of the string T."
        "\"a,,b\" \",\" split-on" => "[\"a\" \"\" \"b\"]",
        native!(|context, text: Text, separator: Text| -> List {
            context.charge(separator.len() / 16)?;
            parts(context, &text, split(&text, &separator)?)
        });
    "lines" "S -> L" "The lines of S, without their endings." "\"one\\ntwo\\n\" lines" => "[\"one\" \"two\"]",
        native!(|context, text: Text| -> List { parts(context, &text, text.lines()) });
    "words" "S -> L" "The parts of S between runs of white space." "\" to be\\n\" words" => "[\"to\" \"be\"]",
        native!(|context, text: Text| -> List { parts(context, &text, text.split_whitespace()) });
    "trim" "S -> T" "S without the white space at its ends." "\"  a b\\n\" trim" => "\"a b\"",
        native!(|context, text: Text| -> Text {
            let trimmed = text.trim();
            context.charge((text.len() - trimmed.len()) / 16)?;
            Ok(part_of(context, &text, trimmed))
        });
    "find" "S T -> N" "The index in S of the first occurrence of the string T, or -1." "\"catbird\" \"bird\" find" => "3",
        native!(|context, text: &str, pattern: &str| -> i64 {
            context.charge(pattern.len() / 16)?;
            let offset = text.find(pattern);
            context.charge(offset.unwrap_or(text.len()) / 16)?;
            Ok(offset.map_or(-1, |offset| text[..offset].chars().count() as i64))
        });
    "replace" "S T U -> V" "S with U in place of each occurrence of the string T."
        "\"a-b-c\" \"-\" \"+\" replace" => "\"a+b+c\"",
        native!(|context, text: &str, pattern: Text, replacement: &str| -> Text {
            let mut string = String::new();
            for (index, part) in split(text, &pattern)?.enumerate() {
                context.charge(1 + pattern.len() / 16)?;
                append(context, &mut string, if index == 0 { "" } else { replacement })?;
                append(context, &mut string, part)?;
            }
            context.text(&string)
        });
    "starts-with" "S T -> B" "Whether S begins with the string T." "\"catbird\" \"cat\" starts-with" => "true",
        native!(|context, text: &str, start: &str| -> bool { context.charge(start.len() / 16).map(|()| text.starts_with(start)) });
    "ends-with" "S T -> B" "Whether S ends with the string T." "\"catbird\" \"cat\" ends-with" => "false",
        native!(|context, text: &str, end: &str| -> bool { context.charge(end.len() / 16).map(|()| text.ends_with(end)) });
    "upper-case" "S -> T" "The string S in capitals." "\"Straße\" upper-case" => "\"STRASSE\"",
        native!(|context, text: &str| -> Text { convert(context, text, str::to_uppercase) });
    "lower-case" "S -> T" "The string S in small letters." "\"Éa\" lower-case" => "\"éa\"",
        native!(|context, text: &str| -> Text { convert(context, text, str::to_lowercase) });
    "to-upper" "C -> D" "The capital of the character C, or C if it has none." "'a to-upper" => "'A",
        native!(|_, character: char| -> char { Ok(single(character, character.to_uppercase())) });
    "to-lower" "C -> D" "The small letter of the character C, or C if it has none." "'A to-lower" => "'a",
        native!(|_, character: char| -> char { Ok(single(character, character.to_lowercase())) });
    "from-json" "S -> X" "The value of the JSON text S. Objects become dictionaries and arrays lists. Every integer and every float is read exactly."
        "\"{\\\"a\\\": [1, 2.5, null]}\" from-json" => "dict(\"a\": [1 2.5 null])",
        native!(|context, text: &str| -> Value { json::parse(context, text) });
    "to-json" "X -> S" "X as compact JSON. Characters, words and keys become strings, and sets arrays."
        "dict \"a\" [1 true] dict-put to-json" => "\"{\\\"a\\\":[1,true]}\"",
        native!(|context, value: &Value| -> Text {
            let text = json::write(context, value)?;
            context.text(&text)
        });
    "json-null" "-> X" "What JSON's null reads as: the word `null`. Test for it with `sametype`."
        "\"null\" from-json json-null sametype" => "true", Meaning::Joy("[null] first");
};
