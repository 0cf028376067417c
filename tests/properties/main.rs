//! Seeded properties of the public interface.

mod bit_patterns;
mod errors;
mod linear_rules;
mod lotteries;
mod reference;
mod sets;
mod shortcuts;
mod steps;
mod truthfulness;
mod weights;
mod wide;

use std::array::from_fn;

use truthfit::{Design, Fit};
use truthfit_support::Random;

const N: usize = 32;

trait Instances {
    /// Scattered agents, a grid or groups, with reports that are quantised half the time.
    fn instance<const D: usize>(&mut self, most: usize) -> Instance<D>;
}

impl Instances for Random {
    fn instance<const D: usize>(&mut self, most: usize) -> Instance<D> {
        loop {
            let (n, layout, quantised) = (
                D + 1 + self.below(most - D),
                self.below(3),
                self.below(2) == 0,
            );
            let mut feature = |agent: usize, k| match layout {
                _ if k == 0 => 1.0,
                0 => self.number(false),
                1 => self.below(3) as f64,
                _ => f64::from(agent % D == k),
            };
            let rows: Vec<[f64; D]> = (0..n).map(|i| from_fn(|k| feature(i, k))).collect();
            if let Ok(design) = Design::new(&rows) {
                let truth = (0..n).map(|_| self.number(quantised)).collect();
                return Instance {
                    rows,
                    truth,
                    design,
                };
            }
        }
    }
}

struct Instance<const D: usize> {
    rows: Vec<[f64; D]>,
    truth: Vec<f64>,
    design: Design<N, D, f64>,
}

impl<const D: usize> Instance<D> {
    fn new(rows: Vec<[f64; D]>, truth: Vec<f64>) -> Self {
        let design = Design::new(&rows).unwrap();
        Self {
            rows,
            truth,
            design,
        }
    }

    fn error(&self, fit: &Fit<D, f64>, agent: usize) -> f64 {
        (fit.predict(&self.rows[agent]) - self.truth[agent]).abs()
    }

    fn cost(&self, fit: &Fit<D, f64>) -> f64 {
        (0..self.rows.len())
            .map(|agent| self.error(fit, agent).powi(2))
            .sum()
    }

    fn optimum(&self) -> f64 {
        self.cost(&self.design.least_squares(&self.truth).unwrap())
    }

    /// Whether some coalition of up to three finds lies that help one member and harm none.
    fn a_lie_pays(&self, random: &mut Random, rule: impl Fn(&[f64]) -> Fit<D, f64>) -> bool {
        let honest = rule(&self.truth);
        (0..40).any(|trial| {
            let liars: Vec<usize> = (0..=trial % 3)
                .map(|_| random.below(self.rows.len()))
                .collect();
            let mut reports = self.truth.clone();
            for &liar in &liars {
                reports[liar] +=
                    random.number(trial % 2 == 0) * [0.1, 1.0, 1.0, 100.0][random.below(4)];
            }
            let fit = rule(&reports);
            let gains = || {
                liars
                    .iter()
                    .map(|&i| self.error(&honest, i) - self.error(&fit, i))
            };
            gains().all(|gain| gain > -1e-11) && gains().any(|gain| gain > 1e-8)
        })
    }
}

fn distance<const D: usize, T: truthfit::Scalar>(a: &[T; D], b: &[T; D]) -> f64 {
    (0..D)
        .map(|k| (a[k].into() - b[k].into()).powi(2))
        .sum::<f64>()
        .sqrt()
}
