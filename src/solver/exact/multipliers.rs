//! The multipliers of the basis, and the slopes of the loss that they stand for.
//!
//! With the agents outside the basis on their sides, row `j` must have the multiplier
//! `uⱼ = −Σ uᵢ·(xᵢ·edgeⱼ)`. Leaving the row along its edge changes the loss at the rate
//! `uⱼ − low`, and against it at `high − uⱼ`, for the ends of its interval.
//!
//! All slopes are first estimated in the coordinates of `Q`, with a bound on the error. Only one
//! that the bound leaves in doubt is summed in double words, from the caller's rows.

use super::proof::{Claim, Flaw};
use super::tolerance;
use super::vertex::{Inverse, Vertex};
use crate::linalg::basis::Kind;
use crate::linalg::sums::{SUM_ERROR, Total};
use crate::linalg::vector::{abs_sum, at, dot_call, dot_each, in_slot, unrolled};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Agent, Problem, Scratch, Wall};
use crate::{Design, Scalar};

/// A move along `sign` times the edge of a slot, which lowers the loss at the rate `gain` or more.
#[derive(Clone, Copy)]
pub(crate) struct Descent<T> {
    pub(super) slot: usize,
    pub(super) sign: T,
    pub(super) gain: T,
}

/// Finds an edge that descends, or else those that are level.
#[inline]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &mut Scratch<N, T>,
    vertex: &mut Vertex<D, T>,
    claim: Claim<'_, D, T>,
) -> Result<(), Flaw<T>> {
    let (fractions, pressures) = match claim {
        Claim::Balanced(_, count) => (count, None),
        Claim::Pressed(pressures, _) => (0, Some(pressures)),
        _ => (0, None),
    };
    let mut unsure = [false; D];
    match estimate(
        problem,
        walls,
        scratch,
        vertex,
        claim.inverse(),
        fractions,
        pressures,
        &mut unsure,
    ) {
        Ok(false) => Ok(()),
        _ if fractions > 0 => Err(Flaw::Unbalanced),
        Ok(true) => match (
            decide(problem, &scratch.residuals, vertex, pressures, &unsure),
            claim,
        ) {
            (Err(Flaw::Tie), Claim::Pressed(_, firm)) => {
                let untried =
                    |&slot: &usize| vertex.basis.rows[slot % D].side != T::ZERO && !firm[slot % D];
                (0..D)
                    .find(untried)
                    .map_or(Ok(()), |slot| Err(Flaw::Slack(slot)))
            }
            (verdict, _) => verdict,
        },
        Err(descent) => Err(Flaw::Descends(descent)),
    }
}

/// The steepest edge that surely descends. Or else marks those that may not rise, and says whether
/// there are any.
#[inline(never)]
#[expect(
    clippy::too_many_arguments,
    reason = "apart, those that an image never uses cost it nothing"
)]
fn estimate<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &mut Scratch<N, T>,
    vertex: &Vertex<D, T>,
    proposed: Option<&Inverse<D, T>>,
    fractions: usize,
    pressures: Option<&[Wide<T>; D]>,
    unsure: &mut [bool; D],
) -> Result<bool, Descent<T>> {
    let computed;
    let inverse = match proposed {
        Some(proposed) => proposed,
        None => {
            computed = vertex.inverse(problem);
            &computed
        }
    };
    // The basis's own agents are in this sum, on the upper side.
    let mut gradient = problem.gradient(&scratch.residuals);
    if fractions > 0 {
        add_fractions(problem, scratch, fractions, &mut gradient);
    }
    let mut lengths = [T::ZERO; D];
    for j in 0..D {
        lengths[j] = abs_sum(&inverse[j]);
    }
    let doubt = doubt(
        problem,
        &gradient,
        vertex.drift(problem, walls, inverse, &lengths),
    );

    let (mut any, mut steepest, mut descent) = (false, T::ZERO, None);
    for slot in 0..D {
        let row = &vertex.basis.rows[slot];
        let (low, high) = problem.interval(row.kind, row.index);
        let mut multiplier =
            T::only_if(row.kind == Kind::Agent, high) - dot_call(&gradient, &inverse[slot]);
        if let Some(pressures) = pressures {
            multiplier += pressures[slot].high;
        }
        let (sign, slope) = gentler(multiplier - low, high - multiplier);
        let margin = doubt * lengths[slot];
        unsure[slot] = !(slope > margin) && row.kind != Kind::Equality;
        any |= unsure[slot];
        let gain = -slope - margin;
        if gain > steepest * lengths[slot] {
            (steepest, descent) = (gain / lengths[slot], Some(Descent { slot, sign, gain }));
        }
    }
    descent.map_or(Ok(any), Err)
}

