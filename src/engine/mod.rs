//! The engine: a machine, and the one door through which the host enters it.
//!
//! Every method that can run script code goes through [`Engine::enter`], which starts the meter,
//! flushes the output, and puts the stack back if the call fails.

mod call;
mod hooks;
mod lazy;
mod settings;
mod task;

use std::fmt;
use std::sync::atomic::Ordering;
use std::time::Instant;

use catbird_stdlib::{Host, new_machine, print};
use catbird_vm::Machine;

pub use self::call::{Callable, Script};
pub(crate) use self::call::{call, eval};
pub use self::hooks::Capture;
pub use self::settings::{InterruptHandle, Mode, Permission};
pub use self::task::{Step, Task};
use crate::convert::{FromValue, IntoValue, convert};
use crate::error::{Error, Stop};
use crate::limits::Limits;
use crate::value::Value;

/// A Joy interpreter with its own stack, definitions and limits.
///
/// A new engine can compute and print, and nothing else. It stays usable after any error, with its
/// definitions and the stack it had before the failed call. It cannot move to another thread.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    pub(crate) limits: Limits,
    mode: Mode,
    /// The fuel that the latest call started with.
    fuel_given: u64,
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
            fuel_given: 0,
        }
    }

    /// Converts a Rust value to a script's, and that to a `T`. Either end may be a [`Value`].
    ///
    /// # Errors
    /// If a conversion fails.
    pub fn convert<T: FromValue>(&mut self, value: impl IntoValue) -> Result<T, Error> {
        self.enter(|machine| Ok(convert(&mut machine.context, value)?))
    }

    /// A value as Joy prints it.
    ///
    /// # Errors
    /// If the value belongs to another engine, or printing it passes a limit.
    pub fn show(&mut self, value: &Value) -> Result<String, Error> {
        self.enter(|machine| {
            let value = value.raw_in(&machine.context.heap)?;
            Ok(print::to_string(&mut machine.context, value)?)
        })
    }

    /// Empties the stack, and gives its items, bottom first.
    pub fn take_stack(&mut self) -> Vec<Value> {
        let Machine { stack, context, .. } = &mut *self.machine;
        let items = std::iter::from_fn(|| stack.pop());
        let mut items: Vec<_> = items.map(|item| Value::new(item, &context.heap)).collect();
        items.reverse();
        items
    }

    /// The fuel that the latest call used. It is counted even when there is no limit.
    pub fn fuel_used(&self) -> u64 {
        self.fuel_given
            .saturating_sub(self.machine.context.meter.fuel())
    }

    /// The bytes that count against [`Limits::memory`] now. List cells that were freed are kept for
    /// reuse and still count, until the limit is reached.
    pub fn memory_used(&self) -> usize {
        self.machine.context.heap.used()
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
        self.fuel_given = meter.fuel();
        meter.deadline = self
            .limits
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        transaction(machine, |machine| {
            let result = work(machine);
            let flushed = machine.context.state_if_used().map_or(Ok(()), Host::flush);
            result.and_then(|result| Ok(flushed.map(|()| result)?))
        })
        .map_err(|stop| stop.into_error(&machine.context))
    }

    /// A new engine with the same mode and limits, which the same handle interrupts.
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

/// Does some work, and puts the stack back if it fails.
#[inline]
pub(crate) fn transaction<T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let before = machine.stack.save();
    work(machine).inspect_err(|_| machine.stack.restore(before))
}
