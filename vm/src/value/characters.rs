//! Finding a character by its index in text beyond ASCII, in time that does not grow with the text.

use std::cell::Cell;

/// Shorter text is searched from its start.
pub(super) const BLOCK: usize = 64;

fn starts_character(byte: u8) -> bool {
    byte as i8 >= -0x40
}

pub(super) fn count(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The offset of the character at `index`, or the length. The bytes may start within a character.
pub(super) fn offset(bytes: &[u8], index: usize) -> usize {
    let mut starts = (0..bytes.len()).filter(|&offset| starts_character(bytes[offset]));
    starts.nth(index).unwrap_or(bytes.len())
}

/// How many characters start before each block of the bytes in use in a buffer.
pub(super) struct CharacterIndex {
    /// Where those bytes started when it was made.
    pub origin: u32,
    counts: Vec<u32>,
    /// The index and the offset of the character that was last found. The next is often near it.
    last: Cell<(usize, usize)>,
}

impl CharacterIndex {
    pub fn new(origin: u32) -> Self {
        Self {
            origin,
            counts: vec![0],
            last: Cell::default(),
        }
    }

    /// Covers the bytes that have been added at the end, and tells how many that was.
    #[inline]
    pub fn extend(&mut self, bytes: &[u8]) -> usize {
        let (blocks, _) = bytes[(self.counts.len() - 1) * BLOCK..].as_chunks::<BLOCK>();
        for block in blocks {
            self.counts
                .push(self.counts[self.counts.len() - 1] + count(block) as u32);
        }
        blocks.len() * BLOCK
    }

    #[inline]
    pub fn count_before(&self, bytes: &[u8], offset: usize) -> usize {
        self.counts[offset / BLOCK] as usize + count(&bytes[offset / BLOCK * BLOCK..offset])
    }

    pub fn offset(&self, bytes: &[u8], index: usize) -> usize {
        const NEAR: usize = 16;
        let (last_index, last_offset) = self.last.get();
        let found = if index.abs_diff(last_index) > NEAR {
            let block = self
                .counts
                .partition_point(|&count| count as usize <= index)
                - 1;
            block * BLOCK + offset(&bytes[block * BLOCK..], index - self.counts[block] as usize)
        } else if index >= last_index {
            last_offset + offset(&bytes[last_offset..], index - last_index)
        } else {
            let mut starts = (0..last_offset)
                .rev()
                .filter(|&offset| starts_character(bytes[offset]));
            starts.nth(last_index - index - 1).unwrap_or(0)
        };
        if found < bytes.len() {
            self.last.set((index, found));
        }
        found
    }
}
