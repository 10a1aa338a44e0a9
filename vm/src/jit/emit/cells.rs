//! Inline code for intrinsics on lists and memoized quotations, and the way to that for other types.
//!
//! Each case does all its checks before it changes anything, and then disposes of the operands that
//! the instruction takes.

use catbird_compiler::primitive::{Intrinsic, NEAR_MEMBERS, NO_LABEL};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::counting::{HEAD, INFO, TAIL};
use super::function::{Argument, Emitter};
use super::values::Operand;
use crate::fast::TYPE_CODES;
use crate::value::Types;
use crate::value::heap::MARK_SHIFT;
use crate::value::{Mark, MemoState, Tag};

const MARK: usize = INFO + MARK_SHIFT as usize / 8;

impl Emitter<'_, '_> {
    /// The code of one case of an intrinsic. It goes to `otherwise` for what it does not cover.
    pub(super) fn case(
        &mut self,
        intrinsic: Intrinsic,
        form: Option<crate::value::buffer::Form>,
        arguments: &[Argument],
        otherwise: Block,
    ) -> Vec<Operand> {
        use Intrinsic::*;
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        let (types, cell) = (first.value.types, first.value.bits);
        let result = match intrinsic {
            First | Rest | Uncons | Null if types == Types::VECTOR => {
                return self.on_vector(intrinsic, form, arguments, otherwise);
            }
            _ if intrinsic.is_for_vectors() && types == Types::VECTOR => {
                return self.on_vector(intrinsic, form, arguments, otherwise);
            }
            Equal | NotEqual if types == Types::TEXT || types == Types::SYMBOL => {
                self.compare_names(intrinsic, first.value, last.value, otherwise)
            }
            At if types == Types::LIST => self.near_member(cell, last.value.bits, otherwise),
            Cons | In if last.value.types == Types::SET => {
                self.code
                    .on_set(intrinsic, cell, last.value.bits, otherwise)
            }
            Cons if last.value.types == Types::TEXT => {
                return vec![self.add_to_text(
                    self.code.abi.prepend_character,
                    last,
                    first,
                    otherwise,
                )];
            }
            Push => {
                return vec![self.add_to_text(
                    self.code.abi.append_character,
                    first,
                    last,
                    otherwise,
                )];
            }
            Concat => {
                return vec![self.add_to_text(self.code.abi.append_text, first, last, otherwise)];
            }
            Size if types == Types::LIST => self.near_end(cell, otherwise),
            Cons | Capture | Recons => {
                let (head, tail) = (self.own(first), self.own(last));
                let node = self.allocate(head, tail.bits);
                if intrinsic != Cons {
                    let (tag, mark) = (
                        self.code.tag(head),
                        if intrinsic == Capture {
                            Mark::CAPTURED
                        } else {
                            Mark::COPIED
                        },
                    );
                    let info = self
                        .code
                        .ins()
                        .bor_imm_u(tag, i64::from(mark.0) << MARK_SHIFT);
                    self.code.store_u32(info, node, INFO);
                }
                return vec![Operand::known(Tag::List, node)];
            }
            Suspend => {
                let (quotation, no_tail) = (self.own(first), self.code.int(0));
                return vec![Operand::known(Tag::Memo, self.allocate(quotation, no_tail))];
            }
            Gather => {
                let none = self.code.int(0);
                let gatherer = self.allocate(Operand::known(Tag::Integer, none), none);
                let aggregate = self.code.tag(first.value);
                self.code.store_u8(aggregate, gatherer, MARK);
                self.code.store(gatherer, gatherer, HEAD);
                Operand::known(Tag::Gatherer, gatherer)
            }
            Append => {
                let (member, gatherer, none) = (self.own(first), self.own(last), self.code.int(0));
                let (node, previous) = (
                    self.allocate(member, none),
                    self.code.load(I64, gatherer.bits, HEAD),
                );
                self.code.store(node, previous, TAIL);
                self.code.store(node, gatherer.bits, HEAD);
                return vec![gatherer];
            }
            Collect => {
                let aggregate = self.code.load_u8(cell, MARK);
                let is_for_list = self.code.is(IntCC::Equal, aggregate, Tag::List as i64);
                self.code.branch_unless(is_for_list, otherwise);
                self.check_ours(first, otherwise);
                let members = self.code.load(I64, cell, TAIL);
                self.code.recycle(cell);
                return vec![Operand::known(Tag::List, members)];
            }
            First | Rest | Uncons if types == Types::LIST => {
                return self.split_list(intrinsic, first, otherwise);
            }
            Rest | Uncons => return self.split_text(intrinsic, first, otherwise),
            Settled => return vec![self.settled(first)],
            Shared => {
                let memo = self.own(first);
                let is_unique = self.code.is_unique(cell);
                let is_shared = self.code.is(IntCC::Equal, is_unique, 0);
                return vec![memo, self.code.logical(is_shared)];
            }
            Update => {
                self.check_state(cell, MemoState::Running, otherwise);
                let value = self.own(last);
                self.code.retain(value);
                self.set_memo(cell, MemoState::Evaluated, value);
                self.finish_with(&[first]);
                return vec![value];
            }
            Begin => {
                self.check_state(cell, MemoState::Suspended, otherwise);
                let quotation = self.code.head(cell);
                let quotation = self.code.check_type(quotation, Types::LIST, otherwise);
                let nothing = Operand {
                    types: Types::NONE,
                    tag: None,
                    bits: self.code.int(0),
                };
                self.set_memo(cell, MemoState::Running, nothing);
                quotation
            }
            Second => self.member(cell, 1, otherwise),
            Third => self.member(cell, 2, otherwise),
            Label => self.label(first.value),
            Pending => self.pending(first.value),
            First => {
                let start = self.code.int(0);
                self.character_at(cell, start, otherwise)
            }
            At => self.character_at(cell, last.value.bits, otherwise),
            In => self.is_in_short_text(cell, last.value.bits, otherwise),
            Size => {
                self.check_ascii(cell, otherwise);
                Operand::known(Tag::Integer, self.byte_length(cell))
            }
            Null if types == Types::TEXT => {
                let length = self.byte_length(cell);
                let is_empty = self.code.is(IntCC::Equal, length, 0);
                self.code.logical(is_empty)
            }
            Small if types == Types::LIST => self.has_no_second(cell),
            TypeOf | AggregateType => {
                let (codes, tag) = (
                    self.code
                        .int(TYPE_CODES.as_ptr().expose_provenance() as i64),
                    self.code.tag(first.value),
                );
                let known = types
                    .only()
                    .map(|tag| self.code.int(TYPE_CODES[tag as usize].into()));
                let address = self.code.ins().iadd(codes, tag);
                Operand::known(
                    Tag::Integer,
                    known.unwrap_or_else(|| self.code.load_u8(address, 0)),
                )
            }
            _ => {
                let operands: Vec<_> = arguments.iter().map(|argument| argument.value).collect();
                self.code
                    .number(intrinsic, &operands, [first.bounds, last.bounds], otherwise)
            }
        };
        self.finish_with(arguments);
        vec![result]
    }

