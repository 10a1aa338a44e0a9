//! What the predefined words share within one machine: permissions, hooks and settings.

use std::io::{self, BufRead, Write};
use std::rc::Rc;
use std::time::Instant;

use catbird_vm::{Cause, Context, Fault, List, Machine, Source, Value};

use crate::port::Port;
use crate::stream::WrittenFiles;
use crate::top_level::Reading;
use crate::warning::Reported;

/// A kind of access to the world outside the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Permission {
    /// Reading, writing, renaming and removing files.
    Files,
    /// Running commands, with `run-command`, `system` or a `$` line.
    Shell,
    /// Reading environment variables.
    Environment,
    /// Reading the time and the time zone.
    Clock,
    /// Reading source files.
    Include,
}

impl Permission {
    /// What error messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Files => "files",
            Self::Shell => "shell",
            Self::Environment => "environment",
            Self::Clock => "clock",
            Self::Include => "include",
        }
    }

    /// Fails unless the machine has been granted this, and pays for a call to the system that is
    /// handed `argument`.
    pub(crate) fn require_for(self, context: &mut Context, argument: &str) -> Result<(), Fault> {
        const SYSTEM_CALL: usize = 64;
        self.require(context)?;
        context.charge(SYSTEM_CALL + argument.len() / 16)
    }

    /// Fails unless the machine has been granted this.
    pub(crate) fn require(self, context: &mut Context) -> Result<(), Fault> {
        if context.state::<Host>().permissions.allows(self) {
            Ok(())
        } else {
            Err(Cause::Permission(self.name()).into())
        }
    }
}

/// A set of permissions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Permissions(u8);

impl Permissions {
    /// No access at all.
    pub const NONE: Self = Self(0);
    /// Every permission.
    pub const ALL: Self = Self(u8::MAX);

    /// Adds a permission.
    pub fn grant(&mut self, permission: Permission) {
        self.0 |= 1 << permission as u8;
    }

    /// Whether a permission is in the set.
    pub fn allows(self, permission: Permission) -> bool {
        self.0 >> permission as u8 & 1 == 1
    }
}

/// What is printed after each phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Autoput {
    /// Nothing.
    Nothing,
    /// The top item, which is popped.
    Top,
    /// The whole stack, top first.
    Stack,
}

/// Gives the bytes of the source file with a name. [`io::ErrorKind::NotFound`] means it is absent.
pub type Loader = Box<dyn Fn(&str) -> io::Result<Vec<u8>>>;

/// Defines the words of a source that is not Joy.
pub type ModuleCompiler = fn(&mut Machine, &Rc<Source>) -> Result<(), Fault>;

/// The library's state in one machine.
pub struct Host {
    /// What scripts may reach.
    pub permissions: Permissions,
    /// Where `put` and `stdout` write.
    pub output: Box<dyn Write>,
    /// Where `stderr` and warnings write.
    pub error_output: Box<dyn Write>,
    /// What `stdin` reads.
    pub input: Box<dyn BufRead>,
    /// Replaces the search for source files, and needs no permission.
    pub loader: Option<Loader>,
    /// Defines the words of an included `.comb` file.
    pub define_module: Option<ModuleCompiler>,
    /// What `argv` gives.
    pub arguments: Vec<String>,
    /// What is printed after each phrase.
    pub autoput: Autoput,
    pub(crate) reading: Reading,
    pub(crate) reported: Reported,
    #[cfg(feature = "regex")]
    pub(crate) patterns: crate::regex::Cache,
    pub(crate) port: Port,
    pub(crate) random: Option<fastrand::Rng>,
    pub(crate) started: Option<Instant>,
    /// The values of `stdin`, `stdout` and `stderr`, kept so that each is equal to itself.
    pub(crate) standard_streams: [Option<Value>; 3],
    /// The lists of one weekday that end the times which `gmtime` gives.
    pub(crate) utc_endings: [List; 7],
    pub(crate) written_files: WrittenFiles,
    has_unflushed_output: bool,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            permissions: Permissions::NONE,
            output: Box::new(io::stdout()),
            error_output: Box::new(io::stderr()),
            input: Box::new(io::empty()),
            loader: None,
            define_module: None,
            arguments: Vec::new(),
            autoput: Autoput::Nothing,
            reading: Reading::default(),
            reported: Reported::default(),
            #[cfg(feature = "regex")]
            patterns: Default::default(),
            port: Port::default(),
            random: None,
            started: catbird_vm::Meter::now(),
            standard_streams: Default::default(),
            utc_endings: Default::default(),
            written_files: WrittenFiles::default(),
            has_unflushed_output: false,
        }
    }
}

impl Host {
    /// Writes to the output.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.has_unflushed_output = true;
        self.output.write_all(bytes).map_err(output_fault)
    }

    /// Writes to the error output, after everything written to the output so far.
    pub(crate) fn write_error(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.flush()?;
        let written = self.error_output.write_all(bytes);
        written
            .and_then(|()| self.error_output.flush())
            .map_err(output_fault)
    }

    /// Flushes what scripts have written to the output and to files. It costs nothing if they wrote nothing.
    ///
    /// # Errors
    /// If the output fails. A closed pipe asks to quit.
    pub fn flush(&mut self) -> Result<(), Fault> {
        self.written_files.flush();
        if std::mem::take(&mut self.has_unflushed_output) {
            self.output.flush().map_err(output_fault)?;
        }
        Ok(())
    }

    /// Ends a run that had this result, which may have been to quit. A run that lost output has failed.
    ///
    /// # Errors
    /// The run's own failure, or else what went wrong with its output.
    #[inline]
    pub fn conclude<T, E>(
        &mut self,
        result: Result<T, E>,
        has_failed: impl Fn(&E) -> bool,
    ) -> Result<T, E>
    where
        E: From<Fault>,
    {
        let (flushed, lost) = (self.flush(), self.written_files.take_losses());
        match (&result, lost) {
            (Err(error), lost) if has_failed(error) => {
                if let Some(lost) = lost {
                    let _ = self.write_error(format!("error: {lost}\n").as_bytes());
                }
                result
            }
            (_, Some(lost)) => Err(Fault::from(Cause::Fatal(lost.into())).into()),
            (_, None) => flushed.map_err(E::from).and(result),
        }
    }
}

/// What a failure of the output means to a run.
pub fn output_fault(error: io::Error) -> Fault {
    match error.kind() {
        // Nobody is listening any more, and a handler must not keep the script going.
        io::ErrorKind::BrokenPipe => Cause::Quit(0).into(),
        _ => Cause::Host(Box::new(error)).into(),
    }
}
