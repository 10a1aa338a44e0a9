//! A hash array mapped trie. Each level uses five bits of the hash, so recursion here is at most
//! 13 deep. Below that, a node is a plain row of entries whose hashes are all equal.

use std::rc::Rc;

use catbird_vm::{Heap, Reservation, Value};

use super::key;

const LEVEL_BITS: u32 = 5;

#[derive(Clone)]
pub(super) struct Entry {
    pub hash: u64,
    pub serial: u64,
    pub key: Value,
    pub value: Value,
}

impl Entry {
    fn has_key(&self, hash: u64, key: &Value) -> bool {
        self.hash == hash && key::same(&self.key, key)
    }
}

#[derive(Clone)]
enum Slot {
    Entry(Entry),
    Branch(Rc<Node>),
}

pub(super) struct Node {
    /// Which of the 32 places are taken. `slots` holds only those, in order.
    taken: u32,
    slots: Vec<Slot>,
    memory: Reservation,
}

/// The place of a hash at a level, as one bit. There is none once the hash is used up.
fn place(hash: u64, shift: u32) -> u32 {
    hash.checked_shr(shift)
        .map_or(0, |rest| 1 << (rest % (1 << LEVEL_BITS)))
}

impl Node {
    pub fn empty(heap: &Heap) -> Rc<Self> {
        Self::new(heap, 0, Vec::new())
    }

    fn new(heap: &Heap, taken: u32, slots: Vec<Slot>) -> Rc<Self> {
        let mut node = Self {
            taken,
            slots,
            memory: Reservation::empty(heap),
        };
        node.record_size();
        Rc::new(node)
    }

    fn record_size(&mut self) {
        self.memory
            .record(2 * size_of::<Self>() + self.slots.capacity() * size_of::<Slot>());
    }

    /// The index of the slot that would hold a key, or else the index at which to add one.
    #[inline]
    fn search(&self, hash: u64, key: &Value, shift: u32) -> Result<usize, usize> {
        let place = place(hash, shift);
        if place == 0 {
            let holds_key =
                |slot: &Slot| matches!(slot, Slot::Entry(entry) if entry.has_key(hash, key));
            return self
                .slots
                .iter()
                .position(holds_key)
                .ok_or(self.slots.len());
        }
        let index = (self.taken & (place - 1)).count_ones() as usize;
        if self.taken & place == 0 {
            Err(index)
        } else {
            Ok(index)
        }
    }

    pub fn find(&self, hash: u64, key: &Value) -> Option<&Value> {
        let (mut node, mut shift) = (self, 0);
        loop {
            match &node.slots[node.search(hash, key, shift).ok()?] {
                Slot::Entry(entry) => return entry.has_key(hash, key).then_some(&entry.value),
                Slot::Branch(branch) => (node, shift) = (branch, shift + LEVEL_BITS),
            }
        }
    }

    pub fn collect<'a>(&'a self, entries: &mut Vec<&'a Entry>) {
        for slot in &self.slots {
            match slot {
                Slot::Entry(entry) => entries.push(entry),
                Slot::Branch(branch) => branch.collect(entries),
            }
        }
    }
}

/// The node for changing, copied first if another dictionary shares it.
#[inline]
fn unshare<'a>(node: &'a mut Rc<Node>, heap: &Heap) -> &'a mut Node {
    if Rc::strong_count(node) > 1 {
        *node = Node::new(heap, node.taken, node.slots.clone());
    }
    Rc::get_mut(node).expect("the node has one owner and no weak references")
}

/// Adds an entry, or gives its value to the entry with its key. Says whether the key is new.
pub(super) fn insert(node: &mut Rc<Node>, heap: &Heap, entry: Entry, shift: u32) -> bool {
    let node = unshare(node, heap);
    let below = shift + LEVEL_BITS;
    let slot = match node.search(entry.hash, &entry.key, shift) {
        Ok(index) => &mut node.slots[index],
        Err(index) => {
            node.taken |= place(entry.hash, shift);
            node.slots.insert(index, Slot::Entry(entry));
            node.record_size();
            return true;
        }
    };
    match slot {
        Slot::Branch(branch) => insert(branch, heap, entry, below),
        Slot::Entry(old) if old.has_key(entry.hash, &entry.key) => {
            old.value = entry.value;
            false
        }
        Slot::Entry(old) => {
            let mut slots = Vec::with_capacity(2);
            slots.push(Slot::Entry(old.clone()));
            let mut branch = Node::new(heap, place(old.hash, below), slots);
            insert(&mut branch, heap, entry, below);
            *slot = Slot::Branch(branch);
            true
        }
    }
}

/// Removes a key that is known to be there.
pub(super) fn remove(node: &mut Rc<Node>, heap: &Heap, hash: u64, key: &Value, shift: u32) {
    let node = unshare(node, heap);
    let Ok(index) = node.search(hash, key, shift) else {
        return;
    };
    if let Slot::Branch(branch) = &mut node.slots[index] {
        remove(branch, heap, hash, key, shift + LEVEL_BITS);
        if !branch.slots.is_empty() {
            return;
        }
    }
    node.slots.remove(index);
    node.taken &= !place(hash, shift);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_equal_hashes_stay_apart() {
        let heap = Heap::default();
        let mut root = Node::empty(&heap);
        for key in 0..3_i64 {
            let entry = Entry {
                hash: 7,
                serial: 0,
                key: key.into(),
                value: (key * 10).into(),
            };
            assert!(insert(&mut root, &heap, entry, 0));
        }
        let before = root.clone();
        remove(&mut root, &heap, 7, &1_i64.into(), 0);
        let values =
            |node: &Node| [0, 1, 2].map(|key: i64| node.find(7, &key.into())?.as_integer());
        assert_eq!(values(&root), [Some(0), None, Some(20)]);
        assert_eq!(values(&before), [Some(0), Some(10), Some(20)]);
    }
}
