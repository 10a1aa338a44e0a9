//! Files as values. As with C's streams, a read that fails sets a flag for `ferror`, and one that
//! meets the end sets a flag for `feof`. A write that fails is an error: at the word that meets it,
//! or else at the end of the run.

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
    /// Whether it was written to although it is open only for reading, and no `ferror` has told of that.
    has_refused_write: Cell<bool>,
    losses: Losses,
    _memory: Reservation,
}

/// The first failed write that no word was there to report.
type Losses = Rc<Cell<Option<String>>>;

impl OpenFile {
    /// Empties the buffer. What cannot be written is given up, so that it is reported only once.
    fn flush(&self) -> io::Result<()> {
        if self.has_refused_write.take() {
            return Err(io::Error::other("it is open only for reading"));
        }
        let Some(mut buffers) = self.buffers.take() else {
            return Ok(());
        };
        let flushed = buffers.get_mut().0.flush();
        if flushed.is_err() {
            buffers = buffered(buffers.into_inner().0.into_parts().0);
        }
        self.buffers.replace(Some(buffers));
        flushed
    }

    fn flush_unattended(&self) {
        if let Err(error) = self.flush() {
            let message = || format!("cannot write {:?}: {error}", self.path);
            self.losses
                .set(self.losses.take().or_else(|| Some(message())));
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        self.flush_unattended();
    }
}

fn buffered(file: File) -> BufReader<Duplex> {
    BufReader::with_capacity(BUFFER, Duplex(BufWriter::with_capacity(BUFFER, file)))
}

/// The files that may have writes in their buffers. A script need not close a file, and a host need
/// not drop its machine before it exits.
#[derive(Default)]
pub struct WrittenFiles(Vec<Weak<OpenFile>>, Losses);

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

    /// Lets others see what has been written. What cannot be stays in its buffer, for a word to report.
    pub fn flush(&mut self) {
        self.0.retain(|file| {
            let Some(file) = file.upgrade() else {
                return false;
            };
            let mut buffers = file.buffers.borrow_mut();
            let is_stuck = buffers
                .as_mut()
                .is_some_and(|it| it.get_mut().0.flush().is_err());
            file.is_listed.set(is_stuck || file.has_refused_write.get());
            file.is_listed.get()
        });
    }

