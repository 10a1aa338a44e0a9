//! Combinator modules, and programs of Lazy K and the lambda calculus.

use catbird_combinators::lazy::{Convention, Notation, define_module, run_program};

use super::Engine;
use super::call::admit;
use crate::calculus::{Format, Io};
use crate::file::{Language, SourceFile};
use crate::{Error, ErrorKind, Limit};

impl Engine {
    /// Defines each definition of a combinator module as a word, which takes its arguments from the
    /// stack, the last on top. Errors in it will be reported under `name`.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.register("double", |n: i64| 2 * n)?;
    /// engine.load_module("powers.comb", "
    ///     powers n = n : powers (double n);
    ///     nth n xs = if n == 0 then head xs else nth (n - 1) (tail xs);
    ///     power = C nth (powers 1);
    /// ")?;
    /// assert_eq!(engine.call::<i64>("power", 10)?, 1024);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the module is malformed, uses a word that is undefined or whose stack effect is not known,
    /// or is past this engine's limits.
    pub fn load_module(&mut self, name: &str, source: &str) -> Result<(), Error> {
        self.enter(|machine| {
            let text = admit(&machine.context, source)?;
            let source = machine.context.sources.add(name.into(), text, None);
            Ok(define_module(machine, &source).map(drop)?)
        })
    }

    /// Runs a Lazy K program on this engine's input and output, and gives the exit status that it
    /// asks for. Errors in it will be reported under `name`.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// let output = engine.capture_output();
    /// engine.set_input("scat".as_bytes());
    /// assert_eq!(engine.run_lazy_k("tail.lazy", "S I (K (K I))")?, 0);
    /// assert_eq!(output.take(), "cat");
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the program is malformed, its output is not a list of numerals, or it passes a limit.
    pub fn run_lazy_k(&mut self, name: &str, source: &str) -> Result<i32, Error> {
        self.enter(|machine| {
            let text = admit(&machine.context, source)?;
            let source = machine.context.sources.add(name.into(), text, None);
            Ok(run_program(machine, &source, Notation::LazyK, Convention::Numerals)? as i32)
        })
    }

    /// Runs a program of the lambda calculus on this engine's input and output. Whatever follows a
    /// binary term is the start of its input. Errors in it will be reported under `name`.
    ///
    /// ```
    /// use catbird::calculus::{Format, Io};
    ///
    /// let mut engine = catbird::Engine::new();
    /// let output = engine.capture_output();
    /// engine.set_input("bird".as_bytes());
    /// engine.run_lambda("copy.blc8", b"\x20cat", Format::Blc8, Io::Bytes)?;
    /// assert_eq!(output.take(), "catbird");
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the program is malformed or open, its output is not a list of what `io` says, or it passes a limit.
    pub fn run_lambda(
        &mut self,
        name: &str,
        program: impl AsRef<[u8]>,
        format: Format,
        io: Io,
    ) -> Result<(), Error> {
        let (program, limit) = (program.as_ref(), self.limits.sizes.memory);
        // A packed program is read as its digits.
        if program.len() > limit / if format == Format::Blc8 { 8 } else { 1 } {
            let message = format!("the source is over the memory limit of {limit} bytes");
            return Err(Error::of_kind(ErrorKind::Limit(Limit::Source), message));
        }
        let language = Language::Term(format.notation(), io.convention());
        self.run_files(
            &[],
            &[SourceFile::decode(name, program.into(), None, language)?],
        )
    }
}
