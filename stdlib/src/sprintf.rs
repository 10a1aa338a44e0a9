//! C's `sprintf`, with integers of any size, widths in characters and a flag for thousands.

use catbird_compiler::syntax::print::{general, scientific};
use catbird_vm::{Context, Fault, Value, View};
use num_bigint::{BigInt, Sign};
use num_traits::FromPrimitive;

use crate::print::{append, append_value};

/// More decimals than any float has.
const MAX_PRECISION: usize = 2000;

/// What stands between a `%` and the end of its directive.
struct Directive<'a> {
    text: &'a str,
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

/// Splits off the digits that a text starts with, as a number.
fn number(text: &str) -> (usize, &str) {
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit());
    let digits = &text[..text.len() - rest.len()];
    (
        if digits.is_empty() {
            0
        } else {
            digits.parse().unwrap_or(usize::MAX)
        },
        rest,
    )
}

impl<'a> Directive<'a> {
    /// Reads the directive that follows a `%`.
    fn parse(text: &'a str) -> Result<Self, Fault> {
        let after_flags = text.trim_start_matches(['-', '+', ' ', '0', '#', ',']);
        let (width, rest) = number(after_flags);
        let (precision, rest) = rest
            .strip_prefix('.')
            .map(number)
            .map_or((None, rest), |(precision, rest)| (Some(precision), rest));
        let letter = rest.chars().next();
        let whole = &text[..text.len() - rest.len() + letter.map_or(0, char::len_utf8)];
        match letter {
            Some(letter @ ('s' | 'd' | 'i' | 'o' | 'x' | 'X' | 'f' | 'e' | 'E' | 'g' | 'G')) => {
                Ok(Self {
                    text: whole,
                    flags: &text[..text.len() - after_flags.len()],
                    width,
                    precision,
                    letter,
                })
            }
            _ => Err(Fault::invalid(format!(
                "has no directive `%{whole:.20}`; a percent sign is `%%`"
            ))),
        }
    }

    fn has(&self, flag: char) -> bool {
        self.flags.contains(flag)
    }

    fn needs(&self, what: &str, value: &Value) -> Fault {
        Fault::needs(format!("{what} for `%{:.20}`", self.text), [value])
    }

    fn string(&self, context: &mut Context, value: &Value) -> Result<String, Fault> {
        let mut text = String::new();
        append_value(context, &mut text, value)?;
        if let Some((end, _)) = self
            .precision
            .and_then(|length| text.char_indices().nth(length))
        {
            text.truncate(end);
        }
        Ok(text)
    }

    /// Whether it is negative, and its digits.
    fn integer(&self, context: &mut Context, value: &Value) -> Result<(bool, String), Fault> {
        let radix = match self.letter {
            'o' => 8,
            'x' | 'X' => 16,
            _ => 10,
        };
        let whole_float = value
            .as_float()
            .filter(|it| it.fract() == 0.0)
            .and_then(BigInt::from_f64);
        let (is_negative, mut digits) = match (value.as_ordinal(), value.view(), &whole_float) {
            (Some(small), ..) if radix == 10 => (small < 0, small.unsigned_abs().to_string()),
            (Some(small), ..) => (false, BigInt::from(small as u64).to_str_radix(radix)),
            (_, View::BigInteger(big), _) | (_, _, Some(big)) => {
                context.charge(big.bits() as usize / 8)?;
                (
                    big.sign() == Sign::Minus,
                    big.magnitude().to_str_radix(radix),
                )
            }
            _ => return Err(self.needs("an integer", value)),
        };
        if self.precision == Some(0) && digits == "0" {
            digits.clear();
        }
        let zeros = self.precision.unwrap_or(0).saturating_sub(digits.len());
        let is_marked_octal = radix == 8 && self.has('#') && !digits.starts_with('0');
        Ok((
            is_negative,
            "0".repeat(zeros.max(is_marked_octal.into())) + &digits,
        ))
    }

