//! Files as values, with the behaviour of C's streams: a read or write that fails sets a flag for
//! `ferror` instead of raising an error, and a read that meets the end sets one for `feof`.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::{Rc, Weak};

use catbird_vm::{Argument, Context, Fault, Object, Reservation, Value};

use crate::host::Host;

const BUFFER: usize = 8192;

/// One of the three streams that the host provides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Input,
    Output,
    Error,
}

/// A file whose buffered writes reach it before each read.
struct Duplex(BufWriter<File>);

impl Read for Duplex {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.flush()?;
        self.0.get_mut().read(buffer)
    }
}

impl Seek for Duplex {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

/// A file that a script has opened.
struct OpenFile {
    path: String,
    /// Taken away when the file is closed.
    buffers: RefCell<Option<BufReader<Duplex>>>,
    is_writable: bool,
    /// Whether it is among the [`WrittenFiles`].
    is_listed: Cell<bool>,
    _memory: Reservation,
}

/// The files that may have writes in their buffers. A script need not close a file, and a host need
/// not drop its machine before it exits.
#[derive(Default)]
pub struct WrittenFiles(Vec<Weak<OpenFile>>);

impl WrittenFiles {
    fn add(&mut self, file: &Rc<OpenFile>) {
        if file.is_listed.replace(true) {
            return;
        }
        if self.0.len() == self.0.capacity() {
            self.0.retain(|file| file.strong_count() > 0);
            self.0.reserve(self.0.len());
        }
        self.0.push(Rc::downgrade(file));
    }

    pub fn flush(&mut self) {
        for file in self.0.drain(..).filter_map(|file| file.upgrade()) {
            file.is_listed.set(false);
            if let Some(buffers) = &mut *file.buffers.borrow_mut() {
                // What cannot be written stays in the buffer, for `fflush` to report.
                let _ = buffers.get_mut().0.flush();
            }
        }
    }
}

enum Target {
    Standard(Standard),
    File(Rc<OpenFile>),
    /// What a failed `fopen` gives.
    Null,
}

pub struct Stream {
    target: Target,
    pub is_at_end: Cell<bool>,
    pub has_failed: Cell<bool>,
}

impl Object for Stream {
    fn type_name(&self) -> &'static str {
        "file"
    }

    fn type_code(&self) -> i64 {
        11
    }

    fn is_null(&self) -> bool {
        matches!(self.target, Target::Null)
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            Target::Standard(Standard::Input) => out.write_str("stdin"),
            Target::Standard(Standard::Output) => out.write_str("stdout"),
            Target::Standard(Standard::Error) => out.write_str("stderr"),
            Target::File(file) => write!(out, "<file {}>", file.path),
            Target::Null => out.write_str("NULL"),
        }
    }
}

/// An operand that is an open stream.
#[derive(Clone, Copy)]
pub struct Open<'a> {
    pub stream: &'a Stream,
    pub value: &'a Value,
}

impl<'a> Argument<'a> for Open<'a> {
    const NEEDED: &'static str = "an open file";

    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        let value = &*value;
        let is_open = |stream: &&Stream| match &stream.target {
            Target::Standard(_) => true,
            Target::File(file) => file.buffers.borrow().is_some(),
            Target::Null => false,
        };
        value
            .as_object()
            .filter(is_open)
            .map(|stream| Self { stream, value })
            .ok_or(value)
    }
}

/// What C's `fopen` makes of a mode.
fn options(mode: &str) -> Option<OpenOptions> {
    let mut options = OpenOptions::new();
    let (updates, is_exclusive) = (mode.contains('+'), mode.contains('x'));
    match mode.chars().next()? {
        'r' => options.read(true).write(updates),
        'w' => options
            .write(true)
            .read(updates)
            .create(true)
            .truncate(true)
            .create_new(is_exclusive),
        'a' => options.append(true).read(updates).create(true),
        _ => return None,
    };
    Some(options)
}

