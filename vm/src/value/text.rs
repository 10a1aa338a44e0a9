//! Strings: views of a shared UTF-8 buffer.
//!
//! `rest` and `drop` narrow a view without copying. A buffer has spare room at its ends, and a view
//! that touches the edge of the bytes in use may grow into that room even when the buffer is
//! shared, because no other view covers it. So building a string from either end is linear.

use std::mem::offset_of;
use std::ops::{Deref, Range};
use std::ptr;

use super::characters::{self, BLOCK, CharacterIndex};
use super::heap::{Cell, Heap, Pool};
use super::{Tag, Value, bits_of, cell_at};
use crate::limit::Limit;

/// The header of a buffer. Offsets count from the header's start, and the bytes follow it.
#[repr(C)]
struct Buffer {
    /// It cannot wrap, since each view takes a cell.
    views: u32,
    size: u32,
    used: Range<u32>,
    /// Made when a character is first looked for by its index.
    index: Option<Box<CharacterIndex>>,
}

const HEADER: usize = size_of::<Buffer>();

/// A [`Cell`] as a string uses it.
#[repr(C)]
pub(crate) struct TextCell {
    count: u32,
    /// Whether every character is known to be one byte.
    pub is_ascii: bool,
    /// Where a record last had this string as a key. It is only a guess.
    pub last_place: u8,
    pub is_name: bool,
    unused: u8,
    pub buffer: *mut u8,
    pub start: u32,
    pub end: u32,
}

const _: () = assert!(size_of::<TextCell>() <= size_of::<Cell>());
const _: () = assert!(offset_of!(TextCell, count) == offset_of!(Cell, count));

/// What an index of a whole buffer counts as.
fn index_bytes(buffer: &Buffer) -> usize {
    buffer.size as usize / BLOCK * size_of::<u32>()
}

/// # Safety
/// `cell` is a string that stays alive and unchanged for 'a.
#[inline(always)]
pub(super) unsafe fn as_str<'a>(cell: *mut Cell) -> &'a str {
    // SAFETY: a view covers whole characters within the bytes in use, which never change.
    unsafe {
        let view = &*cell.cast::<TextCell>();
        let start = view.buffer.add(view.start as usize);
        str::from_utf8_unchecked(std::slice::from_raw_parts(
            start,
            (view.end - view.start) as usize,
        ))
    }
}

/// # Safety
/// `cell` is a string that is being freed.
pub(super) unsafe fn release_buffer(cell: *mut Cell) {
    // SAFETY: the cell counts as one view of a buffer that was taken with this size.
    unsafe {
        let buffer = (*cell.cast::<TextCell>()).buffer.cast::<Buffer>();
        (*buffer).views -= 1;
        if (*buffer).views == 0 {
            let index = (*buffer).index.take().map_or(0, |_| index_bytes(&*buffer));
            let (pool, size) = (Pool::of(cell), (*buffer).size as usize);
            pool.account.remove(size + index);
            pool.blocks.give_back(buffer.cast(), size);
        }
    }
}

/// An owned string.
#[derive(Clone)]
pub struct Text(Value);

impl Heap {
    /// A copy of `text`.
    pub fn text(&self, text: &str) -> Result<Text, Limit> {
        self.joined_text([text, ""], text.is_ascii(), (0, 0))
    }

    fn joined_text(
        &self,
        parts: [&str; 2],
        is_ascii: bool,
        room: (usize, usize),
    ) -> Result<Text, Limit> {
        let start = HEADER + room.0;
        let end = start + parts[0].len() + parts[1].len();
        let size = u32::try_from(end + room.1).map_err(|_| Limit::Memory)?;
        self.check(size as usize)?;
        let buffer = self.pool().blocks.take(size as usize)?;
        self.account().add(size as usize);
        let used = start as u32..end as u32;
        // SAFETY: the buffer is fresh and has room for the header and both parts.
        unsafe {
            buffer.cast::<Buffer>().write(Buffer {
                views: 0,
                size,
                used: used.clone(),
                index: None,
            });
            buffer
                .add(start)
                .copy_from_nonoverlapping(parts[0].as_ptr(), parts[0].len());
            buffer
                .add(start + parts[0].len())
                .copy_from_nonoverlapping(parts[1].as_ptr(), parts[1].len());
            Ok(self.view_of(buffer, used, is_ascii))
        }
    }

    /// # Safety
    /// `range` covers whole characters in use in the live `buffer`.
    #[inline]
    unsafe fn view_of(&self, buffer: *mut u8, range: Range<u32>, is_ascii: bool) -> Text {
        let cell = self.allocate(0, 0, ptr::null_mut());
        let Range { start, end } = range;
        // SAFETY: the cell is fresh and large enough, and the buffer is live.
        unsafe {
            cell.cast::<TextCell>().write(TextCell {
                count: 1,
                is_ascii,
                last_place: 0,
                is_name: false,
                unused: 0,
                buffer,
                start,
                end,
            });
            (*buffer.cast::<Buffer>()).views += 1;
        }
        Text(Value::scalar(Tag::Text, bits_of(cell)))
    }
}

