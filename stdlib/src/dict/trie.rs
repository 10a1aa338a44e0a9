//! A hash array mapped trie.
//!
//! A large dictionary spends its time waiting for memory, so each level costs one fetch: a node's
//! slots lie within it, and the map of its taken places lies with its parent. Each level uses six
//! bits of the hash, so recursion here is 11 deep. Below that, a node is a plain row of entries
//! whose hashes are all equal.

use std::mem::take;
use std::rc::Rc;

use catbird_vm::{Heap, Parts, Reservation, Value};

use super::key::Digest;

const LEVEL_BITS: u32 = 6;
const PLACES: usize = 1 << LEVEL_BITS;

#[derive(Clone)]
pub(super) struct Entry {
    pub digest: Digest,
    pub serial: u64,
    pub key: Value,
    pub value: Value,
}

/// A key that is being looked for.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    key: &'a Value,
    digest: Digest,
    hash: u64,
}

impl<'a> Probe<'a> {
    #[inline]
    pub fn new(key: &'a Value, digest: Digest) -> Self {
        Self {
            key,
            digest,
            hash: digest.hash(),
        }
    }

    #[inline]
    fn matches(self, entry: &Entry) -> bool {
        self.digest == entry.digest && self.digest.confirm(self.key, &entry.key)
    }
}

#[derive(Clone, Default)]
enum Slot {
    #[default]
    Spare,
    Entry(Entry),
    Branch(Trie),
}

struct Node<Slots: ?Sized = [Slot]> {
    _memory: Reservation,
    slots: Slots,
}

/// A node that starts with the given slots and has room for at least `room`.
fn node(heap: &Heap, room: usize, slots: impl Iterator<Item = Slot>) -> Rc<Node> {
    fn sized<const ROOM: usize>(heap: &Heap, mut slots: impl Iterator<Item = Slot>) -> Rc<Node> {
        let mut _memory = Reservation::empty(heap);
        _memory.record(size_of::<Node<[Slot; ROOM]>>() + 32);
        let slots: [Slot; ROOM] = std::array::from_fn(|_| slots.next().unwrap_or_default());
        Rc::new(Node { _memory, slots })
    }
    match room {
        0..=2 => sized::<2>(heap, slots),
        3..=4 => sized::<4>(heap, slots),
        5..=8 => sized::<8>(heap, slots),
        9..=16 => sized::<16>(heap, slots),
        17..=32 => sized::<32>(heap, slots),
        _ => sized::<PLACES>(heap, slots),
    }
}

/// The place of a hash at a level, as one bit. There is none once the hash is used up.
#[inline]
fn place(hash: u64, shift: u32) -> u64 {
    hash.checked_shr(shift)
        .map_or(0, |rest| 1 << (rest % PLACES as u64))
}

#[derive(Clone)]
pub(super) struct Trie {
    /// Which places are taken. The node's first `length` slots hold them, in order.
    taken: u64,
    length: usize,
    node: Rc<Node>,
}

impl Trie {
    pub fn new(heap: &Heap) -> Self {
        Self {
            taken: 0,
            length: 0,
            node: node(heap, 0, std::iter::empty()),
        }
    }

    /// The index of the slot that would hold a key, or else the index at which to add one.
    #[inline]
    fn search(&self, probe: Probe, shift: u32) -> Result<usize, usize> {
        let place = place(probe.hash, shift);
        if place == 0 {
            return self.search_row(probe);
        }
        let index = (self.taken & (place - 1)).count_ones() as usize;
        if self.taken & place == 0 {
            Err(index)
        } else {
            Ok(index)
        }
    }

    /// The last slot of a row that has been full leads to another row.
    #[cold]
    fn search_row(&self, probe: Probe) -> Result<usize, usize> {
        let leads_to_key = |(index, slot): (usize, &Slot)| match slot {
            Slot::Entry(entry) => probe.matches(entry) || index == PLACES - 1,
            _ => true,
        };
        self.node.slots[..self.length]
            .iter()
            .enumerate()
            .position(leads_to_key)
            .ok_or(self.length)
    }

    #[inline]
    pub fn find(&self, probe: Probe) -> Option<&Value> {
        let (mut trie, mut shift) = (self, 0);
        loop {
            match &trie.node.slots[trie.search(probe, shift).ok()?] {
                Slot::Branch(branch) => (trie, shift) = (branch, shift + LEVEL_BITS),
                Slot::Entry(entry) if probe.matches(entry) => return Some(&entry.value),
                _ => return None,
            }
        }
    }

