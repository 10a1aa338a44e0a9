//! Inline code for intrinsics on logicals, characters, integers, floats and sets.

use catbird_compiler::primitive::Intrinsic;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, InstructionData, Opcode};

use super::values::Operand;
use super::writer::Writer;
use crate::jit::bounds::Bounds;
use crate::value::Tag;
use crate::value::Types;

fn conditions(comparison: Intrinsic) -> (IntCC, FloatCC) {
    match comparison {
        Intrinsic::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Intrinsic::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Intrinsic::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Intrinsic::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Intrinsic::Equal => (IntCC::Equal, FloatCC::Equal),
        _ => (IntCC::NotEqual, FloatCC::NotEqual),
    }
}

impl Writer<'_, '_> {
    pub fn logical(&mut self, condition: ir::Value) -> Operand {
        Operand::known(Tag::Logical, self.ins().uextend(I64, condition))
    }

    fn definition(&self, value: ir::Value) -> Option<InstructionData> {
        let graph = &self.builder.func.dfg;
        Some(graph.insts[graph.value_def(value).inst()?])
    }

    pub fn known_integer(&self, value: ir::Value) -> Option<i64> {
        let InstructionData::UnaryImm {
            opcode: Opcode::Iconst,
            imm,
        } = self.definition(value)?
        else {
            return None;
        };
        Some(imm.bits())
    }

