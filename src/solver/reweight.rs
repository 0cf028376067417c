//! Stage 1: a few steps of reweighted least squares, to start the descent near the answer.
//!
//! Reweighting by `wᵢ / max(|rᵢ|, h)` has the gradient `Σ wᵢ·clamp(rᵢ, ±h)·qᵢ / h`. Since `Q` is
//! orthonormal, its normal matrix is close to a multiple of the identity, known from the share of
//! agents within `h` of the fit. So a step costs two passes and no factorisation. The width `h`
//! shrinks as the fit improves.

use super::agents::Residuals;
use super::search::{Phase, Search};
use crate::linalg::Scalar;
use crate::linalg::sums::{sum_pairs, sum_rows};
use crate::linalg::vector::{add_scaled, all_finite};

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    pub(super) fn least_squares(&mut self) {
        self.point = self.design.project(self.agents.reports, T::ONE);
        // Each step costs about a pivot and cuts the width to a third. That pays while there are
        // many agents to each coefficient.
        let n = self.design.agents().max(1);
        let steps = if n < 8 * D {
            0
        } else {
            2 * n.ilog2().saturating_sub(4) / 3
        };
        if steps == 0 {
            return self.continue_with(T::ZERO, 0);
        }
        let (residuals, pulls, gaps) = self.residuals();
        clamp(residuals, pulls, gaps, T::INFINITY);
        let total = sum_pairs(gaps, gaps, |gap, _| gap.abs());
        let weight = self.design.even_weight * self.count();
        self.continue_with(T::from(0.6) * total / weight, steps);
    }

    pub(super) fn reweight(&mut self, width: T, steps_left: u32) {
        let (residuals, pulls, gaps) = self.residuals();
        let inside = T::from_u32(clamp(residuals, pulls, gaps, width) + D as u32);
        let gradient = sum_rows(self.design.q(), self.agents.gaps, |pull| pull);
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
        self.phase = Phase::Orient;
        if !all_finite(&self.point) {
            self.point = [T::ZERO; D];
        } else if steps_left > 0 {
            self.phase = Phase::Reweight { width, steps_left };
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
        let clamped = residual.larger(-width).smaller(width);
        *out = *weight * clamped;
        inside += u32::from(clamped == residual);
    });
    inside
}
