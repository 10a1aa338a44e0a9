//! Names: short strings of which a machine keeps one copy each, so that two are equal just when
//! they are the same cell. Short literals are names, and so are the keys of records.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};

use foldhash::HashSet;

use super::{Heap, Reservation, Text};
use crate::limit::Limit;

/// The longest name, in bytes.
pub(crate) const MAX_NAME: usize = 48;

struct Name(Text);

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        *self.0 == *other.0
    }
}

impl Eq for Name {}

impl Hash for Name {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (*self.0).hash(hasher);
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

/// One machine's names. Its count of each keeps the cell from being changed in place.
pub(crate) struct Names {
    all: HashSet<Name>,
    /// How many there may be before the unused ones go.
    room: usize,
    memory: Reservation,
}

impl Names {
    pub fn new(heap: &Heap) -> Self {
        Self {
            all: HashSet::default(),
            room: 0,
            memory: Reservation::empty(heap),
        }
    }

    /// A string with these characters: the name, if it is short enough to be one.
    pub fn text(&mut self, heap: &Heap, text: &str) -> Result<Text, Limit> {
        if text.len() > MAX_NAME {
            return heap.text(text);
        } else if let Some(name) = self.all.get(text) {
            return Ok(name.0.clone());
        }
        if self.all.len() >= self.room {
            self.all.retain(|name| name.0.is_shared());
            self.room = 2 * self.all.len() + 64;
            self.all.shrink_to(self.room);
        }
        let name = heap.text(text)?.into_name();
        self.all.insert(Name(name.clone()));
        self.memory.record(self.all.capacity() * size_of::<Name>());
        Ok(name)
    }
}
