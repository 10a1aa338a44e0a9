//! Bit operations on integers of any size, which behave as if in two's complement.

use catbird_vm::{Declaration, Fault, Meaning, Value, View, native, words};
use num_bigint::BigInt;

use super::math::intrinsic;

pub const LATE: &[Declaration] = words! { Late:
    "bit-not" "N -> M" "N with every bit flipped." "5 bit-not" => "-6", Meaning::Joy("-1 bit-xor");
    "shift-left" "N K -> M" "N times 2 to the power K." "1 70 shift-left" => "1180591620717411303424",
        intrinsic!(ShiftLeft, native!(|context, number: &Value, count: usize| -> Value {
            let integer = match number.view() {
                View::Integer(0) => return Ok(number.clone()),
                View::Integer(small) if count < 64 && small << count >> count == small => return Ok((small << count).into()),
                View::Integer(small) => &BigInt::from(small),
                View::BigInteger(big) => big,
                _ => return Err(Fault::needs("an integer", [number])),
            };
            let bits = integer.bits().saturating_add(count as u64);
            context.check_integer_bits(bits)?;
            context.heap.check(bits as usize / 8)?;
            context.charge(bits as usize / 128)?;
            context.integer(integer << count)
        }));
    "shift-right" "N K -> M" "N divided by 2 to the power K, rounded down." "-9 1 shift-right" => "-5",
        intrinsic!(ShiftRight, native!(|context, number: &Value, count: usize| -> Value {
            match number.view() {
                View::Integer(small) => Ok((small >> count.min(63)).into()),
                View::BigInteger(big) => {
                    context.charge(big.bits() as usize / 128)?;
                    context.integer(big >> count)
                }
                _ => Err(Fault::needs("an integer", [number])),
            }
        }));
};
