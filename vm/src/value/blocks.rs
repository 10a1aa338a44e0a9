//! The memory of strings' and vectors' buffers.
//!
//! Most buffers are small and short-lived, so a few freed ones of each size are kept for reuse. That
//! takes a fifth of the instructions of the system's allocator.

use std::alloc::{Layout, alloc, dealloc, realloc};
use std::cell::Cell;
use std::ptr::NonNull;

use crate::limit::Limit;

const STEP: usize = 16;
const ALIGNMENT: usize = align_of::<u64>();
/// Enough for the largest record.
const CLASSES: usize = 34;
/// What is kept counts against no limit, and comes to 150 KB at most.
const KEPT_OF_EACH: usize = 16;

/// The free blocks of one size. Each starts with the shelf as it was before.
#[derive(Clone, Copy, Default)]
struct Shelf {
    top: Option<NonNull<u8>>,
    count: usize,
}

pub(super) struct Blocks([Cell<Shelf>; CLASSES]);

impl Default for Blocks {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Cell::default()))
    }
}

/// Sizes are rounded as allocators with a header of eight bytes round them anyway.
#[inline(always)]
fn class_of(bytes: usize) -> usize {
    bytes.saturating_sub(8).div_ceil(STEP).max(1)
}

#[inline(always)]
fn layout_of(class: usize) -> Result<Layout, Limit> {
    Layout::from_size_align(class.saturating_mul(STEP) | 8, ALIGNMENT).map_err(|_| Limit::Memory)
}

impl Blocks {
    /// At least so many bytes, aligned for a `u64`.
    #[inline(always)]
    pub fn take(&self, bytes: usize) -> Result<*mut u8, Limit> {
        let class = class_of(bytes);
        if let Some(shelf) = self.0.get(class)
            && let Some(block) = shelf.get().top
        {
            // SAFETY: `give_back` wrote this.
            shelf.set(unsafe { block.cast::<Shelf>().read() });
            return Ok(block.as_ptr());
        }
        // SAFETY: the layout is not empty.
        let block = unsafe { alloc(layout_of(class)?) };
        NonNull::new(block)
            .map(NonNull::as_ptr)
            .ok_or(Limit::Memory)
    }

    /// # Safety
    /// The block was taken for so many bytes, and is not used again.
    #[inline(always)]
    pub unsafe fn give_back(&self, block: *mut u8, bytes: usize) {
        let class = class_of(bytes);
        // SAFETY: as the caller promises. Any block has the size and the alignment for a shelf.
        unsafe {
            match self.0.get(class) {
                Some(shelf) if shelf.get().count < KEPT_OF_EACH => {
                    let (top, count) = (NonNull::new(block), shelf.get().count + 1);
                    block
                        .cast::<Shelf>()
                        .write(shelf.replace(Shelf { top, count }));
                }
                _ => dealloc(block, layout_of(class).unwrap_unchecked()),
            }
        }
    }

    /// A block of another size with the same contents. The old one stays if that fails.
    ///
    /// # Safety
    /// As for [`Self::give_back`], with `old` bytes.
    pub unsafe fn resize(&self, block: *mut u8, old: usize, new: usize) -> Result<*mut u8, Limit> {
        // SAFETY: as the caller promises.
        unsafe {
            if class_of(new) < CLASSES {
                let moved = self.take(new)?;
                moved.copy_from_nonoverlapping(block, old.min(new));
                self.give_back(block, old);
                return Ok(moved);
            }
            let size = layout_of(class_of(new))?.size();
            let moved = realloc(block, layout_of(class_of(old))?, size);
            NonNull::new(moved)
                .map(NonNull::as_ptr)
                .ok_or(Limit::Memory)
        }
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        for (class, shelf) in self.0.iter().enumerate() {
            while let Some(block) = shelf.get().top {
                // SAFETY: `give_back` wrote this, in a block of this class that is now ours.
                unsafe {
                    shelf.set(block.cast::<Shelf>().read());
                    dealloc(block.as_ptr(), layout_of(class).unwrap_unchecked());
                }
            }
        }
    }
}
