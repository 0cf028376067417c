//! The benchmark's workload, from arithmetic that is the same on every target.

use core::array::from_fn;

use truthfit::rand_core::Rng;
use truthfit::{Pcg32, Scalar, SeedableRng};

pub struct Workload(pub Pcg32);

impl Workload {
    pub fn new(seed: u64) -> Self {
        Self(Pcg32::seed_from_u64(seed))
    }

    /// Nearly standard normal: the sum of twelve uniform numbers.
    pub fn normal<T: Scalar>(&mut self) -> T {
        let sum: u32 = (0..12).map(|_| self.0.next_u32() >> 12).sum();
        T::from(sum as f32 / 1_048_576.0 - 6.0)
    }

    /// An intercept and normal features.
    pub fn row<const D: usize, T: Scalar>(&mut self) -> [T; D] {
        from_fn(|k| if k == 0 { T::from(1.0) } else { self.normal() })
    }

    /// Noise 0.1, or 1.0 for one report in ten.
    pub fn report<const D: usize, T: Scalar>(&mut self, row: &[T; D], beta: &[T; D]) -> T {
        let noise = if self.0.next_u32().is_multiple_of(10) {
            1.0
        } else {
            0.1
        };
        let start = T::from(noise) * self.normal();
        row.iter()
            .zip(beta)
            .fold(start, |sum, (&x, &b)| sum + x * b)
    }

    /// A round with fresh normal coefficients.
    pub fn round<const N: usize, const D: usize, T: Scalar>(
        &mut self,
        rows: &[[T; D]; N],
    ) -> [T; N] {
        let beta = from_fn(|_| self.normal());
        from_fn(|agent| self.report(&rows[agent], &beta))
    }
}
