//! Engines on threads of their own, for hosts that are async or have many threads.
//!
//! A call is a conversation between its future and one worker. The worker answers with the result,
//! or with an async word's future for the caller to await, after which the caller asks again.

mod queue;
mod worker;

use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use futures_channel::oneshot;

use self::queue::{Answer, Message, NewCall, Queue, Update};
use crate::convert::{FromValues, IntoValues};
use crate::engine::{Callable, Engine, Step};
use crate::error::{Error, ErrorKind};

/// Worker threads with an engine each, which any thread or async task can call.
///
/// Every call is [isolated](Engine::call_isolated), and has the engine's [`Limits`](crate::Limits) to
/// itself. A worker takes turns among its calls, so an endless script does not hold up the others.
/// The futures need no particular runtime. Clones share the workers, which end when the last is dropped.
///
/// ```
/// use catbird::{Error, Limits, Pool};
///
/// #[tokio::main]
/// async fn main() -> Result<(), Error> {
///     let pool = Pool::new(2, 100, |engine| {
///         engine.set_limits(Limits::default().fuel(1_000_000));
///         engine.register_async("look-up", |key: String| async move { key.len() })?;
///         engine.run("DEFINE twice == look-up 2 *.")
///     })?;
///     let call = tokio::spawn(async move { pool.call::<usize>("twice", "cat").await });
///     assert_eq!(call.await.unwrap()?, 6);
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Pool(Arc<Open>);

/// Closes the queue when it is dropped. Each worker has one too, so that no call waits for a worker
/// that has panicked.
struct Open(Arc<Queue>);

impl Drop for Open {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Interrupts a call's script when its future is dropped.
struct Canceller(Arc<AtomicBool>);

impl Drop for Canceller {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Pool").finish_non_exhaustive()
    }
}

impl Pool {
    /// Starts `workers` threads, and waits until `set_up` has prepared a new engine on each. The pool
    /// will have at most `capacity` unfinished calls, whether they are queued, running or awaiting.
    ///
    /// # Errors
    /// If either number is zero, a thread cannot be started, or `set_up` fails.
    pub fn new(
        workers: usize,
        capacity: usize,
        set_up: impl Fn(&mut Engine) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        if workers == 0 || capacity == 0 {
            let message = "a pool needs a worker, and room for a call";
            return Err(Error::of_kind(ErrorKind::Usage, message));
        }
        let pool = Self(Arc::new(Open(Arc::new(Queue::new(workers, capacity)))));
        for index in 0..workers {
            let open = Open(pool.0.0.clone());
            let thread = std::thread::Builder::new().name(format!("catbird-{index}"));
            thread
                .spawn(move || {
                    let open = open;
                    worker::work(&open.0, index)
                })
                .map_err(Error::new)?;
        }
        let (set_up, (sender, results)): (Update, _) = (Arc::new(set_up), mpsc::channel());
        pool.0.0.tell_all(move || {
            let sender = sender.clone();
            Message::Update(
                set_up.clone(),
                Box::new(move |result| drop(sender.send(result))),
            )
        });
        (0..workers).try_for_each(|_| results.recv().map_err(|_| lost())?)?;
        Ok(pool)
    }

    /// Runs a word or a [`Script`](crate::Script) on one of the engines. Dropping the future cancels it.
    ///
    /// Fuel, memory and the timeout are counted for this call alone, and the timeout only while it
    /// runs. To bound the waiting too, use your runtime's timeout.
    ///
    /// # Errors
    /// As for [`Engine::call_isolated`], or at once with [`Limit::Queue`](crate::Limit::Queue) if the
    /// pool is full.
    pub async fn call<R: FromValues + Send + 'static>(
        &self,
        callable: impl Callable + Send + 'static,
        arguments: impl IntoValues + Send + 'static,
    ) -> Result<R, Error> {
        let canceller = Canceller(Arc::default());
        let (caller, mut answer) = oneshot::channel();
        self.0.0.submit(|place| NewCall {
            start: Box::new(|engine| engine.start_isolated(callable, arguments)),
            step: |engine, task, reply| {
                Ok(match engine.step::<R>(task, reply)? {
                    Step::Finished(results) => {
                        Step::Finished(Box::new(results) as Box<dyn Any + Send>)
                    }
                    Step::OutOfFuel => Step::OutOfFuel,
                    Step::Suspended(request) => Step::Suspended(request),
                })
            },
            interrupt: canceller.0.clone(),
            caller,
            place,
        })?;
        loop {
            answer = match answer.await.map_err(|_| lost())? {
                Answer::Done(result) => return Ok(*result?.downcast().map_err(|_| lost())?),
                Answer::Awaits(pending, ticket) => ticket.resume(pending.await),
            };
        }
    }

    /// Does something to every engine, such as [loading](Engine::load) a script anew. Calls that are
    /// made after it has finished see the change.
    ///
    /// # Errors
    /// The first error of `change`, which has been tried on every engine all the same.
    pub async fn update(
        &self,
        change: impl Fn(&mut Engine) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let (change, mut results): (Update, _) = (Arc::new(change), Vec::new());
        self.0.0.tell_all(|| {
            let (sender, result) = oneshot::channel();
            results.push(result);
            Message::Update(
                change.clone(),
                Box::new(move |result| drop(sender.send(result))),
            )
        });
        let mut outcome = Ok(());
        for result in results {
            outcome = outcome.and(result.await.unwrap_or_else(|_| Err(lost())));
        }
        outcome
    }
}

fn lost() -> Error {
    Error::of_kind(ErrorKind::Panic, "a worker of the pool has panicked")
}
