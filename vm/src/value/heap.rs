//! The pool of cells that every counted value lives in.
//!
//! Data is immutable and acyclic, so a count in each cell is all the collection needed. Cells come
//! from aligned chunks that begin with a pointer to their pool, which lets a value be dropped
//! without being told its heap. A pool that still has live cells when its last handle goes is
//! leaked rather than freed, so a value can never dangle.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::{Cell as Mutable, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::blocks::Blocks;
use super::{Object, Tag};
use crate::limit::Limit;
use crate::value::{Account, Reservation};

/// A list node, or the handle of a string, big integer, object or memoized quotation.
// Aligned alike on every target, so that it is 24 bytes on 32-bit ones too.
#[repr(C, align(8))]
pub(crate) struct Cell {
    pub count: u32,
    /// The tag of `head` in the low byte, and above it a mark that belongs to the cell's kind.
    pub info: u32,
    pub head: u64,
    /// The rest of the list, or the next free cell.
    pub tail: *mut Cell,
}

pub(crate) const MARK_SHIFT: u32 = 8;

impl Cell {
    #[inline(always)]
    pub(super) fn head_tag(&self) -> Tag {
        // SAFETY: list and memo cells, the only ones asked, always store a `Tag` in the low byte.
        unsafe { std::mem::transmute::<u64, Tag>(u64::from(self.info as u8)) }
    }
}

const CHUNK_ALIGNMENT: usize = 1 << 15;
/// Short of the alignment by an allocator's header, so that consecutive chunks leave no gaps.
const CHUNK_BYTES: usize = CHUNK_ALIGNMENT - 16;
pub(super) const CHUNK: Layout = match Layout::from_size_align(CHUNK_BYTES, CHUNK_ALIGNMENT) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
pub(super) const CHUNK_HEADER: usize =
    size_of::<*const Pool>().next_multiple_of(align_of::<Cell>());
pub(super) const CELLS_PER_CHUNK: usize = (CHUNK_BYTES - CHUNK_HEADER) / size_of::<Cell>();
/// Cells are linked a few at a time, so that a small script touches little memory.
const CELLS_PER_REFILL: usize = 124;
const _: () = assert!(CELLS_PER_CHUNK.is_multiple_of(CELLS_PER_REFILL));

pub(super) struct Pool {
    pub free: Mutable<*mut Cell>,
    /// Unused cells that do not count against the limit until they move to the free list.
    pub spare: Mutable<*mut Cell>,
    /// How many cells at the end of the newest chunk have never been linked.
    pub unlinked: Mutable<usize>,
    pub chunks: RefCell<Vec<*mut Cell>>,
    handles: Mutable<usize>,
    pub account: Rc<Account>,
    pub blocks: Blocks,
    /// Objects wait here while another is being dropped, since they can nest without bound.
    doomed: RefCell<Vec<Box<dyn Object>>>,
    dropping_objects: Mutable<bool>,
    /// How many vectors are being freed inside one another, and those that wait because it is too many.
    pub vector_depth: Mutable<u32>,
    pub doomed_vectors: RefCell<Vec<*mut Cell>>,
}

pub(super) fn chunk_of(cell: *mut Cell) -> *mut Cell {
    cell.map_addr(|address| address & !(CHUNK_ALIGNMENT - 1))
}

impl Pool {
    /// # Safety
    /// `cell` came from [`Heap::allocate`] and has not been recycled.
    #[inline(always)]
    pub(super) unsafe fn of<'a>(cell: *mut Cell) -> &'a Pool {
        // SAFETY: a live cell keeps its chunk and pool alive, and the chunk starts with the pointer.
        unsafe { &**chunk_of(cell).cast::<*const Pool>() }
    }

    /// # Safety
    /// `cell` is live, nothing refers to it, and what it owned has been taken out.
    #[inline(always)]
    pub(super) unsafe fn recycle(cell: *mut Cell) {
        // SAFETY: the caller owns the cell.
        unsafe { (*cell).tail = Self::of(cell).free.replace(cell) }
    }

    #[cold]
    fn refill(&self) -> *mut Cell {
        if !self.spare.get().is_null() {
            return self.refill_from_spare();
        }
        let mut chunks = self.chunks.borrow_mut();
        if self.unlinked.get() == 0 {
            // SAFETY: the layout is not empty.
            let chunk = unsafe { alloc(CHUNK) }.cast::<Cell>();
            if chunk.is_null() {
                handle_alloc_error(CHUNK);
            }
            // SAFETY: the chunk is fresh and aligned.
            unsafe { chunk.cast::<*const Pool>().write(self) };
            chunks.push(chunk);
            self.unlinked.set(CELLS_PER_CHUNK);
        }
        let offset = CELLS_PER_CHUNK - self.unlinked.get();
        self.unlinked.set(self.unlinked.get() - CELLS_PER_REFILL);
        self.account.add(CELLS_PER_REFILL * size_of::<Cell>());
        // SAFETY: the cells from `offset` on lie within the newest chunk and are unused.
        unsafe {
            let first = chunks[chunks.len() - 1].byte_add(CHUNK_HEADER).add(offset);
            for index in 1..CELLS_PER_REFILL {
                (*first.add(index - 1)).tail = first.add(index);
            }
            (*first.add(CELLS_PER_REFILL - 1)).tail = ptr::null_mut();
            first
        }
    }

