//! Reads a stream a line at a time, decoding it as `read-file` decodes a whole file.
//!
//! Nothing is read beyond the end of a line, so each is passed on as soon as it has arrived, and
//! what follows is left in the stream for other words.

use std::cell::RefCell;

use catbird_compiler::syntax::encoding_of;
use catbird_vm::{Context, Fault, Object, Reservation, Text, Value};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr2};

use crate::stream::Stream;

/// How many carriage returns before a line feed are part of the same ending.
const MAX_RETURNS: u8 = 3;

/// Finds the ends of lines: LF, CR, or LF after a few CRs.
#[derive(Default)]
struct Splitter {
    line: Vec<u8>,
    /// Unknown for as long as all is ASCII.
    encoding: Option<&'static Encoding>,
    has_seen_start: bool,
    /// How many carriage returns have just passed. The first has ended a line.
    returns: u8,
    /// How many empty lines have turned out to come before `line`.
    empty_lines: u8,
}

impl Splitter {
    /// Tells UTF-16 from the rest, for which one byte is too little.
    fn see_start(&mut self, offered: &[u8]) {
        let start = [&self.line, &offered[..offered.len().min(1024)]].concat();
        self.has_seen_start = start.len() > 1 || matches!(start[..], [b'\n' | b'\r']);
        let encoding = encoding_of(&start[..start.len() & !1]);
        self.encoding = Some(encoding).filter(|&it| it == UTF_16LE || it == UTF_16BE);
    }

    /// Takes bytes up to the end of a line. Says how many, and whether `line` is now whole.
    #[inline]
    fn feed(&mut self, offered: &[u8]) -> (usize, bool) {
        if !self.has_seen_start {
            self.see_start(offered);
        }
        let is_wide = self
            .encoding
            .is_some_and(|it| it == UTF_16LE || it == UTF_16BE);
        let mut taken = 0;
        while taken < offered.len() && self.empty_lines == 0 {
            if !is_wide && self.returns == 0 {
                let rest = &offered[taken..];
                let plain = memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
                self.line.extend_from_slice(&rest[..plain]);
                taken += plain;
            }
            let Some(&byte) = offered.get(taken) else {
                break;
            };
            taken += 1;
            self.line.push(byte);
            let unit = match self.line[..] {
                _ if !is_wide => byte.into(),
                _ if self.line.len() % 2 == 1 => continue,
                [.., high, low] if self.encoding == Some(UTF_16BE) => {
                    u16::from_be_bytes([high, low])
                }
                [.., low, high] => u16::from_le_bytes([low, high]),
                _ => continue,
            };
            let is_whole = self.returns == 0;
            match u8::try_from(unit) {
                Ok(b'\n') => self.returns = 0,
                Ok(b'\r') if is_whole && !is_wide && offered.get(taken) == Some(&b'\n') => {
                    taken += 1
                }
                Ok(b'\r') if self.returns == MAX_RETURNS => self.empty_lines = 1,
                Ok(b'\r') => self.returns += 1,
                _ => {
                    self.end_returns();
                    continue;
                }
            }
            self.line
                .truncate(self.line.len() - 1 - usize::from(is_wide));
            if is_whole {
                return (taken, true);
            }
        }
        (taken, false)
    }

    /// No line feed has followed the carriage returns, so each has ended a line.
    fn end_returns(&mut self) {
        self.empty_lines = std::mem::take(&mut self.returns).saturating_sub(1);
    }

    /// Takes the end of the stream, and says whether that has left a line.
    fn finish(&mut self) -> bool {
        self.end_returns();
        !matches!(
            self.line[..],
            [] | [0xef, 0xbb, 0xbf] | [0xff, 0xfe] | [0xfe, 0xff]
        )
    }

    /// The text of the line gathered, or what is wrong with it.
    fn decode(&mut self) -> Result<std::borrow::Cow<'_, str>, String> {
        let line = &self.line[..];
        let has_utf_8 = || line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        if self.encoding.is_none() && !line.is_ascii() {
            self.encoding = Some(if has_utf_8() { UTF_8 } else { WINDOWS_1252 });
        }
        let encoding = self.encoding.unwrap_or(UTF_8);
        if encoding == WINDOWS_1252 && has_utf_8() {
            return Err("it is in UTF-8, but an earlier line is not".into());
        }
        match encoding.decode_without_bom_handling_and_without_replacement(line) {
            None => Err(format!(
                "the file is in {}, but this line is not",
                encoding.name()
            )),
            Some(text) if memchr(0, text.as_bytes()).is_some() => {
                Err("the file is not text: it has a zero byte".into())
            }
            Some(text) => Ok(text),
        }
    }
}

struct Progress {
    splitter: Splitter,
    number: usize,
    is_at_end: bool,
    memory: Reservation,
}

/// A stream whose lines are being read. Scripts never hold one.
pub struct Lines {
    stream: Value,
    progress: RefCell<Progress>,
}

impl Object for Lines {
    fn type_name(&self) -> &'static str {
        "file"
    }

    fn type_code(&self) -> i64 {
        11
    }

    fn write(&self, out: &mut dyn std::fmt::Write) -> std::fmt::Result {
        self.stream
            .as_object::<Stream>()
            .map_or(Ok(()), |stream| Object::write(stream, out))
    }
}

impl Lines {
    pub fn new(context: &Context, stream: Value) -> Self {
        let progress = RefCell::new(Progress {
            splitter: Splitter::default(),
            number: 0,
            is_at_end: false,
            memory: Reservation::empty(&context.heap),
        });
        Self { stream, progress }
    }

    /// The next line, without its ending.
    pub fn next(&self, context: &mut Context) -> Result<Option<Text>, Fault> {
        let Some(stream) = self.stream.as_object::<Stream>() else {
            return Ok(None);
        };
        let Progress {
            splitter,
            number,
            is_at_end,
            memory,
        } = &mut *self.progress.borrow_mut();
        *number += 1;
        let refuse = |reason| {
            Fault::invalid(format!(
                "cannot read line {number} of {}: {reason}",
                stream.name()
            ))
        };
        loop {
            if splitter.empty_lines > 0 {
                splitter.empty_lines -= 1;
                return Ok(Some(context.heap.text("")?));
            } else if *is_at_end {
                return Ok(None);
            }
            let fed = stream.offer(context, |offered| splitter.feed(offered))?;
            if splitter.line.capacity() != memory.bytes() {
                memory.resize(&context.heap, splitter.line.capacity())?;
            }
            let is_whole = fed.map_err(|error| refuse(error.to_string()))?;
            *is_at_end = is_whole.is_none();
            if is_whole.unwrap_or_else(|| splitter.finish()) {
                let line = splitter.decode().map_err(refuse)?;
                let text = context.heap.text(if *number == 1 {
                    line.trim_start_matches('\u{feff}')
                } else {
                    &line
                })?;
                splitter.line.clear();
                return Ok(Some(text));
            }
        }
    }
}