    fn allocate(&mut self, head: Operand, tail: ir::Value) -> ir::Value {
        self.code.allocate(head, tail, self.linkage.stubs)
    }

    /// A node with no other owner hands its parts over and is freed, with no counting at all.
    fn split_list(
        &mut self,
        intrinsic: Intrinsic,
        list: Argument,
        otherwise: Block,
    ) -> Vec<Operand> {
        let cell = list.value.bits;
        if self.not_empty != Some(cell) {
            self.code.branch_unless(cell, otherwise);
        }
        let head = self.code.head(cell);
        let tail = Operand::known(Tag::List, self.code.load(I64, cell, TAIL));
        let (wanted, unwanted) = match intrinsic {
            Intrinsic::First => (vec![head], Some(tail)),
            Intrinsic::Rest => (vec![tail], Some(head)),
            _ => (vec![head, tail], None),
        };
        if self.lends_results {
            return wanted;
        }
        let (shared, done) = (self.code.block(), self.code.block());
        if list.is_taken {
            let is_unique = self.code.is_unique(cell);
            self.code.branch_unless(is_unique, shared);
            self.code.recycle(cell);
            unwanted
                .into_iter()
                .for_each(|part| self.code.release(part, self.linkage.stubs));
            self.code.jump(done, []);
            self.code.switch(shared);
            self.code.add_to_count(cell, -1);
        }
        wanted.iter().for_each(|&part| self.code.retain(part));
        self.code.jump(done, []);
        self.code.switch(done);
        wanted
    }

    /// A copy of the member at `index`.
    fn member(&mut self, mut node: ir::Value, index: usize, otherwise: Block) -> Operand {
        for _ in 0..index {
            self.code.branch_unless(node, otherwise);
            node = self.code.load(I64, node, TAIL);
        }
        self.code.branch_unless(node, otherwise);
        let member = self.code.head(node);
        if !self.lends_results {
            self.code.retain(member);
        }
        member
    }

    fn near_member(&mut self, list: ir::Value, index: ir::Value, hard: Block) -> Operand {
        let bound = self.code.int(NEAR_MEMBERS as i64);
        self.code.check_below(index, bound, hard);
        let ((head, state), found) = (
            self.code.block_for([Types::LIST, Types::INTEGER]),
            self.code.block(),
        );
        let (node, left) = (state[0].bits, state[1].bits);
        self.code.jump(head, [list, index]);
        self.code.switch(head);
        self.code.branch_unless(node, hard);
        self.code.branch_unless(left, found);
        let next = [
            self.code.load(I64, node, TAIL),
            self.code.ins().iadd_imm_s(left, -1),
        ];
        self.code.jump(head, next);
        self.code.switch(found);
        self.member(node, 0, hard)
    }

