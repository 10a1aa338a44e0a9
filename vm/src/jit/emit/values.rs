//! Values in SSA form, and the inline code that copies, releases and allocates them.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    self, Block, BlockArg, FuncRef, InstBuilder, MemFlagsData, SigRef, Type,
};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use foldhash::HashMap;

use crate::jit::runtime::Helper;
use crate::jit::types::Types;
use crate::machine::Machine;
use crate::value::heap::Cell;
use crate::value::{BITS_OFFSET, Tag, Value};

pub const COUNT: usize = offset_of!(Cell, count);
pub const INFO: usize = offset_of!(Cell, info);
pub const HEAD: usize = offset_of!(Cell, head);
pub const TAIL: usize = offset_of!(Cell, tail);

/// A Joy value in registers.
#[derive(Clone, Copy)]
pub struct Operand {
    pub types: Types,
    /// Absent when there is only one type.
    pub tag: Option<ir::Value>,
    /// A float register if the only type is float.
    pub bits: ir::Value,
}

impl Operand {
    pub fn known(tag: Tag, bits: ir::Value) -> Self {
        Self {
            types: Types::of(tag),
            tag: None,
            bits,
        }
    }

    pub fn parts(self) -> impl Iterator<Item = ir::Value> {
        self.tag.into_iter().chain([self.bits])
    }

    /// The registers that a value of these types takes.
    pub fn layout(types: Types) -> &'static [Type] {
        match types.only() {
            Some(Tag::Float) => &[F64],
            Some(_) => &[I64],
            None => &[I64, I64],
        }
    }

    /// Values of these types, from registers in their layouts.
    pub fn from_parts(
        types: impl IntoIterator<Item = Types>,
        mut parts: &[ir::Value],
    ) -> Vec<Self> {
        let one = |types| {
            let own;
            (own, parts) = parts.split_at(Self::layout(types).len());
            Self {
                types,
                tag: (own.len() == 2).then_some(own[0]),
                bits: own[own.len() - 1],
            }
        };
        types.into_iter().map(one).collect()
    }
}

/// Helpers behind a convention that keeps every register, so that calling them on a cold path costs
/// the hot path nothing.
#[derive(Clone, Copy)]
pub struct Stubs {
    pub poll: FuncId,
    pub replenish: FuncId,
    pub release: FuncId,
}

