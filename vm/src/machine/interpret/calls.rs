//! Calls and returns between bytecode frames.

use catbird_compiler::bytecode::UnitId;

use super::cursor::Cursor;
use crate::code::Address;
use crate::fault::Fault;
use crate::frames::{Flow, Frame, Next, SLOT_HEADROOM};
use crate::machine::Machine;
use crate::value::{List, Value};

impl Machine {
    pub(super) fn cursor(&mut self, address: Address) -> Cursor {
        assert!(
            self.frames.base + SLOT_HEADROOM <= self.frames.slots.len(),
            "a running frame has its slots"
        );
        Cursor {
            address,
            frame: self
                .frames
                .slots
                .as_mut_ptr()
                .wrapping_add(self.frames.base),
        }
    }

    /// Records which frame is on top, before anything outside the interpreter looks.
    #[inline(always)]
    pub(super) fn settle(&mut self, cursor: Cursor) {
        self.frames.base =
            (cursor.frame.addr() - self.frames.slots.as_ptr().addr()) / size_of::<Value>();
    }

    /// Pushes a frame for the call whose window operand is at `at`, and moves to the callee's slots.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(always)]
    pub(super) unsafe fn push_caller(&mut self, cursor: &mut Cursor, at: usize) {
        // SAFETY: as the caller promises.
        unsafe {
            self.frames.list.push(Frame::Caller(cursor.address.add(at)));
            cursor.frame = cursor.output(at);
        }
    }

    /// Moves to the start of a unit and pays for the call, unless the machine has to look first.
    #[inline(always)]
    pub(super) fn start_unit(&mut self, cursor: &mut Cursor, id: UnitId) -> bool {
        let unit = self.code.unit(id);
        cursor.address = unit.start();
        let is_ready = self.context.meter.slice > 0
            && self.frames.list.len() <= self.frames.room
            && cursor.frame.wrapping_add(SLOT_HEADROOM).cast_const()
                <= self.frames.slots.as_ptr_range().end
            && !unit.needs_attention.get();
        if is_ready {
            self.context.meter.slice -= 1;
        }
        is_ready
    }

    /// Fetches the `count` inputs at `at` into the exchange.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(always)]
    pub(super) unsafe fn gather(&mut self, cursor: Cursor, at: usize, count: usize) {
        for index in 0..count {
            // SAFETY: no instruction has more inputs than the exchange, which is empty, has places.
            unsafe {
                self.exchange
                    .as_mut_ptr()
                    .add(index)
                    .write(cursor.fetch(at + index))
            };
        }
    }

    /// Moves the first `count` values of the exchange to the start of the frame.
    ///
    /// # Safety
    /// See [`Cursor`].
    #[inline(always)]
    pub(super) unsafe fn scatter(&mut self, cursor: Cursor, count: usize) {
        for (index, value) in self.exchange[..count].iter_mut().enumerate() {
            // SAFETY: the frame has more slots than the exchange has places.
            unsafe { cursor.frame.add(index).write(value.take()) };
        }
    }

    /// Moves the first `count` values of the exchange to the stack.
    #[inline]
    pub(crate) fn push_exchange(&mut self, count: usize) -> Result<(), Fault> {
        let reserved = self.stack.reserve(count);
        for value in self.exchange[..count]
            .iter_mut()
            .map(Value::take_fresh)
            .filter(|_| reserved.is_ok())
        {
            // SAFETY: room was reserved.
            unsafe { self.stack.push_reserved(value) };
        }
        reserved
    }

    /// Pops the top frame if it is a caller that expects `count` results in its slots, and moves
    /// to it. The cursor is left just before the first of those outputs.
    ///
    /// # Safety
    /// The cursor's frame is the top one.
    #[inline(always)]
    pub(super) unsafe fn pop_caller(&mut self, cursor: &mut Cursor, count: usize) -> bool {
        let Some(&Frame::Caller(address)) = self.frames.list.last() else {
            return false;
        };
        let caller = Cursor {
            address,
            frame: cursor.frame,
        };
        // SAFETY: the address is of a window and a count, and the window's slots lie below this
        // frame. A caller's frame owns nothing, so it need not be dropped.
        unsafe {
            if caller.count(1) != count {
                return false;
            }
            self.frames.list.set_len(self.frames.list.len() - 1);
            *cursor = Cursor {
                address: address.add(2),
                frame: cursor
                    .frame
                    .byte_sub(caller.count(0) * (size_of::<Value>() / 2)),
            };
        }
        true
    }

    /// Returns the first `count` values of the exchange from the top frame, and tells whether that
    /// leads to bytecode.
    ///
    /// # Safety
    /// The cursor's frame is the top one.
    #[inline(always)]
    pub(super) unsafe fn deliver(
        &mut self,
        cursor: &mut Cursor,
        count: usize,
    ) -> Result<bool, Fault> {
        // SAFETY: as the caller promises; a caller that was popped has `count` outputs.
        unsafe {
            if !self.pop_caller(cursor, count) {
                self.push_exchange(count)?;
                return Ok(self.pop_caller(cursor, 0));
            }
            for (at, value) in self.exchange[..count].iter_mut().enumerate() {
                cursor.write(at, value.take());
            }
            cursor.advance(count);
        }
        Ok(true)
    }

    /// Returns the first `count` values of the exchange from the top frame.
    #[cfg(feature = "jit")]
    #[inline]
    pub(crate) fn return_from_exchange(&mut self, count: usize) -> Flow {
        let mut cursor = self.cursor(std::ptr::null());
        // SAFETY: the cursor's frame is the top one, and its address is not read.
        let leads_to_code = unsafe { self.deliver(&mut cursor, count) }?;
        self.settle(cursor);
        Ok(if leads_to_code {
            Next::Code(cursor.address)
        } else {
            Next::Return
        })
    }

    /// Goes on with a caller, just popped, whose callee left its results on the stack.
    pub(in crate::machine) fn resume_caller(&mut self, address: Address) -> Next {
        self.frames.base -= crate::frames::window_at(address);
        // The window is followed by a count of no outputs.
        Next::Code(address.wrapping_add(2))
    }

    /// Runs a quotation that broke its promise as any other, on the values in the exchange.
    #[cold]
    pub(crate) fn run_unpromised(&mut self, quotation: List, count: usize) -> Flow {
        self.code.statistics.bailouts += 1;
        self.frames
            .deoptimize_callers(&self.code, &mut self.stack, &self.context);
        self.push_exchange(count)?;
        Ok(Next::Call(quotation))
    }
}
