//! Evaluating source, and calling words, quotations and compiled scripts.

use std::fmt;
use std::sync::Arc;

use catbird_compiler::syntax::normalize;
use catbird_stdlib::{self as stdlib, Session, defined_names, suggest};
use catbird_vm::{Context, List, Machine, Position, Word};

use super::Engine;
use crate::convert::{FromValues, IntoValues, SEAL, Seal, pop, push};
use crate::error::{Error, ErrorKind, Stop};
use crate::limits::Limit;
use crate::value::Quotation;

/// Source that has been parsed once, to be [called](Engine::call) many times.
///
/// It belongs to no engine. It is `Send` and `Sync` and cheap to clone, so threads with an engine
/// each can share it.
#[derive(Clone)]
pub struct Script(stdlib::Script);

impl fmt::Debug for Script {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Script").finish_non_exhaustive()
    }
}

/// Something to call: the name of a word, a [`Quotation`] or a [`Script`].
///
/// It cannot be implemented outside this crate.
pub trait Callable {
    #[doc(hidden)]
    fn callee(&self, machine: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop>;
}

/// What a [`Callable`] is in one machine.
pub enum Callee<'a> {
    Word(Word),
    Quotation(List),
    Script(&'a stdlib::Script),
}

impl Callable for str {
    #[inline]
    fn callee(&self, machine: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop> {
        let dictionary = &mut machine.context.dictionary;
        // Asking for a name that means nothing must not use up memory for a symbol.
        let kind = match dictionary.find(self) {
            Some(kind) => kind,
            None if dictionary.library.find(self).is_some() => dictionary.resolve(self)?,
            None => return Err(undefined(&machine.context, self).into()),
        };
        Ok(Callee::Word(Word::new(kind, Position::GENERATED)))
    }
}

#[cold]
pub(super) fn undefined(context: &Context, name: &str) -> Error {
    let closest = suggest(name, defined_names(context));
    Error::of_kind(ErrorKind::Undefined, format!("`{name}` is not defined"))
        .with_help(closest.map(|closest| format!("did you mean `{closest}`?")))
}

impl Callable for String {
    #[inline]
    fn callee(&self, machine: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop> {
        self.as_str().callee(machine, SEAL)
    }
}

impl Callable for Quotation {
    #[inline]
    fn callee(&self, machine: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop> {
        let list = self.0.raw_in(&machine.context.heap)?.clone().take_list();
        Ok(Callee::Quotation(list.unwrap_or_default()))
    }
}

impl Callable for Script {
    fn callee(&self, _: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop> {
        Ok(Callee::Script(&self.0))
    }
}

impl<T: Callable + ?Sized> Callable for &T {
    #[inline]
    fn callee(&self, machine: &mut Machine, _: Seal) -> Result<Callee<'_>, Stop> {
        (**self).callee(machine, SEAL)
    }
}

impl Engine {
    /// Runs Joy source. What it leaves stays on the stack.
    ///
    /// # Errors
    /// The first fault in reading or running it. Definitions made before the fault stay.
    pub fn run(&mut self, source: &str) -> Result<(), Error> {
        self.eval(source)
    }

    /// Runs Joy source, and pops the results that `R` asks for.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// assert_eq!(engine.eval::<i64>("2 3 +")?, 5);
    /// assert_eq!(engine.eval::<(i64, i64)>("17 5 div")?, (3, 2));
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Engine::run`], or if the results are missing or of another type.
    pub fn eval<R: FromValues>(&mut self, source: &str) -> Result<R, Error> {
        self.enter(|machine| eval(machine, source))
    }

    /// Parses Joy source, and runs none of it. Errors in it will be reported under `name`.
    ///
    /// # Errors
    /// Its first syntax error, or if it is past this engine's limits.
    pub fn compile(&mut self, name: &str, source: &str) -> Result<Script, Error> {
        self.enter(|machine| {
            let (name, text) = (Arc::<str>::from(name), admit(&machine.context, source)?);
            machine.context.charge(text.len() / 16)?;
            let (limits, meter) = (machine.context.limits(), &machine.context.meter);
            let proceed = || meter.check_time().is_ok();
            let compiled = stdlib::Script::compile(name.clone(), text.clone(), limits, &proceed);
            meter.check_time()?;
            Ok(Script(compiled.map_err(|fault| {
                Error::of_diagnostic(fault, &name, &text)
            })?))
        })
    }

    /// Pushes the arguments, runs a word, quotation or script, and pops the results that `R` asks
    /// for. Anything else that it leaves stays on the stack.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.run("DEFINE hypotenuse == dup * swap dup * + sqrt.")?;
    /// assert_eq!(engine.call::<f64>("hypotenuse", (3, 4))?, 5.0);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the run or a conversion fails.
    pub fn call<R: FromValues>(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<R, Error> {
        self.enter(|machine| call(machine, callable, arguments))
    }
}

/// The text of a source, unless it is too large even to keep.
pub(crate) fn admit(context: &Context, source: &str) -> Result<Arc<str>, Error> {
    let limit = context.limits().memory;
    if source.len() > limit {
        let message = format!("the source is over the memory limit of {limit} bytes");
        return Err(Error::of_kind(ErrorKind::Limit(Limit::Source), message));
    }
    Ok(normalize(source).into())
}

pub(crate) fn eval<R: FromValues>(machine: &mut Machine, source: &str) -> Result<R, Stop> {
    let text = admit(&machine.context, source)?;
    Session::new(machine, "<eval>".into(), text, None).run(machine)?;
    pop(machine)
}

#[inline]
pub(crate) fn call<R: FromValues>(
    machine: &mut Machine,
    callable: impl Callable,
    arguments: impl IntoValues,
) -> Result<R, Stop> {
    let callee = callable.callee(machine, SEAL)?;
    push(machine, arguments)?;
    callee.run(machine)?;
    pop(machine)
}

impl Callee<'_> {
    #[inline(always)]
    pub(super) fn run(self, machine: &mut Machine) -> Result<(), Stop> {
        Ok(match self {
            Self::Word(word) => machine.call(word),
            Self::Quotation(list) => machine.run(list),
            Self::Script(script) => Session::of_script(machine, script).run(machine),
        }?)
    }
}
