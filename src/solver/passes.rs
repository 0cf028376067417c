//! Passes over all agents, in `f32` and in the coordinates of `Q`.

use super::search::in_unit;
use super::{Problem, Side};
use crate::Scalar;
use crate::linalg::lanes::{self, Lanes, Vector, WIDTH};
use crate::linalg::vector::{at, empty_sums, tail, unrolled};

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

/// What a pass does to the residuals before it sums.
#[derive(Clone, Copy)]
pub(super) enum Move<'a, const D: usize, T> {
    Stay,
    /// Takes `Q·step` off them.
    By(&'a [f32; D]),
    /// Measures them afresh at a point, in a unit.
    To(&'a [f32; D], T),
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
    /// Makes a move. Returns `Σ uᵢ·qᵢ` over all agents, each on the side of its residual's sign
    /// bit, and the number of residuals under the `margin`.
    #[cfg_attr(for_size, inline(never))]
    #[cfg_attr(not(for_size), inline(always))]
    pub(super) fn survey(
        &self,
        residuals: &mut [f32],
        way: Move<'_, D, T>,
        margin: f32,
    ) -> ([f32; D], f32) {
        let costs = [self.costs.on(Side::Above), self.costs.on(Side::Below)];
        let costs = [costs[0].to_single(), costs[1].to_single()];
        self.sweep(residuals, way, &Multiplier { costs, margin })
    }

    /// Adds a multiple of an agent's row of `Q` to a `sum`.
    #[cfg_attr(for_size, inline(never))]
    pub(super) fn add_row(&self, sum: &mut [f32; D], factor: f32, agent: usize) {
        let row = self.design.q_row(agent);
        unrolled!(k < D => sum[k] += factor * row[k].to_single());
    }

    /// The most roundings that a term meets in a [`sweep`](Self::sweep): those of its run, of
    /// adding the lanes, and of each run after it.
    #[inline(always)]
    pub(super) fn additions(&self) -> usize {
        let (blocks, agents) = (self.design.blocks().len(), self.agents());
        let longest = blocks.max(agents - blocks * WIDTH);
        longest.min(RUN) + WIDTH.ilog2() as usize + longest / RUN + 2
    }

    /// Makes a move. Returns `Σ factorᵢ·qᵢ`, and the factor's tally.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        residuals: &mut [f32],
        way: Move<'_, D, T>,
        factor: &impl Factor,
    ) -> ([f32; D], f32) {
        let blocks = self.design.blocks();
        let rest = lanes::in_blocks(tail(self.design.q(), blocks.len() * WIDTH));
        let (whole, single) = split_mut(residuals, blocks.len());
        let (reports, weights) = (
            split(self.reports, blocks.len()),
            split(self.weights, blocks.len()),
        );
        let mut total = (empty_sums(), -0.0);
        sweep::<N, WIDTH, D, Vector, _, _>(
            &mut total,
            blocks,
            whole,
            (reports.0, weights.0),
            way,
            factor,
        );
        sweep::<N, 1, D, f32, _, _>(
            &mut total,
            rest,
            single,
            (reports.1, weights.1),
            way,
            factor,
        );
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
        for (index, residuals) in whole.chunks_mut(WORD / WIDTH).enumerate() {
            let (weights, mut word) = (tail(weights.0, index * (WORD / WIDTH)), 0_u64);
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
    (mut reports, mut weights): (&[[T; L]], &[[T; L]]),
    way: Move<'_, D, T>,
    factor: &impl Factor,
) {
    while !blocks.is_empty() {
        let steps = match way {
            Move::Stay => None,
            Move::By(step) | Move::To(step, _) => Some(lanes::splats::<L, D, V>(step)),
        };
        let (mut sums, mut tallies) = ([V::splat(0.0); D], V::splat(-0.0));
        let run = blocks.get(..RUN).filter(|_| N > RUN * L).unwrap_or(blocks);
        for (((block, stored), weight), report) in
            run.iter().zip(&mut *residuals).zip(weights).zip(reports)
        {
            let (mut row, mut start) = (sums, *stored);
            if let Move::To(_, unit) = way {
                unrolled!(lane < L => start[lane] = in_unit(report[lane], unit));
            }
            let mut residual = V::load(&start);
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
        (blocks, reports, weights) = (tail(blocks, RUN), tail(reports, RUN), tail(weights, RUN));
        residuals = residuals.get_mut(RUN..).unwrap_or_default();
    }
}
