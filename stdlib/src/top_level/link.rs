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
use crate::hint;
use crate::warning::{warn, warn_of_literals};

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
/// If the word is protected, or the machine has no room for another name.
pub fn define(machine: &mut Machine, name: &str, definition: Definition) -> Result<(), Fault> {
    let symbol = global_symbol(machine, name)?;
    machine.context.dictionary.check_unprotected(symbol)?;
    set_constant(machine, symbol, false);
    machine.define(symbol, definition, None);
    Ok(())
}

/// The symbol of a global name, which the host is about to give a meaning.
///
/// # Errors
/// If the machine has no room for another name.
pub fn claim(machine: &mut Machine, name: &str) -> Result<SymbolId, Fault> {
    let symbol = global_symbol(machine, name)?;
    set_constant(machine, symbol, false);
    Ok(symbol)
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
    let link = |machine: &mut Machine| {
        warn_of_literals(&mut machine.context, &read.source, read.phrase())?;
        link(machine)
    };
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
    let link = |machine: &mut Machine| {
        Linker::new(&read.source, Purpose::Run)
            .term(machine, program)
            .map(Linked::Term)
    };
    match &*link_once(machine, read, link)? {
        Linked::Term(list) => Ok(list.clone()),
        Linked::Block { .. } => unreachable!("a term links to a term"),
    }
}

pub(super) fn block(machine: &mut Machine, block: &Block, read: &Read) -> Result<(), Box<Failure>> {
    if !block.hidden.is_empty() {
        machine.collect_private_words();
    }
    let kept = KeptSource::new(&read.source, &machine.context.heap)?;
    let link = |machine: &mut Machine| define_block(machine, block, &read.source);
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

fn define_block(
    machine: &mut Machine,
    block: &Block,
    source: &Rc<Source>,
) -> Result<Linked, Box<Failure>> {
    let mut definitions = Vec::new();
    Linker::new(source, Purpose::Run).block(machine, block, |machine, defined| {
        definitions.push((defined.symbol, defined.body.clone()));
        defined.hidden_builtin.map_or(Ok(()), |name| {
            let message = format!("this redefines the built-in `{name}`");
            warn(
                &mut machine.context,
                source,
                Diagnostic::new(message, defined.definition.span),
            )
        })
    })?;
    let words = definitions
        .iter()
        .map(|&(id, _)| Word::new(WordKind::Symbol(id), Position::LIBRARY).into());
    Ok(Linked::Block {
        _words: machine.context.heap.list(words),
        definitions,
    })
}

/// Why a source is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To run it.
    Run,
    /// To look at it. No constant is evaluated, and any name is accepted.
    Analysis,
}

/// A definition that is about to take effect.
pub struct Defined<'a> {
    /// The definition as it was written.
    pub definition: &'a syntax::Definition,
    /// The word that it defines.
    pub symbol: SymbolId,
    /// What that word is to run.
    pub body: &'a List,
    /// The name of the built-in that it hides, if any.
    pub hidden_builtin: Option<&'a str>,
}

/// Binds the names of one source.
pub struct Linker<'a> {
    source: &'a Rc<Source>,
    purpose: Purpose,
}

impl<'a> Linker<'a> {
    /// A linker for the phrases of `source`.
    pub fn new(source: &'a Rc<Source>, purpose: Purpose) -> Self {
        Self { source, purpose }
    }

    /// Links a program whose names are global.
    ///
    /// # Errors
    /// If a name cannot be read, or a constant fails.
    pub fn term(&self, machine: &mut Machine, program: &Program) -> Result<List, Box<Failure>> {
        self.program(machine, program, |machine, _, name, span| {
            self.global(machine, name, span)
        })
    }

