//! The engine: a machine, and the one door through which the host enters it.
//!
//! Every method that can run script code goes through [`Engine::enter`], which starts the meter,
//! flushes the output, and puts the stack back if the call fails.

mod settings;

use std::fmt;
use std::sync::atomic::Ordering;
use std::time::Instant;

use catbird_compiler::syntax::normalize;
use catbird_stdlib::{Host, Session, new_machine};
use catbird_vm::Machine;

pub use self::settings::{InterruptHandle, Mode, Permission};
use crate::error::{Error, Stop};
use crate::limits::Limits;

/// A Joy interpreter with its own stack, definitions and limits.
///
/// A new engine can compute and print, and nothing else. It stays usable after any error, with its
/// definitions and the stack it had before the failed call. It cannot move to another thread.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    pub(crate) limits: Limits,
    mode: Mode,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Engine")
            .field("limits", &self.limits)
            .field("mode", &self.mode)
            .finish_non_exhaustive()
    }
}

impl Engine {
    /// An engine with the predefined words, the default [`Limits`] and no [`Permission`].
    pub fn new() -> Self {
        Self {
            machine: Box::new(new_machine()),
            limits: Limits::default(),
            mode: Mode::Auto,
        }
    }

    /// Runs Joy source. What it leaves stays on the stack.
    ///
    /// # Errors
    /// The first fault in reading or running it. Definitions made before the fault stay.
    pub fn run(&mut self, source: &str) -> Result<(), Error> {
        self.enter(|machine| {
            let text = normalize(source).into();
            Ok(Session::new(machine, "<eval>".into(), text, None).run(machine)?)
        })
    }

    /// Does one call's work on the machine, with fresh fuel and time.
    #[inline]
    pub(crate) fn enter<T>(
        &mut self,
        work: impl FnOnce(&mut Machine) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        let machine = &mut *self.machine;
        let meter = &mut machine.context.meter;
        meter.interrupt.store(false, Ordering::Relaxed);
        meter.set_fuel(self.limits.fuel.unwrap_or(u64::MAX));
        meter.deadline = self
            .limits
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        let before = machine.stack.save();
        let result = work(machine);
        let flushed = machine.context.state::<Host>().flush();
        result
            .and_then(|result| Ok(flushed.map(|()| result)?))
            .map_err(|stop| {
                machine.stack.restore(before);
                stop.into_error(&machine.context)
            })
    }

    /// A new engine with the same mode and limits, which the same handle interrupts.
    #[allow(dead_code, reason = "for reducing terms")]
    pub(crate) fn sibling(&self) -> Self {
        let mut sibling = Self::new();
        sibling.set_limits(self.limits);
        // Where the JIT can no longer be had, the default mode interprets.
        let _ = sibling.set_mode(self.mode);
        sibling.machine.context.meter.interrupt = self.machine.context.meter.interrupt.clone();
        sibling
    }

    /// The state of the predefined words: hooks, permissions and settings.
    pub(crate) fn host(&mut self) -> &mut Host {
        self.machine.context.state()
    }
}
