//! Values as text.

use std::fmt::{self, Write};

use catbird_compiler::syntax::print as literal;
use catbird_vm::{Context, Dictionary, Fault, Ref, Stack, Value, View};
use num_bigint::BigInt;

use catbird_vm::traversal::{Container, Place, Traversal, Visit};

/// How many bytes are made between two looks at the limits.
const PIECE: usize = 8192;
/// An integer with no more bits than this is quick to print.
const SHORT_BITS: u64 = 1 << 12;

/// How floats are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Floats {
    /// To six digits, as `put` does.
    Rounded,
    /// With the digits needed to read them back.
    Exact,
}

/// The character with a code, or the replacement character if there is none.
pub(crate) fn character(code: i64) -> char {
    let valid = u32::try_from(code).ok().and_then(char::from_u32);
    valid.unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// Prints a value a piece at a time.
struct Printer<'a> {
    walk: Traversal<'a>,
    floats: Floats,
    /// A larger integer is only described.
    max_bits: u64,
    /// A name is cut after about this many bytes.
    max_name: usize,
    /// What is left of a string whose opening quote has been printed.
    string: Option<&'a str>,
    /// A large integer that comes next. It takes long to print, so it is paid for beforehand.
    integer: Option<&'a BigInt>,
}

impl<'a> Printer<'a> {
    fn new(value: &'a Value, floats: Floats) -> Self {
        Self {
            walk: Traversal::new(value),
            floats,
            max_bits: u64::MAX,
            max_name: usize::MAX,
            string: None,
            integer: None,
        }
    }

    /// Prints until `out` has about `length` bytes. Says whether the value is finished.
    fn fill(&mut self, dictionary: &Dictionary, out: &mut String, length: usize) -> bool {
        out.extend(self.integer.take().map(BigInt::to_string));
        while out.len() <= length && self.integer.is_none() {
            // Writing to a string cannot fail.
            let _ = match self.string {
                Some(string) => self.string_piece(out, string, length + 1 - out.len()),
                None => match self.walk.next() {
                    Some((place, step)) => self.step(dictionary, out, place, step),
                    None => return true,
                },
            };
        }
        false
    }

    fn string_piece(&mut self, out: &mut String, string: &'a str, length: usize) -> fmt::Result {
        let (piece, rest) = string.split_at(string.ceil_char_boundary(length));
        literal::write_string_contents(out, piece)?;
        self.string = Some(rest).filter(|rest| !rest.is_empty());
        if rest.is_empty() {
            out.write_char('"')
        } else {
            Ok(())
        }
    }

    fn step(
        &mut self,
        dictionary: &Dictionary,
        out: &mut String,
        place: Place,
        step: Visit<'a>,
    ) -> fmt::Result {
        out.push_str(match place {
            Place::Edge | Place::FirstKey => "",
            Place::LaterMember => " ",
            Place::LaterKey => ", ",
            Place::Mapped => ": ",
        });
        match step {
            Visit::Leaf(leaf) => self.leaf(dictionary, out, leaf),
            Visit::Open(Container::List) => out.write_char('['),
            Visit::Close(Container::List) => out.write_char(']'),
            Visit::Open(Container::Dict) => out.write_str("dict("),
            Visit::Open(Container::Vector) => out.write_str("vector("),
            Visit::Close(_) => out.write_char(')'),
        }
    }

    fn leaf(&mut self, dictionary: &Dictionary, out: &mut String, leaf: Ref<'a>) -> fmt::Result {
        match leaf.view() {
            View::Logical(flag) => write!(out, "{flag}"),
            View::Character(code) if code < 0 => write!(out, "'\\{code}"),
            View::Character(code) => literal::write_character(out, character(code.into())),
            View::Integer(integer) => write!(out, "{integer}"),
            View::BigInteger(integer) if integer.bits() > self.max_bits => {
                write!(out, "<{} bits>", integer.bits())
            }
            View::BigInteger(integer) if integer.bits() > SHORT_BITS => {
                self.integer = Some(integer);
                Ok(())
            }
            View::BigInteger(integer) => write!(out, "{integer}"),
            View::Float(float) if self.floats == Floats::Exact => {
                literal::write_exact_float(out, float)
            }
            View::Float(float) => literal::write_float(out, float),
            View::Set(members) => literal::write_set(out, members),
            View::Word(word) => {
                let name = dictionary.name(word.kind());
                out.write_str(&name[..name.ceil_char_boundary(self.max_name)])
            }
            View::Text(string) => {
                self.string = Some(string);
                out.write_char('"')
            }
            View::Object(object) => object.write(out),
            View::Gatherer => out.write_str("<unfinished>"),
            View::Memo => out.write_str("<suspension>"),
            View::Void | View::List(_) | View::Vector(_) | View::Dict(_) => Ok(()),
        }
    }
}

