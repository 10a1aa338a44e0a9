//! Persistent dictionaries that remember the order in which keys were added.
//!
//! The entries are in a hash trie, whose nodes are shared between versions and changed in place
//! when they have one owner. Each entry carries a serial number, and listing sorts by it, so the
//! order depends neither on the hash nor on the history of the trie. The crates that offer such a
//! map cannot count shared nodes against a memory limit, so the trie is written here.

mod key;
mod trie;

use catbird_vm::{Context, Fault, Heap, Object, Parts, Value};

use self::key::Digest;
use self::trie::{Probe, Trie};

/// A map from values to values.
#[derive(Clone)]
pub struct Dict {
    root: Trie,
    length: usize,
    next_serial: u64,
}

impl Object for Dict {
    fn type_name(&self) -> &'static str {
        "dictionary"
    }

    fn type_code(&self) -> i64 {
        12
    }

    fn is_null(&self) -> bool {
        self.is_empty()
    }

    fn show_parts(&self, parts: &mut dyn Parts) {
        self.root.show_parts(parts);
    }
}

impl Dict {
    /// An empty dictionary.
    pub fn new(heap: &Heap) -> Self {
        Self {
            root: Trie::new(heap),
            length: 0,
            next_serial: 0,
        }
    }

    /// How many keys it has.
    pub fn len(&self) -> usize {
        self.length
    }

    /// Whether it has no keys.
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// What a key maps to.
    ///
    /// # Errors
    /// If the value cannot be a key, or hashing it passes a limit.
    pub fn get(&self, context: &mut Context, key: &Value) -> Result<Option<&Value>, Fault> {
        Ok(self.root.find(Probe::new(key, Digest::of(context, key)?)))
    }

    /// Maps a key to a value. A key that is already there keeps its place in the order.
    ///
    /// # Errors
    /// As for [`Dict::get`].
    pub fn insert(&mut self, context: &mut Context, key: Value, value: Value) -> Result<(), Fault> {
        let probe = Probe::new(&key, Digest::of(context, &key)?);
        if self
            .root
            .insert(&context.heap, probe, value, self.next_serial)
        {
            self.length += 1;
            self.next_serial += 1;
        }
        Ok(())
    }

    /// Takes a key out, if it is there.
    pub(crate) fn remove(&mut self, context: &mut Context, key: &Value) -> Result<(), Fault> {
        let probe = Probe::new(key, Digest::of(context, key)?);
        if self.root.find(probe).is_some() {
            self.root.remove(&context.heap, probe, 0);
            self.length -= 1;
        }
        Ok(())
    }

    /// The keys and their values, oldest key first.
    pub fn entries(&self) -> Vec<(&Value, &Value)> {
        let mut entries = Vec::with_capacity(self.length);
        self.root.collect(&mut entries);
        entries.sort_by_cached_key(|entry| entry.serial);
        entries
            .into_iter()
            .map(|entry| (&entry.key, &entry.value))
            .collect()
    }
}
