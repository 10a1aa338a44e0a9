//! Inline code that counts, allocates and frees cells.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder};

use cranelift_module::FuncId;

use super::values::Operand;
use super::writer::{Stubs, Writer};
use crate::value::heap::Cell;
use crate::value::text::TextCell;
use crate::value::{BITS_OFFSET, Tag, Types};

const COUNT: usize = offset_of!(Cell, count);
pub const INFO: usize = offset_of!(Cell, info);
pub const HEAD: usize = offset_of!(Cell, head);
pub const TAIL: usize = offset_of!(Cell, tail);

impl Writer<'_, '_> {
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
            this.call_stub(stubs.release, Some([tag, value.bits]));
            this.jump(done, []);
            this.switch(shared);
            this.add_to_count(value.bits, -1);
        });
    }

    /// The body of [`quick_release`](super::quick_release). The stub's value has its last count.
    pub fn free_simply(&mut self, release: FuncId) {
        let machine = self.machine();
        let value = self.load_value(Types::ANY, machine, self.abi.stub_words);
        let [not_list, other, freed, shared_tail, done] = [(); 5].map(|()| self.block());
        let (next, node) = self.block_for([Types::LIST]);
        self.check_type(value, Types::LIST, not_list);
        self.jump(next, [value.bits]);

        self.switch(next);
        let (node, head) = (node[0].bits, self.head(node[0].bits));
        self.store(node, machine, self.abi.stub_words + BITS_OFFSET);
        self.if_counted(head, |this, _| {
            let is_last = this.is_unique(head.bits);
            this.branch_if(is_last, other);
            this.add_to_count(head.bits, -1);
        });
        let tail = self.load(I64, node, TAIL);
        self.recycle(node);
        self.branch_unless(tail, done);
        let is_last = self.is_unique(tail);
        self.ins()
            .brif(is_last, next, &[tail.into()], shared_tail, &[]);
        self.switch(shared_tail);
        self.add_to_count(tail, -1);
        self.jump(done, []);

        self.switch(not_list);
        let not_text = self.block();
        self.check_type(value, Types::TEXT, not_text);
        let is_short = self.load_u8(value.bits, offset_of!(TextCell, is_short));
        self.ins().brif(is_short, freed, &[], other, &[]);
        self.switch(not_text);
        self.check_type(value, Types::VECTOR, other);
        let owner = self.owner_of_view(value.bits, other);
        let is_last = self.is_unique(owner);
        self.branch_if(is_last, other);
        self.add_to_count(owner, -1);
        self.jump(freed, []);
        self.switch(freed);
        self.recycle(value.bits);
        self.jump(done, []);

        self.switch(other);
        self.call_stub(release, None);
        self.jump(done, []);
        self.switch(done);
        self.ins().return_(&[]);
    }

    /// The value that a list node or a memo holds, without a count of its own.
    pub fn head(&mut self, cell: ir::Value) -> Operand {
        Operand {
            types: Types::ANY,
            tag: Some(self.load_u8(cell, INFO)),
            bits: self.load(I64, cell, HEAD),
        }
    }

    pub fn keep_free_list_in_register(&mut self) {
        self.first_free = Some(self.builder.declare_var(I64));
        self.reload_free_list();
    }

    fn load_first_free(&mut self) -> ir::Value {
        let address = self.int(self.free_list as i64);
        self.load(I64, address, 0)
    }

    /// Must follow whatever may allocate or free elsewhere.
    pub fn reload_free_list(&mut self) {
        if let Some(copy) = self.first_free {
            let first = self.load_first_free();
            self.builder.def_var(copy, first);
        }
    }

    fn first_free(&mut self) -> ir::Value {
        match self.first_free {
            Some(copy) => self.builder.use_var(copy),
            None => self.load_first_free(),
        }
    }

    fn store_first_free(&mut self, cell: ir::Value) {
        let address = self.int(self.free_list as i64);
        self.store(cell, address, 0);
    }

    /// Must precede whatever may allocate or free elsewhere, or leaves the function.
    pub fn save_free_list(&mut self) {
        if self.first_free.is_some() {
            let first = self.first_free();
            self.store_first_free(first);
        }
    }

    fn set_first_free(&mut self, cell: ir::Value) {
        match self.first_free {
            Some(copy) => self.builder.def_var(copy, cell),
            None => self.store_first_free(cell),
        }
    }

    /// A new cell that owns `head` and `tail`.
    pub fn allocate(&mut self, head: Operand, tail: ir::Value, stubs: Stubs) -> ir::Value {
        let first = self.first_free();
        let is_empty = self.is(IntCC::Equal, first, 0);
        self.on_cold_path(is_empty, |this| {
            this.call_stub(stubs.replenish, None);
        });
        let cell = self.first_free();
        let next = self.load(I64, cell, TAIL);
        self.set_first_free(next);
        let (tag, one) = (self.tag(head), self.int(1));
        self.store_u32(one, cell, COUNT);
        self.store_u32(tag, cell, INFO);
        self.store(head.bits, cell, HEAD);
        self.store(tail, cell, TAIL);
        cell
    }

    /// A new cell of any kind, from its `info` and its two words.
    pub fn new_cell(
        &mut self,
        info: ir::Value,
        [head, tail]: [ir::Value; 2],
        stubs: Stubs,
    ) -> ir::Value {
        self.allocate(
            Operand {
                types: Types::ANY,
                tag: Some(info),
                bits: head,
            },
            tail,
            stubs,
        )
    }

    /// Frees a cell whose contents have been moved out.
    pub fn recycle(&mut self, cell: ir::Value) {
        let next = self.first_free();
        self.store(next, cell, TAIL);
        self.set_first_free(cell);
    }
}
