//! Calls that share no stack with any other, and those that share nothing that they change.

use catbird_stdlib::Isolation;
use catbird_vm::{List, Machine};

use super::call::{Callable, Callee};
use super::{Engine, exchange};
use crate::convert::{FromValues, IntoValues, SEAL, pop_all, push};
use crate::error::{Error, Stop};

impl Engine {
    /// Runs a word, quotation or script on a stack of its own, which holds only the arguments. It
    /// must leave exactly the results that `R` asks for.
    ///
    /// ```
    /// use catbird::{Engine, ErrorKind};
    ///
    /// let mut engine = Engine::new();
    /// engine.run("DEFINE double == 2 *; sloppy == dup 2 *.")?;
    /// assert_eq!(engine.call_exact::<i64>("double", 21)?, 42);
    /// assert_eq!(engine.call_exact::<i64>("sloppy", 21).unwrap_err().kind(), ErrorKind::Leftover);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the run or a conversion fails, or it leaves too few items or too many.
    pub fn call_exact<R: FromValues>(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<R, Error> {
        self.enter(|machine| {
            let callee = callable.callee(machine, SEAL)?;
            on_own_stack(machine, arguments, |machine| callee.run(machine))
        })
    }

    /// Like [`Engine::call_exact`], but whatever it defines, assigns or sets is undone when it ends.
    /// Compiled code is kept.
    ///
    /// The words that a script defines are its own: they replace none of the engine's, whose words
    /// go on calling one another.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.set_variable("visits", 0)?;
    /// let script = engine.compile("visit.joy", "visits succ [visits] assign visits")?;
    /// assert_eq!(engine.call_isolated::<i64>(&script, ())?, 1);
    /// assert_eq!(engine.call_isolated::<i64>(&script, ())?, 1);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Engine::call_exact`].
    pub fn call_isolated<R: FromValues>(
        &mut self,
        callable: impl Callable,
        arguments: impl IntoValues,
    ) -> Result<R, Error> {
        self.enter(|machine| match callable.callee(machine, SEAL)? {
            Callee::Script(script) => {
                let (mut isolation, mut session) = Isolation::of_script(machine, script)?;
                on_own_stack(machine, arguments, |machine| {
                    Ok(isolation.run(machine, |machine| session.run(machine))?)
                })
            }
            callee => {
                let mut isolation = Isolation::new(machine);
                on_own_stack(machine, arguments, |machine| {
                    isolation.run(machine, |machine| callee.run(machine))
                })
            }
        })
    }
}

/// After a failure, it is for the caller to put the stack back.
#[inline(always)]
pub(super) fn on_own_stack<R: FromValues>(
    machine: &mut Machine,
    arguments: impl IntoValues,
    work: impl FnOnce(&mut Machine) -> Result<(), Stop>,
) -> Result<R, Stop> {
    let outer = exchange(machine, List::EMPTY);
    push(machine, arguments)?;
    work(machine)?;
    let results = pop_all(machine)?;
    machine.stack.restore(outer);
    Ok(results)
}
