//! Undoing definitions, for a prompt that forgets a line that failed.

use std::rc::Rc;

use super::Machine;
use crate::dictionary::{Definition, Scope};
use crate::source::KeptSource;
use crate::value::{List, Value};
use crate::word::Position;
use crate::word::{Word, WordKind};

/// What every symbol meant at one moment.
pub struct Definitions {
    saved: Vec<Saved>,
    /// Keeps every word in use, since it may be put back.
    _words: List,
}

struct Saved {
    definition: Definition,
    /// A variable's cell is shared with the dictionary, so its value is kept apart.
    value: Option<Value>,
    source: Option<KeptSource>,
    is_constant: bool,
}

fn is_same(left: &Definition, right: &Definition) -> bool {
    let identity = |list: &List| Value::from(list.clone()).bits();
    match (left, right) {
        (Definition::Undefined, Definition::Undefined) => true,
        (Definition::Predefined(left), Definition::Predefined(right)) => left == right,
        (Definition::Body(left), Definition::Body(right)) => identity(left) == identity(right),
        (Definition::Variable(left), Definition::Variable(right)) => Rc::ptr_eq(left, right),
        (Definition::Function(left), Definition::Function(right)) => Rc::ptr_eq(left, right),
        (Definition::Procedure(left), Definition::Procedure(right)) => Rc::ptr_eq(left, right),
        _ => false,
    }
}

impl Machine {
    /// The definitions as they are now. It takes time in proportion to their number.
    pub fn save_definitions(&self) -> Definitions {
        let dictionary = &self.context.dictionary;
        let symbols = dictionary.symbols().map(|id| dictionary.entry(id));
        let saved = symbols.map(|symbol| Saved {
            definition: symbol.definition.clone(),
            value: match &symbol.definition {
                Definition::Variable(value) => Some(value.borrow().clone()),
                _ => None,
            },
            source: symbol.source.clone(),
            is_constant: symbol.is_constant,
        });
        let private = dictionary
            .symbols()
            .filter(|&id| dictionary.entry(id).scope == Scope::Private);
        let words = private.map(|id| Word::new(WordKind::Symbol(id), Position::LIBRARY).into());
        Definitions {
            saved: saved.collect(),
            _words: self.context.heap.list(words),
        }
    }

    /// Puts back the definitions that this machine had. Names first read since are forgotten.
    pub fn restore_definitions(&mut self, Definitions { saved, .. }: &Definitions) {
        let symbols: Vec<_> = self.context.dictionary.symbols().collect();
        let (old, new) = symbols.split_at(saved.len());
        for (&id, saved) in old.iter().zip(saved) {
            if let (Definition::Variable(cell), Some(value)) = (&saved.definition, &saved.value) {
                cell.replace(value.clone());
            }
            self.context.dictionary.set_constant(id, saved.is_constant);
            // Defining a word throws compiled code away.
            if !is_same(self.context.dictionary.definition(id), &saved.definition) {
                self.define(id, saved.definition.clone(), saved.source.clone());
            }
        }
        for &id in new {
            if !matches!(
                self.context.dictionary.definition(id),
                Definition::Undefined
            ) {
                self.define(id, Definition::Undefined, None);
            }
            self.context.dictionary.make_private(id);
        }
    }
}
