//! Inline code for intrinsics on vectors. What is shared, patched, full or out of range goes to `hard`.

use std::mem::offset_of;

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::facts::{Flat, Key};
use super::function::{Argument, Emitter};
use super::values::Operand;
use super::writer::Writer;
use crate::value::buffer::{Form, Layout, Trailer, VectorCell};
use crate::value::{Tag, Types};

const LAYOUT: usize = offset_of!(VectorCell, form.layout);
const TAG: usize = offset_of!(VectorCell, form.tag);
const IS_VIEW: usize = offset_of!(VectorCell, form.is_view);
const DATA: usize = offset_of!(VectorCell, data);
const LENGTH: usize = offset_of!(VectorCell, length);
const ROOM: usize = offset_of!(VectorCell, room);

/// The first eight bytes of a cell that has one owner and this form, and is no view.
fn header(form: Form) -> i64 {
    1 | (form.layout as i64) << (8 * LAYOUT) | i64::from(form.tag) << (8 * TAG)
}

impl Writer<'_, '_> {
    pub fn length(&mut self, vector: ir::Value) -> ir::Value {
        self.load_u32(vector, LENGTH)
    }

    pub fn check_below(&mut self, index: ir::Value, bound: ir::Value, hard: Block) {
        let is_beyond = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, index, bound);
        self.branch_if(is_beyond, hard);
    }

    pub fn check_index(&mut self, vector: ir::Value, index: ir::Value, hard: Block) {
        let length = self.length(vector);
        self.check_below(index, length, hard);
    }

    /// Gives the length.
    pub fn check_room(&mut self, vector: ir::Value, hard: Block) -> ir::Value {
        let (length, room) = (self.length(vector), self.load_u32(vector, ROOM));
        self.check_below(length, room, hard);
        length
    }

    pub fn check_layout(&mut self, vector: ir::Value, layout: Layout, other: Block) {
        let actual = self.load_u8(vector, LAYOUT);
        let differs = self.is(IntCC::NotEqual, actual, layout as i64);
        self.branch_if(differs, other);
    }

    /// Goes to `other` unless the buffer has this form and no other cell or value can see it.
    pub fn check_exclusive(&mut self, vector: ir::Value, form: Form, other: Block) {
        let actual = self.load(I64, vector, 0);
        let differs = self.is(IntCC::NotEqual, actual, header(form));
        self.branch_if(differs, other);
    }

    pub fn data(&mut self, vector: ir::Value) -> ir::Value {
        self.load(I64, vector, DATA)
    }

    pub fn place(&mut self, vector: ir::Value, layout: Layout, index: ir::Value) -> ir::Value {
        let (data, width) = (self.data(vector), Form::new(layout, Tag::Void).width());
        let offset = self.ins().ishl_imm_u(index, i64::from(width.ilog2()));
        self.ins().iadd(data, offset)
    }

    /// Goes to `other` unless it is a view of a vector that is uniform or mixed.
    pub fn owner_of_view(&mut self, vector: ir::Value, other: Block) -> ir::Value {
        let (is_view, layout) = (self.load_u8(vector, IS_VIEW), self.load_u8(vector, LAYOUT));
        self.branch_unless(is_view, other);
        let is_bytes = self.is(IntCC::Equal, layout, Layout::Bytes as i64);
        self.branch_if(is_bytes, other);
        let (room, is_mixed) = (
            self.load_u32(vector, ROOM),
            self.is(IntCC::Equal, layout, Layout::Mixed as i64),
        );
        let [mixed, uniform] =
            [Layout::Mixed, Layout::Uniform].map(|it| self.place(vector, it, room));
        let trailer = self.ins().select(is_mixed, mixed, uniform);
        self.load(I64, trailer, offset_of!(Trailer, owner))
    }

    pub fn add_to_length(&mut self, vector: ir::Value, change: i64) {
        let length = self.length(vector);
        let length = self.ins().iadd_imm_s(length, change);
        self.store_u32(length, vector, LENGTH);
    }

    /// A member at an address, with no count of its own.
    fn member(&mut self, form: Form, place: ir::Value) -> Operand {
        match (form.layout, form.member_tag()) {
            (Layout::Mixed, _) => self.load_value(Types::ANY, place, 0),
            (Layout::Uniform, tag) => {
                Operand::known(tag, self.load(Operand::layout(Types::of(tag))[0], place, 0))
            }
            _ => Operand::known(Tag::Integer, self.load_u8(place, 0)),
        }
    }

    fn check_form(&mut self, vector: ir::Value, form: Form, other: Block) {
        let actual = self
            .ins()
            .uload16(I64, ir::MemFlagsData::trusted(), vector, LAYOUT as i32);
        let differs = self.is(IntCC::NotEqual, actual, header(form) >> (8 * LAYOUT));
        self.branch_if(differs, other);
    }

    /// Reads a member that is known to be there, from a vector of this form or of any. `then` follows
    /// on each layout's path, and is given the member and its address.
    fn read_member(
        &mut self,
        vector: ir::Value,
        form: Option<Form>,
        index: ir::Value,
        hard: Block,
        mut then: impl FnMut(&mut Self, Layout, Operand, ir::Value),
    ) -> Operand {
        if let Some(form) = form {
            self.check_form(vector, form, hard);
            let place = self.place(vector, form.layout, index);
            let member = self.member(form, place);
            then(self, form.layout, member, place);
            return member;
        }
        let (done, result) = self.block_for([Types::ANY]);
        let forms = [
            Form::new(Layout::Uniform, Tag::Integer),
            Form::MIXED,
            Form::BYTES,
        ];
        for (form, next) in forms.into_iter().zip([self.block(), self.block(), hard]) {
            self.check_layout(vector, form.layout, next);
            let place = self.place(vector, form.layout, index);
            let mut member = self.member(form, place);
            if form.layout == Layout::Uniform {
                (member.types, member.tag) = (Types::SCALAR, Some(self.load_u8(vector, TAG)));
            }
            then(self, form.layout, member, place);
            let member = self.convert(member, Types::ANY);
            self.jump(done, member.parts());
            self.switch(if next == hard { done } else { next });
        }
        result[0]
    }
}

