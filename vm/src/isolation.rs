//! What keeps one run's names, definitions and variables from every other's.
//!
//! Redefining a word throws compiled code away, so isolation avoids it in two ways. The names that a
//! script brings are private symbols of a [`Namespace`], which keep their definitions from run to
//! run. And a variable that a run makes is never removed, only *unset*: its cell holds a word, which
//! no variable can, and compiled code checks for that. Any other change is noted and taken back.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use foldhash::HashMap;

use crate::dictionary::Definition;
use crate::source::{KeptSource, Source};
use crate::value::{Heap, List, Value};
use crate::word::{Position, SymbolId, Word, WordKind};

pub(crate) type Variable = Rc<RefCell<Value>>;

/// Names that are found before the global ones.
pub struct Namespace {
    pub(crate) names: RefCell<HashMap<Rc<str>, SymbolId>>,
    /// The script whose definitions of its own words are not taken back.
    source: Option<Rc<Source>>,
    /// Keeps the symbols in use.
    words: RefCell<List>,
    bytes: Cell<usize>,
}

pub(crate) fn mention(id: SymbolId) -> Value {
    Word::new(WordKind::Symbol(id), Position::LIBRARY).into()
}

impl Namespace {
    /// An empty one, for the runs of a script or for a run that has none.
    pub fn new(source: Option<Rc<Source>>) -> Rc<Self> {
        Rc::new(Self {
            names: RefCell::default(),
            source,
            words: RefCell::default(),
            bytes: Cell::new(0),
        })
    }

    /// How much its names count against the memory limit.
    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// Its symbols, oldest first.
    pub fn symbols(&self) -> Vec<SymbolId> {
        let mut symbols: Vec<_> = self.names.borrow().values().copied().collect();
        symbols.sort_by_key(|id| id.0);
        symbols
    }

    pub(crate) fn insert(&self, name: Rc<str>, id: SymbolId, bytes: usize, heap: &Heap) {
        self.names.borrow_mut().insert(name, id);
        self.words.borrow_mut().push(heap, mention(id));
        self.bytes.set(self.bytes.get() + bytes);
    }

    pub(crate) fn is_read_from(&self, source: Option<&KeptSource>) -> bool {
        (self.source.as_ref().zip(source)).is_some_and(|(own, it)| Rc::ptr_eq(own, &it.source))
    }
}

/// All that a definition changes about a symbol.
pub(crate) struct Meaning {
    pub definition: Definition,
    pub when_unset: Option<Definition>,
    pub source: Option<KeptSource>,
    pub is_constant: bool,
}

/// The state of an isolated run. While the run goes on, this holds what everyone else sees, and
/// otherwise what the run sees. Entering and leaving exchange the two.
pub struct Isolation {
    pub(crate) namespace: Rc<Namespace>,
    pub(crate) meanings: HashMap<SymbolId, Meaning>,
    /// Keeps the symbols of `meanings` in use.
    pub(crate) words: List,
    pub(crate) values: Vec<(Variable, Value)>,
    /// How many variables the machine had made when `values` was last brought up to date.
    pub(crate) variables_seen: u64,
    pub(crate) undefined_is_error: Option<bool>,
}

impl Isolation {
    /// For a run that has changed nothing yet.
    pub fn new(namespace: Rc<Namespace>) -> Self {
        Self {
            namespace,
            meanings: HashMap::default(),
            words: List::EMPTY,
            values: Vec::new(),
            variables_seen: 0,
            undefined_is_error: None,
        }
    }
}

/// The variables that assignments have made. Compiled code stores into them unnoticed, so an
/// isolated run has a copy of each.
#[derive(Default)]
pub(crate) struct Variables {
    /// Oldest first, each with its serial number.
    all: Vec<(u64, SymbolId, Weak<RefCell<Value>>)>,
    pub made: u64,
}

impl Variables {
    pub fn add(&mut self, id: SymbolId, value: Value) -> Variable {
        if self.all.len() == self.all.capacity() {
            self.all.retain(|(.., cell)| cell.strong_count() > 0);
            self.all.reserve(self.all.len());
        }
        let cell = Rc::new(RefCell::new(value));
        self.all.push((self.made, id, Rc::downgrade(&cell)));
        self.made += 1;
        cell
    }

    /// Those that were made after the first `count`.
    pub fn since(&self, count: u64) -> impl Iterator<Item = (SymbolId, Variable)> {
        let new = &self.all[self.all.partition_point(|&(serial, ..)| serial < count)..];
        new.iter()
            .filter_map(|(_, id, cell)| Some((*id, cell.upgrade()?)))
    }
}
