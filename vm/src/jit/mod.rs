//! The JIT: from bytecode to machine code, through Cranelift.
//!
//! A job compiles one *root* (the start of a unit, or a loop that is already running) together with
//! the units it calls. Slots become SSA values, specialized on the types found at the root and on
//! the interpreter's records; calls pass them unboxed in registers. Machine code raises no errors
//! and keeps no frames on the heap. For anything unusual it [exits](exit) to the interpreter.
//!
//! Hot code is found by sampling: wherever a slice of fuel ends, that place gets warmer. Jobs run on
//! a thread of their own while the interpreter carries on, so compiling never slows a script down.

mod analysis;
mod backend;
mod emit;
mod exit;
mod job;
mod plan;
mod runtime;
mod types;

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use foldhash::HashMap;

use self::backend::{Backend, Compiled};
use self::exit::{FINISHED, Unwinding};
use self::job::{Job, Root};
use self::plan::LAST_ATTEMPT;
pub(crate) use self::runtime::Entry;
use self::runtime::Trampoline;
use self::types::Types;
use crate::code::Address;
use crate::machine::frame::{Next, Step};
use crate::machine::{Machine, Mode};
use crate::memory::Reservation;
use crate::value::Tag;

/// How many samples make a root hot.
const HOT_SAMPLES: u32 = 3;
/// How many samples a machine takes before it compiles anything, so that short scripts never do.
const WARM_UP_SAMPLES: u32 = 24;
/// How many guards may fail before the code is made again.
const MAX_FAILED_GUARDS: u32 = 8;
/// An exit costs about as much time as compiled code saves on this much fuel.
const EXIT_COST: i64 = 8;
/// Code whose exits have cost this much more than it saved is left alone for some samples.
const MAX_LOSS: i64 = 1024;
const RESTING_SAMPLES: u32 = 64;
/// How much of the native stack compiled code may use before it moves its frames to the heap.
const NATIVE_STACK_BYTES: usize = 128 << 10;
/// The least that a native frame takes.
const FRAME_BYTES: usize = 16;

#[derive(Default)]
struct RootState {
    entry: Option<Entry>,
    /// The types that the live slots have had here.
    types: Vec<Types>,
    samples: u32,
    attempt: u8,
    failed_guards: u32,
    /// The fuel used in this code, less the cost of its exits.
    gain: i64,
    /// How many more samples until it is used again.
    rest: u32,
}

type SharedBackend = Arc<Mutex<Option<Backend>>>;

/// One code space's machine code.
#[derive(Default)]
pub(crate) struct Jit {
    /// The lowest address that the native stack may reach in a function that makes calls.
    pub stack_limit: usize,
    unwinding: Unwinding,
    trampoline: Option<Trampoline>,
    roots: HashMap<Root, RootState>,
    samples: u32,
    backend: Option<SharedBackend>,
    running: Option<JoinHandle<Option<Compiled>>>,
    /// Whether there is no backend to be had, or it is full.
    has_given_up: bool,
    memory: Option<Reservation>,
}

/// Says why there can be no machine code, if so.
pub(crate) fn check_available() -> Result<(), String> {
    Backend::new().map(drop)
}

