//! Several `f32` at a time where the target has vectors, and one where it has none.
//!
//! A pass over the agents is written once for any [`Lanes`]. It runs on [`Vector`] for whole blocks
//! of agents, and on plain `f32` for the rest, which on a microcontroller is all of them.

use core::ops::{Add, Div, Mul, Sub};

use super::Scalar;
use super::scalar::Float;
use crate::FOR_SIZE;

pub(crate) const HAS_VECTORS: bool = WIDTH > 1;
pub(crate) const WIDTH: usize = size_of::<Vector>() / size_of::<f32>();

/// The rows of `WIDTH` agents, by column.
pub(crate) type Block<const D: usize> = [[f32; WIDTH]; D];

pub(crate) trait Lanes<const L: usize>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn load<T: Scalar>(values: &[T; L]) -> Self;
    fn store(self) -> [f32; L];
    fn size(self) -> Self;
    /// The total of the lanes, of which each meets at most `log₂ L` roundings.
    fn sum(self) -> f32;
    /// The first where the sign bit is clear, and the second where it is set.
    fn by_sign(self, choices: &[Self; 2]) -> Self;
    /// Limited to the range from `low` to `high`.
    fn limited(self, low: Self, high: Self) -> Self;
    /// Limited to `±width`. Where that changes nothing, `value` is added to the `tally`.
    fn clamp_size(self, width: Self, value: Self, tally: &mut Self) -> Self;
    /// Adds `value` to the `tally` where the size is under the limit.
    fn tally_under(self, limit: Self, value: Self, tally: &mut Self);
    /// One bit for each lane, set where it is under the limit. Neither may be negative.
    fn under(self, limit: Self) -> u32;
    /// Replaces the bits of the `mask` with `first`, `first + 1` and so on.
    fn tagged(self, mask: u32, first: usize) -> Self;
    /// The larger in each lane. `other` must not be negative.
    fn at_least(self, other: Self) -> Self;
}

/// Floats that are not negative are ordered as their bits are, and a Cortex-M compares those
/// faster.
impl Lanes<1> for f32 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        value
    }
    #[inline(always)]
    fn load<T: Scalar>(&[value]: &[T; 1]) -> Self {
        value.to_single()
    }
    #[inline(always)]
    fn store(self) -> [f32; 1] {
        [self]
    }
    #[inline(always)]
    fn size(self) -> Self {
        self.abs()
    }
    #[inline(always)]
    fn sum(self) -> f32 {
        self
    }
    #[inline(always)]
    fn by_sign(self, choices: &[Self; 2]) -> Self {
        if HAS_VECTORS {
            // A host would mispredict a branch.
            let [clear, set] = [choices[0].to_bits(), choices[1].to_bits()];
            f32::from_bits(clear ^ (self.to_bits() as i32 >> 31) as u32 & (clear ^ set))
        } else if self.is_sign_negative() {
            choices[1]
        } else {
            choices[0]
        }
    }
    #[inline(always)]
    fn limited(self, low: Self, high: Self) -> Self {
        if !FOR_SIZE && low <= self && self <= high {
            return self;
        }
        core::hint::cold_path();
        self.larger(low).smaller(high)
    }
    #[inline(always)]
    fn clamp_size(self, width: Self, value: Self, tally: &mut Self) -> Self {
        if self.abs().to_bits() <= width.to_bits() {
            *tally += value;
            self
        } else {
            core::hint::cold_path();
            width.copysign(self)
        }
    }
    #[inline(always)]
    fn under(self, limit: Self) -> u32 {
        u32::from(self.to_bits() < limit.to_bits())
    }
    #[inline(always)]
    fn tally_under(self, limit: Self, value: Self, tally: &mut Self) {
        if self.to_bits() << 1 < limit.to_bits() << 1 {
            core::hint::cold_path();
            *tally += value;
        }
    }
    #[inline(always)]
    fn tagged(self, mask: u32, first: usize) -> Self {
        f32::from_bits(self.to_bits() & !mask | first as u32)
    }
    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        f32::from_bits((self.to_bits() as i32).max(other.to_bits() as i32) as u32)
    }
}

