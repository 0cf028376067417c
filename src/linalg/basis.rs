//! Up to `D` independent equations `normal · β = target`, with the inverse of their matrix.
//!
//! The inverse comes from elimination in the caller's own columns, so the zeros of a box or a
//! group design stay exact, and rounding can be bounded entry by entry.

use core::hint::select_unpredictable;

use super::Scalar;
use super::vector::{abs_dot, abs_sum, add_scaled, at, axis, dot, max_abs, put};

/// Where an equation comes from. Elimination takes them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Equality,
    Wall,
    Agent,
    /// No equation: the slot's edge is a direction in which the point may move.
    Free,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<const D: usize, T> {
    pub(crate) normal: [T; D],
    pub(crate) target: T,
    /// What leaving the equation costs, per unit.
    pub(crate) weight: T,
    /// In a projection, ±1 marks the inequality `side · (normal · β − target) ≤ 0`.
    pub(crate) side: T,
    pub(crate) kind: Kind,
    pub(crate) index: usize,
}

impl<const D: usize, T: Scalar> Row<D, T> {
    pub(crate) const FREE: Self = Self::new(Kind::Free, 0, [T::ZERO; D], T::ZERO);

    pub(crate) const fn new(kind: Kind, index: usize, normal: [T; D], target: T) -> Self {
        Self {
            normal,
            target,
            weight: match kind {
                Kind::Equality => T::INFINITY,
                _ => T::ZERO,
            },
            side: T::ZERO,
            kind,
            index,
        }
    }

    #[inline(always)]
    pub(crate) fn is_free(&self) -> bool {
        self.kind == Kind::Free
    }

    #[inline(always)]
    fn rank(&self) -> usize {
        (self.kind as usize) << (usize::BITS - 2) | self.index
    }
}

#[derive(Clone)]
pub struct Basis<const D: usize, T> {
    pub(crate) rows: [Row<D, T>; D],
    /// Edge `j` raises equation `j` by one and keeps the others: `normalᵢ · edgeⱼ = δᵢⱼ`.
    pub(crate) edges: [[T; D]; D],
}

impl<const D: usize, T: Scalar> Basis<D, T> {
    /// No equations, and the axes for edges.
    pub(crate) const EMPTY: Self = {
        let mut edges = [[T::ZERO; D]; D];
        let mut k = 0;
        while k < D {
            edges[k][k] = T::ONE;
            k += 1;
        }
        Self {
            rows: [Row::FREE; D],
            edges,
        }
    };

    /// The same as assigning `EMPTY`, which on a Cortex-M is a slow call to copy it.
    pub(crate) fn clear(&mut self) {
        for k in 0..D {
            (self.rows[k], self.edges[k]) = (Row::FREE, axis(k));
        }
    }

    pub(crate) fn free_count(&self) -> usize {
        self.rows.iter().filter(|row| row.is_free()).count()
    }

    pub(crate) fn edge(&self, slot: usize) -> [T; D] {
        self.edges.get(slot).copied().unwrap_or([T::ZERO; D])
    }

    /// How fast `normal · β` changes along each edge.
    pub(crate) fn rates(&self, normal: &[T; D]) -> [T; D] {
        let mut rates = [T::ZERO; D];
        for j in 0..D {
            rates[j] = dot(normal, &self.edges[j]);
        }
        rates
    }

    /// The rate along one edge, or zero where it is only rounding.
    pub(crate) fn clean_rate(&self, normal: &[T; D], slot: usize) -> T {
        let edge = self.edge(slot);
        let rate = dot(normal, &edge);
        let suspect = rate.abs() < T::ROOT_EPSILON * abs_sum(normal) * abs_sum(&edge);
        if suspect && rate != T::ZERO && self.is_rounding(rate, normal, slot) {
            T::ZERO
        } else {
            rate
        }
    }

    #[cold]
    fn is_rounding(&self, rate: T, normal: &[T; D], slot: usize) -> bool {
        let edge = self.edge(slot);
        let blur = Blur::new(self, &edge, &axis(slot), T::from(2.0));
        rate.abs() <= blur.at(self, normal)
    }

    #[inline(never)]
    pub(crate) fn clean_rates(&self, normal: &[T; D]) -> [T; D] {
        let mut rates = [T::ZERO; D];
        for j in 0..D {
            rates[j] = self.clean_rate(normal, j);
        }
        rates
    }

    /// Puts `row` in `slot`, given its `rates`.
    pub(crate) fn exchange(&mut self, slot: usize, row: &Row<D, T>, rates: &[T; D]) {
        eliminate(&mut self.edges, slot, rates);
        put(&mut self.rows, slot, *row);
    }

