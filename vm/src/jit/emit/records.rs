//! Inline code for a string in a record. A name is expected where the instruction last found it.

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::facts::Flat;
use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::seen::{Seen, key};
use crate::value::buffer::Form;
use crate::value::{BITS_OFFSET, Tag, Types, Value};

impl Emitter<'_, '_> {
    /// Gives the record, which is another if it had to be copied, and what is found.
    pub(super) fn in_record(
        &mut self,
        intrinsic: Intrinsic,
        (seen, place): (Seen, usize),
        arguments: &[Argument],
        hard: Block,
    ) -> (Operand, Option<Operand>) {
        let (mut record, name) = (arguments[0], arguments[1].value.bits);
        let changes = matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey);
        let may_copy = changes && seen.has(key::SHARED) && !seen.has(key::SEARCHED);
        if changes && !may_copy {
            self.check_taken(record, hard);
        }
        if seen.has(key::SEARCHED) || !seen.has(key::REMEMBERED) {
            let guess = seen.has(key::REMEMBERED).then_some(place);
            return (
                record.value,
                self.search_record(intrinsic, arguments, guess, hard),
            );
        }
        let mut entry = self.entry(record.value.bits, name, place, hard);
        let is_emptied = intrinsic == Intrinsic::Put && record.is_taken && self.facts.fill(entry);
        if may_copy && !is_emptied {
            (record.value.bits, entry) = self.unshare(record, entry);
            self.facts
                .note_place(record.value.bits, self.key(name), entry);
        } else if changes && !is_emptied {
            self.code
                .check_exclusive(record.value.bits, Form::MIXED, hard);
        }
        (
            record.value,
            self.in_entry(intrinsic, arguments, entry, is_emptied),
        )
    }

    fn search_record(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Argument],
        guess: Option<usize>,
        hard: Block,
    ) -> Option<Operand> {
        let (record, name) = (arguments[0].value.bits, arguments[1].value.bits);
        if matches!(intrinsic, Intrinsic::Put | Intrinsic::TakeKey) {
            self.code.check_exclusive(record, Form::MIXED, hard);
        }
        let (searched, item) = self.code.block_for([Types::INTEGER]);
        if let Some(place) = guess {
            let elsewhere = self.code.block();
            self.facts.forget(record);
            self.entry(record, name, place, elsewhere);
            let item = self.code.int(place as i64 + 1);
            self.code.jump(searched, [item]);
            self.code.switch(elsewhere);
        }
        self.facts.forget(record);
        let helper = if intrinsic == Intrinsic::Put {
            self.code.abi.find_or_add_in_record
        } else {
            self.code.abi.find_in_record
        };
        let found = self.search(helper, record, name, hard);
        self.code.jump(searched, [found]);
        self.code.switch(searched);
        self.at_item(intrinsic, arguments, item[0].bits, hard, |this, place| {
            let (data, offset) = (
                this.code.data(record),
                this.code
                    .ins()
                    .imul_imm_s(place, 2 * size_of::<Value>() as i64),
            );
            let entry = this.code.ins().iadd(data, offset);
            this.in_entry(intrinsic, arguments, entry, false)
        })
    }

    /// The address of a name's entry, which is expected at this place.
    fn entry(
        &mut self,
        record: ir::Value,
        name: ir::Value,
        place: usize,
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
        if flat.least <= 2 * place {
            let index = self.code.int(2 * place as i64);
            self.code.check_below(index, flat.length, hard);
            flat.least = 2 * place + 1;
        }
        let entry = self
            .code
            .ins()
            .iadd_imm_s(flat.data, (2 * place * size_of::<Value>()) as i64);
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
}
