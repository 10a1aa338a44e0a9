//! Joy's top level: read a phrase, run it, print, and go on.
//!
//! The sources being read form a stack, which `include` pushes and `get` reads from. Those words
//! find it in the host state, so a session lends its stack to the host while it runs and takes it
//! back afterwards. That lets sessions nest, and lets any number be paused in one machine.

mod echo;
mod include;
mod input;
mod isolation;
mod link;
mod script;
mod selective;
pub(crate) mod words;

use std::mem::{swap, take};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use catbird_compiler::syntax::{Content, Phrase};
use catbird_vm::{
    Cause, Context, Failure, Fault, Limit, List, Machine, Outcome, Paused, Position, Stack, Value,
};

pub(crate) use self::echo::Echo;
pub(crate) use self::include::{include, push_factors};
pub use self::include::{note_folder, open_source};
use self::input::Input;
pub use self::input::read_limits;
pub use self::isolation::Isolation;
pub use self::link::{Defined, Linker, Purpose, claim, define};
pub use self::script::Script;
pub use self::selective::{Checkpoint, Treatment};
use crate::host::{Autoput, Host};

/// What reading source needs to remember within one machine.
#[derive(Default)]
pub(crate) struct Reading {
    pub echo: Echo,
    /// The sources of the running session, the current one last. Empty outside a session.
    inputs: Vec<Input>,
    /// The folders of the files opened so far, oldest first.
    folders: Vec<PathBuf>,
    /// Counts the changes in what names read as, each of which makes linked scripts stale.
    generation: u64,
    scripts: script::Cache,
    litter: isolation::Litter,
    /// What the host has said of its words.
    pub descriptions: foldhash::HashMap<Box<str>, Description>,
}

/// What the host says of a word.
#[derive(Clone)]
pub struct Description {
    /// What it takes and leaves, such as `A B -> C`.
    pub effect: String,
    /// What it does.
    pub text: String,
}

impl Host {
    /// What the host has said of the word with a name.
    pub fn description(&self, name: &str) -> Option<&Description> {
        self.reading.descriptions.get(name)
    }

    /// See [`Host::description`].
    pub fn describe(&mut self, name: &str, description: Description) {
        self.reading.descriptions.insert(name.into(), description);
    }
}

/// Forbids scripts to replace any of the words that they or the host have defined so far.
pub fn protect_words(machine: &mut Machine) {
    use catbird_vm::Definition::{Body, Function, Procedure};
    let dictionary = &mut machine.context.dictionary;
    for id in dictionary.globals().collect::<Vec<_>>() {
        if let Body(_) | Function(_) | Procedure(_) = dictionary.definition(id) {
            dictionary.protect(id);
        }
    }
    reading(machine).generation += 1;
}

fn reading(machine: &mut Machine) -> &mut Reading {
    &mut machine.context.state::<Host>().reading
}

/// Why [`Session::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The last phrase has run.
    Finished,
    /// The fuel ran out.
    OutOfFuel,
    /// A host word asked for a pause.
    Suspended,
}

/// Sees the stack and the code still to run.
pub type Observer<'a> = dyn FnMut(&Context, &Stack, &[Value]) -> Result<(), Fault> + 'a;

/// How a session runs its phrases.
enum Manner<'a, 'b> {
    Straight,
    Pausing,
    Collected(&'a mut Vec<List>),
    Traced(&'a mut Observer<'b>),
}

/// One run of a source text, with everything it includes.
pub struct Session {
    inputs: Vec<Input>,
    paused: Option<Paused>,
    /// Whether a term has been started whose result is not printed yet.
    owes_autoput: bool,
}

impl Session {
    /// A session at the start of a decoded text. With a `path`, `include` looks beside that file.
    pub fn new(machine: &mut Machine, name: Arc<str>, text: Arc<str>, path: Option<&Path>) -> Self {
        let source = machine.context.sources.add(name, text, None);
        let folder = path
            .and_then(Path::parent)
            .map(|folder| note_folder(machine, folder));
        Self::of_input(Input::new(source, folder))
    }

    /// A session at the start of a compiled script.
    pub fn of_script(machine: &mut Machine, script: &Script) -> Self {
        Self::of_input(Input::of_script(script.linked_in(machine)))
    }

    fn of_input(input: Input) -> Self {
        Self {
            inputs: vec![input],
            paused: None,
            owes_autoput: false,
        }
    }

    /// Runs to the end.
    ///
    /// # Errors
    /// The first failure, or a request to quit. The stack is left as it is.
    pub fn run(&mut self, machine: &mut Machine) -> Result<(), Box<Failure>> {
        self.lend_inputs(machine, Manner::Straight).map(drop)
    }

    /// Runs to the end, showing `observer` every step as [`Machine::trace`] does.
    ///
    /// # Errors
    /// As for [`Session::run`].
    pub fn trace(
        &mut self,
        machine: &mut Machine,
        observer: &mut Observer<'_>,
    ) -> Result<(), Box<Failure>> {
        self.lend_inputs(machine, Manner::Traced(observer))
            .map(drop)
    }

