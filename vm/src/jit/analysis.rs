//! Infers the types of all slots, making a version of each unit for the types it is called with.

use catbird_compiler::bytecode::{Action, Input, Instruction, Slot, UnitId};
use catbird_compiler::primitive::Intrinsic;
use cranelift_module::FuncId;
use foldhash::HashMap;

use super::abi::Root;
use super::bounds::Bounds;
use super::job::{Body, Decoded, Job};
use super::plan::Plan;
use super::slots::{Lender, Slots, join_types};
use crate::seen::Seen;
use crate::value::{Tag, Types};

/// Beyond this many versions of one unit, calls share the version that takes any types.
const MAX_VERSIONS: usize = 4;
/// The most results that are returned in registers. Each may take two, beside the status, and
/// Cranelift's tail convention has only six on AArch64.
const MAX_REGISTER_RESULTS: usize = if cfg!(target_arch = "aarch64") { 2 } else { 3 };

pub type VersionId = usize;

/// One machine-code function.
pub struct Version {
    pub root: Root,
    /// The types of the slots that are live at the root.
    pub parameters: Vec<Types>,
    /// Nothing until some path is known to return.
    pub results: Option<Vec<Types>>,
    /// Whether results are returned in the exchange. Functions that replace one another by tail
    /// calls must agree on how they return, so they all do that.
    pub uses_exchange: bool,
    /// The types at the root and at each jump target that can be reached, by instruction.
    pub arrivals: HashMap<usize, Slots>,
    pub callees: HashMap<usize, VersionId>,
    /// Its function, if an earlier job has compiled it. Nothing is known of its insides then.
    pub compiled: Option<FuncId>,
}

/// The versions of earlier jobs, without their insides.
pub type Compiled = HashMap<(Root, Vec<Types>), (FuncId, Option<Vec<Types>>, bool)>;

pub struct Analysis<'a> {
    pub job: &'a Job,
    pub versions: Vec<Version>,
    earlier: &'a Compiled,
    has_changed: bool,
}

/// The intrinsic that an instruction computes or tests.
pub fn intrinsic_of(action: Action) -> Option<Intrinsic> {
    match action {
        Action::Apply(intrinsic) | Action::Unless(intrinsic) => Some(intrinsic),
        Action::JumpIf | Action::JumpUnless => Some(Intrinsic::Null),
        _ => None,
    }
}

/// Who keeps an instruction's results alive, if they need no counts of their own.
pub fn lender_of_results(
    instruction: &Instruction,
    plan: Option<&Plan>,
    slots: &Slots,
) -> Option<Lender> {
    use Intrinsic::{At, First, Get, Last, Rest, Second, Third, Uncons};
    let is_only =
        |types| plan.is_some_and(|plan| !plan.falls_back && plan.narrow(0, Types::ANY) == types);
    let splits_only_lists = is_only(Types::LIST);
    match instruction.action {
        Action::Load => Some(Lender::Constant),
        Action::Fetch => Some(Lender::Variable),
        Action::Move => slots.lender_for(instruction.inputs[0]),
        Action::Apply(First | Second | Third | Rest | Uncons) if splits_only_lists => {
            slots.lender_for(instruction.inputs[0])
        }
        Action::Apply(At | First | Last | Get)
            if is_only(Types::VECTOR) || is_only(Types::DICT) =>
        {
            slots.lender_for(instruction.inputs[0])
        }
        _ => None,
    }
}

/// Whether an intrinsic gets past operands only if they are integers, characters or logicals.
pub fn has_ordinals(instruction: &Instruction, plan: Option<&Plan>, slots: &Slots) -> bool {
    let mut inputs = slots.input_types(instruction).into_iter().enumerate();
    plan.is_some_and(|plan| {
        inputs.all(|(index, types)| plan.narrow(index, types).is_within(Types::ORDINAL))
    })
}

fn bounds_of_results(step: &Decoded, plan: Option<&Plan>, slots: &Slots) -> Bounds {
    let (instruction, (tag, bits)) = (&step.instruction, step.referent);
    let input = |index: usize| slots.bounds_of(instruction.inputs[index]);
    match instruction.action {
        Action::Move => input(0),
        Action::Load if tag == Tag::Integer => Bounds::between(bits as i64, bits as i64),
        Action::Apply(Intrinsic::Size) if plan.is_some_and(|plan| !plan.falls_back) => Bounds::SIZE,
        Action::Apply(intrinsic) if has_ordinals(instruction, plan, slots) => {
            Bounds::of(intrinsic, input(0), input(instruction.inputs.len() - 1))
        }
        _ => Bounds::ALL,
    }
}

