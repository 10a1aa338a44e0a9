//! Entering machine code, and what it calls back.

mod helpers;
mod searches;
mod unwind;

use catbird_compiler::bytecode::UnitId;

use self::unwind::Unwinding;
use super::Machine;
use crate::code::{Address, Entry, Mode};
use crate::frames::{Flow, Next};
use crate::jit::abi::FINISHED;
pub use crate::jit::check_available;
use crate::jit::{Jit, Root, Scheduler};
use crate::native_stack;

/// How much of the native stack compiled code may use before it moves its frames to the heap. That
/// does not count against the memory limit, so it is a small share of it, within these bounds.
const NATIVE_STACK_BYTES: (usize, usize) = (128 << 10, 4 << 20);
const NATIVE_STACK_SHARE: usize = 128;
/// How many calls from the interpreter into machine code make a sample of the caller.
const ENTRIES_PER_SAMPLE: u64 = 61;
/// The least that a native frame takes.
const FRAME_BYTES: usize = 16;

/// One code space's machine code, and the state of a run in it.
#[derive(Default)]
pub struct Native {
    /// The lowest address that the native stack may reach in a function that makes calls.
    stack_limit: usize,
    /// The arguments of a stub, and then its result.
    stub_words: [u64; 2],
    unwinding: Unwinding,
    jit: Jit,
}

impl Machine {
    fn scheduler(&mut self) -> Scheduler<'_> {
        Scheduler {
            jit: &mut self.native.jit,
            code: &mut self.code,
            slots: &self.frames.slots[self.frames.base..],
            context: &self.context,
            abi: &helpers::ABI,
        }
    }

    fn root_at(&self, address: Address) -> Root {
        let unit = self.code.unit_at(address);
        Root {
            unit: unit.id,
            offset: unit.offset(address),
        }
    }

    /// Goes on at the start of a unit or a loop, in machine code if there is any.
    pub(crate) fn enter_jit(&mut self, address: Address) -> Flow {
        if !matches!(self.code.mode, Mode::Auto | Mode::Jit) {
            return Ok(Next::Code(address));
        }
        let root = self.root_at(address);
        self.scheduler().sample(root);
        match self.native.jit.entry(root) {
            Some(entry) => self.run_native(root, entry),
            None => Ok(Next::Code(address)),
        }
    }

    /// Calls a unit that wants to be noticed.
    #[inline]
    pub(crate) fn call_jit(&mut self, id: UnitId) -> Flow {
        let unit = self.code.unit(id);
        match unit.native.get() {
            Some(entry) => self.run_native(
                Root {
                    unit: id,
                    offset: 0,
                },
                entry,
            ),
            None => self.enter_jit(unit.start()),
        }
    }

    /// Goes on where machine code has just left off, without going straight back into it.
    fn look_in(&self, address: Address) -> Next {
        if self.native.jit.wants_sample(self.root_at(address)) {
            Next::Entry(address)
        } else {
            Next::Code(address)
        }
    }

    #[inline]
    fn run_native(&mut self, root: Root, entry: Entry) -> Flow {
        let unit = self.code.unit(root.unit);
        let Some(trampoline) = self.native.jit.trampoline else {
            return Ok(Next::Code(unit.start().wrapping_add(root.offset)));
        };
        let results = unit.code.signature.results.unwrap_or(0);
        for slot in unit.live_at(root.offset).iter() {
            std::mem::forget(std::mem::replace(
                &mut self.exchange[slot.index()],
                self.frames.slots[self.frames.base + slot.index()].take(),
            ));
        }
        // Native frames are not counted, so they get no more room than the frames still allowed.
        let frames_left = self
            .context
            .limits
            .call_depth
            .saturating_sub(self.frames.list.len() + 1);
        let here = (&raw const frames_left).addr();
        let share = (self.context.limits.memory / NATIVE_STACK_SHARE)
            .clamp(NATIVE_STACK_BYTES.0, NATIVE_STACK_BYTES.1);
        self.native.stack_limit = here.saturating_sub(
            frames_left
                .saturating_mul(FRAME_BYTES)
                .min(share)
                .min(native_stack::spare()),
        );
        // The call has been paid for, and the function will pay again.
        self.context.meter.slice += i64::from(root.offset == 0);
        self.code.statistics.native_entries += 1;
        let fuel = self.context.meter.balance();
        if self.call_native(trampoline, entry) == FINISHED {
            // Slices end mostly inside a hot callee, so its caller has to be sampled on purpose.
            if self
                .code
                .statistics
                .native_entries
                .is_multiple_of(ENTRIES_PER_SAMPLE)
            {
                self.context.meter.end_slice();
            }
            return self.return_from_exchange(results);
        }
        self.code.statistics.native_exits += 1;
        let (used, blamed) = (
            fuel - self.context.meter.balance(),
            self.native.unwinding.blamed.take(),
        );
        self.scheduler().judge(root, used, blamed);
        self.rebuild_frames()
    }
}
