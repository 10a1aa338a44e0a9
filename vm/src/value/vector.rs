//! Vectors: flat, changed in place by their only owner, and [patched](super::patched) by any other.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr;

use super::buffer::{Form, Layout, VectorCell};
use super::heap::{Cell, Heap, Pool};
use super::patched::Patched;
use super::release::retain;
use super::{Parts, Ref, Tag, Value, bits_of, cell_at};
use crate::limit::Limit;

/// A shared vector of no more members is simply copied.
pub(crate) const SMALL: usize = 32;
/// So is one that has nothing to count, up to about the size of the patches for one update.
const SMALL_BYTES: usize = 1536;

/// An owned vector. No change to it can be seen through a copy, and one that fails changes nothing.
#[derive(Clone)]
#[repr(transparent)]
pub struct Vector(pub(super) Value);

/// A borrowed vector, and the iterator over its members.
#[derive(Clone, Copy)]
pub struct Members<'a> {
    cell: *mut VectorCell,
    next: usize,
    owner: PhantomData<&'a Value>,
}

impl<'a> Members<'a> {
    /// # Safety
    /// `cell` is a vector or a dictionary that stays alive for 'a.
    #[inline(always)]
    pub(super) unsafe fn at(cell: *mut Cell) -> Self {
        Self {
            cell: cell.cast(),
            next: 0,
            owner: PhantomData,
        }
    }

    /// How many members the whole vector has.
    #[inline(always)]
    pub fn size(self) -> usize {
        // SAFETY: the cell is alive.
        unsafe { (*self.cell).len() }
    }

    #[inline(always)]
    pub(crate) fn form(self) -> Form {
        // SAFETY: the cell is alive.
        unsafe { (*self.cell).form }
    }

    /// The member at an index of the whole vector.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Ref<'a>> {
        // SAFETY: the cell is alive for 'a. How it stores its members may change meanwhile, but it
        // keeps every one of them alive.
        unsafe {
            match self.get_plain(index) {
                Some((member, _)) => Some(member),
                None if index >= (*self.cell).len() => None,
                None => self.get_otherwise(index),
            }
        }
    }

    /// A member of a vector that is uniform or mixed, and the tag that stands for that form.
    #[inline(always)]
    pub(crate) fn get_plain(self, index: usize) -> Option<(Ref<'a>, Tag)> {
        // SAFETY: as for `get`.
        unsafe {
            let cell = &*self.cell;
            if index >= cell.len() {
                None
            } else if cell.form.layout == Layout::Uniform {
                Some((cell.read(index), cell.form.member_tag()))
            } else {
                (cell.form.layout == Layout::Mixed).then(|| (cell.read(index), Tag::Vector))
            }
        }
    }

    #[inline(never)]
    fn get_otherwise(self, index: usize) -> Option<Ref<'a>> {
        // SAFETY: as for `get`.
        unsafe {
            match simplify(self.cell) {
                Some(patched) => (*patched).get(index),
                None => Some((*self.cell).read(index)),
            }
        }
    }

    /// # Safety
    /// The members are stored as whole values, and stay where they are for 'a.
    #[inline(always)]
    pub(super) unsafe fn values(self) -> &'a [Value] {
        // SAFETY: as the caller promises.
        unsafe {
            std::hint::assert_unchecked(!(*self.cell).data.is_null());
            std::slice::from_raw_parts((*self.cell).data.cast(), self.size())
        }
    }

    /// A copy of the members, if each is an integer from 0 to 255.
    pub fn to_bytes(self) -> Option<Vec<u8>> {
        self.map(|member| member.as_integer()?.try_into().ok())
            .collect()
    }

    /// Shows what the cell itself owns.
    pub(super) fn show_parts(self, parts: &mut dyn Parts) {
        // SAFETY: the cell is alive, and its form tells what it points at.
        unsafe {
            let cell = &*self.cell;
            if let Some(patched) = patched(self.cell) {
                parts.value(&(*patched).base.0);
                parts.value(&(*patched).patches);
                (*patched).recent.iter().for_each(|row| parts.value(&row.0));
            } else if cell.form.is_view {
                let bits = bits_of((*cell.trailer()).owner.cast());
                parts.value(&Ref {
                    tag: Tag::Vector,
                    bits,
                    owner: PhantomData,
                });
            } else if cell.form.layout == Layout::Mixed {
                self.for_each(|member| parts.value(&member));
            }
        }
    }
}

