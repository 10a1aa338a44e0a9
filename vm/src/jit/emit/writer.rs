//! A function being built: blocks, memory and calls, in fewer words than Cranelift takes.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self, Block, BlockArg, FuncRef, InstBuilder, MemFlagsData, SigRef, Type,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use foldhash::HashMap;

use crate::jit::abi::{Abi, Helper};

/// Helpers behind a convention that keeps every register, so that calling them on a cold path costs
/// the hot path nothing. Their arguments and results go through memory: a value that needs a certain
/// register anywhere is apt to lose its register everywhere.
#[derive(Clone, Copy)]
pub struct Stubs {
    pub apply: FuncId,
    pub copy_record: FuncId,
    pub poll: FuncId,
    pub replenish: FuncId,
    pub release: FuncId,
}

impl Stubs {
    pub fn new(abi: &Abi, mut make: impl FnMut(Helper) -> Option<FuncId>) -> Option<Self> {
        let Abi {
            poll,
            release,
            replenish,
            ..
        } = *abi;
        Some(Self {
            apply: make(abi.apply)?,
            copy_record: make(abi.copy_record)?,
            poll: make(poll)?,
            replenish: make(replenish)?,
            release: make(release)?,
        })
    }
}

/// A function being built.
pub struct Writer<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub module: &'a mut JITModule,
    pub abi: &'static Abi,
    /// Whether memory has changed since this was last lowered.
    pub has_side_effect: bool,
    imports: HashMap<FuncId, FuncRef>,
    helper_signature: Option<SigRef>,
    /// The slice of fuel, in a function whose loops keep it in a register.
    fuel: Option<Variable>,
    /// The address of the head of the free list.
    pub free_list: usize,
    /// That head, in a function that allocates and so keeps it in a register.
    pub first_free: Option<Variable>,
}

pub fn arguments(values: impl IntoIterator<Item = ir::Value>) -> Vec<BlockArg> {
    values.into_iter().map(BlockArg::from).collect()
}

