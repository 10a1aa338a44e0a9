//! Reads a word's stack effect from a closure's signature.

use std::cell::RefCell;
use std::error::Error as StdError;
use std::rc::Rc;

use catbird_vm::{Context, Definition, Fault, HostFunction, Machine, Value};

use super::parameter::Parameter;
use super::{Caller, HostWord, IntoWord};
use crate::convert::{Converter, IntoValues, SEAL, Seal, push};
use crate::error::{Contained, Error, contain};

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

/// Converts what a closure returned, while that may still borrow from the inputs.
#[inline(always)]
fn store(
    returned: impl Returned,
    outputs: &mut [Value],
    converter: &mut Converter,
) -> Result<(), Error> {
    let mut next = 0;
    let store = |result| {
        outputs[next] = result;
        next += 1;
        Ok(())
    };
    returned.into_result()?.emit(converter, store, SEAL)
}

/// A word of a fixed effect.
fn function<R: IntoValues>(
    inputs: usize,
    body: impl FnMut(&[Value], &mut [Value], &mut Converter) -> Result<(), Error> + 'static,
) -> Definition {
    // It has no way to reach the engine, so it is never entered twice.
    let body = Contained::new(RefCell::new(body));
    let run = move |context: &mut Context, slots: &mut [Value]| -> Result<(), Fault> {
        admit_call(context)?;
        let result = contain(|| {
            let mut outputs = R::Raw::default();
            body.get().borrow_mut()(slots, outputs.as_mut(), &mut Converter::new(context))?;
            for (slot, output) in slots[..R::COUNT].iter_mut().zip(outputs) {
                *slot = output;
            }
            Ok(())
        });
        result.map_err(|error| error.raise(context))
    };
    Definition::Function(Rc::new(HostFunction {
        inputs: inputs as u8,
        outputs: R::COUNT as u8,
        run: Box::new(run),
    }))
}

/// A word that has the whole machine, and takes `count` items, which is at most `MOST`.
pub(super) fn procedure<const MOST: usize>(
    count: usize,
    body: impl Fn(&[Value], &mut Caller) -> Result<(), Error> + 'static,
) -> Definition {
    let body = Contained::new(body);
    Definition::Procedure(Rc::new(move |machine: &mut Machine| {
        admit_call(&mut machine.context)?;
        machine.stack.require(count)?;
        let mut inputs = [Value::VOID; MOST];
        for input in inputs[..count].iter_mut().rev() {
            *input = machine.stack.pop().unwrap_or_default();
        }
        let mut caller = Caller::new(machine);
        let result = contain(|| body.get()(&inputs, &mut caller));
        caller.finish(result)
    }))
}

/// Marks the signature of a closure that takes a [`Caller`].
pub struct WithCaller;

/// A closure as a function of a tuple, so that a bound can leave open whether its result borrows.
pub trait Apply<Arguments> {
    type Output: Returned;

    fn apply(&mut self, arguments: Arguments) -> Self::Output;
}

/// The same for one that takes a [`Caller`] first.
pub trait ApplyWithCaller<Arguments> {
    type Output: Returned;

    fn apply(&self, caller: &mut Caller, arguments: Arguments) -> Self::Output;
}

// A closure is bounded twice: by its parameters as written, from which they are inferred, and by
// those parameters borrowed for any lifetime, with which it is called.
macro_rules! signatures {
    ($($count:literal: $($type:ident $passing:ident $index:tt),*;)*) => {$(
        impl<Body: FnMut($($type),*) -> R, R: Returned, $($type),*> Apply<($($type,)*)> for Body {
            type Output = R;

            #[inline(always)]
            fn apply(&mut self, _arguments: ($($type,)*)) -> R {
                self($(_arguments.$index),*)
            }
        }

        impl<Body: Fn(&mut Caller, $($type),*) -> R, R: Returned, $($type),*> ApplyWithCaller<($($type,)*)> for Body {
            type Output = R;

            #[inline(always)]
            fn apply(&self, caller: &mut Caller, _arguments: ($($type,)*)) -> R {
                self(caller, $(_arguments.$index),*)
            }
        }

        impl<Body, R, $($type, $passing),*> IntoWord<(R, ($(($type, $passing),)*))> for Body
        where
            Body: FnMut($($type),*) -> R + 'static,
            Body: for<'a> Apply<($($type::Read<'a>,)*)>,
            R: Returned,
            $($type: Parameter<$passing>,)*
        {
            fn into_word(mut self, _: Seal) -> HostWord {
                let definition = function::<R::Values>(0 $(+ $type::ITEMS)*, move |inputs, outputs, converter| {
                    let _inputs = &mut inputs.iter();
                    let _held = &mut ($($type::hold(_inputs, converter)?,)*);
                    store(Apply::apply(&mut self, ($($type::read(&mut _held.$index),)*)), outputs, converter)
                });
                HostWord::new(definition, &[$(($type::ITEMS, $type::object_type())),*])
            }
        }

        impl<Body, R, $($type, $passing),*> IntoWord<(WithCaller, R, ($(($type, $passing),)*))> for Body
        where
            Body: Fn(&mut Caller, $($type),*) -> R + 'static,
            Body: for<'a> ApplyWithCaller<($($type::Read<'a>,)*)>,
            R: Returned,
            $($type: Parameter<$passing>,)*
        {
            fn into_word(self, _: Seal) -> HostWord {
                let definition = procedure::<$count>(0 $(+ $type::ITEMS)*, move |inputs, caller| {
                    let _inputs = &mut inputs.iter();
                    let _converter = &mut Converter::new(&mut caller.machine.context);
                    let _held = &mut ($($type::hold(_inputs, _converter)?,)*);
                    let returned = ApplyWithCaller::apply(&self, caller, ($($type::read(&mut _held.$index),)*));
                    push(caller.machine, returned.into_result()?)
                });
                HostWord::new(definition, &[$(($type::ITEMS, $type::object_type())),*])
            }
        }
    )*};
}

/// Gives a macro the lists of up to eight parameters.
macro_rules! for_each_arity {
    ($macro:ident) => {
        $macro! {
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
    };
}

pub(super) use for_each_arity;

for_each_arity!(signatures);
