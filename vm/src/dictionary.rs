//! The names that one machine's programs have used, and what they mean now.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::context::Context;
use crate::fault::{Fault, Limit};
use crate::library::{Binding, Declaration, Library};
use crate::machine::Machine;
use crate::source::{KeptSource, Source};
use crate::value::Reservation;
use crate::value::{Heap, List, Value};
use crate::word::{BuiltinId, MAX_SYMBOLS, SymbolId, Word, WordKind};

/// The body of a [`HostFunction`], called like [`Native::run`](crate::Native::run).
pub type HostClosure = dyn Fn(&mut Context, &mut [Value]) -> Result<(), Fault>;

/// The body of a word that may use the whole machine, to call back into scripts or to pause.
pub type HostProcedure = dyn Fn(&mut Machine) -> Result<(), Fault>;

/// A host's word with a fixed stack effect, which compiled code calls directly. It must not panic.
pub struct HostFunction {
    /// How many items it takes, at most [`MAX_OPERANDS`](crate::MAX_OPERANDS).
    pub inputs: u8,
    /// How many it leaves, at most as many.
    pub outputs: u8,
    /// What it does.
    pub run: Box<HostClosure>,
}

/// What a symbol means.
#[derive(Clone, Default)]
pub enum Definition {
    /// Nothing.
    #[default]
    Undefined,
    /// The predefined word of that name, until the program defines its own.
    Predefined(BuiltinId),
    /// A quotation to run.
    Body(List),
    /// A value to push, which is never a word. Assigning another is not a redefinition.
    Variable(Rc<RefCell<Value>>),
    /// A host's function.
    Function(Rc<HostFunction>),
    /// A host's procedure. It must not panic.
    Procedure(Rc<HostProcedure>),
}

/// How a symbol is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// By its name.
    Global,
    /// Only through the words that mention it.
    Private,
    /// Not at all: its number is waiting for another private word.
    Free,
}

pub(crate) struct Symbol {
    name: Rc<str>,
    pub definition: Definition,
    /// Keeps the text of the definition for error messages.
    pub source: Option<KeptSource>,
    /// Whether its name reads as its value.
    pub is_constant: bool,
    pub scope: Scope,
    /// How often a running program has thrown compiled code away by redefining it.
    pub invalidations: u8,
}

/// One machine's symbols.
pub struct Dictionary {
    /// The predefined words.
    pub library: &'static Library,
    symbols: Vec<Symbol>,
    by_name: HashMap<Rc<str>, SymbolId>,
    free: Vec<SymbolId>,
    memory: Reservation,
}

fn weight(name: &str) -> usize {
    2 * size_of::<Symbol>() + name.len()
}

impl Dictionary {
    pub(crate) fn new(library: &'static Library, heap: &Heap) -> Self {
        Self {
            library,
            symbols: Vec::new(),
            by_name: HashMap::default(),
            free: Vec::new(),
            memory: Reservation::empty(heap),
        }
    }

    /// What `name` refers to when it is read now.
    pub fn resolve(&mut self, name: &str) -> Result<WordKind, Fault> {
        match self.find(name) {
            Some(kind) => Ok(kind),
            None => self.symbol(name).map(WordKind::Symbol),
        }
    }

    /// The same, if that needs no new symbol.
    #[inline]
    pub fn find(&self, name: &str) -> Option<WordKind> {
        if let Some(&id) = self.by_name.get(name) {
            return Some(WordKind::Symbol(id));
        }
        self.builtin(name)
            .filter(|&id| !self.binds_late(id))
            .map(WordKind::Builtin)
    }

    /// The global symbol `name`. If that names a built-in, the symbol hides it from now on.
    pub fn symbol(&mut self, name: &str) -> Result<SymbolId, Fault> {
        if let Some(&id) = self.by_name.get(name) {
            return Ok(id);
        }
        let id = self.add(name, Scope::Global)?;
        if let Some(predefined) = self.builtin(name) {
            self.entry_mut(id).definition = Definition::Predefined(predefined);
        }
        self.by_name.insert(self.entry(id).name.clone(), id);
        Ok(id)
    }

    /// A new symbol that prints as `name` but is not found by it.
    pub fn private_symbol(&mut self, name: &str) -> Result<SymbolId, Fault> {
        self.add(name, Scope::Private)
    }

