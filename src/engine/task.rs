//! Runs that pause and go on later.
//!
//! A task owns its frames and its stack. While it runs, that stack stands in for the engine's.

use std::fmt;
use std::mem::replace;
use std::sync::atomic::Ordering;

use catbird_stdlib::{Isolation, Progress, Session};
use catbird_vm::{Fault, Heap, Limit, List, Machine, Outcome, Paused, Reservation};

use super::call::{Callable, Callee};
use super::{Engine, exchange};
use crate::convert::{FromValues, IntoValues, SEAL, pop, pop_all, push};
use crate::error::{Error, ErrorKind, Stop};
use crate::value::{Value, foreign};

/// A call that can pause, made by [`Engine::start`] and run by [`Engine::resume`].
///
/// It has a stack of its own. Unless it was [isolated](Engine::start_isolated), it shares the engine's
/// definitions and variables. Dropping it frees all it holds.
pub struct Task {
    rest: Rest,
    stack: List,
    isolation: Option<Isolation>,
    /// Whether a host word is waiting for a reply.
    is_suspended: bool,
    /// How many tasks the engine had started before this one.
    serial: u64,
    /// Pays for the references that it holds, so that forgetting tasks cannot overflow a count.
    _memory: Reservation,
    /// It comes last so that it is dropped after the values.
    heap: Heap,
}

/// What a task has yet to do.
enum Rest {
    Quotation(List),
    Frames(Paused),
    Script(Session),
    Nothing,
}

impl fmt::Debug for Task {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Task").finish_non_exhaustive()
    }
}

/// Why [`Engine::resume`] returned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step<R> {
    /// The task is over, with these results.
    Finished(R),
    /// It has used up the fuel of one call, and can go on.
    OutOfFuel,
    /// A host word gave this value to [`Caller::suspend`](crate::Caller::suspend).
    Suspended(Value),
}

