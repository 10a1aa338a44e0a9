//! Inline code for intrinsics on dictionaries: a name that a record has where it was last found,
//! and an integer in a table with a direct index. Everything else goes to `hard`.

use std::mem::offset_of;

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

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
        let (dict, key) = (arguments[0], arguments[1]);
        let changes = matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey);
        if changes {
            self.check_taken(dict, hard);
        }
        let is_integer = key.value.types == Types::INTEGER
            || key.value.types.meets(Types::INTEGER) && seen.has(key::INTEGER);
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
            self.in_record(intrinsic, arguments, value.bits, hard)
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

    /// The address of a name's entry.
    fn entry(&mut self, record: ir::Value, name: ir::Value, hard: Block) -> ir::Value {
        let key = self.key(name);
        if let Some(entry) = self.facts.place(record, key) {
            return entry;
        }
        let place = self.code.load_u8(name, offset_of!(TextCell, last_place));
        let index = self.code.ins().iadd(place, place);
        self.code.check_index(record, index, hard);
        let entry = self.code.place(record, Layout::Mixed, index);
        let found = self.code.load(I64, entry, BITS_OFFSET);
        let differs = self.code.ins().icmp(IntCC::NotEqual, found, name);
        self.code.branch_if(differs, hard);
        self.facts.note_place(record, key, entry);
        entry
    }

    /// What is found, if the intrinsic gives that. It disposes of a third argument.
    fn in_record(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        name: ir::Value,
        hard: Block,
    ) -> Option<Operand> {
        let (record, entry) = (
            arguments[0].value.bits,
            self.entry(arguments[0].value.bits, name, hard),
        );
        let is_emptied = intrinsic == Intrinsic::Put && self.facts.fill(entry);
        if matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey) && !is_emptied {
            self.code.check_exclusive(record, Form::MIXED, hard);
        }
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
