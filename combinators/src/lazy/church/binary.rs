//! Reads Binary Lambda Calculus: `00` and a body, `01` and two terms, or a variable in unary.

use catbird_compiler::diagnostic::{Diagnostic, Span};

use super::graph::{Graph, Id, Shape};

/// A term that is begun.
#[derive(Clone, Copy)]
enum Open {
    Lambda,
    Function,
    Argument(Id),
}

/// The bits of packed bytes as digits, which is the form in which errors show them.
pub fn unpack(bytes: &[u8]) -> String {
    let mut digits = Vec::with_capacity(8 * bytes.len());
    for byte in bytes {
        digits.extend([7, 6, 5, 4, 3, 2, 1, 0].map(|place| b'0' + (byte >> place & 1)));
    }
    String::from_utf8(digits).unwrap_or_default()
}

/// The bytes of whole groups of eight digits.
pub fn pack(digits: &[u8]) -> Vec<u8> {
    let byte = |digits: &[u8]| digits.iter().fold(0, |byte, digit| byte << 1 | digit & 1);
    digits.chunks_exact(8).map(byte).collect()
}

/// Finds where a term ends, so that a program can be taken from a stream that goes on as its input.
#[derive(Default)]
pub struct Extent {
    /// How many terms are needed after the present one.
    awaited: usize,
    /// The first bit of the present one, once it has come.
    first: Option<bool>,
}

impl Extent {
    /// Takes the next bit, and tells whether it was the last.
    pub fn is_ended_by(&mut self, bit: bool) -> bool {
        match (self.first.take(), bit) {
            (None, _) | (Some(true), true) => self.first = Some(bit),
            (Some(false), is_application) => self.awaited += usize::from(is_application),
            (Some(true), false) if self.awaited == 0 => return true,
            (Some(true), false) => self.awaited -= 1,
        }
        false
    }
}

struct Digits<'a> {
    text: &'a str,
    offset: usize,
}

impl Digits<'_> {
    #[inline]
    fn next(&mut self) -> Result<bool, Diagnostic> {
        loop {
            self.offset += 1;
            match self.text.as_bytes().get(self.offset - 1) {
                Some(digit @ (b'0' | b'1')) => return Ok(*digit == b'1'),
                Some(blank) if blank.is_ascii_whitespace() => {}
                _ => return Err(self.fault(self.offset - 1)),
            }
        }
    }

    #[cold]
    fn fault(&self, at: usize) -> Diagnostic {
        let Some(found) = self.text[at..].chars().next() else {
            let end = self.text.trim_end().len();
            let bits = self.text.bytes().filter(u8::is_ascii_digit).count();
            return Diagnostic::new(format!("the term is cut off after {bits} bits"), end..end);
        };
        let message = format!("`{}` is not a binary digit", found.escape_debug());
        Diagnostic::new(message, at..at + found.len_utf8())
            .with_help("a program that is packed eight bits to a byte is `.blc8`")
    }
}

/// Reads the term at the start of a text, in about so much memory. Gives it, and where it ends.
pub fn parse_binary(
    graph: &mut Graph,
    text: &str,
    memory: usize,
) -> Result<(Id, usize), Diagnostic> {
    let mut digits = Digits { text, offset: 0 };
    let (mut open, mut lambdas) = (Vec::new(), 0);
    loop {
        let is_variable = digits.next()?;
        let start = digits.offset - 1;
        let span = Span {
            start,
            end: digits.offset,
        };
        graph.check_size(2 * size_of_val(&open[..]), memory, span)?;
        if !is_variable {
            let is_lambda = !digits.next()?;
            lambdas += usize::from(is_lambda);
            open.push(if is_lambda {
                Open::Lambda
            } else {
                Open::Function
            });
            continue;
        }
        let mut index = 0;
        while digits.next()? {
            index += 1;
        }
        if index >= lambdas {
            let message = format!(
                "the term is open: this is variable {} where there are {lambdas}",
                index + 1
            );
            return Err(Diagnostic::new(message, start..digits.offset));
        }
        let mut term = graph.add(Shape::Index(index as u32));
        loop {
            term = match open.pop() {
                None => return Ok((term, digits.offset)),
                Some(Open::Function) => break open.push(Open::Argument(term)),
                Some(Open::Argument(function)) => graph.apply(function, term),
                Some(Open::Lambda) => {
                    lambdas -= 1;
                    graph.add(Shape::Lambda(term))
                }
            };
            graph.check_size(0, memory, span)?;
        }
    }
}
