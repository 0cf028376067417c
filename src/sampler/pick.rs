//! Drawing a sample: rejection from a table first, and Gram–Schmidt over all agents as its bound.

use rand_core::TryRng;

use super::Sample;
use super::coin::uniform;
use super::sample::Candidate;
use crate::linalg::sums::Total;
use crate::{Design, Scalar};

/// Proposals allowed for each one expected. The fallback then serves about one pick in `e¹⁰`.
const PATIENCE: usize = 10;

impl<const D: usize, T: Scalar> Sample<D, T> {
    #[inline]
    pub(crate) fn draw<const N: usize, R: TryRng + ?Sized>(
        design: &Design<N, D, T>,
        size: usize,
        rng: &mut R,
    ) -> Result<Self, R::Error> {
        Self::draw_with_patience(design, size, PATIENCE, rng)
    }

    fn draw_with_patience<const N: usize, R: TryRng + ?Sized>(
        design: &Design<N, D, T>,
        size: usize,
        patience: usize,
        rng: &mut R,
    ) -> Result<Self, R::Error> {
        let mut sample = Self::EMPTY;
        for picked in 0..size.min(D) {
            // A proposal is accepted with probability (D − picked) / D.
            let tries = (patience * D).checked_div(D - picked).unwrap_or(0);
            let pick = match sample.propose(design, tries, rng)? {
                Some(pick) => Some(pick),
                None => sample.scan(design, uniform(rng)?),
            };
            if let Some(pick) = pick {
                sample.push(design, pick);
            }
        }
        Ok(sample)
    }

    /// Proposes agents by their tickets, and accepts with probability remaining length² over the
    /// leverage that the tickets stand for (Barthelmé, Tremblay and Amblard, 2023). Tickets are
    /// rounded up, and dividing by them takes that rounding out of the law.
    #[inline]
    fn propose<const N: usize, R: TryRng + ?Sized>(
        &self,
        design: &Design<N, D, T>,
        tries: usize,
        rng: &mut R,
    ) -> Result<Option<Candidate<D, T>>, R::Error> {
        let (totals, floor) = (design.tickets(), self.floor());
        for _ in 0..tries {
            let ticket = rng.try_next_u32()?;
            let coin: T = uniform(rng)?;
            let agent = totals.partition_point(|&total| total <= ticket);
            let Some(total) = totals.get(agent) else {
                continue;
            };
            let tickets = total - totals.get(agent.wrapping_sub(1)).unwrap_or(&0);
            let candidate = self.candidate(design, agent, floor);
            if coin * T::from_u32(tickets) < candidate.square * design.tickets_per_leverage() {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// Inverts the distribution of the remaining lengths, which sum to `D − picked`. Where rounding
    /// leaves their sum short, the last independent agent is the pick.
    #[cold]
    fn scan<const N: usize>(&self, design: &Design<N, D, T>, coin: T) -> Option<Candidate<D, T>> {
        let goal = coin * T::from_u32((D - self.agents().len()) as u32);
        let (mut total, mut pick, floor) = (Total::default(), None, self.floor());
        for agent in 0..design.agents() {
            let candidate = self.candidate(design, agent, floor);
            if candidate.square > T::ZERO {
                total.add(candidate.square);
                pick = Some(candidate);
                if total.sum > goal {
                    break;
                }
            }
        }
        pick
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::{vec, vec::Vec};

    use nalgebra::DMatrix;

    use super::*;
    use crate::{Pcg32, SeedableRng};

    const DRAWS: f64 = 40_000.0;
    /// The 99.99th percentile at 1 to 19 degrees of freedom, rounded down.
    const CHI_SQUARED: [f64; 19] = [
        15.1, 18.4, 21.1, 23.5, 25.7, 27.8, 29.8, 31.8, 33.7, 35.5, 37.3, 39.1, 40.8, 42.5, 44.2,
        45.9, 47.5, 49.1, 50.7,
    ];

    fn check<T: Scalar>(rows: &[[f32; 3]], size: usize, patience: usize) {
        let n = rows.len();
        let x = DMatrix::from_fn(n, 3, |i, k| f64::from(rows[i][k]));
        let hat = &x * (x.transpose() * &x).try_inverse().unwrap() * x.transpose();
        let rows: Vec<[T; 3]> = rows.iter().map(|row| row.map(T::from)).collect();
        let design = Design::<8, 3, T>::new(&rows).unwrap();

        let (mut counts, mut rng) = (vec![0.0; 1 << n], Pcg32::seed_from_u64(1));
        for _ in 0..DRAWS as usize {
            let Ok(sample) = Sample::draw_with_patience(&design, size, patience, &mut rng);
            counts[sample
                .agents()
                .iter()
                .map(|agent| 1 << agent)
                .sum::<usize>()] += 1.0;
        }
        let (mut statistic, mut cells, mut included) = (0.0, 0_usize, vec![0.0; n]);
        for (set, count) in counts.into_iter().enumerate() {
            let members: Vec<usize> = (0..n).filter(|agent| set >> agent & 1 == 1).collect();
            let minor = hat
                .select_rows(&members)
                .select_columns(&members)
                .determinant();
            if members.len() == size && minor > 1e-12 {
                let expected = DRAWS * minor / [1.0, 3.0, 3.0, 1.0][size];
                statistic += (count - expected) * (count - expected) / expected;
                cells += 1;
            } else {
                assert_eq!(count, 0.0, "drew {members:?}");
            }
            members
                .iter()
                .for_each(|&agent| included[agent] += count / DRAWS);
        }
        assert!(statistic < CHI_SQUARED[cells.max(2) - 2]);
        assert!((0..n).all(|i| (included[i] - size as f64 / 3.0 * hat[(i, i)]).abs() < 0.01));
    }

    #[test]
    fn both_paths_follow_the_determinants() {
        let (a, b, c, d) = (
            [1.0, 0.5, 0.0],
            [1.0, -1.0, 0.0],
            [2.0, 3.0, 0.0],
            [1.0, 1.0, 2.0],
        );
        // Scattered; twins, a zero row and an agent of leverage one; and square.
        let scattered = [a, b, c, d, [1.0, -2.0, 1.0], [0.5, 0.0, -1.0]];
        for rows in [&scattered[..], &[a, a, [0.0; 3], b, c, d], &[a, b, d]] {
            for (size, patience) in (1..=3).flat_map(|size| [(size, 0), (size, PATIENCE)]) {
                check::<f32>(rows, size, patience);
                check::<f64>(rows, size, patience);
            }
        }
    }
}
