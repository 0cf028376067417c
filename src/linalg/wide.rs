//! Double-word arithmetic: a number as the sum of two, good to about `ε²`.
//!
//! Products are split by Dekker's method, which needs no fused multiply-add and no wider type.
//! A sum that cancels to its own rounding is made exactly zero, so the zeros of a box, a group or
//! a twin stay zeros.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::Scalar;
use super::vector::unrolled;

/// `high + low`, where `high` is that sum rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide<T> {
    pub high: T,
    pub low: T,
}

/// The share of its terms under which a sum is rounding. One operation errs by about `ε²`.
#[inline(always)]
pub(crate) fn noise<T: Scalar>() -> T {
    T::from(32.0) * T::EPSILON * T::EPSILON
}

/// A float, or several side by side.
pub(crate) trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Arithmetic for T {}

/// `a + b` and its rounding error, by Knuth's method.
#[inline(always)]
pub(crate) fn two_sum<T: Arithmetic>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// `a · b` and its rounding error.
#[inline(always)]
pub(crate) fn two_product<T: Scalar>(a: T, b: T) -> (T, T) {
    let (a1, b1) = (a.upper_half(), b.upper_half());
    (a * b, lost_in_product(a * b, [a1, a - a1], [b1, b - b1]))
}

/// What a rounded product lacks, from the halves of its factors.
#[inline(always)]
pub(super) fn lost_in_product<T: Arithmetic>(product: T, [a1, a2]: [T; 2], [b1, b2]: [T; 2]) -> T {
    (a1 * b1 - product) + a1 * b2 + a2 * b1 + a2 * b2
}

impl<T: Scalar> Wide<T> {
    pub(crate) const ZERO: Self = Self::of(T::ZERO);
    pub(crate) const ONE: Self = Self::of(T::ONE);

    #[inline(always)]
    pub(crate) const fn of(high: T) -> Self {
        Self { high, low: T::ZERO }
    }

    /// `a + b`, or zero if that is only the rounding of terms of this `size`. `b` is a second word,
    /// so Dekker's shorter sum is exact.
    #[inline(always)]
    fn sum(a: T, b: T, size: T) -> Self {
        let high = a + b;
        let low = b - (high - a);
        if high.abs() < noise::<T>() * size {
            Self::ZERO
        } else {
            Self { high, low }
        }
    }

    /// The exact product with a power of two.
    #[inline(always)]
    pub(crate) fn shifted(self, power: T) -> Self {
        Self {
            high: self.high * power,
            low: self.low * power,
        }
    }

    /// `self + a · b`, of which the other operations are made.
    #[inline(never)]
    pub(crate) fn plus_product(self, a: Self, b: Self) -> Self {
        self.plus_product_inline(a, b)
    }

    /// The same, for the loops that are worth their flash.
    #[inline(always)]
    pub(crate) fn plus_product_inline(self, a: Self, b: Self) -> Self {
        let (product, error) = two_product(a.high, b.high);
        let (high, carry) = two_sum(self.high, product);
        let cross = a.high * b.low + a.low * b.high;
        Self::sum(high, (error + cross) + (carry + self.low), product.abs())
    }

    pub(crate) fn sqrt(self) -> Self {
        if !(self.high > T::ZERO) {
            return Self::ZERO;
        }
        let root = self.high.sqrt();
        let (square, lost) = two_product(root, root);
        Self::sum(
            root,
            ((self.high - square) - lost + self.low) / (root + root),
            T::ZERO,
        )
    }
}

impl<T: Scalar> Neg for Wide<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.shifted(-T::ONE)
    }
}

impl<T: Scalar> Add for Wide<T> {
    type Output = Self;

    #[inline(never)]
    fn add(self, other: Self) -> Self {
        let (high, carry) = two_sum(self.high, other.high);
        Self::sum(high, carry + (self.low + other.low), other.high.abs())
    }
}

impl<T: Scalar> Sub for Wide<T> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Scalar> Mul for Wide<T> {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::ZERO.plus_product(self, other)
    }
}

impl<T: Scalar> Div for Wide<T> {
    type Output = Self;

    #[inline(never)]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        let rest = self.plus_product(Self::of(-first), other);
        Self::sum(first, rest.high / other.high, T::ZERO)
    }
}

/// `start + row · vector`, and the sum of its terms' sizes (Ogita, Rump and Oishi's `Dot2`).
#[inline(never)]
pub(crate) fn affine<const D: usize, T: Scalar>(
    start: T,
    row: &[T; D],
    vector: &[Wide<T>; D],
) -> (Wide<T>, T) {
    let (mut high, mut low, mut size) = (start, T::ZERO, start.abs());
    for k in 0..D {
        let (product, error) = two_product(row[k], vector[k].high);
        let (sum, carry) = two_sum(high, product);
        low += carry + (error + row[k] * vector[k].low);
        (high, size) = (sum, size + product.abs());
    }
    (Wide::sum(high, low, size), size)
}

/// How fast `row · β` changes along `direction`.
#[inline(always)]
pub(crate) fn rate<const D: usize, T: Scalar>(row: &[T; D], direction: &[Wide<T>; D]) -> Wide<T> {
    affine(T::ZERO, row, direction).0
}

