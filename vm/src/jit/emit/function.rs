//! Translates one version of a unit, an instruction at a time.

use catbird_compiler::bytecode::{Action, Input, MAX_SLOTS, Slot};
use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use foldhash::HashMap;

use super::Linkage;
use super::facts::Facts;
use super::values::Operand;
use super::writer::{Writer, arguments};
use crate::jit::abi::{Reason, Spill};
use crate::jit::analysis::{Version, VersionId, has_ordinals, intrinsic_of, lender_of_results};
use crate::jit::bounds::Bounds;
use crate::jit::job::Decoded;
use crate::jit::slots::Slots;
use crate::value::Tag;
use crate::value::Types;

/// An input of an instruction.
#[derive(Clone, Copy)]
pub struct Argument {
    pub value: Operand,
    /// Whether the instruction owns it.
    pub is_taken: bool,
    pub bounds: Bounds,
}

/// An exit whose code is still to be emitted, after all the hot code.
pub struct PendingExit {
    pub block: Block,
    pub offset: usize,
    pub reason: Reason,
    pub values: Vec<(Spill, Operand)>,
}

pub struct Emitter<'a, 'b> {
    pub code: Writer<'a, 'b>,
    pub linkage: Linkage<'a>,
    pub id: VersionId,
    pub slots: [Option<Operand>; MAX_SLOTS],
    /// What is known before the instruction being emitted.
    pub known: Slots,
    /// Whether that instruction's results need no counts of their own.
    pub lends_results: bool,
    pub facts: Facts,
    /// The payload that a test on the way here has found not to be zero.
    pub not_empty: Option<ir::Value>,
    /// The block of each instruction that is jumped to, and the values of its live slots.
    blocks: HashMap<usize, (Block, Vec<Operand>)>,
    pub exits: Vec<PendingExit>,
    pub shared_exit: Option<Block>,
    pub last_exit: Option<Block>,
}

impl<'a, 'b> Emitter<'a, 'b> {
    pub fn new(code: Writer<'a, 'b>, linkage: Linkage<'a>, id: VersionId) -> Self {
        Self {
            code,
            linkage,
            id,
            slots: [None; MAX_SLOTS],
            known: Slots::EMPTY,
            lends_results: false,
            facts: Facts::default(),
            not_empty: None,
            blocks: HashMap::default(),
            exits: Vec::new(),
            shared_exit: None,
            last_exit: None,
        }
    }