impl<'a> Iterator for Members<'a> {
    type Item = Ref<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Ref<'a>> {
        let member = self.get(self.next)?;
        self.next += 1;
        Some(member)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.size() - self.next, Some(self.size() - self.next))
    }
}

impl ExactSizeIterator for Members<'_> {}

/// # Safety
/// `cell` is live.
#[inline(always)]
unsafe fn patched(cell: *mut VectorCell) -> Option<*mut Patched> {
    // SAFETY: as the caller promises.
    unsafe { ((*cell).form.layout == Layout::Patched).then(|| (*cell).data.cast()) }
}

/// Counts a use of a patched vector, and makes it flat if that is cheap or has been paid for. Gives
/// its patches if it still has any. Without the memory for the change, it stays as it is.
///
/// # Safety
/// `cell` is live, and nothing borrows its patches.
#[inline(always)]
unsafe fn simplify(cell: *mut VectorCell) -> Option<*mut Patched> {
    // SAFETY: as the caller promises.
    unsafe {
        let patched = &mut *patched(cell)?;
        patched.uses += 1;
        if patched.base.0.is_shared() && !patched.has_paid_for_copy((*cell).len()) {
            Some(patched)
        } else {
            flatten(cell, patched)
        }
    }
}

/// # Safety
/// As for [`simplify`], and those are the cell's patches.
unsafe fn flatten(cell: *mut VectorCell, patched: *mut Patched) -> Option<*mut Patched> {
    // SAFETY: as the caller promises. A patched cell has no views, nor has the flat one it trades with.
    unsafe {
        let (patched, length) = (&mut *patched, (*cell).len());
        let heap = &Heap::of(Pool::of(cell.cast()));
        let flat = if patched.base.is_exclusive() {
            patched
                .settle(heap, length)
                .map(|()| Vector(patched.base.0.take()))
        } else if patched.has_paid_for_copy(length) {
            patched.uses = 0;
            patched.copy(heap, length)
        } else {
            return Some(patched);
        };
        let Ok(flat) = flat else { return Some(patched) };
        VectorCell::trade(cell, flat.cell());
        None
    }
}

/// # Safety
/// `cell` is a vector or a dictionary that is being freed.
pub(super) unsafe fn release_contents(cell: *mut Cell) {
    // SAFETY: as the caller promises.
    unsafe {
        let pool = Pool::of(cell);
        match patched(cell.cast()) {
            Some(patched) => {
                patched.drop_in_place();
                pool.give_back(patched.cast(), size_of::<Patched>());
            }
            None => (*cell.cast::<VectorCell>()).release_buffer(pool),
        }
    }
}

impl Heap {
    /// A vector of the given members.
    pub fn vector(&self, members: impl IntoIterator<Item = Value>) -> Result<Vector, Limit> {
        let mut members = members.into_iter().peekable();
        let form = members.peek().map_or(Form::MIXED, Form::of);
        let mut vector = Vector::with_form(self, form, members.size_hint().0)?;
        members.try_for_each(|member| vector.push(self, member))?;
        Ok(vector)
    }

    /// A vector of `count` copies of a member.
    pub fn repeated(&self, member: &Value, count: usize) -> Result<Vector, Limit> {
        let vector = Vector::with_form(self, Form::of(member), count)?;
        // SAFETY: the buffer is fresh, and has the room and the form.
        unsafe {
            let cell = &mut *vector.cell();
            match cell.form.layout {
                Layout::Uniform => std::slice::from_raw_parts_mut(cell.data.cast(), count)
                    .fill(std::mem::MaybeUninit::new(member.bits)),
                _ => (0..count).for_each(|index| cell.write(index, member.clone())),
            }
            cell.length = count as u32;
        }
        Ok(vector)
    }

