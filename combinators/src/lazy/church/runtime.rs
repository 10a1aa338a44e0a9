//! The run time of programs in which every value is a function.
//!
//! The common functions have a form that can be told by sight, so that applying one to another is often
//! one step where the lambda terms would take many. A numeral is an integer, and zero and one are also
//! `K I` and `I`. The others are the procedures here, and their closures.
//!
//! Each shortcut is an equation of the lambda calculus, and evaluates only what is at the head. So no
//! program can tell, except by its speed.

use catbird_compiler::bytecode::procedure::Procedure;
use catbird_vm::{Context, Fault, Heap, Tag, Value};

use super::streams;
use crate::lazy::passes::numeral::LIMIT;

/// How many applications of a numeral's function are suspended at once.
const STRIDE: i64 = 8;

#[derive(Clone, Copy)]
pub enum Meaning {
    Term(&'static str),
    /// Whether it needs each argument evaluated, and a function that gives something to enter.
    Rust(
        &'static [bool],
        fn(&mut Context, &mut [Value]) -> Result<Value, Fault>,
    ),
}
use Meaning::{Rust, Term};

macro_rules! procedures {
    ($($(#[$doc:meta])* $name:ident = $meaning:expr;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Number { $($name),* }
        $($(#[$doc])* pub const $name: Procedure = Procedure(Number::$name as u32);)*
        pub const PROCEDURES: &[Meaning] = &[$($meaning),*];
    };
}

const NEEDED: bool = true;
const LAZY: bool = false;

procedures! {
    IDENTITY = Term(r"\x. x");
    FALSE = Term(r"\a b. b");
    /// `n f x`, for a number above one.
    ITERATE = Rust(&[LAZY, NEEDED, LAZY], iterate);
    PAIR = Term(r"\a b z. z a b");
    TRUE = Term(r"\a b. a");
    THRUSH = Term(r"\a b. b a");
    COMPOSE = Term(r"\f g x. f (g x)");
    FLIP = Term(r"\f x y. f y x");
    /// The same, which is also how a truth value is negated.
    NOT = Rust(&[NEEDED], not);
    NOT_LATER = Rust(&[LAZY], not);
    /// `\p. p (K I)`
    SECOND = Rust(&[NEEDED], |context, it| drop_first(context, it[0].take(), 1));
    /// `n SECOND p`
    DROP = Rust(&[NEEDED, LAZY], |context, it| drop_first(context, it[0].take(), count(&it[1])));

    /// The sum of two numerals, of which one is not known to be a number.
    SUM = Term(r"\a b f. (\g h x. g (h x)) (a f) (b f)");
    PLUS = Rust(&[LAZY, LAZY], |context, it| Ok(plus(&context.heap, it[0].take(), it[1].take())));
    SUCCESSOR = Rust(&[LAZY], |context, it| Ok(plus(&context.heap, 1.into(), it[0].take())));
    /// `a SUCCESSOR b`
    COUNT_UP_LATER = Rust(&[LAZY, LAZY], count_up_later);
    TIMES_LATER = Rust(&[LAZY, LAZY], times_later);
    TIMES = Rust(&[NEEDED, LAZY], times);
    /// The same, when the first is a number above zero.
    SCALE = Rust(&[LAZY, NEEDED], |context, it| Ok(product(&context.heap, it[0].take(), it[1].take())));
    /// The predecessor of a numeral that is not a number.
    KLEENE = Term(r"\n f. (\m x. m (\u. x) (\u. u)) (n (\g h. h (g f)))");
    PREDECESSOR = Rust(&[NEEDED], |context, it| Ok(subtract(&context.heap, it[0].take(), 1)));
    PREDECESSOR_LATER = Rust(&[LAZY], predecessor_later);
    /// `n PREDECESSOR a`
    SUBTRACT = Rust(&[NEEDED, LAZY], |context, it| Ok(subtract(&context.heap, it[0].take(), count(&it[1]))));
    /// `n THRUSH z x`, for a number above zero.
    RACE = Rust(&[LAZY, LAZY, NEEDED], run_race);

    /// What is at a [`position`] in a pack of variables.
    MEMBER = Rust(&[LAZY, LAZY], member);
    /// Adds a number to the float with which an output's numeral is counted.
    TALLY = Rust(&[LAZY, NEEDED], tally);
    /// Makes a pair of what a list passes to its first argument.
    REPAIR = Rust(&[LAZY; 3], |context, it| Ok(pair(&context.heap, it[0].take(), it[1].take())));
    READ = Rust(&[LAZY], streams::read);
}

/// What an application is suspended as, with the function as its first argument.
pub const APPLY: Procedure = IDENTITY;

const _: () = assert!(
    IDENTITY.0 == Procedure::IDENTITY.0
        && ITERATE.0 == Procedure::DATA.0
        && PAIR.0 == Procedure::PAIR.0
);

pub fn constant(procedure: Procedure) -> Value {
    i64::from(procedure.constant()).into()
}

pub fn closure<const N: usize>(heap: &Heap, procedure: Procedure, arguments: [Value; N]) -> Value {
    heap.close(Tag::List, procedure, arguments)
}

pub fn later<const N: usize>(heap: &Heap, procedure: Procedure, arguments: [Value; N]) -> Value {
    heap.close(Tag::Memo, procedure, arguments)
}

pub fn pair(heap: &Heap, first: Value, second: Value) -> Value {
    closure(heap, PAIR, [first, second])
}

/// The two arguments of a closure of this procedure.
pub fn parts(value: &Value, procedure: Procedure) -> Option<[Value; 2]> {
    let mut parts = value.as_closure(procedure)?.map(|it| it.to_value());
    let second = parts.next()?;
    Some([parts.next()?, second])
}

pub fn number(value: &Value) -> Option<i64> {
    value.as_integer().filter(|&it| it >= 0)
}

/// A number that the run time put there itself.
fn count(value: &Value) -> i64 {
    value.as_integer().unwrap_or_default()
}

/// The result of an operation, if both operands are numbers already and it is not too large.
fn compute([a, b]: [&Value; 2], operation: fn(i64, i64) -> i64) -> Option<Value> {
    let result = operation(number(a)?, number(b)?);
    (result < LIMIT).then(|| result.into())
}

fn iterate(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let (heap, [n, function, start]) = (&context.heap, [0, 1, 2].map(|it| operands[it].take()));
    // Only what an output is examined with is data and no number. Once applied, it must not pass for itself.
    let Some(times) = number(&n) else {
        return Ok(true.into());
    };
    Ok(match function.as_integer().and_then(Procedure::of) {
        Some(THRUSH) => race(heap, times, start),
        Some(SUCCESSOR) => plus(heap, n, start),
        Some(SECOND) => later(heap, DROP, [start, n]),
        Some(PREDECESSOR) => later(heap, SUBTRACT, [start, n]),
        _ if function.as_closure(TALLY).is_some() => later(heap, TALLY, [n, start]),
        _ => {
            let (now, rest) = match times - STRIDE {
                left @ 2.. => (
                    STRIDE,
                    later(heap, ITERATE, [left.into(), function.clone(), start]),
                ),
                _ => (times, start),
            };
            (0..now).fold(rest, |inner, _| {
                later(heap, APPLY, [function.clone(), inner])
            })
        }
    })
}

fn not(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let value = operands[0].take().settled();
    Ok(match value.as_integer().and_then(Procedure::of) {
        Some(TRUE) => constant(FALSE),
        Some(FALSE) => constant(TRUE),
        _ if value.as_memo().is_some() => later(&context.heap, NOT, [value]),
        _ => closure(&context.heap, FLIP, [value]),
    })
}

fn drop_first(context: &mut Context, mut list: Value, count: i64) -> Result<Value, Fault> {
    let mut left = count;
    while left > 0
        && let Some(second) = list.as_closure(PAIR).and_then(|mut parts| parts.next())
    {
        (list, left) = (second.to_value().settled(), left - 1);
    }
    context.charge((count - left) as usize / 8)?;
    if left > 0 && list.as_memo().is_none() {
        (list, left) = (
            later(&context.heap, APPLY, [list, constant(FALSE)]),
            left - 1,
        );
    }
    Ok(match left {
        0 => list,
        _ => later(&context.heap, DROP, [list, left.into()]),
    })
}

fn plus(heap: &Heap, a: Value, b: Value) -> Value {
    let (a, b) = (a.settled(), b.settled());
    compute([&a, &b], |a, b| a + b).unwrap_or_else(|| closure(heap, SUM, [a, b]))
}

fn count_up_later(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let (a, b) = (operands[0].take().settled(), operands[1].take());
    Ok(match number(&a) {
        Some(0) => b,
        Some(_) => plus(&context.heap, a, b),
        None => later(&context.heap, APPLY, [a, constant(SUCCESSOR), b]),
    })
}

fn times_later(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let [a, b] = [0, 1].map(|it| operands[it].take().settled());
    Ok(compute([&a, &b], |a, b| a * b).unwrap_or_else(|| later(&context.heap, TIMES, [a, b])))
}

fn times(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let [a, b] = [0, 1].map(|it| operands[it].take());
    Ok(match number(&a) {
        Some(0) => a,
        Some(_) => later(&context.heap, SCALE, [a, b]),
        None => closure(&context.heap, COMPOSE, [a, b]),
    })
}

fn product(heap: &Heap, a: Value, b: Value) -> Value {
    compute([&a, &b], |a, b| a * b).unwrap_or_else(|| closure(heap, COMPOSE, [a, b]))
}

fn subtract(heap: &Heap, a: Value, count: i64) -> Value {
    match (number(&a), count) {
        (Some(a), _) => 0.max(a - count).into(),
        (None, 1) => closure(heap, KLEENE, [a]),
        (None, _) => later(
            heap,
            SUBTRACT,
            [closure(heap, KLEENE, [a]), (count - 1).into()],
        ),
    }
}

fn predecessor_later(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let a = operands[0].take().settled();
    Ok(match a.as_memo() {
        Some(_) => later(&context.heap, PREDECESSOR, [a]),
        None => subtract(&context.heap, a, 1),
    })
}

fn race(heap: &Heap, count: i64, end: Value) -> Value {
    match count {
        0 => end,
        _ => closure(heap, RACE, [count.into(), end]),
    }
}

/// This is how numerals are compared: `m T z (n T w)` hands control back and forth until one side runs
/// out. That is `z ((n - m) T w)` if m <= n, and `w ((m - n - 1) T z)` if not.
fn run_race(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let (heap, m) = (&context.heap, count(&operands[0]));
    let [z, other] = [1, 2].map(|it| operands[it].take());
    let application = match parts(&other, RACE).map(|[n, w]| (count(&n), w)) {
        Some((n, w)) if m <= n => [z, race(heap, n - m, w)],
        Some((n, w)) => [w, race(heap, m - n - 1, z)],
        None => [other, race(heap, m - 1, z)],
    };
    Ok(later(heap, APPLY, application))
}

/// How to find a member of the pack that is so many levels down.
pub fn position(levels: u32, index: u8) -> i32 {
    (levels << u8::BITS | u32::from(index)) as i32
}

fn member(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let position = count(&operands[1]) as usize;
    let (levels, index) = (position >> u8::BITS, position as u8);
    context.charge(levels / 8)?;
    let mut indexes = std::iter::repeat_n(0, levels).chain([index.into()]);
    let found = indexes.try_fold(operands[0].borrow(), |pack, index| {
        pack.as_list()?.nth(index)
    });
    Ok(found.expect("it was packed there").to_value())
}

fn tally(_: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let total = operands[1].as_float().ok_or_else(streams::not_numerals)?;
    Ok((total + count(&operands[0]) as f64).into())
}
