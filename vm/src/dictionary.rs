//! The names that one machine's programs have used, and what they mean now.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use catbird_compiler::syntax::print;
use foldhash::HashMap;

use crate::context::Context;
use crate::fault::{Fault, Limit};
use crate::isolation::{Isolation, Meaning, Namespace, Variables, mention};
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
    /// A binding such as `(a b)`, and its locals.
    Binding(List),
    /// The name of a local. Its binding puts a value in its place before it can run.
    Local,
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
    /// For a variable that can be without a value, what the symbol means meanwhile.
    pub when_unset: Option<Definition>,
    /// Keeps the text of the definition for error messages.
    pub source: Option<KeptSource>,
    /// Whether its name reads as its value.
    pub is_constant: bool,
    pub scope: Scope,
    /// How often a running program has thrown compiled code away by redefining it.
    pub invalidations: u8,
    /// Whether it is in a namespace only because an isolated run was the first to read it.
    is_incidental: bool,
    is_protected: bool,
}

impl Symbol {
    pub fn meaning(&self) -> Meaning {
        Meaning {
            definition: self.definition.clone(),
            when_unset: self.when_unset.clone(),
            source: self.source.clone(),
            is_constant: self.is_constant,
        }
    }
}

/// One machine's symbols.
pub struct Dictionary {
    /// The predefined words.
    pub library: &'static Library,
    symbols: Vec<Symbol>,
    by_name: HashMap<Rc<str>, SymbolId>,
    /// Bindings and the names of locals, which are private symbols that everyone shares.
    locals: HashMap<Rc<str>, SymbolId>,
    free: Vec<SymbolId>,
    /// A hash of each symbol's name, with which most unequal symbols are told apart at once.
    name_hashes: Vec<u32>,
    /// Where machine code finds those.
    pub(crate) name_hashes_address: usize,
    pub(crate) variables: Variables,
    /// The isolated run that is going on.
    pub(crate) isolation: Option<Isolation>,
    version: u64,
    memory: Reservation,
    heap: Heap,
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
            locals: HashMap::default(),
            free: Vec::new(),
            name_hashes: Vec::new(),
            name_hashes_address: 0,
            variables: Variables::default(),
            isolation: None,
            version: 0,
            memory: Reservation::empty(heap),
            heap: heap.clone(),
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
        if let Some(id) = self.find_symbol(name) {
            return Some(WordKind::Symbol(id));
        }
        self.builtin(name)
            .filter(|&id| !self.binds_late(id))
            .map(WordKind::Builtin)
    }

    #[inline]
    fn find_symbol(&self, name: &str) -> Option<SymbolId> {
        let own = |it: &Isolation| it.namespace.names.borrow().get(name).copied();
        (self.isolation.as_ref().and_then(own)).or_else(|| self.by_name.get(name).copied())
    }

    /// The symbol that is found by `name`. If that names a built-in, the symbol hides it from now on.
    /// A new one is global, unless an isolated run is going on.
    pub fn symbol(&mut self, name: &str) -> Result<SymbolId, Fault> {
        if let Some(id) = self.find_symbol(name) {
            return Ok(id);
        }
        if let Some(namespace) = self.isolation.as_ref().map(|it| it.namespace.clone()) {
            let id = self.symbol_in(&namespace, name)?;
            self.entry_mut(id).is_incidental = true;
            return Ok(id);
        }
        let id = self.add_named(name, Scope::Global)?;
        self.by_name.insert(self.entry(id).name.clone(), id);
        self.version += 1;
        Ok(id)
    }

    /// The symbol `name` of a namespace, where it hides any global one.
    pub fn symbol_in(&mut self, namespace: &Namespace, name: &str) -> Result<SymbolId, Fault> {
        if let Some(&id) = namespace.names.borrow().get(name) {
            return Ok(id);
        }
        let id = self.add_named(name, Scope::Private)?;
        namespace.insert(self.entry(id).name.clone(), id, weight(name), &self.heap);
        Ok(id)
    }

    fn add_named(&mut self, name: &str, scope: Scope) -> Result<SymbolId, Fault> {
        let id = self.add(name, scope)?;
        if let Some(predefined) = self.builtin(name) {
            self.entry_mut(id).definition = Definition::Predefined(predefined);
        }
        Ok(id)
    }

    /// Lets a symbol of a namespace be found by everyone, unless its name is taken.
    pub(crate) fn make_global(&mut self, id: SymbolId) {
        let name = self.entry(id).name.clone();
        if self.find(&name).is_none() {
            self.entry_mut(id).scope = Scope::Global;
            self.by_name.insert(name, id);
            self.version += 1;
        }
    }

    /// A number that changes whenever a namespace might have been made otherwise.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// How much the names count against the memory limit.
    pub fn bytes(&self) -> usize {
        self.memory.bytes()
    }

    /// Whether an isolated run is going on.
    pub fn is_isolated(&self) -> bool {
        self.isolation.is_some()
    }

    pub(crate) fn has_changed_in_isolation(&self, id: SymbolId) -> bool {
        (self.isolation.as_ref()).is_some_and(|it| it.meanings.contains_key(&id))
    }

    /// To be called before a symbol's meaning changes, with the text that changes it.
    pub(crate) fn note_change(&mut self, id: SymbolId, source: Option<&KeptSource>) {
        let symbol = &self.symbols[id.0 as usize];
        let is_global = symbol.scope == Scope::Global;
        let Some(isolation) = &mut self.isolation else {
            let was_predefined = matches!(symbol.definition, Definition::Predefined(_));
            self.version += u64::from(is_global && was_predefined);
            return;
        };
        if is_global || symbol.is_incidental || !isolation.namespace.is_read_from(source) {
            isolation.meanings.entry(id).or_insert_with(|| {
                isolation.words.push(&self.heap, mention(id));
                symbol.meaning()
            });
        }
    }

    /// Forbids scripts to give a symbol another meaning.
    pub fn protect(&mut self, id: SymbolId) {
        self.entry_mut(id).is_protected = true;
        self.version += 1;
    }

    /// See [`Dictionary::protect`].
    pub fn is_protected(&self, id: SymbolId) -> bool {
        self.entry(id).is_protected
    }

    /// Fails if a running word may not change a symbol's meaning.
    pub fn check_unprotected(&self, id: SymbolId) -> Result<(), Fault> {
        let Symbol {
            name, is_protected, ..
        } = self.entry(id);
        if *is_protected {
            let complaint = format!("cannot replace `{name}`, which the host has protected");
            return Err(Fault::invalid(complaint));
        }
        Ok(())
    }

    /// The local with this name.
    pub fn local(&mut self, name: &str) -> Result<SymbolId, Fault> {
        self.local_symbol(name, Definition::Local)
    }

    /// The binding of these names.
    pub fn binding(&mut self, names: &[Box<str>]) -> Result<SymbolId, Fault> {
        let locals = names
            .iter()
            .map(|name| self.local(name).map(mention))
            .collect::<Result<Vec<_>, _>>()?;
        self.local_symbol(
            &print::binding(names),
            Definition::Binding(self.heap.list(locals)),
        )
    }

    fn local_symbol(&mut self, name: &str, definition: Definition) -> Result<SymbolId, Fault> {
        if let Some(&id) = self.locals.get(name) {
            return Ok(id);
        }
        let id = self.add(name, Scope::Private)?;
        let symbol = &mut self.symbols[id.0 as usize];
        (symbol.definition, symbol.is_protected) = (definition, true);
        self.locals.insert(symbol.name.clone(), id);
        Ok(id)
    }

    /// Whether a symbol is a binding or the name of a local, which keep their meaning.
    pub fn is_local(&self, id: SymbolId) -> bool {
        matches!(
            self.entry(id).definition,
            Definition::Binding(_) | Definition::Local
        )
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
            when_unset: None,
            source: None,
            is_constant: false,
            scope,
            invalidations: 0,
            is_incidental: false,
            is_protected: false,
        };
        match reused {
            Some(id) => *self.entry_mut(id) = symbol,
            None => self.symbols.push(symbol),
        }
        let id = reused.unwrap_or(SymbolId(self.symbols.len() as u32 - 1));
        self.name_hashes.resize(self.symbols.len(), 0);
        self.name_hashes[id.0 as usize] = self.by_name.hasher().hash_one(name) as u32;
        self.name_hashes_address = self.name_hashes.as_ptr().expose_provenance();
        Ok(id)
    }

    /// Whether two symbols have one name.
    #[inline]
    pub(crate) fn have_one_name(&self, left: SymbolId, right: SymbolId) -> bool {
        left == right
            || self.name_hashes[left.0 as usize] == self.name_hashes[right.0 as usize]
                && self.entry(left).name == self.entry(right).name
    }

    /// Frees a private symbol that nothing mentions.
    pub(crate) fn release(&mut self, id: SymbolId) {
        if self.is_local(id) {
            self.locals.remove(&self.symbols[id.0 as usize].name);
        }
        let symbol = &mut self.symbols[id.0 as usize];
        self.memory
            .record(self.memory.bytes() - weight(&std::mem::take(&mut symbol.name)));
        (symbol.definition, symbol.source, symbol.scope) =
            (Definition::Undefined, None, Scope::Free);
        symbol.when_unset = None;
        self.free.push(id);
    }

    /// Whether a symbol was defined under `CONST`, so that its name reads as its value.
    pub fn is_constant(&self, id: SymbolId) -> bool {
        self.entry(id).is_constant
    }

    /// See [`Dictionary::is_constant`].
    pub fn set_constant(&mut self, id: SymbolId, is_constant: bool) {
        if self.is_constant(id) != is_constant {
            self.note_change(id, None);
            self.entry_mut(id).is_constant = is_constant;
        }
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
        let symbol = self.entry(id);
        match (&symbol.definition, &symbol.when_unset) {
            (Definition::Variable(cell), Some(other)) if cell.borrow().as_word().is_some() => other,
            (definition, _) => definition,
        }
    }

    /// Whether a symbol is a variable, even if it has no value now.
    pub fn is_variable(&self, id: SymbolId) -> bool {
        matches!(self.entry(id).definition, Definition::Variable(_))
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
