//! The JIT: from bytecode to machine code, through Cranelift.
//!
//! A job compiles one *root* (the start of a unit, or a loop that is already running) together with
//! the units it calls. Slots become SSA values, specialized on the types found at the root and on
//! the interpreter's records; calls pass them unboxed in registers. Machine code raises no errors
//! and keeps no frames on the heap. For anything unusual it [exits](exit) to the interpreter.

mod analysis;
mod backend;
mod emit;
mod exit;
mod job;
mod peel;
mod plan;
mod runtime;
mod schedule;
mod slots;
mod types;

use catbird_compiler::bytecode::UnitId;

use self::backend::Backend;
use self::exit::{FINISHED, Unwinding};
use self::job::Root;
pub(crate) use self::runtime::Entry;
use self::runtime::Trampoline;
use self::schedule::Schedule;
use crate::code::Address;
use crate::machine::frame::{Next, Step};
use crate::machine::{Machine, Mode};
use crate::native_stack;

/// How much of the native stack compiled code may use before it moves its frames to the heap.
const NATIVE_STACK_BYTES: usize = 128 << 10;
/// How many calls from the interpreter into machine code make a sample of the caller.
const ENTRIES_PER_SAMPLE: u64 = 61;
/// The least that a native frame takes.
const FRAME_BYTES: usize = 16;

/// One code space's machine code.
#[derive(Default)]
pub(crate) struct Jit {
    /// The lowest address that the native stack may reach in a function that makes calls.
    pub stack_limit: usize,
    unwinding: Unwinding,
    trampoline: Option<Trampoline>,
    schedule: Schedule,
}

/// Says why there can be no machine code, if so.
pub(crate) fn check_available() -> Result<(), String> {
    Backend::new().map(drop)
}

impl Machine {
    fn root_at(&self, address: Address) -> Root {
        let unit = self.code.unit_at(address);
        Root {
            unit: unit.id,
            offset: unit.offset(address),
        }
    }

    /// Goes on at the start of a unit or a loop, in machine code if there is any.
    pub(crate) fn enter_jit(&mut self, address: Address) -> Step {
        if !matches!(self.mode, Mode::Auto | Mode::Jit) {
            return Ok(Next::Code(address));
        }
        let root = self.root_at(address);
        self.sample(root);
        match self.jit.schedule.entry(root) {
            Some(entry) => self.run_native(root, entry),
            None => Ok(Next::Code(address)),
        }
    }

    /// Calls a unit that wants to be noticed.
    #[inline]
    pub(crate) fn call_jit(&mut self, id: UnitId) -> Step {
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
        if self.wants_sample(self.root_at(address)) {
            Next::Entry(address)
        } else {
            Next::Code(address)
        }
    }

    #[inline]
    fn run_native(&mut self, root: Root, entry: Entry) -> Step {
        let unit = self.code.unit(root.unit);
        let Some(trampoline) = self.jit.trampoline else {
            return Ok(Next::Code(unit.start().wrapping_add(root.offset)));
        };
        let results = unit.code.signature.results.unwrap_or(0);
        for slot in unit.live_at(root.offset).iter() {
            std::mem::forget(std::mem::replace(
                &mut self.exchange[slot.index()],
                self.slots[self.base + slot.index()].take(),
            ));
        }
        // Native frames are not counted, so they get no more room than the frames still allowed.
        let frames_left = self
            .context
            .limits
            .call_depth
            .saturating_sub(self.frames.len() + 1);
        let here = (&raw const frames_left).addr();
        self.jit.stack_limit = here.saturating_sub(
            frames_left
                .saturating_mul(FRAME_BYTES)
                .min(NATIVE_STACK_BYTES)
                .min(native_stack::spare()),
        );
        // The call has been paid for, and the function will pay again.
        self.context.meter.slice += i64::from(root.offset == 0);
        self.statistics.native_entries += 1;
        let fuel = self.context.meter.balance();
        if self.call_native(trampoline, entry) == FINISHED {
            // Slices end mostly inside a hot callee, so its caller has to be sampled on purpose.
            if self
                .statistics
                .native_entries
                .is_multiple_of(ENTRIES_PER_SAMPLE)
            {
                self.context.meter.end_slice();
            }
            return self.return_from_exchange(results);
        }
        self.statistics.native_exits += 1;
        self.judge(root, fuel - self.context.meter.balance());
        self.rebuild_frames()
    }
}
