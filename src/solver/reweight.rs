//! Stage 1: a few steps of reweighted least squares, to start the descent near the answer.
//!
//! Reweighting by `wᵢ / max(|rᵢ|, h)` has the gradient `Σ wᵢ·clamp(rᵢ, ±h)·qᵢ / h`. Since `Q` is
//! orthonormal, its normal matrix is close to a multiple of the identity, known from the share of
//! agents within `h` of the fit. So a step needs no factorisation. The width `h` shrinks as the fit
//! improves, and the last one sets the radius of the working set.

use super::agents::spread;
use super::scout::LEAST_AGENTS;
use super::search::{Phase, Search};
use super::walls::Wall;
use crate::linalg::Scalar;
use crate::linalg::select::FEW;
use crate::linalg::vector::{abs_sum, add_scaled, at, residual};

#[derive(Clone, Copy)]
pub(super) struct Reweighting<T> {
    width: T,
    /// The mean entry of the last step in the coordinates of `Q`, which the next may not exceed.
    stride: T,
    steps_left: u32,
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    #[inline(never)]
    pub(super) fn least_squares(&mut self, walls: &[Wall<D, T>]) {
        self.point = self.design.project(&self.agents.reports, T::ONE);
        self.phase = Phase::Orient { cold: true };
        // Reweighting knows of no constraint, and would lead away from one that binds.
        let binds = |wall: &Wall<D, T>| wall.excess(&self.point, T::ONE) > T::ZERO;
        let n = self.design.agents();
        let many = N >= LEAST_AGENTS && n >= LEAST_AGENTS.max(6 * D);
        if many && self.factored && !walls.iter().any(binds) {
            let typical = self.typical_residual();
            self.phase = Phase::Reweight(Reweighting {
                width: T::from(0.7) * typical,
                stride: T::from(2.0) * typical / self.design.even_weight,
                // Two steps, and from 1,024 agents one more each time they quadruple.
                steps_left: (n | 256).ilog2() / 2 - 2,
            });
        }
    }

    #[inline(never)]
    pub(super) fn reweight(&mut self, last: Reweighting<T>) {
        let squares = self.sum_pulls(Some(last.width)) / last.width / last.width;
        let (n, d) = (
            T::from_u32(self.design.agents() as u32),
            T::from_u32(D as u32),
        );
        // The weights' squares sum to D, and residuals spread within the width have a third of its
        // square. That counts them, and a few more keep the step short where they are rare.
        let inside = n * (T::from(1.5) - T::from(0.375) / d * squares) + T::from(0.5) * d;
        let reach = T::ONE / (self.design.even_weight * inside);
        let mut length = T::from(0.5) * n * reach;
        let members = T::from(3.75) * d + T::from(0.03) * n;
        self.radius = last.width * reach * members;
        let (mut stride, mut steps_left) = (last.stride, last.steps_left.saturating_sub(1));
        if N > FEW {
            // Quantised reports can leave the objective far flatter than the share suggests. The
            // steps then stay long, so they stop, and the working set must reach further.
            let steepness = abs_sum(&self.gradient) / d;
            length = length.smaller(last.stride / steepness);
            stride = length * steepness;
            self.radius = self.radius.larger(T::from(4.0) * stride);
            steps_left *= u32::from(stride < T::from(0.6) * last.stride);
        }
        add_scaled(&mut self.point, length, &self.design.r.solve(self.gradient));

        let shrink = (T::from(4.0) * d / inside).larger(T::from(0.33));
        let width = last.width * shrink.smaller(T::from(2.0));
        self.phase = match steps_left {
            0 => Phase::Orient { cold: true },
            _ => Phase::Reweight(Reweighting {
                width,
                stride,
                steps_left,
            }),
        };
    }

    /// The mean size of the residuals of a few agents.
    fn typical_residual(&self) -> T {
        let n = self.design.agents();
        let samples = 6 + n as u32 / 32;
        let mut total = T::ZERO;
        for sample in 0..samples {
            let agent = spread(sample, n);
            let (row, report) = (self.design.x.row(agent), at(&self.agents.reports, agent));
            total += residual(report, &row, &self.point).abs();
        }
        total / T::from_u32(samples)
    }
}