    /// The size of a list that is too short for that to cost fuel.
    fn near_end(&mut self, list: ir::Value, hard: Block) -> Operand {
        let ((head, state), end) = (
            self.code.block_for([Types::LIST, Types::INTEGER]),
            self.code.block(),
        );
        let (node, count, zero) = (state[0].bits, state[1], self.code.int(0));
        self.code.jump(head, [list, zero]);
        self.code.switch(head);
        self.code.branch_unless(node, end);
        let next = [
            self.code.load(I64, node, TAIL),
            self.code.ins().iadd_imm_s(count.bits, 1),
        ];
        let bound = self.code.int(NEAR_MEMBERS as i64);
        self.code.check_below(next[1], bound, hard);
        self.code.jump(head, next);
        self.code.switch(end);
        count
    }

    fn label(&mut self, value: Operand) -> Operand {
        let (none, (done, result)) = (self.code.block(), self.code.block_for([Types::INTEGER]));
        if value.types.meets(Types::LIST) {
            let list = self.code.check_type(value, Types::LIST, none);
            self.code.branch_unless(list.bits, none);
            let first = self.code.head(list.bits);
            let label = self.code.check_type(first, Types::INTEGER, none);
            self.code.jump(done, [label.bits]);
        } else {
            self.code.jump(none, []);
        }
        self.code.switch(none);
        let no_label = self.code.int(NO_LABEL);
        self.code.jump(done, [no_label]);
        self.code.switch(done);
        result[0]
    }

    fn has_no_second(&mut self, cell: ir::Value) -> Operand {
        let done = self.code.block();
        let rest = self.code.builder.append_block_param(done, I64);
        let more = self.code.block();
        self.code.ins().brif(cell, more, &[], done, &[cell.into()]);
        self.code.switch(more);
        let tail = self.code.load(I64, cell, TAIL);
        self.code.jump(done, [tail]);
        self.code.switch(done);
        let is_empty = self.code.is(IntCC::Equal, rest, 0);
        self.code.logical(is_empty)
    }

    /// Goes to `otherwise` unless the instruction is the value's only owner.
    pub(super) fn check_ours(&mut self, argument: Argument, otherwise: Block) {
        let is_ours = if argument.is_taken {
            self.code.is_unique(argument.value.bits)
        } else {
            self.code.int(0)
        };
        self.code.branch_unless(is_ours, otherwise);
    }

    fn has_state(&mut self, memo: ir::Value, state: MemoState) -> ir::Value {
        let actual = self.code.load_u8(memo, MARK);
        self.code.is(IntCC::Equal, actual, (state as u8).into())
    }

    fn check_state(&mut self, memo: ir::Value, state: MemoState, otherwise: Block) {
        let holds = self.has_state(memo, state);
        self.code.branch_unless(holds, otherwise);
    }

    fn set_memo(&mut self, memo: ir::Value, state: MemoState, contents: Operand) {
        let tag = self.code.tag(contents);
        let info = self.code.ins().bor_imm_u(tag, (state as i64) << MARK_SHIFT);
        self.code.store_u32(info, memo, INFO);
        self.code.store(contents.bits, memo, HEAD);
    }

    fn pending(&mut self, value: Operand) -> Operand {
        let (other, (done, result)) = (self.code.block(), self.code.block_for([Types::LOGICAL]));
        let memo = self.code.check_type(value, Types::MEMO, other);
        self.check_state_is_not(memo.bits, other);
        for (answer, next) in [(1, other), (0, done)] {
            let answer = self.code.int(answer);
            self.code.jump(done, [answer]);
            self.code.switch(next);
        }
        result[0]
    }

    fn check_state_is_not(&mut self, memo: ir::Value, evaluated: Block) {
        let is_evaluated = self.has_state(memo, MemoState::Evaluated);
        self.code.branch_if(is_evaluated, evaluated);
    }

    fn settled(&mut self, argument: Argument) -> Operand {
        let (other, (done, result)) = (self.code.block(), self.code.block_for([Types::ANY]));
        let memo = self.code.check_type(argument.value, Types::MEMO, other);
        self.check_state(memo.bits, MemoState::Evaluated, other);
        let contents = self.code.head(memo.bits);
        self.code.retain(contents);
        self.finish_with(&[Argument {
            value: memo,
            ..argument
        }]);
        self.code.jump(done, contents.parts());
        self.code.switch(other);
        let unchanged = self.own(argument);
        let unchanged = self.code.convert(unchanged, Types::ANY);
        self.code.jump(done, unchanged.parts());
        self.code.switch(done);
        result[0]
    }
}
