//! Rust functions as words with a fixed stack effect.

use crate::context::Context;
use crate::fault::Fault;
use crate::value::{Dict, Entries, Items, List, Sequence, Text, Types, Value, Vector, View};
use crate::word::Word;
use catbird_compiler::types::Rule;

/// The most items that a word with a fixed effect can take or leave.
pub const MAX_OPERANDS: usize = 16;

/// See [`Native::run`].
pub type Body = fn(&mut Context, &mut [Value]) -> Result<(), Fault>;

/// A Rust function with a fixed stack effect.
#[derive(Clone, Copy)]
pub struct Native {
    /// What it takes and leaves. Compiled code relies on the types of the results.
    pub rule: &'static Rule,
    /// Gets a slice as long as the larger count, with the inputs first and the top last, and writes
    /// the outputs over them. What is left beyond the outputs is dropped. An input that it has not
    /// taken when it fails is shown in the error.
    pub run: Body,
}

impl Native {
    #[inline(always)]
    pub(crate) fn call(self, context: &mut Context, items: &mut [Value]) -> Result<(), Fault> {
        checked(
            self.rule.operands.len(),
            self.rule.results.len(),
            items,
            |items| (self.run)(context, items),
            |index, operands| {
                let fits = self
                    .rule
                    .operands
                    .iter()
                    .zip(operands)
                    .all(|(wanted, &given)| wanted.meets(given));
                if fits {
                    self.rule.results[index]
                } else {
                    Types::NONE
                }
            },
        )
    }
}

/// Calls a function. With debug assertions, checks each result against the types declared for it.
#[inline(always)]
pub(crate) fn checked(
    inputs: usize,
    outputs: usize,
    items: &mut [Value],
    run: impl FnOnce(&mut [Value]) -> Result<(), Fault>,
    declared: impl Fn(usize, &[Types]) -> Types,
) -> Result<(), Fault> {
    if !cfg!(debug_assertions) {
        return run(items);
    }
    let operands: Vec<_> = items[..inputs]
        .iter()
        .map(|item| Types::of(item.tag()))
        .collect();
    run(items)?;
    for (index, result) in items[..outputs].iter().enumerate() {
        let tag = result.tag();
        assert!(
            declared(index, &operands).meets(Types::of(tag)),
            "{tag:?} is not declared for {operands:?}"
        );
    }
    Ok(())
}

/// A Rust type that stands for some of Joy's.
pub trait Typed {
    /// Which.
    const TYPES: Types = Types::ANY;
}

macro_rules! typed {
    ($($($type:ty),+ => $types:ident;)*) => {
        $($(impl Typed for $type { const TYPES: Types = Types::$types; })+)*
    };
}

typed! {
    Value, &Value => ANY;
    bool => LOGICAL;
    char => CHARACTER;
    i64, usize => INTEGER;
    f64 => FLOAT;
    &str, Text => TEXT;
    Items<'_>, List => LIST;
    Word => WORD;
    Sequence<'_> => AGGREGATE;
    Vector => VECTOR;
    Dict, Entries<'_> => DICT;
}

/// A type that a native word can ask for.
pub trait Argument<'a>: Sized {
    /// The types that it may accept.
    const ACCEPTED: Types = Types::ANY;
    /// Completes "the word needs".
    const NEEDED: &'static str;

    /// The same, for a value that was refused.
    fn needed_for(_found: &Value) -> &'static str {
        Self::NEEDED
    }

    /// Reads or takes the value. A value of the wrong type is given back as it was.
    fn extract(value: &'a mut Value) -> Result<Self, &'a Value>;
}