/// Reads until `take` has had enough, within the limits. Given the bytes on offer and how many have
/// been read, `take` says how many it wants and whether that is all. The flag tells of the end.
pub fn read_from(
    context: &mut Context,
    mut reader: Option<&mut dyn BufRead>,
    bytes: &mut Vec<u8>,
    take: impl Fn(&[u8], &[u8]) -> (usize, bool),
) -> Result<io::Result<bool>, Fault> {
    loop {
        context.heap.check(bytes.len() + BUFFER)?;
        let reader = match &mut reader {
            Some(reader) => &mut **reader,
            None => &mut *context.state::<Host>().input,
        };
        let (count, is_done) = match reader.fill_buf() {
            Ok([]) => return Ok(Ok(true)),
            Ok(offered) => {
                let (count, is_done) = take(&offered[..offered.len().min(BUFFER)], bytes);
                bytes.extend_from_slice(&offered[..count]);
                (count, is_done)
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => (0, false),
            Err(error) => return Ok(Err(error)),
        };
        reader.consume(count);
        context.charge(1 + count / 16)?;
        if is_done {
            return Ok(Ok(false));
        }
    }
}

/// For [`read_from`]: everything.
pub fn everything(offered: &[u8], _: &[u8]) -> (usize, bool) {
    (offered.len(), false)
}

/// The bytes of a whole file, within the limits.
pub fn read_file(context: &mut Context, path: &Path) -> Result<io::Result<Vec<u8>>, Fault> {
    let mut reader = match File::open(path) {
        Ok(file) => BufReader::new(file),
        Err(error) => return Ok(Err(error)),
    };
    let mut bytes = Vec::new();
    Ok(read_from(context, Some(&mut reader), &mut bytes, everything)?.map(|_| bytes))
}

impl Stream {
    fn value(context: &Context, target: Target) -> Value {
        context.heap.object(Self {
            target,
            is_at_end: Cell::new(false),
            has_failed: Cell::new(false),
        })
    }

    pub fn standard(context: &mut Context, which: Standard) -> Value {
        let known = context.state::<Host>().standard_streams[which as usize].take();
        let value = known.unwrap_or_else(|| Self::value(context, Target::Standard(which)));
        context.state::<Host>().standard_streams[which as usize]
            .insert(value)
            .clone()
    }

    /// Opens a file, or gives the null stream.
    pub fn open(context: &Context, path: &str, mode: &str) -> Result<Value, Fault> {
        let _memory = context.heap.reserve(2 * BUFFER + path.len())?;
        let target = match options(mode).and_then(|options| options.open(path).ok()) {
            Some(file) => {
                let file = Duplex(BufWriter::with_capacity(BUFFER, file));
                Target::File(Rc::new(OpenFile {
                    path: path.to_owned(),
                    buffers: RefCell::new(Some(BufReader::with_capacity(BUFFER, file))),
                    is_writable: !mode.starts_with('r') || mode.contains('+'),
                    is_listed: Cell::new(false),
                    _memory,
                }))
            }
            None => Target::Null,
        };
        Ok(Self::value(context, target))
    }

    fn with_file<T>(
        &self,
        act: impl FnOnce(&mut BufReader<Duplex>) -> io::Result<T>,
    ) -> io::Result<T> {
        match &self.target {
            Target::File(file) if let Some(buffers) = &mut *file.buffers.borrow_mut() => {
                act(buffers)
            }
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    fn note<T>(&self, result: io::Result<T>) -> Option<T> {
        self.has_failed
            .set(self.has_failed.get() || result.is_err());
        result.ok()
    }

    /// Reads as [`read_from`] does.
    pub fn read(
        &self,
        context: &mut Context,
        take: impl Fn(&[u8], &[u8]) -> (usize, bool),
    ) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let outcome = if let Target::Standard(Standard::Input) = self.target {
            // A prompt must be seen before its answer is waited for.
            context.state::<Host>().flush()?;
            read_from(context, None, &mut bytes, take)?
        } else {
            let read = self.with_file(|file| Ok(read_from(context, Some(file), &mut bytes, take)));
            read.unwrap_or_else(|error| Ok(Err(error)))?
        };
        if self.note(outcome) == Some(true) {
            self.is_at_end.set(true);
        }
        Ok(bytes)
    }

    pub fn write(&self, context: &mut Context, bytes: &[u8]) -> Result<(), Fault> {
        context.charge(bytes.len() / 16)?;
        match &self.target {
            Target::Standard(Standard::Output) => return context.state::<Host>().write(bytes),
            Target::Standard(Standard::Error) => return context.state::<Host>().write_error(bytes),
            Target::File(file) if file.is_writable => {
                context.state::<Host>().written_files.add(file)
            }
            _ => {
                self.has_failed.set(true);
                return Ok(());
            }
        }
        self.note(self.with_file(|file| {
            if !file.buffer().is_empty() {
                // Seeking gives back what was read ahead.
                let position = file.stream_position()?;
                file.seek(SeekFrom::Start(position))?;
            }
            file.get_mut().0.write_all(bytes)
        }));
        Ok(())
    }

    pub fn flush(&self, context: &mut Context) -> Result<(), Fault> {
        match self.target {
            Target::Standard(_) => context.state::<Host>().flush()?,
            _ => drop(self.note(self.with_file(|file| file.get_mut().0.flush()))),
        }
        Ok(())
    }

    /// Moves to a position and gives its offset, if the stream can.
    pub fn seek(&self, position: SeekFrom) -> Option<u64> {
        let offset = self.with_file(|file| file.seek(position)).ok()?;
        self.is_at_end.set(false);
        Some(offset)
    }

    pub fn position(&self) -> Option<u64> {
        self.with_file(Seek::stream_position).ok()
    }

    /// Closes a file. The standard streams belong to the host, and are only flushed.
    pub fn close(&self, context: &mut Context) -> Result<(), Fault> {
        self.flush(context)?;
        if let Target::File(file) = &self.target {
            file.buffers.take();
        }
        Ok(())
    }
}
