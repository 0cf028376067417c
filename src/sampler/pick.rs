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
        let (totals, floor) = (design.tickets(), self.floor(design));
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
        let (mut total, mut pick, floor) = (Total::default(), None, self.floor(design));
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