macro_rules! arguments {
    ($($type:ty, $needed:literal, |$value:ident| $extract:expr;)*) => {$(
        impl<'a> Argument<'a> for $type {
            const ACCEPTED: Types = <$type as Typed>::TYPES;
            const NEEDED: &'static str = $needed;

            #[inline(always)]
            fn extract($value: &'a mut Value) -> Result<Self, &'a Value> {
                $extract.ok_or(&*$value)
            }
        }
    )*};
}

arguments! {
    Value, "a value", |value| Some(value.take());
    &'a Value, "a value", |value| Some(&*value);
    bool, "a logical", |value| match value.view() { View::Logical(flag) => Some(flag), _ => None };
    char, "a character", |value| match value.view() {
        View::Character(code) => char::from_u32(code as u32),
        _ => None,
    };
    i64, "an integer that fits 64 bits", |value| value.as_integer();
    usize, "an integer that is not negative", |value| value.as_integer().and_then(|n| n.try_into().ok());
    &'a str, "a string", |value| value.as_str();
    Text, "a string", |value| value.take_text();
    Items<'a>, "a list", |value| value.as_list();
    List, "a list", |value| value.take_list();
    Sequence<'a>, "a list or a vector", |value| value.as_sequence();
    Vector, "a vector", |value| value.take_vector();
    Entries<'a>, "a dictionary", |value| value.as_dict();
    Dict, "a dictionary", |value| value.as_dict_mut().cloned().inspect(|_| drop(value.take()));
}

/// Completes "the word needs", for a number that is too large to be a float.
pub const FLOAT_RANGE: &str = "a number within the range of a float";

impl<'a> Argument<'a> for f64 {
    const ACCEPTED: Types = Types::NUMBER;
    const NEEDED: &'static str = "a number";

    fn needed_for(found: &Value) -> &'static str {
        match found.view() {
            View::BigInteger(_) => FLOAT_RANGE,
            _ => Self::NEEDED,
        }
    }

    #[inline(always)]
    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        value.to_float().ok_or(value)
    }
}

impl Value {
    /// A float, or an integer of any size that is within their range, as the nearest float.
    #[inline]
    pub fn to_float(&self) -> Option<f64> {
        match self.view() {
            View::Float(number) => Some(number),
            View::Integer(number) => Some(number as f64),
            View::BigInteger(number) if number.bits() <= f64::MAX_EXP as u64 => {
                num_traits::ToPrimitive::to_f64(number).filter(|it| it.is_finite())
            }
            _ => None,
        }
    }
}

/// What a native word can return: nothing, one value or a tuple, bottom first.
pub trait Results {
    /// The types of those items.
    const TYPES: &'static [Types];

    /// Writes the items to the front of `slots`.
    fn store(self, slots: &mut [Value]);
}

impl<T: Into<Value> + Typed> Results for T {
    const TYPES: &'static [Types] = &[<T as Typed>::TYPES];

    #[inline(always)]
    fn store(self, slots: &mut [Value]) {
        slots[0] = self.into();
    }
}

macro_rules! tuple_results {
    ($($($type:ident $index:tt)*;)*) => {$(
        impl<$($type: Into<Value> + Typed),*> Results for ($($type,)*) {
            const TYPES: &'static [Types] = &[$(<$type as Typed>::TYPES),*];

            #[inline(always)]
            fn store(self, _slots: &mut [Value]) {
                $(_slots[$index] = self.$index.into();)*
            }
        }
    )*};
}

tuple_results! { ; A 0 B 1; A 0 B 1 C 2; }

/// Makes a [`Meaning::Native`](crate::Meaning) from a closure over [`Argument`]s, bottom first.
/// The body gives a `Result` of the stated [`Results`].
#[macro_export]
macro_rules! native {
    (|$context:pat_param $(, $name:ident: $type:ty)*| -> $results:ty $body:block) => {
        $crate::Meaning::Native($crate::Native {
            rule: &$crate::Rule {
                operands: &[$(<$type as $crate::Argument>::ACCEPTED),*],
                results: <$results as $crate::Results>::TYPES,
            },
            run: |context, slots| {
                #[inline(always)]
                fn body($context: &mut $crate::Context $(, $name: $type)*) -> Result<$results, $crate::Fault> $body
                let [$($name,)* ..] = &mut *slots else { unreachable!("a native gets all its inputs") };
                $(let $name = <$type as $crate::Argument>::extract($name)
                    .map_err(|found| $crate::Fault::needs(<$type as $crate::Argument>::needed_for(found), [found]))?;)*
                $crate::Results::store(body(context $(, $name)*)?, slots);
                Ok(())
            },
        })
    };
}