    /// Runs to the end or to a pause. After a pause, call it again to go on.
    ///
    /// # Errors
    /// As for [`Session::run`].
    pub fn advance(&mut self, machine: &mut Machine) -> Result<Progress, Box<Failure>> {
        self.lend_inputs(machine, Manner::Pausing)
    }

    /// Makes the word that suspended it fail, once it goes on.
    pub fn fail(&mut self, fault: Fault) {
        if let Some(paused) = &mut self.paused {
            paused.fail(fault);
        }
    }

    /// Carries out the definitions, and gives the other phrases instead of running them.
    ///
    /// # Errors
    /// The first fault in reading.
    pub fn link(mut self, machine: &mut Machine) -> Result<Vec<List>, Box<Failure>> {
        let mut terms = Vec::new();
        self.lend_inputs(machine, Manner::Collected(&mut terms))?;
        Ok(terms)
    }

    fn lend_inputs(
        &mut self,
        machine: &mut Machine,
        manner: Manner,
    ) -> Result<Progress, Box<Failure>> {
        swap(&mut self.inputs, &mut reading(machine).inputs);
        let result = self.steps(machine, manner);
        swap(&mut self.inputs, &mut reading(machine).inputs);
        self.owes_autoput &= result.is_ok();
        let host = machine.context.state::<Host>();
        host.conclude(result, |failure| {
            !matches!(*failure.fault.0, Cause::Quit(0))
        })
    }

    fn steps(
        &mut self,
        machine: &mut Machine,
        mut manner: Manner,
    ) -> Result<Progress, Box<Failure>> {
        let may_pause = matches!(manner, Manner::Pausing);
        loop {
            let outcome = match self.paused.take() {
                Some(paused) => machine.resume(paused),
                None => match (self.next_program(machine, may_pause)?, &mut manner) {
                    (None, _) => return Ok(Progress::Finished),
                    (Some(term), Manner::Collected(terms)) => {
                        self.owes_autoput = false;
                        terms.push(term);
                        continue;
                    }
                    (Some(program), Manner::Pausing) => machine.start(program),
                    (Some(term), Manner::Traced(observer)) if self.owes_autoput => {
                        machine.trace(term, *observer).map(|()| Outcome::Finished)
                    }
                    (Some(program), _) => machine.run(program).map(|()| Outcome::Finished),
                },
            };
            let (paused, progress) = match outcome {
                Ok(Outcome::Finished) => continue,
                Ok(Outcome::OutOfFuel(paused)) => (paused, Progress::OutOfFuel),
                Ok(Outcome::Suspended(paused)) => (paused, Progress::Suspended),
                Err(failure) if matches!(*failure.fault.0, Cause::Abort) => {
                    self.owes_autoput = false;
                    continue;
                }
                Err(failure) => return Err(failure),
            };
            self.paused = Some(paused);
            return Ok(progress);
        }
    }

    /// Reads on to the next thing to run, carrying out the definitions on the way.
    fn next_program(
        &mut self,
        machine: &mut Machine,
        may_pause: bool,
    ) -> Result<Option<List>, Box<Failure>> {
        // Printing is a program like any other, so that the limits treat it alike.
        if take(&mut self.owes_autoput)
            && machine.context.state::<Host>().autoput != Autoput::Nothing
        {
            let autoput = machine
                .context
                .read_predefined("%autoput", Position::LIBRARY)?;
            return Ok(Some(machine.context.heap.list([autoput])));
        }
        let fuel = if may_pause {
            u64::MAX
        } else {
            machine.context.meter.fuel()
        };
        while let Some(read) = input::next_phrase(&mut machine.context, fuel)? {
            let Phrase { content, span, .. } = read.phrase();
            match machine.context.charge(1 + span.range().len() / 16) {
                // The debt stays on the meter, and pauses the next program.
                Err(Fault(cause)) if may_pause && matches!(*cause, Cause::Limit(Limit::Fuel)) => {}
                charged => charged?,
            }
            match content {
                Content::Term(program) => {
                    self.owes_autoput = true;
                    return link::term(machine, program, &read).map(Some);
                }
                Content::Definitions(block) => link::block(machine, block, &read)?,
                Content::Nothing => {}
            }
        }
        Ok(None)
    }
}

/// The next factor of the source, unevaluated, if there is one.
pub(crate) fn get(machine: &mut Machine) -> Result<Option<Value>, Box<Failure>> {
    while let Some(read) = input::next_factor(&mut machine.context)? {
        let Phrase { content, span, .. } = read.phrase();
        machine.context.charge(1 + span.range().len() / 16)?;
        if let Content::Term(program) = content {
            return Ok(link::term(machine, program, &read)?.pop());
        }
    }
    Ok(None)
}
