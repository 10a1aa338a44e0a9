//! A vector that was updated while another owner needed the old one.
//!
//! It is that old vector and the members that differ: the latest few in a row, and the others in a
//! persistent trie, so an update copies a few small nodes at most. The old one never refers to the new, so there can be no cycle. Once the
//! old one has no other owner, the patches are written into it; and a version that has been used
//! often for its size gets a flat copy. Either way the value stays the same, so this
//! may happen whenever it is read.

use super::buffer::Form;
use super::{Heap, List, Ref, Tag, Value, Vector};
use crate::limit::Limit;

/// How many bits of an index each level of the trie uses.
const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

/// The most members in the row.
const MAX_RECENT: usize = 24;

#[derive(Clone)]
pub(super) struct Patched {
    /// Flat.
    pub base: Vector,
    /// A trie: nothing, a list of an index and its member, or a vector of tries. It and the row have
    /// every index from the end of the base to the end of this vector.
    pub patches: Value,
    /// The row: indexes, each followed by its member. They hide those of the trie.
    pub recent: Option<Vector>,
    /// One bit for each remainder of those indexes by 64.
    recent_bits: u64,
    /// The index in those of this vector's first member.
    pub offset: usize,
    pub uses: usize,
}

fn bit(index: usize) -> u64 {
    1 << (index % 64)
}

fn leaf(trie: Ref<'_>) -> Option<(usize, Ref<'_>)> {
    let mut parts = trie.as_list()?;
    Some((parts.next()?.bits() as usize, parts.next()?))
}

impl Patched {
    pub fn new(base: Vector) -> Self {
        Self {
            base,
            patches: Value::VOID,
            recent: None,
            recent_bits: 0,
            offset: 0,
            uses: 0,
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Ref<'_>> {
        self.find(self.offset + index)
    }

    #[inline(always)]
    fn row(&self) -> &[Value] {
        self.recent
            .as_ref()
            .and_then(Vector::values)
            .unwrap_or_default()
    }

    /// Where the row has the member for an index.
    #[inline(always)]
    fn place_in_row(&self, index: usize) -> Option<usize> {
        let mut pairs = (self.recent_bits & bit(index) != 0).then(|| self.row().chunks_exact(2))?;
        pairs
            .rposition(|pair| pair[0].bits() == index as u64)
            .map(|pair| 2 * pair + 1)
    }

    #[inline(always)]
    fn find(&self, index: usize) -> Option<Ref<'_>> {
        if let Some(place) = self.place_in_row(index) {
            return Some(self.row()[place].borrow());
        }
        let (mut trie, mut path) = (self.patches.borrow(), index);
        while let Some(node) = trie.as_vector() {
            (trie, path) = (node.get(path % WIDTH)?, path >> BITS);
        }
        let patch = leaf(trie).filter(|(patched, _)| *patched == index);
        patch
            .map(|(_, member)| member)
            .or_else(|| self.base.members().get(index))
    }

    pub fn set(&mut self, heap: &Heap, index: usize, member: Value) -> Result<(), Limit> {
        let index = self.offset + index;
        // Where versions are kept, each would have a row of its own.
        if self.patches.is_shared() || self.recent.as_ref().is_some_and(|row| row.0.is_shared()) {
            self.empty_row(heap)?;
            return self.set_in_trie(heap, index, member);
        }
        if let Some(place) = self.place_in_row(index)
            && let Some(row) = &mut self.recent
        {
            return row.set(heap, place, member);
        }
        if self.row().len() == 2 * MAX_RECENT {
            self.empty_row(heap)?;
        }
        let row = match &mut self.recent {
            Some(row) => row,
            none => none.insert(Vector::with_form(heap, Form::MIXED, 8)?),
        };
        row.push_pair(heap, (index as i64).into(), member)?;
        self.recent_bits |= bit(index);
        Ok(())
    }

    /// Moves the row into the trie. If that fails half way, the row still hides all that has changed.
    fn empty_row(&mut self, heap: &Heap) -> Result<(), Limit> {
        for place in (0..self.row().len()).step_by(2) {
            self.set_in_trie(
                heap,
                self.row()[place].bits() as usize,
                self.row()[place + 1].clone(),
            )?;
        }
        (self.recent, self.recent_bits) = (None, 0);
        Ok(())
    }

    fn set_in_trie(&mut self, heap: &Heap, index: usize, member: Value) -> Result<(), Limit> {
        let (mut trie, mut shift) = (&mut self.patches, 0);
        loop {
            if let Some((other, _)) = leaf(trie.borrow()).filter(|(other, _)| *other != index) {
                let mut node = Vector::with_form(heap, Form::MIXED, WIDTH)?;
                (0..WIDTH).try_for_each(|_| node.push(heap, Value::VOID))?;
                node.set(heap, (other >> shift) % WIDTH, trie.take())?;
                *trie = node.into();
            }
            if trie.as_vector().is_none() {
                let mut patch = List::EMPTY;
                patch.push(heap, member);
                patch.push(heap, (index as i64).into());
                *trie = patch.into();
                return Ok(());
            }
            let node = trie.as_vector_mut().expect("it was just found to be one");
            trie = &mut node.values_mut(heap)?[(index >> shift) % WIDTH];
            shift += BITS;
        }
    }

    /// Whether its uses have cost about as much as a flat copy would.
    #[inline(always)]
    pub fn has_paid_for_copy(&self, length: usize) -> bool {
        let members_for_one_use = if self.base.values().is_some() { 8 } else { 32 };
        self.uses > length / members_for_one_use + 8
    }

    /// A flat copy of its `length` members.
    pub fn copy(&self, heap: &Heap, length: usize) -> Result<Vector, Limit> {
        // A copy of the whole base must not cost much more than one of these members.
        if self.base.len() > 2 * length {
            return heap.vector(
                (0..length)
                    .filter_map(|index| self.get(index))
                    .map(Ref::to_value),
            );
        }
        let mut copy = Self {
            base: self.base.copy(heap)?,
            ..self.clone()
        };
        copy.settle(heap, length).map(|()| copy.base)
    }

    /// Writes the patches into a base that has no other owner, and cuts it to `length` members. If
    /// that fails half way, the patches still hide all that has changed.
    pub fn settle(&mut self, heap: &Heap, length: usize) -> Result<(), Limit> {
        fn write(trie: Ref, base: &mut Vector, heap: &Heap) -> Result<(), Limit> {
            match leaf(trie) {
                Some((index, member)) if index < base.len() => {
                    base.set(heap, index, member.to_value())
                }
                _ => trie
                    .as_vector()
                    .into_iter()
                    .flatten()
                    .try_for_each(|it| write(it, base, heap)),
            }
        }
        if self.patches.tag() != Tag::Void {
            write(self.patches.borrow(), &mut self.base, heap)?;
        }
        for pair in self
            .recent
            .as_ref()
            .and_then(Vector::values)
            .unwrap_or_default()
            .chunks_exact(2)
        {
            if pair[0].bits() < self.base.len() as u64 {
                self.base
                    .set(heap, pair[0].bits() as usize, pair[1].clone())?;
            }
        }
        for index in self.base.len()..self.offset + length {
            let member = self.find(index).map(Ref::to_value);
            self.base.push(heap, member.unwrap_or_default())?;
        }
        if length < self.base.len() {
            self.base.keep(heap, self.offset..self.offset + length);
        }
        Ok(())
    }
}