cfg_select! {
    all(any(target_arch = "x86_64", target_arch = "aarch64"), not(target_os = "none")) => {
        use simd::bytemuck::cast;
        use simd::{f32x8, i32x8};

        /// One register of AVX, or two of SSE2 or NEON.
        pub(crate) type Vector = f32x8;

        impl Lanes<8> for f32x8 {
            #[inline(always)]
            fn splat(value: f32) -> Self {
                f32x8::splat(value)
            }
            #[inline(always)]
            fn load<T: Scalar>(values: &[T; 8]) -> Self {
                super::vector::to_singles(values).into()
            }
            #[inline(always)]
            fn store(self) -> [f32; 8] {
                self.into()
            }
            #[inline(always)]
            fn size(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn sum(self) -> f32 {
                let [a, b, c, d, e, f, g, h] = self.store();
                ((a + e) + (c + g)) + ((b + f) + (d + h))
            }
            #[inline(always)]
            fn by_sign(self, &[clear, set]: &[Self; 2]) -> Self {
                let is_set: Self = cast(cast::<_, i32x8>(self) >> 31_u32);
                clear ^ (is_set & (clear ^ set))
            }
            #[inline(always)]
            fn limited(self, low: Self, high: Self) -> Self {
                self.fast_max(low).fast_min(high)
            }
            #[inline(always)]
            fn clamp_size(self, width: Self, value: Self, tally: &mut Self) -> Self {
                let clamped = self.limited(-width, width);
                *tally += clamped.simd_eq(self) & value;
                clamped
            }
            #[inline(always)]
            fn under(self, limit: Self) -> u32 {
                self.simd_lt(limit).to_bitmask()
            }
            #[inline(always)]
            fn tally_under(self, limit: Self, value: Self, tally: &mut Self) {
                *tally += self.abs().simd_lt(limit) & value;
            }
            #[inline(always)]
            fn tagged(self, mask: u32, first: usize) -> Self {
                let places = i32x8::from([0, 1, 2, 3, 4, 5, 6, 7]) + i32x8::splat(first as i32);
                cast(cast::<_, i32x8>(self) & i32x8::splat(!mask as i32) | places)
            }
            #[inline(always)]
            fn at_least(self, other: Self) -> Self {
                self.fast_max(other)
            }
        }
    }
    _ => {
        pub(crate) type Vector = f32;
    }
}

/// Whether to use [`Vector`] at all.
#[inline(always)]
pub(crate) fn are_in_use() -> bool {
    #[cfg(test)]
    if ONE_AT_A_TIME.get() {
        return false;
    }
    HAS_VECTORS
}

#[cfg(test)]
extern crate std;

#[cfg(test)]
std::thread_local! {
    /// While this is set, a host works as a microcontroller does.
    pub(crate) static ONE_AT_A_TIME: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

/// Reads the memory of some rows as blocks of `L` rows. With one lane that changes nothing.
#[inline(always)]
pub(crate) fn in_blocks<const L: usize, const D: usize, T>(rows: &[[T; D]]) -> &[[[T; L]; D]] {
    rows.as_flattened().as_chunks().0.as_chunks().0
}

/// Each row of a block times a vector.
#[inline(always)]
pub(crate) fn products<const L: usize, const D: usize, V: Lanes<L>, T: Scalar>(
    block: &[[T; L]; D],
    vector: &[V; D],
) -> V {
    let mut sum = V::splat(-0.0);
    super::vector::unrolled!(k < D => sum = sum + V::load(&block[k]) * vector[k]);
    sum
}

/// Even and odd terms are summed apart, which halves the chain of additions.
#[inline(always)]
pub(crate) fn dot<const L: usize, const D: usize, V: Lanes<L>>(a: &[V; D], b: &[V; D]) -> V {
    let mut sums = [V::splat(-0.0); 2];
    super::vector::unrolled!(k < D => sums[k % 2] = sums[k % 2] + a[k] * b[k]);
    sums[0] + sums[1]
}

#[inline(always)]
pub(crate) fn splats<const L: usize, const D: usize, V: Lanes<L>>(vector: &[f32; D]) -> [V; D] {
    let mut lanes = [V::splat(0.0); D];
    super::vector::unrolled!(k < D => lanes[k] = V::splat(vector[k]));
    lanes
}

/// The largest lane, where none is negative.
#[inline(always)]
pub(crate) fn largest<const L: usize>(lanes: impl Lanes<L>) -> f32 {
    let (mut values, mut half) = (lanes.store(), L / 2);
    while half > 0 {
        for lane in 0..half {
            values[lane] = values[lane].larger(values[(lane + half) % L]);
        }
        half /= 2;
    }
    values[0]
}
