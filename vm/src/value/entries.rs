//! How a dictionary is stored: as a small vector of whole values under a tag of its own.
//!
//! A *record* has a few keys, which are all [names](super::Names), each followed by its value. A
//! *table* has the odd number of fields below. [`crate::dict`] finds and changes the entries.

use std::ptr;

use super::buffer::{Form, VectorCell};
use super::{Heap, Members, Ref, Tag, Value, Vector, bits_of, cell_at};
use crate::limit::Limit;

/// The fields of a table. None that stands where a record has a key can be taken for a name.
pub(crate) mod field {
    /// A vector of integers that leads from a key to its place.
    pub const INDEX: usize = 0;
    /// How many keys there are.
    pub const SIZE: usize = 1;
    /// A vector of the keys, oldest first. One that was removed leaves a void.
    pub const KEYS: usize = 2;
    /// Whether a key is its own position in the index.
    pub const IS_DIRECT: usize = 3;
    /// A vector of their values.
    pub const VALUES: usize = 4;
    pub const COUNT: usize = 5;
}

/// An owned dictionary. No change to it can be seen through a copy.
#[derive(Clone)]
#[repr(transparent)]
pub struct Dict(pub(crate) Vector);

/// A borrowed dictionary, and the iterator over its keys and values, oldest key first.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub(crate) fields: Members<'a>,
    pub(super) next: usize,
}

impl Dict {
    /// An empty dictionary.
    pub fn new(heap: &Heap) -> Result<Self, Limit> {
        Self::with_fields(heap, [])
    }

    pub(crate) fn with_fields<const COUNT: usize>(
        heap: &Heap,
        fields: [Value; COUNT],
    ) -> Result<Self, Limit> {
        let mut dict = Vector::with_form(heap, Form::MIXED, if COUNT == 0 { 8 } else { COUNT })?;
        dict.0.tag = Tag::Dict;
        fields
            .into_iter()
            .try_for_each(|field| dict.push(heap, field))?;
        Ok(Self(dict))
    }

    /// The entries.
    #[inline(always)]
    pub fn entries(&self) -> Entries<'_> {
        Entries {
            fields: self.0.members(),
            next: 0,
        }
    }

    /// The fields, for changing. They are copied first if they are shared, which is little enough
    /// to be left for the next check of the memory limit.
    #[inline(always)]
    pub(crate) fn fields_mut(&mut self, heap: &Heap) -> &mut [Value] {
        if self.0.0.is_shared() {
            self.copy_fields(heap);
        }
        // SAFETY: the buffer is ours. It is always flat, has no views, and holds whole values.
        unsafe {
            std::slice::from_raw_parts_mut(
                (*cell_at(self.0.0.bits).cast::<VectorCell>()).data.cast(),
                self.0.len(),
            )
        }
    }

    fn copy_fields(&mut self, heap: &Heap) {
        // SAFETY: as above, and the new buffer has room for them all.
        unsafe {
            let fields = self.0.members().values();
            let copy = VectorCell::unchecked(heap, Form::MIXED, 0, fields.len())
                .expect("there is memory for one record");
            let data = (*copy).data.cast::<Value>();
            fields
                .iter()
                .enumerate()
                .for_each(|(index, field)| data.add(index).write(field.clone()));
            (*copy).length = fields.len() as u32;
            self.0.0 = Value::scalar(Tag::Dict, bits_of(copy.cast()));
        }
    }

    /// Gives a table another index to the same entries. Every copy sees it, and none can tell.
    pub(crate) fn replace_index(&self, index: Vector, is_direct: bool) {
        assert!(self.entries().is_table());
        // SAFETY: a table's fields are whole values in a buffer without views. Only a lookup borrows
        // these two, and none is under way.
        unsafe {
            let fields = (*cell_at(self.0.0.bits).cast::<VectorCell>())
                .data
                .cast::<Value>();
            (*fields.add(field::INDEX), *fields.add(field::IS_DIRECT)) =
                (index.into(), is_direct.into());
        }
    }
}

impl<'a> Entries<'a> {
    #[inline(always)]
    pub(crate) fn is_table(self) -> bool {
        self.fields.size() == field::COUNT
    }

    /// Whether a table's keys are their own positions in its index.
    #[inline(always)]
    pub(crate) fn is_direct(self) -> bool {
        self.field(field::IS_DIRECT).bits != 0
    }

    /// A field, which is void beyond the last.
    #[inline(always)]
    pub(crate) fn field(self, index: usize) -> Ref<'a> {
        // SAFETY: a dictionary's buffer is always flat, and holds whole values.
        unsafe { self.fields.values() }
            .get(index)
            .map_or(Ref::VOID, Value::borrow)
    }

    /// One of a table's vectors.
    #[inline(always)]
    pub(crate) fn column(self, field: usize) -> Members<'a> {
        self.field(field)
            .as_vector()
            .expect("a table has its vectors")
    }

    /// How many keys the whole dictionary has.
    #[inline(always)]
    pub fn size(self) -> usize {
        if self.is_table() {
            self.field(field::SIZE).bits as usize
        } else {
            self.fields.size() / 2
        }
    }

    /// The value at a place in the order.
    #[inline(always)]
    pub(crate) fn value_at(self, place: usize) -> Option<Ref<'a>> {
        if self.is_table() {
            self.column(field::VALUES).get(place)
        } else {
            Some(self.field(2 * place + 1))
        }
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Ref<'a>, Ref<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let key = if self.is_table() {
                self.column(field::KEYS).get(self.next)
            } else {
                self.fields.get(2 * self.next)
            }?;
            self.next += 1;
            if key.tag != Tag::Void {
                return Some((key, self.value_at(self.next - 1)?));
            }
        }
    }
}

impl From<Dict> for Value {
    #[inline(always)]
    fn from(dict: Dict) -> Self {
        dict.0.0
    }
}

impl<'a> Ref<'a> {
    /// The entries, if the value is a dictionary.
    #[inline(always)]
    pub fn as_dict(self) -> Option<Entries<'a>> {
        (self.tag == Tag::Dict).then(|| Entries {
            // SAFETY: the owner keeps the dictionary alive for 'a.
            fields: unsafe { Members::at(cell_at(self.bits)) },
            next: 0,
        })
    }
}

impl Value {
    /// The entries, if the value is a dictionary.
    #[inline(always)]
    pub fn as_dict(&self) -> Option<Entries<'_>> {
        self.borrow().as_dict()
    }

    /// The value for changing, if it is a dictionary.
    #[inline(always)]
    pub fn as_dict_mut(&mut self) -> Option<&mut Dict> {
        // SAFETY: a dictionary is a value with this tag.
        (self.tag == Tag::Dict).then(|| unsafe { &mut *ptr::from_mut(self).cast() })
    }
}
