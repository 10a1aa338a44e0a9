//! Numbers to text and back.

use catbird_compiler::syntax::print::{general, scientific};
use catbird_vm::{Context, Declaration, FLOAT_RANGE, Fault, Text, Value, View, native, words};
use num_bigint::{BigInt, Sign};

use crate::numeral::integer;

/// More decimals than any float has.
const MAX_PRECISION: u16 = 2000;

/// Whether the text starts with a minus sign, and what follows any sign.
fn split_sign(text: &str) -> (bool, &str) {
    (
        text.starts_with('-'),
        text.strip_prefix(['-', '+']).unwrap_or(text),
    )
}

fn leading_digits(text: &str, radix: u32) -> &str {
    &text[..text
        .bytes()
        .take_while(|&byte| char::from(byte).is_digit(radix))
        .count()]
}

fn strtol(context: &mut Context, text: &str, base: i64) -> Result<Value, Fault> {
    context.charge(text.len() / 16)?;
    let (is_negative, text) = split_sign(text.trim_start());
    let hexadecimal = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let (radix, text) = match (base, hexadecimal) {
        (0 | 16, Some(rest)) => (16, rest),
        (0, None) => (if text.starts_with('0') { 8 } else { 10 }, text),
        (2..=36, _) => (base as u32, text),
        _ => return Err(Fault::needs("a base from 2 to 36, or 0", [&base.into()])),
    };
    integer(context, is_negative, leading_digits(text, radix), radix)
}

/// The longest start of the text that spells a float in decimal.
fn leading_float(text: &str) -> &str {
    fn after_digits(text: &str) -> &str {
        &text[leading_digits(text, 10).len()..]
    }
    let unsigned = split_sign(text).1;
    let mut rest = after_digits(unsigned);
    rest = rest.strip_prefix('.').map_or(rest, after_digits);
    if let Some((_, exponent)) = rest.strip_prefix(['e', 'E']).map(split_sign)
        && exponent.starts_with(|first: char| first.is_ascii_digit())
    {
        rest = after_digits(exponent);
    }
    let is_special = |start: &str| {
        ["inf", "nan"]
            .iter()
            .any(|name| start.eq_ignore_ascii_case(name))
    };
    if unsigned.get(..3).is_some_and(is_special) {
        rest = &unsigned[3..];
    }
    &text[..text.len() - rest.len()]
}

/// Pads to a width, on the right if the width is negative.
fn pad(context: &mut Context, text: &str, width: i64) -> Result<Text, Fault> {
    let blanks = repeat(
        context,
        " ",
        (width.unsigned_abs() as usize).saturating_sub(text.len()),
    )?;
    context.text(
        &if width < 0 {
            [text, &blanks]
        } else {
            [&blanks, text]
        }
        .concat(),
    )
}

fn repeat(context: &mut Context, filler: &str, count: usize) -> Result<String, Fault> {
    context.heap.check(count.saturating_mul(3))?;
    context.charge(count / 16)?;
    Ok(filler.repeat(count))
}

fn format_integer(
    context: &mut Context,
    number: &Value,
    mode: char,
    fewest_digits: i64,
) -> Result<String, Fault> {
    let radix = match mode {
        'd' | 'i' => 10,
        'o' => 8,
        'x' | 'X' => 16,
        _ => {
            return Err(Fault::needs(
                "one of the modes 'd 'i 'o 'x 'X",
                [&mode.into()],
            ));
        }
    };
    let integer = match (number.view(), number.as_ordinal()) {
        (View::BigInteger(big), _) => big,
        (_, Some(small)) if radix == 10 => &BigInt::from(small),
        (_, Some(small)) => &BigInt::from(small as u64),
        _ => return Err(Fault::needs("an integer", [number])),
    };
    context.charge(integer.bits() as usize / 8)?;
    let mut digits = integer.magnitude().to_str_radix(radix);
    if mode == 'X' {
        digits.make_ascii_uppercase();
    }
    if fewest_digits == 0 && digits == "0" {
        digits.clear();
    }
    let zeros = repeat(
        context,
        "0",
        (fewest_digits.max(0) as usize).saturating_sub(digits.len()),
    )?;
    Ok([
        if integer.sign() == Sign::Minus {
            "-"
        } else {
            ""
        },
        &zeros,
        &digits,
    ]
    .concat())
}

fn format_float(number: f64, mode: char, precision: i64) -> Result<String, Fault> {
    let decimals = u16::try_from(if precision < 0 { 6 } else { precision }).ok();
    let decimals = decimals
        .filter(|&decimals| decimals <= MAX_PRECISION)
        .ok_or_else(|| {
            Fault::needs(
                format!("a precision of at most {MAX_PRECISION}"),
                [&precision.into()],
            )
        })?;
    let text = match mode {
        'e' | 'E' => scientific(number, decimals),
        'f' => format!("{number:.*}", decimals.into()).to_lowercase(),
        'g' | 'G' => general(number, decimals),
        _ => {
            return Err(Fault::needs(
                "one of the modes 'e 'E 'f 'g 'G",
                [&mode.into()],
            ));
        }
    };
    Ok(if mode.is_uppercase() {
        text.to_uppercase()
    } else {
        text
    })
}

pub const EARLY: &[Declaration] = words! { Early:
    "format" "N C W D -> S" "The integer N with at least D digits, padded to width W (on the right if W is negative). C is 'd or 'i for decimal, 'o for octal, 'x or 'X for hexadecimal."
        "255 'X 6 4 format" => "\"  00FF\"",
        native!(|context, number: &Value, mode: char, width: i64, digits: i64| -> Text {
            let text = format_integer(context, number, mode, digits)?;
            pad(context, &text, width)
        });
    "formatf" "F C W D -> S" "The number F with precision D, padded to width W. C is 'f for a plain fraction, 'e or 'E for an exponent, 'g or 'G for the shorter."
        "2.71828 'f 6 2 formatf" => "\"  2.72\"",
        native!(|context, number: f64, mode: char, width: i64, precision: i64| -> Text {
            pad(context, &format_float(number, mode, precision)?, width)
        });
    "strtol" "S B -> N" "The integer in base B at the start of S, or 0 if there is none. Base 0 reads prefixes as source text does."
        "\"ff!\" 16 strtol" => "255", native!(|context, text: &str, base: i64| -> Value { strtol(context, text, base) });
    "strtod" "S -> F" "The float at the start of S, or 0.0 if there is none." "\"2.5kg\" strtod" => "2.5",
        native!(|context, text: &str| -> f64 {
            context.charge(text.len() / 16)?;
            Ok(leading_float(text.trim_start()).parse().unwrap_or(0.0))
        });
};

pub const LATE: &[Declaration] = words! { Late:
    "parse-number" "S -> N" "The decimal integer or float that S spells, blanks around it aside. Anything else is an error."
        "\"42\" parse-number \"-1e3\" parse-number" => "42 -1000.0",
        native!(|context, text: Text| -> Value {
            context.charge(text.len() / 16)?;
            let (is_negative, digits) = split_sign(text.trim());
            if !digits.is_empty() && leading_digits(digits, 10) == digits {
                return integer(context, is_negative, digits, 10);
            }
            match text.trim().parse::<f64>() {
                Ok(float) if float.is_finite() => Ok(float.into()),
                Ok(_) if digits.ends_with(|last: char| last.is_ascii_digit() || last == '.') => {
                    Err(Fault::needs(FLOAT_RANGE, [&text.into()]))
                }
                _ => Err(Fault::needs("a string that spells a number", [&text.into()])),
            }
        });
};