impl Emitter<'_, '_> {
    pub(super) fn key(&self, value: ir::Value) -> Key {
        self.code
            .known_integer(value)
            .map_or(Key::Value(value), Key::Constant)
    }

    /// The address of a member of a vector that has this form.
    fn place_in(
        &mut self,
        vector: ir::Value,
        form: Form,
        index: ir::Value,
        hard: Block,
    ) -> ir::Value {
        let (known, key) = (
            self.facts.vector(vector).filter(|flat| flat.form == form),
            self.key(index),
        );
        if let Some(place) = known.and(self.facts.place(vector, key)) {
            return place;
        }
        let flat = known.unwrap_or_else(|| {
            self.code.check_form(vector, form, hard);
            let flat = Flat {
                form,
                data: self.code.data(vector),
                length: self.code.length(vector),
                least: 0,
            };
            self.facts.note_vector(vector, flat);
            flat
        });
        self.code.check_below(index, flat.length, hard);
        let offset = self
            .code
            .ins()
            .ishl_imm_u(index, i64::from(form.width().ilog2()));
        let place = self.code.ins().iadd(flat.data, offset);
        self.facts.note_place(vector, key, place);
        place
    }

    /// Reads a member, if there is one, as [`Writer::read_member`] does.
    fn find_member(
        &mut self,
        vector: ir::Value,
        form: Option<Form>,
        index: ir::Value,
        hard: Block,
        mut then: impl FnMut(&mut Writer, Layout, Operand, ir::Value),
    ) -> Operand {
        let Some(form) = form else {
            self.code.check_index(vector, index, hard);
            return self.code.read_member(
                vector,
                None,
                index,
                hard,
                |code, layout, member, place| then(code, layout, member, place),
            );
        };
        let place = self.place_in(vector, form, index, hard);
        let member = self.code.member(form, place);
        then(&mut self.code, form.layout, member, place);
        member
    }