    /// Some integers and then zeros, `count` in all.
    pub(crate) fn padded(&self, integers: Members<'_>, count: usize) -> Result<Vector, Limit> {
        let mut vector = self.repeated(&0.into(), count)?;
        if integers.form() != vector.form() || integers.size() > count {
            let mut members = integers.take(count).enumerate();
            members.try_for_each(|(index, it)| vector.set(self, index, it.to_value()))?;
            return Ok(vector);
        }
        // SAFETY: both are flat buffers of integers, and the fresh one is no shorter.
        unsafe {
            let bytes = integers.size() * size_of::<i64>();
            (*vector.cell())
                .data
                .copy_from_nonoverlapping((*integers.cell).data, bytes);
        }
        Ok(vector)
    }

    /// A vector of integers that takes one byte for each.
    pub fn bytes(&self, bytes: &[u8]) -> Result<Vector, Limit> {
        let vector = Vector::with_form(self, Form::BYTES, bytes.len())?;
        // SAFETY: the buffer is fresh, and has the room.
        unsafe {
            (*vector.cell())
                .data
                .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            (*vector.cell()).length = bytes.len() as u32;
        }
        Ok(vector)
    }
}

impl Vector {
    pub(crate) fn with_form(heap: &Heap, form: Form, room: usize) -> Result<Self, Limit> {
        VectorCell::new(heap, form, 0, room).map(Self::owning)
    }

    fn owning(cell: *mut VectorCell) -> Self {
        Self(Value::scalar(Tag::Vector, bits_of(cell.cast())))
    }

    #[inline(always)]
    fn cell(&self) -> *mut VectorCell {
        cell_at(self.0.bits).cast()
    }

    #[inline(always)]
    fn form(&self) -> Form {
        self.members().form()
    }

    /// Changes the cell and keeps the tag, which may be a dictionary's.
    fn replace(&mut self, mut other: Self) {
        std::mem::swap(&mut self.0.bits, &mut other.0.bits);
    }

