//! How Joy prints literals and programs.
//!
//! Joy's output is for people: floats are rounded and a backslash is printed bare. A [`Program`]
//! departs from it in those two ways only, so that it reads back as the same items.

use std::fmt::{self, Display, Write};

use crate::program::{Item, Program};

/// Writes a character as it appears after a quote or inside a string.
fn write_escaped(out: &mut impl Write, character: char) -> fmt::Result {
    match character {
        '\x08'..='\r' => write!(out, "\\{}", b"btnvfr"[character as usize - 8] as char),
        _ if character.is_control() => write!(out, "\\{:03}", character as u32),
        _ => out.write_char(character),
    }
}

/// Writes a character literal.
pub fn write_character(out: &mut impl Write, character: char) -> fmt::Result {
    out.write_char('\'')?;
    match character {
        ' ' => out.write_str("\\032"),
        _ => write_escaped(out, character),
    }
}

/// Writes a string literal.
pub fn write_string(out: &mut impl Write, string: &str) -> fmt::Result {
    out.write_char('"')?;
    write_string_contents(out, string)?;
    out.write_char('"')
}

/// Writes the part of a string literal between its quotes.
pub fn write_string_contents(out: &mut impl Write, string: &str) -> fmt::Result {
    for character in string.chars() {
        match character {
            '"' => out.write_str("\\\"")?,
            _ => write_escaped(out, character)?,
        }
    }
    Ok(())
}

/// Writes a set literal.
pub fn write_set(out: &mut impl Write, set: u64) -> fmt::Result {
    out.write_char('{')?;
    for (index, member) in (0..64).filter(|bit| set >> bit & 1 == 1).enumerate() {
        write!(out, "{}{member}", if index == 0 { "" } else { " " })?;
    }
    out.write_char('}')
}

/// Writes a float to six significant digits, always with a point.
pub fn write_float(out: &mut impl Write, float: f64) -> fmt::Result {
    write_with_point(out, &general(float, 6))
}

/// Writes a float with the fewest digits that read back as the same float.
pub fn write_exact_float(out: &mut impl Write, float: f64) -> fmt::Result {
    write_with_point(out, &format!("{float:?}").to_lowercase())
}

fn write_with_point(out: &mut impl Write, number: &str) -> fmt::Result {
    let (mantissa, exponent) = number.split_at(number.find('e').unwrap_or(number.len()));
    let is_whole =
        !mantissa.contains('.') && mantissa.ends_with(|last: char| last.is_ascii_digit());
    write!(
        out,
        "{mantissa}{}{exponent}",
        if is_whole { ".0" } else { "" }
    )
}

/// A float as C's `%.*e` gives it.
pub fn scientific(float: f64, precision: u16) -> String {
    let text = format!("{float:.*e}", precision.into());
    match split_exponent(&text) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => text.to_lowercase(),
    }
}

/// A float as C's `%.*g` gives it.
pub fn general(float: f64, precision: u16) -> String {
    // No float has more significant digits than this, and trailing zeros are dropped anyway.
    let decimals = precision.clamp(1, 800) - 1;
    let text = scientific(float, decimals);
    let Some((mantissa, exponent)) = split_exponent(&text) else {
        return text;
    };
    if exponent < -4 || exponent > decimals.into() {
        return format!("{}e{exponent:+03}", without_zeros(mantissa));
    }
    let decimals = (i32::from(decimals) - exponent) as usize;
    without_zeros(&format!("{float:.decimals$}")).to_owned()
}

fn split_exponent(number: &str) -> Option<(&str, i32)> {
    let (mantissa, exponent) = number.split_once('e')?;
    Some((mantissa, exponent.parse().ok()?))
}

fn without_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

impl Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::BigInteger(integer) => write!(out, "{integer}"),
            Self::Float(f64::INFINITY) => out.write_str("1.0e999"),
            Self::Float(f64::NEG_INFINITY) => out.write_str("-1.0e999"),
            Self::Float(float) => write_exact_float(out, *float),
            Self::Character('\\') => out.write_str("'\\\\"),
            Self::Character(character) => write_character(out, *character),
            Self::String(string) => write_string(out, &string.replace('\\', "\\\\")),
            Self::Set(set) => write_set(out, *set),
            Self::Name(name) => out.write_str(name),
            Self::Binding(names) => out.write_str(&binding(names)),
            Self::Local(name) => out.write_str(name),
            Self::Open => out.write_char('['),
            Self::Close => out.write_char(']'),
        }
    }
}

/// The binding of these names.
pub fn binding(names: &[Box<str>]) -> String {
    let names = names.join(" ");
    // Without a blank, a star would start a comment.
    format!("({}{names})", if names.starts_with('*') { " " } else { "" })
}

impl Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // In the first column, `$` would start a shell line.
        let mut needs_blank =
            matches!(self.items.first(), Some((Item::Name(name), _)) if name.starts_with('$'));
        for (item, _) in &self.items {
            if needs_blank && !matches!(item, Item::Close) {
                out.write_char(' ')?;
            }
            item.fmt(out)?;
            needs_blank = !matches!(item, Item::Open);
        }
        Ok(())
    }
}
