//! Rough medians from a few agents, which a minority of liars cannot move far.

use crate::Scalar;
use crate::linalg::vector::at;

/// A `value` for each of nine agents, evenly spread. A silent agent repeats the one before.
#[inline(always)]
pub(super) fn sample<U: Scalar, T: Scalar>(weights: &[T], value: impl Fn(usize) -> U) -> [U; 9] {
    let (mut sample, mut last, mut place) = ([U::ONE; 9], U::ZERO, 0_usize);
    for stored in &mut sample {
        let agent = place / 512;
        let Some(weight) = weights.get(agent) else {
            break;
        };
        if weight.high_bits() != 0 {
            last = value(agent);
        }
        // A ninth of 512.
        (*stored, place) = (last, place.wrapping_add(57 * weights.len()));
    }
    sample
}

#[inline(never)]
pub(super) fn entries<U: Scalar, T: Scalar>(list: &[U], weights: &[T]) -> [U; 9] {
    let count = list.len().min(weights.len());
    let (list, weights) = (&list[..count], &weights[..count]);
    sample(weights, |agent| at(list, agent))
}

/// About the median size, to the digits of its leading bits.
#[cfg_attr(for_size, inline(never))]
pub(super) fn typical_size<U: Scalar>(values: &[U; 9]) -> U {
    // Sizes are ordered as their bits are, and a Cortex-M compares those faster.
    let mut keys = [0; 9];
    for (key, value) in keys.iter_mut().zip(values) {
        *key = value.abs().high_bits() as i32;
    }
    U::of_raw_bits((ninther(&keys) as u64) << (8 * size_of::<U>() - 32))
}

/// About the median.
pub(super) fn typical(values: &[f32; 9]) -> f32 {
    // Turning the other bits of a negative float makes the order that of integers, and undoes
    // itself.
    let ordered = |bits: i32| bits ^ ((bits >> 31) as u32 >> 1) as i32;
    let mut keys = [0; 9];
    for (key, value) in keys.iter_mut().zip(values) {
        *key = ordered(value.to_bits() as i32);
    }
    f32::from_bits(ordered(ninther(&keys)) as u32)
}

/// Tukey's median of three medians of three. Neighbours are often alike, so they are kept apart.
#[cfg_attr(for_size, inline(never))]
fn ninther(keys: &[i32; 9]) -> i32 {
    let middle = |a: i32, b: i32, c: i32| a.min(b).max(a.max(b).min(c));
    let mut medians = [keys[0]; 3];
    for k in 0..3 {
        medians[k] = middle(keys[k], keys[k + 3], keys[k + 6]);
    }
    middle(medians[0], medians[1], medians[2])
}