    pub fn collect<'a>(&'a self, entries: &mut Vec<&'a Entry>) {
        for slot in &self.node.slots {
            match slot {
                Slot::Entry(entry) => entries.push(entry),
                Slot::Branch(branch) => branch.collect(entries),
                Slot::Spare => break,
            }
        }
    }

    pub fn show_parts(&self, parts: &mut dyn Parts) {
        if Rc::strong_count(&self.node) > 1 && !parts.enters_shared(Rc::as_ptr(&self.node).addr()) {
            return;
        }
        for slot in &self.node.slots[..self.length] {
            match slot {
                Slot::Entry(entry) => [&entry.key, &entry.value]
                    .into_iter()
                    .for_each(|it| parts.value(it)),
                Slot::Branch(branch) => branch.show_parts(parts),
                Slot::Spare => {}
            }
        }
    }

    /// The slots for changing, copied first if another dictionary shares them.
    #[inline]
    fn slots(&mut self, heap: &Heap) -> &mut [Slot] {
        if Rc::strong_count(&self.node) > 1 {
            self.unshare(heap);
        }
        &mut Rc::get_mut(&mut self.node)
            .expect("the node has one owner and no weak references")
            .slots
    }

    #[inline(never)]
    fn unshare(&mut self, heap: &Heap) {
        self.node = node(heap, self.length, self.node.slots.iter().cloned());
    }

    #[inline(never)]
    fn add(&mut self, heap: &Heap, index: usize, place: u64, entry: Entry) {
        let length = self.length;
        if self.slots(heap).len() == length {
            self.node = node(heap, length + 1, self.slots(heap).iter_mut().map(take));
        }
        let slots = &mut self.slots(heap)[index..=length];
        slots.rotate_right(1);
        slots[0] = Slot::Entry(entry);
        self.taken |= place;
        self.length += 1;
    }

    /// Maps a key to a value, and says whether the key is new. If so, it gets the serial number.
    pub fn insert(&mut self, heap: &Heap, probe: Probe, value: Value, serial: u64) -> bool {
        let (mut trie, mut shift) = (self, 0);
        loop {
            let slot = match trie.search(probe, shift) {
                Ok(index) => &mut trie.slots(heap)[index],
                Err(index) => {
                    let entry = Entry {
                        digest: probe.digest,
                        serial,
                        key: probe.key.clone(),
                        value,
                    };
                    trie.add(heap, index, place(probe.hash, shift), entry);
                    return true;
                }
            };
            shift += LEVEL_BITS;
            if let Slot::Entry(entry) = slot {
                if probe.matches(entry) {
                    entry.value = value;
                    return false;
                }
                let taken = place(entry.digest.hash(), shift);
                *slot = Slot::Branch(Self {
                    taken,
                    length: 1,
                    node: node(heap, 2, [take(slot)].into_iter()),
                });
            }
            let Slot::Branch(branch) = slot else {
                unreachable!("a taken place is not spare")
            };
            trie = branch;
        }
    }

    /// Removes a key that is known to be there.
    pub fn remove(&mut self, heap: &Heap, probe: Probe, shift: u32) {
        let Ok(index) = self.search(probe, shift) else {
            return;
        };
        let slots = &mut self.slots(heap)[index..];
        if let Slot::Branch(branch) = &mut slots[0] {
            branch.remove(heap, probe, shift + LEVEL_BITS);
            if branch.length > 0 {
                return;
            }
        }
        slots[0] = Slot::Spare;
        slots.rotate_left(1);
        self.taken &= !place(probe.hash, shift);
        self.length -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_equal_hashes_stay_apart() {
        let heap = Heap::default();
        let keys: Vec<_> = (0..200_i64).map(Value::from).collect();
        let probes: Vec<_> = keys
            .iter()
            .map(|key| Probe::new(key, Digest::hashed(7)))
            .collect();
        let mut trie = Trie::new(&heap);
        for &probe in &probes {
            assert!(trie.insert(&heap, probe, probe.key.clone(), 0));
        }
        let before = trie.clone();
        for &probe in probes.iter().step_by(2) {
            trie.remove(&heap, probe, 0);
        }
        for (number, &probe) in (0..).zip(&probes) {
            assert_eq!(before.find(probe).and_then(Value::as_integer), Some(number));
            assert_eq!(trie.insert(&heap, probe, Value::VOID, 0), number % 2 == 0);
        }
    }
}
