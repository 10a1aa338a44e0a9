//! Values whose cell is only a handle: big integers, objects and memoized quotations.

use std::any::Any;
use std::{fmt, ptr};

use num_bigint::BigInt;

use super::heap::{Cell, Heap, MARK_SHIFT};
use super::{Parts, Ref, Tag, Value, View, bits_of, cell_at};
use crate::limit::Limit;
use crate::value::Reservation;

/// A value of a type that the machine does not know: a file, or a host's object.
pub trait Object: Any {
    /// What error messages call the type.
    fn type_name(&self) -> &'static str;

    /// What `typeof` gives.
    fn type_code(&self) -> i64;

    /// Whether a test takes the object as false.
    fn is_null(&self) -> bool {
        false
    }

    /// What `size` gives, if it takes the object.
    fn size(&self) -> Option<usize> {
        None
    }

    /// The address of the thing that the object stands for, which tells whether two are the same.
    fn identity(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// A hash that equal objects share, if it is equal to any but itself.
    fn hash(&self) -> Option<u64> {
        None
    }

    /// Whether it is equal to another object, which need not be of its type.
    fn equals(&self, other: &dyn Object) -> bool {
        self.identity() == other.identity()
    }

    /// Writes the object as `put` shows it.
    fn write(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        write!(out, "<{}>", self.type_name())
    }

    /// Shows every value that it owns, but for those under a [`Hold`](super::Hold).
    fn show_parts(&self, _parts: &mut dyn Parts) {}
}

/// What tells an object's cell from any other.
pub(super) const OBJECT_INFO: u32 = Tag::Object as u32 | 0x80;

/// # Safety
/// `cell` is a live big integer.
pub(super) unsafe fn big_integer(cell: *mut Cell) -> *mut (BigInt, Reservation) {
    // SAFETY: as the caller promises.
    ptr::with_exposed_provenance_mut(unsafe { (*cell).head } as usize)
}

/// The box is stored over `head` and `tail`.
///
/// # Safety
/// `cell` is live.
pub(super) unsafe fn object(cell: *mut Cell) -> *mut Box<dyn Object> {
    const { assert!(size_of::<Box<dyn Object>>() <= size_of::<(u64, *mut Cell)>()) };
    // SAFETY: as the caller promises.
    unsafe { cell.byte_add(std::mem::offset_of!(Cell, head)).cast() }
}

impl Heap {
    /// An integer of any size, in its smallest representation.
    pub(crate) fn integer(&self, number: BigInt) -> Result<Value, Limit> {
        if let Ok(small) = i64::try_from(&number) {
            return Ok(small.into());
        }
        let digits = usize::try_from(number.bits() / 8).unwrap_or(usize::MAX / 2);
        let reservation = self.reserve(size_of::<(BigInt, Reservation)>() + digits)?;
        let address = Box::into_raw(Box::new((number, reservation))).expose_provenance();
        let cell = self.allocate(0, address as u64, ptr::null_mut());
        Ok(Value::scalar(Tag::BigInteger, bits_of(cell)))
    }

    /// Makes an object a value. One that can be large should hold a [`Reservation`].
    pub fn object(&self, contents: impl Object) -> Value {
        let cell = self.allocate(OBJECT_INFO, 0, ptr::null_mut());
        // SAFETY: the cell is fresh.
        unsafe { object(cell).write(Box::new(contents)) };
        Value::scalar(Tag::Object, bits_of(cell))
    }

    /// A memoized quotation that has not run yet.
    #[inline(always)]
    pub fn suspend(&self, quotation: Value) -> Value {
        let (tag, bits) = quotation.into_parts();
        Value::scalar(
            Tag::Memo,
            bits_of(self.allocate(tag as u32, bits, ptr::null_mut())),
        )
    }
}

impl<'a> Ref<'a> {
    /// The object, if the value is one of this type.
    pub fn as_object<T: Object>(self) -> Option<&'a T> {
        match self.view() {
            View::Object(object) => (object as &dyn Any).downcast_ref(),
            _ => None,
        }
    }
}

