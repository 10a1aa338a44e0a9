//! Strings. A [short](Short) one lives in its cell, and any other is a [span](Span) of a buffer.
//!
//! `rest` and `drop` narrow a span without copying, so a few bytes may be stored in either way.

use std::mem::offset_of;
use std::ops::{Deref, Range};
use std::ptr;

use super::characters::{self, BLOCK, CharacterIndex};
use super::heap::{Cell, Heap, Pool};
use super::short::Short;
use super::span::Span;
use super::{Tag, Value, bits_of, cell_at};
use crate::limit::Limit;

/// A [`Cell`] as a string uses it.
#[repr(C)]
pub(crate) struct TextCell {
    count: u32,
    /// Whether every character is known to be one byte.
    pub is_ascii: bool,
    /// Where a record last had this string as a key. It is only a guess.
    last_place: u8,
    is_name: bool,
    /// Which field the body has.
    pub is_short: bool,
    pub body: Body,
}

#[repr(C)]
pub(crate) union Body {
    short: Short,
    span: Span,
}

const _: () = assert!(size_of::<TextCell>() <= size_of::<Cell>());
const _: () = assert!(offset_of!(TextCell, count) == offset_of!(Cell, count));
const _: () = assert!(Short::MAX < BLOCK, "only a span has an index");

impl TextCell {
    #[inline(always)]
    fn short(&self) -> Option<Short> {
        // SAFETY: the flag tells the field.
        unsafe {
            if self.is_short {
                Some(self.body.short)
            } else {
                None
            }
        }
    }

    #[inline(always)]
    fn span(&self) -> Option<Span> {
        // SAFETY: the flag tells the field.
        unsafe {
            if self.is_short {
                None
            } else {
                Some(self.body.span)
            }
        }
    }
}

/// # Safety
/// `cell` is a string that stays alive and unchanged for 'a.
#[inline(always)]
pub(super) unsafe fn as_str<'a>(cell: *mut Cell) -> &'a str {
    // SAFETY: either body has whole characters, and a short one starts with them.
    unsafe {
        let cell = cell.cast::<TextCell>();
        str::from_utf8_unchecked(match (*cell).is_short {
            true => std::slice::from_raw_parts(
                (&raw const (*cell).body).cast(),
                (*cell).body.short.len(),
            ),
            false => (*cell).body.span.bytes(),
        })
    }
}

/// # Safety
/// `cell` is a string that is being freed.
#[inline(always)]
pub(super) unsafe fn release_buffer(cell: *mut Cell) {
    // SAFETY: the cell has one count of its buffer.
    unsafe {
        if let Some(span) = (*cell.cast::<TextCell>()).span() {
            span.release(Pool::of(cell));
        }
    }
}

/// An end of a string.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Side {
    Front,
    Back,
}

/// An owned string.
#[derive(Clone)]
pub struct Text(Value);

impl Heap {
    /// A copy of `text`.
    #[inline]
    pub fn text(&self, text: &str) -> Result<Text, Limit> {
        match Short::new(text) {
            Some(short) => Ok(self.short_text(short)),
            None => self.joined_text([text, ""], text.is_ascii(), (0, 0)),
        }
    }

    fn joined_text(
        &self,
        parts: [&str; 2],
        is_ascii: bool,
        room: (usize, usize),
    ) -> Result<Text, Limit> {
        // SAFETY: the buffer is new.
        Span::new(self, parts, room).map(|span| unsafe { self.text_of(span, is_ascii) })
    }

    #[inline(always)]
    fn short_text(&self, short: Short) -> Text {
        self.text_cell(Body { short }, true, short.is_ascii())
    }

    /// # Safety
    /// The span's buffer is live.
    #[inline]
    unsafe fn text_of(&self, span: Span, is_ascii: bool) -> Text {
        // SAFETY: as the caller promises.
        unsafe { span.retain() };
        self.text_cell(Body { span }, false, is_ascii)
    }

