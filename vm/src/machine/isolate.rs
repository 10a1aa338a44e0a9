//! Assignment, and entering and leaving an [`Isolation`].

use std::mem::{replace, swap};

use super::Machine;
use crate::dictionary::{Definition, Scope};
use crate::isolation::{Isolation, mention};
use crate::value::Value;
use crate::word::SymbolId;

impl Machine {
    /// Makes a symbol push a value, as `assign` does.
    pub fn assign_to(&mut self, id: SymbolId, value: Value) {
        if value.as_word().is_some() {
            let body = self.context.heap.list([value]);
            return self.define(id, Definition::Body(body), None);
        }
        if self.context.dictionary.isolation.is_some() {
            self.make_unset_variable(id);
        }
        let dictionary = &mut self.context.dictionary;
        if let Definition::Variable(cell) = &dictionary.entry(id).definition {
            return drop(cell.replace(value));
        }
        let cell = dictionary.variables.add(id, value);
        self.define(id, Definition::Variable(cell), None);
    }

    /// Prepares a symbol that nothing has defined for being assigned to, and leaves its meaning as it is.
    pub fn make_unset_variable(&mut self, id: SymbolId) {
        let dictionary = &mut self.context.dictionary;
        let symbol = dictionary.entry(id);
        match symbol.definition {
            _ if dictionary.has_changed_in_isolation(id) => return,
            Definition::Undefined => {}
            // Other code may use the word, and would find it unset on every call.
            Definition::Predefined(_) if symbol.scope != Scope::Global => {}
            _ => return,
        }
        let cell = dictionary.variables.add(id, mention(id));
        let symbol = dictionary.entry_mut(id);
        symbol.when_unset = Some(replace(&mut symbol.definition, Definition::Variable(cell)));
        self.discard_code_that_relies_on(id, false);
    }

    /// Gives `alias` the meaning that `original` has now. If that is a variable, they share it.
    pub fn define_alias(&mut self, alias: SymbolId, original: SymbolId) {
        let meaning = self.context.dictionary.entry(original).meaning();
        self.define(alias, meaning.definition, meaning.source);
        let symbol = self.context.dictionary.entry_mut(alias);
        // The original's name may be that of a predefined word, but the alias's is not.
        symbol.when_unset = meaning.when_unset.map(|_| Definition::Undefined);
        symbol.is_constant = meaning.is_constant;
    }

    /// Makes what follows part of an isolated run. There may be only one at a time.
    pub fn enter_isolation(&mut self, mut isolation: Isolation) {
        let variables = &self.context.dictionary.variables;
        for (_, cell) in variables.since(isolation.variables_seen) {
            let value = cell.borrow().clone();
            isolation.values.push((cell, value));
        }
        isolation.variables_seen = variables.made;
        self.exchange_with(&mut isolation);
        self.context.dictionary.isolation = Some(isolation);
    }

    /// Hides what the isolated run has done, and gives that.
    pub fn leave_isolation(&mut self) -> Option<Isolation> {
        let mut isolation = self.context.dictionary.isolation.take()?;
        let variables = &self.context.dictionary.variables;
        let new = variables.since(isolation.variables_seen);
        (isolation.values).extend(new.map(|(id, cell)| (cell, mention(id))));
        isolation.variables_seen = variables.made;
        self.exchange_with(&mut isolation);
        Some(isolation)
    }

    /// Lets everyone see what an isolated run has defined and assigned. The names that it only
    /// mentioned become global. Gives the symbols of the others.
    pub fn commit_isolation(&mut self, mut isolation: Isolation) -> Vec<SymbolId> {
        isolation.undefined_is_error = None;
        self.exchange_with(&mut isolation);
        let dictionary = &mut self.context.dictionary;
        let mut symbols = isolation.namespace.symbols();
        symbols.retain(|&id| {
            let is_own = !matches!(
                dictionary.entry(id).definition,
                Definition::Undefined | Definition::Predefined(_)
            );
            if !is_own {
                dictionary.make_global(id);
            }
            is_own
        });
        symbols
    }

    fn exchange_with(&mut self, isolation: &mut Isolation) {
        for (cell, value) in &mut isolation.values {
            swap(&mut *cell.borrow_mut(), value);
        }
        for (&id, meaning) in &mut isolation.meanings {
            let symbol = self.context.dictionary.entry_mut(id);
            swap(&mut symbol.definition, &mut meaning.definition);
            swap(&mut symbol.when_unset, &mut meaning.when_unset);
            swap(&mut symbol.source, &mut meaning.source);
            swap(&mut symbol.is_constant, &mut meaning.is_constant);
            self.discard_code_that_relies_on(id, true);
        }
        if let Some(is_error) = isolation
            .undefined_is_error
            .replace(self.undefined_is_error())
        {
            self.set_undefined_is_error(is_error);
        }
    }

    /// A word that `may_recur` as the cause is in the end looked up at every call instead.
    pub(super) fn discard_code_that_relies_on(&mut self, id: SymbolId, may_recur: bool) {
        if self.code.tables.relied_on.contains(&id) {
            self.context.dictionary.entry_mut(id).invalidations += u8::from(may_recur);
            self.discard_code();
        }
    }

    /// Lets the heap grow by `bytes` from what is live now, whatever the limits say, until they are
    /// set again. Gives the bytes that are live.
    pub fn allow_growth(&mut self, bytes: usize) -> usize {
        let heap = &self.context.heap;
        heap.trim();
        let most = crate::value::MAX_MEMORY.try_into().unwrap_or(usize::MAX);
        let limit = heap.used().saturating_add(bytes).min(most);
        heap.account().limit.set(Some(limit));
        heap.used()
    }
}
