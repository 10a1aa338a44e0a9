//! Inline code for intrinsics on strings and symbols.

use std::mem::offset_of;

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::counting::INFO;
use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::jit::abi::Helper;
use crate::value::short::Short;
use crate::value::span::Span;
use crate::value::text::TextCell;
use crate::value::{Tag, Types};
use crate::word::MAX_SYMBOLS;

const BODY: usize = offset_of!(TextCell, body);
const _: () = assert!(offset_of!(TextCell, is_ascii) == INFO);
const START: usize = BODY + offset_of!(Span, start);

impl Emitter<'_, '_> {
    fn is_short(&mut self, text: ir::Value) -> ir::Value {
        self.code.load_u8(text, offset_of!(TextCell, is_short))
    }

    /// The two words of a short string.
    fn words(&mut self, text: ir::Value) -> [ir::Value; 2] {
        [BODY, BODY + size_of::<u64>()].map(|offset| self.code.load(I64, text, offset))
    }

    pub(super) fn byte_length(&mut self, text: ir::Value) -> ir::Value {
        let [start, end] =
            [START, BODY + offset_of!(Span, end)].map(|offset| self.code.load_u32(text, offset));
        let (is_short, of_short, of_span) = (
            self.is_short(text),
            self.code.load_u8(text, BODY + Short::MAX),
            self.code.ins().isub(end, start),
        );
        self.code.ins().select(is_short, of_short, of_span)
    }

    /// The address of the first byte.
    fn bytes(&mut self, text: ir::Value) -> ir::Value {
        let (buffer, start) = (
            self.code.load(I64, text, BODY + offset_of!(Span, buffer)),
            self.code.load_u32(text, START),
        );
        let (is_short, of_short, of_span) = (
            self.is_short(text),
            self.code.ins().iadd_imm_s(text, BODY as i64),
            self.code.ins().iadd(buffer, start),
        );
        self.code.ins().select(is_short, of_short, of_span)
    }

    pub(super) fn check_ascii(&mut self, text: ir::Value, otherwise: Block) {
        let is_ascii = self.code.load_u8(text, offset_of!(TextCell, is_ascii));
        self.code.branch_unless(is_ascii, otherwise);
    }

    fn byte_at(
        &mut self,
        [bytes, length]: [ir::Value; 2],
        index: ir::Value,
        otherwise: Block,
    ) -> ir::Value {
        self.code.check_below(index, length, otherwise);
        let address = self.code.ins().iadd(bytes, index);
        self.code.load_u8(address, 0)
    }