    /// A member, with a count of its own unless it is lent.
    pub(super) fn member_at(
        &mut self,
        vector: ir::Value,
        form: Option<Form>,
        index: ir::Value,
        hard: Block,
    ) -> Operand {
        let is_lent = self.lends_results;
        self.find_member(vector, form, index, hard, |code, _, member, _| {
            if !is_lent {
                code.retain(member);
            }
        })
    }

    /// A member that is about to be replaced: moved out if the vector is ours alone, or else `hard`.
    pub(super) fn take_member(
        &mut self,
        vector: ir::Value,
        form: Option<Form>,
        index: ir::Value,
        hard: Block,
    ) -> Operand {
        let mut emptied = None;
        let member = self.find_member(vector, form, index, hard, |code, layout, _, place| {
            if layout == Layout::Mixed {
                code.check_exclusive(vector, Form::MIXED, hard);
                let void = code.int(Tag::Void as i64);
                code.store(void, place, 0);
                emptied = form.and(Some(place));
            }
        });
        emptied
            .into_iter()
            .for_each(|place| self.facts.note_emptied(place));
        member
    }

    /// Writes a member within the room of a vector that we own, if its form takes that as it is.
    pub(super) fn write_member(
        &mut self,
        vector: ir::Value,
        form: Option<Form>,
        index: ir::Value,
        member: Argument,
        replaces: bool,
        hard: Block,
    ) {
        if let Some(form) = form {
            let place = if replaces {
                self.place_in(vector, form, index, hard)
            } else {
                self.code.place(vector, form.layout, index)
            };
            let is_emptied = self.facts.fill(place);
            if !is_emptied {
                self.code.check_exclusive(vector, form, hard);
            }
            if form.layout == Layout::Mixed {
                return self.replace_value(place, 0, member, replaces && !is_emptied);
            }
            let value = self
                .code
                .check_type(member.value, Types::of(form.member_tag()), hard);
            return self.code.store(value.bits, place, 0);
        }
        if replaces {
            self.code.check_index(vector, index, hard);
        }
        let (done, value) = (self.code.block(), member.value);
        if value.types.meets(Types::SCALAR) {
            let (other, tag) = (self.code.block(), self.code.tag(value));
            let shifted = self.code.ins().ishl_imm_u(tag, 8 * TAG as i64);
            let wanted = self
                .code
                .ins()
                .bor_imm_u(shifted, header(Form::new(Layout::Uniform, Tag::Void)));
            let actual = self.code.load(I64, vector, 0);
            let differs = self.code.ins().icmp(IntCC::NotEqual, actual, wanted);
            self.code.branch_if(differs, other);
            let place = self.code.place(vector, Layout::Uniform, index);
            self.code.store(value.bits, place, 0);
            self.code.jump(done, []);
            self.code.switch(other);
        }
        self.code.check_exclusive(vector, Form::MIXED, hard);
        let place = self.code.place(vector, Layout::Mixed, index);
        self.replace_value(place, 0, member, replaces);
        self.code.jump(done, []);
        self.code.switch(done);
    }

    pub(super) fn replace_value(
        &mut self,
        place: ir::Value,
        offset: usize,
        new: Argument,
        releases_old: bool,
    ) {
        let old = releases_old.then(|| self.code.load_value(Types::ANY, place, offset));
        let new = self.own(new);
        self.code.store_value(new, place, offset);
        old.into_iter()
            .for_each(|old| self.code.release(old, self.linkage.stubs));
    }

    /// A cell for a flat vector that is ours alone to narrow: its own, or else a view that takes over our count.
    fn own_cell(&mut self, vector: Argument, form: Option<Form>, hard: Block) -> ir::Value {
        let (cell, shared, (done, own)) = (
            vector.value.bits,
            self.code.block(),
            self.code.block_for([Types::VECTOR]),
        );
        self.check_ours(vector, shared);
        self.code.jump(done, [cell]);
        self.code.switch(shared);
        let (is_view, layout) = (
            self.code.load_u8(cell, IS_VIEW),
            self.code.load_u8(cell, LAYOUT),
        );
        self.code.branch_if(is_view, hard);
        // Nothing may go to `hard` once the view is made.
        if let Some(form) = form {
            self.code.check_form(cell, form, hard);
        } else {
            let is_patched = self.code.is(IntCC::Equal, layout, Layout::Patched as i64);
            self.code.branch_if(is_patched, hard);
        }
        self.own(vector);
        let info = self.code.load_u32(cell, LAYOUT);
        let info = self
            .code
            .ins()
            .bor_imm_u(info, 1 << (8 * (IS_VIEW - LAYOUT)));
        let words = [DATA, LENGTH].map(|offset| self.code.load(I64, cell, offset));
        let view = self.code.new_cell(info, words, self.linkage.stubs);
        self.code.jump(done, [view]);
        self.code.switch(done);
        own[0].bits
    }