impl Engine {
    /// Prepares a call that can pause. Nothing runs until [`Engine::resume`].
    ///
    /// # Errors
    /// If the word is not defined or an argument cannot be converted.
    pub fn start(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<Task, Error> {
        self.start_task(callable, arguments, false)
    }

    /// The same for a task that has variables, definitions and settings of its own, as in
    /// [`Engine::call_isolated`]. Its variables start as the engine's are when it first runs.
    ///
    /// # Errors
    /// As for [`Engine::start`].
    pub fn start_isolated(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<Task, Error> {
        self.start_task(callable, arguments, true)
    }

    fn start_task(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
        is_isolated: bool,
    ) -> Result<Task, Error> {
        self.note_interrupt();
        let serial = self.tasks_started;
        self.tasks_started += 1;
        self.enter(|machine| {
            let mut isolation = None;
            let rest = match callable.callee(machine, SEAL)? {
                Callee::Word(word) => Rest::Quotation(machine.context.heap.list([word.into()])),
                Callee::Quotation(list) => Rest::Quotation(list),
                Callee::Script(script) if is_isolated => {
                    let (own, session) = Isolation::of_script(machine, script)?;
                    isolation = Some(own);
                    Rest::Script(session)
                }
                Callee::Script(script) => Rest::Script(Session::of_script(machine, script)),
            };
            let isolation = isolation.or_else(|| is_isolated.then(|| Isolation::new(machine)));
            let _memory = machine.context.heap.reserve(size_of::<Task>())?;
            let outer = exchange(machine, List::EMPTY);
            push(machine, arguments)?;
            Ok(Task {
                rest,
                stack: exchange(machine, outer),
                isolation,
                is_suspended: false,
                serial,
                _memory,
                heap: machine.context.heap.clone(),
            })
        })
    }

    /// Runs a task until it finishes, uses up [`Limits::fuel`](crate::Limits::fuel) or is suspended.
    ///
    /// After a suspension, `reply` is pushed as the results of the word that suspended. At any other
    /// time it must be `()`.
    ///
    /// ```
    /// use catbird::{Caller, Engine, Step};
    ///
    /// let mut engine = Engine::new();
    /// engine.register("ask", |caller: &mut Caller, question: String| caller.suspend(question))?;
    /// let script = engine.compile("age", r#""How old?" ask succ"#)?;
    /// let mut task = engine.start(&script, ())?;
    /// assert!(matches!(engine.resume::<i64>(&mut task, ())?, Step::Suspended(_)));
    /// assert!(matches!(engine.resume(&mut task, 41)?, Step::Finished(42)));
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the run fails, which ends the task. If the task is over, belongs to another engine or
    /// cannot take the reply, it is left as it was.
    pub fn resume<R: FromValues>(
        &mut self,
        task: &mut Task,
        reply: impl IntoValues,
    ) -> Result<Step<R>, Error> {
        fn has_items<V: IntoValues>(_: &V) -> bool {
            V::COUNT > 0
        }
        task.check(&self.machine, has_items(&reply))?;
        self.step(task, |machine| Ok(push(machine, reply).map(|()| None)?))
    }

    /// Like [`Engine::resume`], but the word that suspended the task fails with `error`, which the
    /// script can catch.
    ///
    /// # Errors
    /// As for [`Engine::resume`].
    pub fn resume_with_error<R: FromValues>(
        &mut self,
        task: &mut Task,
        error: Error,
    ) -> Result<Step<R>, Error> {
        task.check(&self.machine, true)?;
        self.step(task, |machine| Ok(Some(error.raise(&mut machine.context))))
    }

    /// Goes on with a task after `reply` has pushed something, or given the fault that it is to meet.
    pub(crate) fn step<R: FromValues>(
        &mut self,
        task: &mut Task,
        reply: impl FnOnce(&mut Machine) -> Result<Option<Fault>, Stop>,
    ) -> Result<Step<R>, Error> {
        self.note_interrupt();
        let is_interrupted = self
            .waiting_interrupt
            .take_if(|tasks| task.serial < *tasks)
            .is_some();
        let step = self.enter_for_task(|machine| {
            if is_interrupted {
                (task.rest, task.stack) = (Rest::Nothing, List::EMPTY);
                return Err(Fault::from(Limit::Interrupted).into());
            }
            let outer = exchange(machine, task.stack.clone());
            match (reply(machine)?, &mut task.rest) {
                (None, _) => {}
                (Some(fault), Rest::Frames(paused)) => paused.fail(fault),
                (Some(fault), Rest::Script(session)) => session.fail(fault),
                (Some(fault), _) => return Err(fault.into()),
            }
            task.stack = List::EMPTY;
            let progress = match &mut task.isolation {
                Some(isolation) => isolation.run(machine, |machine| task.rest.advance(machine)),
                None => task.rest.advance(machine),
            }?;
            task.is_suspended = progress == Progress::Suspended;
            let step = match progress {
                Progress::Finished if task.isolation.is_some() => Step::Finished(pop_all(machine)?),
                Progress::Finished => Step::Finished(pop(machine)?),
                Progress::OutOfFuel => Step::OutOfFuel,
                Progress::Suspended => Step::Suspended(pop(machine)?),
            };
            let stack = exchange(machine, outer);
            if progress != Progress::Finished {
                task.stack = stack;
            }
            Ok(step)
        });
        if let Rest::Nothing = task.rest {
            task.isolation = None;
        }
        if let Ok(Step::Finished(_)) = step {
            self.machine
                .context
                .meter
                .interrupt
                .store(false, Ordering::Relaxed);
        }
        step
    }
}

impl Task {
    fn check(&self, machine: &Machine, has_reply: bool) -> Result<(), Error> {
        let complaint = match self.rest {
            _ if self.heap != machine.context.heap => return Err(foreign("task")),
            Rest::Nothing => "the task is over",
            _ if has_reply && !self.is_suspended => "the task is not waiting for a reply",
            _ => return Ok(()),
        };
        Err(Error::of_kind(ErrorKind::Usage, complaint))
    }
}

impl Rest {
    fn advance(&mut self, machine: &mut Machine) -> Result<Progress, Stop> {
        let outcome = match replace(self, Rest::Nothing) {
            Rest::Quotation(list) => machine.start(list)?,
            Rest::Frames(paused) => machine.resume(paused)?,
            Rest::Script(mut session) => {
                let progress = session.advance(machine)?;
                if progress != Progress::Finished {
                    *self = Rest::Script(session);
                }
                return Ok(progress);
            }
            Rest::Nothing => Outcome::Finished,
        };
        let (paused, progress) = match outcome {
            Outcome::Finished => return Ok(Progress::Finished),
            Outcome::OutOfFuel(paused) => (paused, Progress::OutOfFuel),
            Outcome::Suspended(paused) => (paused, Progress::Suspended),
        };
        *self = Rest::Frames(paused);
        Ok(progress)
    }
}
