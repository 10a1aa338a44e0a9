//! Combinator modules, whose values include Joy's.

mod compile;
mod runtime;
mod shuffles;
mod syntax;

use std::rc::Rc;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::primitive::Effect;
use catbird_stdlib::{defined_names, suggest};
use catbird_vm::{
    Cause, Definition, Failure, Fault, List, Machine, Position, Source, Word, WordKind,
};

use self::compile::compile_module;
pub use self::runtime::WORDS;
pub use self::syntax::Module;
use super::install::{compile, install, run_and_flush};
use super::passes::compile::BYTES_PER_NODE;
use super::unit::{Role, Unit};

/// About how much memory the terms of a module take at most, for each byte of source.
const BYTES_TO_PARSE: usize = 100;

/// Defines the words of a combinator module, and gives the code of each.
///
/// # Errors
/// If the module is wrong, or a limit is hit.
pub fn define_module(machine: &mut Machine, source: &Rc<Source>) -> Result<Vec<List>, Fault> {
    let module = parse_module(machine, source)?;
    let unit = compile_for(machine, &module, source)?;
    install(machine, &unit, source)
}

/// Defines the words of a combinator module, and prints its `main`.
///
/// # Errors
/// If the module is wrong or has no `main`, or the run fails.
pub fn run_module(machine: &mut Machine, source: &Rc<Source>) -> Result<(), Box<Failure>> {
    let module = parse_module(machine, source)?;
    let refuse = |diagnostic| Fault::from(Cause::Syntax(diagnostic, source.clone()));
    let main = module.definitions.iter().find(|it| &*it.name == "main");
    let span = main.map(|main| main.span).ok_or_else(|| {
        let end = source.text.trim_end().len();
        let help = "add `main = ...;`, or use its words from Joy with `include`";
        refuse(Diagnostic::new("the module has no `main` to print", end..end).with_help(help))
    })?;
    let unit = compile_for(machine, &module, source)?;
    let mut mains = unit.words.iter().filter(|it| &*it.name == "main");
    if mains.any(|it| matches!(it.role, Role::Public { inputs: 1.. })) {
        return Err(refuse(Diagnostic::new(
            "`main` is a function, which cannot be printed",
            span,
        ))
        .into());
    }
    install(machine, &unit, source)?;
    let context = &mut machine.context;
    let code = [
        Word::new(context.dictionary.resolve("main")?, source.position(span)).into(),
        context.read_predefined("%module-print", Position::GENERATED)?,
    ];
    let code = context.heap.list(code);
    run_and_flush(machine, code).map_err(|mut failure| {
        // A module has no stack to speak of.
        (failure.top, failure.more_items) = (Vec::new(), true);
        failure
    })
}

fn parse_module(machine: &mut Machine, source: &Rc<Source>) -> Result<Module, Fault> {
    let (context, length) = (&mut machine.context, source.text.len());
    context.heap.check(length.saturating_mul(BYTES_TO_PARSE))?;
    context.charge(length)?;
    Module::parse(&source.text)
        .map_err(|diagnostic| Cause::Syntax(diagnostic, source.clone()).into())
}

fn compile_for(machine: &mut Machine, module: &Module, source: &Rc<Source>) -> Result<Unit, Fault> {
    let nodes: usize = module
        .definitions
        .iter()
        .map(|it| it.term.ids().len())
        .sum();
    machine
        .context
        .heap
        .check(nodes.saturating_mul(BYTES_PER_NODE))?;
    compile(machine, source, |machine, proceed| {
        compile_module(
            module,
            |name, span| effect_of(machine, module, name, span),
            proceed,
        )
    })
}

/// The stack effect of a Joy word that a module uses.
fn effect_of(
    machine: &mut Machine,
    module: &Module,
    name: &str,
    span: Span,
) -> Result<Effect, Diagnostic> {
    let context = &mut machine.context;
    let kind = context.dictionary.resolve(name).ok().filter(|kind| {
        !matches!(kind, WordKind::Symbol(id)
            if matches!(context.dictionary.definition(*id), Definition::Undefined))
    });
    let Some(word) = kind.and_then(|kind| context.read_word(kind, Position::GENERATED).ok()) else {
        let mut fault = Diagnostic::new(format!("`{name}` is not defined"), span);
        let own = module.definitions.iter().map(|it| &*it.name);
        let closest = suggest(name, own.chain(defined_names(context)));
        fault.help = closest.map(|closest| format!("did you mean `{closest}`?"));
        return Err(fault);
    };
    let call = context.heap.list([word]);
    machine.effect(&call).ok_or_else(|| {
        Diagnostic::new(
            format!("the stack effect of Joy's `{name}` is not known"),
            span,
        )
        .with_help("a term can call only a word that always takes and leaves as many items")
    })
}
