//! What a host may change about an engine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use catbird_stdlib as stdlib;
use catbird_vm as vm;

use super::Engine;
use crate::error::{Error, ErrorKind};
use crate::limits::Limits;

/// How scripts are run. Results are the same in every mode; only speed and fuel differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Interpret, and compile what gets hot to machine code where that is possible.
    #[default]
    Auto,
    /// Only interpret.
    Interpreter,
    /// Compile everything that can be compiled, when it first runs.
    Jit,
}

/// What becomes of a warning that a script does something legal but probably not meant, such as
/// comparing two lists with `=`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Warnings {
    /// It goes to the error output, once for each place. After 100, the rest are ignored.
    #[default]
    Show,
    /// Nothing.
    Ignore,
    /// It is an error.
    Error,
}

/// A kind of access to the world outside the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Permission {
    /// Reading, writing, renaming and removing any file that the process can.
    Files,
    /// Running commands, with `run-command`, `system` or a `$` line.
    Shell,
    /// Reading environment variables.
    Environment,
    /// Reading the time and the time zone.
    Clock,
    /// Reading source files from disk, with `include` and its kin.
    Include,
}

/// Stops an engine's script from any thread.
#[derive(Clone, Debug)]
pub struct InterruptHandle(Arc<AtomicBool>);

impl InterruptHandle {
    /// Makes the call in progress fail with [`Limit::Interrupted`](crate::Limit::Interrupted).
    /// Between two steps of a [`Task`](crate::Task), it stops that task when it is resumed; if several
    /// are paused, the first to be resumed. Calls and tasks that start later are not affected.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Engine {
    /// Replaces the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
        self.machine.set_limits(limits.sizes);
    }

    /// Chooses between the interpreter and the JIT.
    ///
    /// # Errors
    /// If [`Mode::Jit`] is asked for where there is no JIT. The message says why.
    pub fn set_mode(&mut self, mode: Mode) -> Result<(), Error> {
        let tiers = match mode {
            Mode::Auto => vm::Mode::Auto,
            Mode::Interpreter => vm::Mode::Interpreter,
            Mode::Jit => vm::Mode::Jit,
        };
        self.machine
            .set_mode(tiers)
            .map_err(|reason| Error::of_kind(ErrorKind::Usage, reason))?;
        self.mode = mode;
        Ok(())
    }

    /// Silences warnings, or makes them errors.
    pub fn set_warnings(&mut self, warnings: Warnings) {
        self.machine.context.warnings.policy = match warnings {
            Warnings::Show => vm::WarningPolicy::Report,
            Warnings::Ignore => vm::WarningPolicy::Ignore,
            Warnings::Error => vm::WarningPolicy::Deny,
        };
    }

    /// Lets scripts reach one part of the outside world.
    pub fn grant(&mut self, permission: Permission) {
        self.host().permissions.grant(match permission {
            Permission::Files => stdlib::Permission::Files,
            Permission::Shell => stdlib::Permission::Shell,
            Permission::Environment => stdlib::Permission::Environment,
            Permission::Clock => stdlib::Permission::Clock,
            Permission::Include => stdlib::Permission::Include,
        });
    }

    /// A handle with which another thread can stop this engine's scripts.
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle(self.machine.context.meter.interrupt.clone())
    }
}