impl Text {
    #[inline(always)]
    fn cell(&self) -> &TextCell {
        // SAFETY: `self` keeps the cell alive, and it changes only through an owned `self`.
        unsafe { &*cell_at(self.0.bits).cast() }
    }

    /// # Safety
    /// `range` covers whole characters in use in this string's buffer.
    #[inline]
    unsafe fn with_range(self, heap: &Heap, range: Range<u32>, is_ascii: bool) -> Self {
        // SAFETY: as the caller promises; an unshared cell is ours to change.
        unsafe {
            if self.0.is_shared() {
                return heap.view_of(self.cell().buffer, range, is_ascii);
            }
            let view = &mut *cell_at(self.0.bits).cast::<TextCell>();
            (view.start, view.end, view.is_ascii) = (range.start, range.end, is_ascii);
        }
        self
    }

    /// Whether every character is known to be one byte. A part of a wider string may not know.
    #[inline(always)]
    pub fn is_known_ascii(&self) -> bool {
        self.cell().is_ascii
    }

    pub(super) fn is_shared(&self) -> bool {
        self.0.is_shared()
    }

    pub(super) fn into_name(self) -> Self {
        // SAFETY: `self` keeps the cell alive, and no borrow of it exists.
        unsafe { (*cell_at(self.0.bits).cast::<TextCell>()).is_name = true };
        self
    }

    /// Calls `find` with the buffer's index, the bytes that it covers, and this string's range in
    /// them. Adds the bytes that had to be indexed for that to `work`.
    fn with_index(
        &self,
        work: &mut usize,
        find: impl FnOnce(&CharacterIndex, &[u8], Range<usize>) -> usize,
    ) -> usize {
        let TextCell {
            buffer, start, end, ..
        } = *self.cell();
        // SAFETY: the buffer and its pool are live, and nothing else borrows its header.
        let (header, pool) = unsafe {
            (
                &mut *buffer.cast::<Buffer>(),
                Pool::of(cell_at(self.0.bits)),
            )
        };
        if header.index.is_none() {
            pool.account.add(index_bytes(header));
        }
        header.index.take_if(|index| index.origin > start);
        let index = header
            .index
            .get_or_insert_with(|| Box::new(CharacterIndex::new(header.used.start)));
        // SAFETY: bytes that were once in use stay so.
        let bytes = unsafe {
            std::slice::from_raw_parts(
                buffer.add(index.origin as usize),
                (header.used.end - index.origin) as usize,
            )
        };
        *work += index.extend(bytes);
        find(
            index,
            bytes,
            (start - index.origin) as usize..(end - index.origin) as usize,
        )
    }

    /// How many characters it has. The bytes that were read to tell are added to `work`.
    #[inline]
    pub fn size(&self, work: &mut usize) -> usize {
        match self.len() {
            length if self.is_known_ascii() => length,
            ..BLOCK => characters::count(self.as_bytes()),
            _ => self.with_index(work, |index, bytes, own| {
                index.count_before(bytes, own.end) - index.count_before(bytes, own.start)
            }),
        }
    }

    /// The byte offset of the character at `position`, or the length. Likewise for `work`.
    #[inline]
    pub fn offset(&self, position: usize, work: &mut usize) -> usize {
        match position.min(self.len()) {
            position if self.is_known_ascii() => position,
            position @ ..BLOCK => characters::offset(self.as_bytes(), position),
            position => self.with_index(work, |index, bytes, own| {
                index
                    .offset(bytes, index.count_before(bytes, own.start) + position)
                    .min(own.end)
                    - own.start
            }),
        }
    }

    /// The part at these byte offsets, without copying.
    ///
    /// # Panics
    /// Where indexing a `str` would.
    #[inline]
    pub fn slice(self, heap: &Heap, bytes: Range<usize>) -> Self {
        assert!(
            self.get(bytes.clone()).is_some(),
            "the range is not a part of the string"
        );
        let (start, is_ascii) = (self.cell().start, self.is_known_ascii());
        // SAFETY: the range was just checked.
        unsafe {
            self.with_range(
                heap,
                start + bytes.start as u32..start + bytes.end as u32,
                is_ascii,
            )
        }
    }

    /// The string followed by `suffix`.
    pub fn append(self, heap: &Heap, suffix: &str) -> Result<Self, Limit> {
        let TextCell {
            buffer, start, end, ..
        } = *self.cell();
        let is_ascii = self.is_known_ascii() && suffix.is_ascii();
        // SAFETY: the buffer is live. The bytes written lie within it and past all that is in use.
        unsafe {
            let header = buffer.cast::<Buffer>();
            if end == (*header).used.end && suffix.len() <= ((*header).size - end) as usize {
                buffer
                    .add(end as usize)
                    .copy_from_nonoverlapping(suffix.as_ptr(), suffix.len());
                (*header).used.end += suffix.len() as u32;
                return Ok(self.with_range(heap, start..(*header).used.end, is_ascii));
            }
        }
        let room = self.room_to_grow();
        heap.joined_text(
            [&self, suffix],
            is_ascii,
            (self.spare_ends().0.min(room), room),
        )
    }

