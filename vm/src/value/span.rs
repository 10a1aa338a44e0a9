//! Where a longer string has its bytes: in a part of a shared UTF-8 buffer.
//!
//! A buffer has spare room at its ends, and a span that touches the edge of the bytes in use may
//! grow into that room even when the buffer is shared, because no other span covers it. So building
//! a string from either end is linear.

use std::ops::Range;

use super::characters::{BLOCK, CharacterIndex};
use super::heap::{Heap, Pool};
use crate::limit::Limit;

/// The header of a buffer. Offsets count from the header's start, and the bytes follow it.
#[repr(C)]
struct Buffer {
    /// It cannot wrap, since each string takes a cell.
    strings: u32,
    size: u32,
    used: Range<u32>,
    /// Made when a character is first looked for by its index.
    index: Option<Box<CharacterIndex>>,
}

const HEADER: usize = size_of::<Buffer>();

/// What an index of a whole buffer counts as.
fn index_bytes(buffer: &Buffer) -> usize {
    buffer.size as usize / BLOCK * size_of::<u32>()
}

/// Whole characters among the bytes in use, which never change. Every method needs a live buffer.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Span {
    pub buffer: *mut u8,
    pub start: u32,
    pub end: u32,
}

#[allow(
    clippy::missing_safety_doc,
    reason = "the type's contract covers them all"
)]
impl Span {
    /// All of a new buffer that no string counts on yet, with so much room before and after.
    pub(super) fn new(heap: &Heap, parts: [&str; 2], room: (usize, usize)) -> Result<Self, Limit> {
        let start = HEADER + room.0;
        let end = start + parts[0].len() + parts[1].len();
        let size = u32::try_from(end + room.1).map_err(|_| Limit::Memory)?;
        heap.check(size as usize)?;
        let buffer = heap.pool().take_block(size as usize)?;
        // SAFETY: the buffer is fresh and has room for the header and both parts.
        unsafe {
            buffer.cast::<Buffer>().write(Buffer {
                strings: 0,
                size,
                used: start as u32..end as u32,
                index: None,
            });
            buffer
                .add(start)
                .copy_from_nonoverlapping(parts[0].as_ptr(), parts[0].len());
            buffer
                .add(start + parts[0].len())
                .copy_from_nonoverlapping(parts[1].as_ptr(), parts[1].len());
        }
        Ok(Self {
            buffer,
            start: start as u32,
            end: end as u32,
        })
    }

    #[inline(always)]
    unsafe fn header<'a>(self) -> &'a mut Buffer {
        // SAFETY: the buffer is live, and no borrow of its header outlasts a method of this module.
        unsafe { &mut *self.buffer.cast() }
    }

    #[inline(always)]
    pub(super) unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: as the type says.
        unsafe {
            std::slice::from_raw_parts(
                self.buffer.add(self.start as usize),
                (self.end - self.start) as usize,
            )
        }
    }

    #[inline(always)]
    pub(super) unsafe fn retain(self) {
        // SAFETY: as the type says.
        unsafe { self.header() }.strings += 1;
    }

    /// Gives up one string's count of a buffer from this pool.
    pub(super) unsafe fn release(self, pool: &Pool) {
        // SAFETY: the buffer was taken with this size, and goes only when no string is left.
        unsafe {
            let header = self.header();
            header.strings -= 1;
            if header.strings == 0 {
                let (index, size) = (
                    header.index.take().map_or(0, |_| index_bytes(header)),
                    header.size as usize,
                );
                pool.account.remove(index);
                pool.give_back(self.buffer, size);
            }
        }
    }

    /// Calls `find` with the buffer's index, the bytes that it covers, and this span's range in
    /// them. Adds the bytes that had to be indexed for that to `work`.
    pub(super) unsafe fn with_index(
        self,
        pool: &Pool,
        work: &mut usize,
        find: impl FnOnce(&CharacterIndex, &[u8], Range<usize>) -> usize,
    ) -> usize {
        // SAFETY: as the type says.
        let header = unsafe { self.header() };
        if header.index.is_none() {
            pool.account.add(index_bytes(header));
        }
        header.index.take_if(|index| index.origin > self.start);
        let index = header
            .index
            .get_or_insert_with(|| Box::new(CharacterIndex::new(header.used.start)));
        // SAFETY: bytes that were once in use stay so.
        let bytes = unsafe {
            Self {
                start: index.origin,
                end: header.used.end,
                ..self
            }
            .bytes()
        };
        *work += index.extend(bytes);
        find(
            index,
            bytes,
            (self.start - index.origin) as usize..(self.end - index.origin) as usize,
        )
    }

    /// The span followed by the first `length` of the bytes, if there is room for them all.
    #[inline(always)]
    pub(super) unsafe fn append(self, bytes: &[u8], length: usize) -> Option<Self> {
        // SAFETY: the bytes written lie within the buffer, and past all that is in use.
        unsafe {
            let header = self.header();
            (self.end == header.used.end && bytes.len() <= (header.size - self.end) as usize).then(
                || {
                    self.buffer
                        .add(self.end as usize)
                        .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                    header.used.end += length as u32;
                    Self {
                        end: header.used.end,
                        ..self
                    }
                },
            )
        }
    }

    /// The span preceded by the last `length` of the bytes, if there is room for them all.
    #[inline(always)]
    pub(super) unsafe fn prepend(self, bytes: &[u8], length: usize) -> Option<Self> {
        // SAFETY: the bytes written lie after the header, and before all that is in use.
        unsafe {
            let header = self.header();
            (self.start == header.used.start && bytes.len() <= self.start as usize - HEADER).then(
                || {
                    self.buffer
                        .add(self.start as usize - bytes.len())
                        .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                    header.used.start -= length as u32;
                    Self {
                        start: header.used.start,
                        ..self
                    }
                },
            )
        }
    }

    /// The unused bytes before and after those in use.
    pub(super) unsafe fn spare_ends(self) -> (usize, usize) {
        // SAFETY: as the type says.
        let header = unsafe { self.header() };
        (
            header.used.start as usize - HEADER,
            (header.size - header.used.end) as usize,
        )
    }
}
