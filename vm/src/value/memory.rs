//! Accounting for the memory limit, which covers everything one machine holds.

use std::cell::Cell;
use std::rc::Rc;

use super::Heap;
use crate::limit::Limit;

/// No limit is higher, so that the references to one cell stay well below 2^32.
pub(crate) const MAX_MEMORY: u64 = 56 << 30;

#[derive(Default)]
pub(crate) struct Account {
    used: Cell<usize>,
    pub limit: Cell<Option<usize>>,
}

impl Account {
    pub fn used(&self) -> usize {
        self.used.get()
    }

    pub fn add(&self, bytes: usize) {
        self.used.set(self.used() + bytes);
    }

    pub fn remove(&self, bytes: usize) {
        self.used.set(self.used() - bytes);
    }

    #[inline]
    pub fn fits(&self, bytes: usize) -> bool {
        self.used().saturating_add(bytes) <= self.limit.get().unwrap_or(isize::MAX as usize)
    }
}

/// Bytes that count against the memory limit until this is dropped.
pub struct Reservation {
    account: Rc<Account>,
    bytes: usize,
}

impl Reservation {
    /// A reservation of nothing yet.
    pub fn empty(heap: &Heap) -> Self {
        Self {
            account: heap.account().clone(),
            bytes: 0,
        }
    }

    /// How many bytes are reserved.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Changes the amount, failing if that would pass the limit.
    pub fn resize(&mut self, heap: &Heap, bytes: usize) -> Result<(), Limit> {
        if bytes > self.bytes {
            heap.check(bytes - self.bytes)?;
        }
        self.record(bytes);
        Ok(())
    }

    /// Changes the amount for memory already taken. The next poll notices an excess.
    pub fn record(&mut self, bytes: usize) {
        self.account.remove(self.bytes);
        self.account.add(bytes);
        self.bytes = bytes;
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.remove(self.bytes);
    }
}
