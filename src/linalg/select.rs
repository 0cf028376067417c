//! Weighted selection: walking past breakpoints, nearest first, until their weights meet a need.
//!
//! A breakpoint's key is the reciprocal of its distance, so the nearest has the largest key, and
//! keys that are negative or NaN are never reached. Few keys are simply scanned. Among many, most
//! walks are short, and a tournament over lanes serves them. A long walk bisects the bit patterns
//! of the keys. So there is no pivot rule to play against: whatever the keys and their order, it
//! takes at most one pass for each bit of `T`.

use core::hint::select_unpredictable;

use super::Scalar;
use super::vector::{at, put};

const LANES: usize = 8;
/// The most breakpoints that the tournament passes. Each costs an eighth of a pass.
const SHORT_WALK: usize = 48;
/// So few keys are quickest scanned.
const FEW: usize = 3 * LANES;

/// Where a walk ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop<T> {
    pub(crate) index: usize,
    pub(crate) key: T,
}

/// Calls `pass` on each breakpoint before the one at which the weights reach `need`, and returns
/// that one. Returns `None`, having passed all keys above `floor`, if those fall short. The weights
/// passed are taken off `need`. There are at most `N` keys.
#[inline(always)]
pub(crate) fn walk<const N: usize, T: Scalar>(
    keys: &mut [T],
    weights: &[T],
    need: &mut T,
    floor: T,
    mut pass: impl FnMut(usize),
) -> Option<Stop<T>> {
    // A small design in `f32` is likely on a microcontroller, with little flash and no lanes.
    let scan = (N <= SHORT_WALK && size_of::<T>() == 4) || keys.len() <= FEW;
    let mut leaders = if scan { None } else { Some(lane_maxima(keys)) };
    for _ in 0..SHORT_WALK {
        let stop = match &mut leaders {
            Some(leaders) => next_leader(keys, leaders),
            None => largest(keys),
        };
        if !(stop.key > floor) {
            return None;
        }
        let weight = at(weights, stop.index);
        if !(weight < *need) {
            return Some(stop);
        }
        *need -= weight;
        put(keys, stop.index, T::ZERO);
        pass(stop.index);
    }
    if N <= SHORT_WALK {
        return None;
    }
    long_walk(keys, weights, need, floor, &mut pass)
}

#[inline(never)]
fn long_walk<T: Scalar>(
    keys: &[T],
    weights: &[T],
    need: &mut T,
    floor: T,
    pass: &mut dyn FnMut(usize),
) -> Option<Stop<T>> {
    let weight_above = |split: T| {
        let pairs = keys.iter().zip(weights);
        pairs.fold(T::ZERO, |sum, (&key, &weight)| {
            sum + T::only_if(key > split, weight)
        })
    };
    // The keys above `low` meet the need, and those above `high` do not.
    let (mut low, mut high) = (floor, T::INFINITY);
    let stops = weight_above(floor) >= *need;
    while stops && low.halfway_in_bits(high) > low {
        let split = low.halfway_in_bits(high);
        if weight_above(split) >= *need {
            low = split;
        } else {
            high = split;
        }
    }
    let last = if stops { high } else { floor };
    *need -= weight_above(last);
    let mut stop: Option<Stop<T>> = None;
    for (index, &key) in keys.iter().enumerate() {
        if key > last {
            pass(index);
        } else if stops && key == last {
            // The walk ends among these, whatever rounding makes of their sum.
            if let Some(before) = stop {
                if !(at(weights, before.index) < *need) {
                    continue;
                }
                *need -= at(weights, before.index);
                pass(before.index);
            }
            stop = Some(Stop { index, key });
        }
    }
    stop
}

#[inline(always)]
fn largest<T: Scalar>(keys: &[T]) -> Stop<T> {
    let (mut index, mut key) = (0, T::ZERO);
    for (other, &rival) in keys.iter().enumerate() {
        index = select_unpredictable(rival > key, other, index);
        key = rival.larger(key);
    }
    Stop { index, key }
}

