//! Calls of Rust functions from bytecode: native words, and intrinsics that miss their fast path.

use catbird_compiler::primitive::Intrinsic;

use super::cursor::Cursor;
use crate::code::Function;
use crate::fast;
use crate::fault::Fault;
use crate::machine::Machine;
use crate::seen::{Seen, key};
use crate::value::{Side, Tag, Value};

/// Where a `Native` instruction's inputs start.
const INPUTS: usize = 6;

/// Where an intrinsic's inputs start in its instruction, and whether the last is a literal.
#[derive(Clone, Copy)]
pub(super) struct Inputs {
    pub at: usize,
    pub ends_with_literal: bool,
}

/// After a failure, returns the inputs that were moved, for the error to show. Tells whether the
/// function had used any of them up.
///
/// # Safety
/// See [`Cursor`]; the operands came from the inputs at `at`.
unsafe fn put_back(cursor: Cursor, at: usize, operands: &mut [Value]) -> bool {
    let is_used_up = operands.iter().any(|operand| operand.tag() == Tag::Void);
    for (at, operand) in (at..).zip(operands) {
        // SAFETY: as the caller promises.
        unsafe {
            if cursor.is_last_use(at) {
                *cursor.input(at) = operand.take();
            }
        }
    }
    is_used_up
}

impl Machine {
    /// Computes an intrinsic by its word's own function, noting the types it meets.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(always)]
    unsafe fn compute(
        &mut self,
        intrinsic: Intrinsic,
        cursor: Cursor,
        inputs: Inputs,
    ) -> Result<[Value; 3], Fault> {
        let (count, at) = (intrinsic.inputs(), inputs.at);
        // SAFETY: the instruction has `count` inputs from `at` on.
        unsafe {
            let mut operands = [cursor.fetch(at), Value::VOID, Value::VOID];
            if inputs.ends_with_literal {
                operands[1] = i64::from(cursor.read::<i32>(at + 1)).into();
            } else {
                (1..count).for_each(|index| {
                    std::mem::forget(std::mem::replace(
                        &mut operands[index],
                        cursor.fetch(at + index),
                    ))
                });
            }
            let from_slots = count - usize::from(inputs.ends_with_literal);
            if intrinsic == Intrinsic::Remove {
                // Machine code has no cases for it, and the instruction no place to note.
            } else if intrinsic.is_for_dicts() {
                let class = cursor.note_key(&operands[0], &operands[1], at + count);
                cursor.note_class(if class == key::REMEMBERED {
                    key::SHARED
                } else {
                    key::SEARCHED
                });
            } else if intrinsic.reads_aggregate() {
                cursor.note_class(Seen::of_aggregate(&operands[0]));
                let is_hard = match intrinsic {
                    Intrinsic::SetAt | Intrinsic::TakeAt => operands[0].tag() == Tag::Vector,
                    _ => intrinsic == Intrinsic::At && operands[0].tag() == Tag::Text,
                };
                if is_hard {
                    cursor.note_class(Seen::OTHER);
                }
            } else {
                operands[..from_slots]
                    .iter()
                    .for_each(|operand| cursor.note(operand.tag()));
            }
            if count == 2
                && let Some(result) = fast::binary(intrinsic, &operands[0], &operands[1])
            {
                return Ok([result, Value::VOID, Value::VOID]);
            }
            if let Err(fault) = Function::Intrinsic(intrinsic).call(
                &mut self.context,
                &mut operands[..count.max(intrinsic.outputs())],
            ) {
                self.run.has_used_up_operands = put_back(cursor, at, &mut operands[..from_slots]);
                return Err(fault);
            }
            if operands[0].tag() == Tag::BigInteger {
                cursor.note(operands[0].tag());
            } else if intrinsic == Intrinsic::Collect {
                // It was not for a list.
                cursor.note(Tag::Text);
            }
            Ok(operands)
        }
    }

    /// # Safety
    /// See [`Cursor`]; the instruction's outputs come just before its inputs.
    #[inline(never)]
    pub(super) unsafe fn apply_slowly(
        &mut self,
        intrinsic: Intrinsic,
        cursor: Cursor,
        inputs: Inputs,
    ) -> Result<(), Fault> {
        // SAFETY: as the caller promises.
        unsafe {
            let [first, second, _] = self.compute(intrinsic, cursor, inputs)?;
            cursor.write(inputs.at - intrinsic.outputs(), first);
            if intrinsic.outputs() == 2 {
                cursor.write(inputs.at - 1, second);
            }
        }
        Ok(())
    }

