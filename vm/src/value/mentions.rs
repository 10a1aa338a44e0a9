//! Finding the symbols that values mention, so that private words can be freed.
//!
//! A word is not counted, so its mentions are found by looking at every cell. Those in cells that
//! only private definitions own are taken off again, which leaves the mentions from outside: from
//! the stack, from other definitions, from a paused run or from the host. No list of roots is needed,
//! only that whoever keeps a bare word outside the machine keeps a [`Hold`] too.

use foldhash::{HashMap, HashSet};

use super::Members;
use super::boxed::OBJECT_INFO;
use super::buffer::Layout;
use super::heap::Heap;
use super::{Ref, Tag, Value, View, bits_of, cell_at};
use crate::value::Reservation;
use crate::word::{SymbolId, WordKind};

/// Is shown the values in an object.
pub trait Parts {
    /// Takes note of a value that the object owns.
    fn value(&mut self, value: &Value);

    /// Whether to go on into a node that the object shares with others.
    fn enters_shared(&mut self, address: usize) -> bool;
}

/// What it takes to keep a value outside the machine: its count is paid for, and a word stays in use.
pub struct Hold {
    _word: super::List,
    _count: Reservation,
}

impl Heap {
    /// A hold on a value.
    #[inline]
    pub fn hold(&self, value: &Value) -> Hold {
        let mut count = Reservation::empty(self);
        count.record(size_of::<Value>());
        Hold {
            _word: self.list(value.as_word().map(Value::from)),
            _count: count,
        }
    }
}

/// How often each symbol is mentioned.
pub(crate) struct Mentions(Vec<i64>);

impl Mentions {
    /// The mentions in all the cells and objects of a heap.
    pub fn in_heap(heap: &Heap, symbols: usize) -> Self {
        struct Census(Mentions, HashSet<usize>);
        impl Parts for Census {
            fn value(&mut self, value: &Value) {
                self.0.add(value, 1);
            }

            fn enters_shared(&mut self, address: usize) -> bool {
                self.1.insert(address)
            }
        }
        let mut census = Census(Self(vec![0; symbols]), HashSet::default());
        heap.pool().each_cell(|cell| {
            // SAFETY: the cell has an `info`, which no unused cell and no string or big integer has
            // with any of these values. So it is a live object or vector, or holds a symbol.
            unsafe {
                if (*cell).info == OBJECT_INFO {
                    (*super::boxed::object(cell)).show_parts(&mut census);
                } else if (*cell).info as u8 == Layout::Mixed as u8 {
                    Members::at(cell).show_parts(&mut census);
                } else if (*cell).info as u8 == Tag::Symbol as u8 {
                    census.value(&Value::scalar(Tag::Symbol, (*cell).head));
                }
            }
        });
        census.0
    }

    /// Counts a value that is in no cell.
    pub fn add(&mut self, value: &Value, change: i64) {
        if let Some(SymbolId(id)) = symbol_of(value) {
            self.0[id as usize] += change;
        }
    }

    pub fn has(&self, SymbolId(id): SymbolId) -> bool {
        self.0[id as usize] > 0
    }

    /// Takes off the mentions in whatever has no owners but `owned` and its own parts.
    pub fn take_off<'a>(&mut self, owned: impl Iterator<Item = Ref<'a>>) {
        let mut arrivals: HashMap<u64, u32> = HashMap::default();
        let mut search = Search::new(None);
        owned
            .filter(|it| it.is_counted())
            .for_each(|it| search.value(&it));
        search.run(
            |bits, count| {
                count == 1 || *arrivals.entry(bits).and_modify(|it| *it += 1).or_insert(1) == count
            },
            |word| self.add(word, -1),
        );
    }

    /// Finds the symbols in the values that it is given, looking at no shared cell twice.
    pub fn finder() -> impl FnMut(&Value, &mut Vec<SymbolId>) {
        let (mut search, mut seen) = (Search::new(Some(HashSet::default())), HashSet::default());
        move |value, found| {
            search.value(value);
            search.run(
                |bits, count| count == 1 || seen.insert(bits),
                |word| found.extend(symbol_of(word)),
            );
        }
    }
}

fn symbol_of(value: &Value) -> Option<SymbolId> {
    match value.as_word()?.kind() {
        WordKind::Symbol(id) => Some(id),
        WordKind::Builtin(_) => None,
    }
}

/// A walk through values that leaves their counts alone. Nothing may be freed while it has any.
struct Search {
    pending: Vec<(Tag, u64)>,
    /// The shared nodes of objects that have been entered, if any are to be.
    nodes: Option<HashSet<usize>>,
}

impl Parts for Search {
    fn value(&mut self, value: &Value) {
        if value.is_counted() || value.tag == Tag::Symbol {
            self.pending.push((value.tag, value.bits));
        }
    }

    fn enters_shared(&mut self, address: usize) -> bool {
        self.nodes
            .as_mut()
            .is_some_and(|nodes| nodes.insert(address))
    }
}

impl Search {
    fn new(nodes: Option<HashSet<usize>>) -> Self {
        Self {
            pending: Vec::new(),
            nodes,
        }
    }

    /// `enters` is given the address and the count of each cell reached.
    fn run(&mut self, mut enters: impl FnMut(u64, u32) -> bool, mut found: impl FnMut(&Value)) {
        while let Some((tag, bits)) = self.pending.pop() {
            let value = Ref {
                tag,
                bits,
                owner: Default::default(),
            };
            if tag == Tag::Symbol {
                found(&value);
                continue;
            }
            // SAFETY: the value is part of one that the caller of the search keeps alive.
            let cell = unsafe { &*cell_at(bits) };
            match value.view() {
                _ if !enters(bits, cell.count) => {}
                View::Object(object) => object.show_parts(self),
                View::Vector(members) => members.show_parts(self),
                View::Dict(entries) => entries.fields.show_parts(self),
                View::List(_) | View::Memo | View::Gatherer => {
                    self.value(&Ref {
                        tag: Tag::List,
                        bits: bits_of(cell.tail),
                        ..value
                    });
                    self.value(&Ref {
                        tag: cell.head_tag(),
                        bits: cell.head,
                        ..value
                    });
                }
                _ => {}
            }
        }
    }
}
