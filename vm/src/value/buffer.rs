//! The flat storage of a vector or a dictionary.
//!
//! A cell points at its first member, and knows how many members it has and how far off the end of
//! the buffer is. A [`Trailer`] stands there. One cell owns the buffer and the members in its own
//! range. Any other cell that points into it is a *view*, and holds a count of that owner, which
//! therefore does not change while the view lives.

use std::ops::Range;
use std::ptr;

use super::heap::{Cell, Heap, Pool};
use super::{Ref, Tag, Types, Value, bits_of};
use crate::limit::Limit;

/// How members are stored. The numbers tell these cells from all others.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Layout {
    /// Only their payloads, as they have one tag and nothing to release.
    Uniform = 0x81,
    /// Whole values.
    Mixed,
    /// Integers from 0 to 255.
    Bytes,
    /// Not flat: the cell points at a [`Patched`](super::patched::Patched).
    Patched,
}

/// A [`Cell`]'s `info`, as a vector uses it.
#[derive(Clone, Copy, Eq)]
#[repr(C, align(4))]
pub(crate) struct Form {
    pub layout: Layout,
    /// The tag of every member, unless they are mixed.
    pub tag: u8,
    pub is_view: bool,
    unused: u8,
}

impl PartialEq for Form {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        // SAFETY: a form is four bytes, none of them padding.
        unsafe {
            std::mem::transmute::<Self, u32>(*self) == std::mem::transmute::<Self, u32>(*other)
        }
    }
}

impl Form {
    pub const MIXED: Self = Self::new(Layout::Mixed, Tag::Void);
    pub const BYTES: Self = Self::new(Layout::Bytes, Tag::Integer);
    pub const PATCHED: Self = Self::new(Layout::Patched, Tag::Void);

    #[inline(always)]
    pub const fn new(layout: Layout, tag: Tag) -> Self {
        Self {
            layout,
            tag: tag as u8,
            is_view: false,
            unused: 0,
        }
    }

    /// The form for members like this one.
    #[inline(always)]
    pub fn of(member: &Value) -> Self {
        if Types::SCALAR.meets(Types::of(member.tag)) {
            Self::new(Layout::Uniform, member.tag)
        } else {
            Self::MIXED
        }
    }

    #[inline(always)]
    pub fn member_tag(self) -> Tag {
        // SAFETY: a form is only ever made of a real tag.
        unsafe { std::mem::transmute::<u64, Tag>(self.tag.into()) }
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        match self.layout {
            Layout::Uniform => size_of::<u64>(),
            Layout::Mixed => size_of::<Value>(),
            _ => 1,
        }
    }

    #[inline(always)]
    pub(super) fn accepts(self, member: &Value) -> bool {
        match self.layout {
            Layout::Uniform => self.tag == member.tag as u8,
            Layout::Mixed => true,
            Layout::Bytes => member.tag == Tag::Integer && member.bits < 256,
            Layout::Patched => false,
        }
    }

    /// The narrowest form for members of this one, and for `member`.
    pub(super) fn widened(self, member: &Value) -> Self {
        match self.accepts(member) {
            true => Self {
                is_view: false,
                ..self
            },
            false if self.tag == member.tag as u8 => Self::of(member),
            false => Self::MIXED,
        }
    }
}

/// A [`Cell`] as a vector or a dictionary uses it.
#[repr(C)]
pub(crate) struct VectorCell {
    pub count: u32,
    pub form: Form,
    pub data: *mut u8,
    pub length: u32,
    /// How many members would fit from `data` to the end of the buffer.
    pub room: u32,
}

const _: () = assert!(size_of::<VectorCell>() <= size_of::<Cell>());

/// What follows the places for members.
pub(crate) struct Trailer {
    pub owner: *mut VectorCell,
    /// How many bytes come before.
    bytes: usize,
}

#[inline(always)]
fn with_trailer(bytes: usize) -> usize {
    bytes.saturating_add(size_of::<Trailer>())
}

/// The bytes for at least so many members, and how many they hold.
#[inline(always)]
fn measure(form: Form, members: usize) -> Result<(usize, u32), Limit> {
    let bytes = members
        .checked_mul(form.width())
        .and_then(|it| it.checked_next_multiple_of(8));
    bytes
        .and_then(|bytes| Some((bytes, (bytes >> form.width().ilog2()).try_into().ok()?)))
        .ok_or(Limit::Memory)
}

/// Every method needs a cell that is live and flat.
impl VectorCell {
    /// An owner of no members, with room for `front` before them and `back` from them on.
    pub(super) fn new(
        heap: &Heap,
        form: Form,
        front: usize,
        back: usize,
    ) -> Result<*mut Self, Limit> {
        heap.check(front.saturating_add(back).saturating_mul(form.width()))?;
        Self::unchecked(heap, form, front, back)
    }

    /// The same, whatever the memory limit says.
    #[inline(always)]
    pub(super) fn unchecked(
        heap: &Heap,
        form: Form,
        front: usize,
        back: usize,
    ) -> Result<*mut Self, Limit> {
        let (bytes, capacity) = measure(form, front.saturating_add(back))?;
        let start = heap.pool().take_block(with_trailer(bytes))?;
        let owner = heap.allocate(0, 0, ptr::null_mut()).cast::<Self>();
        // SAFETY: the cell and the buffer are fresh, and the trailer's place is aligned.
        unsafe {
            start
                .add(bytes)
                .cast::<Trailer>()
                .write(Trailer { owner, bytes });
            owner.write(Self {
                count: 1,
                form,
                data: start.add(front * form.width()),
                length: 0,
                room: capacity - front as u32,
            });
        }
        Ok(owner)
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.length as usize
    }

