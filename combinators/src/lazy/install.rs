//! Runs a compiler within a machine's limits, and defines the words that it gives.

use std::rc::Rc;

use catbird_compiler::diagnostic::{Diagnostic, Span};
use catbird_stdlib::{Host, define};
use catbird_vm::{Cause, Failure};

use super::passes::compile::Proceed;
use super::unit::{Reference, Role, Unit};
use catbird_vm::{
    Context, Definition, Fault, KeptSource, List, Machine, Position, Source, SymbolId, Value, Word,
    WordKind,
};
use foldhash::HashMap;

use super::shared::SharedValues;
/// Runs a compiler within the machine's limits.
pub fn compile(
    machine: &mut Machine,
    source: &Rc<Source>,
    compiler: impl FnOnce(&mut Machine, Proceed<'_>) -> Result<Unit, Diagnostic>,
) -> Result<Unit, Fault> {
    let clock = machine.context.meter.clone();
    let unit = compiler(machine, &|| clock.check_time().is_ok());
    clock.check_time()?;
    unit.map_err(|diagnostic| Cause::Syntax(diagnostic, source.clone()).into())
}

pub fn run_and_flush(machine: &mut Machine, code: List) -> Result<(), Box<Failure>> {
    let outcome = machine.run(code);
    machine.context.state::<Host>().conclude(outcome, |_| true)
}

/// Defines every word, and gives the code of each.
pub fn install(
    machine: &mut Machine,
    unit: &Unit,
    source: &Rc<Source>,
) -> Result<Vec<List>, Fault> {
    machine.collect_private_words();
    let is_public = |word: &_| matches!(word, &Role::Public { .. });
    let has_public_words = unit.words.iter().map(|word| &word.role).any(is_public);
    let kept = has_public_words
        .then(|| KeptSource::new(source, &machine.context.heap))
        .transpose()?;
    let dictionary = &mut machine.context.dictionary;
    let symbols = unit
        .words
        .iter()
        .map(|word| dictionary.private_symbol(&word.name));
    let mut linker = Linker {
        symbols: symbols.collect::<Result<_, _>>()?,
        aliases: HashMap::default(),
        source,
    };
    let mut bodies = Vec::with_capacity(unit.words.len());
    for word in &unit.words {
        machine.context.charge(word.body.items.len() / 16)?;
        let bind = |context: &mut Context, name: &Reference, span| linker.bind(context, name, span);
        bodies.push(machine.context.link_with(&word.body, bind)?);
    }
    for (symbol, body) in linker.aliases.into_values() {
        machine.define(symbol, Definition::Body(body), None);
    }
    let mut shared = SharedValues::default();
    for ((word, &symbol), body) in unit.words.iter().zip(&linker.symbols).zip(&bodies) {
        let definition = match word.role {
            Role::Shared => shared.add(&machine.context.heap, body.clone()),
            Role::Private | Role::Public { .. } => Definition::Body(body.clone()),
        };
        machine.define(symbol, definition, kept.clone());
    }
    let guards = shared.into_guards(machine)?;
    for (word, &symbol) in unit.words.iter().zip(&linker.symbols) {
        if let Role::Public { .. } = word.role {
            let call = |symbol| Value::from(Word::new(WordKind::Symbol(symbol), Position::LIBRARY));
            let heap = &machine.context.heap;
            let body = match guards {
                Some([enter, leave]) => heap.list([enter, symbol, leave].map(call)),
                None => heap.list([call(symbol)]),
            };
            define(machine, &word.name, Definition::Body(body))?;
        }
    }
    Ok(bodies)
}

struct Linker<'a> {
    symbols: Vec<SymbolId>,
    /// Words that call a hidden one under the name that errors should give it.
    aliases: HashMap<Box<str>, (SymbolId, List)>,
    source: &'a Source,
}

impl Linker<'_> {
    fn bind(
        &mut self,
        context: &mut Context,
        name: &Reference,
        span: Span,
    ) -> Result<Value, Fault> {
        // What the source does not mention is kept out of errors, like the insides of a built-in.
        let position = if span.is_empty() {
            Position::LIBRARY
        } else {
            self.source.position(span)
        };
        let kind = match *name {
            Reference::Word(index) => WordKind::Symbol(self.symbols[index]),
            Reference::Global(ref name) => context.dictionary.resolve(name)?,
            Reference::Predefined(name) => match name.strip_prefix("%module-") {
                Some(short) if !span.is_empty() => {
                    WordKind::Symbol(self.alias(context, name, short)?)
                }
                _ => return context.read_predefined(name, position),
            },
        };
        context.read_word(kind, position)
    }

    fn alias(&mut self, context: &mut Context, name: &str, short: &str) -> Result<SymbolId, Fault> {
        if let Some(&(symbol, _)) = self.aliases.get(name) {
            return Ok(symbol);
        }
        let short = short.trim_end_matches(|it: char| it.is_ascii_digit());
        let symbol = context
            .dictionary
            .private_symbol(short.trim_end_matches("-later"))?;
        let body = [context.read_predefined(name, Position::LIBRARY)?];
        self.aliases
            .insert(name.into(), (symbol, context.heap.list(body)));
        Ok(symbol)
    }
}
