//! Tuples as several items of the stack.

use catbird_vm::{self as vm, Fault, Machine};

use super::{Converter, FromValue, IntoValue, SEAL, Seal};
use crate::error::{Error, ErrorKind, Stop, contain};

/// Items to put on the stack: `()`, one [`IntoValue`], or a tuple of up to eight, bottom first.
///
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(note = "give `()`, one `IntoValue`, or a tuple of up to eight")]
pub trait IntoValues {
    #[doc(hidden)]
    const COUNT: usize;

    /// An array of that many values.
    #[doc(hidden)]
    type Raw: Default + AsMut<[vm::Value]> + IntoIterator<Item = vm::Value>;

    #[doc(hidden)]
    fn emit(
        self,
        converter: &mut Converter,
        sink: impl FnMut(vm::Value) -> Result<(), Fault>,
        _: Seal,
    ) -> Result<(), Error>;
}

/// Items to take from the stack: `()`, one [`FromValue`], or a tuple of up to eight, bottom first.
///
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(note = "ask for `()`, one `FromValue`, or a tuple of up to eight")]
pub trait FromValues: Sized {
    #[doc(hidden)]
    const COUNT: usize;

    #[doc(hidden)]
    fn read(items: &[vm::Value], converter: &mut Converter, _: Seal) -> Result<Self, Error>;
}

impl<T: IntoValue> IntoValues for T {
    type Raw = [vm::Value; 1];
    const COUNT: usize = 1;

    #[inline(always)]
    fn emit(
        self,
        converter: &mut Converter,
        sink: impl FnMut(vm::Value) -> Result<(), Fault>,
        _: Seal,
    ) -> Result<(), Error> {
        (self,).emit(converter, sink, SEAL)
    }
}

impl<T: FromValue> FromValues for T {
    const COUNT: usize = 1;

    #[inline(always)]
    fn read(items: &[vm::Value], converter: &mut Converter, _: Seal) -> Result<Self, Error> {
        T::from_raw(&items[0], converter, SEAL)
    }
}

macro_rules! tuples {
    ($($count:literal: $($type:ident $index:tt)*;)*) => {$(
        #[allow(unused, reason = "the empty tuple uses nothing")]
        impl<$($type: IntoValue),*> IntoValues for ($($type,)*) {
            type Raw = [vm::Value; $count];
            const COUNT: usize = $count;

            #[inline(always)]
            fn emit(
                self,
                converter: &mut Converter,
                mut sink: impl FnMut(vm::Value) -> Result<(), Fault>,
                _: Seal,
            ) -> Result<(), Error> {
                $(
                    let item = self.$index.into_raw(converter, SEAL)?;
                    converter.attempt(|_| sink(item))?;
                )*
                Ok(())
            }
        }

        #[allow(unused, reason = "the empty tuple uses nothing")]
        impl<$($type: FromValue),*> FromValues for ($($type,)*) {
            const COUNT: usize = $count;

            #[inline(always)]
            fn read(items: &[vm::Value], converter: &mut Converter, _: Seal) -> Result<Self, Error> {
                Ok(($($type::from_raw(&items[$index], converter, SEAL)?,)*))
            }
        }
    )*};
}

tuples! {
    0: ;
    1: A 0;
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 D 3;
    5: A 0 B 1 C 2 D 3 E 4;
    6: A 0 B 1 C 2 D 3 E 4 F 5;
    7: A 0 B 1 C 2 D 3 E 4 F 5 G 6;
    8: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7;
}

/// Converts values and pushes them. After a failure some may have been pushed.
#[inline(always)]
pub(crate) fn push(machine: &mut Machine, values: impl IntoValues) -> Result<(), Error> {
    let Machine { stack, context, .. } = machine;
    contain(|| values.emit(&mut Converter::new(context), |item| stack.push(item), SEAL))
}

/// Converts the top items and, if that succeeds, pops them.
#[inline(always)]
pub(crate) fn pop<R: FromValues>(machine: &mut Machine) -> Result<R, Stop> {
    let Machine { stack, context, .. } = machine;
    let Ok(items) = stack.require(R::COUNT) else {
        return Err(too_few(R::COUNT, stack.items().count()).into());
    };
    let values = contain(|| R::read(items, &mut Converter::new(context), SEAL))?;
    (0..R::COUNT).for_each(|_| drop(stack.pop()));
    Ok(values)
}

/// The same, if there are no others.
#[inline(always)]
pub(crate) fn pop_all<R: FromValues>(machine: &mut Machine) -> Result<R, Stop> {
    if machine.stack.has(R::COUNT + 1) {
        return Err(too_many(R::COUNT, machine).into());
    }
    pop(machine)
}

#[cold]
fn too_many(needed: usize, machine: &Machine) -> Error {
    const SHOWN: usize = 5;
    const ITEM_BYTES: usize = 40;
    let found = machine.stack.items().count();
    let brief = |item: vm::Ref| {
        catbird_stdlib::print::brief(&machine.context.dictionary, &item, ITEM_BYTES)
    };
    let mut items: Vec<_> = machine.stack.items().take(SHOWN).map(brief).collect();
    items.extend((found > SHOWN).then(|| "…".into()));
    items.reverse();
    let needed = match needed {
        0 => "no result".into(),
        1 => "one result".into(),
        _ => format!("{needed} results"),
    };
    let message = format!(
        "expected {needed}, but the stack has {found}: {}",
        items.join(" ")
    );
    Error::of_kind(ErrorKind::Leftover, message)
}

#[cold]
fn too_few(needed: usize, found: usize) -> Error {
    let message = match (needed, found) {
        (1, _) => "expected a result, but the stack is empty".into(),
        (_, 0) => format!("expected {needed} results, but the stack is empty"),
        _ => format!("expected {needed} results, but the stack has only {found}"),
    };
    Error::of_kind(ErrorKind::Underflow, message)
}
