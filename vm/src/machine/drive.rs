//! The loop that passes control between the tiers, checks the limits and deals with faults.

use catbird_compiler::bytecode::{MAX_SLOTS, Opcode, UnitId};

use super::Machine;
use super::pause::Outcome;
use super::trace::Observer;
use crate::code::Address;
use crate::fault::{Cause, Failure, Limit};
use crate::frames::{Flow, Frame, Next, Pause, Place, Scene, Stop};
use crate::native_stack;
use crate::value::Value;
use crate::warning::{Warning, WarningPolicy};

/// How many calls from the host may be unfinished. Each takes native stack.
const MAX_RUNS: usize = 64;

impl Machine {
    /// Runs from what `start` gives until the frames are as they were. Gives the outcome only of a
    /// run that paused, which keeps the usual result small.
    pub(super) fn execute(
        &mut self,
        is_resumable: bool,
        mut observer: Option<Observer>,
        start: impl FnOnce(&mut Self) -> Flow,
    ) -> Result<Option<Box<Outcome>>, Box<Failure>> {
        if self.run.depth == MAX_RUNS {
            return Err(self.describe(Stop {
                fault: Limit::Nesting.into(),
                place: Place::Frames,
            }));
        }
        if self.code.is_too_large() {
            self.shed_code();
        }
        self.frames.make_room(&self.context)?;
        self.frames.list.push(Frame::Host);
        self.run.depth += 1;
        let meter = &mut self.context.meter;
        let outer = (meter.is_resumable, meter.may_overdraw);
        (meter.is_resumable, meter.may_overdraw) = (is_resumable, is_resumable || outer.1);
        // A host's call of a short word is over before it needs the loop.
        let mut step = match start(self) {
            Ok(Next::Unit(id)) if self.run.depth == 1 => self.call_unit(id),
            step => step,
        };
        let result = loop {
            let driven = match step {
                Ok(Next::Return) if self.frames.leave_to_host() => Ok(None),
                Ok(next) if self.run.depth == 1 => self.drive(next, &mut observer),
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
        self.run.depth -= 1;
        if self.run.depth == 0 {
            self.frames.shrink();
            self.stack.shrink();
        }
        result
    }

    fn drive(&mut self, mut next: Next, observer: &mut Option<Observer>) -> Flow<Option<Pause>> {
        loop {
            if let Some(observer) = observer {
                next = self.observe(next, *observer)?;
            }
            next = match next {
                Next::Return => match self.frames.list.pop() {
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
        self.context.meter.slice < 0 || !self.frames.has_room()
    }

    #[inline(always)]
    fn call_unit(&mut self, id: UnitId) -> Flow {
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

    fn enter(&mut self, address: Address) -> Flow {
        self.check_limits_at(address)?
            .map_or_else(|| self.enter_jit(address), Ok)
    }

    /// [`Self::check_limits`], if it is time, at the start of a unit or a loop.
    pub(crate) fn check_limits_at(&mut self, address: Address) -> Flow<Option<Next>> {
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
    fn check_limits(&mut self, upcoming: Frame) -> Flow<Option<Next>> {
        let room = self.frames.make_room(&self.context);
        self.frames.list.push(upcoming);
        room?;
        if self.context.meter.slice < 0 {
            if self.code.is_too_large() {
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
        self.frames.list.pop();
        Ok(None)
    }

    /// Carries on from the source of the instruction at `address`.
    #[cold]
    pub(super) fn bail(&mut self, address: Address) -> Next {
        self.code.statistics.bailouts += 1;
        let (unit, top_base) = (self.code.unit_at(address), self.frames.base);
        if unit.code.signature.results.is_some() {
            self.frames
                .deoptimize_callers(&self.code, &mut self.stack, &self.context);
        }
        if let Some(site) = unit.site_in(&unit.code.sites, address) {
            self.frames.expand(
                site,
                &self.code,
                &mut self.stack,
                &self.context,
                top_base..top_base + MAX_SLOTS,
            );
        }
        if unit.bytes[unit.offset(address)].get() == Opcode::RequireInert as u8
            && self.code.note_captured_word()
        {
            self.discard_code();
        }
        // Its code would only bail out again.
        match self
            .frames
            .list
            .pop_if(|frame| matches!(frame, Frame::Run(_)))
        {
            Some(Frame::Run(quotation)) => Next::Walk(quotation),
            _ => Next::Return,
        }
    }

    fn shed_code(&mut self) {
        self.code
            .set_budget(self.context.limits.memory, self.run.depth > 0);
        self.discard_code();
    }

    #[cold]
    fn describe(&mut self, stop: Stop) -> Box<Failure> {
        let has_used_up_operands = std::mem::take(&mut self.run.has_used_up_operands);
        let Self {
            frames,
            stack,
            code,
            context,
            ..
        } = self;
        Scene {
            frames,
            stack,
            code,
            context,
            has_used_up_operands,
        }
        .describe(stop)
    }

    /// Has a warning reported if it is new, and gives the step that raised it, to be taken again.
    fn heed(&mut self, warning: &Warning, stop: Stop) -> Result<Next, Stop> {
        let place = stop.place;
        let (again, identity) = match place {
            Place::Word(word) => (Next::Word(word), word.0),
            Place::Instruction(address) => (Next::Code(address), address.addr() as u64),
            Place::Frames => return Err(stop),
        };
        let call = self.frames.ending_call();
        if self.context.warnings.is_news(warning, identity, call) {
            let failure = self.describe(stop);
            (warning.report)(&mut self.context, &failure).map_err(|fault| Stop { fault, place })?;
        }
        self.context.warnings.is_excused = self.context.warnings.policy == WarningPolicy::Report;
        Ok(again)
    }

    /// Drops frames up to a handler for the fault, and gives what it does, or up to the host.
    #[cold]
    fn recover(&mut self, mut stop: Stop) -> Result<Next, Box<Failure>> {
        if let Some(warning) = self.context.warnings.to_report(&stop.fault) {
            match self.heed(warning, stop) {
                Ok(again) => return Ok(again),
                Err(other) => stop = other,
            }
        }
        self.context.epoch = self.context.epoch.wrapping_add(1);
        let place = stop.place;
        if let Place::Instruction(address) = place {
            self.fill_gaps_after(address);
        }
        let mut failure = self.describe(stop);
        // The program goes on after these with the stack as it is, so all of it must be there.
        if let (Cause::Abort | Cause::Quit(_), Place::Instruction(address)) =
            (&*failure.fault.0, place)
        {
            self.bail(address);
        }
        let top = self.frames.base..self.frames.slots.len().min(self.frames.base + MAX_SLOTS);
        self.frames.slots[top].fill(Value::VOID);
        loop {
            match self.frames.list.pop() {
                Some(Frame::Host) | None => return Err(failure),
                Some(Frame::Caller(address)) => {
                    let window = crate::frames::window_at(address);
                    self.frames.base -= window;
                    if let Some(next) = crate::frames::catcher_after(address)
                        && let Some(error) = self.catch(&mut failure)
                    {
                        self.run.caught = Some(error);
                        // Machine code is entered again where a slice ends.
                        self.context.meter.end_slice();
                        return Ok(Next::Code(next));
                    }
                    self.frames.slots[self.frames.base..][..window].fill(Value::VOID);
                }
                Some(Frame::Guard(guard)) if let Some(error) = self.catch(&mut failure) => {
                    self.stack.restore(guard.stack);
                    match self.stack.push(error) {
                        Ok(()) => return Ok(Next::Call(guard.handler)),
                        Err(fault) => failure.fault = fault,
                    }
                }
                Some(_) => {}
            }
        }
    }

    /// What a handler is given for a failure, if it may deal with that.
    fn catch(&mut self, failure: &mut Failure) -> Option<Value> {
        let describe = self
            .context
            .dictionary
            .library
            .describe
            .filter(|_| failure.fault.is_catchable())?;
        describe(&mut self.context, failure)
            .map_err(|fault| failure.fault = fault)
            .ok()
    }
}
