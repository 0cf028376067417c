//! The slope of the objective along each edge, and the rounding in it.
//!
//! Along edge `j` the agents outside the basis gain `uⱼ = Σ pullᵢ·xᵢ · edgeⱼ` for each unit moved,
//! and the agent released loses its weight `wⱼ`. The point is optimal when every `|uⱼ| ≤ wⱼ`. A
//! wall can be left on one side only, at no cost, so its condition is `uⱼ ≥ 0`.

use core::hint::select_unpredictable;

use super::search::Search;
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, rates_along};
use crate::linalg::select::FEW;
use crate::linalg::vector::{abs_dot, abs_sum, add_scaled, dot, in_slot};

/// The edge along which the objective falls fastest, or rises slowest.
pub(super) struct Steepest<T> {
    pub(super) slot: usize,
    pub(super) gain: T,
    /// The square of the fall for each unit of the edge's image, and negative for a rise.
    pub(super) slope: T,
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    #[inline(always)]
    pub(super) fn steepest(&self, gains: &[T; D]) -> Steepest<T> {
        let (mut slot, mut steepest, mut sum) = (0, -T::INFINITY, T::ZERO);
        for j in 0..D {
            let excess = self.excess(j, gains[j]);
            let mut slope = excess * excess.abs() / dot(&self.images[j], &self.images[j]);
            // Filling the basis first reaches a crowded vertex before its pivots of no length.
            if N > FEW && self.basis.rows[j].is_free() {
                slope *= T::from(256.0);
            }
            slot = select_unpredictable(slope > steepest, j, slot);
            steepest = slope.larger(steepest);
            sum += slope;
        }
        Steepest {
            slot,
            gain: *in_slot(gains, slot),
            // An edge whose slope is NaN must not pass for one that rises.
            slope: if sum <= T::INFINITY {
                steepest
            } else {
                steepest.larger(T::ZERO)
            },
        }
    }

    /// Whether a slope rises by more than any edge's band, and than the drift.
    /// Both bounds hold because the gradient is never longer than `D`.
    pub(super) fn is_clear_rise(&self, slope: T, updates: u32) -> bool {
        let d = T::from_u32(D as u32);
        let band = (d * d + d) * d * (self.design.condition + T::ONE) * self.rounding();
        let margin = band + Self::drift(updates);
        slope < -margin * margin && self.push.is_none()
    }

    /// The most that so many updates can have rounded the gradient.
    fn drift(updates: u32) -> T {
        T::from_u32(D as u32) * T::EPSILON * T::from_u32(updates)
    }

    fn rounding(&self) -> T {
        T::from(2.0) * T::EPSILON * T::MARGIN * T::MARGIN * self.slack()
    }

    pub(super) fn gains(&self) -> [T; D] {
        let mut gains = rates_along(&self.images, &self.gradient);
        if let Some(push) = &self.push {
            add_scaled(&mut gains, -T::ONE, &self.basis.rates(push));
        }
        gains
    }

    /// How fast the objective falls on leaving `slot` in its better direction.
    pub(super) fn excess(&self, slot: usize, gain: T) -> T {
        match in_slot(&self.basis.rows, slot) {
            row if row.kind == Kind::Wall => -gain,
            row => gain.abs() - row.weight,
        }
    }

    /// The rounding in the gain along one edge.
    #[inline(never)]
    pub(super) fn band(&self, slot: usize) -> T {
        self.band_along(self.basis.edge(slot), in_slot(&self.images, slot))
    }

    /// The rounding in the gain along a direction: that of the gradient, and that which the
    /// features' own last digits cause. It depends on the sides, never on the size of a report.
    #[inline]
    pub(super) fn band_along(&self, direction: &[T; D], image: &[T; D]) -> T {
        let weight = self.design.even_weight * T::from_u32(D as u32);
        let sensitivity = weight + abs_sum(&self.gradient);
        let length = abs_sum(image);
        let mut size = length + sensitivity * abs_dot(direction, &self.design.column_lengths);
        if let Some(push) = &self.push {
            size += abs_dot(push, direction);
        }
        size * self.rounding() + length * Self::drift(self.updates)
    }
}
