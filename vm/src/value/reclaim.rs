//! Giving a pool's memory back: when the memory limit is reached, and when the heap is dropped.

use std::alloc::dealloc;
use std::ptr::{self, NonNull};

use foldhash::HashMap;

use super::heap::{CELLS_PER_CHUNK, CHUNK, CHUNK_HEADER, Cell, MARK_SHIFT, Pool, chunk_of};
use super::release::retain;
use super::{MemoState, Tag, Value, bits_of};

fn linked_from(mut next: *mut Cell) -> impl Iterator<Item = *mut Cell> {
    std::iter::from_fn(move || {
        let cell = NonNull::new(next)?.as_ptr();
        // SAFETY: only the free and the spare list are walked, whose cells have their links set.
        next = unsafe { (*cell).tail };
        Some(cell)
    })
}

impl Pool {
    fn unused_cells(&self) -> impl Iterator<Item = *mut Cell> + use<> {
        linked_from(self.free.get()).chain(linked_from(self.spare.get()))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.unused_cells().count() + self.unlinked.get()
            == self.chunks.borrow().len() * CELLS_PER_CHUNK
    }

    /// Stops counting free cells and blocks against the limit, and frees the chunks that have no others.
    pub(super) fn trim(&self) {
        self.account.remove(self.blocks.clear());
        let freed = linked_from(self.free.get()).count();
        self.account.remove(freed * size_of::<Cell>());
        // Spare cells were sorted out before, so a few more do not pay for doing it again.
        let mut unused: HashMap<*mut Cell, usize> = HashMap::default();
        let is_thorough = freed >= CELLS_PER_CHUNK;
        let cells = linked_from(self.free.get());
        let cells = cells.chain(linked_from(if is_thorough {
            self.spare.get()
        } else {
            ptr::null_mut()
        }));
        let mut kept = if is_thorough {
            ptr::null_mut()
        } else {
            self.spare.get()
        };
        if is_thorough {
            self.unused_cells()
                .for_each(|cell| *unused.entry(chunk_of(cell)).or_default() += 1);
        }
        let is_unused = |chunk| unused.get(&chunk) == Some(&CELLS_PER_CHUNK);
        for cell in cells.filter(|&cell| !is_unused(chunk_of(cell))) {
            // SAFETY: the cell is unused, and the iterator has already read its link.
            unsafe { (*cell).tail = kept };
            kept = cell;
        }
        self.free.set(ptr::null_mut());
        self.spare.set(kept);
        if is_thorough {
            for chunk in self
                .chunks
                .borrow_mut()
                .extract_if(.., |chunk| is_unused(*chunk))
            {
                // SAFETY: no cell of the chunk is live or on a list any more.
                unsafe { dealloc(chunk.cast(), CHUNK) };
            }
        }
    }

    /// Visits every cell that was ever linked. Each has an `info`, which is zero if it is unused.
    pub(super) fn each_cell(&self, mut visit: impl FnMut(*mut Cell)) {
        // SAFETY: unused cells are ours to write.
        self.unused_cells()
            .for_each(|cell| unsafe { (*cell).info = 0 });
        let chunks = self.chunks.borrow().clone();
        for (index, chunk) in chunks.iter().enumerate() {
            let unlinked = if index + 1 == chunks.len() {
                self.unlinked.get()
            } else {
                0
            };
            let first = chunk.wrapping_byte_add(CHUNK_HEADER);
            (0..CELLS_PER_CHUNK - unlinked).for_each(|offset| visit(first.wrapping_add(offset)));
        }
    }

    /// Empties every memo that has a value. One whose value refers back to it is the only way to
    /// make a cycle, which counting would never free.
    pub(super) fn break_cycles(&self) {
        let mut memos = Vec::new();
        // SAFETY: no cell but a live memo has this mark. A count of our own keeps each memo alive while
        // the others are emptied.
        self.each_cell(|cell| unsafe {
            if (*cell).info >> MARK_SHIFT == MemoState::Evaluated as u32 {
                retain(cell);
                memos.push(Value::scalar(Tag::Memo, bits_of(cell)));
            }
        });
        memos
            .iter()
            .filter_map(Value::as_memo)
            .for_each(|memo| drop(memo.replace(MemoState::Running, Value::VOID)));
    }
}
