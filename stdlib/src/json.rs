//! JSON to values and back. Objects are dictionaries, arrays are lists, and `null` is the word.

//!
//! The lexer hands over each number as it was written, so none is rounded on the way.

use std::fmt::Display;

use catbird_vm::{Context, Fault, ListBuilder, Position, Ref, Value, View, Word, WordKind};
use hifijson::num::LexWrite as _;
use hifijson::str::LexAlloc as _;
use hifijson::token::Lex as _;
use hifijson::{Read as _, SliceLexer};

use crate::numeral;
use crate::print::{append, character};
use catbird_vm::Dict;
use catbird_vm::traversal::{Container, Place, Traversal, Visit};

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

/// An array or an object whose end has not been read. An object has the key of its next value.
enum Unclosed {
    Array(ListBuilder),
    Object(Dict, Value),
}

struct Parser<'a> {
    context: &'a mut Context,
    text: &'a str,
    lexer: SliceLexer<'a>,
    /// How many bytes have been paid for.
    paid: usize,
}

impl Parser<'_> {
    fn offset(&self) -> usize {
        self.text.len() - self.lexer.as_slice().len()
    }

    fn pay(&mut self) -> Result<(), Fault> {
        let offset = self.offset();
        let bytes = offset - std::mem::replace(&mut self.paid, offset);
        self.context.charge(1 + bytes / 16)
    }

    fn fault(&self, complaint: impl Display) -> Fault {
        let before = &self.text[..self.text.floor_char_boundary(self.offset())];
        let line = 1 + before.matches('\n').count();
        let column = 1 + before.chars().rev().take_while(|&it| it != '\n').count();
        Fault::invalid(format!(
            "found bad JSON: {complaint} at line {line} column {column}"
        ))
    }

    fn skip(&mut self, mark: u8) -> bool {
        self.lexer.expect(SliceLexer::ws_peek, mark).is_some()
    }

    fn string(&mut self) -> Result<Value, Fault> {
        if !self.skip(b'"') {
            return Err(self.fault("expected a key in double quotes"));
        }
        let string = self.lexer.str_string().map_err(|error| self.fault(error))?;
        Ok(self.context.heap.text(&string)?.into())
    }

    fn key(&mut self) -> Result<Value, Fault> {
        let key = self.string()?;
        self.skip(b':')
            .then_some(key)
            .ok_or_else(|| self.fault("expected `:`"))
    }

    fn number(&mut self) -> Result<Value, Fault> {
        let number = self.lexer.num_string().validated();
        let (spelling, parts) = number.map_err(|error| self.fault(error))?;
        if parts.is_int() && spelling != "-0" {
            let digits = spelling.trim_start_matches('-');
            return numeral::integer(self.context, digits != spelling, digits, 10);
        }
        let float = spelling
            .parse()
            .ok()
            .filter(|float: &f64| float.is_finite());
        float
            .map(Value::from)
            .ok_or_else(|| self.fault("number out of range"))
    }

    /// Reads a value that is whole, or else the start of one, which it adds to `unclosed`.
    fn start(&mut self, unclosed: &mut Vec<Unclosed>) -> Result<Option<Value>, Fault> {
        let opened = match self.lexer.ws_peek() {
            Some(b'"') => return self.string().map(Some),
            Some(b'-' | b'0'..=b'9') => return self.number().map(Some),
            Some(b'n' | b't' | b'f') if let Some(flag) = self.lexer.null_or_bool() => {
                return Ok(Some(flag.map_or_else(|| null(self.context), Value::from)));
            }
            Some(b'[') => match self.lexer.discarded().ws_peek() {
                Some(b']') => {
                    return Ok(self
                        .skip(b']')
                        .then(|| ListBuilder::default().finish().into()));
                }
                _ => Unclosed::Array(ListBuilder::default()),
            },
            Some(b'{') => {
                let dict = Dict::new(&self.context.heap)?;
                self.lexer.take_next();
                if self.skip(b'}') {
                    return Ok(Some(dict.into()));
                }
                Unclosed::Object(dict, self.key()?)
            }
            _ => return Err(self.fault("expected a value")),
        };
        if unclosed.len() >= self.context.limits().nesting {
            return Err(self.fault("nesting over the limit"));
        }
        unclosed.push(opened);
        Ok(None)
    }

    /// Adds a member, and tells whether another follows.
    fn add(&mut self, container: &mut Unclosed, member: Value) -> Result<bool, Fault> {
        let closer = match container {
            Unclosed::Array(list) => {
                list.push(&self.context.heap, member);
                b']'
            }
            Unclosed::Object(dict, key) => {
                dict.insert(self.context, key.take(), member)?;
                b'}'
            }
        };
        if self.skip(closer) {
            return Ok(false);
        } else if !self.skip(b',') {
            return Err(self.fault(format_args!("expected `,` or `{}`", char::from(closer))));
        } else if self.lexer.ws_peek() == Some(closer) {
            return Err(self.fault("trailing comma"));
        }
        if let Unclosed::Object(_, key) = container {
            *key = self.key()?;
        }
        Ok(true)
    }

    fn document(&mut self) -> Result<Value, Fault> {
        let mut unclosed = Vec::new();
        loop {
            self.pay()?;
            let mut whole = self.start(&mut unclosed)?;
            while let Some(value) = whole.take() {
                let Some(container) = unclosed.last_mut() else {
                    return match self.lexer.ws_peek() {
                        Some(_) => Err(self.fault("trailing characters")),
                        None => Ok(value),
                    };
                };
                if !self.add(container, value)? {
                    whole = unclosed.pop().map(|container| match container {
                        Unclosed::Array(list) => list.finish().into(),
                        Unclosed::Object(dict, _) => dict.into(),
                    });
                }
            }
        }
    }
}

