//! Inline code for intrinsics on dictionaries, and for a key in a table. An integer is looked up in a
//! direct index, and a helper finds any other. What costs fuel, is shared or has to grow goes to `hard`.

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::abi::{Helper, UNDECIDED};
use crate::seen::{Seen, key};
use crate::value::buffer::{Form, Layout};
use crate::value::{BITS_OFFSET, Tag, Types, Value, field};

const INTEGERS: Form = Form::new(Layout::Uniform, Tag::Integer);

fn bits_of_field(index: usize) -> usize {
    index * size_of::<Value>() + BITS_OFFSET
}

impl Emitter<'_, '_> {
    pub(super) fn on_dict(
        &mut self,
        intrinsic: Intrinsic,
        (seen, place): (Seen, usize),
        arguments: &[Argument],
        hard: Block,
    ) -> Vec<Operand> {
        let (mut arguments, changes) = (
            arguments.to_vec(),
            matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey),
        );
        let (dict, types) = (arguments[0], arguments[1].value.types);
        let is_hashed = seen.has(key::HASHED) || !types.meets(Types::INTEGER | Types::TEXT);
        let is_direct = types.meets(Types::INTEGER)
            && (seen.has(key::INTEGER) || !is_hashed && !types.meets(Types::TEXT));
        if !is_hashed {
            let wanted = if is_direct {
                Types::INTEGER
            } else {
                Types::TEXT
            };
            arguments[1].value = self.code.check_type(arguments[1].value, wanted, hard);
        }
        let (changed, found) = if is_hashed || is_direct {
            if changes {
                self.check_taken(dict, hard);
                self.code
                    .check_exclusive(dict.value.bits, Form::MIXED, hard);
            }
            (
                dict.value,
                self.in_table(intrinsic, &arguments, (is_direct, is_hashed), hard),
            )
        } else {
            self.in_record(intrinsic, (seen, place), &arguments, hard)
        };
        self.finish_with(&arguments[1..2]);
        if !changes {
            self.finish_with(&[dict]);
        }
        changes
            .then_some(changed)
            .into_iter()
            .chain(found)
            .collect()
    }

    /// Gives an item: one more than a key's place, or zero.
    pub(super) fn search(
        &mut self,
        helper: Helper,
        dict: ir::Value,
        key: ir::Value,
        hard: Block,
    ) -> ir::Value {
        let item = self.code.call_helper(helper, dict, key);
        let is_undecided = self.code.is(IntCC::Equal, item, UNDECIDED);
        self.code.branch_if(is_undecided, hard);
        item
    }

    /// What is found, if the intrinsic gives that. `at_place` does the work for a key that is there.
    pub(super) fn at_item(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        item: ir::Value,
        hard: Block,
        at_place: impl FnOnce(&mut Self, ir::Value) -> Option<Operand>,
    ) -> Option<Operand> {
        if intrinsic == Intrinsic::Has {
            let is_there = self.code.is(IntCC::NotEqual, item, 0);
            return Some(self.code.logical(is_there));
        }
        let has_default = matches!(intrinsic, Intrinsic::GetOr | Intrinsic::TakeKey);
        let (absent, facts) = (
            if has_default { self.code.block() } else { hard },
            self.facts.count(),
        );
        self.code.branch_unless(item, absent);
        let place = self.code.ins().iadd_imm_s(item, -1);
        let found = at_place(self, place)?;
        if !has_default {
            return Some(found);
        }
        self.facts.go_back_to(facts);
        let (done, result) = self.code.block_for([Types::ANY]);
        self.code.jump(done, found.parts());
        self.code.switch(absent);
        let default = self.own(arguments[2]);
        let default = self.code.convert(default, Types::ANY);
        self.code.jump(done, default.parts());
        self.code.switch(done);
        Some(result[0])
    }

    fn in_table(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        (is_direct, is_hashed): (bool, bool),
        hard: Block,
    ) -> Option<Operand> {
        let (table, key) = (arguments[0].value.bits, arguments[1].value);
        let length = self.code.length(table);
        let is_record = self.code.is(IntCC::NotEqual, length, field::COUNT as i64);
        self.code.branch_if(is_record, hard);
        let fields = self.code.data(table);
        let ((searched, item), added) = (self.code.block_for([Types::INTEGER]), self.code.block());
        if is_direct {
            let other = if is_hashed { self.code.block() } else { hard };
            let key = self.code.check_type(key, Types::INTEGER, other).bits;
            let [is_direct, index] = [field::IS_DIRECT, field::INDEX]
                .map(|field| self.code.load(I64, fields, bits_of_field(field)));
            self.code.branch_unless(is_direct, other);
            if matches!(intrinsic, Intrinsic::Get | Intrinsic::Put) {
                self.code.check_index(index, key, hard);
            } else {
                let (length, none, within) =
                    (self.code.length(index), self.code.int(0), self.code.block());
                let is_beyond =
                    self.code
                        .ins()
                        .icmp(IntCC::UnsignedGreaterThanOrEqual, key, length);
                self.code
                    .ins()
                    .brif(is_beyond, searched, &[none.into()], within, &[]);
                self.code.switch(within);
            }
            self.code.check_layout(index, Layout::Uniform, hard);
            let position = self.code.place(index, Layout::Uniform, key);
            let item = self.code.load(I64, position, 0);
            if intrinsic == Intrinsic::Put {
                let absent = self.code.block();
                self.code
                    .ins()
                    .brif(item, searched, &[item.into()], absent, &[]);
                self.code.switch(absent);
                self.add_integer(fields, (key, position), arguments[2], hard);
                self.code.jump(added, []);
            } else {
                self.code.jump(searched, [item]);
            }
            if is_hashed {
                self.code.switch(other);
            }
        }
        if is_hashed {
            let (tag, bits, machine) = (
                self.code.tag(key),
                self.code.raw_bits(key),
                self.code.machine(),
            );
            self.code.store(tag, machine, self.code.abi.stub_words);
            let item = self.search(self.code.abi.find_in_table, table, bits, hard);
            self.code.jump(searched, [item]);
        }
        self.code.switch(searched);
        let found = self.at_item(intrinsic, arguments, item[0].bits, hard, |this, place| {
            let values = this.code.load(I64, fields, bits_of_field(field::VALUES));
            let found = match intrinsic {
                Intrinsic::Put => {
                    this.write_member(values, None, place, arguments[2], true, hard);
                    return None;
                }
                Intrinsic::TakeKey => this.take_member(values, None, place, hard),
                _ => this.member_at(values, None, place, hard),
            };
            this.finish_with(&arguments[2..]);
            Some(found)
        });
        self.code.jump(added, []);
        self.code.switch(added);
        found
    }

    /// Adds a key whose position in a direct index is empty.
    fn add_integer(
        &mut self,
        fields: ir::Value,
        (key, position): (ir::Value, ir::Value),
        value: Argument,
        hard: Block,
    ) {
        let [index, keys, values, size] = [field::INDEX, field::KEYS, field::VALUES, field::SIZE]
            .map(|field| self.code.load(I64, fields, bits_of_field(field)));
        self.code.check_exclusive(index, INTEGERS, hard);
        self.code.check_exclusive(keys, INTEGERS, hard);
        self.code.check_room(keys, hard);
        let place = self.code.check_room(values, hard);
        self.write_member(values, None, place, value, false, hard);
        let last = self.code.place(keys, Layout::Uniform, place);
        let [item, size] = [place, size].map(|it| self.code.ins().iadd_imm_s(it, 1));
        self.code.store(key, last, 0);
        self.code.store(item, position, 0);
        self.code.store(size, fields, bits_of_field(field::SIZE));
        [keys, values]
            .into_iter()
            .for_each(|column| self.code.add_to_length(column, 1));
    }
}
