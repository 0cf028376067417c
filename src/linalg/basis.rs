//! Up to `D` independent equations `normal · β = target`, with the inverse of their matrix.
//!
//! The inverse comes from elimination in the caller's own columns, so the zeros of a box or a
//! group design stay exact, and rounding can be bounded entry by entry.

use core::hint::select_unpredictable;

use super::Scalar;
use super::vector::{abs_dot, abs_sum, add_scaled, axis, dot, in_slot, max_abs, put};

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
    /// All zeros, which take no flash. `clear` makes a basis of it.
    pub(crate) const BLANK: Self = Self {
        rows: [Row {
            kind: Kind::Equality,
            ..Row::FREE
        }; D],
        edges: [[T::ZERO; D]; D],
    };

    /// No equations, and the axes for edges.
    pub(crate) fn empty() -> Self {
        let mut basis = Self::BLANK;
        basis.clear();
        basis
    }

    #[inline(never)]
    pub(crate) fn clear(&mut self) {
        for k in 0..D {
            (self.rows[k], self.edges[k]) = (Row::FREE, [T::ZERO; D]);
            self.edges[k][k] = T::ONE;
        }
    }

    pub(crate) fn free_count(&self) -> usize {
        self.rows.iter().filter(|row| row.is_free()).count()
    }

    #[inline(always)]
    pub(crate) fn edge(&self, slot: usize) -> &[T; D] {
        in_slot(&self.edges, slot)
    }

    /// How fast `normal · β` changes along each edge.
    pub(crate) fn rates(&self, normal: &[T; D]) -> [T; D] {
        rates_along(&self.edges, normal)
    }

    /// The rate along one edge, or zero where it is only rounding.
    pub(crate) fn clean_rate(&self, normal: &[T; D], slot: usize) -> T {
        let edge = self.edge(slot);
        let rate = dot(normal, edge);
        let suspect = rate.abs() < T::ROOT_EPSILON * abs_sum(normal) * abs_sum(edge);
        if suspect && rate != T::ZERO && self.is_rounding(rate, normal, slot) {
            T::ZERO
        } else {
            rate
        }
    }

    #[cold]
    fn is_rounding(&self, rate: T, normal: &[T; D], slot: usize) -> bool {
        let blur = Blur::new(self, self.edge(slot), &axis(slot), T::from(2.0));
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
        self.rows[slot % D] = *row;
    }

    /// Adds an equation in the free slot with the largest pivot, unless it depends on the others.
    #[inline(always)]
    pub(crate) fn insert(&mut self, row: &Row<D, T>) -> bool {
        let (mut rates, mut suspect) = (self.rates(&row.normal), T::ROOT_EPSILON);
        loop {
            let (slot, pivot) = self.largest_free(&rates);
            if pivot > suspect * abs_sum(&row.normal) * abs_sum(self.edge(slot)) {
                self.exchange(slot, row, &rates);
                return true;
            }
            if suspect == T::ZERO {
                return false;
            }
            (rates, suspect) = (self.clean_rates(&row.normal), T::ZERO);
        }
    }

    #[inline(never)]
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
        let mut sorted = [Row::FREE; D];
        for j in 0..D {
            let mut place = 0;
            for i in 0..D {
                place +=
                    usize::from(self.rows[i].rank() < self.rows[j].rank() + usize::from(i < j));
            }
            put(&mut sorted, place, self.rows[j]);
        }
        self.clear();
        for row in &sorted {
            if !row.is_free() && !self.insert(row) {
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

/// The product of `normal` with each of `vectors`.
pub(crate) fn rates_along<const D: usize, T: Scalar>(
    vectors: &[[T; D]; D],
    normal: &[T; D],
) -> [T; D] {
    let mut rates = [T::ZERO; D];
    for j in 0..D {
        rates[j] = dot(normal, &vectors[j]);
    }
    rates
}

/// The column operations that make `vectors[slot]` the only one with a rate, and that rate one.
pub(crate) fn eliminate<const D: usize, T: Scalar>(
    vectors: &mut [[T; D]; D],
    slot: usize,
    rates: &[T; D],
) {
    let mut pivot = *in_slot(vectors, slot);
    // A true division, unlike a product with the reciprocal, keeps the ones of a box exact.
    let rate = *in_slot(rates, slot);
    for entry in &mut pivot {
        *entry = *entry / rate;
    }
    for j in 0..D {
        add_scaled(&mut vectors[j], -rates[j], &pivot);
    }
    vectors[slot % D] = pivot;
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
    /// What the errors come to along rates that should be zero, which are known only to rounding.
    stray: T,
}

impl<const D: usize, T: Scalar> Blur<D, T> {
    #[inline(never)]
    pub(crate) fn new(basis: &Basis<D, T>, vector: &[T; D], targets: &[T; D], slack: T) -> Self {
        let relative = T::from(2.0) * T::EPSILON * T::MARGIN * slack;
        let (mut errors, mut stray) = ([T::ZERO; D], T::ZERO);
        for j in 0..D {
            let row = &basis.rows[j];
            if !row.is_free() {
                let residual = targets[j] - dot(&row.normal, vector);
                errors[j] = relative * abs_dot(&row.normal, vector) + T::from(2.0) * residual.abs();
                stray += errors[j] * max_abs(&basis.edges[j]);
            }
        }
        Self {
            relative,
            sizes: *vector,
            errors,
            stray,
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
        self.relative * (abs_dot(normal, &self.sizes) + max_abs(normal) * self.stray)
            + abs_dot(&basis.rates(normal), &self.errors)
    }
}
