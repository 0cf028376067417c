//! Passes over all agents, in `f32` and in the coordinates of `Q`.

use super::search::in_unit;
use super::{Problem, Side};
use crate::Scalar;
use crate::linalg::lanes::{self, Lanes, Vector, WIDTH};
use crate::linalg::vector::{at, unrolled};

/// So many blocks are summed before they join the total, which keeps rounding from piling up.
const RUN: usize = 32;

/// How much an agent adds to a sum of rows.
pub(super) trait Factor {
    /// The factor for a residual and a weight. It may also add to a `tally`.
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, weight: V, tally: &mut V) -> V;
}

/// The multiplier of the side of the residual's sign bit. Residuals under the margin are counted.
struct Multiplier {
    costs: [f32; 2],
    margin: f32,
}

impl Factor for Multiplier {
    #[inline(always)]
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, weight: V, count: &mut V) -> V {
        residual.tally_under(V::splat(self.margin), V::splat(1.0), count);
        weight * residual.by_sign(&[V::splat(self.costs[0]), V::splat(self.costs[1])])
    }
}

/// How small a residual must be for its agent to be near.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Fixed(f32),
    TimesWeight(f32),
}

impl Limit {
    /// One bit for each agent that is under it.
    #[inline(always)]
    fn admits<const L: usize, V: Lanes<L>, T: Scalar>(
        self,
        residuals: &[f32; L],
        weights: &[T; L],
    ) -> u32 {
        V::load(residuals).size().under(match self {
            Self::Fixed(limit) => V::splat(limit),
            Self::TimesWeight(radius) => V::splat(radius) * V::load(weights),
        })
    }
}

/// A list as whole vectors, for so many `blocks`, and then as single entries.
#[inline(always)]
fn split<U>(list: &[U], blocks: usize) -> (&[[U; WIDTH]], &[[U; 1]]) {
    let (whole, rest) = list.split_at_checked(blocks * WIDTH).unwrap_or_default();
    (whole.as_chunks().0, rest.as_chunks().0)
}

#[inline(always)]
fn split_mut(list: &mut [f32], blocks: usize) -> (&mut [[f32; WIDTH]], &mut [[f32; 1]]) {
    let (whole, rest) = list
        .split_at_mut_checked(blocks * WIDTH)
        .unwrap_or_default();
    (whole.as_chunks_mut().0, rest.as_chunks_mut().0)
}

