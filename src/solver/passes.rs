//! Passes over all agents, in `f32` and in the coordinates of `Q`.

use super::search::in_unit;
use super::{Problem, Side};
use crate::Scalar;
use crate::linalg::lanes::{self, Lanes, Vector, WIDTH};
use crate::linalg::vector::{add_scaled, unrolled};

/// So many blocks are summed before they join the total, which keeps rounding from piling up.
const RUN: usize = 32;

/// How much an agent adds to a sum of rows.
pub(super) trait Factor {
    /// The factor for a residual and a weight. It may also add to a `tally`.
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, weight: V, tally: &mut V) -> V;
}

/// The multiplier of the side of the residual's sign bit.
struct Multiplier([f32; 2]);

impl Factor for Multiplier {
    #[inline(always)]
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, weight: V, _: &mut V) -> V {
        let costs = [V::splat(self.0[0]), V::splat(self.0[1])];
        weight * residual.by_sign(&costs)
    }
}

/// A list as whole vectors, for so many `blocks`, and then as single entries.
#[inline(always)]
pub(super) fn split<U>(list: &[U], blocks: usize) -> (&[[U; WIDTH]], &[[U; 1]]) {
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
    /// `Σ uᵢ·qᵢ` over all agents, each on the side of its residual's sign bit.
    #[inline(never)]
    pub(super) fn gradient(&self, residuals: &[f32]) -> [f32; D] {
        let costs = [self.costs.on(Side::Above), self.costs.on(Side::Below)];
        let multiplier = Multiplier([costs[0].to_single(), costs[1].to_single()]);
        self.sum_rows(residuals, &multiplier).0
    }

    /// The most roundings that a term meets in [`sum_rows`](Self::sum_rows): those of its run, of
    /// adding the lanes, and of each run after it.
    #[inline(always)]
    pub(super) fn additions(&self) -> usize {
        let (blocks, agents) = (self.design.blocks().len(), self.agents());
        let longest = blocks.max(agents - blocks * WIDTH);
        longest.min(RUN) + WIDTH.ilog2() as usize + longest / RUN + 2
    }

    /// `Σ factorᵢ·qᵢ`, and the factor's tally.
    #[inline(always)]
    pub(super) fn sum_rows(&self, residuals: &[f32], factor: &impl Factor) -> ([f32; D], f32) {
        let (blocks, rest) = self.rows();
        let (residuals, weights) = (
            split(residuals, blocks.len()),
            split(self.weights, blocks.len()),
        );
        let mut total = ([-0.0; D], -0.0);
        add_rows::<N, WIDTH, D, Vector, _, _>(&mut total, blocks, residuals.0, weights.0, factor);
        add_rows::<N, 1, D, f32, _, _>(&mut total, rest, residuals.1, weights.1, factor);
        total
    }

    /// Takes `Q·step` off the residuals.
    #[inline(never)]
    pub(super) fn retreat(&self, residuals: &mut [f32], step: &[f32; D]) {
        let (blocks, rest) = self.rows();
        let (whole, single) = split_mut(residuals, blocks.len());
        let steps = lanes::splats::<WIDTH, D, Vector>(step);
        for (block, residual) in blocks.iter().zip(whole) {
            retreat(block, residual, &steps);
        }
        for (row, residual) in rest.iter().zip(single) {
            retreat(row, residual, step);
        }
    }

    /// Replaces the residuals with those at a `point`, and says whether any has changed its sign.
    #[inline(always)]
    pub(super) fn remeasure(&self, residuals: &mut [f32], point: &[f32; D], unit: T) -> bool {
        let (blocks, rest) = self.rows();
        let ((whole, single), reports) = (
            split_mut(residuals, blocks.len()),
            split(self.reports, blocks.len()),
        );
        remeasure::<WIDTH, D, Vector, _, _>(blocks, whole, reports.0, point, unit)
            | remeasure::<1, D, f32, _, _>(rest, single, reports.1, point, unit)
    }

    /// The blocks of `Q`, and the rows after them.
    #[inline(always)]
    #[expect(clippy::type_complexity, reason = "two lists of blocks")]
    fn rows(&self) -> (&[[[f32; WIDTH]; D]], &[[[T; 1]; D]]) {
        let blocks = self.design.blocks();
        let rest = self.design.q().get(blocks.len() * WIDTH..);
        (blocks, lanes::in_blocks(rest.unwrap_or_default()))
    }
}

#[inline(always)]
fn add_rows<const N: usize, const L: usize, const D: usize, V: Lanes<L>, Q: Scalar, T: Scalar>(
    (total, tally): &mut ([f32; D], f32),
    mut blocks: &[[[Q; L]; D]],
    mut residuals: &[[f32; L]],
    mut weights: &[[T; L]],
    factor: &impl Factor,
) {
    while !blocks.is_empty() {
        let (mut sums, mut tallies) = ([V::splat(0.0); D], V::splat(-0.0));
        let run = blocks.get(..RUN).filter(|_| N > RUN * L).unwrap_or(blocks);
        for ((block, residual), weight) in run.iter().zip(residuals).zip(weights) {
            let factor = factor.of(V::load(residual), V::load(weight), &mut tallies);
            unrolled!(k < D => sums[k] = sums[k] + factor * V::load(&block[k]));
        }
        let mut sum = *total;
        unrolled!(k < D => sum[k] = sums[k].sum());
        add_scaled(total, 1.0, &sum);
        *tally += tallies.sum();
        if N <= RUN * L {
            return;
        }
        blocks = blocks.get(RUN..).unwrap_or_default();
        residuals = residuals.get(RUN..).unwrap_or_default();
        weights = weights.get(RUN..).unwrap_or_default();
    }
}

#[inline(always)]
fn retreat<const L: usize, const D: usize, V: Lanes<L>, Q: Scalar>(
    block: &[[Q; L]; D],
    residuals: &mut [f32; L],
    step: &[V; D],
) -> V {
    let moved = V::load(residuals) - lanes::products(block, step);
    *residuals = moved.store();
    moved
}

#[inline(always)]
fn remeasure<const L: usize, const D: usize, V: Lanes<L>, Q: Scalar, T: Scalar>(
    blocks: &[[[Q; L]; D]],
    residuals: &mut [[f32; L]],
    reports: &[[T; L]],
    point: &[f32; D],
    unit: T,
) -> bool {
    let (point, mut signs) = (lanes::splats::<L, D, V>(point), 0);
    for ((block, residual), reports) in blocks.iter().zip(residuals).zip(reports) {
        let last = V::load(residual);
        *residual = reports.map(|report| in_unit(report, unit));
        // The sum makes a product of zero positive.
        signs |= (last * retreat(block, residual, &point) + V::splat(0.0)).signs();
    }
    signs != 0
}