impl Stubs {
    pub fn new(mut make: impl FnMut(Helper) -> Option<FuncId>) -> Option<Self> {
        use crate::jit::runtime::{poll, release, replenish};
        Some(Self {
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
    /// Whether memory has changed since this was last lowered.
    pub has_side_effect: bool,
    imports: HashMap<FuncId, FuncRef>,
    helper_signature: Option<SigRef>,
}

pub fn arguments(values: impl IntoIterator<Item = ir::Value>) -> Vec<BlockArg> {
    values.into_iter().map(BlockArg::from).collect()
}

impl<'a, 'b> Writer<'a, 'b> {
    /// Starts a function, and gives its parameters.
    pub fn new(
        builder: &'a mut FunctionBuilder<'b>,
        module: &'a mut JITModule,
    ) -> (Self, Vec<ir::Value>) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        (
            Self {
                builder,
                module,
                has_side_effect: false,
                imports: HashMap::default(),
                helper_signature: None,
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

    /// A block that takes values of these types, and those values.
    pub fn block_for(
        &mut self,
        types: impl IntoIterator<Item = Types> + Clone,
    ) -> (Block, Vec<Operand>) {
        let block = self.block();
        let layout = types.clone().into_iter().flat_map(Operand::layout);
        let parts: Vec<_> = layout
            .map(|&kind| self.builder.append_block_param(block, kind))
            .collect();
        (block, Operand::from_parts(types, &parts))
    }

    pub fn switch(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    pub fn jump(&mut self, block: Block, values: impl IntoIterator<Item = ir::Value>) {
        self.ins().jump(block, &arguments(values));
    }

    /// Goes to `block` if the condition holds, and on in a new block if not.
    pub fn branch_if(&mut self, condition: ir::Value, block: Block) {
        let onward = self.block();
        self.ins().brif(condition, block, &[], onward, &[]);
        self.switch(onward);
    }

    pub fn branch_unless(&mut self, condition: ir::Value, block: Block) {
        let onward = self.block();
        self.ins().brif(condition, onward, &[], block, &[]);
        self.switch(onward);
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

    pub fn call(&mut self, function: FuncId, arguments: &[ir::Value]) -> Vec<ir::Value> {
        self.has_side_effect = true;
        let function = self.import(function);
        let call = self.ins().call(function, arguments);
        self.builder.inst_results(call).to_vec()
    }

    pub fn call_stub(&mut self, stub: FuncId) {
        let unused = self.machine();
        self.call(stub, &[unused, unused]);
    }

    pub fn call_helper(
        &mut self,
        helper: Helper,
        first: ir::Value,
        second: ir::Value,
    ) -> ir::Value {
        self.has_side_effect = true;
        let signature = *self.helper_signature.get_or_insert_with(|| {
            self.builder.import_signature(super::signature(
                self.module.isa().default_call_conv(),
                [I64; 3],
                [I64],
            ))
        });
        let (address, machine) = (
            self.int((helper as *const ()).expose_provenance() as i64),
            self.machine(),
        );
        let call = self
            .ins()
            .call_indirect(signature, address, &[machine, first, second]);
        self.builder.inst_results(call)[0]
    }

    pub fn call_helper_with(&mut self, helper: Helper, number: usize) -> ir::Value {
        let number = self.int(number as i64);
        self.call_helper(helper, number, number)
    }

    pub fn tag(&mut self, value: Operand) -> ir::Value {
        value
            .tag
            .unwrap_or_else(|| self.int(value.types.only().unwrap_or(Tag::Void) as i64))
    }

    /// The payload in an integer register.
    pub fn raw_bits(&mut self, value: Operand) -> ir::Value {
        if value.types == Types::FLOAT {
            self.ins().bitcast(I64, MemFlagsData::new(), value.bits)
        } else {
            value.bits
        }
    }

    /// The same value in the layout of `types`, among which it is known to be.
    pub fn convert(&mut self, value: Operand, types: Types) -> Operand {
        let bits = match (value.types == Types::FLOAT, types == Types::FLOAT) {
            (false, true) => self.ins().bitcast(F64, MemFlagsData::new(), value.bits),
            (true, false) => self.raw_bits(value),
            _ => value.bits,
        };
        Operand {
            types,
            tag: types.only().is_none().then(|| self.tag(value)),
            bits,
        }
    }

    pub fn convert_all(
        &mut self,
        values: &[Operand],
        types: impl IntoIterator<Item = Types>,
    ) -> Vec<ir::Value> {
        values
            .iter()
            .zip(types)
            .flat_map(|(&value, types)| self.convert(value, types).parts())
            .collect()
    }

    /// Goes to `otherwise` unless the value has one of these types.
    pub fn check_type(&mut self, value: Operand, wanted: Types, otherwise: Block) -> Operand {
        if !value.types.is_within(wanted) {
            let tag = self.tag(value);
            let holds = match (
                (value.types & wanted).only(),
                value.types.without(wanted).only(),
            ) {
                (Some(only), _) => self.is(IntCC::Equal, tag, only as i64),
                (_, Some(excluded)) => self.is(IntCC::NotEqual, tag, excluded as i64),
                _ => {
                    let mask = self.int(wanted.0.into());
                    let shifted = self.ins().ushr(mask, tag);
                    self.ins().band_imm_u(shifted, 1)
                }
            };
            self.branch_unless(holds, otherwise);
        }
        self.convert(
            value,
            if value.types.meets(wanted) {
                value.types & wanted
            } else {
                wanted
            },
        )
    }

    pub fn load_value(&mut self, types: Types, address: ir::Value, offset: usize) -> Operand {
        let tag = types
            .only()
            .is_none()
            .then(|| self.load(I64, address, offset));
        Operand {
            types,
            tag,
            bits: self.load(
                if types == Types::FLOAT { F64 } else { I64 },
                address,
                offset + BITS_OFFSET,
            ),
        }
    }

    pub fn store_value(&mut self, value: Operand, address: ir::Value, offset: usize) {
        let tag = self.tag(value);
        self.store(tag, address, offset);
        self.store(value.bits, address, offset + BITS_OFFSET);
    }

    pub fn exchange_offset(index: usize) -> usize {
        offset_of!(Machine, exchange) + index * size_of::<Value>()
    }

    pub fn give_to_exchange(&mut self, values: &[Operand]) {
        let machine = self.machine();
        values.iter().enumerate().for_each(|(index, &value)| {
            self.store_value(value, machine, Self::exchange_offset(index))
        });
    }

    /// Moves a value out of the exchange.
    pub fn take_from_exchange(&mut self, index: usize, types: Types) -> Operand {
        let machine = self.machine();
        let value = self.load_value(types, machine, Self::exchange_offset(index));
        if types.meets(Types::COUNTED) {
            let void = self.int(Tag::Void as i64);
            self.store(void, machine, Self::exchange_offset(index));
        }
        value
    }

    /// Emits `counted` for the case that the value has a cell. It is given the block that follows.
    fn if_counted(&mut self, value: Operand, counted: impl FnOnce(&mut Self, Block)) {
        if !value.types.meets(Types::COUNTED) {
            return;
        }
        let done = self.block();
        if let Some(tag) = value.tag.filter(|_| !value.types.is_within(Types::COUNTED)) {
            let is_scalar = self.is(IntCC::UnsignedLessThan, tag, Tag::List as i64);
            self.branch_if(is_scalar, done);
        }
        if value.types.meets(Types::LIST) {
            self.branch_unless(value.bits, done);
        }
        counted(self, done);
        self.jump(done, []);
        self.switch(done);
    }

    pub fn add_to_count(&mut self, cell: ir::Value, change: i64) {
        let count = self.load(I32, cell, COUNT);
        let count = self.ins().iadd_imm_s(count, change);
        self.store(count, cell, COUNT);
    }

    pub fn is_unique(&mut self, cell: ir::Value) -> ir::Value {
        let count = self.load(I32, cell, COUNT);
        self.is(IntCC::Equal, count, 1)
    }

    pub fn retain(&mut self, value: Operand) {
        self.if_counted(value, |this, _| this.add_to_count(value.bits, 1));
    }

    pub fn release(&mut self, value: Operand, stubs: Stubs) {
        self.if_counted(value, |this, done| {
            let (last, shared) = (this.cold_block(), this.block());
            let is_last = this.is_unique(value.bits);
            this.ins().brif(is_last, last, &[], shared, &[]);
            this.switch(last);
            let tag = this.tag(value);
            this.call(stubs.release, &[tag, value.bits]);
            this.jump(done, []);
            this.switch(shared);
            this.add_to_count(value.bits, -1);
        });
    }

    /// The value that a list node or a memo holds, without a count of its own.
    pub fn head(&mut self, cell: ir::Value) -> Operand {
        Operand {
            types: Types::ANY,
            tag: Some(self.load_u8(cell, INFO)),
            bits: self.load(I64, cell, HEAD),
        }
    }

    /// A new cell that owns `head` and `tail`.
    pub fn allocate(
        &mut self,
        head: Operand,
        tail: ir::Value,
        free_list: usize,
        stubs: Stubs,
    ) -> ir::Value {
        let free = self.int(free_list as i64);
        let first = self.load(I64, free, 0);
        let (empty, ready) = (self.cold_block(), self.block());
        let cell = self.builder.append_block_param(ready, I64);
        self.ins()
            .brif(first, ready, &arguments([first]), empty, &[]);
        self.switch(empty);
        self.call_stub(stubs.replenish);
        let first = self.load(I64, free, 0);
        self.jump(ready, [first]);
        self.switch(ready);
        let next = self.load(I64, cell, TAIL);
        self.store(next, free, 0);
        let (tag, one) = (self.tag(head), self.int(1));
        self.store_u32(one, cell, COUNT);
        self.store_u32(tag, cell, INFO);
        self.store(head.bits, cell, HEAD);
        self.store(tail, cell, TAIL);
        cell
    }

    /// Frees a cell whose contents have been moved out.
    pub fn recycle(&mut self, cell: ir::Value, free_list: usize) {
        let free = self.int(free_list as i64);
        let next = self.load(I64, free, 0);
        self.store(next, cell, TAIL);
        self.store(cell, free, 0);
    }
}
