//! One thread of a pool, which gives its calls a turn each.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use catbird_vm::{Fault, Limit, Machine};
use foldhash::HashMap;
use futures_channel::oneshot;

use super::queue::{Answer, Message, NewCall, Place, Queue, Results, Stepper, Ticket};
use crate::engine::{Engine, Step, Task};
use crate::error::{Error, ErrorKind, contain};
use crate::word::{InPool, Reply, Request};

/// The fuel of one turn, which lasts from about ten to a few hundred microseconds.
const TURN: u64 = 20_000;

/// A call that has started, and what it has used of its limits.
struct Call {
    task: Task,
    step: Stepper,
    interrupt: Arc<AtomicBool>,
    fuel: u64,
    time: Duration,
    bytes: usize,
    _place: Place,
}

/// A call that can go on.
struct Ready {
    call: Call,
    reply: Option<Reply>,
    caller: oneshot::Sender<Answer>,
}

struct Worker<'a> {
    engine: Engine,
    queue: &'a Arc<Queue>,
    index: usize,
    ready: VecDeque<Ready>,
    suspended: HashMap<u64, Call>,
    suspensions: u64,
}

pub fn work(queue: &Arc<Queue>, index: usize) {
    let mut worker = Worker {
        engine: Engine::new(),
        queue,
        index,
        ready: VecDeque::new(),
        suspended: HashMap::default(),
        suspensions: 0,
    };
    while let Some((messages, call)) = queue.take(index, worker.ready.is_empty()) {
        messages.into_iter().for_each(|it| worker.heed(it));
        // Most calls are short, and so are over before any old one has its next turn.
        if let Some(new) = call.and_then(|call| worker.start(call)) {
            worker.take_turn(new);
        }
        if let Some(next) = worker.ready.pop_front() {
            worker.take_turn(next);
        }
    }
}

impl Worker<'_> {
    fn heed(&mut self, message: Message) {
        match message {
            Message::Resume(id, reply, caller) => {
                let (call, reply) = (self.suspended.remove(&id), Some(reply));
                self.ready.extend(call.map(|call| Ready {
                    call,
                    reply,
                    caller,
                }));
            }
            Message::Forget(id) => drop(self.suspended.remove(&id)),
            Message::Update(change, report) => {
                report(self.with_memory(&mut 0, |engine| contain(|| change(engine))));
            }
        }
    }

    /// Does some work for a call that holds `bytes`, whatever the others hold, and updates that count.
    fn with_memory<T>(&mut self, bytes: &mut usize, work: impl FnOnce(&mut Engine) -> T) -> T {
        let machine = &mut self.engine.machine;
        let before = machine.allow_growth(machine.context.limits().memory.saturating_sub(*bytes));
        let result = work(&mut self.engine);
        *bytes = (*bytes + self.engine.machine.allow_growth(usize::MAX)).saturating_sub(before);
        result
    }

    fn start(&mut self, new: NewCall) -> Option<Ready> {
        let NewCall {
            start,
            step,
            interrupt,
            caller,
            place,
        } = new;
        if caller.is_canceled() {
            return None;
        }
        let mut bytes = 0;
        match self.with_memory(&mut bytes, start) {
            Ok(task) => {
                let (fuel, time) = (0, Duration::ZERO);
                let call = Call {
                    task,
                    step,
                    interrupt,
                    fuel,
                    time,
                    bytes,
                    _place: place,
                };
                Some(Ready {
                    call,
                    reply: None,
                    caller,
                })
            }
            Err(error) => {
                drop(place);
                let _ = caller.send(Answer::Done(Err(error)));
                None
            }
        }
    }

    fn take_turn(
        &mut self,
        Ready {
            mut call,
            reply,
            caller,
        }: Ready,
    ) {
        if caller.is_canceled() {
            return;
        }
        let mut bytes = call.bytes;
        let step = self.with_memory(&mut bytes, |engine| call.run(engine, reply));
        call.bytes = bytes;
        let result = match step {
            Ok(Step::Finished(results)) => Ok(results),
            Ok(Step::OutOfFuel) => {
                return self.ready.push_back(Ready {
                    call,
                    reply: None,
                    caller,
                });
            }
            Ok(Step::Suspended(value)) => {
                let request = self.engine.convert::<Rc<Request>>(value);
                let Some(pending) = request.ok().and_then(|request| request.0.take()) else {
                    let message = "in a pool, only an async word can suspend a script";
                    let reply: Reply =
                        Box::new(move |_| Err(Error::of_kind(ErrorKind::Usage, message)));
                    return self.ready.push_back(Ready {
                        call,
                        reply: Some(reply),
                        caller,
                    });
                };
                self.suspensions += 1;
                self.suspended.insert(self.suspensions, call);
                let (queue, worker, call) =
                    (self.queue.clone(), self.index, Some(self.suspensions));
                let _ = caller.send(Answer::Awaits(
                    pending,
                    Ticket {
                        queue,
                        worker,
                        call,
                    },
                ));
                return;
            }
            Err(error) => Err(error),
        };
        // Its place must be free by the time the caller knows.
        drop(call);
        let _ = caller.send(Answer::Done(result));
    }
}

impl Call {
    fn run(
        &mut self,
        engine: &mut Engine,
        mut reply: Option<Reply>,
    ) -> Result<Step<Results>, Error> {
        let limits = engine.limits;
        let total = limits.fuel.unwrap_or(u64::MAX);
        let (left, is_spent) = (total.saturating_sub(self.fuel), self.fuel > total);
        let turn = left.min(TURN);
        engine.limits.fuel = Some(turn);
        engine.limits.timeout = limits.timeout.map(|time| time.saturating_sub(self.time));
        let meter = &mut engine.machine.context.meter;
        meter.limit_overdraft(left - turn);
        let idle_flag = std::mem::replace(&mut meter.interrupt, self.interrupt.clone());

        let mut prelude = |machine: &mut Machine| {
            let error = reply.take().and_then(|reply| reply(machine).err());
            let fault = error.map(|error| error.raise(&mut machine.context));
            Ok(is_spent.then(|| Fault::from(Limit::Fuel)).or(fault))
        };
        let (loans, start) = (engine.machine.context.loans.clone(), Instant::now());
        let step = loans.lend(&mut InPool, || {
            (self.step)(engine, &mut self.task, &mut prelude)
        });
        self.time += start.elapsed();

        let meter = &mut engine.machine.context.meter;
        self.fuel = self
            .fuel
            .saturating_add((turn as i64 - meter.balance()).max(1) as u64);
        meter.limit_overdraft(u64::MAX);
        meter.interrupt = idle_flag;
        // An interrupt that this call did not meet was meant for no other.
        (engine.limits, engine.waiting_interrupt) = (limits, None);
        step
    }
}
