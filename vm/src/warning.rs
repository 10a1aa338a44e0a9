//! Warnings from native words, which cost nothing until one is raised.
//!
//! A word cannot see where it was called from, but the machine can tell where a fault happened. So
//! a word warns by failing before it has done anything. The machine has the failure reported, unless
//! it has heard from that place before, and then runs the word again with the warning excused.

use foldhash::HashSet;

use crate::context::Context;
use crate::fault::{Cause, Failure, Fault};

/// Forgetting a place only means that it is described again.
const MAX_PLACES: usize = 1024;

/// Something that a word can do, but that is probably not what was meant.
pub struct Warning {
    /// It follows the word's name.
    pub complaint: &'static str,
    /// What to write instead.
    pub help: &'static str,
    /// Tells the user.
    pub report: fn(&mut Context, &Failure) -> Result<(), Fault>,
}

/// What becomes of a warning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WarningPolicy {
    /// Nothing.
    Ignore,
    /// It is reported, and the program goes on.
    #[default]
    Report,
    /// It is an error.
    Deny,
}

/// The state of a machine's warnings.
#[derive(Default)]
pub struct Warnings {
    /// What becomes of them.
    pub policy: WarningPolicy,
    /// Whether the next one is let through.
    pub(crate) is_excused: bool,
    /// An instruction or a word, the call that it was in, and the warning.
    pub(crate) heard: HashSet<(u64, Option<u64>, usize)>,
}

impl Warnings {
    /// Raises a warning. The word must not have taken an operand or charged for work yet.
    #[cold]
    pub fn raise(&mut self, warning: &'static Warning) -> Result<(), Fault> {
        if self.policy == WarningPolicy::Ignore || std::mem::take(&mut self.is_excused) {
            return Ok(());
        }
        Err(Cause::Warning(warning).into())
    }

    /// The warning that a fault stands for, if the program is to go on after it.
    pub(crate) fn to_report(&self, fault: &Fault) -> Option<&'static Warning> {
        match *fault.0 {
            Cause::Warning(warning) if self.policy != WarningPolicy::Deny => Some(warning),
            _ => None,
        }
    }

    /// Notes a warning from a place, and tells whether it is the first such.
    pub(crate) fn is_news(&mut self, warning: &Warning, place: u64, call: Option<u64>) -> bool {
        if self.heard.len() == MAX_PLACES {
            self.heard.clear();
        }
        (self.heard).insert((place, call, std::ptr::from_ref(warning).addr()))
    }
}