    #[inline(always)]
    fn text_cell(&self, body: Body, is_short: bool, is_ascii: bool) -> Text {
        let cell = self.allocate(0, 0, ptr::null_mut());
        // SAFETY: the cell is fresh and large enough.
        unsafe {
            cell.cast::<TextCell>().write(TextCell {
                count: 1,
                is_ascii,
                last_place: 0,
                is_name: false,
                is_short,
                body,
            });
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

    /// Another string, in the same cell if that can be.
    #[inline(always)]
    fn with_short(self, heap: &Heap, short: Short) -> Self {
        if self.0.is_shared() || !self.cell().is_short {
            return heap.short_text(short);
        }
        // SAFETY: an unshared cell is ours to change.
        let cell = unsafe { &mut *cell_at(self.0.bits).cast::<TextCell>() };
        (cell.body.short, cell.is_ascii) = (short, short.is_ascii());
        self
    }

    /// # Safety
    /// This string is a span of the same buffer.
    #[inline]
    unsafe fn with_span(self, heap: &Heap, span: Span, is_ascii: bool) -> Self {
        // SAFETY: as the caller promises; an unshared cell is ours to change.
        unsafe {
            if self.0.is_shared() {
                return heap.text_of(span, is_ascii);
            }
            let cell = &mut *cell_at(self.0.bits).cast::<TextCell>();
            (cell.body.span, cell.is_ascii) = (span, is_ascii);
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

    fn with_index(
        &self,
        work: &mut usize,
        find: impl FnOnce(&CharacterIndex, &[u8], Range<usize>) -> usize,
    ) -> usize {
        let span = self.cell().span().expect("it is too long to be short");
        // SAFETY: `self` keeps the buffer and its pool alive.
        unsafe { span.with_index(Pool::of(cell_at(self.0.bits)), work, find) }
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

    /// The part at these byte offsets. Only a short one is copied.
    ///
    /// # Panics
    /// Where indexing a `str` would.
    #[inline]
    pub fn slice(self, heap: &Heap, bytes: Range<usize>) -> Self {
        let (part, is_ascii) = (&self[bytes.clone()], self.is_known_ascii());
        // SAFETY: the flag tells the field, and the range was just checked.
        unsafe {
            if self.cell().is_short {
                let part = self.cell().body.short.part(bytes);
                return self.with_short(heap, part);
            }
            if self.0.is_shared()
                && let Some(part) = Short::new(part)
            {
                return heap.short_text(part);
            }
            let whole = self.cell().body.span;
            let [start, end] = [bytes.start, bytes.end].map(|offset| whole.start + offset as u32);
            self.with_span(
                heap,
                Span {
                    start,
                    end,
                    ..whole
                },
                is_ascii,
            )
        }
    }

    /// The string with a short one after or before it if that takes no new buffer, or else as it is.
    #[inline(always)]
    fn with_added(self, heap: &Heap, added: Short, side: Side) -> Result<Self, Self> {
        if let Some(own) = self.cell().short() {
            let joined = if side == Side::Back {
                own.followed_by(added)
            } else {
                added.followed_by(own)
            };
            return match joined {
                Some(joined) => Ok(self.with_short(heap, joined)),
                None => Err(self),
            };
        }
        // SAFETY: it is a span, and `self` keeps its buffer alive.
        unsafe {
            let (span, is_ascii) = (
                self.cell().body.span,
                self.is_known_ascii() && added.is_ascii(),
            );
            let longer = match side {
                Side::Back => span.append(&added.padded_after(), added.len()),
                Side::Front => span.prepend(&added.padded_before(), added.len()),
            };
            match longer {
                Some(span) => Ok(self.with_span(heap, span, is_ascii)),
                None => Err(self),
            }
        }
    }

    /// The string followed by `suffix`.
    #[inline]
    pub fn append(self, heap: &Heap, suffix: &str) -> Result<Self, Limit> {
        if let Some(joined) = self
            .cell()
            .short()
            .and_then(|it| it.followed_by(Short::new(suffix)?))
        {
            return Ok(self.with_short(heap, joined));
        }
        let is_ascii = self.is_known_ascii() && suffix.is_ascii();
        // SAFETY: `self` keeps its buffer alive.
        unsafe {
            if let Some(span) = self
                .cell()
                .span()
                .and_then(|it| it.append(suffix.as_bytes(), suffix.len()))
            {
                return Ok(self.with_span(heap, span, is_ascii));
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
    #[inline]
    pub fn prepend(self, heap: &Heap, prefix: &str) -> Result<Self, Limit> {
        if let Some(joined) = self
            .cell()
            .short()
            .and_then(|it| Short::new(prefix)?.followed_by(it))
        {
            return Ok(self.with_short(heap, joined));
        }
        let is_ascii = self.is_known_ascii() && prefix.is_ascii();
        // SAFETY: `self` keeps its buffer alive.
        unsafe {
            if let Some(span) = self
                .cell()
                .span()
                .and_then(|it| it.prepend(prefix.as_bytes(), prefix.len()))
            {
                return Ok(self.with_span(heap, span, is_ascii));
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
        // SAFETY: `self` keeps its buffer alive.
        self.cell()
            .span()
            .map_or((0, 0), |it| unsafe { it.spare_ends() })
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
        // SAFETY: the cell is ours alone, and its body still starts at a whole character.
        unsafe {
            let cell = &mut *cell_at(self.bits).cast::<TextCell>();
            match cell.short() {
                Some(short) => cell.body.short = short.part(1..short.len()),
                None => cell.body.span.start += 1,
            }
        }
        Some(first.into())
    }

    #[inline(always)]
    fn text_cell(&self) -> Option<*mut TextCell> {
        (self.tag == Tag::Text).then(|| cell_at(self.bits).cast())
    }

    /// The characters, if the value is a string that has them in its cell.
    #[inline(always)]
    pub(crate) fn as_short(&self) -> Option<Short> {
        // SAFETY: `self` keeps the cell alive.
        self.text_cell().and_then(|cell| unsafe { (*cell).short() })
    }

    /// Adds a character of one byte or a short string to a string, if that takes no new buffer, and
    /// so no fuel. Tells whether it has.
    #[inline(always)]
    pub fn add_short(&mut self, heap: &Heap, added: &Self, side: Side) -> bool {
        let added = match added.tag {
            Tag::Character => added.bits.try_into().ok().and_then(Short::of_ascii),
            _ => added.as_short(),
        };
        let Some((added, text)) = added.and_then(|added| Some((added, self.take_text()?))) else {
            return false;
        };
        let outcome = text.with_added(heap, added, side);
        let is_done = outcome.is_ok();
        std::mem::forget(std::mem::replace(
            self,
            outcome.unwrap_or_else(|same| same).0,
        ));
        is_done
    }

    /// Whether the value is a string with the same characters as another.
    #[inline(always)]
    pub(crate) fn is_same_text(&self, other: &Self) -> bool {
        match (self.as_short(), other.as_short()) {
            (Some(left), Some(right)) => left == right,
            _ => self
                .as_str()
                .is_some_and(|text| Some(text) == other.as_str()),
        }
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