    #[inline(always)]
    pub(super) fn trailer(&self) -> *mut Trailer {
        self.data
            .wrapping_add(self.room as usize * self.form.width())
            .cast()
    }

    /// How many members would fit before the first.
    pub(super) fn front_room(&self) -> usize {
        // SAFETY: a flat cell keeps its buffer alive.
        unsafe { ((*self.trailer()).bytes >> self.form.width().ilog2()) - self.room as usize }
    }

    /// # Safety
    /// `index` is below the length, and the member outlives 'a.
    #[inline(always)]
    pub(super) unsafe fn read<'a>(&self, index: usize) -> Ref<'a> {
        // SAFETY: as the caller promises. The form tells what is stored.
        let (tag, bits) = unsafe {
            match self.form.layout {
                Layout::Uniform => (self.form.member_tag(), *self.data.cast::<u64>().add(index)),
                Layout::Mixed => return (*self.data.cast::<Value>().add(index)).borrow(),
                _ => (Tag::Integer, (*self.data.add(index)).into()),
            }
        };
        Ref {
            tag,
            bits,
            owner: Default::default(),
        }
    }

    /// # Safety
    /// `index` is within the room, its place owns nothing, and the form accepts the member.
    #[inline(always)]
    pub(super) unsafe fn write(&mut self, index: usize, member: Value) {
        let (tag, bits) = member.into_parts();
        // SAFETY: as the caller promises.
        unsafe {
            match self.form.layout {
                Layout::Uniform => self.data.cast::<u64>().add(index).write(bits),
                Layout::Mixed => self
                    .data
                    .cast::<Value>()
                    .add(index)
                    .write(Value::scalar(tag, bits)),
                _ => self.data.add(index).write(bits as u8),
            }
        }
    }

    /// # Safety
    /// The cell owns these members, and they are not read again.
    #[inline(always)]
    pub(super) unsafe fn release_members(&self, range: Range<isize>) {
        if self.form.layout == Layout::Mixed {
            // SAFETY: as the caller promises.
            range.for_each(|index| unsafe {
                self.data.cast::<Value>().offset(index).drop_in_place()
            });
        }
    }

    /// Makes a part of the members the whole, and releases nothing.
    #[inline(always)]
    pub(super) fn narrow(&mut self, part: Range<usize>) {
        self.data = self.data.wrapping_add(part.start * self.form.width());
        (self.length, self.room) = (part.len() as u32, self.room - part.start as u32);
    }

    /// # Safety
    /// The cell owns a buffer that has no views and no room in front, and `room` is enough.
    pub(super) unsafe fn resize(&mut self, heap: &Heap, room: usize) -> Result<(), Limit> {
        let (bytes, room) = measure(self.form, room)?;
        // SAFETY: as the caller promises, `data` is the start of the allocation.
        unsafe {
            let Trailer {
                owner,
                bytes: old_bytes,
            } = self.trailer().read();
            heap.check(bytes.saturating_sub(old_bytes))?;
            let [old, new] = [old_bytes, bytes].map(with_trailer);
            let data = heap.pool().resize_block(self.data, old, new)?;
            (self.data, self.room) = (data, room);
            self.trailer().write(Trailer { owner, bytes });
        }
        Ok(())
    }

    /// Trades contents with another cell.
    ///
    /// # Safety
    /// Both are live, and neither has views.
    pub(super) unsafe fn trade(left: *mut Self, right: *mut Self) {
        // SAFETY: as the caller promises.
        unsafe {
            ptr::swap(left, right);
            ptr::swap(&raw mut (*left).count, &raw mut (*right).count);
            for cell in [left, right] {
                if !(*cell).form.is_view && (*cell).form.layout != Layout::Patched {
                    (*(*cell).trailer()).owner = cell;
                }
            }
        }
    }

    /// Makes a view the owner, if nothing else needs the one it has.
    ///
    /// # Safety
    /// `view` is a live view.
    pub(super) unsafe fn take_over(view: *mut Self) {
        // SAFETY: the view's count of its owner is the only one, so what the owner has is ours. The
        // cells are in order again before any member is released.
        unsafe {
            let owner = (*(*view).trailer()).owner;
            if (*owner).count == 1 {
                let start = (*view).room as isize - (*owner).room as isize;
                let end = start + (*owner).len() as isize;
                ((*(*view).trailer()).owner, (*view).form.is_view) = (view, false);
                Pool::recycle(owner.cast());
                (*view).release_members(start..0);
                (*view).release_members((*view).len() as isize..end);
            }
        }
    }

    /// # Safety
    /// The cell is being freed.
    #[inline]
    pub(super) unsafe fn release_buffer(&self, pool: &Pool) {
        // SAFETY: a view has a count of its owner, and an owner has its members and its allocation.
        unsafe {
            let Trailer { owner, bytes } = self.trailer().read();
            if self.form.is_view {
                return drop(Value::scalar(Tag::Vector, bits_of(owner.cast())));
            }
            self.release_members(0..self.len() as isize);
            pool.give_back(self.trailer().cast::<u8>().sub(bytes), with_trailer(bytes));
        }
    }
}
