//! Reads a word's stack effect from a closure's signature.

use std::cell::RefCell;
use std::error::Error as StdError;
use std::rc::Rc;

use catbird_vm::{Context, Definition, Fault, HostFunction, Machine, Value};

use super::{Caller, IntoWord};
use crate::convert::{Converter, FromValue, IntoValues, Object, SEAL, Seal, borrow_object, push};
use crate::error::{Contained, Error, contain};

/// The type of a parameter. `Passing` keeps the implementations from overlapping.
pub trait Parameter<Passing> {
    /// The type again, borrowing from the stack if it borrows at all.
    type Read<'a>;

    fn read<'a>(value: &'a Value, converter: &mut Converter) -> Result<Self::Read<'a>, Error>;
}

pub struct ByValue;
pub struct ByReference;

impl<T: FromValue> Parameter<ByValue> for T {
    type Read<'a> = T;

    #[inline(always)]
    fn read(value: &Value, converter: &mut Converter) -> Result<T, Error> {
        T::from_raw(value, converter, SEAL)
    }
}

impl Parameter<ByReference> for &str {
    type Read<'a> = &'a str;

    #[inline(always)]
    fn read<'a>(value: &'a Value, converter: &mut Converter) -> Result<&'a str, Error> {
        let text = value.as_str();
        text.ok_or_else(|| converter.mismatch("a string", value))
    }
}

impl<T: Object> Parameter<ByReference> for &T {
    type Read<'a> = &'a T;

    #[inline(always)]
    fn read<'a>(value: &'a Value, converter: &mut Converter) -> Result<&'a T, Error> {
        Ok(borrow_object(value, converter)?)
    }
}

/// What a word's closure returns.
pub trait Returned {
    type Values: IntoValues;

    fn into_result(self) -> Result<Self::Values, Error>;
}

impl<T: IntoValues> Returned for T {
    type Values = T;

    #[inline(always)]
    fn into_result(self) -> Result<T, Error> {
        Ok(self)
    }
}

impl<T: IntoValues, E: Into<Box<dyn StdError + Send + Sync>>> Returned for Result<T, E> {
    type Values = T;

    #[inline(always)]
    fn into_result(self) -> Result<T, Error> {
        self.map_err(Error::new)
    }
}

/// A closure can take any time and have any effect, so no limit may have been passed when it starts.
#[inline(always)]
fn admit_call(context: &mut Context) -> Result<(), Fault> {
    context.charge(0)?;
    context.meter.check_time()
}

/// A word of a fixed effect.
fn function<const INPUTS: usize, R: Returned>(
    body: impl FnMut(&[Value; INPUTS], &mut Converter) -> Result<R, Error> + 'static,
) -> Definition {
    // It has no way to reach the engine, so it is never entered twice.
    let body = Contained::new(RefCell::new(body));
    let run = move |context: &mut Context, slots: &mut [Value]| -> Result<(), Fault> {
        admit_call(context)?;
        contain(|| {
            let converter = &mut Converter::new(context);
            let inputs = slots.first_chunk().expect("a word gets all its inputs");
            let results = body.get().borrow_mut()(inputs, converter)?.into_result()?;
            let mut next = 0;
            let store = |result| {
                slots[next] = result;
                next += 1;
                Ok(())
            };
            results.emit(converter, store, SEAL)
        })
        .map_err(Error::into_fault)
    };
    Definition::Function(Rc::new(HostFunction {
        inputs: INPUTS as u8,
        outputs: R::Values::COUNT as u8,
        run: Box::new(run),
    }))
}

/// A word that has the whole machine.
fn procedure<const INPUTS: usize, R: Returned>(
    body: impl Fn(&[Value; INPUTS], &mut Caller) -> Result<R, Error> + 'static,
) -> Definition {
    let body = Contained::new(body);
    Definition::Procedure(Rc::new(move |machine: &mut Machine| {
        admit_call(&mut machine.context)?;
        machine.stack.require(INPUTS)?;
        let mut inputs = [Value::VOID; INPUTS];
        for input in inputs.iter_mut().rev() {
            *input = machine.stack.pop().unwrap_or_default();
        }
        let mut caller = Caller::new(machine);
        let result = contain(|| {
            let results = body.get()(&inputs, &mut caller)?.into_result()?;
            push(caller.machine, results)
        });
        caller.finish(result)
    }))
}

/// Marks the signature of a closure that takes a [`Caller`].
pub struct WithCaller;

// A closure is bounded twice: by its parameters as written, from which they are inferred, and by
// those parameters borrowed for any lifetime, with which it is called.
macro_rules! signatures {
    ($($count:literal: $($type:ident $passing:ident $index:tt),*;)*) => {$(
        impl<Body, R, $($type, $passing),*> IntoWord<(R, ($(($type, $passing),)*))> for Body
        where
            Body: FnMut($($type),*) -> R + 'static,
            Body: for<'a> FnMut($($type::Read<'a>),*) -> R,
            R: Returned,
            $($type: Parameter<$passing>,)*
        {
            fn into_definition(mut self, _: Seal) -> Definition {
                function::<$count, R>(move |_inputs, _converter| {
                    Ok(self($($type::read(&_inputs[$index], _converter)?),*))
                })
            }
        }

        impl<Body, R, $($type, $passing),*> IntoWord<(WithCaller, R, ($(($type, $passing),)*))> for Body
        where
            Body: Fn(&mut Caller, $($type),*) -> R + 'static,
            Body: for<'a> Fn(&mut Caller, $($type::Read<'a>),*) -> R,
            R: Returned,
            $($type: Parameter<$passing>,)*
        {
            fn into_definition(self, _: Seal) -> Definition {
                procedure::<$count, R>(move |_inputs, caller| {
                    let _converter = &mut Converter::new(&mut caller.machine.context);
                    let _arguments = ($($type::read(&_inputs[$index], _converter)?,)*);
                    Ok(self(caller, $(_arguments.$index),*))
                })
            }
        }
    )*};
}

signatures! {
    0: ;
    1: A Ap 0;
    2: A Ap 0, B Bp 1;
    3: A Ap 0, B Bp 1, C Cp 2;
    4: A Ap 0, B Bp 1, C Cp 2, D Dp 3;
    5: A Ap 0, B Bp 1, C Cp 2, D Dp 3, E Ep 4;
    6: A Ap 0, B Bp 1, C Cp 2, D Dp 3, E Ep 4, F Fp 5;
    7: A Ap 0, B Bp 1, C Cp 2, D Dp 3, E Ep 4, F Fp 5, G Gp 6;
    8: A Ap 0, B Bp 1, C Cp 2, D Dp 3, E Ep 4, F Fp 5, G Gp 6, H Hp 7;
}
