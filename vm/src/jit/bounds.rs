//! The least and the greatest that an integer can be, which spare most checks for overflow.

use catbird_compiler::primitive::Intrinsic;

/// They say nothing of a value that is not an integer, a character or a logical.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub const ALL: Self = Self::between(i64::MIN, i64::MAX);
    /// Those of a size or an index. Nothing has more members than there are bytes of memory.
    pub const SIZE: Self = Self::between(0, crate::value::MAX_MEMORY as i64);
    pub const CHARACTER: Self = Self::between(i32::MIN as i64, i32::MAX as i64);

    pub const fn between(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    /// Where nothing lies within both, the code cannot be reached, and any bounds will do.
    pub fn and(self, other: Self) -> Self {
        let low = self.low.max(other.low);
        Self::between(low, self.high.min(other.high).max(low))
    }

    /// Allows for `other` too. With `gives_up`, a bound that has to move goes all the way.
    pub fn or(self, other: Self, gives_up: bool) -> Self {
        let limits = if gives_up { Self::ALL } else { other };
        Self::between(
            if other.low < self.low {
                limits.low
            } else {
                self.low
            },
            if other.high > self.high {
                limits.high
            } else {
                self.high
            },
        )
    }

    /// The extremes of a sum, a difference or a product.
    fn extremes(intrinsic: Intrinsic, left: Self, right: Self) -> Option<(i128, i128)> {
        let operation = |left: i128, right: i128| match intrinsic {
            Intrinsic::Add => Some(left + right),
            Intrinsic::Subtract => Some(left - right),
            Intrinsic::Multiply => Some(left * right),
            Intrinsic::Succ => Some(left + 1),
            Intrinsic::Pred => Some(left - 1),
            _ => None,
        };
        let corners = [
            (left.low, right.low),
            (left.low, right.high),
            (left.high, right.low),
            (left.high, right.high),
        ];
        let corners = corners.map(|(left, right)| operation(left.into(), right.into()));
        corners.into_iter().min()?.zip(corners.into_iter().max()?)
    }

    /// Whether it is a sum, a difference or a product that cannot overflow.
    pub fn fits(intrinsic: Intrinsic, left: Self, right: Self) -> bool {
        Self::extremes(intrinsic, left, right)
            .is_some_and(|(low, high)| low >= i64::MIN.into() && high <= i64::MAX.into())
    }

    /// Those of the result, for operands that are integers or characters.
    pub fn of(intrinsic: Intrinsic, left: Self, right: Self) -> Self {
        let clamp = |number: i128| number.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        match intrinsic {
            _ if let Some((low, high)) = Self::extremes(intrinsic, left, right) => {
                Self::between(clamp(low), clamp(high))
            }
            Intrinsic::Remainder if right.low > 0 => Self::between(
                if left.low < 0 { 1 - right.high } else { 0 },
                right.high - 1,
            ),
            Intrinsic::Divide if right.low > 0 => Self::between(
                (left.low / right.low).min(0),
                (left.high / right.low).max(0),
            ),
            Intrinsic::ShiftRight => Self::between(left.low.min(0), left.high.max(0)),
            Intrinsic::BitAnd if right.low >= 0 => Self::between(0, right.high),
            Intrinsic::Min => Self::between(left.low.min(right.low), left.high.min(right.high)),
            Intrinsic::Max => Self::between(left.low.max(right.low), left.high.max(right.high)),
            Intrinsic::Ord | Intrinsic::Count => left,
            _ => Self::ALL,
        }
    }

    /// Those of two operands, given how a comparison of them came out.
    pub fn given(comparison: Intrinsic, holds: bool, [left, right]: [Self; 2]) -> [Self; 2] {
        let ordered = |lower: Self, upper: Self, gap: i64| {
            [
                lower.and(Self::between(i64::MIN, upper.high.saturating_sub(gap))),
                upper.and(Self::between(lower.low.saturating_add(gap), i64::MAX)),
            ]
        };
        let reversed = |gap| {
            let [right, left] = ordered(right, left, gap);
            [left, right]
        };
        match (comparison, holds) {
            (Intrinsic::Less, true) | (Intrinsic::GreaterOrEqual, false) => ordered(left, right, 1),
            (Intrinsic::LessOrEqual, true) | (Intrinsic::Greater, false) => ordered(left, right, 0),
            (Intrinsic::Greater, true) | (Intrinsic::LessOrEqual, false) => reversed(1),
            (Intrinsic::GreaterOrEqual, true) | (Intrinsic::Less, false) => reversed(0),
            _ => [left, right],
        }
    }
}
