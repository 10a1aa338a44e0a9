//! The loop that passes control between the tiers, checks the limits and deals with faults.

use catbird_compiler::bytecode::{MAX_SLOTS, UnitId};

use super::Machine;
use super::frame::{Frame, Next, Pause, Place, SLOT_HEADROOM, Step, Stop};
use super::pause::Outcome;
use super::trace::Observer;
use crate::code::Address;
use crate::fault::{Cause, Failure, Fault, Limit};
use crate::native_stack;
use crate::value::Value;

/// How many calls from the host may be unfinished. Each takes native stack.
const MAX_RUNS: usize = 64;

impl Machine {
    /// Runs from what `start` gives until the frames are as they were. Gives the outcome only of a
    /// run that paused, which keeps the usual result small.
    pub(super) fn execute(
        &mut self,
        is_resumable: bool,
        mut observer: Option<Observer>,
        start: impl FnOnce(&mut Self) -> Next,
    ) -> Result<Option<Box<Outcome>>, Box<Failure>> {
        if self.runs == MAX_RUNS {
            return Err(self.describe(Stop {
                fault: Limit::Nesting.into(),
                place: Place::Frames,
            }));
        }
        if self.has_too_much_code() {
            self.shed_code();
        }
        self.make_frame_room()?;
        self.frames.push(Frame::Host);
        self.runs += 1;
        let meter = &mut self.context.meter;
        let outer = (meter.is_resumable, meter.may_overdraw);
        (meter.is_resumable, meter.may_overdraw) = (is_resumable, is_resumable || outer.1);
        // A host's call of a short word is over before it needs the loop.
        let mut step = match start(self) {
            Next::Unit(id) if self.runs == 1 => self.call_unit(id),
            next => Ok(next),
        };
        let result = loop {
            let driven = match step {
                Ok(Next::Return) if self.leave_to_host() => Ok(None),
                Ok(next) if self.runs == 1 => self.drive(next, &mut observer),
                Ok(next) => native_stack::with_room(native_stack::FOR_RUNNING, || {
                    self.drive(next, &mut observer)
                }),
                Err(stop) => Err(stop),
            };
            match driven {
                Ok(None) => break Ok(None),
                Ok(Some(pause)) => break Ok(Some(Box::new(self.pause(pause)))),
                Err(stop) => match self.recover(*stop) {
                    Ok(handler) => step = Ok(handler),
                    Err(failure) => break Err(failure),
                },
            }
        };
        (
            self.context.meter.is_resumable,
            self.context.meter.may_overdraw,
        ) = outer;
        self.runs -= 1;
        if self.runs == 0 {
            self.shrink();
        }
        result
    }

    /// Ends the run if all that is left of it is the end of one word.
    #[inline(always)]
    fn leave_to_host(&mut self) -> bool {
        let is_over = matches!(self.frames[..], [.., Frame::Host, Frame::Leave(..)]);
        if is_over {
            // Neither frame owns anything.
            std::mem::forget([self.frames.pop(), self.frames.pop()]);
        }
        is_over
    }

    fn drive(&mut self, mut next: Next, observer: &mut Option<Observer>) -> Step<Option<Pause>> {
        loop {
            if let Some(observer) = observer {
                next = self.observe(next, *observer)?;
            }
            next = match next {
                Next::Return => match self.frames.pop() {
                    Some(Frame::Host) | None => return Ok(None),
                    Some(frame) => self.resume_frame(frame)?,
                },
                Next::Call(ref quotation) | Next::Walk(ref quotation) if self.needs_checks() => {
                    self.check_limits(Frame::Run(quotation.clone()))?
                        .unwrap_or(next)
                }
                Next::Call(quotation) => self.open(quotation)?,
                Next::Walk(quotation) => self.walk(&quotation)?,
                Next::Word(word) => self
                    .run_word(word)
                    .map_err(|fault| fault.at(Place::Word(word)))?,
                Next::Unit(id) => self.call_unit(id)?,
                Next::Entry(address) => self.enter(address)?,
                Next::Code(address) => self.interpret(address)?,
                Next::Pause(pause) => return Ok(Some(pause)),
            };
        }
    }

    #[inline(always)]
    pub(super) fn needs_checks(&self) -> bool {
        self.context.meter.slice < 0
            || self.frames.len() > self.frame_room
            || self.base + SLOT_HEADROOM > self.slots.len()
    }