    /// A number that is zero just when this one is. For a remainder by a power of two, a mask will do.
    fn for_zero_test(&mut self, number: ir::Value) -> ir::Value {
        if let Some(InstructionData::Binary {
            opcode: Opcode::Srem,
            args: [dividend, divisor],
        }) = self.definition(number)
            && let Some(divisor) = self
                .known_integer(divisor)
                .filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)
        {
            return self.ins().band_imm_s(dividend, divisor - 1);
        }
        number
    }

    /// The reciprocal of a constant, if multiplying by it is exactly dividing.
    fn exact_reciprocal(&self, divisor: ir::Value) -> Option<f64> {
        let divisor = match self.definition(divisor)? {
            InstructionData::UnaryIeee64 { imm, .. } => f64::from_bits(imm.bits()),
            InstructionData::Unary {
                opcode: Opcode::FcvtFromSint,
                arg,
            } => self.known_integer(arg)? as f64,
            _ => return None,
        };
        let is_power_of_two =
            divisor.is_normal() && divisor.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
        Some(divisor.recip()).filter(|reciprocal| is_power_of_two && reciprocal.is_normal())
    }

    /// Goes to `otherwise` for an overflow, a division by zero or the like.
    pub fn number(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Operand],
        bounds: [Bounds; 2],
        otherwise: Block,
    ) -> Operand {
        if matches!(
            intrinsic,
            Intrinsic::Sqrt | Intrinsic::Floor | Intrinsic::Ceil
        ) || operands.iter().any(|operand| operand.types == Types::FLOAT)
        {
            let mut float = |operand: &Operand| {
                if operand.types == Types::FLOAT {
                    operand.bits
                } else {
                    self.ins().fcvt_from_sint(F64, operand.bits)
                }
            };
            let (left, right) = (float(&operands[0]), float(&operands[operands.len() - 1]));
            return self.on_floats(intrinsic, left, right, otherwise);
        }
        let (left, right) = (operands[0].bits, operands[operands.len() - 1].bits);
        if operands[0].types == Types::SET && intrinsic != Intrinsic::Null {
            return self.on_set(intrinsic, left, right, otherwise);
        }
        let literal = self
            .known_integer(right)
            .and_then(|number| i32::try_from(number).ok());
        let tests_zero = matches!(intrinsic, Intrinsic::Not | Intrinsic::Null)
            || matches!(intrinsic, Intrinsic::Equal | Intrinsic::NotEqual) && literal == Some(0);
        let left = if tests_zero {
            self.for_zero_test(left)
        } else {
            left
        };
        let result = match intrinsic {
            _ if intrinsic.is_comparison() => {
                let holds = self.ins().icmp(conditions(intrinsic).0, left, right);
                return self.logical(holds);
            }
            Intrinsic::Not | Intrinsic::Null | Intrinsic::Small => {
                let holds = if intrinsic == Intrinsic::Small {
                    self.is(IntCC::SignedLessThan, left, 2)
                } else {
                    self.is(IntCC::Equal, left, 0)
                };
                return self.logical(holds);
            }
            Intrinsic::And => return Operand::known(Tag::Logical, self.ins().band(left, right)),
            Intrinsic::Or => return Operand::known(Tag::Logical, self.ins().bor(left, right)),
            _ if Bounds::fits(intrinsic, bounds[0], bounds[1]) => match intrinsic {
                Intrinsic::Add => self.ins().iadd(left, right),
                Intrinsic::Subtract => self.ins().isub(left, right),
                Intrinsic::Multiply => self.ins().imul(left, right),
                _ => self
                    .ins()
                    .iadd_imm_s(left, if intrinsic == Intrinsic::Succ { 1 } else { -1 }),
            },
            Intrinsic::Add | Intrinsic::Subtract if let Some(literal) = literal => self
                .add_literal(
                    left,
                    if intrinsic == Intrinsic::Add {
                        i64::from(literal)
                    } else {
                        -i64::from(literal)
                    },
                    otherwise,
                ),
            Intrinsic::Succ => self.add_literal(left, 1, otherwise),
            Intrinsic::Pred => self.add_literal(left, -1, otherwise),
            Intrinsic::Divide | Intrinsic::Remainder => {
                self.divide(intrinsic, left, right, bounds, otherwise)
            }
            _ => self.on_integers(intrinsic, left, right, otherwise),
        };
        if intrinsic == Intrinsic::Chr
            || operands[0].types == Types::CHARACTER && intrinsic != Intrinsic::Ord
        {
            let is_odd = self.is(
                IntCC::UnsignedGreaterThan,
                result,
                i64::from(u32::from(char::MAX)),
            );
            self.branch_if(is_odd, otherwise);
            return Operand::known(Tag::Character, result);
        }
        Operand::known(Tag::Integer, result)
    }

    /// The second operand is a set, and the first another or else a member.
    pub fn on_set(
        &mut self,
        intrinsic: Intrinsic,
        left: ir::Value,
        set: ir::Value,
        otherwise: Block,
    ) -> Operand {
        let members = match intrinsic {
            Intrinsic::And => self.ins().band(left, set),
            Intrinsic::Or => self.ins().bor(left, set),
            Intrinsic::Not => self.ins().bnot(set),
            _ => {
                let (bound, one) = (self.int(u64::BITS.into()), self.int(1));
                self.check_below(left, bound, otherwise);
                if intrinsic == Intrinsic::In {
                    let shifted = self.ins().ushr(set, left);
                    return Operand::known(Tag::Logical, self.ins().band(shifted, one));
                }
                let bit = self.ins().ishl(one, left);
                self.ins().bor(set, bit)
            }
        };
        Operand::known(Tag::Set, members)
    }

    /// A comparison and a branch fuse, which a test of the overflow flag does not in Cranelift.
    fn add_literal(&mut self, number: ir::Value, literal: i64, otherwise: Block) -> ir::Value {
        let sum = self.ins().iadd_imm_s(number, literal);
        let overflows = match literal {
            0.. => self.is(IntCC::SignedGreaterThan, number, i64::MAX - literal),
            _ => self.is(IntCC::SignedLessThan, number, i64::MIN - literal),
        };
        self.branch_if(overflows, otherwise);
        sum
    }

    fn on_integers(
        &mut self,
        intrinsic: Intrinsic,
        left: ir::Value,
        right: ir::Value,
        otherwise: Block,
    ) -> ir::Value {
        let (result, overflows) = match intrinsic {
            Intrinsic::Add => self.ins().sadd_overflow(left, right),
            Intrinsic::Subtract => self.ins().ssub_overflow(left, right),
            Intrinsic::Multiply => self.ins().smul_overflow(left, right),
            Intrinsic::Negate => (self.ins().ineg(left), self.is(IntCC::Equal, left, i64::MIN)),
            Intrinsic::Abs => (self.ins().iabs(left), self.is(IntCC::Equal, left, i64::MIN)),
            Intrinsic::ShiftRight => (
                self.ins().sshr(left, right),
                self.is(IntCC::UnsignedGreaterThan, right, 63),
            ),
            Intrinsic::ShiftLeft => {
                let (is_far, shifted) = (
                    self.is(IntCC::UnsignedGreaterThan, right, 63),
                    self.ins().ishl(left, right),
                );
                self.branch_if(is_far, otherwise);
                let restored = self.ins().sshr(shifted, right);
                (shifted, self.ins().icmp(IntCC::NotEqual, restored, left))
            }
            Intrinsic::Max => return self.ins().smax(left, right),
            Intrinsic::Min => return self.ins().smin(left, right),
            Intrinsic::BitAnd => return self.ins().band(left, right),
            Intrinsic::BitOr => return self.ins().bor(left, right),
            Intrinsic::BitXor => return self.ins().bxor(left, right),
            _ => return left,
        };
        self.branch_if(overflows, otherwise);
        result
    }

    /// There is no signal handler, so nothing that traps may reach a division.
    fn divide(
        &mut self,
        intrinsic: Intrinsic,
        left: ir::Value,
        right: ir::Value,
        [dividend, divisor]: [Bounds; 2],
        otherwise: Block,
    ) -> ir::Value {
        let wants_quotient = intrinsic == Intrinsic::Divide;
        let signed = |this: &mut Self| {
            if wants_quotient {
                this.ins().sdiv(left, right)
            } else {
                this.ins().srem(left, right)
            }
        };
        match self.known_integer(right) {
            Some(1..) if dividend.low >= 0 && wants_quotient => {
                return self.ins().udiv(left, right);
            }
            Some(1..) if dividend.low >= 0 => return self.ins().urem(left, right),
            Some(1.. | ..-1) => return signed(self),
            _ if divisor.low > 0 => {}
            _ => {
                let above = self.ins().iadd_imm_s(right, 1);
                let may_trap = self.is(IntCC::UnsignedLessThanOrEqual, above, 1);
                self.branch_if(may_trap, otherwise);
            }
        }
        // A 32-bit division is several times faster on many processors.
        let (wide, done) = (self.cold_block(), self.block());
        let result = self.builder.append_block_param(done, I64);
        let both = self.ins().bor(left, right);
        let high_bits = self.ins().ushr_imm_u(both, 32);
        self.branch_if(high_bits, wide);
        let (small_left, small_right) = (
            self.ins().ireduce(I32, left),
            self.ins().ireduce(I32, right),
        );
        let small = if wants_quotient {
            self.ins().udiv(small_left, small_right)
        } else {
            self.ins().urem(small_left, small_right)
        };
        let small = self.ins().uextend(I64, small);
        self.jump(done, [small]);
        self.switch(wide);
        let large = signed(self);
        self.jump(done, [large]);
        self.switch(done);
        result
    }

    fn on_floats(
        &mut self,
        intrinsic: Intrinsic,
        left: ir::Value,
        right: ir::Value,
        otherwise: Block,
    ) -> Operand {
        let is_zero = |this: &mut Self| {
            let zero = this.ins().f64const(0.0);
            this.ins().fcmp(FloatCC::Equal, right, zero)
        };
        let result = match intrinsic {
            Intrinsic::Add => self.ins().fadd(left, right),
            Intrinsic::Subtract => self.ins().fsub(left, right),
            Intrinsic::Multiply => self.ins().fmul(left, right),
            Intrinsic::Divide if let Some(reciprocal) = self.exact_reciprocal(right) => {
                let reciprocal = self.ins().f64const(reciprocal);
                self.ins().fmul(left, reciprocal)
            }
            Intrinsic::Divide => {
                let is_zero = is_zero(self);
                self.branch_if(is_zero, otherwise);
                self.ins().fdiv(left, right)
            }
            Intrinsic::Max | Intrinsic::Min => {
                let condition = if intrinsic == Intrinsic::Max {
                    FloatCC::GreaterThan
                } else {
                    FloatCC::LessThan
                };
                let keeps_left = self.ins().fcmp(condition, left, right);
                self.ins().select(keeps_left, left, right)
            }
            Intrinsic::Negate => self.ins().fneg(left),
            Intrinsic::Abs => self.ins().fabs(left),
            Intrinsic::Sqrt => self.ins().sqrt(left),
            Intrinsic::Floor => self.ins().floor(left),
            Intrinsic::Ceil => self.ins().ceil(left),
            Intrinsic::Trunc => {
                let (size, bound) = (self.ins().fabs(left), self.ins().f64const(i64::MAX as f64));
                let fits = self.ins().fcmp(FloatCC::LessThan, size, bound);
                self.branch_unless(fits, otherwise);
                return Operand::known(Tag::Integer, self.ins().fcvt_to_sint_sat(I64, left));
            }
            _ => {
                let holds = if intrinsic == Intrinsic::Null {
                    is_zero(self)
                } else {
                    self.ins().fcmp(conditions(intrinsic).1, left, right)
                };
                return self.logical(holds);
            }
        };
        Operand::known(Tag::Float, result)
    }
}
