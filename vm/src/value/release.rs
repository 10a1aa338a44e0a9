//! Counting references to cells, and freeing them without recursion.

use std::ptr;

use super::heap::{Cell, Pool};
use super::{Tag, bits_of, boxed, cell_at, text, vector};

/// # Safety
/// `cell` is live.
#[inline(always)]
pub(super) unsafe fn retain(cell: *mut Cell) {
    // SAFETY: as the caller promises. The count cannot wrap: every reference, a host's too, counts
    // 16 bytes against a limit of at most `MAX_MEMORY`.
    unsafe { (*cell).count += 1 }
}

/// # Safety
/// The caller owns one count of `cell`, and gives it up.
#[inline(always)]
unsafe fn was_last(cell: *mut Cell) -> bool {
    // SAFETY: the count keeps the cell live.
    unsafe {
        (*cell).count -= 1;
        (*cell).count == 0
    }
}

/// # Safety
/// The caller owns one count of `cell`, which is of the kind `tag`, and gives it up.
#[inline(always)]
pub(super) unsafe fn release(tag: Tag, cell: *mut Cell) {
    // SAFETY: as the caller promises; a cell whose last count went is ours to free.
    unsafe {
        if was_last(cell) {
            free(tag, cell);
        }
    }
}

/// Frees `cell` and all that only it refers to. When a dead node's head dies too, the node itself
/// remembers the tail still to be released, so the walk needs no memory of its own.
///
/// # Safety
/// Nothing refers to `cell`, which is of the kind `tag`.
#[inline(never)]
unsafe extern "C" fn free(mut tag: Tag, mut cell: *mut Cell) {
    let mut postponed: *mut Cell = ptr::null_mut();
    // SAFETY: each cell visited has just lost its last count, so it is ours, and it owned one count
    // of its head and its tail.
    unsafe {
        loop {
            let mut tail = ptr::null_mut();
            if matches!(tag, Tag::List | Tag::Gatherer | Tag::Memo) {
                let (head_tag, head) = ((*cell).head_tag(), cell_at((*cell).head));
                tail = (*cell).tail;
                if head_tag >= Tag::List && !head.is_null() && was_last(head) {
                    if tail.is_null() {
                        Pool::recycle(cell);
                    } else {
                        ((*cell).head, (*cell).tail) = (bits_of(postponed), tail);
                        postponed = cell;
                    }
                    (tag, cell) = (head_tag, head);
                    continue;
                }
                Pool::recycle(cell);
            } else if tag == Tag::Text {
                text::release_buffer(cell);
                Pool::recycle(cell);
            } else if tag >= Tag::Vector {
                free_vector(cell);
            } else {
                free_leaf(tag, cell);
            }
            while tail.is_null() || !was_last(tail) {
                if postponed.is_null() {
                    return;
                }
                let node = postponed;
                (postponed, tail) = (cell_at((*node).head), (*node).tail);
                Pool::recycle(node);
            }
            (tag, cell) = (Tag::List, tail);
        }
    }
}

/// # Safety
/// As for [`free`], with a big integer or an object.
#[inline(never)]
unsafe fn free_leaf(tag: Tag, cell: *mut Cell) {
    // SAFETY: the tag tells what the cell owns, and that is taken out once, before recycling.
    unsafe {
        match tag {
            Tag::BigInteger => drop(Box::from_raw(boxed::big_integer(cell))),
            _ => Pool::of(cell).drop_object(boxed::object(cell).read()),
        }
        Pool::recycle(cell);
    }
}

/// # Safety
/// As for [`free`], with a vector or a dictionary.
#[inline(never)]
unsafe fn free_vector(cell: *mut Cell) {
    const MAX_DEPTH: u32 = 16;
    // SAFETY: each cell has lost its last count, and is emptied once. The pool outlives `cell`.
    unsafe {
        let pool = Pool::of(cell);
        let depth = pool.vector_depth.get();
        if depth == MAX_DEPTH {
            return pool.doomed_vectors.borrow_mut().push(cell);
        }
        pool.vector_depth.set(depth + 1);
        vector::release_contents(cell);
        let next = || pool.doomed_vectors.borrow_mut().pop();
        while depth == 0
            && let Some(waiting) = next()
        {
            free_vector(waiting);
        }
        pool.vector_depth.set(depth);
        Pool::recycle(cell);
    }
}
