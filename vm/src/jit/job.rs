//! What the compiler thread is given: a copy of the bytecode, with addresses as plain numbers.

use std::collections::VecDeque;

use catbird_compiler::bytecode::{Action, Constant, Instruction, Signature, SlotSet, UnitId};
use foldhash::HashMap;

use super::abi::{Abi, Root};
use crate::code::{CodeSpace, Function, Unit};
use crate::value::Tag;
use crate::value::Types;

#[derive(Clone)]
pub struct Decoded {
    pub instruction: Instruction,
    pub offset: usize,
    /// The offset of the next instruction.
    pub end: usize,
    pub live: SlotSet,
    /// The value that a `Load` loads, the tag in a variable and its address, or the address of a
    /// predefined word's function. The code space keeps it alive.
    pub referent: (Tag, u64),
    /// The types of a native word's results.
    pub results: &'static [Types],
    /// The index of the step that it may jump to.
    pub target: Option<usize>,
    pub is_jump_target: bool,
    /// Whether machine code is left here, at a loop that has not run yet.
    pub is_left_out: bool,
}

#[derive(Clone)]
pub struct Body {
    pub address: usize,
    pub signature: Signature,
    pub steps: Vec<Decoded>,
    /// Whether an earlier job has machine code for it that is still trusted.
    pub is_reusable: bool,
    /// The step at which the job's loop is entered, if that is a copy.
    pub way_in: Option<usize>,
}

pub fn address_of(function: crate::native::Body) -> u64 {
    (function as *const ()).expose_provenance() as u64
}

impl Body {
    fn new(unit: &Unit, code: &CodeSpace) -> Self {
        let mut steps = Vec::<Decoded>::new();
        for ((offset, instruction), &live) in
            Instruction::decode_all(&unit.snapshot()).zip(&unit.code.live)
        {
            let referent = match instruction.action {
                Action::Load => {
                    let constant = code.tables.pool.value(Constant(instruction.index));
                    (constant.tag(), constant.bits())
                }
                Action::Fetch | Action::Store | Action::Vacate => (
                    code.tables.variables[instruction.index as usize]
                        .borrow()
                        .tag(),
                    code.tables.variables[instruction.index as usize]
                        .as_ptr()
                        .expose_provenance() as u64,
                ),
                Action::Native
                    if let Function::Library(native) =
                        code.tables.functions[instruction.index as usize] =>
                {
                    (Tag::Void, address_of(native.run))
                }
                _ => (Tag::Void, 0),
            };
            if let Some(previous) = steps.last_mut() {
                previous.end = offset;
            }
            let results = match instruction.action {
                Action::Native => {
                    code.tables.functions[instruction.index as usize]
                        .rule()
                        .results
                }
                _ => &[],
            };
            steps.push(Decoded {
                results,
                instruction,
                offset,
                end: unit.bytes.len(),
                live,
                referent,
                target: None,
                is_jump_target: false,
                is_left_out: false,
            });
        }
        // Machine code is left for an error, so the test that follows a `try` always goes one way.
        let mut follows_try = false;
        for Decoded {
            instruction, end, ..
        } in &mut steps
        {
            follows_try |= instruction.action == Action::Caught;
            if instruction.action.jumps() && std::mem::take(&mut follows_try) {
                let target = if instruction.action == Action::JumpIf {
                    *end
                } else {
                    instruction.target
                };
                *instruction = Instruction {
                    target,
                    ..Instruction::new(Action::Jump, Vec::new(), Vec::new())
                };
            }
        }
        let mut body = Self {
            address: unit.start().expose_provenance(),
            way_in: None,
            signature: unit.code.signature,
            is_reusable: false,
            steps,
        };
        for index in 0..body.steps.len() {
            let instruction = &body.steps[index].instruction;
            if instruction.action.jumps() {
                let target = body.index_at(instruction.target);
                body.steps[index].target = Some(target);
                body.steps[target].is_jump_target = true;
            }
        }
        body
    }

    /// The step for the instruction at `offset`. Copies made by peeling come after the originals.
    pub fn index_at(&self, offset: usize) -> usize {
        self.steps
            .iter()
            .take_while(|step| step.offset < offset)
            .count()
    }

    pub fn start(&self, root: Root) -> usize {
        self.way_in
            .filter(|_| root.offset > 0)
            .unwrap_or_else(|| self.index_at(root.offset))
    }

