//! Decides what to compile, and when to stop using it.
//!
//! Hot code is found by sampling: wherever a slice of fuel ends, or machine code has to leave for
//! want of a callee, that root gets warmer. Jobs run on a thread of their own while the interpreter
//! carries on, so compiling never makes a script wait.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};

use super::abi::{Abi, Reason, Root, Trampoline};
use super::backend::{Backend, Compiled};
use super::job::{self, Job};
use super::plan::LAST_ATTEMPT;
use crate::code::{Compiler, Entry, Mode, Unit};
use crate::context::Context;
use crate::native_stack;
use crate::value::Reservation;
use crate::value::Types;
use crate::value::{Tag, Value};

/// How many samples make a root hot.
const HOT_SAMPLES: u32 = 2;
/// How many samples a machine takes before it compiles anything, so that short scripts never do.
const WARM_UP_SAMPLES: u32 = 16;
/// How many guards may fail before the code is made again.
const MAX_FAILED_GUARDS: u32 = 8;
/// An exit costs about as much time as compiled code saves on this much fuel.
const EXIT_COST: i64 = 8;
/// Code whose exits have cost this much more than it saved is left alone for some samples.
const MAX_LOSS: i64 = 1024;
const RESTING_SAMPLES: u32 = 64;

#[derive(Default)]
struct RootState {
    entry: Option<Entry>,
    /// Whether that code has been given up, and serves only until there is better.
    is_stale: bool,
    /// The types that the live slots have had here.
    types: Vec<Types>,
    samples: u32,
    /// Whether it is waiting for a job, or in one.
    is_queued: bool,
    attempt: u8,
    /// How many jobs that are still trusted have covered it, if not as their way in.
    covers: u32,
    failed_guards: u32,
    /// The fuel used in this code, less the cost of its exits.
    gain: i64,
    /// How many more samples until it is used again.
    rest: u32,
}

type SharedBackend = Arc<Mutex<Option<Backend>>>;

#[derive(Default)]
pub struct Jit {
    pub trampoline: Option<Trampoline>,
    roots: HashMap<Root, RootState>,
    samples: u32,
    hot: Vec<Root>,
    resting: Vec<Root>,
    backend: Option<SharedBackend>,
    /// The results of the jobs in progress. Dropping it stops them after the current one.
    running: Option<Receiver<Option<Compiled>>>,
    /// Whether there is no backend to be had, or it is full.
    has_given_up: bool,
    memory: Option<Reservation>,
}

impl Jit {
    /// Whether a sample of this root could still lead to machine code for it.
    pub fn wants_sample(&self, root: Root) -> bool {
        !self.has_given_up
            && self
                .roots
                .get(&root)
                .is_none_or(|state| state.entry.is_none() && !state.is_queued)
    }

    pub fn entry(&self, root: Root) -> Option<Entry> {
        self.roots.get(&root).filter(|state| state.rest == 0)?.entry
    }
}

impl Unit {
    /// Whether the interpreter gains by calling its machine code, which has a cost of its own.
    fn is_worth_entering(&self) -> bool {
        const FEW_INSTRUCTIONS: usize = 16;
        self.code.live.len() > FEW_INSTRUCTIONS || self.code.may_run_long
    }
}

fn run_job(backend: &SharedBackend, job: &Job) -> Option<Compiled> {
    let mut backend = backend.lock().ok()?;
    if backend.is_none() {
        *backend = Backend::new().ok();
    }
    native_stack::with_room(native_stack::FOR_COMPILING, || {
        backend.as_mut()?.compile(job)
    })
}

/// The JIT, with what it looks at and changes.
pub struct Scheduler<'a> {
    pub jit: &'a mut Jit,
    pub code: &'a mut Compiler,
    /// The top frame's slots.
    pub slots: &'a [Value],
    pub context: &'a Context,
    pub abi: &'static Abi,
}

