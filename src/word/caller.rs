//! What a host word can do to the run that called it.

use std::fmt;
use std::sync::Weak;

use catbird_vm::{self as vm, Cause, Fault, Machine};

use crate::convert::{FromValue, FromValues, IntoValue, IntoValues, convert, pop, push};
use crate::engine::{Callable, call, eval, transaction};
use crate::error::{Error, Stop};
use crate::value::Value;

/// The engine, as a host word that asks for it sees it.
///
/// The word's parameters have been popped, and its results will be pushed. Callbacks share the stack
/// below them, and the fuel and time of the call in progress.
///
/// ```
/// use catbird::{Caller, Engine, Error, Quotation};
///
/// let mut engine = Engine::new();
/// engine.register("twice", |caller: &mut Caller, start: i64, step: Quotation| {
///     let once: i64 = caller.call(&step, start)?;
///     caller.call::<i64>(&step, once)
/// })?;
/// assert_eq!(engine.eval::<i64>("3 [dup *] twice")?, 81);
/// # Ok::<(), Error>(())
/// ```
pub struct Caller<'a> {
    pub(super) machine: &'a mut Machine,
    /// What the host gets when the run pauses.
    suspension: Option<Value>,
    /// The errors that callbacks threw, each with its value, which an [`Error`] cannot hold.
    thrown: Vec<(Weak<()>, vm::Value)>,
}

impl fmt::Debug for Caller<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Caller").finish_non_exhaustive()
    }
}

impl<'a> Caller<'a> {
    /// The same as [`Engine::call`](crate::Engine::call).
    ///
    /// # Errors
    /// If the run or a conversion fails. Return the error to let it go on through the script.
    pub fn call<R: FromValues>(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<R, Error> {
        self.enter(|machine| call(machine, callable, arguments))
    }

    /// The same as [`Engine::eval`](crate::Engine::eval).
    ///
    /// # Errors
    /// As for [`Caller::call`].
    pub fn eval<R: FromValues>(&mut self, source: &str) -> Result<R, Error> {
        self.enter(|machine| eval(machine, source))
    }

    /// The same as [`Engine::convert`](crate::Engine::convert).
    ///
    /// # Errors
    /// If a conversion fails.
    pub fn convert<T: FromValue>(&mut self, value: impl IntoValue) -> Result<T, Error> {
        convert(&mut self.machine.context, value)
    }

    /// Pops more items, for a word whose effect varies.
    ///
    /// # Errors
    /// If they are missing or of another type. Then nothing is popped.
    pub fn pop<R: FromValues>(&mut self) -> Result<R, Error> {
        pop(self.machine).map_err(|stop| stop.into_error(&self.machine.context))
    }

    /// Pushes items, for a word whose effect varies.
    ///
    /// # Errors
    /// If a conversion fails. Then nothing is pushed.
    pub fn push(&mut self, values: impl IntoValues) -> Result<(), Error> {
        self.enter(|machine| Ok(push(machine, values)?))
    }

    /// Pauses the [`Task`](crate::Task) when this word returns, and gives the host `value` in
    /// [`Step::Suspended`](crate::Step::Suspended). The word fails instead if it was not called by a
    /// task, or was called from within a callback.
    ///
    /// # Errors
    /// If the conversion fails.
    pub fn suspend(&mut self, value: impl IntoValue) -> Result<(), Error> {
        self.suspension = Some(self.convert(value)?);
        Ok(())
    }

    #[inline]
    pub(super) fn new(machine: &'a mut Machine) -> Self {
        Self {
            machine,
            suspension: None,
            thrown: Vec::new(),
        }
    }

    #[inline]
    fn enter<T>(&mut self, work: impl FnOnce(&mut Machine) -> Result<T, Stop>) -> Result<T, Error> {
        transaction(self.machine, work).map_err(|stop| self.note(stop))
    }

    #[cold]
    fn note(&mut self, stop: Stop) -> Error {
        let thrown = match &stop {
            Stop::Machine(failure) if let Cause::Raised(value) = &*failure.fault.0 => {
                Some(value.clone())
            }
            _ => None,
        };
        let mut error = stop.into_error(&self.machine.context);
        // A passed limit is noticed again by whatever runs next.
        let _ = self.machine.context.charge(error.thrown_size());
        if self.thrown.len() == self.thrown.capacity() {
            self.thrown.retain(|(error, _)| error.strong_count() > 0);
            self.thrown.reserve(self.thrown.len());
        }
        self.thrown
            .extend(thrown.map(|value| (error.identify(), value)));
        error
    }

    /// Tells the machine how the word ended.
    #[inline]
    pub(super) fn finish(self, result: Result<(), Error>) -> Result<(), Fault> {
        let result = result.and_then(|()| match &self.suspension {
            Some(value) => push(self.machine, value),
            None => Ok(()),
        });
        match result {
            Ok(()) if self.suspension.is_some() => self.machine.suspend(),
            Ok(()) => Ok(()),
            Err(error) => match self.thrown.into_iter().find(|(it, _)| error.is(it)) {
                Some((_, value)) => Err(Cause::Raised(value).into()),
                None => Err(error.raise(&mut self.machine.context)),
            },
        }
    }
}