impl<'a> Analysis<'a> {
    pub fn new(job: &'a Job, earlier: &'a Compiled) -> Self {
        let mut this = Self {
            earlier,
            job,
            versions: Vec::new(),
            has_changed: false,
        };
        this.version(job.root, job.types.clone());
        while std::mem::take(&mut this.has_changed) {
            for id in (0..this.versions.len()).rev() {
                this.propagate(id);
            }
        }
        this
    }

    pub fn body(&self, id: VersionId) -> &'a Body {
        &self.job.bodies[&self.versions[id].root.unit]
    }

    /// The root's version and those that it leads to. Others were made for types that later grew.
    pub fn reachable(&self) -> Vec<VersionId> {
        let (mut reachable, mut next) = (vec![0], 0);
        while let Some(&id) = reachable.get(next) {
            next += 1;
            for callee in self.versions[id].callees.values() {
                if !reachable.contains(callee) {
                    reachable.push(*callee);
                }
            }
        }
        reachable
    }

    fn version(&mut self, root: Root, mut parameters: Vec<Types>) -> VersionId {
        let find = |parameters: &[Types]| {
            self.versions
                .iter()
                .position(|version| version.root == root && version.parameters == parameters)
        };
        if find(&parameters).is_none()
            && self
                .versions
                .iter()
                .filter(|version| version.root == root)
                .count()
                >= MAX_VERSIONS
        {
            parameters.fill(Types::ANY);
        }
        if let Some(id) = find(&parameters) {
            return id;
        }
        let body = &self.job.bodies[&root.unit];
        if body.is_reusable
            && let Some((function, results, uses_exchange)) =
                self.earlier.get(&(root, parameters.clone())).cloned()
        {
            let (arrivals, callees) = Default::default();
            self.versions.push(Version {
                root,
                parameters,
                results,
                uses_exchange,
                arrivals,
                callees,
                compiled: Some(function),
            });
            return self.versions.len() - 1;
        }
        let (start, mut slots) = (body.start(root), Slots::EMPTY);
        body.steps[start]
            .live
            .iter()
            .zip(&parameters)
            .for_each(|(slot, &types)| slots.types[slot.index()] = types);
        let uses_exchange = body
            .signature
            .results
            .is_none_or(|results| results > MAX_REGISTER_RESULTS)
            || body.has(|action| matches!(action, Action::TailCall | Action::TailInvoke));
        let arrivals = HashMap::from_iter([(start, slots)]);
        self.versions.push(Version {
            root,
            parameters,
            results: None,
            uses_exchange,
            arrivals,
            callees: HashMap::default(),
            compiled: None,
        });
        self.has_changed = true;
        self.versions.len() - 1
    }

    fn arrive(&mut self, id: VersionId, index: usize, slots: &Slots, closes_loop: bool) {
        let kept = slots.only(self.body(id).steps[index].live);
        let known = self.versions[id].arrivals.entry(index).or_insert_with(|| {
            self.has_changed = true;
            kept
        });
        self.has_changed |= known.join(&kept, closes_loop);
    }

    fn note_results(&mut self, id: VersionId, results: Vec<Types>) {
        let known = self.versions[id].results.get_or_insert_with(|| {
            self.has_changed = true;
            results.clone()
        });
        self.has_changed |= join_types(known, &results);
    }

    fn propagate(&mut self, id: VersionId) {
        let body = self.body(id);
        let mut current: Option<Slots> = None;
        self.versions[id].callees.clear();
        for (index, step) in body.steps.iter().enumerate() {
            if step.is_jump_target || self.versions[id].arrivals.contains_key(&index) {
                current
                    .iter()
                    .for_each(|slots| self.arrive(id, index, slots, false));
                current = self.versions[id].arrivals.get(&index).copied();
            }
            current.take_if(|_| step.is_left_out);
            let Some(slots) = &mut current else { continue };
            let (action, callee) = (step.instruction.action, UnitId(step.instruction.index));
            if matches!(action, Action::Call | Action::TailCall)
                && self.job.bodies.contains_key(&callee)
            {
                let parameters = slots
                    .input_types(&step.instruction)
                    .into_iter()
                    .map(Types::rounded)
                    .collect();
                let callee = self.version(
                    Root {
                        unit: callee,
                        offset: 0,
                    },
                    parameters,
                );
                self.versions[id].callees.insert(index, callee);
            }
            let returned = match action {
                Action::Return => Some(slots.input_types(&step.instruction)),
                Action::TailCall | Action::TailInvoke | Action::TailRun => {
                    self.call_results(id, index, body.signature.results.unwrap_or(0))
                }
                _ => None,
            };
            returned
                .into_iter()
                .for_each(|results| self.note_results(id, results));
            slots.recall_loans(&step.instruction, step.live);
            let plan = self.plan(step, slots);
            let has_ordinals = has_ordinals(&step.instruction, plan.as_ref(), slots);
            let completes = self.step(id, index, plan.as_ref(), slots);
            if let Some(target) = step.target.filter(|_| completes) {
                let mut there = *slots;
                there.follow(&step.instruction, has_ordinals, true);
                slots.follow(&step.instruction, has_ordinals, false);
                self.arrive(id, target, &there, target <= index);
            }
            if !completes || !action.falls_through() {
                current = None;
            }
        }
    }

    fn call_results(&self, id: VersionId, index: usize, count: usize) -> Option<Vec<Types>> {
        match self.versions[id].callees.get(&index) {
            Some(&callee) => self.versions[callee].results.clone(),
            None => Some(vec![Types::ANY; count]),
        }
    }

    /// The types that a variable is expected to hold: at first, the one that it has now.
    pub fn fetched(&self, step: &Decoded) -> Types {
        let now = Types::of(step.referent.0);
        if self.job.attempt == 0 && now.meets(Types::INERT.without(Types::MEMO)) {
            now
        } else {
            Types::ANY
        }
    }

    pub fn plan(&self, step: &Decoded, slots: &Slots) -> Option<Plan> {
        let intrinsic = intrinsic_of(step.instruction.action)?;
        Some(Plan::new(
            intrinsic,
            &slots.input_types(&step.instruction),
            Seen(step.instruction.seen),
            self.job.attempt,
        ))
    }

    /// Applies an instruction to the types of the slots, and tells whether it can complete.
    pub fn step(
        &self,
        id: VersionId,
        index: usize,
        plan: Option<&Plan>,
        slots: &mut Slots,
    ) -> bool {
        let step = &self.body(id).steps[index];
        let instruction = &step.instruction;
        let (mut inputs, count) = (
            slots.input_types(&step.instruction),
            instruction.outputs.len(),
        );
        let (lender, bounds) = (
            lender_of_results(instruction, plan, slots),
            bounds_of_results(step, plan, slots),
        );
        if let (Action::Apply(Intrinsic::At | Intrinsic::SetAt), Some(&Input::Borrow(index))) =
            (instruction.action, instruction.inputs.get(1))
        {
            slots.bounds[index.index()] = slots.bounds[index.index()].and(Bounds::SIZE);
        }
        let results = match (instruction.action, plan) {
            (_, Some(plan)) => {
                inputs
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, types)| *types = plan.narrow(index, *types));
                plan.results.to_vec()
            }
            (Action::Caught, _) => vec![Types::INTEGER, Types::LOGICAL],
            (action, _) if let Some(required) = action.required() => {
                inputs[0] = inputs[0] & required;
                Vec::new()
            }
            (Action::Vacate, _) => {
                let slot = instruction.inputs[0].slot().map_or(0, Slot::index);
                slots.lenders[slot].take_if(|lender| *lender == Lender::Variable);
                Vec::new()
            }
            (Action::Move, _) => inputs.clone(),
            (Action::Load, _) => vec![Types::of(step.referent.0)],
            (Action::Fetch, _) => vec![self.fetched(step)],
            (Action::Native, _) => step.results.to_vec(),
            (Action::Save, _) => vec![Types::LIST],
            (Action::Call, _) => match self.call_results(id, index, count) {
                Some(results) => results,
                None => return false,
            },
            _ => vec![Types::ANY; count],
        };
        if inputs.contains(&Types::NONE) {
            return false;
        }
        for (input, types) in instruction.inputs.iter().zip(inputs) {
            match *input {
                Input::Borrow(slot) => slots.types[slot.index()] = types,
                Input::Take(slot) => {
                    (slots.types[slot.index()], slots.lenders[slot.index()]) = (Types::NONE, None);
                    if instruction.action == Action::Move {
                        slots.transfer_loans(slot, instruction.outputs[0]);
                    }
                }
                Input::Integer(_) => {}
            }
        }
        for (slot, types) in instruction.outputs.iter().zip(results) {
            slots.bounds[slot.index()] = bounds;
            (slots.types[slot.index()], slots.lenders[slot.index()]) =
                (types, lender.filter(|_| types.meets(Types::COUNTED)));
        }
        true
    }
}