    /// The string preceded by `prefix`.
    pub fn prepend(self, heap: &Heap, prefix: &str) -> Result<Self, Limit> {
        let TextCell {
            buffer, start, end, ..
        } = *self.cell();
        let is_ascii = self.is_known_ascii() && prefix.is_ascii();
        // SAFETY: the buffer is live. The bytes written lie after its header and before all in use.
        unsafe {
            let header = buffer.cast::<Buffer>();
            if start == (*header).used.start && prefix.len() <= start as usize - HEADER {
                let start = start - prefix.len() as u32;
                buffer
                    .add(start as usize)
                    .copy_from_nonoverlapping(prefix.as_ptr(), prefix.len());
                (*header).used.start = start;
                return Ok(self.with_range(heap, start..end, is_ascii));
            }
        }
        let room = self.room_to_grow();
        heap.joined_text(
            [prefix, &self],
            is_ascii,
            (room, self.spare_ends().1.min(room)),
        )
    }

    fn room_to_grow(&self) -> usize {
        self.len() / 2 + 32
    }

    /// The unused bytes before and after, which a copy keeps so that growth can alternate ends.
    fn spare_ends(&self) -> (usize, usize) {
        // SAFETY: the buffer is live.
        let header = unsafe { &*self.cell().buffer.cast::<Buffer>() };
        (
            header.used.start as usize - HEADER,
            (header.size - header.used.end) as usize,
        )
    }
}

impl Deref for Text {
    type Target = str;

    #[inline(always)]
    fn deref(&self) -> &str {
        // SAFETY: `self` keeps the cell alive, and it changes only through an owned `self`.
        unsafe { as_str(cell_at(self.0.bits)) }
    }
}

impl From<Text> for Value {
    #[inline(always)]
    fn from(text: Text) -> Self {
        text.0
    }
}

impl Value {
    /// The characters, if the value is a string.
    #[inline(always)]
    pub fn as_str(&self) -> Option<&str> {
        // SAFETY: `self` keeps the cell alive, and it changes only through its sole owner.
        (self.tag == Tag::Text).then(|| unsafe { as_str(cell_at(self.bits)) })
    }

    /// Takes the first character off a string that has no other owner, if it is of one byte.
    #[inline(always)]
    pub(crate) fn pop_ascii(&mut self) -> Option<char> {
        let first = *self
            .as_str()?
            .as_bytes()
            .first()
            .filter(|byte| byte.is_ascii() && !self.is_shared())?;
        // SAFETY: the cell is ours alone, and the view still starts at a whole character.
        unsafe { (*cell_at(self.bits).cast::<TextCell>()).start += 1 };
        Some(first.into())
    }

    #[inline(always)]
    fn text_cell(&self) -> Option<*mut TextCell> {
        (self.tag == Tag::Text).then(|| cell_at(self.bits).cast())
    }

    /// Whether it is one of the machine's [names](super::Names).
    #[inline(always)]
    pub(crate) fn is_name(&self) -> bool {
        // SAFETY: `self` keeps the cell alive.
        self.text_cell()
            .is_some_and(|cell| unsafe { (*cell).is_name })
    }

    /// See [`TextCell::last_place`].
    #[inline(always)]
    pub(crate) fn last_place(&self) -> Option<usize> {
        // SAFETY: `self` keeps the cell alive.
        self.text_cell()
            .map(|cell| unsafe { (*cell).last_place }.into())
    }

    #[inline(always)]
    pub(crate) fn set_last_place(&self, place: usize) {
        if let Some(cell) = self.text_cell() {
            // SAFETY: `self` keeps the cell alive, and no borrow of it outlasts a method of this module.
            unsafe { (*cell).last_place = place as u8 };
        }
    }

    /// The characters, if the value is a string that is known to have one byte for each.
    #[inline(always)]
    pub fn as_ascii(&self) -> Option<&[u8]> {
        // SAFETY: `self` keeps the cell alive.
        self.text_cell()
            .filter(|&cell| unsafe { (*cell).is_ascii })
            .and(self.as_str())
            .map(str::as_bytes)
    }

    /// A copy of the value, if it is a string.
    #[inline(always)]
    pub fn to_text(&self) -> Option<Text> {
        self.clone().take_text()
    }

    /// Moves the value out if it is a string.
    #[inline(always)]
    pub fn take_text(&mut self) -> Option<Text> {
        (self.tag == Tag::Text).then(|| Text(self.take()))
    }
}
