//! Runs a program on each engine, and checks that they agree.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use catbird::calculus::{Format, Io};
use catbird::{Capture, Engine, Error, Limits, Mode};
use catbird_combinators::term::{Combinator, Node, Term, to_ski};

/// `\n f x. f (n f x)` and the like, for [`lambda`] programs to use by name.
const HELPERS: [(&str, &str); 7] = [
    ("pair", r"\a b s. s a b"),
    ("first", r"\p. p K"),
    ("second", r"\p. p (K I)"),
    ("succ", r"\n f x. f (n f x)"),
    ("pred", r"\n f x. n (\g h. h (g f)) (K x) I"),
    ("at_most", r"\m n a b. m T (K a) (n T (K b))"),
    ("end", r"M (M (\f x. f (f x)))"),
];

pub fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(project_path(path)).unwrap()
}

/// What `work` gives on each engine, which must be the same.
#[track_caller]
pub fn on_both<T: PartialEq + Debug>(mut work: impl FnMut(&mut Engine, &Capture) -> T) -> T {
    let mut on = |mode| {
        let mut engine = Engine::new();
        engine.set_mode(mode).unwrap();
        let output = engine.capture_output();
        work(&mut engine, &output)
    };
    let interpreted = on(Mode::Interpreter);
    if cfg!(feature = "jit") {
        assert_eq!(on(Mode::Jit), interpreted);
    }
    interpreted
}

/// The message of an error, after its line and column if it has them.
pub fn describe(error: Error) -> String {
    match error.position() {
        Some(at) => format!("{}:{} {}", at.line(), at.column(), error.message()),
        None => error.message().to_owned(),
    }
}

/// The output of a Lazy K program, and its status or its error.
#[track_caller]
pub fn lazy_k_within(limits: Limits, source: &str, input: &str) -> (String, Result<i32, String>) {
    on_both(|engine, output| {
        engine.set_limits(limits);
        engine.set_input(std::io::Cursor::new(input.to_owned()));
        let status = engine.run_lazy_k("test.lazy", source);
        (output.take(), status.map_err(describe))
    })
}

/// The output of a Lazy K program that ends well.
#[track_caller]
pub fn lazy_k(source: &str, input: &str) -> String {
    let (output, status) = lazy_k_within(Limits::default(), source, input);
    assert_eq!(status, Ok(0));
    output
}

/// The output of a program of the lambda calculus, and its error if it has one.
#[track_caller]
pub fn run_lambda(
    limits: Limits,
    program: &[u8],
    (format, io): (Format, Io),
    input: &str,
) -> (String, Result<(), String>) {
    on_both(|engine, output| {
        engine.set_limits(limits);
        engine.set_input(std::io::Cursor::new(input.to_owned()));
        let outcome = engine.run_lambda("test", program, format, io);
        (output.take(), outcome.map_err(describe))
    })
}

/// The digits of a closed term in Binary Lambda Calculus.
pub fn binary(term: &Term) -> String {
    let (mut digits, mut pending) = (String::new(), vec![(term.root(), 0)]);
    while let Some((id, depth)) = pending.pop() {
        match term[id] {
            Node::Lambda(_, body) => {
                digits += "00";
                pending.push((body, depth + 1));
            }
            Node::Apply(function, argument) => {
                digits += "01";
                pending.extend([(argument, depth), (function, depth)]);
            }
            Node::Bound { level, .. } => digits += &("1".repeat((depth - level) as usize) + "0"),
            Node::Combinator(Combinator::Y) => {
                digits += &binary(&Term::parse(r"\f. (\x. x x) \x. f (x x)").unwrap())
            }
            other => panic!("{other:?} has no digits"),
        }
    }
    digits
}

/// Digits as bytes, with zeros to fill the last.
pub fn packed(digits: &str) -> Vec<u8> {
    let byte = |digits| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(digits).unwrap()), 2);
    digits
        .as_bytes()
        .chunks(8)
        .map(|it| byte(it).unwrap())
        .collect()
}

/// A lambda term in `S`, `K` and `I`.
pub fn ski(term: &str) -> String {
    to_ski(&Term::parse(term).unwrap()).unwrap().to_string()
}

/// The same for a term that may use the [`HELPERS`].
pub fn lambda(term: &str) -> String {
    let (names, values): (Vec<_>, Vec<_>) = HELPERS.into_iter().unzip();
    ski(&format!(
        r"(\{}. {term}) ({})",
        names.join(" "),
        values.join(") (")
    ))
}

/// The stack that some Joy leaves after a module has been loaded, bottom first, or the error.
#[track_caller]
pub fn with_module_within(limits: Limits, module: &str, joy: &str) -> Result<String, String> {
    on_both(|engine, _| {
        engine.set_limits(limits);
        engine.load_module("test.comb", module).map_err(describe)?;
        run(engine, joy)
    })
}

#[track_caller]
pub fn with_module(module: &str, joy: &str) -> Result<String, String> {
    with_module_within(Limits::default(), module, joy)
}

pub fn run(engine: &mut Engine, joy: &str) -> Result<String, String> {
    engine.run(joy).map_err(describe)?;
    let stack = engine.take_stack();
    let shown = stack.iter().map(|value| engine.show(value).unwrap());
    Ok(shown.collect::<Vec<_>>().join(" "))
}

/// Runs `work` on a stack as small as a host's thread may have.
pub fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
