//! Lists, which are also quotations. An operation reuses the nodes that have a single owner.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr;

use super::heap::{Cell, Heap, MARK_SHIFT, Pool};
use super::release::{release, retain};
use super::{Ref, Tag, Value, bits_of, cell_at};
use crate::value::Mark;

/// An owned list.
#[repr(transparent)]
pub struct List(*mut Cell);

/// A borrowed list, and the iterator over its members.
#[derive(Clone, Copy)]
pub struct Items<'a>(*mut Cell, PhantomData<&'a List>);

impl<'a> Items<'a> {
    /// # Safety
    /// `cell` is null or a list node that stays alive for 'a.
    #[inline(always)]
    pub(super) unsafe fn at(cell: *mut Cell) -> Self {
        Self(cell, PhantomData)
    }

    /// Whether there are no members.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.is_null()
    }

    /// The first member and the rest.
    #[inline(always)]
    pub fn split(self) -> Option<(Ref<'a>, Self)> {
        // SAFETY: the node is alive for 'a, and owns its head and tail.
        let cell = unsafe { self.0.as_ref() }?;
        let head = Ref {
            tag: cell.head_tag(),
            bits: cell.head,
            owner: PhantomData,
        };
        Some((head, Self(cell.tail, PhantomData)))
    }

    /// An owned list that shares these members.
    #[inline(always)]
    pub fn to_list(self) -> List {
        if !self.is_empty() {
            // SAFETY: the node is alive.
            unsafe { retain(self.0) };
        }
        List(self.0)
    }

    /// The list as a borrowed value.
    #[inline(always)]
    pub(crate) fn borrow(self) -> Ref<'a> {
        Ref {
            tag: Tag::List,
            bits: bits_of(self.0),
            owner: PhantomData,
        }
    }

    /// What tells this list from any other that is alive.
    #[inline(always)]
    pub fn address(self) -> u64 {
        bits_of(self.0)
    }

    /// Whether more than one value or node refers to the first node.
    #[inline(always)]
    pub fn is_shared(self) -> bool {
        // SAFETY: the node is alive.
        unsafe { self.0.as_ref() }.is_some_and(|cell| cell.count > 1)
    }

    /// Whether the first member is the value of a local, which is pushed even if it is a word.
    #[inline(always)]
    pub fn is_captured(self) -> bool {
        (Mark::CAPTURED..Mark::LITERAL).contains(&self.mark())
    }

    /// The 24 bits in which the machine notes how often the quotation ran, or where its code is.
    #[inline(always)]
    pub(crate) fn mark(self) -> Mark {
        // SAFETY: the node is alive.
        unsafe { self.0.as_ref() }.map_or(Mark::FRESH, |cell| Mark(cell.info >> MARK_SHIFT))
    }

    #[inline(always)]
    pub(crate) fn set_mark(self, mark: Mark) {
        // SAFETY: the node is alive, and no reference to a node outlasts a method of this module.
        if let Some(cell) = unsafe { self.0.as_mut() } {
            cell.info = cell.head_tag() as u32 | mark.0 << MARK_SHIFT;
        }
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Ref<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Ref<'a>> {
        let (head, tail) = self.split()?;
        *self = tail;
        Some(head)
    }
}

impl List {
    /// The empty list.
    pub const EMPTY: Self = Self(ptr::null_mut());

    #[inline(always)]
    fn into_cell(self) -> *mut Cell {
        ManuallyDrop::new(self).0
    }

    /// The members.
    #[inline(always)]
    pub fn items(&self) -> Items<'_> {
        Items(self.0, PhantomData)
    }

    /// Whether there are no members.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_null()
    }

    /// Takes the first member off.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Value> {
        let cell = self.0;
        let (head, tail) = self.items().split()?;
        // SAFETY: we own one count of the node. If that is the only one, its head and tail become
        // ours; otherwise others keep the node alive and we take counts of our own.
        unsafe {
            if (*cell).count == 1 {
                let head = Value::scalar(head.tag, head.bits);
                self.0 = tail.0;
                Pool::recycle(cell);
                Some(head)
            } else {
                let head = head.to_value();
                self.0 = tail.to_list().into_cell();
                (*cell).count -= 1;
                Some(head)
            }
        }
    }

    /// Puts a member in front.
    #[inline(always)]
    pub fn push(&mut self, heap: &Heap, head: Value) {
        let (tag, bits) = head.into_parts();
        self.0 = heap.allocate(tag as u32, bits, self.0);
    }
}