/// Prints a value within the limits, giving `emit` each piece.
pub(crate) fn in_pieces(
    context: &mut Context,
    value: &Value,
    floats: Floats,
    mut emit: impl FnMut(&mut Context, &str) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut printer = Printer::new(value, floats);
    let mut piece = String::new();
    loop {
        let is_finished = printer.fill(&context.dictionary, &mut piece, PIECE);
        context.charge(piece.len() / 4 + printer.integer.map_or(0, |it| it.bits() as usize / 8))?;
        emit(context, &piece)?;
        if is_finished {
            return Ok(());
        }
        piece.clear();
    }
}

/// Adds to a string that the machine does not own yet, if the result would fit in its memory.
pub(crate) fn append(context: &mut Context, string: &mut String, piece: &str) -> Result<(), Fault> {
    context.charge(piece.len() / 16)?;
    context.heap.check(string.len() + piece.len())?;
    string.push_str(piece);
    Ok(())
}

/// Appends a value as `to-string` gives it.
pub(crate) fn append_value(
    context: &mut Context,
    string: &mut String,
    value: &Value,
) -> Result<(), Fault> {
    match value.view() {
        View::Text(text) => append(context, string, text),
        View::Integer(number) => append(context, string, itoa::Buffer::new().format(number)),
        View::Character(code) => append(
            context,
            string,
            character(code.into()).encode_utf8(&mut [0; 4]),
        ),
        _ => in_pieces(context, value, Floats::Exact, |context, piece| {
            append(context, string, piece)
        }),
    }
}

pub(crate) fn with_floats(
    context: &mut Context,
    value: &Value,
    floats: Floats,
) -> Result<String, Fault> {
    let mut string = String::new();
    in_pieces(context, value, floats, |context, piece| {
        append(context, &mut string, piece)
    })?;
    Ok(string)
}

/// A value as `put` prints it.
///
/// # Errors
/// If printing it passes a limit.
pub fn to_string(context: &mut Context, value: &Value) -> Result<String, Fault> {
    with_floats(context, value, Floats::Rounded)
}

/// A value with its floats in full, cut short with `...` after `max_bytes`.
pub fn brief(dictionary: &Dictionary, value: &Value, max_bytes: usize) -> String {
    let mut string = String::new();
    // Nothing pays for this, and the start of an integer costs as much as the whole.
    let mut printer = Printer {
        max_bits: SHORT_BITS,
        max_name: max_bytes + 1,
        ..Printer::new(value, Floats::Exact)
    };
    if !printer.fill(dictionary, &mut string, max_bytes) {
        string.truncate(string.floor_char_boundary(max_bytes));
        string.push_str("...");
    }
    string
}

/// A state as `stack | code`, with the top of the stack next to the bar. Shared quotations can
/// make one exponentially long, so it is cut after about `max_bytes`, far from the bar.
pub fn state(context: &Context, stack: &Stack, code: &[Value], max_bytes: usize) -> String {
    let mut parts = side(
        context,
        stack.items().map(|item| item.to_value()),
        max_bytes,
    );
    parts.reverse();
    parts.push("|".into());
    parts.extend(side(context, code.iter().cloned(), max_bytes));
    parts.join(" ")
}

fn side(context: &Context, values: impl Iterator<Item = Value>, mut room: usize) -> Vec<String> {
    let mut parts = Vec::new();
    for value in values {
        if room == 0 {
            parts.push("...".into());
            break;
        }
        let text = brief(&context.dictionary, &value, room);
        room = room.saturating_sub(text.len() + 1);
        parts.push(text);
    }
    parts
}