fn run_job(backend: &SharedBackend, job: &Job) -> Option<Compiled> {
    let mut backend = backend.lock().ok()?;
    if backend.is_none() {
        *backend = Backend::new().ok();
    }
    backend.as_mut()?.compile(job)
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
        match self
            .jit
            .roots
            .get(&root)
            .filter(|state| state.rest == 0)
            .and_then(|state| state.entry)
        {
            Some(entry) => self.run_native(root, entry),
            None => Ok(Next::Code(address)),
        }
    }

    /// Calls a unit that wants to be noticed.
    #[inline]
    pub(crate) fn call_jit(&mut self, id: catbird_compiler::bytecode::UnitId) -> Step {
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

    /// Goes on in the interpreter where machine code has just left off, or was not to be had.
    fn look_in(&mut self, address: Address) -> Next {
        let root = self.root_at(address);
        if self.code.unit(root.unit).needs_attention.get()
            && root.offset == 0
            && self.code.unit(root.unit).native.get().is_none()
        {
            return Next::Entry(address);
        }
        Next::Code(address)
    }

    fn note_types(&mut self, root: Root) {
        let live = self.code.unit(root.unit).live_at(root.offset);
        let types = &mut self.jit.roots.entry(root).or_default().types;
        types.resize(live.iter().count(), Types::NONE);
        for (slot, types) in live.iter().zip(types) {
            // Where a suspension can be, so can its value.
            let tag = self.slots[self.base + slot.index()].tag();
            *types = if matches!(tag, Tag::Memo | Tag::Void) {
                Types::ANY
            } else {
                (*types | Types::of(tag)).rounded()
            };
        }
    }

    /// Counts a visit to a root, and starts or finishes a job if it is time.
    fn sample(&mut self, root: Root) {
        if let Some(job) = self.jit.running.take_if(|job| job.is_finished()) {
            self.install(job.join().ok().flatten());
        }
        let unit = self.code.unit(root.unit);
        let is_first_call = !unit.has_run.replace(true);
        if root.offset == 0 {
            unit.needs_attention.set(unit.native.get().is_some());
        }
        if self.jit.has_given_up || is_first_call && self.mode == Mode::Auto {
            return;
        }
        self.jit.samples = self.jit.samples.saturating_add(1);
        self.note_types(root);
        let state = self.jit.roots.entry(root).or_default();
        state.samples = state.samples.saturating_add(1);
        let is_hot =
            state.samples >= HOT_SAMPLES << state.attempt && self.jit.samples >= WARM_UP_SAMPLES;
        if state.entry.is_some() {
            state.rest = state.rest.saturating_sub(1);
            self.publish(root);
        } else if self.jit.running.is_none() && (is_hot || self.mode == Mode::Jit) {
            self.start_job(root);
        }
    }

    fn start_job(&mut self, root: Root) {
        let (state, is_eager) = (&self.jit.roots[&root], self.mode == Mode::Jit);
        let job = Job {
            root,
            types: state.types.clone(),
            attempt: state.attempt,
            bodies: job::copy_bodies(root.unit, &self.code, |callee| {
                is_eager || callee.has_run.get()
            }),
            free_list: self.context.heap.free_list().expose_provenance(),
        };
        let (job, backend) = (
            Arc::new(job),
            self.jit.backend.get_or_insert_default().clone(),
        );
        if !is_eager {
            let (job, backend) = (job.clone(), backend.clone());
            self.jit.running = std::thread::Builder::new()
                .name("catbird jit".into())
                .spawn(move || run_job(&backend, &job))
                .ok();
        }
        if self.jit.running.is_none() {
            self.install(run_job(&backend, &job));
        }
    }

    fn install(&mut self, compiled: Option<Compiled>) {
        /// Code is sealed a page at a time.
        const PAGE_BYTES: usize = 4096;
        let Some(compiled) = compiled else {
            return self.jit.has_given_up = true;
        };
        self.statistics.native_functions += compiled.functions;
        self.statistics.native_bytes += compiled.bytes;
        self.statistics.native_compile_time += compiled.time;
        self.jit.trampoline = Some(compiled.trampoline);
        let memory = self
            .jit
            .memory
            .get_or_insert_with(|| Reservation::empty(&self.context.heap));
        memory.record(memory.bytes() + compiled.bytes.next_multiple_of(PAGE_BYTES));
        self.jit.has_given_up = memory.bytes() > self.context.limits.memory / 8;
        for (index, (root, entry)) in compiled.entries.into_iter().enumerate() {
            let state = self.jit.roots.entry(root).or_default();
            if state.entry.is_none() && (index == 0 || state.attempt == 0) {
                (state.entry, state.failed_guards, state.gain) = (Some(entry), 0, 0);
                self.publish(root);
            }
            // A unit with a hot loop is worth compiling from its start too, when it is next called.
            let start = self
                .jit
                .roots
                .entry(Root { offset: 0, ..root })
                .or_default();
            start.samples = start.samples.max(HOT_SAMPLES);
            self.code.unit(root.unit).needs_attention.set(true);
        }
    }

    /// Lets calls find the entry of a unit, if it is to be used.
    fn publish(&mut self, root: Root) {
        if root.offset == 0 {
            let (state, unit) = (&self.jit.roots[&root], self.code.unit(root.unit));
            unit.native.set(state.entry.filter(|_| state.rest == 0));
            unit.needs_attention.set(
                unit.native.get().is_some() || state.entry.is_none() && self.mode == Mode::Jit,
            );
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
                .min(NATIVE_STACK_BYTES),
        );
        // The call has been paid for, and the function will pay again.
        self.context.meter.slice += i64::from(root.offset == 0);
        self.statistics.native_entries += 1;
        let fuel = self.context.meter.balance();
        if self.call_native(trampoline, entry) == FINISHED {
            return self.return_from_exchange(results);
        }
        self.statistics.native_exits += 1;
        self.judge(root, fuel - self.context.meter.balance());
        self.rebuild_frames()
    }

    /// After an exit, gives up code whose guards keep failing and rests code that does not pay.
    #[cold]
    fn judge(&mut self, entered: Root, fuel_used: i64) {
        let state = self.jit.roots.entry(entered).or_default();
        state.gain = (state.gain + fuel_used.min(MAX_LOSS) - EXIT_COST).min(MAX_LOSS);
        if state.gain < -MAX_LOSS && self.mode == Mode::Auto {
            (state.gain, state.rest) = (0, RESTING_SAMPLES);
            self.publish(entered);
        }
        let Some(blamed) = self.jit.unwinding.blamed.take() else {
            return;
        };
        self.statistics.failed_guards += 1;
        let state = self.jit.roots.entry(blamed).or_default();
        state.failed_guards += 1;
        if state.failed_guards >= MAX_FAILED_GUARDS
            && state.entry.is_some()
            && state.attempt < LAST_ATTEMPT
        {
            (state.entry, state.samples, state.rest) = (None, 0, 0);
            state.attempt += 1;
            if state.attempt == LAST_ATTEMPT {
                state.types.fill(Types::ANY);
            }
            self.publish(blamed);
        }
    }
}
