//! Inline code for intrinsics on dictionaries: a name that a record has where it was last found,
//! and an integer in a table with a direct index. Everything else goes to `hard`.

use std::mem::offset_of;

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::facts::{Flat, Key};
use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::seen::{Seen, key};
use crate::value::buffer::{Form, Layout};
use crate::value::text::TextCell;
use crate::value::{BITS_OFFSET, Tag, Types, Value, field};

const INTEGERS: Form = Form::new(Layout::Uniform, Tag::Integer);

fn bits_of_field(index: usize) -> usize {
    index * size_of::<Value>() + BITS_OFFSET
}

impl Emitter<'_, '_> {
    pub(super) fn on_dict(
        &mut self,
        intrinsic: Intrinsic,
        seen: Seen,
        arguments: &[Argument],
        hard: Block,
    ) -> Vec<Operand> {
        let (mut dict, key) = (arguments[0], arguments[1]);
        let changes = matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey);
        let is_integer = key.value.types == Types::INTEGER
            || key.value.types.meets(Types::INTEGER) && seen.has(key::INTEGER);
        let may_copy = !is_integer && seen.has(key::SHARED);
        if changes && !may_copy {
            self.check_taken(dict, hard);
        }
        let value = self.code.check_type(
            key.value,
            if is_integer {
                Types::INTEGER
            } else {
                Types::TEXT
            },
            hard,
        );
        let found = if is_integer {
            if changes {
                self.code
                    .check_exclusive(dict.value.bits, Form::MIXED, hard);
            }
            self.in_table(intrinsic, arguments, value.bits, hard)
        } else {
            let mut entry = self.entry(
                dict.value.bits,
                value.bits,
                !seen.has(key::SEARCHED) && !seen.has(Seen::OTHER),
                hard,
            );
            let is_emptied = intrinsic == Intrinsic::Put && dict.is_taken && self.facts.fill(entry);
            if changes && !is_emptied && may_copy {
                (dict.value.bits, entry) = self.unshare(dict, entry);
                self.facts
                    .note_place(dict.value.bits, self.key(value.bits), entry);
            } else if changes && !is_emptied {
                self.code
                    .check_exclusive(dict.value.bits, Form::MIXED, hard);
            }
            self.in_entry(intrinsic, arguments, entry, is_emptied)
        };
        self.finish_with(&[Argument { value, ..key }]);
        if !changes {
            self.finish_with(&[dict]);
        }
        changes
            .then_some(dict.value)
            .into_iter()
            .chain(found)
            .collect()
    }

    /// The address of a name's entry. A constant that has never moved is expected where it is now.
    fn entry(
        &mut self,
        record: ir::Value,
        name: ir::Value,
        is_settled: bool,
        hard: Block,
    ) -> ir::Value {
        let key = self.key(name);
        if let Some(entry) = self.facts.place(record, key) {
            return entry;
        }
        let known = self.facts.vector(record);
        let mut flat = known.unwrap_or_else(|| Flat {
            form: Form::MIXED,
            data: self.code.data(record),
            length: self.code.length(record),
            least: 0,
        });
        let index = match key {
            Key::Constant(bits)
                if is_settled
                    && let Some(place) = self
                        .linkage
                        .analysis
                        .body(self.id)
                        .names
                        .get(&(bits as u64)) =>
            {
                let index = self.code.int(2 * *place as i64);
                if flat.least <= 2 * place {
                    self.code.check_below(index, flat.length, hard);
                    flat.least = 2 * place + 1;
                }
                index
            }
            _ => {
                let place = self.code.load_u8(name, offset_of!(TextCell, last_place));
                let index = self.code.ins().iadd(place, place);
                self.code.check_below(index, flat.length, hard);
                index
            }
        };
        let offset = self.code.ins().imul_imm_s(index, size_of::<Value>() as i64);
        let entry = self.code.ins().iadd(flat.data, offset);
        let found = self.code.load(I64, entry, BITS_OFFSET);
        let differs = self.code.ins().icmp(IntCC::NotEqual, found, name);
        self.code.branch_if(differs, hard);
        self.facts.note_vector(record, flat);
        self.facts.note_place(record, key, entry);
        entry
    }

    /// A record that is ours alone, copied if need be, and where one of its entries is.
    fn unshare(&mut self, record: Argument, entry: ir::Value) -> (ir::Value, ir::Value) {
        let (cell, (shared, (done, own))) = (
            self.own(record).bits,
            (
                self.code.cold_block(),
                self.code.block_for([Types::INTEGER; 2]),
            ),
        );
        self.code.check_exclusive(cell, Form::MIXED, shared);
        self.code.jump(done, [cell, entry]);
        self.code.switch(shared);
        let old_data = self.code.data(cell);
        self.code
            .call_stub(self.linkage.stubs.copy_record, Some([cell; 2]));
        let copy = self.code.stub_result();
        let (data, offset) = (self.code.data(copy), self.code.ins().isub(entry, old_data));
        let moved = self.code.ins().iadd(data, offset);
        self.code.jump(done, [copy, moved]);
        self.code.switch(done);
        (own[0].bits, own[1].bits)
    }

    /// What is found, if the intrinsic gives that. It disposes of a third argument.
    fn in_entry(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        entry: ir::Value,
        is_emptied: bool,
    ) -> Option<Operand> {
        let value = self.code.load_value(Types::ANY, entry, size_of::<Value>());
        match intrinsic {
            Intrinsic::Put => {
                self.replace_value(entry, size_of::<Value>(), arguments[2], !is_emptied);
                return None;
            }
            Intrinsic::Has => return Some(Operand::known(Tag::Logical, self.code.int(1))),
            Intrinsic::TakeKey => {
                let void = self.code.int(Tag::Void as i64);
                self.code.store(void, entry, size_of::<Value>());
                self.facts.note_emptied(entry);
            }
            _ if self.lends_results => {}
            _ => self.code.retain(value),
        }
        self.finish_with(&arguments[2..]);
        Some(value)
    }

    fn in_table(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        key: ir::Value,
        hard: Block,
    ) -> Option<Operand> {
        let table = arguments[0].value.bits;
        let length = self.code.length(table);
        let is_record = self.code.is(IntCC::NotEqual, length, field::COUNT as i64);
        self.code.branch_if(is_record, hard);
        let fields = self.code.data(table);
        let [is_direct, index, values] = [field::IS_DIRECT, field::INDEX, field::VALUES]
            .map(|field| self.code.load(I64, fields, bits_of_field(field)));
        self.code.branch_unless(is_direct, hard);
        self.code.check_index(index, key, hard);
        self.code.check_layout(index, Layout::Uniform, hard);
        let position = self.code.place(index, Layout::Uniform, key);
        let item = self.code.load(I64, position, 0);
        let place = self.code.ins().iadd_imm_s(item, -1);
        if intrinsic == Intrinsic::Has {
            let is_there = self.code.is(IntCC::NotEqual, item, 0);
            return Some(self.code.logical(is_there));
        }
        let Some(&third) = arguments.get(2) else {
            return Some(self.member_at(values, None, place, hard));
        };
        let (absent, (done, result)) = (
            self.code.block(),
            self.code
                .block_for((intrinsic != Intrinsic::Put).then_some(Types::ANY)),
        );
        self.code.branch_unless(item, absent);
        if intrinsic == Intrinsic::Put {
            self.write_member(values, None, place, third, true, hard);
            self.code.jump(done, []);
            self.code.switch(absent);
            let keys = self.code.load(I64, fields, bits_of_field(field::KEYS));
            self.code.check_exclusive(index, INTEGERS, hard);
            self.code.check_exclusive(keys, INTEGERS, hard);
            self.code.check_room(keys, hard);
            let place = self.code.check_room(values, hard);
            self.write_member(values, None, place, third, false, hard);
            let (last, item) = (
                self.code.place(keys, Layout::Uniform, place),
                self.code.ins().iadd_imm_s(place, 1),
            );
            self.code.store(key, last, 0);
            self.code.store(item, position, 0);
            [keys, values]
                .into_iter()
                .for_each(|column| self.code.add_to_length(column, 1));
            let size = self.code.load(I64, fields, bits_of_field(field::SIZE));
            let size = self.code.ins().iadd_imm_s(size, 1);
            self.code.store(size, fields, bits_of_field(field::SIZE));
            self.code.jump(done, []);
        } else {
            let found = match intrinsic {
                Intrinsic::TakeKey => self.take_member(values, None, place, hard),
                _ => self.member_at(values, None, place, hard),
            };
            self.finish_with(&[third]);
            self.code.jump(done, found.parts());
            self.code.switch(absent);
            let default = self.own(third);
            let default = self.code.convert(default, Types::ANY);
            self.code.jump(done, default.parts());
        }
        self.code.switch(done);
        result.first().copied()
    }
}