    pub fn version(&self) -> &'a Version {
        &self.linkage.analysis.versions[self.id]
    }

    pub fn step(&self, index: usize) -> &'a Decoded {
        &self.linkage.analysis.body(self.id).steps[index]
    }

    fn types_on_arrival(&self, index: usize) -> Vec<Types> {
        self.step(index)
            .live
            .iter()
            .map(|slot| self.version().arrivals[&index].types[slot.index()])
            .collect()
    }

    fn fill_slots(&mut self, index: usize, values: Vec<Operand>) {
        self.slots = [None; MAX_SLOTS];
        self.step(index)
            .live
            .iter()
            .zip(values)
            .for_each(|(slot, value)| self.slots[slot.index()] = Some(value));
    }

    pub fn emit_body(&mut self, parameters: &[ir::Value]) {
        let (version, body) = (self.version(), self.linkage.analysis.body(self.id));
        for &index in version.arrivals.keys() {
            let block = self.code.block_for(self.types_on_arrival(index));
            self.blocks.insert(index, block);
        }
        let start = body.start(version.root);
        self.fill_slots(
            start,
            Operand::from_parts(version.parameters.iter().copied(), parameters),
        );
        self.code.free_list = self.linkage.analysis.job.free_list;
        if body.has(|action| action == Action::Loop) && !body.has(Action::calls) {
            self.code.keep_fuel_in_register();
        }
        if body.has(|action| {
            matches!(
                action,
                Action::Apply(
                    Intrinsic::Cons | Intrinsic::Capture | Intrinsic::Recons | Intrinsic::Append
                )
            )
        }) {
            self.code.keep_free_list_in_register();
        }
        if start == 0 {
            self.spend_fuel(
                start,
                body.has(|action| action.calls() || action.is_tail_call()),
            );
        }
        self.jump_to(start);
        let mut is_reached = false;
        for index in 0..body.steps.len() {
            if let Some((block, values)) = self.blocks.get(&index).cloned() {
                if is_reached {
                    self.jump_to(index);
                }
                self.code.switch(block);
                self.fill_slots(index, values);
                (self.not_empty, self.facts) = (None, Facts::default());
                (self.known, self.shared_exit, is_reached) = (version.arrivals[&index], None, true);
            }
            is_reached = is_reached && self.instruction(index);
        }
    }

    fn value(&self, slot: Slot) -> Operand {
        self.slots[slot.index()].expect("a live slot has a value")
    }

    /// The lent values that the instruction at `index` expects to own.
    fn owed_at(&self, index: usize) -> Vec<Operand> {
        let expected = &self.version().arrivals[&index];
        let owed = self
            .step(index)
            .live
            .iter()
            .filter(|&slot| self.known.is_lent(slot) && !expected.is_lent(slot));
        owed.map(|slot| self.value(slot))
            .filter(|value| value.types.meets(Types::COUNTED))
            .collect()
    }

    fn edge_to(&mut self, index: usize) -> (Block, Vec<ir::Value>) {
        let values: Vec<_> = self
            .step(index)
            .live
            .iter()
            .map(|slot| self.value(slot))
            .collect();
        (
            self.blocks[&index].0,
            self.code.convert_all(&values, self.types_on_arrival(index)),
        )
    }

    fn jump_to(&mut self, index: usize) {
        self.owed_at(index)
            .into_iter()
            .for_each(|value| self.code.retain(value));
        let (block, values) = self.edge_to(index);
        self.code.jump(block, values);
    }

    /// Pays for a call or a round of a loop, on the way to the instruction at `index`.
    fn spend_fuel(&mut self, index: usize, checks_stack: bool) {
        let (exit, poll) = (
            self.exit_before(self.step(index), Reason::Entry),
            self.linkage.stubs.poll,
        );
        let slice = self.code.fuel();
        let slice = self.code.ins().iadd_imm_s(slice, -1);
        self.code.set_fuel(slice);
        let is_spent = self.code.is(IntCC::SignedLessThan, slice, 0);
        self.code.on_cold_path(is_spent, |code| {
            code.call_metered_stub(poll, None);
            let slice = code.fuel();
            let is_still_spent = code.is(IntCC::SignedLessThan, slice, 0);
            code.branch_if(is_still_spent, exit);
        });
        if checks_stack {
            let (machine, here) = (self.code.machine(), self.code.ins().get_stack_pointer(I64));
            let limit = self
                .code
                .load(I64, machine, self.code.abi.native_stack_limit);
            let is_full = self.code.ins().icmp(IntCC::UnsignedLessThan, here, limit);
            self.code.branch_if(is_full, exit);
        }
    }

    /// The argument with a count of its own.
    pub fn own(&mut self, argument: Argument) -> Operand {
        if !argument.is_taken {
            self.code.retain(argument.value);
        }
        argument.value
    }

    pub fn own_all(&mut self, arguments: &[Argument]) -> Vec<Operand> {
        arguments
            .iter()
            .map(|&argument| self.own(argument))
            .collect()
    }

    /// Releases the arguments that the instruction owns.
    pub fn finish_with(&mut self, arguments: &[Argument]) {
        for argument in arguments.iter().filter(|argument| argument.is_taken) {
            self.code.release(argument.value, self.linkage.stubs);
        }
    }

    fn argument(&mut self, input: Input) -> Argument {
        match input {
            Input::Integer(number) => Argument {
                value: Operand::known(Tag::Integer, self.code.int(number.into())),
                is_taken: true,
                bounds: self.known.bounds_of(input),
            },
            Input::Borrow(slot) | Input::Take(slot) => Argument {
                value: self.value(slot),
                is_taken: input == Input::Take(slot) && !self.known.is_lent(slot),
                bounds: self.known.bounds_of(input),
            },
        }
    }

    /// Emits an instruction, and tells whether the next one can follow.
    fn instruction(&mut self, index: usize) -> bool {
        let (analysis, step) = (self.linkage.analysis, self.step(index));
        if step.is_left_out {
            let exit = self.guard_exit(step);
            self.code.jump(exit, []);
            return false;
        }
        let (instruction, plan) = (&step.instruction, analysis.plan(step, &self.known));
        if instruction.action.may_change_variables() {
            self.facts.forget_variables();
        }
        for slot in self.known.recall_loans(instruction, step.live) {
            self.code.retain(self.value(slot));
        }
        self.lends_results = lender_of_results(instruction, plan.as_ref(), &self.known).is_some();
        let arguments: Vec<_> = instruction
            .inputs
            .iter()
            .map(|&input| self.argument(input))
            .collect();
        let mut after = self.known;
        let has_ordinals = has_ordinals(instruction, plan.as_ref(), &after);
        let completes = analysis.step(self.id, index, plan.as_ref(), &mut after);
        after.follow(instruction, has_ordinals, false);
        let types = &after.types;
        let results = match (
            intrinsic_of(instruction.action).zip(plan),
            instruction.action,
        ) {
            (_, action) if action == Action::Bail || !completes && action != Action::Call => {
                let exit = if action == Action::Bail {
                    self.exit_before(step, Reason::Instruction)
                } else {
                    self.guard_exit(step)
                };
                self.code.jump(exit, []);
                None
            }
            (Some((intrinsic, plan)), _) => Some(self.apply(intrinsic, &plan, step, &arguments)),
            _ => self.operation(index, &arguments),
        };
        let Some(results) = results else { return false };
        // A borrowed input keeps what its guard has found out.
        for (input, argument) in instruction.inputs.iter().zip(&arguments) {
            match *input {
                Input::Borrow(slot)
                    if types[slot.index()] != Types::NONE
                        && !instruction.outputs.contains(&slot) =>
                {
                    self.slots[slot.index()] =
                        Some(self.code.convert(argument.value, types[slot.index()]));
                }
                Input::Borrow(slot) | Input::Take(slot) => self.slots[slot.index()] = None,
                Input::Integer(_) => {}
            }
        }
        for (slot, &result) in instruction.outputs.iter().zip(&results) {
            self.slots[slot.index()] = Some(self.code.convert(result, types[slot.index()]));
        }
        self.known = after;
        if instruction.action == Action::JumpUnless {
            self.not_empty = Some(arguments[0].value.bits);
        }
        if let Some(target) = step.target {
            self.branch(index, results.first().map(|flag| flag.bits), target);
        }
        instruction.action.falls_through()
    }

    fn branch(&mut self, index: usize, flag: Option<ir::Value>, target: usize) {
        let action = self.step(index).instruction.action;
        let Some(flag) = flag else {
            if action == Action::Loop {
                self.spend_fuel(target, false);
            }
            return self.jump_to(target);
        };
        let is_direct = self.owed_at(target).is_empty();
        let (block, values) = if is_direct {
            self.edge_to(target)
        } else {
            (self.code.block(), Vec::new())
        };
        let onward = self.code.block();
        // The flag is that of `null` or of the comparison.
        let is_likely = self.linkage.analysis.body(self.id).is_likely_taken(index);
        let is_unlikely_way = if (action == Action::JumpUnless) != is_likely {
            flag
        } else {
            self.code.is(IntCC::Equal, flag, 0)
        };
        let values = arguments(values);
        let mut ways = [(block, &values[..]), (onward, &[])];
        ways.rotate_left(is_likely.into());
        self.code
            .ins()
            .brif(is_unlikely_way, ways[0].0, ways[0].1, ways[1].0, ways[1].1);
        if !is_direct {
            self.code.switch(block);
            self.jump_to(target);
        }
        self.code.switch(onward);
    }

    /// Gives the results of an instruction that is no intrinsic, unless it leaves the function.
    fn operation(&mut self, index: usize, arguments: &[Argument]) -> Option<Vec<Operand>> {
        let step = self.step(index);
        let (instruction, (tag, bits)) = (&step.instruction, step.referent);
        match instruction.action {
            Action::Move => return Some(vec![arguments[0].value]),
            Action::Load if tag == Tag::Float => {
                return Some(vec![Operand::known(
                    tag,
                    self.code.ins().f64const(f64::from_bits(bits)),
                )]);
            }
            Action::Load => return Some(vec![Operand::known(tag, self.code.int(bits as i64))]),
            Action::Drop => self.finish_with(arguments),
            Action::Native => {
                let slice = self.code.fuel();
                let slice = self.code.ins().iadd_imm_s(slice, -1);
                self.code.set_fuel(slice);
                let direct = self
                    .code
                    .abi
                    .direct(arguments.len(), step.results.len())
                    .filter(|_| bits != 0);
                let (helper, number) = direct.map_or(
                    (self.code.abi.call_function, instruction.index as usize),
                    |helper| (helper, bits as usize),
                );
                return Some(self.call_function(
                    Some(helper),
                    number,
                    step,
                    arguments,
                    step.results,
                ));
            }
            Action::Fetch => return Some(vec![self.fetch(step)]),
            Action::Store => self.store(step, arguments[0]),
            Action::Vacate => self.vacate(step, arguments[0].value),
            Action::Caught => {
                let zero = self.code.int(0);
                return Some(
                    [Tag::Integer, Tag::Logical]
                        .map(|tag| Operand::known(tag, zero))
                        .into(),
                );
            }
            action if let Some(required) = action.required() => {
                let exit = self.guard_exit(step);
                self.code.check_type(arguments[0].value, required, exit);
            }
            Action::Pop => return Some(self.pop(step)),
            Action::Push => self.push(step, arguments),
            Action::Discard => drop(
                self.code
                    .call_helper_with(self.code.abi.discard, instruction.index as usize),
            ),
            Action::Save => {
                return Some(vec![Operand::known(
                    Tag::List,
                    self.code.call_helper_with(self.code.abi.save, 0),
                )]);
            }
            Action::Restore => {
                let list = self.own(arguments[0]);
                self.hand_over(self.code.abi.restore, list);
            }
            Action::Return => {
                let results = self.own_all(arguments);
                self.finish(&results);
                return None;
            }
            Action::Jump | Action::Loop => {}
            _ => return self.call(index, step, arguments),
        }
        Some(Vec::new())
    }
}
