//! Binds the names of a phrase that has been read, and carries out definitions.
//!
//! User words bind late, through their symbol. What is decided here, for good, is whether a name is
//! a built-in, a hidden word, a module's member or a constant.

use std::rc::Rc;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_compiler::program::{Item, Program};
use catbird_compiler::syntax::{self, Block, Target};
use catbird_vm::{
    Definition, Failure, Fault, KeptSource, List, Machine, Position, Source, SymbolId, Value, Word,
    WordKind,
};

use super::input::{Origin, Read, syntax_fault};
use super::reading;
use super::script::Linked;
use crate::explain::{defined_names, suggest};
use crate::host::Host;

/// The symbol to define under a global name. From now on it hides any built-in of that name.
fn global_symbol(machine: &mut Machine, name: &str) -> Result<SymbolId, Fault> {
    if let Some(WordKind::Symbol(symbol)) = machine.context.dictionary.find(name) {
        return Ok(symbol);
    }
    if name.contains('.') || machine.context.dictionary.find(name).is_some() {
        reading(machine).generation += 1;
    }
    machine.context.dictionary.symbol(name)
}

/// Gives a global name a meaning, as a definition in a program would.
///
/// # Errors
/// If the machine has no room for another name.
pub fn define(machine: &mut Machine, name: &str, definition: Definition) -> Result<(), Fault> {
    let symbol = global_symbol(machine, name)?;
    set_constant(machine, symbol, false);
    machine.define(symbol, definition, None);
    Ok(())
}

fn set_constant(machine: &mut Machine, symbol: SymbolId, is_constant: bool) {
    if is_constant || machine.context.dictionary.is_constant(symbol) {
        reading(machine).generation += 1;
    }
    machine.context.dictionary.set_constant(symbol, is_constant);
}

/// Links a phrase, unless this machine has done so before and no name has changed its reading since.
fn link_once(
    machine: &mut Machine,
    read: &Read,
    link: impl FnOnce(&mut Machine) -> Result<Linked, Box<Failure>>,
) -> Result<Rc<Linked>, Box<Failure>> {
    let Origin::Script(script, index) = &read.origin else {
        return link(machine).map(Rc::new);
    };
    let generation = reading(machine).generation;
    if let Some((linked_in, linked)) = &script.links.phrases.borrow()[*index]
        && *linked_in == generation
    {
        return Ok(linked.clone());
    }
    let linked = Rc::new(link(machine)?);
    script.links.phrases.borrow_mut()[*index] = Some((generation, linked.clone()));
    Ok(linked)
}

pub(super) fn term(
    machine: &mut Machine,
    program: &Program,
    read: &Read,
) -> Result<List, Box<Failure>> {
    let link =
        |machine: &mut Machine| global_program(machine, program, &read.source).map(Linked::Term);
    match &*link_once(machine, read, link)? {
        Linked::Term(list) => Ok(list.clone()),
        Linked::Block { .. } => unreachable!("a term links to a term"),
    }
}

pub(super) fn global_program(
    machine: &mut Machine,
    program: &Program,
    source: &Rc<Source>,
) -> Result<List, Box<Failure>> {
    link_program(machine, program, source, |machine, _, name, span| {
        global(machine, name, span, source)
    })
}

pub(super) fn block(machine: &mut Machine, block: &Block, read: &Read) -> Result<(), Box<Failure>> {
    if !block.hidden.is_empty() {
        machine.collect_private_words();
    }
    let kept = KeptSource::new(&read.source, &machine.context.heap)?;
    let link = |machine: &mut Machine| define_block(machine, block, &kept);
    if let Linked::Block { definitions, .. } = &*link_once(machine, read, link)? {
        for (symbol, body) in definitions {
            // Redefining a word throws compiled code away, so a rerun leaves it be if it can.
            let identity = |list: &List| Value::from(list.clone()).bits();
            let current = machine.context.dictionary.definition(*symbol);
            if !matches!(current, Definition::Body(list) if identity(list) == identity(body)) {
                machine.define(*symbol, Definition::Body(body.clone()), Some(kept.clone()));
            }
        }
    }
    Ok(())
}