    fn refill_from_spare(&self) -> *mut Cell {
        let (first, mut last, mut count) = (self.spare.get(), self.spare.get(), 1);
        // SAFETY: the spare list is not empty, and its cells are unused and have their links set.
        unsafe {
            while count < CELLS_PER_REFILL && !(*last).tail.is_null() {
                (last, count) = ((*last).tail, count + 1);
            }
            self.spare
                .set(std::mem::replace(&mut (*last).tail, ptr::null_mut()));
        }
        self.account.add(count * size_of::<Cell>());
        first
    }

    pub(super) fn drop_object(&self, object: Box<dyn Object>) {
        self.doomed.borrow_mut().push(object);
        if self.dropping_objects.replace(true) {
            return;
        }
        // An object may own the last handle of this heap.
        let _keep = Heap::of(self);
        loop {
            let Some(object) = self.doomed.borrow_mut().pop() else {
                break;
            };
            // A panic in a host's destructor must not cross compiled frames.
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| drop(object))) {
                // The payload's destructor can panic in turn, and so on without end.
                std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
            }
        }
        self.dropping_objects.set(false);
    }
}

/// A handle on the memory of one machine.
pub struct Heap(NonNull<Pool>);

impl Default for Heap {
    fn default() -> Self {
        Self(NonNull::from(Box::leak(Box::new(Pool {
            free: Mutable::new(ptr::null_mut()),
            spare: Mutable::new(ptr::null_mut()),
            unlinked: Mutable::new(0),
            chunks: RefCell::default(),
            handles: Mutable::new(1),
            account: Rc::default(),
            blocks: Blocks::default(),
            doomed: RefCell::default(),
            dropping_objects: Mutable::new(false),
            vector_depth: Mutable::new(0),
            doomed_vectors: RefCell::default(),
        }))))
    }
}

impl Heap {
    pub(super) fn of(pool: &Pool) -> Self {
        pool.handles.set(pool.handles.get() + 1);
        Self(NonNull::from(pool))
    }

    #[inline(always)]
    pub(super) fn pool(&self) -> &Pool {
        // SAFETY: the pool outlives its handles.
        unsafe { self.0.as_ref() }
    }

    /// A cell with a count of one. Passing the memory limit is noticed at the next poll.
    #[inline(always)]
    pub(super) fn allocate(&self, info: u32, head: u64, tail: *mut Cell) -> *mut Cell {
        let pool = self.pool();
        let mut cell = pool.free.get();
        if cell.is_null() {
            cell = pool.refill();
        }
        // SAFETY: the cell heads the free list, so it is ours and its link is set.
        unsafe {
            pool.free.set((*cell).tail);
            cell.write(Cell {
                count: 1,
                info,
                head,
                tail,
            });
        }
        cell
    }

    /// The head of the free list, from which compiled code allocates.
    #[cfg(feature = "jit")]
    pub(crate) fn free_list(&self) -> *mut *mut Cell {
        self.pool().free.as_ptr()
    }

    /// Makes the free list non-empty.
    #[cfg(feature = "jit")]
    pub(crate) fn replenish(&self) {
        let pool = self.pool();
        if pool.free.get().is_null() {
            pool.free.set(pool.refill());
        }
    }

    pub(crate) fn account(&self) -> &Rc<Account> {
        &self.pool().account
    }

    /// Whether no value lives here. It takes time in proportion to the heap's size.
    pub fn is_empty(&self) -> bool {
        self.pool().is_empty()
    }

    /// Stops counting the cells that are free.
    pub(crate) fn trim(&self) {
        self.pool().trim();
    }

    /// How many bytes count against the memory limit now.
    pub fn used(&self) -> usize {
        self.account().used()
    }

    /// Fails unless `bytes` more would fit within the memory limit.
    #[inline]
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        if self.account().fits(bytes) {
            Ok(())
        } else {
            self.check_after_trimming(bytes)
        }
    }

    #[cold]
    fn check_after_trimming(&self, bytes: usize) -> Result<(), Limit> {
        self.pool().trim();
        if self.account().fits(bytes) {
            Ok(())
        } else {
            Err(Limit::Memory)
        }
    }

    /// Counts memory held outside the pool against the limit, for as long as the result lives.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation, Limit> {
        let mut reservation = Reservation::empty(self);
        reservation.resize(self, bytes)?;
        Ok(reservation)
    }
}

impl PartialEq for Heap {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Clone for Heap {
    fn clone(&self) -> Self {
        Self::of(self.pool())
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        let pool = self.pool();
        let is_last = pool.handles.get() == 1;
        let mut is_empty = is_last && pool.is_empty();
        if is_last && !is_empty {
            pool.break_cycles();
            is_empty = pool.is_empty();
        }
        pool.handles.set(pool.handles.get() - 1);
        if pool.handles.get() > 0 || !is_empty {
            return;
        }
        // SAFETY: there is no other handle and no live cell, so nothing can reach the pool again.
        unsafe {
            for chunk in Box::from_raw(self.0.as_ptr()).chunks.take() {
                dealloc(chunk.cast(), CHUNK);
            }
        }
    }
}