impl Value {
    /// The object, if the value is one of this type.
    pub fn as_object<T: Object>(&self) -> Option<&T> {
        self.borrow().as_object()
    }

    /// The object for changing in place, if it is of this type and has no other owner.
    pub fn as_unique_object<T: Object>(&mut self) -> Option<&mut T> {
        if self.tag != Tag::Object || self.is_shared() {
            return None;
        }
        // SAFETY: `self` is the only reference to the cell, and is borrowed exclusively.
        let object: &mut dyn Any = unsafe { &mut **object(cell_at(self.bits)) };
        object.downcast_mut()
    }

    /// Whether the value has a cell that something else refers to as well.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        // SAFETY: `self` keeps the cell alive.
        self.is_counted() && unsafe { (*cell_at(self.bits)).count } > 1
    }

    /// The value, if it is a memoized quotation.
    #[inline(always)]
    pub fn as_memo(&self) -> Option<Memo<'_>> {
        (self.tag == Tag::Memo).then_some(Memo(self))
    }
}

/// How far a memoized quotation has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum MemoState {
    /// It holds the quotation.
    Suspended,
    /// The quotation has been taken out to run, so that what it holds can be freed meanwhile.
    Running,
    /// A copy of the quotation has been started. That run may have stopped since.
    Entered = 3,
    /// It holds the result. No other kind of cell has this mark, so the heap can find these.
    Evaluated = 0xFF_FF02,
}

/// A memoized quotation: the one kind of cell that changes, so it never lends out its contents.
#[derive(Clone, Copy)]
pub struct Memo<'a>(&'a Value);

impl Memo<'_> {
    /// How far it has got.
    #[inline(always)]
    pub fn state(self) -> MemoState {
        // SAFETY: the borrowed value keeps the cell alive.
        match unsafe { (*cell_at(self.0.bits)).info } >> MARK_SHIFT {
            0 => MemoState::Suspended,
            1 => MemoState::Running,
            mark if mark == MemoState::Evaluated as u32 => MemoState::Evaluated,
            _ => MemoState::Entered,
        }
    }

    /// Gives a copy of the quotation, unless it is gone or was already entered in this `epoch`.
    pub fn enter(self, epoch: u16) -> Option<Value> {
        let mark = MemoState::Entered as u32 | u32::from(epoch) << 8;
        let quotation = self.contents();
        let is_unevaluated = matches!(self.state(), MemoState::Suspended | MemoState::Entered);
        // SAFETY: the borrowed value keeps the cell alive, and no borrow of it exists.
        let cell = unsafe { &mut *cell_at(self.0.bits) };
        (is_unevaluated && cell.info >> MARK_SHIFT != mark).then(|| {
            cell.info = quotation.tag as u32 | mark << MARK_SHIFT;
            quotation
        })
    }

    /// A copy of what it holds.
    #[inline(always)]
    pub fn contents(self) -> Value {
        // SAFETY: the borrowed value keeps the cell alive, and the cell its contents.
        let cell = unsafe { &*cell_at(self.0.bits) };
        Ref {
            tag: cell.head_tag(),
            bits: cell.head,
            owner: Default::default(),
        }
        .to_value()
    }

    /// Stores `contents`, and returns the old. A cycle made so lasts until the heap is dropped.
    #[inline(always)]
    pub fn replace(self, state: MemoState, contents: Value) -> Value {
        let (tag, bits) = contents.into_parts();
        // SAFETY: the cell is alive, and no borrow of its contents exists.
        let cell = unsafe { &mut *cell_at(self.0.bits) };
        let old = Value::scalar(cell.head_tag(), cell.head);
        (cell.info, cell.head) = (tag as u32 | (state as u32) << MARK_SHIFT, bits);
        old
    }
}