impl List {
    /// Puts the value of a local in front.
    #[inline(always)]
    pub fn capture(&mut self, heap: &Heap, value: Value) {
        self.push(heap, value);
        self.items().set_mark(Mark::CAPTURED);
    }

    /// Puts a member back in front of the rest of its quotation, where locals have been filled in.
    #[inline(always)]
    pub fn recons(&mut self, heap: &Heap, member: Value) {
        self.push(heap, member);
        self.items().set_mark(Mark::COPIED);
    }
}

impl Default for List {
    #[inline(always)]
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Clone for List {
    #[inline(always)]
    fn clone(&self) -> Self {
        self.items().to_list()
    }
}

impl Drop for List {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.is_empty() {
            // SAFETY: `self` owns one count of the node.
            unsafe { release(Tag::List, self.0) };
        }
    }
}

impl From<List> for Value {
    #[inline(always)]
    fn from(list: List) -> Self {
        Self::scalar(Tag::List, bits_of(list.into_cell()))
    }
}

impl Value {
    /// The members, if the value is a list.
    #[inline(always)]
    pub fn as_list(&self) -> Option<Items<'_>> {
        self.borrow().as_list()
    }

    /// Moves the value out if it is a list.
    #[inline(always)]
    pub fn take_list(&mut self) -> Option<List> {
        (self.tag == Tag::List).then(|| List(cell_at(self.take().into_parts().1)))
    }
}

/// Builds a list from its first member to its last.
pub struct ListBuilder {
    list: List,
    /// The last node of `list`, all of whose nodes have this builder as their only owner.
    last: *mut Cell,
    length: usize,
}

impl Default for ListBuilder {
    #[inline(always)]
    fn default() -> Self {
        Self {
            list: List::EMPTY,
            last: ptr::null_mut(),
            length: 0,
        }
    }
}

impl ListBuilder {
    #[inline(always)]
    fn link(&mut self, tail: *mut Cell) {
        // SAFETY: `last` is null or a node that only this builder can reach, with no tail yet.
        match unsafe { self.last.as_mut() } {
            Some(last) => last.tail = tail,
            None => self.list.0 = tail,
        }
    }

    /// How many members have been added.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// Adds a member at the end.
    #[inline(always)]
    pub fn push(&mut self, heap: &Heap, member: Value) {
        self.push_marked(heap, member, Mark::FRESH);
    }

    /// Adds the first member of a list at the end, as the value of a local if it is that. Gives the rest.
    #[inline(always)]
    pub fn push_first<'a>(&mut self, heap: &Heap, list: Items<'a>) -> Option<Items<'a>> {
        let (first, rest) = list.split()?;
        self.push_marked(
            heap,
            first.to_value(),
            if list.is_captured() {
                list.mark()
            } else {
                Mark::FRESH
            },
        );
        Some(rest)
    }

    #[inline(always)]
    pub(crate) fn push_marked(&mut self, heap: &Heap, member: Value, mark: Mark) {
        let (tag, bits) = member.into_parts();
        let node = heap.allocate(tag as u32 | mark.0 << MARK_SHIFT, bits, ptr::null_mut());
        self.link(node);
        self.last = node;
        self.length += 1;
    }

    /// Adds the leading members of `list` whose nodes can be reused, up to a length of `most`, and
    /// returns the others.
    #[inline]
    pub fn adopt(&mut self, list: List, most: usize) -> List {
        let mut rest = list.into_cell();
        while let Some(node) =
            // SAFETY: we own one count of `rest`, so a node with a count of one becomes the builder's.
            // The last of them gives up its tail before we return.
            unsafe { rest.as_mut() }.filter(|node| node.count == 1 && self.length < most)
        {
            let next = node.tail;
            self.link(rest);
            self.last = rest;
            self.length += 1;
            rest = next;
        }
        self.link(ptr::null_mut());
        List(rest)
    }

    /// The members added, followed by `tail`.
    #[inline]
    pub fn finish_with(mut self, tail: List) -> List {
        self.link(tail.into_cell());
        self.list
    }

    /// The members added.
    #[inline]
    pub fn finish(self) -> List {
        self.list
    }
}

impl Heap {
    /// A list of the given members.
    pub fn list(&self, members: impl IntoIterator<Item = Value>) -> List {
        let mut builder = ListBuilder::default();
        members
            .into_iter()
            .for_each(|member| builder.push(self, member));
        builder.finish()
    }
}