/// `a += factor · b`.
#[inline(never)]
pub(crate) fn add_scaled<const D: usize, T: Scalar>(
    a: &mut [Wide<T>; D],
    factor: Wide<T>,
    b: &[Wide<T>; D],
) {
    if factor.high != T::ZERO {
        for k in 0..D {
            // Edges are sparse, most of all on grids.
            if b[k].high != T::ZERO {
                a[k] = a[k].plus_product_inline(factor, b[k]);
            }
        }
    }
}

/// `sum += factor · row`. Each term adds an error of up to `ε²` of the sum so far.
#[inline(always)]
pub(crate) fn accumulate<const D: usize, T: Scalar>(
    sum: &mut [Wide<T>; D],
    factor: T,
    row: &[T; D],
) {
    for k in 0..D {
        let (product, error) = two_product(factor, row[k]);
        let (high, carry) = two_sum(sum[k].high, product);
        let low = sum[k].low + (carry + error);
        sum[k].high = high + low;
        sum[k].low = low - (sum[k].high - high);
    }
}

#[inline(never)]
pub(crate) fn scale<const D: usize, T: Scalar>(a: &mut [Wide<T>; D], factor: Wide<T>) {
    for entry in a {
        *entry = *entry * factor;
    }
}

/// The exact product with a power of two.
#[inline(never)]
pub(crate) fn shift<const D: usize, T: Scalar>(a: &mut [Wide<T>; D], power: T) {
    for entry in a {
        *entry = entry.shifted(power);
    }
}

/// Sets all to zero. The second words are −0, or this would become a call to clear memory, which is
/// slow on a Cortex-M.
#[inline(never)]
pub(crate) fn clear<const D: usize, T: Scalar>(a: &mut [Wide<T>; D]) {
    unrolled!(k < D => a[k] = Wide { high: T::ZERO, low: -T::ZERO });
}

/// `Σ|aₖ|`.
#[inline(never)]
pub(crate) fn size<const D: usize, T: Scalar>(a: &[Wide<T>; D]) -> T {
    let mut sum = -T::ZERO;
    unrolled!(k < D => sum += a[k].high.abs());
    sum
}

/// `|row|·|a|`: the scale of the rounding in `row · a`.
#[inline(never)]
pub(crate) fn terms<const D: usize, T: Scalar>(row: &[T; D], a: &[Wide<T>; D]) -> T {
    let mut sum = -T::ZERO;
    unrolled!(k < D => sum += (row[k] * a[k].high).abs());
    sum
}

/// `⟨a, b⟩`, where entry `k` counts `metric[k]` times. The metric is made of powers of two.
#[inline(never)]
pub(crate) fn inner<const D: usize, T: Scalar>(
    a: &[Wide<T>; D],
    b: &[Wide<T>; D],
    metric: &[T; D],
) -> Wide<T> {
    let mut sum = Wide::ZERO;
    for k in 0..D {
        if b[k].high != T::ZERO {
            sum = sum.plus_product(a[k].shifted(metric[k]), b[k].shifted(metric[k]));
        }
    }
    sum
}

#[inline(always)]
pub(crate) fn rounded<const D: usize, T: Scalar>(a: &[Wide<T>; D]) -> [T; D] {
    let mut out = [T::ZERO; D];
    unrolled!(k < D => out[k] = a[k].high);
    out
}

#[inline(always)]
pub(crate) fn widened<const D: usize, T: Scalar>(a: &[T; D]) -> [Wide<T>; D] {
    let mut out = [Wide::ONE; D];
    unrolled!(k < D => out[k] = Wide::of(a[k]));
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rand_core::Rng;
    use crate::{Pcg32, SeedableRng};

    fn value(a: Wide<f32>) -> f64 {
        f64::from(a.high) + f64::from(a.low)
    }

    #[test]
    fn two_singles_agree_with_a_double() {
        let mut rng = Pcg32::seed_from_u64(1);
        let mut number = || {
            let exact = (rng.next_u64() as i64) as f64 / 2e18;
            let high = exact as f32;
            let low = (exact - f64::from(high)) as f32;
            Wide { high, low }
        };
        for _ in 0..20_000 {
            let (a, b, c) = (number(), number(), number());
            let (x, y, z) = (value(a), value(b), value(c));
            let (product, error) = two_product(a.high, b.high);
            let exact = f64::from(a.high) * f64::from(b.high);
            assert_eq!(f64::from(product) + f64::from(error), exact);

            let close = |found, right: f64, size: f64| {
                let limit = 4.0 * f64::from(f32::EPSILON).powi(2) * size.abs();
                assert!((value(found) - right).abs() <= limit, "{found:?} {right}");
            };
            close(a + b, x + y, x.abs() + y.abs());
            close(a / b, x / y, 9.0 * x / y);
            close((a * a).sqrt(), x.abs(), 9.0 * x);
            close(c.plus_product(a, b), z + x * y, z.abs() + (x * y).abs());
            assert_eq!(a.plus_product(-b, a / b), Wide::ZERO);
        }
    }
}