/// Judges the edges in doubt in double words. The rows of level ones become inequalities.
#[inline(never)]
fn decide<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    residuals: &[T],
    vertex: &mut Vertex<D, T>,
    pressures: Option<&[Wide<T>; D]>,
    unsure: &[bool; D],
) -> Result<(), Flaw<T>> {
    vertex.factor()?;
    let (gradient, mut level, mut tied) =
        (ExactGradient::of(problem, residuals), [T::ZERO; D], false);
    for slot in 0..D {
        if unsure[slot] {
            let (sign, slope, band) = vertex.slope(problem, residuals, &gradient, slot, pressures);
            if slope < -band {
                // The step should end where the slope is well within the band.
                let gain = -slope - T::from(0.5) * band;
                return Err(Flaw::Descends(Descent { slot, sign, gain }));
            } else if slope <= band {
                (level[slot], tied) = (sign, true);
            } else if !(slope > band) {
                return Err(Flaw::Unsolved);
            }
        }
    }
    if !tied {
        return Ok(());
    }
    for slot in 0..D {
        let row = &mut vertex.basis.rows[slot];
        row.side = T::only_if(!row.is_free(), -level[slot]);
    }
    Err(Flaw::Tie)
}

/// Moves agents from the multipliers of their sides to those proposed. Each must have no residual,
/// be outside the basis, stay in its interval, and move only once.
#[inline(never)]
fn add_fractions<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    scratch: &mut Scratch<N, T>,
    count: usize,
    gradient: &mut [T; D],
) {
    let mut totals = [Total::default(); D];
    for point in scratch.breakpoints.iter().take(count) {
        let agent = point.agent as usize;
        // The basis has the largest perturbation there is, and so has an agent who has moved.
        if let Some(side) = scratch
            .residuals
            .get_mut(agent)
            .filter(|side| side.abs() < T::FLOOR)
        {
            let (low, high) = problem.interval(Kind::Agent, agent);
            let change = point.key.larger(low).smaller(high)
                - problem.weight(agent) * problem.costs.on(*side);
            for (total, &entry) in totals.iter_mut().zip(problem.design.q_row(agent)) {
                total.add(change * entry);
            }
            *side = T::FLOOR.copysign(*side);
        }
    }
    for k in 0..D {
        gradient[k] += totals[k].sum;
    }
}

/// `Σ uᵢ·xᵢ` in double words, which serves every edge at once.
pub(super) struct ExactGradient<const D: usize, T>([Wide<T>; D]);

impl<const D: usize, T: Scalar> ExactGradient<D, T> {
    #[inline]
    pub(super) fn of<const N: usize>(problem: &Problem<'_, N, D, T>, residuals: &[T]) -> Self {
        let mut sum = [Wide::ZERO; D];
        let rows = problem.design.all_x().iter().zip(problem.agents);
        for ((row, given), &side) in rows.zip(residuals) {
            wide::accumulate(&mut sum, given.weight * problem.costs.on(side), row);
        }
        Self(sum)
    }

    /// `Σ uᵢ·(xᵢ·edge)`, and a bound on its error. That is large where the columns cancel.
    #[inline]
    pub(super) fn along<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        edge: &[Wide<T>; D],
    ) -> (Wide<T>, T) {
        let total = design.weight_norm * design.weight_norm / design.even_weight;
        let noise = tolerance::elimination::<T>() * total * wide::terms(&design.heights, edge);
        (wide::inner(&self.0, edge, &[T::ONE; D]), noise)
    }
}

/// Of the slopes along an edge and against it, the sign and value of the lesser.
#[inline(always)]
fn gentler<T: Scalar>(along: T, against: T) -> (T, T) {
    if along < against {
        (T::ONE, along)
    } else {
        (-T::ONE, against)
    }
}