impl<'a, 'b> Writer<'a, 'b> {
    /// Starts a function, and gives its parameters.
    pub fn new(
        builder: &'a mut FunctionBuilder<'b>,
        module: &'a mut JITModule,
        abi: &'static Abi,
    ) -> (Self, Vec<ir::Value>) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        (
            Self {
                builder,
                module,
                abi,
                has_side_effect: false,
                imports: HashMap::default(),
                helper_signature: None,
                fuel: None,
                free_list: 0,
                first_free: None,
            },
            parameters,
        )
    }

    pub fn ins(&mut self) -> impl InstBuilder<'_> + use<'_, 'a, 'b> {
        self.builder.ins()
    }

    pub fn int(&mut self, number: i64) -> ir::Value {
        self.ins().iconst(I64, number)
    }

    pub fn machine(&mut self) -> ir::Value {
        self.ins().get_pinned_reg(I64)
    }

    pub fn load(&mut self, kind: Type, address: ir::Value, offset: usize) -> ir::Value {
        self.ins()
            .load(kind, MemFlagsData::trusted(), address, offset as i32)
    }

    pub fn load_u32(&mut self, address: ir::Value, offset: usize) -> ir::Value {
        self.ins()
            .uload32(MemFlagsData::trusted(), address, offset as i32)
    }

    pub fn load_u8(&mut self, address: ir::Value, offset: usize) -> ir::Value {
        self.ins()
            .uload8(I64, MemFlagsData::trusted(), address, offset as i32)
    }

    pub fn store(&mut self, value: ir::Value, address: ir::Value, offset: usize) {
        self.has_side_effect = true;
        self.ins()
            .store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    pub fn store_u8(&mut self, value: ir::Value, address: ir::Value, offset: usize) {
        let narrow = self.ins().ireduce(ir::types::I8, value);
        self.store(narrow, address, offset);
    }

    pub fn store_u32(&mut self, value: ir::Value, address: ir::Value, offset: usize) {
        let narrow = self.ins().ireduce(I32, value);
        self.store(narrow, address, offset);
    }

    pub fn is(&mut self, condition: IntCC, value: ir::Value, number: i64) -> ir::Value {
        self.ins().icmp_imm_s(condition, value, number)
    }

    pub fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    pub fn switch(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    pub fn jump(&mut self, block: Block, values: impl IntoIterator<Item = ir::Value>) {
        self.ins().jump(block, &arguments(values));
    }

    /// Goes to `block` if the condition holds, and on in a new block if not. Cranelift lays a branch's
    /// second target out next, so that is always the likelier.
    pub fn branch_if(&mut self, condition: ir::Value, block: Block) {
        let onward = self.block();
        self.ins().brif(condition, block, &[], onward, &[]);
        self.switch(onward);
    }

    pub fn branch_unless(&mut self, condition: ir::Value, block: Block) {
        let fails = self.is(IntCC::Equal, condition, 0);
        self.branch_if(fails, block);
    }

    /// Emits `rarely` out of line, to run first if the condition holds.
    pub fn on_cold_path(&mut self, condition: ir::Value, rarely: impl FnOnce(&mut Self)) {
        let (cold, onward) = (self.cold_block(), self.block());
        self.ins().brif(condition, cold, &[], onward, &[]);
        self.switch(cold);
        rarely(self);
        self.jump(onward, []);
        self.switch(onward);
    }

    pub fn import(&mut self, function: FuncId) -> FuncRef {
        *self.imports.entry(function).or_insert_with(|| {
            self.module
                .declare_func_in_func(function, self.builder.func)
        })
    }

    pub fn keep_fuel_in_register(&mut self) {
        self.fuel = Some(self.builder.declare_var(I64));
        self.reload_fuel();
    }

    pub fn fuel(&mut self) -> ir::Value {
        if let Some(fuel) = self.fuel {
            return self.builder.use_var(fuel);
        }
        let machine = self.machine();
        self.load(I64, machine, self.abi.slice)
    }

    pub fn set_fuel(&mut self, slice: ir::Value) {
        self.has_side_effect = true;
        match self.fuel {
            Some(fuel) => self.builder.def_var(fuel, slice),
            None => self.store_fuel(slice),
        }
    }

    fn store_fuel(&mut self, slice: ir::Value) {
        let machine = self.machine();
        self.store(slice, machine, self.abi.slice);
    }

    /// Must precede whatever leaves the function or may look at the fuel.
    pub fn save_registers(&mut self) {
        self.save_free_list();
        if self.fuel.is_some() {
            let slice = self.fuel();
            self.store_fuel(slice);
        }
    }

    fn reload_fuel(&mut self) {
        if let Some(fuel) = self.fuel {
            let machine = self.machine();
            let slice = self.load(I64, machine, self.abi.slice);
            self.builder.def_var(fuel, slice);
        }
    }

    /// Emits a call that may use fuel, and gives its results.
    pub fn metered(&mut self, call: impl FnOnce(&mut Self) -> ir::Inst) -> Vec<ir::Value> {
        self.save_registers();
        let call = call(self);
        self.has_side_effect = true;
        self.reload_fuel();
        self.reload_free_list();
        self.builder.inst_results(call).to_vec()
    }

    pub fn call(&mut self, function: FuncId, arguments: &[ir::Value]) -> Vec<ir::Value> {
        let function = self.import(function);
        self.metered(|this| this.ins().call(function, arguments))
    }

    fn stub_call(&mut self, stub: FuncId, arguments: Option<[ir::Value; 2]>) -> ir::Inst {
        let (stub, machine) = (self.import(stub), self.machine());
        for (index, argument) in arguments.into_iter().flatten().enumerate() {
            self.store(
                argument,
                machine,
                self.abi.stub_words + index * size_of::<u64>(),
            );
        }
        self.ins().call(stub, &[])
    }

    /// What the last stub gave.
    pub fn stub_result(&mut self) -> ir::Value {
        let machine = self.machine();
        self.load(I64, machine, self.abi.stub_words)
    }

    /// Calls a stub that uses no fuel, by default on nothing that it looks at.
    pub fn call_stub(&mut self, stub: FuncId, arguments: Option<[ir::Value; 2]>) {
        self.has_side_effect = true;
        self.save_free_list();
        self.stub_call(stub, arguments);
        self.reload_free_list();
    }

    pub fn call_metered_stub(&mut self, stub: FuncId, arguments: Option<[ir::Value; 2]>) {
        self.metered(|this| this.stub_call(stub, arguments));
    }

    pub fn call_helper(
        &mut self,
        helper: Helper,
        first: ir::Value,
        second: ir::Value,
    ) -> ir::Value {
        let signature = *self.helper_signature.get_or_insert_with(|| {
            self.builder.import_signature(super::signature(
                self.module.isa().default_call_conv(),
                [I64; 3],
                [I64],
            ))
        });
        let (address, machine) = (self.int(helper.0 as i64), self.machine());
        self.metered(|this| {
            this.ins()
                .call_indirect(signature, address, &[machine, first, second])
        })[0]
    }

    pub fn call_helper_with(&mut self, helper: Helper, number: usize) -> ir::Value {
        let number = self.int(number as i64);
        self.call_helper(helper, number, number)
    }
}
