//! An engine as a program of its own, rather than as part of a host.

use catbird_compiler::syntax::Phrase;
use catbird_stdlib::{Autoput, Checkpoint, Permissions, Treatment, print};
use catbird_vm::{Fault, Limit, List};

use super::entry;
use crate::file::SourceFile;
use crate::{Engine, Error};

impl Engine {
    /// Prints the result of each phrase, as Joy's own top level does.
    pub(crate) fn act_as_top_level(&mut self, is_trusted: bool) {
        let host = self.host();
        host.autoput = Autoput::Top;
        if is_trusted {
            host.permissions = Permissions::ALL;
        }
    }

    /// Runs what was typed at a prompt. A last phrase with no full stop leaves its result, and a
    /// failure puts the definitions back.
    pub(crate) fn run_entry(&mut self, file: &SourceFile) -> Result<(), Error> {
        let unfinished = entry::unfinished_phrase_end(&file.text);
        let select = |phrase: &Phrase, is_included: bool| {
            if !is_included && unfinished.is_some_and(|end| phrase.span.end >= end) {
                Treatment::Keep
            } else {
                Treatment::Print
            }
        };
        let checkpoint = Checkpoint::of(&mut self.machine);
        let result = self.enter(|machine| {
            let result = file.session(machine).run_selected(machine, &select);
            // Ctrl-C may have ended a wait for input or for a command, and the run with it.
            match (result, machine.context.meter.check_time()) {
                (result, Err(fault))
                    if matches!(*fault.0, catbird_vm::Cause::Limit(Limit::Interrupted)) =>
                {
                    let mut failure = result
                        .err()
                        .unwrap_or_else(|| Fault::from(Limit::Interrupted).into());
                    failure.fault = fault;
                    Err(failure.into())
                }
                (result, _) => Ok(result?),
            }
        });
        result.inspect_err(|_| checkpoint.restore(&mut self.machine))
    }

    /// The top items, top first, each cut to its number of bytes; and how many others there are.
    pub(crate) fn top_items(&self, sizes: impl Iterator<Item = usize>) -> (Vec<String>, usize) {
        let mut items = self.machine.stack.items();
        let dictionary = &self.machine.context.dictionary;
        let shown = sizes
            .zip(&mut items)
            .map(|(bytes, item)| print::brief(dictionary, &item, bytes));
        (shown.collect(), items.count())
    }

    pub(crate) fn statistics(&self) -> impl std::fmt::Display {
        self.machine.statistics()
    }

    pub(crate) fn clear_stack(&mut self) {
        self.machine.stack.restore(List::EMPTY);
    }
}