    fn add(&mut self, name: &str, scope: Scope) -> Result<SymbolId, Fault> {
        // Global symbols stay in the order of their age.
        let reused = self.free.pop_if(|_| scope == Scope::Private);
        if reused.is_none() && self.symbols.len() == MAX_SYMBOLS {
            return Err(Limit::Memory.into());
        }
        self.memory.record(self.memory.bytes() + weight(name));
        let symbol = Symbol {
            name: name.into(),
            definition: Definition::Undefined,
            source: None,
            is_constant: false,
            scope,
            invalidations: 0,
        };
        match reused {
            Some(id) => *self.entry_mut(id) = symbol,
            None => self.symbols.push(symbol),
        }
        Ok(reused.unwrap_or(SymbolId(self.symbols.len() as u32 - 1)))
    }

    /// Frees a private symbol that nothing mentions.
    pub(crate) fn release(&mut self, id: SymbolId) {
        let symbol = &mut self.symbols[id.0 as usize];
        self.memory
            .record(self.memory.bytes() - weight(&std::mem::take(&mut symbol.name)));
        (symbol.definition, symbol.source, symbol.scope) =
            (Definition::Undefined, None, Scope::Free);
        self.free.push(id);
    }

    /// Whether a symbol was defined under `CONST`, so that its name reads as its value.
    pub fn is_constant(&self, id: SymbolId) -> bool {
        self.entry(id).is_constant
    }

    /// See [`Dictionary::is_constant`].
    pub fn set_constant(&mut self, id: SymbolId, is_constant: bool) {
        self.entry_mut(id).is_constant = is_constant;
    }

    /// The declaration of a word, if it has its predefined meaning.
    pub fn predefined(&self, word: Word) -> Option<&'static Declaration> {
        self.builtin_behind(word)
            .map(|id| self.library.declaration(id))
    }

    #[inline]
    pub(crate) fn builtin_behind(&self, word: Word) -> Option<BuiltinId> {
        match word.kind() {
            WordKind::Builtin(id) => Some(id),
            WordKind::Symbol(symbol)
                if let Definition::Predefined(id) = self.definition(symbol) =>
            {
                Some(*id)
            }
            WordKind::Symbol(_) => None,
        }
    }

    pub(crate) fn is_hidden(&self, word: Word) -> bool {
        matches!(word.kind(), WordKind::Builtin(id) if self.library.declaration(id).is_hidden())
    }

    /// Whether a word is one of Joy's own, whose insides errors do not show.
    pub(crate) fn is_primitive(&self, word: Word) -> bool {
        matches!(word.kind(), WordKind::Builtin(id) if !self.binds_late(id))
    }

    fn builtin(&self, name: &str) -> Option<BuiltinId> {
        self.library
            .find(name)
            .filter(|&id| !self.library.declaration(id).is_hidden())
    }

    fn binds_late(&self, id: BuiltinId) -> bool {
        self.library.declaration(id).binding == Binding::Late
    }

    /// How a word prints.
    pub fn name(&self, word: WordKind) -> &str {
        match word {
            WordKind::Symbol(id) => &self.entry(id).name,
            WordKind::Builtin(id) => self.library.declaration(id).name,
        }
    }

    /// What a symbol means now.
    #[inline]
    pub fn definition(&self, id: SymbolId) -> &Definition {
        &self.entry(id).definition
    }

    /// Every global symbol, oldest first.
    pub fn globals(&self) -> impl Iterator<Item = SymbolId> {
        self.symbols()
            .filter(|&id| self.entry(id).scope == Scope::Global)
    }

    /// Every symbol, private ones too, oldest first.
    pub fn symbols(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.symbols.len() as u32).map(SymbolId)
    }

    /// The text that a symbol's definition was read from.
    pub fn source(&self, id: SymbolId) -> Option<&Rc<Source>> {
        self.entry(id).source.as_ref().map(|kept| &kept.source)
    }

    /// Frees a symbol's name, as if it had never been read.
    pub(crate) fn make_private(&mut self, id: SymbolId) {
        let symbol = &mut self.symbols[id.0 as usize];
        if symbol.scope == Scope::Global {
            symbol.scope = Scope::Private;
            self.by_name.remove(&symbol.name);
        }
    }

    #[inline]
    pub(crate) fn entry(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0 as usize]
    }

    pub(crate) fn entry_mut(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.symbols[id.0 as usize]
    }
}
