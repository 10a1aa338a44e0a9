//! A string that is short enough to live in its cell, with no buffer.
//!
//! It is copied, compared and hashed as two machine words, where any length would take a loop.

use std::ops::Range;

/// The bytes of a string, then zeros, and last its length.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Short([u64; 2]);

/// The first and the last bytes of so many, which together cover up to twice as many.
#[inline(always)]
fn ends<const WIDTH: usize>(bytes: &[u8]) -> u128 {
    let number = |chunk: Option<&[u8; WIDTH]>| {
        let mut word = [0; 8];
        word[..WIDTH].copy_from_slice(chunk.unwrap_or(&[0; WIDTH]));
        u128::from(u64::from_le_bytes(word))
    };
    number(bytes.first_chunk()) | number(bytes.last_chunk()) << (8 * (bytes.len() - WIDTH))
}

impl Short {
    /// The most bytes, and the index of the byte that holds the length.
    pub const MAX: usize = 15;
    pub const PADDED: usize = size_of::<Self>();

    #[inline(always)]
    fn from_parts(bytes: u128, length: usize) -> Self {
        let high = (bytes >> 64) as u64 | (length as u64) << 56;
        Self([(bytes as u64).to_le(), high.to_le()])
    }

    /// What tells it from any other.
    #[inline(always)]
    pub fn number(self) -> u128 {
        u128::from(u64::from_le(self.0[0])) | u128::from(u64::from_le(self.0[1])) << 64
    }

    #[inline(always)]
    fn bytes(self) -> u128 {
        self.number() & u128::MAX >> 8
    }

    #[inline(always)]
    pub fn new(text: &str) -> Option<Self> {
        let bytes = match text.len() {
            0 => 0,
            1 => ends::<1>(text.as_bytes()),
            2..4 => ends::<2>(text.as_bytes()),
            4..8 => ends::<4>(text.as_bytes()),
            8..=Self::MAX => ends::<8>(text.as_bytes()),
            _ => return None,
        };
        Some(Self::from_parts(bytes, text.len()))
    }

    #[inline(always)]
    pub fn of_ascii(byte: u8) -> Option<Self> {
        byte.is_ascii().then(|| Self::from_parts(byte.into(), 1))
    }

    /// The bytes, and then others up to a whole [`Self::PADDED`].
    #[inline(always)]
    pub fn padded_after(self) -> [u8; Self::PADDED] {
        self.number().to_le_bytes()
    }

    /// The same, with the others first.
    #[inline(always)]
    pub fn padded_before(self) -> [u8; Self::PADDED] {
        (self.number() << 8 << (8 * (Self::MAX - self.len()))).to_le_bytes()
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (u64::from_le(self.0[1]) >> 56) as usize
    }

    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        (self.0[0] | self.0[1]) & u64::from_ne_bytes([0x80; 8]) == 0
    }

    #[inline(always)]
    pub fn followed_by(self, back: Self) -> Option<Self> {
        let length = self.len() + back.len();
        (length <= Self::MAX)
            .then(|| Self::from_parts(self.bytes() | back.bytes() << (8 * self.len()), length))
    }

    /// The range must lie within it.
    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        let kept = self.number() & !(u128::MAX << (8 * range.end));
        Self::from_parts(kept >> (8 * range.start), range.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_and_joins_agree_with_those_of_str() {
        let text = "0123456789abcde";
        let short = |range: Range<usize>| Short::new(&text[range]).unwrap();
        for end in 0..=Short::MAX {
            assert_eq!(
                short(0..end).bytes().to_le_bytes()[..end],
                text.as_bytes()[..end]
            );
            for start in 0..=end {
                assert!(short(0..Short::MAX).part(start..end) == short(start..end));
                assert!(short(0..start).followed_by(short(start..end)) == Some(short(0..end)));
            }
        }
        assert!(short(0..8).followed_by(short(0..8)).is_none());
        assert!(Short::new("a\0") != Short::new("a"));
    }
}