/// What an estimated slope must exceed, for each unit of its edge's length, to be no tie.
///
/// The columns of `Q` have length one, so the terms of each entry of the gradient add up to at most
/// `‖u‖`. They are off by the sum's error, by `ε` in `Q`, by `6ε` if fractions are added, and by
/// the rounding of the last product.
#[inline]
fn doubt<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    gradient: &[T; D],
    drift: T,
) -> T {
    let largest = problem.costs.above().larger(problem.costs.below());
    let rounding = T::from(SUM_ERROR + D as f32 / 4.0 + 12.0) * T::EPSILON;
    let sums = (rounding + problem.design.bands.tie) * largest * problem.design.weight_norm;
    // The true edge is within drift / (1 − drift) of the estimate, as a share of its length.
    if drift < T::from(1.0 / 16.0) {
        T::from(16.0 / 15.0) * (sums + drift * abs_sum(gradient))
    } else {
        T::INFINITY
    }
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// The factored edges, carried into the coordinates of `Q`.
    #[inline(never)]
    fn inverse<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> Inverse<D, T> {
        let mut inverse = [[T::ZERO; D]; D];
        for j in 0..D {
            inverse[j] = wide::rounded(&problem.design.r.times(&self.basis.edges[j]));
        }
        inverse
    }

    /// How wrong an inverse `E` of the rows `B` is: the largest `Σᵢ ℓᵢ·|I − BE|ᵢⱼ / ℓⱼ` for the
    /// edges' lengths `ℓ`, with the rounding of `B` and of the product. NaN stays NaN.
    #[inline]
    fn drift<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        inverse: &Inverse<D, T>,
        lengths: &[T; D],
    ) -> T {
        let (mut errors, mut condition) = ([T::ZERO; D], T::ZERO);
        for i in 0..D {
            let row = &self.basis.rows[i];
            let q = match (row.kind, walls.get(row.index)) {
                (Kind::Agent, _) => problem.design.q_row(row.index),
                (Kind::Wall | Kind::Equality, Some(wall)) => &wall.q,
                _ => continue,
            };
            condition += lengths[i] * abs_sum(q);
            let mut products = dot_each(inverse, q);
            products[i] -= T::ONE;
            unrolled!(j < D => errors[j] += lengths[i] * products[j].abs());
        }
        let mut drift = T::from(D as f32 / 4.0 + 2.0) * T::EPSILON * condition;
        for j in 0..D {
            // A sum is at least the largest, and keeps NaN.
            drift += errors[j] / lengths[j];
        }
        drift
    }

    /// The sign and value of a slot's lesser slope, and the band within which that is a tie.
    #[inline(never)]
    fn slope<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        residuals: &[T],
        gradient: &ExactGradient<D, T>,
        slot: usize,
        pressures: Option<&[Wide<T>; D]>,
    ) -> (T, T, T) {
        let pressure = pressures.map(|pressures| *in_slot(pressures, slot));
        let (design, row, edge) = (
            problem.design,
            in_slot(&self.basis.rows, slot),
            self.basis.edge(slot),
        );
        let (low, high) = problem.interval(row.kind, row.index);
        let own = T::only_if(row.kind == Kind::Agent, high);
        let slopes = |gain: Wide<T>| {
            let multiplier = Wide::of(own) - pressure.map_or(gain, |pressure| gain - pressure);
            // The first difference is exact where it matters, near zero.
            gentler(
                (multiplier.high - low) + multiplier.low,
                (high - multiplier.high) - multiplier.low,
            )
        };
        // The row's own term is part of the band, and so is a pressure that balances a free edge. A
        // true tie is well within that much alone.
        let (gain, noise) = gradient.along(design, edge);
        let (sign, slope) = slopes(gain);
        let balanced = pressure.is_some() && row.is_free();
        let band = design.bands.tie * if balanced { gain.high.abs() } else { own };
        if slope.abs() + noise <= band {
            return (sign, slope, band);
        }
        let (gain, mut band) = self.gain(problem, residuals, slot);
        if row.kind == Kind::Agent {
            let most = T::from(tolerance::MOST_IMBALANCE) * design.bands.tie;
            band = band.smaller(most * design.weight_norm / at(design.weights(), row.index));
        }
        let (sign, slope) = slopes(gain);
        (sign, slope, band)
    }

    /// `Σ uᵢ·(xᵢ·edge)` over all agents, in double words, and its band.
    #[inline]
    pub(super) fn gain<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        residuals: &[T],
        slot: usize,
    ) -> (Wide<T>, T) {
        let edge = self.basis.edge(slot);
        let (mut gain, mut terms, mut weighted) = (Wide::ZERO, T::ZERO, T::ZERO);
        let (own, mut stray) = (in_slot(&self.basis.rows, slot), T::ZERO);
        let agents = problem.design.all_x().iter().zip(problem.agents);
        for (agent, ((row, &Agent { weight, .. }), &side)) in agents.zip(residuals).enumerate() {
            let rate = wide::rate(row, edge);
            if rate.high != T::ZERO {
                let multiplier = weight * problem.costs.on(side);
                gain = gain.plus_product(Wide::of(multiplier), rate);
                terms += (multiplier * rate.high).abs();
                weighted += weight * rate.high.abs();
                if agent != own.index && self.holds(agent) {
                    stray += weight * rate.high.abs();
                }
            }
        }
        // A free edge may hardly move anyone, and has no rate of its own to compare with.
        if stray > T::ROOT_EPSILON * weighted && !own.is_free() {
            // The edge moves other rows of its basis: it has run out of digits, and has no slope.
            gain.high = T::ZERO * T::INFINITY;
        }
        // A quantile such as 0.9 is rounded too, by up to ε/2 of itself.
        let quantile = T::from(0.5) * T::EPSILON * problem.costs.above() * weighted;
        (gain, problem.design.bands.tie * terms + quantile)
    }
}
