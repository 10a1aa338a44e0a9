//! Limits, and the meter through which a run notices them.
//!
//! Calls, loop iterations and the work of long built-ins all count down one number. Fuel is handed
//! to that counter in slices, and everything else (the interrupt flag, the deadline, memory) is
//! looked at only when a slice runs out. So all the limits together cost one subtraction.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use foldhash::quality::FixedState;

use crate::fault::{Fault, Limit};
use crate::value::Heap;

/// The limits on the size of things.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes of values, stacks and code.
    pub memory: usize,
    /// Unfinished calls.
    pub call_depth: usize,
    /// Items on the stack.
    pub stack_depth: usize,
    /// Brackets and blocks around one another in source, and in data crossing to the host.
    pub nesting: usize,
    /// Bits in one integer.
    pub integer_bits: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            memory: 1 << 30,
            call_depth: 10_000_000,
            stack_depth: 20_000_000,
            nesting: 10_000,
            integer_bits: 1 << 22,
        }
    }
}

/// A prime, so that the places where slices end, which the JIT samples, do not fall into a pattern.
const SLICE: i64 = 1021;

const MAX_OVERDRAFT: i64 = 1 << 26;

/// Fuel, the deadline and the interrupt flag.
#[derive(Clone)]
pub struct Meter {
    /// What is left of the current slice. Both engines count it down directly.
    pub(crate) slice: i64,
    /// The fuel beyond the current slice.
    reserve: i64,
    /// Whether running out of fuel pauses the run instead of failing it.
    pub(crate) is_resumable: bool,
    /// Whether this run or one around it is resumable.
    pub(crate) may_overdraw: bool,
    /// A built-in or a callback cannot pause, so in a resumable run it may overdraw this much before it fails.
    overdraft: i64,
    /// When the run must have ended.
    pub deadline: Option<Instant>,
    /// Raised from any thread to stop the run. Whoever starts a run lowers it.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Meter {
    fn default() -> Self {
        Self {
            slice: SLICE,
            reserve: i64::MAX - SLICE,
            is_resumable: false,
            may_overdraw: false,
            overdraft: MAX_OVERDRAFT,
            deadline: None,
            interrupt: Arc::default(),
        }
    }
}

impl Meter {
    /// The time, unless the platform has no clock. WebAssembly in a browser has none.
    #[inline]
    pub fn now() -> Option<Instant> {
        (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
    }
    /// Replaces the remaining fuel. `u64::MAX` never runs out.
    ///
    /// The current slice goes on, so that many short runs are polled and sampled like one long one.
    #[inline]
    pub fn set_fuel(&mut self, fuel: u64) {
        let balance = i64::try_from(fuel).unwrap_or(i64::MAX);
        self.slice = self.slice.min(balance).max(0);
        self.reserve = balance - self.slice;
    }

    /// Lets a resumable run overdraw no more than this.
    pub fn limit_overdraft(&mut self, fuel: u64) {
        self.overdraft = fuel.min(MAX_OVERDRAFT as u64) as i64;
    }

    /// The remaining fuel.
    #[inline]
    pub fn fuel(&self) -> u64 {
        u64::try_from(self.balance()).unwrap_or(0)
    }

    /// The remaining fuel, which is negative after an overdraft.
    #[inline]
    pub fn balance(&self) -> i64 {
        self.reserve.saturating_add(self.slice)
    }

    /// Slices vary in length, since their ends are where hot code is sampled. Equal ones can keep
    /// in step with a loop, and always end inside the same built-in.
    fn hand_out(&mut self, balance: i64) {
        let jitter = FixedState::default().hash_one(balance) % 64;
        self.slice = balance.clamp(0, SLICE - jitter as i64);
        self.reserve = balance - self.slice;
    }

    /// Has the limits checked at the next call or round of a loop.
    pub(crate) fn end_slice(&mut self) {
        (self.reserve, self.slice) = (self.balance(), self.slice.min(0));
        self.reserve -= self.slice;
    }

    /// See [`Context::charge`](crate::Context::charge).
    #[inline(always)]
    pub(crate) fn charge(&mut self, work: usize, heap: &Heap) -> Result<(), Fault> {
        self.slice = self.slice.saturating_sub_unsigned(work as u64);
        if self.slice < 0 {
            self.poll_within_builtin(heap)
        } else {
            Ok(())
        }
    }

    /// Checks every limit and starts a new slice.
    pub(crate) fn poll(&mut self, heap: &Heap) -> Result<(), Fault> {
        self.poll_allowing(self.may_overdraw && !self.is_resumable, heap)
    }

    #[cold]
    pub(crate) fn poll_within_builtin(&mut self, heap: &Heap) -> Result<(), Fault> {
        self.poll_allowing(self.may_overdraw, heap)
    }

    /// Fails if the run has been interrupted or is past its deadline.
    #[inline]
    pub fn check_time(&self) -> Result<(), Fault> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(Limit::Interrupted.into());
        }
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Err(Limit::Deadline.into());
        }
        Ok(())
    }

    fn poll_allowing(&mut self, may_overdraw: bool, heap: &Heap) -> Result<(), Fault> {
        self.check_time()?;
        heap.check(0)?;
        if self.balance() < if may_overdraw { -self.overdraft } else { 0 } {
            return Err(Limit::Fuel.into());
        }
        self.hand_out(self.balance());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_end_at_every_place_in_a_loop() {
        for period in 2..20 {
            let (mut meter, heap) = (Meter::default(), Heap::default());
            let mut has_ended = vec![false; period];
            for place in (0..period).cycle().take(200 * SLICE as usize) {
                has_ended[place] |= meter.slice == 0;
                assert!(meter.charge(1, &heap).is_ok());
            }
            assert!(has_ended.iter().all(|&it| it), "{period}");
        }
    }
}
