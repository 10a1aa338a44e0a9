//! Floating-point functions and random numbers.

use catbird_vm::{Declaration, Fault, Meaning, Value, View, native, words};
use num_bigint::BigInt;
use num_traits::FromPrimitive;

use crate::host::Host;

/// A word that is written as a native, and has a fast path too.
macro_rules! intrinsic {
    ($name:ident, $native:expr) => {
        $native.with_fast_path(catbird_compiler::primitive::Intrinsic::$name)
    };
}
pub(super) use intrinsic;

macro_rules! function {
    ($method:ident) => {
        native!(|_, number: f64| -> f64 { Ok(number.$method()) })
    };
}

pub const CONSTANTS: &[Declaration] = words! { Literal:
    "maxint" "-> N" "The largest integer that fits a machine word. Larger ones work too, more slowly."
        "maxint" => "9223372036854775807", native!(|_| -> i64 { Ok(i64::MAX) });
};

pub const EARLY: &[Declaration] = words! { Early:
    "setsize" "-> N" "How many members a set can have." "setsize" => "64", Meaning::Joy("64");
    "floor" "F -> G" "The greatest whole float that is not above F." "-2.5 floor" => "-3.0", intrinsic!(Floor, function!(floor));
    "ceil" "F -> G" "The least whole float that is not below F." "2.1 ceil" => "3.0", intrinsic!(Ceil, function!(ceil));
    "round" "F -> G" "The whole float nearest to F. Halves go away from zero." "2.5 round" => "3.0", function!(round);
    "trunc" "F -> N" "F without its fraction, as an integer." "-2.9 trunc" => "-2",
        intrinsic!(Trunc, native!(|context, number: &Value| -> Value {
            match number.view() {
                View::Integer(_) | View::BigInteger(_) => Ok(number.clone()),
                View::Float(float) if float.abs() < i64::MAX as f64 => Ok((float as i64).into()),
                View::Float(float) if let Some(integer) = BigInt::from_f64(float) => context.integer(integer),
                _ => Err(Fault::needs("a finite number", [number])),
            }
        }));
    "modf" "F -> G H" "The fraction G and the whole part H of F." "2.75 modf" => "0.75 2.0",
        native!(|_, number: f64| -> (f64, f64) { Ok(libm::modf(number)) });
    "frexp" "F -> G N" "Splits F into G times 2 to the power N, with the size of G from a half up to 1." "48 frexp" => "0.75 6",
        native!(|_, number: f64| -> (f64, i64) {
            let (mantissa, exponent) = libm::frexp(number);
            Ok((mantissa, exponent.into()))
        });
    "ldexp" "F N -> G" "F times 2 to the power N." "0.75 6 ldexp" => "48.0",
        native!(|_, number: f64, exponent: i64| -> f64 { Ok(libm::ldexp(number, exponent.clamp(-9999, 9999) as i32)) });
    "pow" "F G -> H" "F to the power G, as a float." "2 10 pow" => "1024.0",
        native!(|_, base: f64, exponent: f64| -> f64 { Ok(base.powf(exponent)) });
    "exp" "F -> G" "e to the power F." "1 exp" => "2.71828", function!(exp);
    "log" "F -> G" "The natural logarithm of F." "10 log" => "2.30259", function!(ln);
    "log10" "F -> G" "The logarithm of F to base 10." "1000 log10" => "3.0", function!(log10);
    "sin" "F -> G" "The sine of F radians." "0.5 sin" => "0.479426", function!(sin);
    "cos" "F -> G" "The cosine of F radians." "0 cos" => "1.0", function!(cos);
    "tan" "F -> G" "The tangent of F radians." "0.5 tan" => "0.546302", function!(tan);
    "asin" "F -> G" "The angle in radians whose sine is F." "1 asin" => "1.5708", function!(asin);
    "acos" "F -> G" "The angle in radians whose cosine is F." "-1 acos" => "3.14159", function!(acos);
    "atan" "F -> G" "The angle in radians whose tangent is F." "1 atan" => "0.785398", function!(atan);
    "atan2" "Y X -> G" "The angle in radians from the x axis to the point X, Y." "1 -1 atan2" => "2.35619",
        native!(|_, y: f64, x: f64| -> f64 { Ok(y.atan2(x)) });
    "sinh" "F -> G" "The hyperbolic sine of F." "1.5 sinh" => "2.12928", function!(sinh);
    "cosh" "F -> G" "The hyperbolic cosine of F." "1.5 cosh" => "2.35241", function!(cosh);
    "tanh" "F -> G" "The hyperbolic tangent of F." "1.5 tanh" => "0.905148", function!(tanh);
    "rand" "-> N" "A random integer from 0 to 2147483647. It is not fit for secrets." "rand 6 rem 6 <" => "true",
        native!(|context| -> i64 { Ok(context.state::<Host>().random.get_or_insert_default().i64(0..1 << 31)) });
    "srand" "N ->" "Seeds `rand`, so that its numbers can be repeated." "7 srand rand 7 srand rand =" => "true",
        native!(|context, seed: i64| -> () {
            context.state::<Host>().random = Some(fastrand::Rng::with_seed(seed as u64));
            Ok(())
        });
};
