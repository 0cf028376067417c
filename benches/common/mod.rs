//! The benchmark workload.

use std::f64::consts::TAU;

use truthfit::rand_core::Rng;
use truthfit::{DesignStorage, Pcg32, SeedableRng};

/// Runs `$function::<N, D>` at each size that the documentation quotes.
macro_rules! at_each_size {
    ($function:ident($($argument:expr),*)) => {
        [
            $function::<16, 2>($($argument),*),
            $function::<32, 4>($($argument),*),
            $function::<64, 4>($($argument),*),
            $function::<256, 2>($($argument),*),
            $function::<256, 8>($($argument),*),
            $function::<1024, 8>($($argument),*),
            $function::<1024, 16>($($argument),*),
        ]
    };
}
pub(crate) use at_each_size;

/// A design, and so many rounds that the branch predictor cannot learn them.
pub struct Workload<const N: usize, const D: usize> {
    pub rows: Vec<[f64; D]>,
    pub rounds: Vec<Vec<f64>>,
}

impl<const N: usize, const D: usize> Workload<N, D> {
    /// An intercept and standard normal features.
    pub fn scattered() -> Self {
        let mut rng = Pcg32::seed_from_u64(1);
        let mut row = || std::array::from_fn(|k| if k == 0 { 1.0 } else { normal(&mut rng) });
        Self::on((0..N).map(|_| row()).collect())
    }

    /// Standard normal coefficients each round, and noise 0.1, or 1.0 for one report in ten.
    pub fn on(rows: Vec<[f64; D]>) -> Self {
        let mut rng = Pcg32::seed_from_u64(2);
        let mut round = || {
            let beta: [f64; D] = std::array::from_fn(|_| normal(&mut rng));
            let report = |row: &[f64; D]| {
                let noise = if rng.next_u32() % 10 == 0 { 1.0 } else { 0.1 };
                dot(row, &beta) + noise * normal(&mut rng)
            };
            rows.iter().map(report).collect()
        };
        let rounds = (0..(65_536 / N).max(32)).map(|_| round()).collect();
        Self { rows, rounds }
    }

    pub fn design(&self) -> &'static truthfit::Design<N, D, f64> {
        let storage = Box::leak(Box::new(DesignStorage::new()));
        storage.build(&self.rows).unwrap()
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// By Box and Muller's method.
fn normal(rng: &mut Pcg32) -> f64 {
    let mut uniform = || (f64::from(rng.next_u32()) + 0.5) / 4_294_967_296.0;
    (-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos()
}
