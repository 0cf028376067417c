//! Double words for several rows at once, each with the bits that it would have alone.
//!
//! Nothing here is cleared for being small, and nothing branches. A sum of `m` products errs by at
//! most `(m + 3)²·ε²/4` of the sizes of its terms.

use core::ops::{Add, Mul, Sub};

use super::Scalar;
use super::lanes::HAS_VECTORS;
use super::wide::{Wide, lost_in_product, two_sum};

/// The rows in a pack.
pub(super) const PACKED: usize = if HAS_VECTORS { 4 } else { 1 };

#[derive(Clone, Copy)]
pub(super) struct Pack<T>(pub(super) [T; PACKED]);

macro_rules! lane_by_lane {
    ($($trait:ident::$method:ident),*) => {$(
        impl<T: Scalar> $trait for Pack<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..PACKED {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}
lane_by_lane!(Add::add, Sub::sub, Mul::mul);

/// A double word whose leading word is also held as its halves, since it meets many others.
#[derive(Clone, Copy)]
pub(super) struct Factor<T> {
    pub(super) words: Wide<Pack<T>>,
    halves: [Pack<T>; 2],
}

impl<T: Scalar> Factor<T> {
    pub(super) const ZERO: Self = Self {
        words: Wide::<Pack<T>>::ZEROS,
        halves: [Pack([T::ZERO; PACKED]); 2],
    };

    #[inline(always)]
    pub(super) fn new(words: Wide<Pack<T>>) -> Self {
        let mut upper = words.high;
        for lane in 0..PACKED {
            upper.0[lane] = upper.0[lane].upper_half();
        }
        let halves = [upper, words.high - upper];
        Self { words, halves }
    }

    /// The same number in every lane.
    #[inline(always)]
    pub(super) fn splat(Wide { high, low }: Wide<T>) -> Self {
        let (splat, upper) = (Pack::splat, high.upper_half());
        Self {
            words: Wide {
                high: splat(high),
                low: splat(low),
            },
            halves: [splat(upper), splat(high - upper)],
        }
    }
}

impl<T: Scalar> Pack<T> {
    #[inline(always)]
    pub(super) fn splat(value: T) -> Self {
        Self([value; PACKED])
    }

    /// Entry `k` of the first rows, and zero past their end.
    #[inline(always)]
    pub(super) fn column<const D: usize>(rows: &[[T; D]], k: usize) -> Self {
        let mut column = [T::ZERO; PACKED];
        match rows.first_chunk::<PACKED>() {
            Some(rows) => (0..PACKED).for_each(|lane| column[lane] = rows[lane][k % D]),
            None => (column.iter_mut().zip(rows)).for_each(|(entry, row)| *entry = row[k % D]),
        }
        Self(column)
    }
}

/// A sum whose second word is left to grow until the end.
impl<T: Scalar> Wide<Pack<T>> {
    pub(super) const ZEROS: Self = Self {
        high: Pack([T::ZERO; PACKED]),
        low: Pack([T::ZERO; PACKED]),
    };

    /// `self + a·b`.
    #[inline(always)]
    pub(super) fn plus(self, a: &Factor<T>, b: &Factor<T>) -> Self {
        let product = Self::product(a, b);
        let (high, carry) = two_sum(self.high, product.high);
        let low = self.low + (carry + product.low);
        Self { high, low }
    }

    #[inline(always)]
    pub(super) fn product(a: &Factor<T>, b: &Factor<T>) -> Self {
        let high = a.words.high * b.words.high;
        let cross = a.words.high * b.words.low + a.words.low * b.words.high;
        let low = lost_in_product(high, a.halves, b.halves) + cross;
        Self { high, low }
    }

    /// The same as [`normalized`](Self::normalized) and quicker, where the first word is the
    /// larger, or a multiple of the second's last place. Folding again then changes nothing.
    #[inline(always)]
    pub(super) fn folded(self) -> Self {
        let high = self.high + self.low;
        let low = self.low - (high - self.high);
        Self { high, low }
    }

    /// The same sum, with its first word rounded from both.
    #[inline(always)]
    pub(super) fn normalized(self) -> Self {
        let (high, low) = two_sum(self.high, self.low);
        Self { high, low }
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> Wide<T> {
        Wide {
            high: self.high.0[lane % PACKED],
            low: self.low.0[lane % PACKED],
        }
    }
}
