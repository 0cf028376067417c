//! Vectors with one entry for each coefficient.
//!
//! The functions that are seldom run are kept out of line, which saves flash.

use super::Scalar;

/// `Σ term(k)`, with even and odd terms summed apart so that two fit a vector register.
#[inline(always)]
fn sum<const D: usize, T: Scalar>(term: impl Fn(usize) -> T) -> T {
    if D == 1 {
        return term(0);
    }
    let (mut even, mut odd) = (term(0), term(1));
    for pair in 1..D / 2 {
        even += term(2 * pair);
        odd += term(2 * pair + 1);
    }
    if D % 2 == 1 {
        even += term(D - 1);
    }
    even + odd
}

/// `vector[k]`, or zero past the end, which cannot panic whatever the optimiser proves.
#[inline(always)]
pub(crate) fn at<T: Scalar>(vector: &[T], k: usize) -> T {
    match vector.get(k) {
        Some(&value) => value,
        None => T::ZERO,
    }
}

/// The item in one of `D` slots. The remainder costs less than a bounds check, and cannot panic.
#[inline(always)]
pub(crate) fn in_slot<const D: usize, U>(items: &[U; D], slot: usize) -> &U {
    &items[slot % D]
}

/// Sets `vector[k]`, if there is one.
#[inline(always)]
pub(crate) fn put<T>(vector: &mut [T], k: usize, value: T) {
    if let Some(entry) = vector.get_mut(k) {
        *entry = value;
    }
}

#[inline]
pub(crate) fn dot<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> T {
    sum::<D, T>(|k| at(a, k) * at(b, k))
}

/// `value − a · b`, in one multiply-subtract for each entry.
#[inline(always)]
pub(crate) fn residual<const D: usize, T: Scalar>(mut value: T, a: &[T; D], b: &[T; D]) -> T {
    for k in 0..D {
        value -= a[k] * b[k];
    }
    value
}

/// `|a| · |b|`: the scale of the rounding error in `a · b`.
#[inline(never)]
pub(crate) fn abs_dot<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> T {
    sum::<D, T>(|k| (at(a, k) * at(b, k)).abs())
}

pub(crate) fn abs_sum<const D: usize, T: Scalar>(a: &[T; D]) -> T {
    sum::<D, T>(|k| at(a, k).abs())
}

#[inline(never)]
pub(crate) fn max_abs<T: Scalar>(values: &[T]) -> T {
    let mut largest = T::ZERO;
    for value in values {
        largest = value.abs().larger(largest);
    }
    largest
}

/// The Euclidean length, without squaring anything out of range.
pub(crate) fn norm<const D: usize, T: Scalar>(a: &[T; D]) -> T {
    let factor = max_abs(a).normalizer();
    let a = scaled(a, factor);
    dot(&a, &a).sqrt() / factor
}

/// `a += factor · b`.
#[inline]
pub(crate) fn add_scaled<const D: usize, T: Scalar>(a: &mut [T; D], factor: T, b: &[T; D]) {
    for k in 0..D {
        a[k] += factor * b[k];
    }
}

#[inline(never)]
pub(crate) fn scaled<const D: usize, T: Scalar>(a: &[T; D], factor: T) -> [T; D] {
    let mut out = *a;
    for entry in &mut out {
        *entry *= factor;
    }
    out
}

pub(crate) fn difference<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> [T; D] {
    let mut out = *a;
    add_scaled(&mut out, -T::ONE, b);
    out
}

/// The product entry by entry.
#[inline(never)]
pub(crate) fn product<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> [T; D] {
    let mut out = *a;
    for k in 0..D {
        out[k] *= b[k];
    }
    out
}

#[inline(never)]
pub(crate) fn axis<const D: usize, T: Scalar>(k: usize) -> [T; D] {
    let mut out = [T::ZERO; D];
    put(&mut out, k, T::ONE);
    out
}

pub(crate) fn all_finite<const D: usize, T: Scalar>(a: &[T; D]) -> bool {
    // Zero times anything but NaN and infinity is zero.
    let mut zero = T::ZERO;
    for &entry in a {
        zero *= entry;
    }
    zero == T::ZERO
}

/// Removes from `a` its part along each of the orthonormal `directions`, by Gram–Schmidt.
pub(crate) fn reject<const D: usize, T: Scalar>(a: &mut [T; D], directions: &[[T; D]]) {
    for direction in directions {
        add_scaled(a, -dot(a, direction), direction);
    }
}