/// Links and defines each word in turn, since one definition can change how the next is read.
fn define_block(
    machine: &mut Machine,
    block: &Block,
    kept: &KeptSource,
) -> Result<Linked, Box<Failure>> {
    let source = &kept.source;
    let dictionary = &mut machine.context.dictionary;
    let hidden = block
        .hidden
        .iter()
        .map(|name| dictionary.private_symbol(name))
        .collect::<Result<Vec<_>, _>>()?;
    for definition in &block.definitions {
        if let Target::Global(member) = &definition.target
            && member.contains('.')
        {
            global_symbol(machine, member)?;
        }
    }
    let mut defined = Vec::new();
    for definition in &block.definitions {
        let body = link_body(machine, definition, &hidden, source)?;
        let symbol = match &definition.target {
            Target::Hidden(index) => hidden[*index],
            Target::Global(name) => {
                warn_if_builtin(machine, name, source)?;
                global_symbol(machine, name)?
            }
        };
        set_constant(machine, symbol, definition.is_constant);
        machine.define(symbol, Definition::Body(body.clone()), Some(kept.clone()));
        defined.push((symbol, body));
    }
    let words = hidden
        .iter()
        .map(|&id| Word::new(WordKind::Symbol(id), Position::LIBRARY).into());
    Ok(Linked::Block {
        definitions: defined,
        _hidden: machine.context.heap.list(words),
    })
}

fn warn_if_builtin(machine: &mut Machine, name: &str, source: &Source) -> Result<(), Fault> {
    if let Some(WordKind::Builtin(_)) = machine.context.dictionary.find(name) {
        let warning = format!("warning: {} redefines the built-in `{name}`\n", source.name);
        machine
            .context
            .state::<Host>()
            .write_error(warning.as_bytes())?;
    }
    Ok(())
}

fn link_body(
    machine: &mut Machine,
    definition: &syntax::Definition,
    hidden: &[SymbolId],
    source: &Rc<Source>,
) -> Result<List, Box<Failure>> {
    link_program(
        machine,
        &definition.body,
        source,
        |machine, index, name, span| {
            let exists = |member: &str| machine.context.dictionary.find(member).is_some();
            match definition.resolve(index, name, exists) {
                Target::Hidden(index) => Ok(WordKind::Symbol(hidden[index])),
                Target::Global(name) => global(machine, &name, span, source),
            }
        },
    )
}

fn global(
    machine: &mut Machine,
    name: &str,
    span: Span,
    source: &Rc<Source>,
) -> Result<WordKind, Fault> {
    let context = &mut machine.context;
    match name.split_once('.') {
        Some((module, member)) if context.dictionary.find(name).is_none() => {
            let help = match suggest(name, defined_names(context)) {
                Some(closest) => format!("did you mean `{closest}`?"),
                None => "to end a phrase here, put a blank after the full stop".into(),
            };
            let message = format!("no module `{module}` has a public word `{member}`");
            Err(syntax_fault(
                Diagnostic::new(message, span).with_help(help),
                source,
            ))
        }
        _ => context.dictionary.resolve(name),
    }
}

fn link_program(
    machine: &mut Machine,
    program: &Program,
    source: &Rc<Source>,
    mut resolve: impl FnMut(&mut Machine, usize, &str, Span) -> Result<WordKind, Fault>,
) -> Result<List, Box<Failure>> {
    // A constant needs the whole machine, which is not at hand while the list is being built.
    let mut values = Vec::new();
    for (index, (item, span)) in program.items.iter().enumerate() {
        let Item::Name(name) = item else { continue };
        let kind = resolve(machine, index, name, *span)?;
        let position = source.position(*span);
        values.push(match kind {
            WordKind::Symbol(symbol) if machine.context.dictionary.is_constant(symbol) => {
                constant(machine, Word::new(kind, position))?.ok_or_else(|| {
                    let message = format!("the constant `{name}` must give exactly one value");
                    syntax_fault(Diagnostic::new(message, *span), source)
                })?
            }
            _ => machine.context.read_word(kind, position)?,
        });
    }
    let mut values = values.into_iter();
    machine
        .context
        .link_with(program, |_, _, _| Ok(values.next().unwrap_or_default()))
}

/// Runs a constant on a stack of its own, and gives its value if it leaves exactly one.
fn constant(machine: &mut Machine, word: Word) -> Result<Option<Value>, Box<Failure>> {
    // It may give another value next time, so the phrase it is in must not be reused.
    reading(machine).generation += 1;
    let outer = machine.stack.save();
    machine.stack.restore(List::EMPTY);
    let result = machine.call(word);
    let value = machine.stack.pop().filter(|_| !machine.stack.has(1));
    machine.stack.restore(outer);
    result.map(|()| value)
}
