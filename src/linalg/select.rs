//! Weighted selection: walking past breakpoints, nearest first, until their weights meet a need.
//!
//! A breakpoint's key is the reciprocal of its distance, so the nearest has the largest key, and
//! keys that are negative or NaN are never reached. Most walks are short, and a tournament over
//! lanes serves them. A long walk brackets its end by passes that only compare and add. Nothing
//! depends on the order of the keys, so there is no pivot rule to play against: a walk costs at
//! most `MAX_PROBES + 8` passes.

use core::hint::select_unpredictable;

use super::Scalar;
use super::sums::{LANES, sum_pairs};
use super::vector::{at, put};

/// The most breakpoints that one tournament hands out.
const SHORT_WALK: u32 = 12;
/// After the first four, every other probe halves a range of at most 2⁶³ numbers.
const MAX_PROBES: u32 = 4 + 2 * 64;

/// Where a walk ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop<T> {
    pub(crate) index: usize,
    pub(crate) key: T,
}

/// Calls `pass` on each breakpoint before the one at which the weights reach `need`, and returns
/// that one. Returns `None`, having passed all keys above `floor`, if those fall short.
#[inline]
pub(crate) fn walk<T: Scalar>(
    keys: &mut [T],
    weights: &[T],
    need: T,
    floor: T,
    pass: impl FnMut(usize),
) -> Option<Stop<T>> {
    let mut walk = Walk {
        keys,
        weights,
        need,
        floor,
        pass,
    };
    match walk.short(SHORT_WALK) {
        Progress::Ended(stop) => stop,
        Progress::Paused(next) => walk.long(next.key, need - walk.need),
    }
}

struct Walk<'a, T, F> {
    keys: &'a mut [T],
    weights: &'a [T],
    need: T,
    floor: T,
    pass: F,
}

enum Progress<T> {
    Ended(Option<Stop<T>>),
    /// The limit was reached at this breakpoint, which has not been passed.
    Paused(Stop<T>),
}

/// The breakpoints whose key exceeds `key`.
#[derive(Clone, Copy)]
struct Probe<T> {
    key: T,
    weight: T,
    count: u32,
}

impl<T: Scalar, F: FnMut(usize)> Walk<'_, T, F> {
    #[inline(always)]
    fn short(&mut self, mut limit: u32) -> Progress<T> {
        let mut leaders = lane_maxima(self.keys);
        loop {
            let (mut lane, mut key) = (0, leaders[0]);
            for other in 1..LANES {
                lane = select_unpredictable(leaders[other] > key, other, lane);
                key = leaders[other].larger(key);
            }
            if !(key > self.floor) {
                return Progress::Ended(None);
            }
            let (index, runner_up) = scan_lane(self.keys, lane);
            let (stop, weight) = (Stop { index, key }, at(self.weights, index));
            if !(weight < self.need) {
                return Progress::Ended(Some(stop));
            }
            if limit <= 1 {
                return Progress::Paused(stop);
            }
            limit -= 1;
            self.need -= weight;
            put(self.keys, index, T::ZERO);
            put(&mut leaders, lane, runner_up);
            (self.pass)(index);
        }
    }

    /// Finishes a walk that has passed `covered` weight and stands before the key `next`.
    #[inline(never)]
    fn long(&mut self, next: T, covered: T) -> Option<Stop<T>> {
        let mut far = self.probe(self.floor);
        if far.weight < self.need {
            self.pass_above(self.floor);
            return None;
        }
        let mut near = Probe {
            key: next,
            weight: T::ZERO,
            count: 0,
        };
        let mut last = near;
        for round in 0..MAX_PROBES {
            let middle = far.key.halfway_in_bits(near.key);
            if far.count.saturating_sub(near.count) <= SHORT_WALK || middle <= far.key {
                break;
            }
            // Weight grows about in proportion to distance. Aim a little beyond the end, seen
            // from the last probe, so that the next one lands on its other side.
            let reached = covered + last.weight;
            let beyond = T::from(4.0) * reached / T::from_u32(SHORT_WALK + last.count);
            let aim = covered + self.need + beyond.copysign(self.need - last.weight);
            let guess = last.key * (reached / aim);
            let trusted = (round < 4 || round % 2 == 1) && far.key < guess && guess < near.key;
            last = self.probe(if trusted { guess } else { middle });
            *(if last.weight < self.need {
                &mut near
            } else {
                &mut far
            }) = last;
        }
        self.pass_above(near.key);
        self.need -= near.weight;
        match far.count.saturating_sub(near.count) {
            // The end is among these, whatever rounding makes of their sum.
            left @ ..=SHORT_WALK => match self.short(left) {
                Progress::Ended(stop) => stop,
                Progress::Paused(stop) => Some(stop),
            },
            _ => self.among_equals(near.key),
        }
    }

    fn probe(&self, key: T) -> Probe<T> {
        let above = |other: T, weight: T| if other > key { weight } else { T::ZERO };
        Probe {
            key,
            weight: sum_pairs(self.keys, self.weights, above),
            count: self.keys.iter().map(|&other| u32::from(other > key)).sum(),
        }
    }

    fn pass_above(&mut self, cutoff: T) {
        for (index, key) in self.keys.iter_mut().enumerate() {
            if *key > cutoff {
                *key = T::ZERO;
                (self.pass)(index);
            }
        }
    }

    /// Ends the walk among many breakpoints at one distance, in the order of their indices.
    fn among_equals(&mut self, key: T) -> Option<Stop<T>> {
        let mut stop: Option<Stop<T>> = None;
        for index in 0..self.keys.len() {
            if at(self.keys, index) == key {
                if let Some(previous) = stop.replace(Stop { index, key }) {
                    (self.pass)(previous.index);
                }
                self.need -= at(self.weights, index);
                if self.need <= T::ZERO {
                    break;
                }
            }
        }
        stop
    }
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
            let stop = walk(&mut keys.clone(), &weights, need, floor, |i| passed.push(i));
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