    /// The members.
    #[inline(always)]
    pub fn members(&self) -> Members<'_> {
        // SAFETY: `self` keeps the cell alive.
        unsafe { Members::at(self.cell().cast()) }
    }

    /// How many members it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.members().size()
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it is flat and nothing else can see its buffer.
    #[inline(always)]
    fn is_exclusive(&mut self) -> bool {
        !self.0.is_shared()
            && (!self.form().is_view && self.form().layout != Layout::Patched
                || self.becomes_owner())
    }

    #[cold]
    fn becomes_owner(&mut self) -> bool {
        // SAFETY: `self` keeps the cell alive.
        unsafe {
            if self.form().is_view {
                VectorCell::take_over(self.cell());
                return !self.form().is_view;
            }
            simplify(self.cell()).is_none()
        }
    }

    /// Moves to a buffer of its own, with so much room before its members and from them on.
    fn relocate(
        &mut self,
        heap: &Heap,
        form: Form,
        front: usize,
        room: usize,
    ) -> Result<(), Limit> {
        // SAFETY: callers give a form that accepts every member, and room for them all. Only a cell
        // that is exclusive is resized or gives its members away.
        unsafe {
            let (is_movable, old) = (self.is_exclusive() && form == self.form(), self.cell());
            if is_movable && front == 0 && (*old).front_room() == 0 {
                return (*old).resize(heap, room);
            }
            let moved = Self::owning(VectorCell::new(heap, form, front, room)?);
            let (new, length) = (&mut *moved.cell(), (*old).length);
            if is_movable
                || form.layout != Layout::Mixed
                    && form == Form::new(self.form().layout, self.form().member_tag())
            {
                new.data
                    .copy_from_nonoverlapping((*old).data, self.len() * form.width());
                if is_movable {
                    (*old).length = 0;
                }
            } else {
                self.members()
                    .enumerate()
                    .for_each(|(index, member)| new.write(index, member.to_value()));
            }
            new.length = length;
            self.replace(moved);
        }
        Ok(())
    }

    fn form_with(&self, member: &Value) -> Form {
        match self.form().layout {
            Layout::Patched => self
                .members()
                .fold(Form::of(member), |form, it| form.widened(&it)),
            _ if self.is_empty() && self.0.tag == Tag::Vector => Form::of(member),
            _ => self.form().widened(member),
        }
    }

    /// The patches of a cell that is ours alone.
    fn patches(&mut self, heap: &Heap) -> &mut Patched {
        // SAFETY: `self` keeps its cell alive, and a new one and its block are written in full.
        unsafe {
            let new = match patched(self.cell()) {
                Some(own) if !self.0.is_shared() => return &mut *own,
                Some(old) => (*old).clone(),
                None => Patched::new(self.clone()),
            };
            let block = heap.pool().take_block(size_of::<Patched>());
            let patched = block
                .expect("there is memory for a few words")
                .cast::<Patched>();
            patched.write(new);
            (*patched).uses = 0;
            let cell = heap.allocate(0, 0, ptr::null_mut()).cast::<VectorCell>();
            cell.write(VectorCell {
                count: 1,
                form: Form::PATCHED,
                data: patched.cast(),
                length: self.len() as u32,
                room: 0,
            });
            self.replace(Self::owning(cell));
            &mut *patched
        }
    }

    /// Sets a member or adds one, where the buffer cannot simply be written.
    #[cold]
    fn store(&mut self, heap: &Heap, index: usize, member: Value) -> Result<(), Limit> {
        let length = self.len().max(index + 1);
        // SAFETY: `self` keeps the cell alive, and the cell whose length changes is ours alone.
        unsafe {
            simplify(self.cell());
            let is_plain = matches!(self.form().layout, Layout::Uniform | Layout::Bytes);
            let is_small =
                self.len() <= SMALL || is_plain && self.len() * self.form().width() <= SMALL_BYTES;
            if !self.is_exclusive() && !is_small {
                let length = length.try_into().map_err(|_| Limit::Memory)?;
                self.patches(heap).set(heap, index, member)?;
                (*self.cell()).length = length;
                return Ok(());
            }
        }
        if index < self.len() {
            self.relocate(heap, self.form_with(&member), 0, length)?;
            return self.set(heap, index, member);
        }
        self.relocate(heap, self.form_with(&member), 0, length + length / 2 + 3)?;
        self.push(heap, member)
    }

    /// Replaces a member.
    ///
    /// # Panics
    /// If there is none at `index`.
    #[inline(always)]
    pub fn set(&mut self, heap: &Heap, index: usize, member: Value) -> Result<(), Limit> {
        let Err(member) = self.set_plain(index, member) else {
            return Ok(());
        };
        self.set_otherwise(heap, index, member)
    }

    /// Replaces a member of a vector that is uniform or mixed and has one owner, or gives the new one back.
    #[inline(always)]
    pub(crate) fn set_plain(&mut self, index: usize, member: Value) -> Result<(), Value> {
        // SAFETY: the buffer is ours, and its form tells what it holds.
        unsafe {
            let cell = &*self.cell();
            if cell.count != 1 || index >= cell.len() {
                return Err(member);
            } else if cell.form == Form::new(Layout::Uniform, member.tag) {
                cell.data
                    .cast::<u64>()
                    .add(index)
                    .write(member.into_parts().1);
            } else if cell.form == Form::MIXED {
                drop(cell.data.cast::<Value>().add(index).replace(member));
            } else {
                return Err(member);
            }
        }
        Ok(())
    }

    fn set_otherwise(&mut self, heap: &Heap, index: usize, member: Value) -> Result<(), Limit> {
        assert!(index < self.len(), "the index has been checked");
        // SAFETY: `self` keeps the cell alive, and the patches that change are ours alone.
        unsafe {
            if !self.0.is_shared()
                && let Some(patched) = simplify(self.cell())
            {
                return (*patched).set(heap, index, member);
            }
        }
        if !self.is_exclusive() || !self.form().accepts(&member) {
            return self.store(heap, index, member);
        }
        // SAFETY: the buffer is ours, and the old member is taken out before it is released.
        unsafe {
            let old = (*self.cell()).read(index);
            (*self.cell()).write(index, member);
            drop(Value::scalar(old.tag, old.bits));
        }
        Ok(())
    }

    /// Adds a member at the end.
    #[inline(always)]
    pub fn push(&mut self, heap: &Heap, member: Value) -> Result<(), Limit> {
        // SAFETY: `self` keeps the cell alive. It is written only if it is ours and has the room.
        unsafe {
            let cell = &mut *self.cell();
            let is_plain =
                cell.form == Form::new(Layout::Uniform, member.tag) || cell.form == Form::MIXED;
            if cell.count == 1 && cell.length < cell.room && is_plain {
                cell.write(cell.len(), member);
                cell.length += 1;
                return Ok(());
            }
        }
        self.push_otherwise(heap, member)
    }

    /// Adds both members or neither.
    #[inline(always)]
    pub(crate) fn push_pair(
        &mut self,
        heap: &Heap,
        first: Value,
        second: Value,
    ) -> Result<(), Limit> {
        let length = self.len();
        self.push(heap, first)?;
        self.push(heap, second)
            .inspect_err(|_| self.keep(heap, 0..length))
    }

    fn push_otherwise(&mut self, heap: &Heap, member: Value) -> Result<(), Limit> {
        // SAFETY: as for `push`.
        unsafe {
            let (is_ours, cell) = (self.is_exclusive(), &mut *self.cell());
            if !is_ours || cell.length == cell.room || !cell.form.accepts(&member) {
                return self.store(heap, self.len(), member);
            }
            cell.write(cell.len(), member);
            cell.length += 1;
        }
        Ok(())
    }

    /// A copy of a flat vector.
    pub(super) fn copy(&self, heap: &Heap) -> Result<Self, Limit> {
        let (mut copy, form) = (self.clone(), self.form());
        copy.relocate(
            heap,
            Form::new(form.layout, form.member_tag()),
            0,
            self.len(),
        )
        .map(|()| copy)
    }

    /// Makes it flat and unshared, with room for `count` more members. This may copy them all.
    pub fn reserve(&mut self, heap: &Heap, count: usize) -> Result<(), Limit> {
        let form = self
            .members()
            .get(0)
            .map_or(Form::MIXED, |first| self.form_with(&first));
        if self.is_empty() {
            Ok(())
        } else {
            self.relocate(heap, form, 0, self.len().saturating_add(count))
        }
    }

    /// Puts a member in front. Gives how many others had to be copied for that.
    pub fn push_front(&mut self, heap: &Heap, member: Value) -> Result<usize, Limit> {
        // SAFETY: the cell that is written is ours, and has the form and the room.
        unsafe {
            let (length, mut copied) = (self.len(), 0);
            if !self.is_exclusive()
                || (*self.cell()).front_room() == 0
                || !self.form().accepts(&member)
            {
                let back = (self.cell().read().room as usize).clamp(length, 2 * length);
                self.relocate(heap, self.form_with(&member), length / 2 + 4, back)?;
                copied = length;
            }
            let cell = &mut *self.cell();
            (cell.data, cell.length, cell.room) = (
                cell.data.sub(cell.form.width()),
                cell.length + 1,
                cell.room + 1,
            );
            cell.write(0, member);
            Ok(copied)
        }
    }

    /// Keeps only a part of the members, and copies none.
    ///
    /// # Panics
    /// If the range is not within it.
    #[inline]
    pub fn keep(&mut self, heap: &Heap, part: Range<usize>) {
        assert!(
            part.start <= part.end && part.end <= self.len(),
            "the range has been checked"
        );
        // SAFETY: only a cell that is ours alone is changed. An owner releases what it leaves out,
        // and a new view takes a count of its owner.
        unsafe {
            if self.is_exclusive() {
                let (cell, length) = (&mut *self.cell(), self.len() as isize);
                cell.narrow(part.clone());
                cell.release_members(-(part.start as isize)..0);
                return cell.release_members(part.len() as isize..length - part.start as isize);
            }
            if self.0.is_shared() && simplify(self.cell()).is_none() {
                let (old, view) = (
                    self.cell().read(),
                    heap.allocate(0, 0, ptr::null_mut()).cast::<VectorCell>(),
                );
                retain((*old.trailer()).owner.cast());
                view.write(VectorCell { count: 1, ..old });
                (*view).form.is_view = true;
                self.replace(Self::owning(view));
            }
            if self.form().is_view {
                return (*self.cell()).narrow(part);
            }
            self.patches(heap).offset += part.start;
            (*self.cell()).length = part.len() as u32;
        }
    }

    /// Takes the first member off a vector that is flat and is the only owner of its cell.
    #[inline(always)]
    pub(crate) fn pop_plain(&mut self) -> Option<(Value, Tag)> {
        let (first, form) = self
            .members()
            .get_plain(0)
            .filter(|_| !self.0.is_shared())?;
        // SAFETY: the cell is ours. An owner gives its first member up, and a view copies it.
        unsafe {
            let first = if self.form().is_view {
                first.to_value()
            } else {
                Value::scalar(first.tag, first.bits)
            };
            (*self.cell()).narrow(1..self.len());
            Some((first, form))
        }
    }

    /// A member that is about to be replaced. It is moved out if it can be, so that it stays unshared.
    #[inline(always)]
    pub fn take(&mut self, index: usize) -> Option<Value> {
        match self.values_in_place() {
            Some(values) => values.get_mut(index).map(Value::take),
            None => self.members().get(index).map(Ref::to_value),
        }
    }

    /// The members, if they are stored as whole values.
    #[inline(always)]
    pub(super) fn values(&self) -> Option<&[Value]> {
        // SAFETY: the form says so, and a buffer moves only through its sole owner.
        (self.form() == Form::MIXED).then(|| unsafe { self.members().values() })
    }

    /// The members, if they are stored as whole values that nothing else can see.
    #[inline(always)]
    pub(crate) fn values_in_place(&mut self) -> Option<&mut [Value]> {
        // SAFETY: the buffer is ours, and holds so many values.
        (!self.0.is_shared() && self.form() == Form::MIXED).then(|| unsafe {
            std::slice::from_raw_parts_mut((*self.cell()).data.cast(), self.len())
        })
    }

    /// The members as values to change, which may take a copy of them all.
    #[inline(always)]
    pub(crate) fn values_mut(&mut self, heap: &Heap) -> Result<&mut [Value], Limit> {
        if self.values_in_place().is_none() {
            self.relocate(heap, Form::MIXED, 0, self.len())?;
        }
        Ok(self.values_in_place().unwrap_or_default())
    }
}

impl From<Vector> for Value {
    #[inline(always)]
    fn from(vector: Vector) -> Self {
        vector.0
    }
}

impl<'a> Ref<'a> {
    /// The members, if the value is a vector.
    #[inline(always)]
    pub fn as_vector(self) -> Option<Members<'a>> {
        // SAFETY: the owner keeps the vector alive for 'a.
        (self.tag == Tag::Vector).then(|| unsafe { Members::at(cell_at(self.bits)) })
    }
}

impl Value {
    /// The members, if the value is a vector.
    #[inline(always)]
    pub fn as_vector(&self) -> Option<Members<'_>> {
        self.borrow().as_vector()
    }

    /// The value for changing, if it is a vector.
    #[inline(always)]
    pub fn as_vector_mut(&mut self) -> Option<&mut Vector> {
        // SAFETY: a vector is a value with this tag.
        (self.tag == Tag::Vector).then(|| unsafe { &mut *ptr::from_mut(self).cast() })
    }

    /// Moves the value out if it is a vector.
    #[inline(always)]
    pub fn take_vector(&mut self) -> Option<Vector> {
        (self.tag == Tag::Vector).then(|| Vector(self.take()))
    }
}
