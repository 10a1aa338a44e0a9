//! What can be said of a program without running it.
//!
//! The program is linked into a machine that is never started, so that words mean what they would
//! in a run and the optimizer can be asked for their effects. `load` reads the files and lets
//! `underflow` follow the top level as it goes. `names` and `effects` then look at the whole,
//! `slips` is shown each phrase and each list that is code, and `unused` each phrase.
//!
//! Joy can compute its own code and definitions, so each pass says nothing, or only warns, where
//! it cannot be sure.

mod declaration;
mod effects;
mod finding;
mod load;
mod names;
mod slips;
mod underflow;
mod unused;

use std::rc::Rc;

use catbird_vm::{Machine, Source, SymbolId, WordKind};

pub use self::declaration::{declaration, file_of_declarations};
pub use self::effects::{Inferred, count_items, declared_effect};
pub use self::finding::{Code, Cursor, Finding};
pub use self::load::{Defined, Program, Unsaved};
use crate::file::SourceFile;
use crate::{Engine, Permission};

/// The faults of a program in the order of their places, and its definitions if they were asked for.
pub struct Analysis {
    pub findings: Vec<Finding>,
    pub definitions: Vec<Inferred>,
    /// The global names that the file and those it includes define, and those that are assigned to.
    pub defined: Vec<String>,
    pub assigned: Vec<String>,
}

/// Analyses a file, taking the words of the libraries as defined.
pub fn analyse(libraries: &[SourceFile], file: &SourceFile, lists_definitions: bool) -> Analysis {
    analyse_in(reading_machine(), libraries, file, lists_definitions)
}

/// The same for an editor, which keeps the linked program to ask more of it.
pub fn examine(
    libraries: &[SourceFile],
    file: &SourceFile,
    unsaved: Unsaved,
) -> (Program, Rc<Source>) {
    let mut program = Program::new(reading_machine());
    program.unsaved = unsaved;
    libraries
        .iter()
        .for_each(|library| drop(program.load(library)));
    let source = program.load(file);
    names::check(&mut program);
    effects::check(&mut program, &source, false);
    (program, source)
}

fn reading_machine() -> Machine {
    let mut engine = Engine::new();
    engine.grant(Permission::Include);
    *engine.machine
}

/// [`analyse`] in a new machine, whose limits and permissions hold.
pub fn analyse_in(
    machine: Machine,
    libraries: &[SourceFile],
    file: &SourceFile,
    lists_definitions: bool,
) -> Analysis {
    let mut program = Program::new(machine);
    libraries
        .iter()
        .for_each(|library| drop(program.load(library)));
    let first_own = program.definitions.len();
    let source = program.load(file);
    names::check(&mut program);
    let dictionary = &program.machine.context.dictionary;
    let global_name = |id: SymbolId| {
        let name = dictionary.name(WordKind::Symbol(id));
        (dictionary.find(name) == Some(WordKind::Symbol(id))).then(|| name.to_owned())
    };
    let own = program.definitions[first_own..].iter();
    let defined = own.filter_map(|it| global_name(it.symbol)).collect();
    let variables = dictionary
        .globals()
        .filter(|&id| dictionary.is_variable(id));
    let assigned = variables.filter_map(global_name).collect();
    let definitions = effects::check(&mut program, &source, lists_definitions);
    let mut findings = program.findings;
    findings.sort_by_key(|it| {
        it.source
            .position((it.diagnostic.span.start..usize::MAX).into())
    });
    Analysis {
        findings,
        definitions,
        defined,
        assigned,
    }
}
