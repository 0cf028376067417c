//! Up to `D` independent equations `normal · β = target`, with the inverse of their matrix.
//!
//! The inverse comes from Gauss–Jordan elimination in double words, in the caller's own columns.

use super::Scalar;
use super::vector::in_slot;
use super::wide::{self, Wide};

#[derive(Clone, Copy)]
pub(crate) struct Row<const D: usize, T> {
    pub(crate) normal: [T; D],
    pub(crate) target: T,
    /// In a projection, ±1 makes the row the inequality `side · (normal · β − target) ≤ 0`.
    pub(crate) side: T,
    /// The caller's own number for it.
    pub(crate) index: usize,
    /// Whether it is an equation. If not, its slot's edge is a direction in which a point may move.
    binds: bool,
}

impl<const D: usize, T: Scalar> Row<D, T> {
    const FREE: Self = Self {
        binds: false,
        ..Self::new(0, [T::ZERO; D], T::ZERO)
    };

    #[inline(always)]
    pub(crate) const fn new(index: usize, normal: [T; D], target: T) -> Self {
        Self {
            normal,
            target,
            side: T::ZERO,
            index,
            binds: true,
        }
    }

    #[inline(always)]
    pub(crate) fn is_free(&self) -> bool {
        !self.binds
    }
}

#[derive(Clone)]
pub(crate) struct Basis<const D: usize, T> {
    pub(crate) rows: [Row<D, T>; D],
    /// Edge `j` raises equation `j` by one and keeps the others: `normalᵢ · edgeⱼ = δᵢⱼ`.
    pub(crate) edges: [[Wide<T>; D]; D],
}

impl<const D: usize, T: Scalar> Basis<D, T> {
    /// All zeros, which take no flash. It has no edges until it is factored.
    pub(crate) const BLANK: Self = Self {
        rows: [Row::FREE; D],
        edges: [[Wide::ZERO; D]; D],
    };

    /// No equations, and the axes for edges.
    pub(crate) fn empty() -> Self {
        let mut basis = Self::BLANK;
        basis.factor(T::ZERO);
        basis
    }

    /// Lets go of a row. The edges stay right.
    #[inline]
    pub(crate) fn free(&mut self, slot: usize) {
        debug_assert!(slot < D, "no such slot");
        let row = &mut self.rows[slot % D];
        (row.binds, row.target, row.side) = (false, T::ZERO, T::ZERO);
    }

    #[inline(always)]
    pub(crate) fn edge(&self, slot: usize) -> &[Wide<T>; D] {
        in_slot(&self.edges, slot)
    }

    /// Computes the edges afresh. A row that depends on the others, to a relative `rounding`,
    /// leaves its slot free, and the result is then `false`.
    #[inline(never)]
    pub(crate) fn factor(&mut self, rounding: T) -> bool {
        let mut binds = [false; D];
        for j in 0..D {
            binds[j] = core::mem::take(&mut self.rows[j].binds);
            wide::clear(&mut self.edges[j]);
            self.edges[j][j] = Wide::ONE;
        }
        let mut independent = true;
        for j in 0..D {
            if binds[j] {
                let mut rates = self.rates(&self.rows[j].normal, rounding);
                if let Some(best) = self.largest_free(&rates) {
                    // Free edges belong to no slot, so the row stays in its own.
                    let best = best % D;
                    for k in 0..D {
                        (self.edges[j][k], self.edges[best][k]) =
                            (self.edges[best][k], self.edges[j][k]);
                    }
                    (rates[j], rates[best]) = (rates[best], rates[j]);
                    self.eliminate(j, &rates);
                    self.rows[j].binds = true;
                } else {
                    self.free(j);
                    independent = false;
                }
            }
        }
        independent
    }

    /// Adds an equation in the free slot with the largest pivot, unless it depends on the others.
    pub(crate) fn insert(&mut self, row: &Row<D, T>, rounding: T) -> bool {
        let rates = self.rates(&row.normal, rounding);
        let slot = self.largest_free(&rates);
        if let Some(slot) = slot {
            let before = self.edges;
            self.eliminate(slot, &rates);
            self.rows[slot % D] = *row;
            // An entry that cancels to the rows' rounding would be zero had they been stored
            // exactly.
            for j in 0..D {
                for k in 0..D {
                    if j != slot && self.edges[j][k].high.abs() < rounding * before[j][k].high.abs()
                    {
                        self.edges[j][k] = Wide::ZERO;
                    }
                }
            }
        }
        slot.is_some()
    }

    /// How fast `normal · β` changes along each edge. A rate counts as zero if a relative
    /// `rounding` of the rows could account for it.
    #[inline(never)]
    pub(crate) fn rates(&self, normal: &[T; D], rounding: T) -> [Wide<T>; D] {
        let mut rates = [Wide::ZERO; D];
        for j in 0..D {
            rates[j] = wide::rate(normal, &self.edges[j]);
        }
        let spread = self.spread(normal, &rates);
        for j in 0..D {
            if rates[j].high.abs() <= rounding * wide::terms(&spread, &self.edges[j]) {
                rates[j] = Wide::ZERO;
            }
        }
        rates
    }

    /// `|normal| + Σ |rateⱼ|·|normalⱼ|`. Rounding each entry of the rows moves `normal · v`, for a
    /// `v` that solves the basis, by up to that rounding of `spread · |v|`.
    #[inline]
    pub(crate) fn spread(&self, normal: &[T; D], rates: &[Wide<T>; D]) -> [T; D] {
        let mut spread = *normal;
        for k in 0..D {
            spread[k] = normal[k].abs();
            for j in 0..D {
                if !self.rows[j].is_free() {
                    spread[k] += (rates[j].high * self.rows[j].normal[k]).abs();
                }
            }
        }
        spread
    }

    #[inline(never)]
    pub(crate) fn largest_free(&self, rates: &[Wide<T>; D]) -> Option<usize> {
        let (mut slot, mut largest) = (None, T::ZERO);
        for j in 0..D {
            let size = rates[j].high.abs();
            // A pivot of one rounds nothing. On an intercept, it takes a raw offset out exactly.
            let size = if size == T::ONE { T::from(2.0) } else { size };
            if self.rows[j].is_free() && size > largest {
                (slot, largest) = (Some(j), size);
            }
        }
        slot
    }

    /// The column operations that leave one edge with a rate, and that rate one.
    #[inline(never)]
    pub(super) fn eliminate(&mut self, slot: usize, rates: &[Wide<T>; D]) {
        let mut pivot = *self.edge(slot);
        wide::scale(&mut pivot, Wide::ONE / *in_slot(rates, slot));
        for j in 0..D {
            if j == slot {
                self.edges[j] = pivot;
            } else {
                wide::add_scaled(&mut self.edges[j], -rates[j], &pivot);
            }
        }
    }

    /// Sets `step` to the move along the edges that changes each equation by its residual.
    #[inline]
    pub(crate) fn solve(&self, residuals: &[T; D], step: &mut [Wide<T>; D]) {
        wide::clear(step);
        for j in 0..D {
            wide::add_scaled(step, Wide::of(residuals[j]), &self.edges[j]);
        }
    }
}
