//! Seeded problems for the tests of the solver's parts: near ties, degenerate and extreme.

extern crate std;

use core::array::from_fn;
use core::f64::consts::TAU;
use std::vec::Vec;

use rand_core::{Rng, SeedableRng};

use crate::linalg::binary::shifted;
use crate::{Design, Pcg32, Scalar};

pub(super) struct Random(Pcg32);

/// The nearest float, but for the last few digits of an `f64`.
pub(super) fn stored<T: Scalar>(value: f64) -> T {
    let high = value as f32;
    T::from(high) + T::from((value - f64::from(high)) as f32)
}

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(Pcg32::seed_from_u64(seed))
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub(super) fn pick<U: Copy>(&mut self, choices: &[U]) -> U {
        choices[self.below(choices.len())]
    }

    /// From −1 to 1.
    pub(super) fn signed(&mut self) -> f64 {
        self.0.next_u64() as i64 as f64 / i64::MAX as f64
    }

    /// Any finite float, with every exponent as likely.
    pub(super) fn wild<T: Scalar>(&mut self) -> T {
        let power = self.below(2 * T::BIAS as usize + T::DIGITS as usize) as i32;
        shifted(stored(self.signed()), T::BIAS - power)
    }

    /// At most `most` rows that make a design: scattered, on a grid, on a circle or in groups;
    /// around an offset or not; and at times in columns of very different sizes.
    pub(super) fn rows<const D: usize, T: Scalar>(&mut self, most: usize) -> Vec<[T; D]> {
        loop {
            let (agents, layout) = (D + self.below(most + 1 - D), self.below(6));
            let (offset, pitch) = self.pick(&[(0.0, 1.0), (20.1, 0.1), (200.0, 2.5), (42.3, 0.01)]);
            let spread = self.pick(&[1, 1, 1, 20, T::TINY_POWER.unsigned_abs() as usize * 2]);
            let powers: [i32; D] = from_fn(|_| self.below(spread) as i32 - spread as i32 / 2);
            let mut feature = |agent: usize, k: usize| {
                let place = match layout {
                    _ if k == 0 => return 1.0,
                    0 => self.signed(),
                    1 => self.below(3) as f64,
                    2 => (agent >> (k - 1) & 1) as f64,
                    3 => (agent >> (2 * k - 2) & 3) as f64 + 1e-6 * self.signed(),
                    4 => libm::cos(
                        TAU * ((agent * k.div_ceil(2)) as f64 / agents as f64 + k as f64 / 4.0),
                    ),
                    _ => f64::from(agent % D == k),
                };
                offset + pitch * place
            };
            let row = |agent| from_fn(|k| shifted(stored(feature(agent, k)), powers[k]));
            let rows: Vec<[T; D]> = (0..agents).map(row).collect();
            if Design::<MOST_AGENTS, D, T>::new(&rows).is_ok() {
                return rows;
            }
        }
    }

    /// Noisy, quantised, noise-free or mostly equal, and at times with lies of any size.
    pub(super) fn reports<const D: usize, T: Scalar>(&mut self, rows: &[[T; D]]) -> Vec<T> {
        let (kind, lies) = (self.below(7), self.pick(&[0, 0, 1, 4]));
        let offset = |row: &[T; D], k: usize| (row[k] - rows[0][k]).into();
        let slopes: [f64; D] = from_fn(|k| {
            let range = (rows.iter().map(|row| offset(row, k).abs())).fold(0.0, f64::max);
            if range > 0.0 {
                (self.below(7) as f64 - 3.0) / range
            } else {
                0.0
            }
        });
        let report = |row: &[T; D]| {
            let signal: f64 = 20.0 + (0..D).map(|k| slopes[k] * offset(row, k)).sum::<f64>();
            if self.below(16) < lies {
                return self.wild();
            }
            stored(match kind {
                0 | 1 => signal + 0.1 * self.signed(),
                2 | 3 => libm::round(signal + self.signed()),
                4 => signal,
                5 => libm::round(10.0 * (signal + 0.2 * self.signed())) / 10.0,
                _ => libm::round(0.7 * self.signed()),
            })
        };
        rows.iter().map(report).collect()
    }

    /// Equal, whole, typed or very unequal.
    pub(super) fn weights<T: Scalar>(&mut self, agents: usize) -> Vec<T> {
        let kind = self.below(8);
        let weight = |_| match kind {
            0 => stored(1.0 + self.below(3) as f64),
            1 => stored(0.1 * (1 + self.below(3)) as f64),
            2 => self.wild::<T>().abs() + T::LEAST_NORMAL,
            _ => T::ONE,
        };
        (0..agents).map(weight).collect()
    }

    pub(super) fn quantile<T: Scalar>(&mut self) -> T {
        stored(self.pick(&[0.5, 0.5, 0.5, 0.5, 0.25, 0.9, 0.999, 0.001, 0.123_456_7]))
    }
}

pub(super) const MOST_AGENTS: usize = 128;
