//! Weighted selection: walking past breakpoints, nearest first, until their weights meet a need.
//!
//! A breakpoint's key is the reciprocal of its distance, so the nearest has the largest key, and
//! keys that are negative or NaN are never reached. Few keys are simply scanned. Among many, most
//! walks are short, and a tournament over lanes serves them. A long walk bisects the bit patterns
//! of the keys. So there is no pivot rule to play against: whatever the keys and their order, it
//! takes at most one pass for each bit of `T`.

use core::hint::select_unpredictable;

use crate::Scalar;
use crate::linalg::vector::put;
use crate::solver::Breakpoint;

const LANES: usize = 8;
/// The most breakpoints that the tournament passes. Each costs an eighth of a pass.
const SHORT_WALK: usize = 48;
/// So few keys are quickest scanned.
const FEW: usize = 3 * LANES;

/// Calls `pass` on each breakpoint before the one at which the rates reach `need`, and returns the
/// place of that one. Returns `None`, having passed all keys above `floor`, if those fall short.
/// The rates passed are taken off `need`. There are at most `N` breakpoints.
#[inline(always)]
pub(crate) fn walk<const N: usize, T: Scalar>(
    points: &mut [Breakpoint<T>],
    need: &mut T,
    floor: T,
    mut pass: impl FnMut(&mut Breakpoint<T>),
) -> Option<usize> {
    // A small design in `f32` is likely on a microcontroller, with little flash and no lanes.
    let scan = (N <= SHORT_WALK && size_of::<T>() == 4) || points.len() <= FEW;
    let mut leaders = if scan {
        None
    } else {
        Some(lane_maxima(points))
    };
    let mut take = |point: &mut Breakpoint<T>, need: &mut T| {
        (*need, point.key) = (*need - point.rate, T::ZERO);
        pass(point);
    };
    let mut previous = T::ZERO;
    for turn in 0..N + 1 {
        let place = match &mut leaders {
            Some(leaders) => next_leader(points, leaders),
            None => largest(points),
        };
        let point = points.get_mut(place).filter(|point| point.key > floor)?;
        if !(point.rate < *need) {
            return Some(place);
        }
        let mut key = point.key;
        if scan || (key != previous && turn < SHORT_WALK) {
            take(point, need);
            previous = key;
            continue;
        }
        // Twins have equal keys, and one pass takes them all. So it does the rest of a long walk.
        if N > SHORT_WALK && turn >= SHORT_WALK {
            key = last_key(points, *need, floor);
            points
                .iter_mut()
                .filter(|point| point.key > key)
                .for_each(|point| take(point, need));
        }
        for (place, point) in points.iter_mut().enumerate() {
            if point.key == key && key > floor {
                if !(point.rate < *need) {
                    return Some(place);
                }
                take(point, need);
            }
        }
        leaders = Some(lane_maxima(points));
    }
    None
}

/// The key at which a walk ends, or else the floor.
#[inline(never)]
fn last_key<T: Scalar>(points: &[Breakpoint<T>], need: T, floor: T) -> T {
    // The rates above a split, the least key above it, and the largest key that is not.
    let survey = |split: T| {
        let (mut sum, mut above, mut below) = (T::ZERO, T::INFINITY, floor);
        for point in points {
            let nearer = point.key > split;
            sum += T::only_if(nearer, point.rate);
            above = (point.key + T::only_if(!nearer, T::INFINITY)).smaller(above);
            below = T::only_if(!nearer, point.key).larger(below);
        }
        (sum, above, below)
    };
    let (total, mut low, _) = survey(floor);
    let (_, _, mut high) = survey(T::INFINITY);
    if !(total >= need) {
        return floor;
    }
    while low < high {
        match survey(low.halfway_in_bits(high)) {
            (sum, above, _) if sum >= need => low = above,
            (_, _, below) => high = below,
        }
    }
    high
}

#[inline(always)]
fn largest<T: Scalar>(points: &[Breakpoint<T>]) -> usize {
    let (mut place, mut key) = (0, T::ZERO);
    for (other, rival) in points.iter().enumerate() {
        place = select_unpredictable(rival.key > key, other, place);
        key = rival.key.larger(key);
    }
    place
}

/// The largest key, at an eighth of a pass. Its lane's runner-up takes its place among the leaders.
#[inline]
fn next_leader<T: Scalar>(points: &[Breakpoint<T>], leaders: &mut [T; LANES]) -> usize {
    let (lane, _) = best_lane(leaders);
    let (place, runner_up) = scan_lane(points, lane);
    put(leaders, lane, runner_up);
    place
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
fn lane_maxima<T: Scalar>(points: &[Breakpoint<T>]) -> [T; LANES] {
    let (chunks, rest) = points.as_chunks::<LANES>();
    let mut maxima = [T::ZERO; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            maxima[lane] = chunk[lane].key.larger(maxima[lane]);
        }
    }
    for (maximum, point) in maxima.iter_mut().zip(rest) {
        *maximum = point.key.larger(*maximum);
    }
    maxima
}

/// The index of a lane's largest key, and the largest of its other keys.
#[inline]
fn scan_lane<T: Scalar>(points: &[Breakpoint<T>], lane: usize) -> (usize, T) {
    let (mut leader, mut first, mut second) = (lane, T::ZERO, T::ZERO);
    let mut index = lane;
    while let Some(&Breakpoint { key, .. }) = points.get(index) {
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
            let point = |i: usize| Breakpoint {
                agent: i as u32,
                rate: weights[i],
                key: keys[i],
                ..Breakpoint::default()
            };
            let mut points: Vec<_> = (0..n).map(point).collect();
            let stop = walk::<400, _>(&mut points, &mut left, floor, |point| {
                passed.push(point.agent as usize)
            });
            assert_eq!(stop.map(|stop| keys[stop]), end.map(|&i| keys[i]));
            let covered: f64 = passed.iter().map(|&i| weights[i]).sum();
            assert!(covered < need && left == need - covered);
            let cutoff = stop.map_or(floor, |stop| keys[stop]);
            assert!(passed.iter().all(|&i| keys[i] >= cutoff));
            assert!((0..n).all(|i| !(keys[i] > cutoff) || passed.contains(&i)));
            if let Some(stop) = stop {
                assert!(covered + weights[stop] >= need && !passed.contains(&stop));
            }
        }
    }
}