    /// Whether a branch's jump keeps it in a loop that going on would leave.
    pub fn is_likely_taken(&self, branch: usize) -> bool {
        let innermost_loop_from = |start| {
            let (mut pending, mut is_visited, mut innermost) =
                (vec![start], vec![false; self.steps.len()], None);
            while let Some(index) = pending.pop() {
                let step: &Decoded = &self.steps[index];
                if step.instruction.action == Action::Loop {
                    innermost = innermost.max(step.target.filter(|&head| head <= branch));
                } else if !std::mem::replace(&mut is_visited[index], true) {
                    pending.extend(
                        step.target
                            .into_iter()
                            .chain(step.instruction.action.falls_through().then_some(index + 1)),
                    );
                }
            }
            innermost
        };
        self.steps[branch]
            .target
            .is_some_and(|target| innermost_loop_from(target) > innermost_loop_from(branch + 1))
    }

    /// The steps at the heads of the loops that have run, or of those that have not.
    pub fn loop_heads(&self, have_run: bool) -> Vec<usize> {
        let rounds = || {
            self.steps
                .iter()
                .filter(|step| step.instruction.action == Action::Loop)
        };
        let has_run = |head: &usize| {
            rounds().any(|step| step.target == Some(*head) && step.instruction.seen != 0)
        };
        rounds()
            .filter_map(|step| step.target)
            .filter(|head| has_run(head) == have_run)
            .collect()
    }

    pub fn has(&self, is_wanted: impl Fn(Action) -> bool) -> bool {
        self.steps
            .iter()
            .any(|step| is_wanted(step.instruction.action))
    }
}

#[derive(Clone)]
pub struct Job {
    pub root: Root,
    /// The types of the slots that are live at the root.
    pub types: Vec<Types>,
    /// How often code for this root has been given up. Later attempts assume less.
    pub attempt: u8,
    /// The root's unit, and the callees that are compiled with it.
    pub bodies: HashMap<UnitId, Body>,
    pub abi: &'static Abi,
    pub library: &'static crate::library::Library,
    /// The address of the head of the heap's free list.
    pub free_list: usize,
}

impl Job {
    /// Nothing is known yet of the types in a loop that has not run, and a long program has many. So
    /// code that is entered at a loop stops at those, unless it is also to serve for calls.
    pub fn leave_out_later_loops(&mut self) {
        let calls_root = |step: &Decoded| {
            matches!(step.instruction.action, Action::Call | Action::TailCall)
                && step.instruction.index == self.root.unit.0
        };
        let is_recursive = self
            .bodies
            .values()
            .flat_map(|body| &body.steps)
            .any(calls_root);
        if let Some(body) = self
            .bodies
            .get_mut(&self.root.unit)
            .filter(|_| self.root.offset > 0 && self.attempt == 0 && !is_recursive)
        {
            let start = body.index_at(self.root.offset);
            body.loop_heads(false)
                .into_iter()
                .for_each(|head| body.steps[head].is_left_out = head != start);
        }
    }
}

/// How many instructions of callees are compiled with a root. Others are called through the machine.
const CALLEE_BUDGET: usize = 1000;

/// Copies a unit and, nearest first, the callees that `is_wanted`.
pub fn copy_bodies(
    root: UnitId,
    code: &CodeSpace,
    is_trusted: impl Fn(&Unit) -> bool,
    is_wanted: impl Fn(&Unit) -> bool,
) -> HashMap<UnitId, Body> {
    let (mut bodies, mut pending, mut budget) =
        (HashMap::default(), VecDeque::from([root]), CALLEE_BUDGET);
    while let Some(id) = pending.pop_front() {
        let unit = code.unit(id);
        if bodies.contains_key(&id)
            || id != root && (unit.code.live.len() > budget || !is_wanted(unit))
        {
            continue;
        }
        budget -= if id == root { 0 } else { unit.code.live.len() };
        let mut body = Body::new(unit, code);
        body.is_reusable = id != root && is_trusted(unit);
        let calls = body
            .steps
            .iter()
            .filter(|step| matches!(step.instruction.action, Action::Call | Action::TailCall));
        pending.extend(calls.map(|step| UnitId(step.instruction.index)));
        bodies.insert(id, body);
    }
    bodies
}
