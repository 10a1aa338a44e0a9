//! Writing to the output.

use catbird_vm::{
    Argument, Context, Declaration, Fault, Machine, Meaning, Value, View, native, words,
};

use crate::host::{Autoput, Host};
use crate::print::{self, Floats};

/// An operand that is a character, or the code of one.
pub struct Code(pub char);

impl<'a> Argument<'a> for Code {
    const NEEDED: &'static str = "a character or its code";

    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        value
            .as_ordinal()
            .map(|code| Self(print::character(code)))
            .ok_or(value)
    }
}

pub fn write(context: &mut Context, text: &str) -> Result<(), Fault> {
    context.charge(text.len() / 16)?;
    context.state::<Host>().write(text.as_bytes())
}

fn put(context: &mut Context, value: &Value) -> Result<(), Fault> {
    print::in_pieces(context, value, Floats::Rounded, write)
}

fn autoput(machine: &mut Machine) -> Result<(), Fault> {
    let Machine { context, stack, .. } = machine;
    if !stack.has(1) {
        return Ok(());
    }
    if context.state::<Host>().autoput == Autoput::Stack {
        for (index, item) in stack.items().enumerate() {
            context.charge(1)?;
            write(context, if index == 0 { "" } else { " " })?;
            put(context, &item)?;
        }
    } else if let Some(top) = stack.pop() {
        put(context, &top)?;
    }
    write(context, "\n")
}

pub const EARLY: &[Declaration] = words! { Early:
    "put" "X ->" "Writes X as it would appear in a program, with floats rounded to six digits and nothing after it."
        "[1 \"two\"] put" => "",
        native!(|context, value: &Value| -> () { put(context, value) });
    "putch" "C ->" "Writes the character C, or the character with the code C."
        "'a putch 10 putch" => "",
        native!(|context, code: Code| -> () { write(context, code.0.encode_utf8(&mut [0; 4])) });
    "putchars" "S ->" "Writes the characters of the string S, without quotes."
        "\"hello\\n\" putchars" => "",
        native!(|context, text: &str| -> () { write(context, text) });
    "%autoput" "->" "Prints what the end of a phrase prints." "" => "", Meaning::Machine(autoput);
};

pub const LATE: &[Declaration] = words! { Late:
    "print" "X ->" "Writes X as `to-string` gives it, then a newline."
        "\"hello\" print" => "",
        native!(|context, value: &Value| -> () {
            match value.view() {
                View::Text(text) => write(context, text)?,
                View::Character(code) => write(context, print::character(code.into()).encode_utf8(&mut [0; 4]))?,
                _ => print::in_pieces(context, value, Floats::Exact, write)?,
            }
            write(context, "\n")
        });
    "newline" "->" "Writes a newline." "newline" => "", Meaning::Joy("'\\n putch");
    "space" "->" "Writes a blank." "1 put space 2 put" => "", Meaning::Joy("'\\032 putch");
    "bell" "->" "Writes the character that makes a terminal beep." "bell" => "", Meaning::Joy("7 putch");
    "putln" "X ->" "Writes X as `put` does, then a newline." "[1 2] putln" => "", Meaning::Joy("put newline");
    "putstrings" "L ->" "Writes each string of L, with nothing between."
        "[\"cat\" \"bird\"] putstrings" => "", Meaning::Joy("[putchars] step");
    "putlist" "A ->" "Writes the members of A one to a line, in brackets."
        "[[1 2] [3 4]] putlist" => "",
        Meaning::Joy(r#""[ " putchars "" swap [swap putchars put "\n  "] step pop "]\n" putchars"#);
};
