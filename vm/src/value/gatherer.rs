//! The aggregate that `map`, `filter` or `split` is building, first member first.
//!
//! A gatherer is a list node whose tail is the members so far and whose head, tagged as an integer,
//! is the address of the last node. Nothing else can reach those nodes until they are taken out, so
//! appending in place is sound however many owners the gatherer has.

use std::ptr;

use super::heap::{Heap, MARK_SHIFT};
use super::{List, Tag, Value, bits_of, cell_at};

impl Heap {
    /// A gatherer with no members, which remembers the type that they are meant for.
    #[inline]
    pub fn gatherer(&self, aggregate: Tag) -> Value {
        let cell = self.allocate(
            Tag::Integer as u32 | (aggregate as u32) << MARK_SHIFT,
            0,
            ptr::null_mut(),
        );
        // SAFETY: the cell is fresh.
        unsafe { (*cell).head = bits_of(cell) };
        Value::scalar(Tag::Gatherer, bits_of(cell))
    }
}

/// A borrowed gatherer.
#[derive(Clone, Copy)]
pub struct Gatherer<'a>(&'a Value);

impl Value {
    /// The value, if it is a gatherer.
    #[inline(always)]
    pub fn as_gatherer(&self) -> Option<Gatherer<'_>> {
        (self.tag == Tag::Gatherer).then_some(Gatherer(self))
    }
}

impl Gatherer<'_> {
    /// Whether the members are meant for an aggregate of this type.
    #[inline(always)]
    pub fn is_for(self, aggregate: Tag) -> bool {
        // SAFETY: the borrowed value keeps the cell alive.
        (unsafe { (*cell_at(self.0.bits)).info }) >> MARK_SHIFT == aggregate as u32
    }

    /// Adds a member at the end.
    #[inline(always)]
    pub fn append(self, heap: &Heap, member: Value) {
        let ((tag, bits), cell) = (member.into_parts(), cell_at(self.0.bits));
        let node = heap.allocate(tag as u32, bits, ptr::null_mut());
        // SAFETY: the cell is alive, and so is the last node: itself, or one that only it owns.
        unsafe {
            (*cell_at((*cell).head)).tail = node;
            (*cell).head = bits_of(node);
        }
    }

    /// Takes the members out.
    #[inline]
    pub fn take(self) -> List {
        let cell = cell_at(self.0.bits);
        // SAFETY: the cell is alive. It gives up its count of the first node, and forgets the last.
        let first = unsafe {
            (*cell).head = bits_of(cell);
            (&raw mut (*cell).tail).replace(ptr::null_mut())
        };
        Value::scalar(Tag::List, bits_of(first))
            .take_list()
            .unwrap_or_default()
    }
}
