//! Freeing the private words that nothing mentions any more, such as those of a module that has been
//! loaded again.

use std::rc::Rc;

use foldhash::HashSet;

use super::Machine;
use crate::dictionary::{Definition, Scope};
use crate::value::{Mentions, Value};
use crate::word::SymbolId;

/// The least growth of the heap between two collections, where the limit leaves room for it.
const MIN_GROWTH: usize = 256 << 10;

impl Machine {
    /// Frees unused private words if the heap has grown enough to pay for looking. It is to be called
    /// before making more of them, by a caller that holds no word of its own.
    pub fn collect_private_words(&mut self) {
        let (last, limit) = (self.used_after_collecting, self.context.limits.memory);
        let growth = MIN_GROWTH.max(last / 2).min(limit.saturating_sub(last) / 4);
        if self.run.depth > 0 || self.context.heap.used() <= last + growth {
            return;
        }
        // What a host's function holds counts as used until that function is freed.
        if self.free_unmentioned() {
            self.free_unmentioned();
        }
        self.context.heap.trim();
        self.used_after_collecting = self.context.heap.used();
    }

    /// Tells whether it freed anything.
    fn free_unmentioned(&mut self) -> bool {
        let dictionary = &self.context.dictionary;
        let is_private = |&id: &SymbolId| dictionary.entry(id).scope == Scope::Private;
        let private: Vec<_> = dictionary.symbols().filter(is_private).collect();
        if private.is_empty() {
            return false;
        }
        // Code keeps the bodies that it was made from, and knows symbols by number.
        self.discard_code();

        let dictionary = &self.context.dictionary;
        let mut mentions = Mentions::in_heap(&self.context.heap, dictionary.symbols().count());
        self.stack
            .recent()
            .iter()
            .for_each(|item| mentions.add(item, 1));
        let definitions = private.iter().map(|&id| dictionary.definition(id));
        let variables: Vec<_> = (definitions.clone())
            .filter_map(|definition| match definition {
                Definition::Variable(cell) if Rc::strong_count(cell) == 1 => Some(cell.borrow()),
                _ => None,
            })
            .collect();
        let bodies = definitions.filter_map(|definition| match definition {
            Definition::Body(body) | Definition::Binding(body) => Some(body.items().borrow()),
            _ => None,
        });
        mentions.take_off(bodies.chain(variables.iter().map(|it| Value::borrow(it))));
        drop(variables);

        let mut pending: Vec<_> = private
            .iter()
            .copied()
            .filter(|&id| mentions.has(id))
            .collect();
        let (mut used, mut find) = (HashSet::default(), Mentions::finder());
        while let Some(id) = pending.pop() {
            match dictionary.definition(id) {
                _ if dictionary.entry(id).scope != Scope::Private || !used.insert(id) => {}
                Definition::Body(body) | Definition::Binding(body) => {
                    find(&body.items().borrow(), &mut pending)
                }
                Definition::Variable(cell) => find(&cell.borrow(), &mut pending),
                _ => {}
            }
        }
        let unused = private.iter().filter(|id| !used.contains(id));
        unused
            .map(|&id| self.context.dictionary.release(id))
            .count()
            > 0
    }
}
