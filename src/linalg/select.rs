//! Weighted selection: walking past breakpoints, nearest first, until their weights meet a need.
//!
//! A breakpoint's key is the reciprocal of its distance, so the nearest has the largest key, and
//! keys that are negative or NaN are never reached. Few keys are simply scanned. Among many, most
//! walks are short, and a tournament over lanes serves them. A long walk is a quickselect that
//! splits halfway between the bit patterns of the largest and smallest key left. So there is no
//! pivot rule to play against: whatever the keys and their order, it splits at most once for each
//! bit of `T`, twice over.

use core::hint::select_unpredictable;

use super::Scalar;
use super::sums::LANES;
use super::vector::{at, put};

/// The most breakpoints that the tournament passes.
const SHORT_WALK: usize = 8;
/// A design of at most this capacity is small: it leaves out what pays only with many agents, and
/// so saves flash.
pub(crate) const FEW: usize = 6 * LANES;

/// Whether a design is small and in `f32`, as on a Cortex-M. Its code is then shaped for the least
/// flash, and for a processor with no vector instructions.
#[inline(always)]
pub(crate) const fn is_lean<const N: usize, T>() -> bool {
    N <= FEW && size_of::<T>() == 4
}

/// Where a walk ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop<T> {
    pub(crate) index: usize,
    pub(crate) key: T,
}

/// Calls `pass` on each breakpoint before the one at which the weights reach `need`, and returns
/// that one. Returns `None`, having passed all keys above `floor`, if those fall short.
///
/// There are at most `N` keys. `scratch` is as long as they are, unless `N` is at most `FEW`.
#[inline(always)]
pub(crate) fn walk<const N: usize, T: Scalar>(
    keys: &mut [T],
    weights: &[T],
    scratch: &mut [u32],
    need: T,
    floor: T,
    mut pass: impl FnMut(usize),
) -> Option<Stop<T>> {
    let scan = is_lean::<N, T>() || keys.len() <= FEW / 2;
    let mut leaders = if scan { None } else { Some(lane_maxima(keys)) };
    let few = scan || N <= FEW;
    let (mut left, mut last) = (need, floor);
    for _ in 0..if few { keys.len() } else { SHORT_WALK } {
        let stop = match &mut leaders {
            Some(leaders) => next_leader(keys, leaders),
            None => largest(keys),
        };
        if !(stop.key > floor) {
            return None;
        }
        let weight = at(weights, stop.index);
        if !(weight < left) {
            return Some(stop);
        }
        (left, last) = (left - weight, stop.key);
        put(keys, stop.index, T::ZERO);
        pass(stop.index);
    }
    if few {
        return None;
    }

    // Weight grows about in proportion to distance. Look first within thrice the distance expected.
    let guess = (last * (need - left) / (T::from(3.0) * need)).larger(floor);
    let mut long = LongWalk {
        keys,
        weights,
        left,
    };
    for (above, up_to) in [(guess, T::INFINITY), (floor, guess)] {
        let (passed, stop) = long.within(above, up_to, scratch);
        for &index in scratch.iter().take(passed) {
            pass(index as usize);
        }
        if stop.is_some() {
            return stop;
        }
    }
    None
}

#[inline]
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

struct LongWalk<'a, T> {
    keys: &'a [T],
    weights: &'a [T],
    left: T,
}

impl<T: Scalar> LongWalk<'_, T> {
    /// Walks among the keys in `(above, up_to]`. Returns how many it passed, whose indices then
    /// lead `order`, and where it stopped.
    #[inline(never)]
    fn within(&mut self, above: T, up_to: T, order: &mut [u32]) -> (usize, Option<Stop<T>>) {
        let mut count = 0;
        for (index, &key) in self.keys.iter().enumerate() {
            put(order, count, index as u32);
            count += usize::from((key > above) & (key <= up_to));
        }
        let (mut start, mut end) = (0, count);
        // Each split halves a range of bit patterns.
        for _ in 0..u64::BITS {
            let open = order.get_mut(start..end).unwrap_or_default();
            let Some(split) = self.middle_key(open) else {
                break;
            };
            let (nearer, weight) = self.partition(open, split);
            if weight < self.left {
                (start, self.left) = (start + nearer, self.left - weight);
            } else {
                end = start + nearer;
            }
        }
        // Those left have equal keys. If some beyond them were set aside, the walk ends among
        // them, whatever rounding makes of their sum.
        for (place, &index) in order.iter().enumerate().take(end).skip(start) {
            let index = index as usize;
            self.left -= at(self.weights, index);
            if self.left <= T::ZERO || (place + 1 == end && end < count) {
                let key = at(self.keys, index);
                return (place, Some(Stop { index, key }));
            }
        }
        (count, None)
    }

    /// A value that at least one key exceeds and one does not, unless all are equal.
    fn middle_key(&self, open: &[u32]) -> Option<T> {
        let (mut smallest, mut largest) = (T::INFINITY, T::ZERO);
        for &index in open {
            let key = at(self.keys, index as usize);
            (smallest, largest) = (key.smaller(smallest), key.larger(largest));
        }
        (smallest < largest).then(|| smallest.halfway_in_bits(largest))
    }

    /// Moves the keys above `split` to the front without a branch, and counts and weighs them.
    fn partition(&self, open: &mut [u32], split: T) -> (usize, T) {
        let mut nearer = 0;
        for place in 0..open.len() {
            let (index, first_further) = (open[place], open.get(nearer).copied().unwrap_or(0));
            open[place] = first_further;
            put(open, nearer, index);
            nearer += usize::from(at(self.keys, index as usize) > split);
        }
        let weights = open
            .iter()
            .take(nearer)
            .map(|&index| at(self.weights, index as usize));
        (nearer, weights.fold(T::ZERO, |sum, weight| sum + weight))
    }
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
            let stop = walk::<400, _>(
                &mut keys.clone(),
                &weights,
                &mut std::vec![0; n],
                need,
                floor,
                |i| passed.push(i),
            );
            assert_eq!(stop.map(|stop| stop.key), end.map(|&i| keys[i]));
            let covered: f64 = passed.iter().map(|&i| weights[i]).sum();
            assert!(covered < need);
            let cutoff = stop.map_or(floor, |stop| stop.key);
            assert!(passed.iter().all(|&i| keys[i] >= cutoff));
            assert!((0..n).all(|i| !(keys[i] > cutoff) || passed.contains(&i)));
            if let Some(stop) = stop {
                assert!(covered + weights[stop.index] >= need && !passed.contains(&stop.index));
            }
        }
    }
}
