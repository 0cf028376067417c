//! Vectors with one entry for each coefficient.
//!
//! The functions that are seldom run are kept out of line, which saves flash.

use super::Scalar;
use crate::FOR_SIZE;

/// `for k in 0..end`, with the first four turns written out, so that a short loop is fast even in
/// an image that is optimised for size.
#[cfg(any(for_size, not(debug_assertions)))]
macro_rules! unrolled {
    ($k:ident < $end:expr => $body:expr) => {{
        $crate::linalg::vector::unrolled!(@turns $k, $end, $body, 0 1 2 3);
        for $k in 4..$end {
            $body
        }
    }};
    (@turns $k:ident, $end:expr, $body:expr, $($turn:literal)*) => {$(
        let $k: usize = $turn;
        if $k < $end {
            $body
        }
    )*};
}
/// A debug build would only take longer to compile.
#[cfg(not(any(for_size, not(debug_assertions))))]
macro_rules! unrolled {
    ($k:ident < $end:expr => $body:expr) => {
        for $k in 0..$end {
            $body
        }
    };
}
pub(crate) use unrolled;

/// `items[k]`, with no panic path in a release build, where it is zero past the end.
#[inline(always)]
pub(crate) fn at<U: Copy + Default>(items: &[U], k: usize) -> U {
    debug_assert!(k < items.len(), "read past the end");
    match items.get(k) {
        Some(&item) => item,
        None => U::default(),
    }
}

/// Sets `items[k]`, with no panic path in a release build, where it does nothing past the end.
#[inline(always)]
pub(crate) fn put<U>(items: &mut [U], k: usize, value: U) {
    debug_assert!(k < items.len(), "write past the end");
    if let Some(item) = items.get_mut(k) {
        *item = value;
    }
}

/// `items[first..]`, which is empty past the end.
#[inline(always)]
pub(crate) fn tail<U>(items: &[U], first: usize) -> &[U] {
    items.get(first..).unwrap_or_default()
}

/// The item in one of `D` slots. The remainder costs less than a bounds check, and cannot panic.
#[inline(always)]
pub(crate) fn in_slot<const D: usize, U>(items: &[U; D], slot: usize) -> &U {
    debug_assert!(slot < D, "no such slot");
    &items[slot % D]
}

/// Where sums begin. Adding to −0 changes nothing, so the compiler drops it, but +0 takes less
/// flash to store.
#[inline(always)]
pub(crate) fn empty_sums<const D: usize, T: Scalar>() -> [T; D] {
    [if FOR_SIZE { T::ZERO } else { -T::ZERO }; D]
}

/// Even and odd terms are summed apart, so that two fit a vector register. The error is at most
/// `(D/4 + 1)·ε·|a|·|b|`.
#[cfg_attr(for_size, inline(never))]
pub(crate) fn dot<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> T {
    inline_dot(a, b)
}

/// The same, for the loops that are worth their flash.
#[inline(always)]
pub(crate) fn inline_dot<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> T {
    // Adding to −0 changes nothing, so the compiler drops it.
    let mut lanes = [-T::ZERO; 2];
    unrolled!(pair < D / 2 => {
        lanes[0] += a[2 * pair] * b[2 * pair];
        lanes[1] += a[2 * pair + 1] * b[2 * pair + 1];
    });
    if D % 2 == 1 {
        lanes[0] += a[D - 1] * b[D - 1];
    }
    lanes[0] + lanes[1]
}

/// `a += factor · b`.
#[cfg_attr(for_size, inline(never))]
pub(crate) fn add_scaled<const D: usize, T: Scalar>(a: &mut [T; D], factor: T, b: &[T; D]) {
    if D > 4 {
        for k in 0..D {
            a[k] += factor * b[k];
        }
    } else {
        unrolled!(k < D => a[k] += factor * b[k]);
    }
}

#[cfg_attr(for_size, inline(never))]
pub(crate) fn scaled<const D: usize, T: Scalar>(a: &[T; D], factor: T) -> [T; D] {
    let mut out = *a;
    unrolled!(k < D => out[k] *= factor);
    out
}

/// `|a| · |b|`: the scale of the rounding error in `a · b`.
#[cfg_attr(for_size, inline(never))]
pub(crate) fn abs_dot<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> T {
    let mut sum = -T::ZERO;
    for k in 0..D {
        sum += (a[k] * b[k]).abs();
    }
    sum
}

#[cfg_attr(for_size, inline(never))]
pub(crate) fn abs_sum<const D: usize, T: Scalar>(a: &[T; D]) -> T {
    let mut lanes = [-T::ZERO; 2];
    unrolled!(k < D => lanes[k % 2] += a[k].abs());
    lanes[0] + lanes[1]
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
#[inline(never)]
pub(crate) fn norm<const D: usize, T: Scalar>(a: &[T; D]) -> T {
    let factor = max_abs(a).normalizer();
    let a = scaled(a, factor);
    dot(&a, &a).sqrt() / factor
}

#[inline(always)]
pub(crate) fn to_singles<const D: usize, T: Scalar>(a: &[T; D]) -> [f32; D] {
    let mut out = [0.0; D];
    unrolled!(k < D => out[k] = a[k].to_single());
    out
}

#[inline(always)]
pub(crate) fn from_singles<const D: usize, T: Scalar>(a: &[f32; D]) -> [T; D] {
    let mut out = [T::ZERO; D];
    unrolled!(k < D => out[k] = T::from(a[k]));
    out
}

/// The product entry by entry.
pub(crate) fn product<const D: usize, T: Scalar>(a: &[T; D], b: &[T; D]) -> [T; D] {
    let mut out = *a;
    for k in 0..D {
        out[k] *= b[k];
    }
    out
}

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

/// The product of `normal` with each of `vectors`.
pub(crate) fn dot_each<const D: usize, T: Scalar>(
    vectors: &[[T; D]; D],
    normal: &[T; D],
) -> [T; D] {
    let mut products = [T::ZERO; D];
    for j in 0..D {
        products[j] = dot(normal, &vectors[j]);
    }
    products
}

/// `Σ factorsⱼ · vectorsⱼ`.
pub(crate) fn combine<const D: usize, T: Scalar>(
    vectors: &[[T; D]; D],
    factors: &[T; D],
) -> [T; D] {
    let mut sum = [T::ZERO; D];
    for j in 0..D {
        add_scaled(&mut sum, factors[j], &vectors[j]);
    }
    sum
}

/// A number in `[1, 2)` that follows no pattern in `seed`. The search opens gaps of zero with
/// these.
#[cfg_attr(target_os = "none", inline(never), cold)]
#[cfg_attr(not(target_os = "none"), inline)]
pub(crate) fn scatter(seed: usize) -> f32 {
    // Knuth's multiplier. The square keeps evenly spaced seeds off a line.
    let hash = (seed as u32).wrapping_add(1).wrapping_mul(0x9e37_79b1);
    f32::from_bits(0x3f80_0000 | hash.wrapping_mul(hash) >> 9)
}