    /// Runs a `Unary` instruction.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(never)]
    pub(super) unsafe fn apply_unary(&mut self, cursor: Cursor) -> Result<(), Fault> {
        // SAFETY: as the caller promises.
        unsafe {
            let (intrinsic, operand) = (cursor.read(2), cursor.peek(4));
            let Some(result) = fast::unary(intrinsic, &operand) else {
                return self.apply_slowly(
                    intrinsic,
                    cursor,
                    Inputs {
                        at: 4,
                        ends_with_literal: false,
                    },
                );
            };
            cursor.note(operand.tag());
            cursor.finish_with(4);
            cursor.write(3, result);
        }
        Ok(())
    }

    /// Runs a `Binary` or a `BinaryInt` instruction.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(never)]
    pub(super) unsafe fn apply_binary<const HAS_LITERAL: bool>(
        &mut self,
        cursor: Cursor,
    ) -> Result<(), Fault> {
        // SAFETY: as the caller promises.
        unsafe {
            let (intrinsic, left) = (cursor.read(2), cursor.peek(4));
            let right = if HAS_LITERAL {
                cursor.literal(5)
            } else {
                cursor.peek(5)
            };
            if intrinsic == Intrinsic::Concat
                && !HAS_LITERAL
                && right.tag() == Tag::Text
                && cursor.is_last_use(4)
                && cursor
                    .input(4)
                    .add_short(&self.context.heap, &right, Side::Back)
            {
                cursor.note(Tag::Text);
                let joined = cursor.input(4).take_fresh();
                cursor.finish_with(5);
                cursor.write(3, joined);
                return Ok(());
            }
            let Some(result) = fast::binary(intrinsic, &left, &right) else {
                return self.apply_slowly(
                    intrinsic,
                    cursor,
                    Inputs {
                        at: 4,
                        ends_with_literal: HAS_LITERAL,
                    },
                );
            };
            cursor.note(left.tag());
            if !HAS_LITERAL {
                cursor.note(right.tag());
            }
            cursor.write(3, result);
        }
        Ok(())
    }

    /// # Safety
    /// See [`Cursor`].
    #[inline(never)]
    pub(super) unsafe fn compare_slowly(
        &mut self,
        comparison: Intrinsic,
        cursor: Cursor,
        inputs: Inputs,
    ) -> Result<bool, Fault> {
        // SAFETY: as the caller promises.
        unsafe {
            if matches!(comparison, Intrinsic::Equal | Intrinsic::NotEqual)
                && !inputs.ends_with_literal
                && let Some(is_equal) = fast::same_name(
                    &self.context.dictionary,
                    &cursor.peek(inputs.at),
                    &cursor.peek(inputs.at + 1),
                )
            {
                cursor.note(cursor.peek(inputs.at).tag());
                (inputs.at..inputs.at + 2).for_each(|at| cursor.finish_with(at));
                return Ok(is_equal == (comparison == Intrinsic::Equal));
            }
            Ok(self.compute(comparison, cursor, inputs)?[0].is_true())
        }
    }

    /// Runs a `Native` instruction, and gives its size.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(never)]
    pub(super) unsafe fn call_function(&mut self, cursor: Cursor) -> Result<usize, Fault> {
        // SAFETY: as the caller promises. The common arities get code without loops.
        unsafe {
            match (
                cursor.count(INPUTS - 1),
                cursor.count(INPUTS + cursor.count(INPUTS - 1)),
            ) {
                (1, 1) => self.call_with(cursor, 1, 1),
                (2, 1) => self.call_with(cursor, 2, 1),
                (inputs, outputs) => self.call_with(cursor, inputs, outputs),
            }
        }
    }

    /// # Safety
    /// See [`Cursor`]; the instruction has so many inputs and outputs.
    #[inline(always)]
    unsafe fn call_with(
        &mut self,
        cursor: Cursor,
        inputs: usize,
        outputs: usize,
    ) -> Result<usize, Fault> {
        // SAFETY: as the caller promises.
        unsafe {
            let function = &self.code.tables.functions[cursor.read::<u32>(1) as usize];
            let operands = &mut self.exchange[..inputs.max(outputs)];
            for (at, operand) in (INPUTS..).zip(&mut operands[..inputs]) {
                std::mem::forget(std::mem::replace(operand, cursor.fetch(at)));
            }
            self.context.meter.slice -= 1;
            let result = function.call(&mut self.context, operands);
            if result.is_ok() {
                for (at, operand) in (INPUTS + inputs + 1..).zip(&mut operands[..outputs]) {
                    cursor.write(at, operand.take_fresh());
                }
            } else {
                self.run.has_used_up_operands = put_back(cursor, INPUTS, &mut operands[..inputs]);
            }
            operands
                .iter_mut()
                .for_each(|operand| drop(operand.take_fresh()));
            result.map(|()| INPUTS + inputs + 1 + outputs)
        }
    }
}