    pub(super) fn character_at(
        &mut self,
        text: ir::Value,
        index: ir::Value,
        otherwise: Block,
    ) -> Operand {
        self.check_ascii(text, otherwise);
        let bytes = [self.bytes(text), self.byte_length(text)];
        Operand::known(Tag::Character, self.byte_at(bytes, index, otherwise))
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
        let (bytes, length) = (self.bytes(text), self.byte_length(text));
        let is_long = self
            .code
            .is(IntCC::UnsignedGreaterThanOrEqual, length, LONG);
        self.code.branch_if(is_long, otherwise);
        let ((head, state), done) = (self.code.block_for([Types::INTEGER; 2]), self.code.block());
        let (index, matches, zero) = (state[0].bits, state[1].bits, self.code.int(0));
        self.code.jump(head, [zero, zero]);
        // Every byte is tried, since a branch on each would be hard to predict.
        self.code.switch(head);
        let byte = self.byte_at([bytes, length], index, done);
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

    /// Takes a first character of one byte off a string that is short or has no other owner.
    pub(super) fn split_text(
        &mut self,
        intrinsic: Intrinsic,
        text: Argument,
        otherwise: Block,
    ) -> Vec<Operand> {
        let cell = text.value.bits;
        let (short, is_short, (done, parts)) = (
            self.code.block(),
            self.is_short(cell),
            self.code.block_for([Types::CHARACTER, Types::TEXT]),
        );
        self.code.branch_if(is_short, short);
        self.check_ours(text, otherwise);
        let [start, end] =
            [START, BODY + offset_of!(Span, end)].map(|offset| self.code.load_u32(cell, offset));
        let buffer = self.code.load(I64, cell, BODY + offset_of!(Span, buffer));
        let byte = self.byte_at([buffer, end], start, otherwise);
        self.check_narrow(byte, otherwise);
        let start = self.code.ins().iadd_imm_s(start, 1);
        self.code.store_u32(start, cell, START);
        self.code.jump(done, [byte, cell]);

        self.code.switch(short);
        let [low, high] = self.words(cell);
        let (byte, length) = (
            self.code.ins().band_imm_u(low, 0xff),
            self.code.ins().ushr_imm_u(high, 56),
        );
        self.code.branch_unless(length, otherwise);
        self.check_narrow(byte, otherwise);
        let (kept, carried) = (
            self.code.ins().ushr_imm_u(low, 8),
            self.code.ins().ishl_imm_u(high, 56),
        );
        let low = self.code.ins().bor(kept, carried);
        let (bytes, length) = (
            self.code.ins().ishl_imm_u(high, 8),
            self.code.ins().iadd_imm_s(length, -1),
        );
        let (bytes, length) = (
            self.code.ins().ushr_imm_u(bytes, 16),
            self.code.ins().ishl_imm_u(length, 56),
        );
        let high = self.code.ins().bor(bytes, length);
        let shared = self.code.block();
        self.check_ours(text, shared);
        self.code.store(low, cell, BODY);
        self.code.store(high, cell, BODY + size_of::<u64>());
        self.code.jump(done, [byte, cell]);
        self.code.switch(shared);
        let is_ascii = self.code.load_u8(cell, offset_of!(TextCell, is_ascii));
        let info = self
            .code
            .ins()
            .bor_imm_u(is_ascii, 1 << (8 * (offset_of!(TextCell, is_short) - INFO)));
        let rest = self.code.new_cell(info, [low, high], self.linkage.stubs);
        if text.is_taken {
            self.code.add_to_count(cell, -1);
        }
        self.code.jump(done, [byte, rest]);

        self.code.switch(done);
        parts[usize::from(intrinsic == Intrinsic::Rest)..].to_vec()
    }

    pub(super) fn add_to_text(
        &mut self,
        helper: Helper,
        text: Argument,
        added: Argument,
        hard: Block,
    ) -> Operand {
        let cell = self.own(text).bits;
        let (longer, refused) = (
            self.code.call_helper(helper, cell, added.value.bits),
            self.code.cold_block(),
        );
        self.code.branch_unless(longer, refused);
        let done = self.code.block();
        self.code.jump(done, []);
        self.code.switch(refused);
        if !text.is_taken {
            self.code.add_to_count(cell, -1);
        }
        self.code.jump(hard, []);
        self.code.switch(done);
        self.finish_with(&[added]);
        Operand::known(Tag::Text, longer)
    }

    fn check_narrow(&mut self, byte: ir::Value, otherwise: Block) {
        let is_wide = self.code.is(IntCC::UnsignedGreaterThan, byte, 127);
        self.code.branch_if(is_wide, otherwise);
    }

    /// Compares two strings or two symbols, if that needs no loop.
    pub(super) fn compare_names(
        &mut self,
        comparison: Intrinsic,
        left: Operand,
        right: Operand,
        hard: Block,
    ) -> Operand {
        let (done, difference) = self.code.block_for([Types::INTEGER]);
        let mut pair = [left.bits, right.bits];
        let is_text = left.types == Types::TEXT;
        if is_text {
            let [left, right] = pair.map(|text| self.is_short(text));
            let (are_short, long) = (self.code.ins().band(left, right), self.code.block());
            self.code.branch_unless(are_short, long);
            let [left, right] = pair.map(|text| self.words(text));
            let [low, high] = [0, 1].map(|word| self.code.ins().bxor(left[word], right[word]));
            let bits = self.code.ins().bor(low, high);
            self.code.jump(done, [bits]);
            self.code.switch(long);
        } else {
            pair = pair.map(|word| self.code.ins().band_imm_u(word, MAX_SYMBOLS as i64 - 1));
        }
        let (apart, bits) = (self.code.block(), self.code.ins().bxor(pair[0], pair[1]));
        self.code.ins().brif(bits, apart, &[], done, &[bits.into()]);
        self.code.switch(apart);
        let [left, right] = pair.map(|it| {
            if is_text {
                self.byte_length(it)
            } else {
                self.name_hash(it)
            }
        });
        let bits = self.code.ins().bxor(left, right);
        self.code.branch_unless(bits, hard);
        self.code.jump(done, [bits]);
        self.code.switch(done);
        let condition = if comparison == Intrinsic::Equal {
            IntCC::Equal
        } else {
            IntCC::NotEqual
        };
        let holds = self.code.is(condition, difference[0].bits, 0);
        self.code.logical(holds)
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
