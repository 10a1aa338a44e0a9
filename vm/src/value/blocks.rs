//! The memory of strings' and vectors' buffers.
//!
//! Most buffers are small and short-lived, so freed ones are kept for reuse. That takes a fifth of
//! the instructions of the system's allocator. Like free cells, they count until the limit is reached.

use std::alloc::{Layout, alloc, dealloc, realloc};
use std::cell::Cell;
use std::ptr::NonNull;

use super::heap::Pool;
use crate::limit::Limit;

const STEP: usize = 16;
const ALIGNMENT: usize = align_of::<u64>();
/// Enough for the largest record.
const CLASSES: usize = 34;
/// A kept block serves only its own size, so no more than so many bytes of each size are kept.
const SHELF_BYTES: usize = 4 << 20;

/// The free blocks of one size. Each starts with the shelf as it was before.
#[derive(Clone, Copy, Default)]
struct Shelf {
    top: Option<NonNull<u8>>,
    bytes: usize,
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
fn size_of(class: usize) -> usize {
    class.saturating_mul(STEP) | 8
}

#[inline(always)]
fn layout_of(class: usize) -> Result<Layout, Limit> {
    Layout::from_size_align(size_of(class), ALIGNMENT).map_err(|_| Limit::Memory)
}

impl Pool {
    /// At least so many bytes, aligned for a `u64`.
    #[inline(always)]
    pub fn take_block(&self, bytes: usize) -> Result<*mut u8, Limit> {
        let class = class_of(bytes);
        if let Some(shelf) = self.blocks.0.get(class)
            && let Some(block) = shelf.get().top
        {
            // SAFETY: `give_back` wrote this.
            shelf.set(unsafe { block.cast::<Shelf>().read() });
            return Ok(block.as_ptr());
        }
        // SAFETY: the layout is not empty.
        let block = NonNull::new(unsafe { alloc(layout_of(class)?) }).ok_or(Limit::Memory)?;
        self.account.add(size_of(class));
        Ok(block.as_ptr())
    }

    /// # Safety
    /// The block was taken for so many bytes, and is not used again.
    #[inline(always)]
    pub unsafe fn give_back(&self, block: *mut u8, bytes: usize) {
        let class = class_of(bytes);
        // SAFETY: as the caller promises. Any block has the size and the alignment for a shelf.
        unsafe {
            match self.blocks.0.get(class) {
                Some(shelf) if shelf.get().bytes < SHELF_BYTES => {
                    let (top, bytes) = (NonNull::new(block), shelf.get().bytes + size_of(class));
                    block
                        .cast::<Shelf>()
                        .write(shelf.replace(Shelf { top, bytes }));
                }
                _ => {
                    self.account.remove(size_of(class));
                    dealloc(block, layout_of(class).unwrap_unchecked());
                }
            }
        }
    }

    /// A block of another size with the same contents. The old one stays if that fails.
    ///
    /// # Safety
    /// As for [`Self::give_back`], with `old` bytes.
    pub unsafe fn resize_block(
        &self,
        block: *mut u8,
        old: usize,
        new: usize,
    ) -> Result<*mut u8, Limit> {
        // SAFETY: as the caller promises.
        unsafe {
            if class_of(new) < CLASSES {
                let moved = self.take_block(new)?;
                moved.copy_from_nonoverlapping(block, old.min(new));
                self.give_back(block, old);
                return Ok(moved);
            }
            let size = layout_of(class_of(new))?.size();
            let moved = NonNull::new(realloc(block, layout_of(class_of(old))?, size))
                .ok_or(Limit::Memory)?;
            self.account.remove(size_of(class_of(old)));
            self.account.add(size);
            Ok(moved.as_ptr())
        }
    }
}

impl Blocks {
    /// Frees the blocks that are kept, and gives how many bytes they had.
    pub fn clear(&self) -> usize {
        let bytes = self.0.iter().map(|shelf| shelf.get().bytes).sum();
        for (class, shelf) in self.0.iter().enumerate() {
            while let Some(block) = shelf.get().top {
                // SAFETY: `give_back` wrote this, in a block of this class that is now ours.
                unsafe {
                    shelf.set(block.cast::<Shelf>().read());
                    dealloc(block.as_ptr(), layout_of(class).unwrap_unchecked());
                }
            }
        }
        bytes
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        self.clear();
    }
}