    /// Adds an equation in the free slot with the largest pivot, unless it depends on the others.
    pub(crate) fn insert(&mut self, row: &Row<D, T>) -> bool {
        let mut rates = self.rates(&row.normal);
        let (mut slot, mut pivot) = self.largest_free(&rates);
        if !(pivot > T::ROOT_EPSILON * abs_sum(&row.normal) * abs_sum(&self.edge(slot))) {
            rates = self.clean_rates(&row.normal);
            (slot, pivot) = self.largest_free(&rates);
            if !(pivot > T::ZERO) {
                return false;
            }
        }
        self.exchange(slot, row, &rates);
        true
    }

    pub(crate) fn largest_free(&self, rates: &[T; D]) -> (usize, T) {
        let (mut slot, mut largest) = (0, T::ZERO);
        for j in 0..D {
            let size = rates[j].abs() * T::from_u32(u32::from(self.rows[j].is_free()));
            slot = select_unpredictable(size > largest, j, slot);
            largest = size.larger(largest);
        }
        (slot, largest)
    }

    /// Computes the edges afresh, and hands back any equation found to be dependent.
    ///
    /// The order is fixed, so the bits depend on the equations and not on how they were reached.
    /// A slot `k` that stays free has the edge that moves coordinate `k` and no other free one.
    #[inline(never)]
    pub(crate) fn refactor(&mut self, dropped: &mut dyn FnMut(&Row<D, T>)) {
        let rows = self.rows;
        let mut order = [0; D];
        for j in 0..D {
            let mut place = 0;
            for i in 0..D {
                place += usize::from(rows[i].rank() < rows[j].rank() + usize::from(i < j));
            }
            put(&mut order, place, j);
        }
        self.clear();
        for j in order {
            if let Some(row) = rows.get(j)
                && !row.is_free()
                && !self.insert(row)
            {
                dropped(row);
            }
        }
    }

    /// The targets, multiplied by `unit`.
    pub(crate) fn targets(&self, unit: T) -> [T; D] {
        let mut targets = [T::ZERO; D];
        for j in 0..D {
            targets[j] = self.rows[j].target * unit;
        }
        targets
    }

    /// Moves `point` along the edges onto every equation, with one step of refinement.
    pub(crate) fn settle(&self, mut point: [T; D], unit: T) -> [T; D] {
        let targets = self.targets(unit);
        for _ in 0..2 {
            let mut correction = [T::ZERO; D];
            for j in 0..D {
                let residual = targets[j] - dot(&self.rows[j].normal, &point);
                add_scaled(&mut correction, residual, &self.edges[j]);
            }
            add_scaled(&mut point, T::ONE, &correction);
        }
        point
    }
}

/// The column operations that make `vectors[slot]` the only one with a rate, and that rate one.
pub(crate) fn eliminate<const D: usize, T: Scalar>(
    vectors: &mut [[T; D]; D],
    slot: usize,
    rates: &[T; D],
) {
    let Some(mut pivot) = vectors.get(slot).copied() else {
        return;
    };
    // A true division, unlike a product with the reciprocal, keeps the ones of a box exact.
    let rate = at(rates, slot);
    for entry in &mut pivot {
        *entry = *entry / rate;
    }
    for j in 0..D {
        add_scaled(&mut vectors[j], -rates[j], &pivot);
    }
    put(vectors, slot, pivot);
}

/// A bound on the rounding in `normal · vector`, for a vector that solves a basis.
///
/// Each equation is off by its residual and its own rounding, and passes that on to `normal` in
/// proportion to the rate of `normal` along its edge. A report outside the basis plays no part,
/// however large.
pub(crate) struct Blur<const D: usize, T> {
    pub(crate) relative: T,
    /// The size of the numbers that each entry of the vector was computed from.
    sizes: [T; D],
    errors: [T; D],
}

impl<const D: usize, T: Scalar> Blur<D, T> {
    #[inline(never)]
    pub(crate) fn new(basis: &Basis<D, T>, vector: &[T; D], targets: &[T; D], slack: T) -> Self {
        let relative = T::from(2.0) * T::EPSILON * T::MARGIN * slack;
        let mut errors = [T::ZERO; D];
        for j in 0..D {
            let row = &basis.rows[j];
            if !row.is_free() {
                let residual = targets[j] - dot(&row.normal, vector);
                errors[j] = relative * abs_dot(&row.normal, vector) + T::from(2.0) * residual.abs();
            }
        }
        Self {
            relative,
            sizes: *vector,
            errors,
        }
    }

    /// Allows for entries that are small only because numbers of these sizes cancelled.
    pub(crate) fn widen(&mut self, sizes: &[T; D]) {
        for k in 0..D {
            self.sizes[k] = self.sizes[k].abs() + sizes[k].abs();
        }
    }

    #[inline(never)]
    pub(crate) fn at(&self, basis: &Basis<D, T>, normal: &[T; D]) -> T {
        let rates = basis.rates(normal);
        let mut bound = self.relative * abs_dot(normal, &self.sizes);
        for j in 0..D {
            // A rate that should be zero is itself known only to rounding.
            let rate = rates[j].abs() + self.relative * max_abs(normal) * max_abs(&basis.edges[j]);
            bound += rate * self.errors[j];
        }
        bound
    }
}