/// The largest key, at an eighth of a pass. Its lane's runner-up takes its place among the leaders.
#[inline]
fn next_leader<T: Scalar>(keys: &[T], leaders: &mut [T; LANES]) -> Stop<T> {
    let (lane, key) = best_lane(leaders);
    let (index, runner_up) = scan_lane(keys, lane);
    put(leaders, lane, runner_up);
    Stop { index, key }
}

#[inline(always)]
fn best_lane<T: Scalar>(leaders: &[T; LANES]) -> (usize, T) {
    let duel = |(a, first): (usize, T), (b, second): (usize, T)| {
        (
            select_unpredictable(second > first, b, a),
            second.larger(first),
        )
    };
    let &[k0, k1, k2, k3, k4, k5, k6, k7] = leaders;
    let low = duel(duel((0, k0), (1, k1)), duel((2, k2), (3, k3)));
    duel(low, duel(duel((4, k4), (5, k5)), duel((6, k6), (7, k7))))
}

#[inline]
fn lane_maxima<T: Scalar>(keys: &[T]) -> [T; LANES] {
    let (chunks, rest) = keys.as_chunks::<LANES>();
    let mut maxima = [T::ZERO; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            maxima[lane] = chunk[lane].larger(maxima[lane]);
        }
    }
    for (maximum, key) in maxima.iter_mut().zip(rest) {
        *maximum = key.larger(*maximum);
    }
    maxima
}

/// The index of a lane's largest key, and the largest of its other keys.
#[inline]
fn scan_lane<T: Scalar>(keys: &[T], lane: usize) -> (usize, T) {
    let (mut leader, mut first, mut second) = (lane, T::ZERO, T::ZERO);
    let mut index = lane;
    while let Some(&key) = keys.get(index) {
        leader = select_unpredictable(key > first, index, leader);
        second = first.smaller(key).larger(second);
        first = key.larger(first);
        index += LANES;
    }
    (leader, second)
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;
    use crate::rand_core::Rng;
    use crate::{Pcg32, SeedableRng};

    #[test]
    fn walks_end_where_sorting_says() {
        let mut rng = Pcg32::seed_from_u64(1);
        for trial in 0..3000 {
            let n = 1 + rng.next_u32() as usize % 400;
            let keys: Vec<f64> = (0..n)
                .map(|i| match (trial % 6, rng.next_u32()) {
                    (0, r) => f64::from(r) - 1e9,
                    (1, r) => f64::from(r % 4),
                    (2, _) => i as f64,
                    (3, _) => 0.25_f64.powi(i as i32),
                    (4, r) => [f64::INFINITY, f64::NAN, 1.0, -1.0][r as usize % 4],
                    _ => f64::from_bits(rng.next_u64()),
                })
                .collect();
            let weights: Vec<f64> = (0..n).map(|_| f64::from(1 + rng.next_u32() % 9)).collect();
            let need = f64::from(rng.next_u32() % (4 * n as u32)) + 0.5;
            let floor = [0.0, 1.5][trial / 6 % 2];

            let mut order: Vec<usize> = (0..n).filter(|&i| keys[i] > floor).collect();
            order.sort_by(|&a, &b| keys[b].total_cmp(&keys[a]));
            let mut left = need;
            let end = order.iter().find(|&&i| {
                left -= weights[i];
                left <= 0.0
            });

            let mut passed = Vec::new();
            let mut left = need;
            let stop = walk::<400, _>(&mut keys.clone(), &weights, &mut left, floor, |i| {
                passed.push(i)
            });
            assert_eq!(stop.map(|stop| stop.key), end.map(|&i| keys[i]));
            let covered: f64 = passed.iter().map(|&i| weights[i]).sum();
            assert!(covered < need && left == need - covered);
            let cutoff = stop.map_or(floor, |stop| stop.key);
            assert!(passed.iter().all(|&i| keys[i] >= cutoff));
            assert!((0..n).all(|i| !(keys[i] > cutoff) || passed.contains(&i)));
            if let Some(stop) = stop {
                assert!(covered + weights[stop.index] >= need && !passed.contains(&stop.index));
            }
        }
    }
}
