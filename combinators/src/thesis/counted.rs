//! The Joy words that a translation's code runs on, defined so that they count steps.

use std::rc::Rc;

use crate::term::Combinator;
use catbird_compiler::program::Program;
use catbird_compiler::syntax::{ReadLimits, parse_program};
use catbird_vm::{
    Context, Definition, Fault, HostFunction, Limit, List, Position, SymbolId, Value, Word,
    WordKind,
};

use super::link::link_term;
use super::run::{Run, Stop};

/// The word that counts a step, which is put in front of each combinator's body.
const COUNT: &str = "count";

pub(crate) struct Runtime(Vec<(&'static str, SymbolId)>);

impl Runtime {
    /// Defines words from their names and bodies. One named after a combinator takes its step. If
    /// a step is refused the machine stops, and [`Steps::check`](super::run::Steps::check) says so.
    pub fn define(run: &mut Run<'_>, words: &[(&'static str, &str)]) -> Result<Self, Stop> {
        let (machine, steps) = (&mut *run.machine, run.steps.clone());
        let mut runtime = Self(Vec::new());
        for name in words.iter().map(|&(name, _)| name).chain([COUNT]) {
            let symbol = machine.context.dictionary.private_symbol(name)?;
            runtime.0.push((name, symbol));
        }
        for (&(name, body), &(_, symbol)) in words.iter().zip(&runtime.0) {
            let count = Combinator::from_letter(name).map_or("", |_| COUNT);
            let body = parse_program(&format!("{count} {body}"), ReadLimits::NONE)?;
            let body = machine
                .context
                .link_with(&body, |context, name, _| runtime.bind(context, name))?;
            machine.define(symbol, Definition::Body(body), None);
        }
        let count = HostFunction {
            inputs: 0,
            outputs: 0,
            run: Box::new(move |_, _| steps.take().map_err(|_| Limit::Fuel.into())),
        };
        let (_, symbol) = runtime.0[words.len()];
        machine.define(symbol, Definition::Function(Rc::new(count)), None);
        Ok(runtime)
    }

    /// Links the translation of a term.
    pub fn link(&self, context: &mut Context, program: &Program) -> Result<List, Fault> {
        link_term(context, program, |context, name| self.bind(context, name))
    }

    /// One of these words, or else a predefined one.
    fn bind(&self, context: &mut Context, name: &str) -> Result<Value, Fault> {
        match self.0.iter().find(|word| word.0 == name) {
            Some(&(_, id)) => Ok(Word::new(WordKind::Symbol(id), Position::GENERATED).into()),
            // No reduction goes on after a failure, so its suspensions need not keep their code.
            None if name == "force" => context.read_predefined("%force", Position::GENERATED),
            None => context.read_predefined(name, Position::GENERATED),
        }
    }
}