/// The value of a JSON text.
///
/// # Errors
/// If the text is not JSON, or reading it passes a limit.
pub fn parse(context: &mut Context, text: &str) -> Result<Value, Fault> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut parser = Parser {
        context,
        text,
        lexer: SliceLexer::new(text.as_bytes()),
        paid: 0,
    };
    let parsed = parser.document();
    parser.pay().and(parsed)
}

pub(crate) fn write(context: &mut Context, value: &Value) -> Result<String, Fault> {
    let mut json = String::new();
    for (place, step) in Traversal::new(value) {
        context.charge(step.cost())?;
        json.push_str(match place {
            Place::Edge | Place::FirstKey => "",
            Place::LaterMember | Place::LaterKey => ",",
            Place::Mapped => ":",
        });
        match (matches!(place, Place::FirstKey | Place::LaterKey), step) {
            (true, Visit::Leaf(key)) => write_key(context, &mut json, key)?,
            (true, _) => return Err(Fault::invalid("cannot write a list as a key")),
            (false, Visit::Leaf(leaf)) => write_leaf(context, &mut json, leaf)?,
            (false, Visit::Open(Container::List | Container::Vector)) => {
                append(context, &mut json, "[")?
            }
            (false, Visit::Close(Container::List | Container::Vector)) => json.push(']'),
            (false, Visit::Open(Container::Dict)) => append(context, &mut json, "{")?,
            (false, Visit::Close(Container::Dict)) => json.push('}'),
        }
    }
    Ok(json)
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '"' | '\\' => escaped.extend(['\\', character]),
            '\x08'..='\n' | '\x0c' | '\r' => {
                escaped.extend(['\\', char::from(b"btnvfr"[character as usize - 8])])
            }
            ..' ' => escaped += &format!("\\u{:04x}", character as u32),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn write_string(context: &mut Context, json: &mut String, text: &str) -> Result<(), Fault> {
    json.push('"');
    let mut rest = text;
    // Escaping can make text six times as long, so it is done a piece at a time.
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.ceil_char_boundary(8192));
        append(context, json, &escaped(piece))?;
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
        View::Float(float) if float.is_finite() => format!("{float:?}"),
        View::Set(set) => {
            let members = (0..64)
                .filter(|bit| set >> bit & 1 == 1)
                .map(|bit| bit.to_string());
            format!("[{}]", members.collect::<Vec<_>>().join(","))
        }
        _ => return Err(Fault::needs("a value that JSON can hold", [&*leaf])),
    };
    append(context, json, &text)
}
