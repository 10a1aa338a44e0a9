//! What can be said of a program without running it.
//!
//! The program is linked into a machine that is never started, so that words mean what they would
//! in a run and the optimizer can be asked for their effects. `load` reads the files and lets
//! `underflow` follow the top level as it goes. `names` and `effects` then look at the whole.
//!
//! Joy can compute its own code and definitions, so each pass says nothing, or only warns, where
//! it cannot be sure.

mod effects;
mod finding;
mod load;
mod names;
mod underflow;

pub use self::effects::{Inferred, declared_effect};
pub use self::finding::{Code, Cursor, Finding};
use self::load::Program;
use crate::file::SourceFile;
use crate::{Engine, Permission};

/// The faults of a program in the order of their places, and its definitions if they were asked for.
pub struct Analysis {
    pub findings: Vec<Finding>,
    pub definitions: Vec<Inferred>,
}

/// Analyses a file, taking the words of the libraries as defined.
pub fn analyse(libraries: &[SourceFile], file: &SourceFile, lists_definitions: bool) -> Analysis {
    let mut engine = Engine::new();
    engine.grant(Permission::Include);
    let mut program = Program::new(*engine.machine);
    libraries
        .iter()
        .for_each(|library| drop(program.load(library)));
    let source = program.load(file);
    names::check(&mut program);
    let definitions = effects::check(&mut program, &source, lists_definitions);
    let mut findings = program.findings;
    findings.sort_by_key(|it| {
        it.source
            .position((it.diagnostic.span.start..usize::MAX).into())
    });
    Analysis {
        findings,
        definitions,
    }
}
