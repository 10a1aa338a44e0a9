//! The top level for tools, which run only some phrases and take back what they did.

use std::mem::swap;

use catbird_compiler::syntax::{Content, Phrase};
use catbird_vm::{Cause, Definitions, Failure, Machine, Position};

use super::{Session, input, link, reading};
use crate::host::{Autoput, Host};

/// What to do with a phrase that is a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// Run it and apply autoput, as a script does.
    Print,
    /// Run it and leave its result on the stack.
    Keep,
    /// Do not run it.
    Skip,
}

/// Chooses the treatment of a phrase, given also whether it is in an included file.
type Selector<'a> = &'a dyn Fn(&Phrase, bool) -> Treatment;

impl Session {
    /// Runs to the end, carrying out every definition and the terms that `select` chooses.
    ///
    /// # Errors
    /// As for [`Session::run`].
    pub fn run_selected(
        mut self,
        machine: &mut Machine,
        select: Selector<'_>,
    ) -> Result<(), Box<Failure>> {
        swap(&mut self.inputs, &mut reading(machine).inputs);
        let result = run_phrases(machine, select);
        swap(&mut self.inputs, &mut reading(machine).inputs);
        result
    }
}

fn run_phrases(machine: &mut Machine, select: Selector<'_>) -> Result<(), Box<Failure>> {
    let fuel = machine.context.meter.fuel();
    while let Some(read) = input::next_phrase(&mut machine.context, fuel)? {
        let phrase = read.phrase();
        machine.context.charge(phrase.tokens)?;
        let program = match &phrase.content {
            Content::Term(program) => program,
            Content::Definitions(block) => {
                link::block(machine, block, &read)?;
                continue;
            }
            Content::Nothing => continue,
        };
        let treatment = select(phrase, reading(machine).inputs.len() > 1);
        if treatment == Treatment::Skip {
            continue;
        }
        let term = link::term(machine, program, &read)?;
        match machine.run(term) {
            Err(failure) if matches!(*failure.fault.0, Cause::Abort) => continue,
            result => result?,
        }
        let context = &mut machine.context;
        if treatment == Treatment::Print && context.state::<Host>().autoput != Autoput::Nothing {
            let autoput = context.read_predefined("%autoput", Position::LIBRARY)?;
            let autoput = context.heap.list([autoput]);
            machine.run(autoput)?;
        }
    }
    Ok(())
}

/// What the names of a machine meant at one moment.
pub struct Checkpoint {
    definitions: Definitions,
    undefined_is_error: bool,
}

impl Checkpoint {
    /// The meanings as they are now.
    pub fn of(machine: &mut Machine) -> Self {
        Self {
            definitions: machine.save_definitions(),
            undefined_is_error: machine.undefined_is_error(),
        }
    }

    /// Undoes every definition and assignment since, in the machine that it was made of.
    pub fn restore(&self, machine: &mut Machine) {
        machine.restore_definitions(&self.definitions);
        machine.set_undefined_is_error(self.undefined_is_error);
        reading(machine).generation += 1;
    }
}
