//! What passes between callers and workers.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use catbird_vm::{Fault, Machine};
use futures_channel::oneshot;

use crate::engine::{Engine, Step, Task};
use crate::error::{Error, ErrorKind, Stop};
use crate::limits::Limit;
use crate::word::{Pending, Reply};

/// The results of a call, of the type that it asked for.
pub type Results = Box<dyn Any + Send>;
pub type Update = Arc<dyn Fn(&mut Engine) -> Result<(), Error> + Send + Sync>;
type Start = Box<dyn FnOnce(&mut Engine) -> Result<Task, Error> + Send>;
type Prelude<'a> = &'a mut dyn FnMut(&mut Machine) -> Result<Option<Fault>, Stop>;
/// [`Engine::step`] for one type of results.
pub type Stepper = fn(&mut Engine, &mut Task, Prelude) -> Result<Step<Results>, Error>;

pub struct NewCall {
    pub start: Start,
    pub step: Stepper,
    pub interrupt: Arc<AtomicBool>,
    pub caller: oneshot::Sender<Answer>,
    pub place: Place,
}

pub enum Answer {
    Done(Result<Results, Error>),
    Awaits(Pending, Ticket),
}

/// What only one worker can deal with.
pub enum Message {
    Resume(u64, Reply, oneshot::Sender<Answer>),
    Forget(u64),
    Update(Update, Box<dyn FnOnce(Result<(), Error>) + Send>),
}

/// One unit of the pool's capacity, which is taken until this is dropped.
pub struct Place(Arc<AtomicUsize>);

impl Drop for Place {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Release);
    }
}

/// The right to resume a suspended call. Dropping it ends the call.
pub struct Ticket {
    pub queue: Arc<Queue>,
    pub worker: usize,
    pub call: Option<u64>,
}

impl Ticket {
    pub fn resume(mut self, reply: Reply) -> oneshot::Receiver<Answer> {
        let (caller, answer) = oneshot::channel();
        if let Some(call) = self.call.take() {
            self.queue
                .tell(self.worker, Message::Resume(call, reply, caller));
        }
        answer
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if let Some(call) = self.call {
            self.queue.tell(self.worker, Message::Forget(call));
        }
    }
}

pub struct Queue {
    waiting: Mutex<Waiting>,
    has_news: Condvar,
    capacity: usize,
    free_places: Arc<AtomicUsize>,
}

#[derive(Default)]
struct Waiting {
    /// Any worker may take these, so none waits for one that is stuck in a host word.
    calls: VecDeque<NewCall>,
    messages: Vec<Vec<Message>>,
    is_closed: bool,
}

impl Queue {
    pub fn new(workers: usize, capacity: usize) -> Self {
        Self {
            waiting: Mutex::new(Waiting {
                messages: (0..workers).map(|_| Vec::new()).collect(),
                ..Waiting::default()
            }),
            has_news: Condvar::new(),
            capacity,
            free_places: Arc::new(capacity.into()),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Once the queue is closed, whatever waits in it is dropped, which tells its callers.
    fn change(&self, change: impl FnOnce(&mut Waiting)) {
        let mut waiting = self.lock();
        change(&mut waiting);
        if waiting.is_closed {
            let messages: Vec<_> = waiting.messages.iter_mut().map(std::mem::take).collect();
            let unanswered = (std::mem::take(&mut waiting.calls), messages);
            drop(waiting);
            drop(unanswered);
        }
    }

    pub fn submit(&self, call: impl FnOnce(Place) -> NewCall) -> Result<(), Error> {
        let take = |free: usize| free.checked_sub(1);
        if self
            .free_places
            .try_update(Ordering::Acquire, Ordering::Relaxed, take)
            .is_err()
        {
            let message = format!("the pool already has {} unfinished calls", self.capacity);
            return Err(Error::of_kind(ErrorKind::Limit(Limit::Queue), message));
        }
        let call = call(Place(self.free_places.clone()));
        self.change(|waiting| waiting.calls.push_back(call));
        self.has_news.notify_one();
        Ok(())
    }

    fn tell(&self, worker: usize, message: Message) {
        self.change(|waiting| waiting.messages[worker].push(message));
        self.has_news.notify_all();
    }

    /// All workers get such messages in the same order.
    pub fn tell_all(&self, mut message: impl FnMut() -> Message) {
        self.change(|waiting| {
            waiting
                .messages
                .iter_mut()
                .for_each(|it| it.push(message()))
        });
        self.has_news.notify_all();
    }

    pub fn close(&self) {
        self.change(|waiting| waiting.is_closed = true);
        self.has_news.notify_all();
    }

    /// A worker's messages and a new call, or nothing once the pool has gone. An idle worker waits for some.
    pub fn take(&self, worker: usize, is_idle: bool) -> Option<(Vec<Message>, Option<NewCall>)> {
        let must_wait = |it: &mut Waiting| {
            is_idle && !it.is_closed && it.calls.is_empty() && it.messages[worker].is_empty()
        };
        let waiting = self.has_news.wait_while(self.lock(), must_wait);
        let mut waiting = waiting.unwrap_or_else(PoisonError::into_inner);
        let messages = std::mem::take(&mut waiting.messages[worker]);
        let call = waiting.calls.pop_front();
        let is_closed = waiting.is_closed;
        drop(waiting);
        (!is_closed).then_some((messages, call))
    }
}
