//! Floats as the binary numbers that they are.

use core::cmp::Ordering;

use super::{Scalar, Word};

/// The whole significand of a non-negative float, and the exponent of its last place.
#[inline(always)]
pub(crate) fn split<T: Scalar>(value: T) -> (u64, i32) {
    let (bits, fraction_bits) = (value.raw_bits(), T::DIGITS - 1);
    // Subnormal numbers share the exponent of the least normal ones, and lack the leading one.
    let biased = (bits >> fraction_bits).max(1);
    let significand = bits - ((biased - 1) << fraction_bits);
    (significand, biased as i32 - T::BIAS - fraction_bits as i32)
}

/// The same for a positive, normal float, and faster. Zero and subnormal numbers get an exponent
/// under all others.
#[inline(always)]
pub(crate) fn split_normal<T: Scalar>(value: T) -> (T::Word, i32) {
    let (bits, fraction_bits) = (value.raw_bits(), T::DIGITS - 1);
    let biased = bits >> fraction_bits;
    let significand = bits - (biased << fraction_bits) + (1 << fraction_bits);
    (
        Word::truncated(significand as i64),
        biased as i32 - T::BIAS - fraction_bits as i32,
    )
}

/// `⌊log₂ value⌋` of a positive, normal float.
#[inline(always)]
pub(crate) fn normal_exponent<T: Scalar>(value: T) -> i32 {
    (value.raw_bits() >> (T::DIGITS - 1)) as i32 - T::BIAS
}

/// `2^power`, which must be a normal number.
#[inline(always)]
pub(crate) fn power_of_two<T: Scalar>(power: i32) -> T {
    T::of_raw_bits(((T::BIAS + power) as u64) << (T::DIGITS - 1))
}

/// `⌊log₂|value|⌋`. That of zero is under all others.
#[inline(never)]
pub(crate) fn exponent<T: Scalar>(value: T) -> i32 {
    let (significand, last_place) = split(value.abs());
    last_place + (u64::BITS - significand.leading_zeros()) as i32 - 1
}

/// The largest power of two of which a number is a multiple. That of zero is infinite.
#[inline(always)]
pub(crate) fn last_bit<T: Scalar>(value: T) -> T {
    let (size, bits) = (value.abs(), value.abs().raw_bits());
    let is_power = bits << (u64::BITS + 1 - T::DIGITS) == 0;
    match (bits, is_power) {
        (0, _) => T::INFINITY,
        (_, true) => size,
        _ => size - T::of_raw_bits(bits & (bits - 1)),
    }
}

/// The next float that compares so with a finite one.
pub(crate) fn nudged<T: Scalar>(value: T, order: Ordering) -> T {
    let (bits, sign) = (value.abs().raw_bits(), T::from(order as i8 as f32));
    match order {
        Ordering::Equal => value,
        _ if value * sign < T::ZERO => T::of_raw_bits(bits - 1) * -sign,
        _ => T::of_raw_bits(bits + 1) * sign,
    }
}

/// The number in `[1, 2)` whose significand leads these bits.
#[inline(always)]
pub(crate) fn from_leading_bits<T: Scalar>(bits: u64) -> T {
    T::of_raw_bits(T::ONE.raw_bits() | bits << 1 >> (u64::BITS + 1 - T::DIGITS))
}

/// `value · 2^power`, which is exact unless the result is subnormal or overflows.
#[inline(never)]
pub(crate) fn shifted<T: Scalar>(mut value: T, mut power: i32) -> T {
    // Three normal factors lead from any float to any other.
    for _ in 0..3 {
        let part = power.max(1 - T::BIAS).min(T::BIAS);
        value *= power_of_two(part);
        power -= part;
        if power == 0 {
            break;
        }
    }
    value
}

/// Rounds to the `GRID_BITS` bits that lead a number of some size, ties to even.
#[derive(Clone, Copy)]
pub(crate) struct Grid<T> {
    /// The power of two whose last place is one step.
    anchor: T,
}

impl<T: Scalar> Grid<T> {
    pub(crate) fn under(exponent: i32) -> Self {
        let anchor = shifted(T::ONE, exponent + T::DIGITS as i32 - T::GRID_BITS as i32);
        Self { anchor }
    }

    #[inline(always)]
    pub(crate) fn round(self, value: T) -> T {
        let anchor = T::only_if(value.abs() < self.anchor, self.anchor).copysign(value);
        value + anchor - anchor
    }
}
