//! What every strategy shares while it reduces a term on a machine.

use std::cell::Cell;
use std::rc::Rc;

use catbird_compiler::diagnostic::Diagnostic;
use catbird_vm::{Failure, Fault, Limit, Machine};

use super::trace::Trace;

/// Why a reduction gave no normal form.
pub enum Stop {
    /// The term is at fault, or passed one of the front end's limits.
    Term(Box<Diagnostic>),
    /// This many steps were not enough.
    Steps(u64),
    /// The machine stopped.
    Machine(Box<Failure>),
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Term(Box::new(diagnostic))
    }
}

impl From<Box<Failure>> for Stop {
    fn from(failure: Box<Failure>) -> Self {
        Self::Machine(failure)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Machine(limit.into())
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Machine(fault.into())
    }
}

/// A count of reduction steps. Clones share it, so that a word on the machine can keep it.
#[derive(Clone)]
pub struct Steps {
    taken: Rc<Cell<u64>>,
    limit: u64,
}

impl Steps {
    /// No steps yet, of at most `limit`.
    pub fn new(limit: u64) -> Self {
        let taken = Rc::default();
        Self { taken, limit }
    }

    /// How many have been taken.
    pub fn taken(&self) -> u64 {
        self.taken.get().min(self.limit)
    }

    /// Counts a step that is about to be taken, or refuses it.
    pub fn take(&self) -> Result<(), Stop> {
        self.taken.set(self.taken.get() + 1);
        self.check()
    }

    /// Fails if a step has been refused.
    pub fn check(&self) -> Result<(), Stop> {
        if self.taken.get() > self.limit {
            return Err(Stop::Steps(self.limit));
        }
        Ok(())
    }
}

/// One reduction, on a machine of its own.
pub struct Run<'a> {
    /// The machine.
    pub machine: &'a mut Machine,
    /// The steps so far.
    pub steps: Steps,
    /// Where to record each step, if anywhere.
    pub trace: Option<&'a mut Trace>,
}
