//! Stage 1: a few steps of reweighted least squares, to start the descent near the answer.
//!
//! Reweighting by `wᵢ / max(|rᵢ|, h)` has the gradient `Σ wᵢ·clamp(rᵢ, ±h)·qᵢ / h`. Since `Q` is
//! orthonormal, its normal matrix is close to a multiple of the identity, known from the share of
//! agents within `h` of the fit. So a step costs two passes and no factorisation. The width `h`
//! shrinks as the fit improves.

use super::agents::Residuals;
use super::search::{Phase, Search};
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::select::{Stop, Tournament};
use crate::linalg::sums::{inner, sum_rows};
use crate::linalg::vector::{add_scaled, all_finite, at};

/// With fewer agents a step saves about what it costs.
pub(super) const LEAST_AGENTS: usize = 64;

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    #[inline(never)]
    pub(super) fn least_squares(&mut self) {
        self.point = self.design.project(self.agents.reports, T::ONE);
        // Each step costs about a pivot and cuts the width to a third. That pays while there are
        // many agents to each coefficient.
        let n = self.design.agents().max(1);
        let steps = if n < (8 * D).max(LEAST_AGENTS) {
            0
        } else {
            2 * n.ilog2().saturating_sub(4) / 3
        };
        if steps == 0 {
            return self.continue_with(T::ZERO, 0);
        }
        let (residuals, pulls, gaps) = self.residuals();
        scatter(residuals, pulls, gaps);
        let total = inner(pulls, gaps);
        let weight = self.design.even_weight * self.count();
        self.continue_with(T::from(0.6) * total / weight, steps);
    }

    #[inline(never)]
    pub(super) fn reweight(&mut self, width: T, steps_left: u32) {
        let (residuals, pulls, gaps) = self.residuals();
        let inside = T::from_u32(clamp(residuals, pulls, gaps, width) + D as u32);
        let gradient = sum_rows(self.design.q(), self.agents.gaps, T::ONE);
        let curvature = self.design.even_weight * inside / self.count();
        let direction = self.design.r.solve(gradient);
        add_scaled(&mut self.point, T::ONE / curvature, &direction);

        let wanted = T::from_u32(4 * D as u32);
        let shrink = (wanted / inside)
            .larger(T::from(0.33))
            .smaller(T::from(2.0));
        self.continue_with(width * shrink, steps_left.saturating_sub(1));
    }

    fn continue_with(&mut self, width: T, steps_left: u32) {
        if !all_finite(&self.point) {
            self.point = [T::ZERO; D];
        } else if steps_left > 0 {
            self.phase = Phase::Reweight { width, steps_left };
            return;
        }
        // With few columns, the line searches that fill the basis are worth their cost.
        if D > 5 {
            self.take_nearest();
        }
        self.phase = Phase::Orient;
    }

    /// Fills the basis with the agents nearest the point. Refactoring drops any that are dependent.
    fn take_nearest(&mut self) {
        let (residuals, pulls, keys) = self.residuals();
        closeness(residuals, pulls, keys);
        self.factored = false;
        let mut nearest = Tournament::new(self.agents.gaps);
        for row in self.basis.rows.iter_mut().filter(|row| row.is_free()) {
            if let Some(Stop { index, .. }) = nearest.pop(T::ZERO) {
                let report = at(self.agents.reports, index);
                *row = Row::new(Kind::Agent, index, self.design.x.row(index), report);
            }
        }
    }

    fn count(&self) -> T {
        T::from_u32(self.design.agents() as u32)
    }
}

/// Writes each weight times its residual clamped to `±width`, and counts those not clamped.
#[inline(never)]
fn clamp<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    weights: &mut [T],
    out: &mut [T],
    width: T,
) -> u32 {
    let mut inside = 0;
    residuals.for_each(weights, out, |residual, weight, out| {
        let size = residual.abs();
        *out = *weight * size.smaller(width).copysign(residual);
        inside += u32::from(size < width);
    });
    inside
}

/// Writes the reciprocal of each agent's distance from the point, in the coordinates of `Q`.
#[inline(never)]
fn closeness<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    weights: &mut [T],
    out: &mut [T],
) {
    residuals.for_each(weights, out, |residual, weight, out| {
        *out = *weight / residual.abs()
    });
}

/// Writes the size of each residual.
#[inline(never)]
fn scatter<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    weights: &mut [T],
    out: &mut [T],
) {
    residuals.for_each(weights, out, |residual, _, out| *out = residual.abs());
}