    fn float(&self, value: &Value) -> Result<(bool, String), Fault> {
        let float = value
            .to_float()
            .ok_or_else(|| self.needs("a number", value))?;
        let (size, precision) = (float.abs(), self.precision.unwrap_or(6));
        let mut digits = match self.letter {
            _ if !size.is_finite() => return Ok((float < 0.0, size.to_string().to_lowercase())),
            'f' => format!("{size:.precision$}"),
            'e' | 'E' => scientific(size, precision as u16),
            _ => general(size, precision as u16),
        };
        if self.has('#') {
            let exponent = digits.split_off(digits.find('e').unwrap_or(digits.len()));
            digits.extend((!digits.contains('.')).then_some('.'));
            if matches!(self.letter, 'g' | 'G') {
                let significant = digits
                    .trim_start_matches(['0', '.'])
                    .replace('.', "")
                    .len()
                    .max(1);
                digits += &"0".repeat(precision.saturating_sub(significant));
            }
            digits += &exponent;
        }
        Ok((float.is_sign_negative(), digits))
    }

    /// The sign or prefix, the rest, and whether zeros may go between.
    fn number(
        &self,
        context: &mut Context,
        value: &Value,
    ) -> Result<(String, String, bool), Fault> {
        if self.precision > Some(MAX_PRECISION) {
            return Err(Fault::needs(
                format!("a precision of at most {MAX_PRECISION}"),
                [],
            ));
        }
        let is_integer = "dioxX".contains(self.letter);
        let (is_negative, mut digits) = if is_integer {
            self.integer(context, value)
        } else {
            self.float(value)
        }?;
        let is_decimal = !"oxX".contains(self.letter);
        let sign = ['+', ' ']
            .into_iter()
            .find(|&flag| is_decimal && self.has(flag));
        let mut prefix = String::from_iter(if is_negative { Some('-') } else { sign });
        if self.has('#') && "xX".contains(self.letter) && value.is_true() {
            prefix += "0x";
        }
        if self.has(',') && is_decimal {
            digits = grouped(&digits);
        }
        let takes_zeros = if is_integer {
            self.precision.is_none()
        } else {
            !digits.starts_with(['i', 'n'])
        };
        if self.letter.is_uppercase() {
            prefix.make_ascii_uppercase();
            digits.make_ascii_uppercase();
        }
        Ok((prefix, digits, takes_zeros))
    }

    fn write(&self, context: &mut Context, out: &mut String, value: &Value) -> Result<(), Fault> {
        let (prefix, body, takes_zeros) = match self.letter {
            's' => (String::new(), self.string(context, value)?, false),
            _ => self.number(context, value)?,
        };
        let missing = self
            .width
            .saturating_sub(prefix.len() + body.chars().count());
        context.heap.check(missing.saturating_mul(2))?;
        let filler = |unit: &str| unit.repeat(missing);
        let pieces = match () {
            _ if self.has('-') => [prefix, body, filler(" ")],
            _ if self.has('0') && takes_zeros => [prefix, filler("0"), body],
            _ => [filler(" "), prefix, body],
        };
        pieces
            .iter()
            .try_for_each(|piece| append(context, out, piece))
    }
}

/// A number with commas between the thousands of its whole part.
fn grouped(number: &str) -> String {
    let whole = number.bytes().take_while(u8::is_ascii_digit).count();
    let mut text = String::new();
    for (index, character) in number.char_indices() {
        text.extend((0 < index && index < whole && (whole - index) % 3 == 0).then_some(','));
        text.push(character);
    }
    text
}

/// The pattern, with the values in place of its directives.
pub fn sprintf(
    context: &mut Context,
    mut values: impl Iterator<Item = Value>,
    pattern: &str,
) -> Result<String, Fault> {
    context.charge(pattern.len() / 16)?;
    let (mut out, mut rest, mut used) = (String::new(), pattern, 0);
    while let Some((plain, after)) = rest.split_once('%') {
        context.charge(2)?;
        append(context, &mut out, plain)?;
        if let Some(after) = after.strip_prefix('%') {
            out.push('%');
            rest = after;
            continue;
        }
        let directive = Directive::parse(after)?;
        used += 1;
        let value = (values.next()).ok_or_else(|| {
            Fault::invalid(format!(
                "has no value for directive {used}, `%{:.20}`",
                directive.text
            ))
        })?;
        directive.write(context, &mut out, &value)?;
        rest = &after[directive.text.len()..];
    }
    if values.next().is_some() {
        return Err(Fault::invalid(format!(
            "has more values than the {used} that its pattern takes"
        )));
    }
    append(context, &mut out, rest).map(|()| out)
}
