//! A vector that was updated while another owner needed the old one.
//!
//! It is that old vector and a persistent trie of the members that differ, so an update copies a
//! few small nodes at most. The old one never refers to the new, so there can be no cycle. Once the
//! old one has no other owner, the patches are written into it; and a version that has been used
//! about as often as it has members gets a flat copy. Either way the value stays the same, so this
//! may happen whenever it is read.

use super::buffer::Form;
use super::{Heap, List, Ref, Value, Vector};
use crate::limit::Limit;

/// How many bits of an index each level of the trie uses.
const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

pub(super) struct Patched {
    /// Flat.
    pub base: Vector,
    /// A trie: nothing, a list of an index and its member, or a vector of tries. It has every index
    /// from the end of the base to the end of this vector.
    pub patches: Value,
    /// The index in those of this vector's first member.
    pub offset: usize,
    pub uses: usize,
}

fn leaf(trie: Ref<'_>) -> Option<(usize, Ref<'_>)> {
    let mut parts = trie.as_list()?;
    Some((parts.next()?.bits() as usize, parts.next()?))
}

impl Patched {
    pub fn get(&self, index: usize) -> Option<Ref<'_>> {
        self.find(self.offset + index)
    }

    fn find(&self, index: usize) -> Option<Ref<'_>> {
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
        write(self.patches.borrow(), &mut self.base, heap)?;
        for index in self.base.len()..self.offset + length {
            let member = self.find(index).map(Ref::to_value);
            self.base.push(heap, member.unwrap_or_default())?;
        }
        self.base.keep(heap, self.offset..self.offset + length);
        Ok(())
    }
}