    /// Tells of a write that has failed unnoticed.
    #[inline]
    pub fn take_losses(&mut self) -> Option<String> {
        for file in self.0.drain(..).filter_map(|file| file.upgrade()) {
            file.is_listed.set(false);
            file.flush_unattended();
        }
        self.1.take()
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
    has_failed: Cell<bool>,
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
    fn write(&self, out: &mut dyn fmt::Write) -> fmt::Result {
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
            None => {
                let host = context.state::<Host>();
                host.port.at_hand = 0;
                &mut *host.input
            }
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
    pub fn open(context: &mut Context, path: &str, mode: &str) -> Result<Value, Fault> {
        match options(mode).and_then(|options| options.open(path).ok()) {
            Some(file) => Self::of_file(
                context,
                file,
                path,
                !mode.starts_with('r') || mode.contains('+'),
            ),
            None => Ok(Self::value(context, Target::Null)),
        }
    }

    pub fn of_file(
        context: &mut Context,
        file: File,
        path: &str,
        is_writable: bool,
    ) -> Result<Value, Fault> {
        let target = Target::File(Rc::new(OpenFile {
            path: path.to_owned(),
            buffers: RefCell::new(Some(buffered(file))),
            has_refused_write: Cell::new(false),
            losses: context.state::<Host>().written_files.1.clone(),
            is_writable,
            is_listed: Cell::new(false),
            _memory: context.heap.reserve(2 * BUFFER + path.len())?,
        }));
        Ok(Self::value(context, target))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        match &self.target {
            Target::File(file) => &file.path,
            Target::Standard(Standard::Input) => "the input",
            _ => "the output",
        }
    }

    /// Shows `take` some of the next bytes, unless there are none, and passes as many as it says.
    /// Output is flushed only if this may have to wait, so a filter is both prompt and fast.
    #[inline]
    pub fn offer<T>(
        &self,
        context: &mut Context,
        mut take: impl FnMut(&[u8]) -> (usize, T),
    ) -> Result<io::Result<Option<T>>, Fault> {
        let mut read = |reader: &mut dyn BufRead| {
            let offered = reader.fill_buf()?;
            let length = offered.len();
            let (count, result) = (length > 0)
                .then(|| take(&offered[..length.min(BUFFER)]))
                .unzip();
            let count = count.unwrap_or(0);
            reader.consume(count);
            Ok((count, length - count, result))
        };
        loop {
            let host = context.state::<Host>();
            let outcome = if let Target::Standard(Standard::Input) = self.target {
                if std::mem::take(&mut host.port.at_hand) == 0 {
                    host.flush()?;
                }
                read(&mut *host.input).inspect(|&(_, left, _)| host.port.at_hand = left)
            } else {
                self.finish_writing()?;
                if matches!(
                    self.with_file(|file| Ok(file.buffer().is_empty())),
                    Ok(true)
                ) {
                    host.flush()?;
                }
                self.with_file(|file| read(file))
            };
            match outcome {
                Ok((count, _, result)) => {
                    self.is_at_end.set(result.is_none());
                    return context.charge(1 + count / 16).map(|()| Ok(result));
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                    context.meter.check_time()?
                }
                Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                    return Ok(Err(io::Error::other("it is not open for reading")));
                }
                Err(error) => return Ok(Err(error)),
            }
        }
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

    /// Whether a read or a write has failed. A program that asks has been told of a refused write.
    pub fn has_failed(&self) -> bool {
        if let Target::File(file) = &self.target {
            file.has_refused_write.set(false);
        }
        self.has_failed.get()
    }

    fn check_write(&self, file: &OpenFile, result: io::Result<()>) -> Result<(), Fault> {
        result.map_err(|error| {
            self.has_failed.set(true);
            Fault::invalid(format!("cannot write {:?}: {error}", file.path))
        })
    }

    /// Sends on what was written before a read or a seek, which would take a failure for its own.
    fn finish_writing(&self) -> Result<(), Fault> {
        match &self.target {
            Target::File(file) if file.is_writable => self.check_write(file, file.flush()),
            _ => Ok(()),
        }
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
            self.finish_writing()?;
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
        let file = match &self.target {
            Target::Standard(Standard::Output) => return context.state::<Host>().write(bytes),
            Target::Standard(Standard::Error) => return context.state::<Host>().write_error(bytes),
            Target::File(file) => file,
            _ => return Err(Fault::invalid("cannot write to the standard input")),
        };
        context.state::<Host>().written_files.add(file);
        if !file.is_writable {
            // Programs probe for this with `ferror`, so the error waits to see whether this one does.
            self.has_failed.set(true);
            file.has_refused_write.set(true);
            return Ok(());
        }
        let written = self.with_file(|file| {
            if !file.buffer().is_empty() {
                // Seeking gives back what was read ahead.
                let position = file.stream_position()?;
                file.seek(SeekFrom::Start(position))?;
            }
            file.get_mut().0.write_all(bytes)
        });
        self.check_write(file, written.inspect_err(|_| drop(file.flush())))
    }

    pub fn flush(&self, context: &mut Context) -> Result<(), Fault> {
        match &self.target {
            Target::File(file) => self.check_write(file, file.flush()),
            _ => context.state::<Host>().flush(),
        }
    }

    /// Moves to a position and gives its offset, if the stream can.
    pub fn seek(&self, position: SeekFrom) -> Result<Option<u64>, Fault> {
        self.finish_writing()?;
        let offset = self.with_file(|file| file.seek(position)).ok();
        Ok(offset.inspect(|_| self.is_at_end.set(false)))
    }

    pub fn position(&self) -> Result<Option<u64>, Fault> {
        self.finish_writing()?;
        Ok(self.with_file(Seek::stream_position).ok())
    }

    /// Closes a file. The standard streams belong to the host, and are only flushed.
    pub fn close(&self, context: &mut Context) -> Result<(), Fault> {
        let flushed = self.flush(context);
        if let Target::File(file) = &self.target {
            file.buffers.take();
        }
        flushed
    }
}
