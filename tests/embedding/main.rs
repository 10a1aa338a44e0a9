//! What a Rust host sees, on the interpreter and on the JIT.

mod callbacks;
mod calls;
mod conversions;
mod errors;
mod faithful;
mod hooks;
mod hostile;
mod isolation;
mod limits;
mod loading;
mod names;
mod objects;
mod pool;
mod sequences;
#[cfg(feature = "serde")]
mod serde_data;
mod state;
mod tasks;
mod thrown;
mod words;

use std::fmt::Debug;

use catbird::{Engine, Error, ErrorKind, Limit, Limits, Mode};

/// Every mode that this build has.
fn modes() -> impl Iterator<Item = Mode> {
    let compiling = cfg!(feature = "jit").then_some([Mode::Jit, Mode::Auto]);
    [Mode::Interpreter]
        .into_iter()
        .chain(compiling.into_iter().flatten())
}

fn engine_in(mode: Mode, limits: Limits) -> Engine {
    // Shown only for a test that fails.
    println!("in {mode:?}");
    let mut engine = Engine::new();
    engine.set_mode(mode).unwrap();
    engine.set_limits(limits);
    engine
}

/// A fresh engine for each mode.
fn engines() -> impl Iterator<Item = Engine> {
    engines_with(Limits::default())
}

fn engines_with(limits: Limits) -> impl Iterator<Item = Engine> {
    modes().map(move |mode| engine_in(mode, limits))
}

#[track_caller]
fn kind_of(result: Result<impl Debug, Error>) -> ErrorKind {
    result.unwrap_err().kind()
}

#[track_caller]
fn message_of(result: Result<impl Debug, Error>) -> String {
    result.unwrap_err().message().into()
}

/// Checks that a program is stopped by a limit, and that the engine works afterwards.
#[track_caller]
fn assert_stopped(engine: &mut Engine, source: &str, limit: Limit) {
    let error = engine.run(source).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(limit), "{error:?}");
    assert_eq!(engine.eval::<i64>("2 3 +").unwrap(), 5);
}

/// Empties the stack, and prints it bottom first.
fn stack_of(engine: &mut Engine) -> String {
    let items = engine.take_stack();
    let items: Vec<_> = items.iter().map(|it| engine.show(it).unwrap()).collect();
    items.join(" ")
}

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(test).unwrap().join().unwrap();
}
