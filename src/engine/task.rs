//! Runs that pause and go on later.
//!
//! A task owns its frames and its stack. While it runs, that stack stands in for the engine's.

use std::fmt;
use std::mem::replace;
use std::sync::atomic::Ordering;

use catbird_stdlib::{Progress, Session};
use catbird_vm::{Fault, Heap, Limit, List, Machine, Outcome, Paused, Reservation};

use super::Engine;
use super::call::{Callable, Callee};
use crate::convert::{FromValues, IntoValues, SEAL, pop, push};
use crate::error::{Error, ErrorKind, Stop};
use crate::value::{Value, foreign};

/// A call that can pause, made by [`Engine::start`] and run by [`Engine::resume`].
///
/// It has a stack of its own, and shares the engine's definitions. Dropping it frees all it holds.
pub struct Task {
    rest: Rest,
    stack: List,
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
        self.note_interrupt();
        let serial = self.tasks_started;
        self.tasks_started += 1;
        self.enter(|machine| {
            let _memory = machine.context.heap.reserve(size_of::<Task>())?;
            let rest = match callable.callee(machine, SEAL)? {
                Callee::Word(word) => Rest::Quotation(machine.context.heap.list([word.into()])),
                Callee::Quotation(list) => Rest::Quotation(list),
                Callee::Script(script) => Rest::Script(Session::of_script(machine, script)),
            };
            let outer = exchange(machine, List::EMPTY);
            push(machine, arguments)?;
            Ok(Task {
                rest,
                stack: exchange(machine, outer),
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
        task.check(&self.machine, &reply)?;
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
            push(machine, reply)?;
            task.stack = List::EMPTY;
            let progress = task.advance(machine)?;
            task.is_suspended = progress == Progress::Suspended;
            let step = match progress {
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

/// Gives the machine another stack, and takes the one it had.
fn exchange(machine: &mut Machine, stack: List) -> List {
    let old = machine.stack.save();
    machine.stack.restore(stack);
    old
}

impl Task {
    fn check<V: IntoValues>(&self, machine: &Machine, _reply: &V) -> Result<(), Error> {
        let complaint = match self.rest {
            _ if self.heap != machine.context.heap => return Err(foreign("task")),
            Rest::Nothing => "the task is over",
            _ if V::COUNT > 0 && !self.is_suspended => "the task is not waiting for a reply",
            _ => return Ok(()),
        };
        Err(Error::of_kind(ErrorKind::Usage, complaint))
    }

    fn advance(&mut self, machine: &mut Machine) -> Result<Progress, Stop> {
        let outcome = match replace(&mut self.rest, Rest::Nothing) {
            Rest::Quotation(list) => machine.start(list)?,
            Rest::Frames(paused) => machine.resume(paused)?,
            Rest::Script(mut session) => {
                let progress = session.advance(machine)?;
                if progress != Progress::Finished {
                    self.rest = Rest::Script(session);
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
        self.rest = Rest::Frames(paused);
        Ok(progress)
    }
}
