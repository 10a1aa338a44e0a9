//! The closures and suspensions of [procedures](catbird_compiler::bytecode::procedure).
//!
//! Either is a chain of cells, one for each argument, with the procedure's number as the mark of the
//! first. Only the first is ever shared. A suspension is a closure under the tag of a memo, and when it
//! has run its first cell holds the result, as any memo's does.

use std::mem::ManuallyDrop;
use std::ptr;

use catbird_compiler::bytecode::procedure::{MAX_ARGUMENTS, Procedure};

use super::heap::{Cell, Heap, MARK_SHIFT};
use super::{Items, MemoState, Tag, Value, bits_of, cell_at, release};

/// The number of procedures that marks can tell apart.
pub(crate) const MAX_PROCEDURES: u32 = MemoState::Evaluated as u32;

/// A suspension that is being evaluated, and that something else may need too.
pub(crate) struct Running(*mut Cell);

impl Running {
    /// Gives it its value.
    #[inline(always)]
    pub fn finish(self, value: &Value) {
        let cell = ManuallyDrop::new(self).0;
        // SAFETY: we own one count of the cell, which holds nothing.
        unsafe {
            if (*cell).count == 1 {
                return drop(Self(cell));
            }
            let (tag, bits) = value.clone().into_parts();
            (*cell).count -= 1;
            (*cell).info = tag as u32 | (MemoState::Evaluated as u32) << MARK_SHIFT;
            (*cell).head = bits;
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // SAFETY: we own one count of the cell.
        unsafe { release::release(Tag::Memo, self.0) }
    }
}

impl Heap {
    /// A procedure with its first arguments, as a closure or, under [`Tag::Memo`], a suspension.
    ///
    /// # Panics
    /// If there are none, or too many.
    #[inline]
    pub fn close<const N: usize>(
        &self,
        tag: Tag,
        procedure: Procedure,
        mut arguments: [Value; N],
    ) -> Value {
        assert!((1..MAX_ARGUMENTS).contains(&N) && matches!(tag, Tag::List | Tag::Memo));
        assert!(procedure.0 < MAX_PROCEDURES);
        self.chain(tag, procedure, N, |slot| arguments[N - 1 - slot].take())
    }

    /// The same from the values of so many slots, at least one, which are asked for in order.
    #[inline(always)]
    pub(crate) fn chain(
        &self,
        tag: Tag,
        procedure: Procedure,
        count: usize,
        mut value: impl FnMut(usize) -> Value,
    ) -> Value {
        // SAFETY: free cells are ours, and are linked already. `value` neither allocates nor frees.
        unsafe {
            let free = &self.pool().free;
            let first = if free.get().is_null() {
                self.more_cells()
            } else {
                free.get()
            };
            let (mut cell, mut mark, mut slot) = (first, procedure.0 << MARK_SHIFT, 0);
            loop {
                let (head_tag, head) = value(slot).into_parts();
                ((*cell).count, (*cell).info, (*cell).head) = (1, head_tag as u32 | mark, head);
                (mark, slot) = (0, slot + 1);
                if slot == count {
                    break;
                }
                if (*cell).tail.is_null() {
                    (*cell).tail = self.more_cells();
                }
                cell = (*cell).tail;
            }
            free.set(std::mem::replace(&mut (*cell).tail, ptr::null_mut()));
            Value::scalar(tag, bits_of(first))
        }
    }

    /// Gives a new free list in place of one that is used up.
    #[cold]
    fn more_cells(&self) -> *mut Cell {
        self.pool().free.set(ptr::null_mut());
        let first = self.allocate(0, 0, ptr::null_mut());
        // SAFETY: the cell is new.
        unsafe { (*first).tail = self.pool().free.get() };
        first
    }

    /// Moves what a chain holds to the slots from `top` on, and frees it.
    ///
    /// # Safety
    /// The caller owns the chain alone, and there are slots enough, which hold nothing.
    #[inline(always)]
    unsafe fn empty_into(&self, first: *mut Cell, top: &mut *mut Value) {
        // SAFETY: as the caller promises. The cells are linked as those of the free list are.
        unsafe {
            let mut cell = first;
            loop {
                top.write(Value::scalar((*cell).head_tag(), (*cell).head));
                *top = top.add(1);
                if (*cell).tail.is_null() {
                    break;
                }
                cell = (*cell).tail;
            }
            (*cell).tail = self.pool().free.replace(first);
        }
    }

    /// Puts the arguments of a closure in the slots from `top` on, and moves `top` past them.
    ///
    /// # Safety
    /// It is a closure of this heap, and there are slots enough, which hold nothing.
    #[inline(always)]
    pub(crate) unsafe fn open_closure(&self, closure: Value, top: &mut *mut Value) -> Procedure {
        let first = cell_at(closure.into_parts().1);
        // SAFETY: as the caller promises. We own one count of the first cell.
        unsafe {
            let procedure = Procedure((*first).info >> MARK_SHIFT);
            if (*first).count == 1 {
                self.empty_into(first, top);
            } else {
                (*first).count -= 1;
                for argument in Items::at(first) {
                    top.write(argument.to_value());
                    *top = top.add(1);
                }
            }
            procedure
        }
    }

    /// The same for a suspension that has not run, which is left empty. Gives it back if it is shared.
    ///
    /// # Safety
    /// As for [`Self::open_closure`].
    #[inline(always)]
    pub(crate) unsafe fn open_suspension(
        &self,
        suspension: Value,
        top: &mut *mut Value,
    ) -> (Procedure, Option<Running>) {
        let first = cell_at(suspension.into_parts().1);
        // SAFETY: as the caller promises. Nothing looks into a suspension that has not run, and none
        // can reach itself, so nothing sees this one until it has its value.
        unsafe {
            let procedure = Procedure((*first).info >> MARK_SHIFT);
            if (*first).count == 1 {
                self.empty_into(first, top);
                return (procedure, None);
            }
            top.write(Value::scalar((*first).head_tag(), (*first).head));
            *top = top.add(1);
            let rest = std::mem::replace(&mut (*first).tail, ptr::null_mut());
            (*first).info = Tag::Void as u32;
            if !rest.is_null() {
                self.empty_into(rest, top);
            }
            (procedure, Some(Running(first)))
        }
    }
}

impl Value {
    /// The arguments of a closure of this procedure, the last first.
    #[inline(always)]
    pub fn as_closure(&self, procedure: Procedure) -> Option<Items<'_>> {
        self.as_list().filter(|items| items.mark().0 == procedure.0)
    }

    /// A copy, as [`Self::take_fresh`] moves.
    #[inline(always)]
    pub(crate) fn clone_fresh(&self) -> Self {
        // SAFETY: it is a reference.
        let copy = ManuallyDrop::new(Self::scalar(self.tag, unsafe {
            ptr::read_volatile(&self.bits)
        }));
        (*copy).clone()
    }

    /// Whether it is a suspension that has its value.
    #[inline(always)]
    pub(crate) fn is_evaluated_memo(&self) -> bool {
        // SAFETY: `self` keeps the cell alive.
        self.tag == Tag::Memo
            && unsafe { (*cell_at(self.bits)).info } >> MARK_SHIFT == MemoState::Evaluated as u32
    }

    /// The value of a suspension that has one. Anything else is left as it is.
    #[inline(always)]
    pub fn settled(self) -> Self {
        match self.as_memo() {
            Some(memo) if self.is_evaluated_memo() => memo.contents(),
            _ => self,
        }
    }
}