impl Scheduler<'_> {
    fn root_state(&mut self, root: Root) -> &mut RootState {
        self.jit.roots.entry(root).or_default()
    }

    fn note_types(&mut self, root: Root) {
        let live = self.code.unit(root.unit).live_at(root.offset);
        let types = &mut self.jit.roots.entry(root).or_default().types;
        types.resize(live.iter().count(), Types::NONE);
        for (slot, types) in live.iter().zip(types) {
            // Where a suspension can be, so can its value.
            let tag = self.slots[slot.index()].tag();
            *types = if matches!(tag, Tag::Memo | Tag::Void) {
                Types::ANY
            } else {
                (*types | Types::of(tag)).rounded()
            };
        }
    }

    /// Counts a visit to a root, and starts or finishes jobs if it is time.
    pub fn sample(&mut self, root: Root) {
        self.collect_results();
        let unit = self.code.unit(root.unit);
        let is_first_call = !unit.has_run.replace(true);
        if root.offset == 0 {
            unit.needs_attention.set(
                unit.native.get().is_some()
                    && (unit.is_worth_entering() || self.code.mode == Mode::Jit),
            );
        }
        if self.jit.has_given_up || is_first_call && self.code.mode == Mode::Auto {
            return;
        }
        let (start, is_eager) = (Root { offset: 0, ..root }, self.code.mode == Mode::Jit);
        // Code from the start of a unit serves all its loops, so it matters whether it is called again.
        if root != start && self.jit.wants_sample(start) {
            unit.needs_attention.set(true);
        }
        self.note_types(root);
        self.jit.samples = self.jit.samples.saturating_add(1);
        let state = self.root_state(root);
        state.samples = state.samples.saturating_add(1);
        if state.entry.is_some() {
            state.rest = state.rest.saturating_sub(1);
            self.publish(root);
        } else if (is_eager || self.is_hot(root))
            && !std::mem::replace(&mut self.root_state(root).is_queued, true)
        {
            self.jit.hot.push(root);
        }
        if is_eager || self.jit.samples >= WARM_UP_SAMPLES {
            self.start_jobs();
        }
    }

    /// A unit is compiled once more only when doing without has cost about as much as that will.
    fn is_hot(&self, root: Root) -> bool {
        let state = &self.jit.roots[&root];
        let cost = if state.covers > 0 {
            self.code.unit(root.unit).code.live.len() as u32 / 2
        } else {
            0
        };
        state.samples >= cost + (HOT_SAMPLES << state.attempt)
    }

    /// Makes jobs of the hot roots, starts of units and then the hottest first, leaving for later
    /// those that an earlier one covers in whole or in part.
    fn make_jobs(&mut self) -> Vec<Job> {
        let (mut hot, is_eager) = (
            std::mem::take(&mut self.jit.hot),
            self.code.mode == Mode::Jit,
        );
        hot.sort_by_key(|root| {
            (
                root.offset > 0,
                std::cmp::Reverse(self.jit.roots[root].samples),
            )
        });
        let mut jobs: Vec<Job> = Vec::new();
        for root in hot {
            let state = &self.jit.roots[&root];
            let is_covered = |unit| jobs.iter().any(|job| job.bodies.contains_key(&unit));
            let is_queued = (state.is_stale
                || state.entry.is_none() && (is_eager || self.is_hot(root)))
                && !is_covered(root.unit);
            if is_queued {
                let is_trusted = |unit: &Unit| {
                    let start = self.jit.roots.get(&Root {
                        unit: unit.id,
                        offset: 0,
                    });
                    state.attempt == 0
                        && (is_covered(unit.id)
                            || unit.native.get().is_some() && start.is_some_and(|it| !it.is_stale))
                };
                let bodies = job::copy_bodies(root.unit, self.code, is_trusted, |callee| {
                    is_eager || callee.has_run.get()
                });
                jobs.push(Job {
                    root,
                    types: state.types.clone(),
                    attempt: state.attempt,
                    bodies,
                    abi: self.abi,
                    library: self.context.dictionary.library,
                    free_list: self.context.heap.free_list().expose_provenance(),
                });
            }
            self.root_state(root).is_queued = is_queued;
        }
        for job in jobs.iter_mut().filter(|_| !is_eager) {
            job.leave_out_later_loops();
            for (&unit, body) in &job.bodies {
                let offsets = body
                    .loop_heads(true)
                    .into_iter()
                    .map(|head| body.steps[head].offset);
                let offsets: HashSet<_> = offsets.chain([0]).collect();
                offsets
                    .into_iter()
                    .for_each(|offset| self.root_state(Root { unit, offset }).covers += 1);
            }
            super::peel::finish_apart(job);
        }
        jobs
    }

    fn start_jobs(&mut self) {
        if self.jit.hot.is_empty()
            || self.jit.running.is_some()
            || self.jit.has_given_up
            || self.context.meter.check_time().is_err()
        {
            return;
        }
        let (jobs, backend) = (
            Arc::new(self.make_jobs()),
            self.jit.backend.get_or_insert_default().clone(),
        );
        if self.code.mode == Mode::Auto && !jobs.is_empty() {
            let ((results, receiver), jobs, backend) = (channel(), jobs.clone(), backend.clone());
            let work = move || {
                jobs.iter()
                    .all(|job| results.send(run_job(&backend, job)).is_ok())
            };
            if std::thread::Builder::new()
                .name("catbird jit".into())
                .spawn(work)
                .is_ok()
            {
                return self.jit.running = Some(receiver);
            }
        }
        jobs.iter()
            .for_each(|job| self.install(run_job(&backend, job)));
    }

    fn collect_results(&mut self) {
        while let Some(running) = &self.jit.running {
            match running.try_recv() {
                Ok(compiled) => self.install(compiled),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.jit.running = None,
            }
        }
    }

    fn install(&mut self, compiled: Option<Compiled>) {
        let schedule = &mut *self.jit;
        let Some(compiled) = compiled else {
            return schedule.has_given_up = true;
        };
        self.code.statistics.native_functions += compiled.functions;
        self.code.statistics.native_bytes += compiled.bytes;
        self.code.statistics.native_compile_time += compiled.time;
        schedule.trampoline = Some(compiled.trampoline);
        let memory = schedule
            .memory
            .get_or_insert_with(|| Reservation::empty(&self.context.heap));
        // Code is sealed a page at a time.
        memory.record(memory.bytes() + compiled.bytes.next_multiple_of(region::page::size()));
        schedule.has_given_up |= memory.bytes() > self.context.limits.memory / 8;
        // What they were leaving for may be compiled now.
        for root in std::mem::take(&mut schedule.resting) {
            self.root_state(root).rest = 0;
            self.publish(root);
        }
        let mut units = HashSet::default();
        for (index, (root, entry)) in compiled.entries.into_iter().enumerate() {
            let state = self.root_state(root);
            state.is_queued &= index > 0;
            if (state.entry.is_none() || state.is_stale) && (index == 0 || state.attempt == 0) {
                (state.entry, state.is_stale, state.failed_guards, state.gain) =
                    (Some(entry), false, 0, 0);
                self.publish(root);
            }
            units.insert(root.unit);
        }
        let covered = self
            .jit
            .roots
            .iter_mut()
            .filter(|(root, _)| units.contains(&root.unit));
        covered.for_each(|(_, state)| state.samples = 0);
    }

    /// Lets calls find the entry of a unit, if it is to be used.
    fn publish(&mut self, root: Root) {
        if root.offset == 0 {
            let (entry, unit) = (self.jit.entry(root), self.code.unit(root.unit));
            unit.native.set(entry);
            unit.needs_attention
                .set(entry.is_some() && unit.is_worth_entering() || self.code.mode == Mode::Jit);
        }
    }

    /// After an exit, gives up code whose guards keep failing and rests code that does not pay.
    #[cold]
    pub fn judge(&mut self, entered: Root, fuel_used: i64, blamed: Option<(Root, Reason)>) {
        let (is_eager, state) = (self.code.mode == Mode::Jit, self.root_state(entered));
        state.gain = (state.gain + fuel_used.min(MAX_LOSS) - EXIT_COST).min(MAX_LOSS);
        if state.gain < -MAX_LOSS && !is_eager {
            (state.gain, state.rest) = (0, RESTING_SAMPLES);
            if !self.jit.resting.contains(&entered) {
                self.jit.resting.push(entered);
            }
            self.publish(entered);
        }
        let Some((blamed, reason)) = blamed else {
            return;
        };
        self.code.statistics.failed_guards += 1;
        // Code that was given up is still called by code that was made later.
        let blamed = if self.root_state(blamed).entry.is_some() {
            blamed
        } else {
            entered
        };
        let state = self.root_state(blamed);
        state.failed_guards = state.failed_guards.saturating_add(1);
        if state.failed_guards >= MAX_FAILED_GUARDS
            && state.entry.is_some()
            && state.attempt < LAST_ATTEMPT
            && !state.is_stale
        {
            (state.is_stale, state.attempt, state.covers) =
                (true, state.attempt + 1, state.covers.saturating_sub(1));
            if state.attempt == LAST_ATTEMPT {
                state.types.fill(Types::ANY);
            }
        }
        if state.is_stale {
            self.replace(blamed, reason);
        }
    }

    /// Stale code is kept for as long as it pays, unless the interpreter has new types to note at its root.
    fn replace(&mut self, root: Root, reason: Reason) {
        let is_eager = self.code.mode == Mode::Jit;
        let state = self.root_state(root);
        if is_eager || reason == Reason::Entry || state.gain <= 0 {
            (state.entry, state.is_stale, state.samples, state.rest) = (None, false, 0, 0);
            return self.publish(root);
        }
        if !std::mem::replace(&mut state.is_queued, true) {
            self.jit.hot.push(root);
        }
        self.collect_results();
        self.start_jobs();
    }
}
