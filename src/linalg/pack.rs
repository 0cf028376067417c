//! Double words for several rows at once, each with the bits that it would have alone.
//!
//! Nothing here is cleared for being small, and nothing branches. One multiply-add errs by at most
//! `2ε²` of the sizes of its terms.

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
        let (splat, upper) = (|value| Pack([value; PACKED]), high.upper_half());
        Self {
            words: Wide {
                high: splat(high),
                low: splat(low),
            },
            halves: [splat(upper), splat(high - upper)],
        }
    }
}

impl<T: Scalar> Wide<Pack<T>> {
    pub(super) const ZEROS: Self = Self {
        high: Pack([T::ZERO; PACKED]),
        low: Pack([T::ZERO; PACKED]),
    };

    /// `self + a·b`.
    #[inline(always)]
    pub(super) fn plus(self, a: &Factor<T>, b: &Factor<T>) -> Self {
        let product = a.words.high * b.words.high;
        let (sum, carry) = two_sum(self.high, product);
        let cross = a.words.high * b.words.low + a.words.low * b.words.high;
        let rest = (lost_in_product(product, a.halves, b.halves) + cross) + (carry + self.low);
        let high = sum + rest;
        let low = rest - (high - sum);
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
