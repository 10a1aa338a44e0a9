//! Running Joy one step at a time, and the machine's states as text.

use catbird_stdlib::Session;
use catbird_stdlib::print::state;
use catbird_vm::{Fault, Machine};

use crate::engine::admit;
use crate::error::{Stop, contain};
use crate::{Engine, Error};

/// How much of the stack, and of the code, a program's trace shows.
const SIDE_BYTES: usize = 1000;

impl Engine {
    /// Runs Joy source as [`run`](Self::run) does, but unoptimized, and gives `each_state` the
    /// state before every step and at the end of every phrase. A state is `stack | code`, with the
    /// top of the stack next to the bar; a side longer than about 1000 bytes is cut.
    ///
    /// ```
    /// let mut states = Vec::new();
    /// catbird::Engine::new().trace("2 dup *", |state| states.push(state.to_owned()))?;
    /// assert_eq!(states, ["| 2 dup *", "2 | dup *", "2 2 | *", "4 |"]);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for `run`, or if `each_state` panics.
    pub fn trace(&mut self, source: &str, mut each_state: impl FnMut(&str)) -> Result<(), Error> {
        self.enter(|machine| {
            let session = Session::new(
                machine,
                "<eval>".into(),
                admit(&machine.context, source)?,
                None,
            );
            trace_session(machine, session, |state| {
                contain(|| {
                    each_state(state);
                    Ok(())
                })
                .map_err(Error::into_fault)
            })
        })
    }
}

pub(crate) fn trace_session(
    machine: &mut Machine,
    mut session: Session,
    mut each_state: impl FnMut(&str) -> Result<(), Fault>,
) -> Result<(), Stop> {
    Ok(session.trace(machine, &mut |context, stack, code| {
        each_state(&state(context, stack, code, SIDE_BYTES))
    })?)
}