    #[inline(always)]
    fn call_unit(&mut self, id: UnitId) -> Step {
        self.context.meter.slice -= 1;
        let unit = self.code.unit(id);
        if self.needs_checks() {
            Ok(Next::Entry(unit.start()))
        } else if unit.needs_attention.get() {
            self.call_jit(id)
        } else {
            self.interpret(unit.start())
        }
    }

    fn enter(&mut self, address: Address) -> Step {
        self.check_limits_at(address)?
            .map_or_else(|| self.enter_jit(address), Ok)
    }

    /// [`Self::check_limits`], if it is time, at the start of a unit or a loop.
    pub(crate) fn check_limits_at(&mut self, address: Address) -> Step<Option<Next>> {
        if self.needs_checks() {
            self.check_limits(Frame::Entry(address))
        } else {
            Ok(None)
        }
    }

    /// Checks the limits before running what `upcoming` describes. If it gives something else to do,
    /// that frame has been pushed. Fuel is looked at only when a slice ends, so that it runs out at the
    /// same point whatever has been compiled.
    #[cold]
    fn check_limits(&mut self, upcoming: Frame) -> Step<Option<Next>> {
        let room = self.make_frame_room();
        self.frames.push(upcoming);
        room?;
        if self.context.meter.slice < 0 {
            if self.has_too_much_code() {
                self.shed_code();
                return Ok(Some(Next::Return));
            }
            match self.context.meter.poll(&self.context.heap) {
                Err(fault)
                    if self.context.meter.is_resumable
                        && matches!(*fault.0, Cause::Limit(Limit::Fuel)) =>
                {
                    return Ok(Some(Next::Pause(Pause::OutOfFuel)));
                }
                polled => polled?,
            }
        }
        self.frames.pop();
        Ok(None)
    }

    #[inline]
    fn make_frame_room(&mut self) -> Result<(), Fault> {
        if self.frames.len() <= self.frame_room && self.base + SLOT_HEADROOM <= self.slots.len() {
            return Ok(());
        }
        self.grow_frames()
    }

    #[cold]
    fn grow_frames(&mut self) -> Result<(), Fault> {
        // One frame is the host's.
        let limit = self.context.limits.call_depth.saturating_add(1);
        if self.frames.len() > limit {
            return Err(Limit::CallDepth.into());
        }
        let frame_room = (self.frames.len() + self.frames.len() / 4 + 64).min(limit);
        let slots = self
            .slots
            .len()
            .max(self.base + self.base / 4 + SLOT_HEADROOM);
        self.frame_memory.resize(
            &self.context.heap,
            frame_room * size_of::<Frame>() + slots * size_of::<Value>(),
        )?;
        self.frame_room = frame_room;
        self.slots.resize(slots, Value::VOID);
        Ok(())
    }

    /// Gives back the memory of a deep recursion that is over.
    #[inline(always)]
    fn shrink(&mut self) {
        const KEPT: usize = 4096;
        if self.frame_room > KEPT || self.slots.len() > KEPT {
            (self.frames, self.slots, self.frame_room) = (Vec::new(), Vec::new(), 0);
            self.frame_memory.record(0);
        }
        self.stack.shrink();
    }

    /// Drops frames up to a handler for the fault, and gives what it does, or up to the host.
    #[cold]
    fn recover(&mut self, stop: Stop) -> Result<Next, Box<Failure>> {
        self.context.epoch = self.context.epoch.wrapping_add(1);
        let place = stop.place;
        let mut failure = self.describe(stop);
        // The program goes on after these with the stack as it is, so all of it must be there.
        if let (Cause::Abort | Cause::Quit(_), Place::Instruction(address)) =
            (&*failure.fault.0, place)
        {
            self.bail(address);
        }
        let top = self.base..self.slots.len().min(self.base + MAX_SLOTS);
        self.slots[top].fill(Value::VOID);
        loop {
            match self.frames.pop() {
                Some(Frame::Host) | None => return Err(failure),
                Some(Frame::Caller(address)) => {
                    let window = super::window_at(address);
                    self.base -= window;
                    self.slots[self.base..][..window].fill(Value::VOID);
                }
                Some(Frame::Guard(guard)) if failure.fault.is_catchable() => {
                    self.stack.restore(guard.stack);
                    match (guard.describe)(&mut self.context, &failure)
                        .and_then(|error| self.stack.push(error))
                    {
                        Ok(()) => return Ok(Next::Call(guard.handler)),
                        Err(fault) => failure.fault = fault,
                    }
                }
                Some(_) => {}
            }
        }
    }
}
