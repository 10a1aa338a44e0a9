//! Inline code for intrinsics on strings and symbols.

use std::mem::offset_of;

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::value::text::TextCell;
use crate::value::{Tag, Types};
use crate::word::MAX_SYMBOLS;

const START: usize = offset_of!(TextCell, start);

impl Emitter<'_, '_> {
    pub(super) fn byte_length(&mut self, text: ir::Value) -> ir::Value {
        let (start, end) = (
            self.code.load_u32(text, START),
            self.code.load_u32(text, offset_of!(TextCell, end)),
        );
        self.code.ins().isub(end, start)
    }

    pub(super) fn check_ascii(&mut self, text: ir::Value, otherwise: Block) {
        let is_ascii = self.code.load_u8(text, offset_of!(TextCell, is_ascii));
        self.code.branch_unless(is_ascii, otherwise);
    }

    fn byte_at(&mut self, text: ir::Value, index: ir::Value, otherwise: Block) -> ir::Value {
        let length = self.byte_length(text);
        let is_within = self.code.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.code.branch_unless(is_within, otherwise);
        let (buffer, start) = (
            self.code.load(I64, text, offset_of!(TextCell, buffer)),
            self.code.load_u32(text, START),
        );
        let offset = self.code.ins().iadd(start, index);
        let address = self.code.ins().iadd(buffer, offset);
        self.code.load_u8(address, 0)
    }

    pub(super) fn character_at(
        &mut self,
        text: ir::Value,
        index: ir::Value,
        otherwise: Block,
    ) -> Operand {
        self.check_ascii(text, otherwise);
        Operand::known(Tag::Character, self.byte_at(text, index, otherwise))
    }

    /// Searches a string that is too short to cost fuel.
    pub(super) fn is_in_short_text(
        &mut self,
        character: ir::Value,
        text: ir::Value,
        otherwise: Block,
    ) -> Operand {
        const LONG: i64 = 32;
        self.check_ascii(text, otherwise);
        let length = self.byte_length(text);
        let is_long = self
            .code
            .is(IntCC::UnsignedGreaterThanOrEqual, length, LONG);
        self.code.branch_if(is_long, otherwise);
        let ((head, state), done) = (self.code.block_for([Types::INTEGER; 2]), self.code.block());
        let (index, matches, zero) = (state[0].bits, state[1].bits, self.code.int(0));
        self.code.jump(head, [zero, zero]);
        // Every byte is tried, since a branch on each would be hard to predict.
        self.code.switch(head);
        let byte = self.byte_at(text, index, done);
        let is_match = self.code.ins().icmp(IntCC::Equal, byte, character);
        let is_match = self.code.logical(is_match).bits;
        let next = [
            self.code.ins().iadd_imm_s(index, 1),
            self.code.ins().bor(matches, is_match),
        ];
        self.code.jump(head, next);
        self.code.switch(done);
        Operand::known(Tag::Logical, matches)
    }

    /// Narrows a string with no other owner past a first character of one byte.
    pub(super) fn split_text(
        &mut self,
        intrinsic: Intrinsic,
        text: Argument,
        otherwise: Block,
    ) -> Vec<Operand> {
        let cell = text.value.bits;
        self.check_ours(text, otherwise);
        let zero = self.code.int(0);
        let byte = self.byte_at(cell, zero, otherwise);
        let is_wide = self.code.is(IntCC::UnsignedGreaterThan, byte, 127);
        self.code.branch_if(is_wide, otherwise);
        let start = self.code.load_u32(cell, START);
        let start = self.code.ins().iadd_imm_s(start, 1);
        self.code.store_u32(start, cell, START);
        if intrinsic == Intrinsic::Rest {
            vec![text.value]
        } else {
            vec![Operand::known(Tag::Character, byte), text.value]
        }
    }

    /// Compares two strings or two symbols, if that needs no look at their characters.
    pub(super) fn compare_names(
        &mut self,
        comparison: Intrinsic,
        left: Operand,
        right: Operand,
        hard: Block,
    ) -> Operand {
        let (same, different, (done, result)) = (
            self.code.block(),
            self.code.block(),
            self.code.block_for([Types::LOGICAL]),
        );
        let is_text = left.types == Types::TEXT;
        let pair = [left.bits, right.bits].map(|bits| {
            if is_text {
                bits
            } else {
                self.code.ins().band_imm_u(bits, MAX_SYMBOLS as i64 - 1)
            }
        });
        let is_same = self.code.ins().icmp(IntCC::Equal, pair[0], pair[1]);
        self.code.branch_if(is_same, same);
        let [left, right] = pair.map(|bits| {
            if is_text {
                self.byte_length(bits)
            } else {
                self.name_hash(bits)
            }
        });
        let differs = self.code.ins().icmp(IntCC::NotEqual, left, right);
        self.code.branch_if(differs, different);
        if is_text {
            let [left, right] =
                pair.map(|text| self.code.load_u8(text, offset_of!(TextCell, is_name)));
            let are_names = self.code.ins().band(left, right);
            self.code.branch_if(are_names, different);
        }
        self.code.jump(hard, []);
        for (block, is_equal) in [(same, true), (different, false)] {
            self.code.switch(block);
            let holds = self
                .code
                .int((is_equal == (comparison == Intrinsic::Equal)).into());
            self.code.jump(done, [holds]);
        }
        self.code.switch(done);
        result[0]
    }

    fn name_hash(&mut self, symbol: ir::Value) -> ir::Value {
        let machine = self.code.machine();
        let (hashes, offset) = (
            self.code.load(I64, machine, self.code.abi.name_hashes),
            self.code.ins().ishl_imm_u(symbol, 2),
        );
        let address = self.code.ins().iadd(hashes, offset);
        self.code.load_u32(address, 0)
    }
}
