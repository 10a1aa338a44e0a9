//! Where a script's output goes, and where its input and included files come from.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, BufReader, Read, Write};
use std::rc::Rc;

use catbird_vm::Reservation;

use super::Engine;
use crate::error::{Contained, Error, contain};

/// A hook whose panics become its errors.
struct Hook<T>(Contained<RefCell<T>>);

impl<T> Hook<T> {
    fn new(hook: T) -> Self {
        Self(Contained::new(RefCell::new(hook)))
    }

    fn with<R>(&self, work: impl FnOnce(&mut T) -> io::Result<R>) -> io::Result<R> {
        // An error of the host's own type could panic later, when it is shown or dropped.
        let tame = |error: io::Error| match error.get_ref() {
            Some(_) => io::Error::new(error.kind(), Error::new(error)),
            None => error,
        };
        contain(|| Ok(work(&mut self.0.get().borrow_mut()).map_err(tame)))
            .map_err(io::Error::other)?
    }
}

impl<T: Write> Write for Hook<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|output| output.write_all(bytes).map(|()| bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(Write::flush)
    }
}

impl<T: Read> Read for Hook<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with(|input| input.read(buffer))
            .map(|length| length.min(buffer.len()))
    }
}

/// What scripts have printed since [`Engine::capture_output`].
#[derive(Clone)]
pub struct Capture(Rc<RefCell<(Vec<u8>, Reservation)>>);

impl Capture {
    /// Takes the text printed so far. Bytes that are not UTF-8 are replaced.
    pub fn take(&self) -> String {
        let (bytes, memory) = &mut *self.0.borrow_mut();
        memory.record(0);
        String::from_utf8(std::mem::take(bytes))
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }
}

impl fmt::Debug for Capture {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Capture").finish_non_exhaustive()
    }
}

struct CaptureWriter(Capture);

impl Write for CaptureWriter {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let (bytes, memory) = &mut *self.0.0.borrow_mut();
        bytes.extend(more);
        memory.record(bytes.len());
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Engine {
    /// Sends what scripts print to `output` instead of the process's stdout. It is flushed at the end
    /// of each call that printed. If it reports a broken pipe, the script quits with status 0.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.host().output = Box::new(Hook::new(output));
    }

    /// Sends warnings, and what scripts write to `stderr`, to `output` instead of the process's stderr.
    pub fn set_error_output(&mut self, output: impl Write + 'static) {
        self.host().error_output = Box::new(Hook::new(output));
    }

    /// Collects the output and the error output from now on. The text counts against the memory limit
    /// until it is taken.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// let output = engine.capture_output();
    /// engine.run("[1 2] put")?;
    /// assert_eq!(output.take(), "[1 2]");
    /// # Ok::<(), catbird::Error>(())
    /// ```
    pub fn capture_output(&mut self) -> Capture {
        let memory = Reservation::empty(&self.machine.context.heap);
        let capture = Capture(Rc::new(RefCell::new((Vec::new(), memory))));
        self.host().output = Box::new(CaptureWriter(capture.clone()));
        self.host().error_output = Box::new(CaptureWriter(capture.clone()));
        capture
    }

    /// Makes `input` the scripts' `stdin`, which is empty by default. It is read through a buffer.
    pub fn set_input(&mut self, input: impl Read + 'static) {
        self.host().input = Box::new(BufReader::new(Hook::new(input)));
    }

    /// Makes `include` and its kin ask `loader` for the bytes of a source, instead of searching the
    /// disk. That needs no permission. The name is whatever the script wrote, and
    /// [`io::ErrorKind::NotFound`] means that there is no such source.
    pub fn set_loader(&mut self, loader: impl FnMut(&str) -> io::Result<Vec<u8>> + 'static) {
        let loader = Hook::new(loader);
        self.host().loader = Some(Box::new(move |name| loader.with(|loader| loader(name))));
    }
}
