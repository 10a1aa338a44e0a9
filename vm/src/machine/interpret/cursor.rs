//! Unchecked access to an instruction's operands and the frame's slots.
//!
//! Every method relies on what the compiler and the machine guarantee: the cursor is at an
//! instruction of a live unit; `at` is the offset of an operand of the named kind in it; and the
//! frame has [`SLOT_HEADROOM`](crate::frames::SLOT_HEADROOM) initialized slots, so any
//! operand byte names one. A slot that is written holds nothing to release, or it would leak.

use crate::code::Address;
use crate::seen::Seen;
use crate::value::{BITS_OFFSET, Tag, Value};

#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub address: Address,
    pub frame: *mut Value,
}

#[allow(
    clippy::missing_safety_doc,
    reason = "the module's contract covers them all"
)]
impl Cursor {
    #[inline(always)]
    pub unsafe fn read<T>(self, at: usize) -> T {
        // SAFETY: the operand lies within the instruction, and has this type.
        unsafe { self.address.add(at).cast::<T>().read_unaligned() }
    }

    #[inline(always)]
    pub unsafe fn count(self, at: usize) -> usize {
        // SAFETY: as the module says.
        unsafe { self.read::<u8>(at) }.into()
    }

    /// The slot of an output, or the start of a window.
    #[inline(always)]
    pub unsafe fn output(self, at: usize) -> *mut Value {
        // SAFETY: the byte is twice the number of a slot of the frame.
        unsafe {
            self.frame
                .byte_add(self.count(at) * (size_of::<Value>() / 2))
        }
    }

    #[inline(always)]
    pub unsafe fn input<'a>(self, at: usize) -> &'a mut Value {
        // SAFETY: as for an output. Callers never hold two such borrows at once.
        unsafe {
            &mut *self
                .frame
                .byte_add((self.count(at) & !1) * (size_of::<Value>() / 2))
        }
    }

    /// A copy of an input's tag and bits, which must not be dropped or outlive the input.
    #[inline(always)]
    pub unsafe fn peek(self, at: usize) -> std::mem::ManuallyDrop<Value> {
        // SAFETY: as the module says.
        unsafe {
            let value = self.input(at);
            std::mem::ManuallyDrop::new(Value::from_parts(value.tag(), value.bits()))
        }
    }

    #[inline(always)]
    pub unsafe fn literal(self, at: usize) -> std::mem::ManuallyDrop<Value> {
        // SAFETY: as the module says.
        std::mem::ManuallyDrop::new(i64::from(unsafe { self.read::<i32>(at) }).into())
    }

    /// An input's payload as a float. Loading it as one spares a slow move between register files.
    #[inline(always)]
    pub unsafe fn float(self, at: usize) -> f64 {
        // SAFETY: as the module says. The read is volatile so that it is not merged with `peek`'s.
        unsafe {
            std::ptr::from_ref(self.input(at))
                .byte_add(BITS_OFFSET)
                .cast::<f64>()
                .read_volatile()
        }
    }

    #[inline(always)]
    pub unsafe fn is_last_use(self, at: usize) -> bool {
        // SAFETY: as the module says.
        unsafe { self.count(at) & 1 != 0 }
    }

    /// An input as an owned value: moved at its last use, else copied.
    #[inline(always)]
    pub unsafe fn fetch(self, at: usize) -> Value {
        // SAFETY: as the module says.
        unsafe {
            if self.is_last_use(at) {
                self.input(at).take_fresh()
            } else {
                self.input(at).clone()
            }
        }
    }

    /// Releases an input if this was its last use.
    #[inline(always)]
    pub unsafe fn finish_with(self, at: usize) {
        // SAFETY: as the module says.
        unsafe {
            if self.is_last_use(at) {
                drop(self.input(at).take());
            }
        }
    }

    #[inline(always)]
    pub unsafe fn write(self, at: usize, value: impl Into<Value>) {
        // SAFETY: as the module says.
        unsafe { self.output(at).write(value.into()) }
    }

    /// Notes a type in the instruction's `Seen` operand, which always comes first.
    #[inline(always)]
    pub unsafe fn note(self, tag: Tag) {
        // SAFETY: as the module says.
        unsafe { self.note_class(Seen::of(tag)) }
    }

    #[inline(always)]
    pub unsafe fn note_class(self, class: Seen) {
        // SAFETY: as the module says.
        let seen = unsafe { &*self.address.add(1) };
        // A store would hold up the loads of the operands beside it.
        if seen.get() & class.0 != class.0 {
            std::hint::cold_path();
            seen.set(seen.get() | class.0);
        }
    }

    #[inline(always)]
    pub unsafe fn advance(&mut self, size: usize) {
        // SAFETY: an instruction that falls through has a successor.
        self.address = unsafe { self.address.add(size) };
    }

    /// Goes past an instruction that ends with a target, or to that target.
    #[inline(always)]
    pub unsafe fn branch(&mut self, size: usize, is_taken: bool) {
        // SAFETY: the target is an instruction of the same unit.
        unsafe {
            if is_taken {
                self.address = self
                    .address
                    .add(size)
                    .offset(self.read::<i16>(size - 2).into());
                // Keeps this a real branch: a conditional move would hide it from the predictor.
                std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
            } else {
                self.advance(size);
            }
        }
    }
}
