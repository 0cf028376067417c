//! What a search keeps for each agent, and the passes over it.
//!
//! Each pass is a function of separate slices, which tells the compiler that they do not overlap
//! and lets it use vector instructions. Each starts by comparing their lengths, which always agree,
//! so that its loop needs no bounds check.

use core::ops::Deref;

use crate::Design;
use crate::linalg::Scalar;
use crate::linalg::columns::Columns;
use crate::linalg::select::is_lean;
use crate::linalg::sums::{inner, sum_rows};
use crate::linalg::vector::{add_scaled, residual};

/// A round's reports. One that ends within a call needs no copy of them.
pub(super) enum Reports<'a, T> {
    Lent(&'a [T]),
    Copied(&'a mut [T]),
}

impl<T> Deref for Reports<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Lent(reports) => reports,
            Self::Copied(reports) => reports,
        }
    }
}

pub(crate) struct Agents<'a, T> {
    pub(super) reports: Reports<'a, T>,
    /// The weight, signed by the side of the fit that the agent is on. Zero for an agent in the
    /// basis, or silent. The sign is state: an agent at zero residual keeps the one it had.
    pub(super) pulls: &'a mut [T],
    /// `pull · residual`, the agent's share of the objective.
    pub(super) gaps: &'a mut [T],
    /// How fast the gap closes along the direction in hand.
    pub(super) rates: &'a mut [T],
    /// `rate / gap`, the reciprocal of the distance at which it closes.
    pub(super) keys: &'a mut [T],
    /// Room for the members of a working set.
    pub(super) near: &'a mut [u32],
    /// Scratch for the selection.
    pub(super) order: &'a mut [u32],
}

/// The residuals `unit · y − Xβ`, computed as they are needed.
#[derive(Clone, Copy)]
pub(super) struct Residuals<'a, const N: usize, const D: usize, T> {
    pub(super) design: &'a Design<N, D, T>,
    pub(super) reports: &'a [T],
    pub(super) unit: T,
    pub(super) point: &'a [T; D],
}

impl<const N: usize, const D: usize, T: Scalar> Residuals<'_, N, D, T> {
    /// Calls `visit` with each agent's row and residual, and its entries of `a` and `b`.
    #[inline(always)]
    fn for_each(self, a: &mut [T], b: &mut [T], mut visit: impl FnMut([T; D], T, &mut T, &mut T)) {
        let (reports, unit, point) = (self.reports, self.unit, *self.point);
        let n = reports.len();
        if n <= N && a.len() == n && b.len() == n {
            for i in 0..n {
                let row = self.design.x.checked_row(i);
                let residual = residual(reports[i] * unit, &row, &point);
                visit(row, residual, &mut a[i], &mut b[i]);
            }
        }
    }
}

/// Returns `Σ forceᵢ·qᵢ`, and with a `width` also `Σ forceᵢ²`.
///
/// With a `width`, an agent's force is its weight times twice its residual clamped to `±width`, and
/// the gaps are scratch. Without, it is put on the side where its residual is, and pulls from there.
pub(super) fn sum_pulls<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    pulls: &mut [T],
    gaps: &mut [T],
    width: Option<T>,
) -> ([T; D], T) {
    let (mut sum, mut squares) = ([T::ZERO; D], T::ZERO);
    // Without vector instructions one pass is quickest. With them, each sum does better in its own.
    let on_the_way = is_lean::<N, T>();
    residuals.for_each(pulls, gaps, |row, residual, pull, gap| {
        let mut force = *pull;
        if let Some(width) = width {
            // Twice the clamp takes no comparison.
            force *= (residual + width).abs() - (residual - width).abs();
            if on_the_way {
                squares += force * force;
            } else {
                *gap = force;
            }
        } else {
            force = force.copysign(residual);
            (*pull, *gap) = (force, force * residual);
        }
        if on_the_way {
            add_scaled(&mut sum, force, &row);
        }
    });
    let design = residuals.design;
    match width {
        _ if on_the_way => (design.r.solve_transposed(sum), squares),
        Some(_) => (sum_rows(design.q(), gaps, T::ONE), inner(gaps, gaps)),
        None => (sum_rows(design.q(), pulls, T::ONE), T::ZERO),
    }
}

/// Recomputes the gaps, and says whether any is negative: an agent on the wrong side.
pub(super) fn measure<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    pulls: &mut [T],
    gaps: &mut [T],
) -> bool {
    let mut signs = 0;
    residuals.for_each(pulls, gaps, |_, residual, pull, gap| {
        // Adding zero turns −0 into +0, whose key has the sign of the rate.
        *gap = *pull * residual + T::ZERO;
        signs |= gap.high_bits();
    });
    // Signs are quick to gather, but that of a NaN differs between targets.
    signs >> 31 == 1 && gaps.iter().any(|&gap| gap < T::ZERO)
}

/// Fills in the rates and keys for a move along `direction`.
pub(super) fn aim<const N: usize, const D: usize, T: Scalar>(
    x: &Columns<N, D, T>,
    direction: [T; D],
    pulls: &[T],
    gaps: &[T],
    rates: &mut [T],
    keys: &mut [T],
) {
    let n = pulls.len();
    if n <= N && gaps.len() == n && rates.len() == n && keys.len() == n {
        for i in 0..n {
            rates[i] = pulls[i] * x.row_dot(i, &direction);
            keys[i] = rates[i] / gaps[i];
        }
    }
}

/// Moves `distance` along the direction last aimed at.
pub(super) fn advance<T: Scalar>(gaps: &mut [T], rates: &[T], distance: T) {
    for (gap, &rate) in gaps.iter_mut().zip(rates) {
        *gap = (*gap - distance * rate).abs();
    }
}

/// A positive gap, far below the rounding of any report, that differs from one `seed` to the next.
///
/// Quantised reports put many agents at a gap of exactly zero, where steps have no length and
/// could cycle. With these gaps instead, each step strictly lowers the objective of a problem
/// that no arithmetic can tell from the true one.
#[inline(never)]
pub(super) fn sliver<T: Scalar>(seed: usize) -> T {
    let mut hash = (seed as u32).wrapping_add(1).wrapping_mul(0x9e37_79b9);
    hash = (hash ^ (hash >> 15)).wrapping_mul(0x85eb_ca6b);
    T::from_u32(hash >> 8 | 1) * (T::TINY * T::TINY * T::from(1.0 / 4_294_967_296.0))
}

/// Opens every closed gap by a [`sliver`].
#[inline(never)]
pub(super) fn separate<T: Scalar>(gaps: &mut [T]) {
    for (i, gap) in gaps.iter_mut().enumerate() {
        *gap = gap.larger(sliver(i));
    }
}

/// One of `count` places for each `turn`, spread evenly by the golden ratio.
#[inline(always)]
pub(super) fn spread(turn: u32, count: usize) -> usize {
    ((u64::from(turn.wrapping_mul(0x9e37_79b9)) * count as u64) >> 32) as usize
}
