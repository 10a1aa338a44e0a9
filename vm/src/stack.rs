//! The Joy stack: an array of recent items on top of a list, the cellar.
//!
//! Joy's tests put the whole stack back, and `stack` and `unstack` trade it for a list. All three
//! are cheap here: saving moves the array into the cellar and shares that list, and restoring makes
//! a list the cellar. Items come back up one at a time as they are needed. An item is moved down
//! once for each time it was pushed or brought up, so the stack is never copied.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use crate::fault::{Cause, Fault, Limit};
use crate::value::Reservation;
use crate::value::{Heap, List, Ref, Value};

/// The stack that programs work on.
pub struct Stack {
    /// The parts of a `Vec`, kept as pointers because compiled code pushes and pops through them.
    pub(crate) bottom: *mut Value,
    pub(crate) top: *mut Value,
    /// Where pushing must stop to grow the array or check the limit; never below `top`.
    pub(crate) end: *mut Value,
    capacity: usize,
    cellar: List,
    /// How many items have gone down since the cellar was last counted, plus that count.
    cellar_estimate: usize,
    limit: usize,
    memory: Reservation,
    heap: Heap,
}

impl Stack {
    pub(crate) fn new(heap: &Heap) -> Self {
        let bottom = std::ptr::dangling_mut();
        Self {
            bottom,
            top: bottom,
            end: bottom,
            capacity: 0,
            cellar: List::EMPTY,
            cellar_estimate: 0,
            limit: usize::MAX,
            memory: Reservation::empty(heap),
            heap: heap.clone(),
        }
    }

    pub(crate) fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
        self.end = self.top;
    }

    /// How many items are in the array.
    #[inline(always)]
    pub fn height(&self) -> usize {
        // SAFETY: both point into one array, `top` not below `bottom`.
        unsafe { self.top.offset_from_unsigned(self.bottom) }
    }

    /// The items in the array, bottom first. [`Stack::require`] brings enough of them there.
    #[inline(always)]
    pub fn recent(&mut self) -> &mut [Value] {
        // SAFETY: the items below `top` are initialized and ours.
        unsafe { std::slice::from_raw_parts_mut(self.bottom, self.height()) }
    }

    fn with_array(&mut self, change: impl FnOnce(&mut Vec<Value>, &mut List, &Heap)) {
        // SAFETY: these are the parts of a `Vec`, and are replaced by its new parts below. The
        // changes made here cannot panic.
        let mut array = ManuallyDrop::new(unsafe {
            Vec::from_raw_parts(self.bottom, self.height(), self.capacity)
        });
        change(&mut array, &mut self.cellar, &self.heap);
        (self.bottom, self.capacity) = (array.as_mut_ptr(), array.capacity());
        self.top = self.bottom.wrapping_add(array.len());
        self.memory.record(self.capacity * size_of::<Value>());
        self.place_end();
    }

    #[inline]
    fn place_end(&mut self) {
        let allowed = self
            .limit
            .saturating_sub(self.cellar_estimate)
            .min(self.capacity);
        self.end = self.bottom.wrapping_add(allowed).max(self.top);
    }

    /// Makes room for `count` more items, within the limits.
    #[inline(always)]
    pub fn reserve(&mut self, count: usize) -> Result<(), Fault> {
        // SAFETY: both point into one array, `end` not below `top`.
        if unsafe { self.end.offset_from_unsigned(self.top) } >= count {
            Ok(())
        } else {
            self.grow(count)
        }
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<(), Fault> {
        let wanted = self.height().saturating_add(count);
        if wanted.saturating_add(self.cellar_estimate) > self.limit {
            self.cellar_estimate = self.cellar.items().count();
            if wanted.saturating_add(self.cellar_estimate) > self.limit {
                return Err(Limit::StackDepth.into());
            }
        }
        let capacity = if wanted > self.capacity {
            wanted.max(self.capacity * 2).max(32)
        } else {
            self.capacity
        };
        self.heap
            .check((capacity - self.capacity).saturating_mul(size_of::<Value>()))?;
        self.with_array(|array, _, _| array.reserve_exact(capacity - array.len()));
        Ok(())
    }

    /// # Safety
    /// Room for the item has been reserved.
    #[inline(always)]
    pub(crate) unsafe fn push_reserved(&mut self, value: Value) {
        // SAFETY: `top` is below `end`.
        unsafe {
            self.top.write(value);
            self.top = self.top.add(1);
        }
    }

    /// Pushes an item.
    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Result<(), Fault> {
        self.reserve(1)?;
        // SAFETY: room was just reserved.
        unsafe { self.push_reserved(value) };
        Ok(())
    }

    /// Pushes an item that the program already holds, so that no limit can refuse it.
    pub(crate) fn put_back(&mut self, value: Value) {
        self.with_array(|array, _, _| array.push(value));
    }

    /// Pops the top item.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Value> {
        if self.top == self.bottom {
            return self.cellar.pop();
        }
        // SAFETY: the item below `top` is initialized, and lowering `top` gives it up.
        unsafe {
            self.top = self.top.sub(1);
            Some((*self.top).take_fresh())
        }
    }

    /// Whether there are at least `count` items.
    #[inline(always)]
    pub fn has(&self, count: usize) -> bool {
        self.height() >= count || self.cellar.items().nth(count - self.height() - 1).is_some()
    }

    /// The top `count` items, bottom first, or the fault that there are fewer.
    #[inline(always)]
    pub fn require(&mut self, count: usize) -> Result<&mut [Value], Fault> {
        if self.height() < count {
            self.bring_up(count)?;
        }
        let recent = self.recent();
        let start = recent.len() - count;
        Ok(&mut recent[start..])
    }

    fn bring_up(&mut self, count: usize) -> Result<(), Fault> {
        if !self.has(count) {
            return Err(Cause::Underflow {
                needed: count,
                found: self.items().count(),
            }
            .into());
        }
        self.with_array(|array, cellar, _| {
            array.reverse();
            array.resize_with(count, || cellar.pop().unwrap_or_default());
            array.reverse();
        });
        Ok(())
    }

    /// Every item, top first.
    pub fn items(&self) -> impl Iterator<Item = Ref<'_>> {
        // SAFETY: the items below `top` are initialized and ours.
        let recent = unsafe { std::slice::from_raw_parts(self.bottom, self.height()) };
        recent
            .iter()
            .rev()
            .map(Value::borrow)
            .chain(self.cellar.items())
    }

    /// The whole stack as a list, top first. The stack keeps its items.
    #[inline]
    pub fn save(&mut self) -> List {
        let height = self.height();
        if height > 0 {
            self.top = self.bottom;
            for index in 0..height {
                // SAFETY: the item is initialized, and lowering `top` gave it up.
                self.cellar
                    .push(&self.heap, unsafe { self.bottom.add(index).read() });
            }
            self.cellar_estimate += height;
            self.place_end();
        }
        self.cellar.clone()
    }

    /// Makes `items`, top first, the whole stack.
    #[inline]
    pub fn restore(&mut self, items: List) {
        while self.top != self.bottom {
            self.pop();
        }
        self.cellar = items;
    }

    /// Gives back the memory of a deep stack that is gone.
    #[inline]
    pub(crate) fn shrink(&mut self) {
        if self.capacity > 4 * self.height().max(1024) {
            self.with_array(|array, _, _| array.shrink_to(1024));
        }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a `Vec`, and are not used again.
        drop(unsafe { Vec::from_raw_parts(self.bottom, self.height(), self.capacity) });
    }
}