    /// The first or the last member, and the vector without it.
    fn remove_member(
        &mut self,
        vector: Argument,
        form: Option<Form>,
        is_first: bool,
        hard: Block,
    ) -> [Operand; 2] {
        let length = self.code.length(vector.value.bits);
        self.code.branch_unless(length, hard);
        let cell = self.own_cell(vector, form, hard);
        let index = if is_first {
            self.code.int(0)
        } else {
            self.code.ins().iadd_imm_s(length, -1)
        };
        let member = self
            .code
            .read_member(cell, form, index, hard, |code, layout, member, _| {
                if layout == Layout::Mixed {
                    let (is_view, owned) = (code.load_u8(cell, IS_VIEW), code.block());
                    code.branch_unless(is_view, owned);
                    code.retain(member);
                    code.jump(owned, []);
                    code.switch(owned);
                }
                if is_first {
                    let one = code.int(1);
                    let (second, room) = (code.place(cell, layout, one), code.load_u32(cell, ROOM));
                    let room = code.ins().iadd_imm_s(room, -1);
                    code.store(second, cell, DATA);
                    code.store_u32(room, cell, ROOM);
                }
            });
        self.code.add_to_length(cell, -1);
        self.facts.forget(vector.value.bits);
        [member, Operand::known(Tag::Vector, cell)]
    }

    /// Goes to `hard` unless the instruction owns the argument.
    pub(super) fn check_taken(&mut self, argument: Argument, hard: Block) {
        let is_taken = self.code.int(argument.is_taken.into());
        self.code.branch_unless(is_taken, hard);
    }

    pub(super) fn on_vector(
        &mut self,
        intrinsic: Intrinsic,
        form: Option<Form>,
        arguments: &[Argument],
        hard: Block,
    ) -> Vec<Operand> {
        use Intrinsic::*;
        let (vector, last) = (arguments[0], arguments[arguments.len() - 1]);
        let cell = vector.value.bits;
        let result = match intrinsic {
            SetAt => {
                self.check_taken(vector, hard);
                self.write_member(cell, form, arguments[1].value.bits, last, true, hard);
                return vec![vector.value];
            }
            Push => {
                self.check_taken(vector, hard);
                let length = self.code.check_room(cell, hard);
                self.write_member(cell, form, length, last, false, hard);
                self.code.add_to_length(cell, 1);
                self.facts.forget(cell);
                return vec![vector.value];
            }
            TakeAt => {
                self.check_taken(vector, hard);
                return vec![
                    vector.value,
                    self.take_member(cell, form, last.value.bits, hard),
                ];
            }
            Uncons => return self.remove_member(vector, form, true, hard).into(),
            Unpush => {
                let [last, front] = self.remove_member(vector, form, false, hard);
                return vec![front, last];
            }
            Rest => {
                let [first, rest] = self.remove_member(vector, form, true, hard);
                self.code.release(first, self.linkage.stubs);
                return vec![rest];
            }
            At => self.member_at(cell, form, last.value.bits, hard),
            First => {
                let start = self.code.int(0);
                self.member_at(cell, form, start, hard)
            }
            Last => {
                let length = self.code.length(cell);
                let end = self.code.ins().iadd_imm_s(length, -1);
                self.member_at(cell, form, end, hard)
            }
            Size => Operand::known(Tag::Integer, self.code.length(cell)),
            _ => {
                let length = self.code.length(cell);
                let is_empty = self.code.is(IntCC::Equal, length, 0);
                self.code.logical(is_empty)
            }
        };
        self.finish_with(arguments);
        vec![result]
    }
}
