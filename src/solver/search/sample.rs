//! Rough medians from a few agents, which a minority of liars cannot move far.

use crate::Scalar;
use crate::linalg::vector::at;

/// A `value` for each of nine agents, evenly spread. A silent agent repeats the one before.
#[inline(always)]
pub(super) fn sample<U: Scalar, T: Scalar>(weights: &[T], value: impl Fn(usize) -> U) -> [U; 9] {
    let (mut sample, mut last, mut place) = ([U::ONE; 9], U::ZERO, 0);
    for stored in &mut sample {
        let agent = place / 512;
        let Some(weight) = weights.get(agent) else {
            break;
        };
        if weight.high_bits() != 0 {
            last = value(agent);
        }
        // A ninth of 512.
        (*stored, place) = (last, place + 57 * weights.len());
    }
    sample
}

#[inline(never)]
pub(super) fn entries<U: Scalar, T: Scalar>(list: &[U], weights: &[T]) -> [U; 9] {
    let count = list.len().min(weights.len());
    let (list, weights) = (&list[..count], &weights[..count]);
    sample(weights, |agent| at(list, agent))
}

/// About the median size.
#[inline(never)]
pub(super) fn typical_size<U: Scalar>(values: &[U; 9]) -> U {
    // Sizes are ordered as their bits are, and a Cortex-M compares those faster.
    U::of_raw_bits(ninther(values, |value| value.abs().raw_bits()))
}

/// About the median.
pub(super) fn typical(values: &[f32; 9]) -> f32 {
    // Turning the other bits of a negative float makes the order that of integers, and undoes
    // itself.
    let ordered = |bits: i32| bits ^ ((bits >> 31) as u32 >> 1) as i32;
    f32::from_bits(ordered(ninther(values, |value| ordered(value.to_bits() as i32))) as u32)
}

/// Tukey's median of three medians of three. Neighbours are often alike, so they are kept apart.
#[inline(always)]
fn ninther<V: Copy, U: Ord + Copy>(values: &[V; 9], key: impl Fn(V) -> U) -> U {
    let middle = |a: U, b: U, c: U| a.min(b).max(a.max(b).min(c));
    let mut medians = [key(values[0]); 3];
    for k in 0..3 {
        medians[k] = middle(key(values[k]), key(values[k + 3]), key(values[k + 6]));
    }
    middle(medians[0], medians[1], medians[2])
}