    /// Links and defines each word in turn, since one definition can change how the next is read.
    ///
    /// # Errors
    /// As for [`Linker::term`], or what `announce` gives.
    pub fn block(
        &self,
        machine: &mut Machine,
        block: &Block,
        mut announce: impl FnMut(&mut Machine, Defined) -> Result<(), Fault>,
    ) -> Result<(), Box<Failure>> {
        let kept = KeptSource::new(self.source, &machine.context.heap)?;
        let hidden = block
            .hidden
            .iter()
            .map(|name| machine.context.dictionary.private_symbol(name));
        let hidden = hidden.collect::<Result<Vec<_>, _>>()?;
        for definition in &block.definitions {
            if let Target::Global(member) = &definition.target
                && member.contains('.')
            {
                global_symbol(machine, member)?;
            }
        }
        for definition in &block.definitions {
            let body = self.program(machine, &definition.body, |machine, index, name, span| {
                let exists = |member: &str| machine.context.dictionary.find(member).is_some();
                match definition.resolve(index, name, exists) {
                    Target::Hidden(index) => Ok(WordKind::Symbol(hidden[index])),
                    Target::Global(name) => self.global(machine, &name, span),
                }
            })?;
            let (symbol, hidden_builtin) = match &definition.target {
                Target::Hidden(index) => (hidden[*index], None),
                Target::Global(name) => {
                    let is_builtin = matches!(
                        machine.context.dictionary.find(name),
                        Some(WordKind::Builtin(_))
                    );
                    (global_symbol(machine, name)?, is_builtin.then_some(&**name))
                }
            };
            let dictionary = &machine.context.dictionary;
            if dictionary.is_protected(symbol) {
                let name = dictionary.name(WordKind::Symbol(symbol));
                let message = format!("`{name}` is protected by the host, and cannot be redefined");
                return Err(
                    syntax_fault(Diagnostic::new(message, definition.span), self.source).into(),
                );
            }
            announce(
                machine,
                Defined {
                    definition,
                    symbol,
                    body: &body,
                    hidden_builtin,
                },
            )?;
            set_constant(machine, symbol, definition.is_constant);
            machine.define(symbol, Definition::Body(body), Some(kept.clone()));
        }
        Ok(())
    }

    fn global(&self, machine: &mut Machine, name: &str, span: Span) -> Result<WordKind, Fault> {
        let context = &mut machine.context;
        match name.split_once('.') {
            Some((module, member))
                if self.purpose == Purpose::Run && context.dictionary.find(name).is_none() =>
            {
                let help = hint::for_unfinished_include(context, self.source.position(span))
                    .or_else(|| hint::for_unknown_name(context, name))
                    .unwrap_or_else(|| {
                        "to end a phrase here, put a blank after the full stop".into()
                    });
                let message = format!("no module `{module}` has a public word `{member}`");
                Err(syntax_fault(
                    Diagnostic::new(message, span).with_help(help),
                    self.source,
                ))
            }
            _ => context.dictionary.resolve(name),
        }
    }

    fn program(
        &self,
        machine: &mut Machine,
        program: &Program,
        mut resolve: impl FnMut(&mut Machine, usize, &str, Span) -> Result<WordKind, Fault>,
    ) -> Result<List, Box<Failure>> {
        // A constant needs the whole machine, which is not at hand while the list is being built.
        let mut values = Vec::new();
        for (index, (item, span)) in program.items.iter().enumerate() {
            let Item::Name(name) = item else { continue };
            let kind = resolve(machine, index, name, *span)?;
            let position = self.source.position(*span);
            values.push(match kind {
                WordKind::Symbol(symbol)
                    if self.purpose == Purpose::Run
                        && machine.context.dictionary.is_constant(symbol) =>
                {
                    constant(machine, Word::new(kind, position))?.ok_or_else(|| {
                        let message = format!("the constant `{name}` must give exactly one value");
                        syntax_fault(Diagnostic::new(message, *span), self.source)
                    })?
                }
                _ => machine.context.read_word(kind, position)?,
            });
        }
        let mut values = values.into_iter();
        machine.context.link_from(
            program,
            |span| self.source.position(span),
            |_, _, _| Ok(values.next().unwrap_or_default()),
        )
    }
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
