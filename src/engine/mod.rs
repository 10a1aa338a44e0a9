//! The engine: a machine, and the one door through which the host enters it.
//!
//! Every method that can run script code goes through [`Engine::enter`], which starts the meter,
//! flushes the output, and puts the stack back if the call fails.

mod call;
mod hooks;
mod isolated;
mod lazy;
mod load;
mod names;
mod settings;
mod task;

use std::fmt;
use std::sync::atomic::Ordering;

use catbird_combinators::new_machine;
use catbird_stdlib::{Host, print};
use catbird_vm::{Machine, SymbolId, native_stack};
use foldhash::HashMap;

pub use self::call::{Callable, Script};
pub(crate) use self::call::{admit, call, eval};
pub use self::hooks::Capture;
pub use self::settings::{InterruptHandle, Mode, Permission, Warnings};
pub use self::task::{Step, Task};
use crate::convert::{FromValue, IntoValue, convert};
use crate::error::{Error, Stop};
use crate::limits::Limits;
use crate::value::Value;
use crate::word::Signatures;

/// A Joy interpreter with its own stack, definitions and limits.
///
/// A new engine can compute and print, and nothing else. It stays usable after any error, with its
/// definitions and the stack it had before the failed call. It cannot move to another thread.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    pub(crate) limits: Limits,
    mode: Mode,
    fuel_used: u64,
    tasks_started: u64,
    /// An interrupt that came between two calls, as the number of tasks that it may have been meant for.
    pub(crate) waiting_interrupt: Option<u64>,
    pub(crate) host_words: HashMap<SymbolId, Signatures>,
    /// The public words of each script that has been loaded.
    loaded: HashMap<String, Vec<SymbolId>>,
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
            fuel_used: 0,
            tasks_started: 0,
            waiting_interrupt: None,
            host_words: HashMap::default(),
            loaded: HashMap::default(),
        }
    }

    /// Converts a Rust value to a script's, and that to a `T`. Either end may be a [`Value`].
    ///
    /// # Errors
    /// If a conversion fails.
    pub fn convert<T: FromValue>(&mut self, value: impl IntoValue) -> Result<T, Error> {
        self.inspect(|machine| Ok(convert(&mut machine.context, value)?))
    }

    /// A value as Joy prints it.
    ///
    /// # Errors
    /// If the value belongs to another engine, or printing it passes a limit.
    pub fn show(&mut self, value: &Value) -> Result<String, Error> {
        self.inspect(|machine| {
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

    /// The fuel that the latest call used. It is counted even when there is no limit. Converting or showing
    /// a value is no call.
    pub fn fuel_used(&self) -> u64 {
        self.fuel_used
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
        let result = self.enter_for_task(work);
        // An interrupt that came too late to stop this call was not meant for any other.
        self.machine
            .context
            .meter
            .interrupt
            .store(false, Ordering::Relaxed);
        result
    }

    /// The same for work that is no call of a script's, and may come between the steps of a task.
    fn inspect<T>(
        &mut self,
        work: impl FnOnce(&mut Machine) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        let fuel_used = self.fuel_used;
        let result = self.enter_for_task(work);
        self.fuel_used = fuel_used;
        result
    }

    /// Keeps an interrupt that came while nothing ran for the tasks that were paused then.
    #[inline]
    fn note_interrupt(&mut self) {
        let flag = &self.machine.context.meter.interrupt;
        if flag.load(Ordering::Relaxed) {
            flag.store(false, Ordering::Relaxed);
            self.waiting_interrupt = Some(self.tasks_started);
        }
    }

    /// [`Engine::enter`], but an interrupt that the work does not notice stays raised.
    #[inline]
    fn enter_for_task<T>(
        &mut self,
        work: impl FnOnce(&mut Machine) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        self.note_interrupt();
        let machine = &mut *self.machine;
        let meter = &mut machine.context.meter;
        meter.set_fuel(self.limits.fuel.unwrap_or(u64::MAX));
        let fuel_given = meter.fuel();
        meter.deadline = match self.limits.timeout.map(|it| (it, catbird_vm::Meter::now())) {
            None => None,
            Some((timeout, Some(now))) => now.checked_add(timeout),
            Some((_, None)) => {
                let message = "a timeout needs a clock, which this platform lacks; limit the fuel";
                return Err(Error::of_kind(crate::ErrorKind::Usage, message));
            }
        };
        let result = native_stack::with_room(native_stack::FOR_RUNNING, || {
            transaction(machine, |machine| {
                let result = work(machine);
                match machine.context.state_if_used::<Host>() {
                    Some(host) => host.conclude(result, Stop::is_failure),
                    None => result,
                }
            })
        });
        self.fuel_used = fuel_given.saturating_sub(machine.context.meter.fuel());
        result.map_err(|stop| {
            machine
                .context
                .meter
                .interrupt
                .store(false, Ordering::Relaxed);
            stop.into_error(&machine.context)
        })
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

/// Gives the machine another stack, and takes the one it had.
#[inline]
fn exchange(machine: &mut Machine, stack: catbird_vm::List) -> catbird_vm::List {
    let old = machine.stack.save();
    machine.stack.restore(stack);
    old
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