impl<const N: usize, const D: usize, T: Scalar> Problem<'_, N, D, T> {
    /// Makes the residuals those at the origin, which are the reports.
    #[cfg_attr(for_size, inline(never))]
    pub(super) fn load(&self, residuals: &mut [f32], unit: T) {
        for (residual, &report) in residuals.iter_mut().zip(self.reports) {
            // The sum makes every zero positive.
            *residual = in_unit(report, unit) + 0.0;
        }
    }

    /// Takes `Q·step` off the residuals. Returns `Σ uᵢ·qᵢ` over all agents, each on the side of its
    /// residual's sign bit, and the number of residuals under the `margin`.
    #[inline(never)]
    pub(super) fn survey(
        &self,
        residuals: &mut [f32],
        step: &[f32; D],
        margin: f32,
    ) -> ([f32; D], f32) {
        let costs = [self.costs.on(Side::Above), self.costs.on(Side::Below)];
        let costs = [costs[0].to_single(), costs[1].to_single()];
        self.sweep(residuals, Some(step), &Multiplier { costs, margin })
    }

    /// The most roundings that a term meets in a [`sweep`](Self::sweep): those of its run, of adding
    /// the lanes, and of each run after it.
    #[inline(always)]
    pub(super) fn additions(&self) -> usize {
        let (blocks, agents) = (self.design.blocks().len(), self.agents());
        let longest = blocks.max(agents - blocks * WIDTH);
        longest.min(RUN) + WIDTH.ilog2() as usize + longest / RUN + 2
    }

    /// Takes any `Q·step` off the residuals. Returns `Σ factorᵢ·qᵢ`, and the factor's tally.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        residuals: &mut [f32],
        step: Option<&[f32; D]>,
        factor: &impl Factor,
    ) -> ([f32; D], f32) {
        let blocks = self.design.blocks();
        let rest = self.design.q().get(blocks.len() * WIDTH..);
        let rest = lanes::in_blocks(rest.unwrap_or_default());
        let (whole, single) = split_mut(residuals, blocks.len());
        let (weights, mut total) = (split(self.weights, blocks.len()), ([-0.0; D], -0.0));
        sweep::<N, WIDTH, D, Vector, _, _>(&mut total, blocks, whole, weights.0, step, factor);
        sweep::<N, 1, D, f32, _, _>(&mut total, rest, single, weights.1, step, factor);
        total
    }

    /// Shows `visit` each agent whose residual is under the limit, with that and its weight.
    #[inline(always)]
    pub(super) fn each_near(
        &self,
        all: &mut [f32],
        limit: Limit,
        mut visit: impl FnMut(usize, &mut f32, T),
    ) {
        const WORD: usize = u64::BITS as usize;
        let blocks = self.design.blocks().len();
        let (weights, (whole, single)) = (split(self.weights, blocks), split_mut(all, blocks));
        // A host would mispredict a branch for each block, so it first notes who is near in a word.
        let words = (whole.chunks_mut(WORD / WIDTH)).zip(weights.0.chunks(WORD / WIDTH));
        for (index, (residuals, weights)) in words.enumerate() {
            let mut word = 0_u64;
            for (block, (residuals, weights)) in residuals.iter().zip(weights).enumerate() {
                let near = limit.admits::<WIDTH, Vector, T>(residuals, weights);
                word |= u64::from(near) << (block * WIDTH);
            }
            while let place = word.trailing_zeros() as usize
                && let Some(residual) = residuals.as_flattened_mut().get_mut(place)
            {
                let weight = at(weights.as_flattened(), place);
                visit(index * WORD + place, residual, weight);
                word &= word - 1;
            }
        }
        for (index, (residual, weight)) in single.iter_mut().zip(weights.1).enumerate() {
            if limit.admits::<1, f32, T>(residual, weight) != 0 {
                visit(blocks * WIDTH + index, &mut residual[0], weight[0]);
            }
        }
    }
}

#[inline(always)]
fn sweep<const N: usize, const L: usize, const D: usize, V: Lanes<L>, Q: Scalar, T: Scalar>(
    (total, tally): &mut ([f32; D], f32),
    mut blocks: &[[[Q; L]; D]],
    mut residuals: &mut [[f32; L]],
    mut weights: &[[T; L]],
    step: Option<&[f32; D]>,
    factor: &impl Factor,
) {
    while !blocks.is_empty() {
        let steps = step.map(lanes::splats::<L, D, V>);
        let (mut sums, mut tallies) = ([V::splat(0.0); D], V::splat(-0.0));
        let run = blocks.get(..RUN).filter(|_| N > RUN * L).unwrap_or(blocks);
        for ((block, stored), weight) in run.iter().zip(&mut *residuals).zip(weights) {
            let (mut row, mut residual) = (sums, V::load(stored));
            unrolled!(k < D => row[k] = V::load(&block[k]));
            if let Some(steps) = &steps {
                residual = residual - lanes::dot(&row, steps);
                *stored = residual.store();
            }
            let factor = factor.of(residual, V::load(weight), &mut tallies);
            unrolled!(k < D => sums[k] = sums[k] + factor * row[k]);
        }
        let mut sum = *total;
        unrolled!(k < D => sum[k] = sums[k].sum());
        unrolled!(k < D => total[k] += sum[k]);
        *tally += tallies.sum();
        if N <= RUN * L {
            return;
        }
        blocks = blocks.get(RUN..).unwrap_or_default();
        residuals = residuals.get_mut(RUN..).unwrap_or_default();
        weights = weights.get(RUN..).unwrap_or_default();
    }
}
