//! What the projection and a ball's path share.
//!
//! Both minimise `½‖p − c‖² + t·f(p)` in the tie-break's metric `M`, for a center `c`, a pull `t`
//! and an [`Objective`] `f`. The conditions are those of the ℓ1 problem, with `M·(p − c) = Σ λᵢ·xᵢ`
//! in place of a zero sum, and each `λᵢ` in `t` times its interval.
//!
//! The *active* rows `A` are independent and have no residual. With every row at the
//! multiplier of its side, the point would be at some `s`. Those of the active rows change by `λ`:
//!
//! ```text
//! p = s + M⁻¹Aᵀλ,   where   (A·M⁻¹·Aᵀ)·λ = y − A·s.
//! ```
//!
//! Both methods move `s` at a steady rate. So `p` and `λ` move along a [`Line`], until an [`Event`]
//! changes the active rows.

use heapless::Vec;

use super::elimination::{Factors, Shape};
use super::{Exact, Point};
use crate::dyadic::Number;
use crate::linalg::vector::in_slot;
use crate::solver::Side;
use crate::{FOR_SIZE, Scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Objective {
    /// Zero on the face of all minimisers, and infinite off it. A row's interval is then zero and
    /// all that lies beyond it, away from the row's side: `(−∞, 0]` for one that is above.
    Face,
    /// The ℓ1 loss.
    Loss,
}

pub(in crate::solver) struct ActiveSet<const D: usize> {
    pub(super) rows: Vec<usize, D>,
    /// So many of the first are equations of the face, and never leave.
    pub(super) fixed: usize,
    /// In a projection, the violated row that is being taken in,
    pub(super) entering: Option<usize>,
    /// and the side of its residual.
    pub(super) entering_side: Side,
}

impl<const D: usize> ActiveSet<D> {
    /// All zeros, which take no flash.
    #[inline(always)]
    pub(in crate::solver) const fn new() -> Self {
        Self {
            rows: Vec::new(),
            fixed: 0,
            entering: None,
            entering_side: Side::Above,
        }
    }

    pub(in crate::solver) fn clear(&mut self) {
        self.rows.clear();
        (self.fixed, self.entering) = (0, None);
    }

    #[cfg_attr(for_size, inline(never))]
    pub(in crate::solver) fn hold(&mut self, row: usize) {
        // There is room: more than D rows are not independent.
        let _ = self.rows.push(row);
    }

    /// Holds a row for good. No other kind may have been held yet.
    pub(super) fn fix(&mut self, row: usize) {
        self.hold(row);
        self.fixed += 1;
    }

    pub(in crate::solver) fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The last row takes the slot.
    fn remove(&mut self, slot: usize) {
        if let Some(last) = self.rows.pop()
            && let Some(row) = self.rows.get_mut(slot)
        {
            *row = last;
        }
    }
}

struct Equations<const D: usize, T: Scalar> {
    /// `A`.
    normals: [[Number<T>; D]; D],
    /// `A·M⁻¹·Aᵀ`.
    gram: Factors<D, T>,
}

/// The point `position + τ·velocity`, its multipliers and the pull `t`, for a parameter `τ`. All
/// but the pull are numerators over the position's denominator.
pub(super) struct Line<const D: usize, T: Scalar> {
    equations: Equations<D, T>,
    pub(super) position: Point<D, T>,
    pub(super) velocity: [Number<T>; D],
    multipliers: [Number<T>; D],
    multiplier_rates: [Number<T>; D],
    pub(super) pull: Number<T>,
    pub(super) pull_rate: Number<T>,
}

impl<const D: usize, T: Scalar> Line<D, T> {
    pub(super) const fn new() -> Self {
        Self {
            equations: Equations {
                normals: [[Number::ZERO; D]; D],
                gram: Factors::EMPTY,
            },
            position: Point {
                numerators: [Number::ZERO; D],
                denominator: Number::ZERO,
            },
            velocity: [Number::ZERO; D],
            multipliers: [Number::ZERO; D],
            multiplier_rates: [Number::ZERO; D],
            pull: Number::ZERO,
            pull_rate: Number::ZERO,
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::solver) enum Event {
    /// The multiplier in this slot reaches the end of its interval on this side.
    Leaves(usize, Side),
    /// The residual of this row, which is on this side, reaches zero.
    Enters(usize, Side),
    /// The multiplier of this agent, which is the parameter, has crossed its whole interval.
    Crosses(usize),
}

/// An event is ahead while `start + τ·slope > 0`.
#[derive(Clone, Copy)]
pub(super) struct Margin<T: Scalar> {
    pub(super) start: Number<T>,
    pub(super) slope: Number<T>,
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// Coefficients, as a point.
    pub(super) fn as_point(&self, coefficients: &[T; D]) -> [Number<T>; D] {
        let mut point = [Number::ZERO; D];
        for k in 0..D {
            point[k] = Number::of(coefficients[k]) << -self.scale_power(k);
        }
        point
    }

    #[inline(never)]
    pub(super) fn apply_inverse_metric(&self, vector: &mut [Number<T>; D]) {
        for k in 0..D {
            vector[k] = vector[k] << -self.metric_power(k);
        }
    }

    /// Eliminates the Gram matrix. A proposed row that depends on the others is dropped.
    #[inline(never)]
    pub(super) fn factor(&mut self, active: &mut ActiveSet<D>, line: &mut Line<D, T>) {
        let Equations { normals, gram } = &mut line.equations;
        let (mut products, mut slot) = ([Number::ZERO; D], 0);
        while let (Some(&row), Some(normal)) = (active.rows.get(slot), normals.get_mut(slot)) {
            self.load_normal(row, normal);
            let mut raised = *normal;
            self.apply_inverse_metric(&mut raised);
            for (product, other) in products.iter_mut().zip(&*normals).take(slot + 1) {
                *product = self.arena.dot(other, &raised);
            }
            if gram.push(&mut self.arena, &products, Shape::Symmetric) {
                slot += 1;
            } else {
                active.remove(slot);
            }
        }
        line.position.denominator = gram.denominator();
    }

    /// Sets the position and its multipliers, for the point `s`.
    pub(super) fn place(
        &mut self,
        active: &ActiveSet<D>,
        line: &mut Line<D, T>,
        s: &[Number<T>; D],
    ) {
        for (multiplier, &row) in line.multipliers.iter_mut().zip(&active.rows) {
            *multiplier = self.target(row);
        }
        line.position.numerators = *s;
        self.solve_active(
            &line.equations,
            &mut line.multipliers,
            &mut line.position.numerators,
        );
    }

    /// Sets the velocity and its multipliers, for this rate of `s`. The targets do not move.
    pub(super) fn aim(&mut self, line: &mut Line<D, T>, rate: &[Number<T>; D]) {
        line.velocity = *rate;
        self.solve_active(
            &line.equations,
            &mut line.multiplier_rates,
            &mut line.velocity,
        );
    }

    /// Turns `y` into `λ` and `s` into `p`, both times the denominator.
    #[inline(never)]
    fn solve_active(
        &mut self,
        Equations { normals, gram }: &Equations<D, T>,
        y: &mut [Number<T>; D],
        s: &mut [Number<T>; D],
    ) {
        let (scope, count) = (self.arena.scope(), gram.size());
        // The center is usually the origin.
        let is_shifted = FOR_SIZE || s.iter().any(|entry| !entry.is_zero());
        for slot in 0..if is_shifted { count } else { 0 } {
            let prediction = self.arena.dot(&normals[slot], s);
            y[slot] = self.arena.difference(y[slot], prediction);
        }
        gram.solve(&mut self.arena, y);
        self.arena.keep_all(scope, y.iter_mut().rev());
        let mut column = *y;
        for k in 0..D {
            for slot in 0..count {
                column[slot] = normals[slot][k];
            }
            let scope = self.arena.scope();
            let mut coordinate = self.arena.dot(&column[..count], y) << -self.metric_power(k);
            if is_shifted {
                coordinate = self
                    .arena
                    .product_plus(gram.denominator(), s[k], coordinate);
            }
            s[k] = self.arena.keep(scope, coordinate);
        }
    }

    /// `None` for an event that cannot happen.
    #[cfg_attr(for_size, inline(never))]
    pub(super) fn margin(
        &mut self,
        objective: Objective,
        active: &ActiveSet<D>,
        line: &Line<D, T>,
        event: Event,
    ) -> Option<Margin<T>> {
        let (side, start, slope) = match event {
            // ∓λ on the row's own side, and t·width ∓ λ on the other.
            Event::Leaves(slot, side) => {
                let row = *active.rows.get(slot)?;
                let mut start = -*in_slot(&line.multipliers, slot);
                let mut slope = -*in_slot(&line.multiplier_rates, slot);
                if slot < active.fixed || self.is_equality(row) {
                    return None;
                } else if side != self.side(row) {
                    let width = (objective == Objective::Loss).then(|| self.width(row))??;
                    let end = self
                        .arena
                        .product(side.orient(width), line.position.denominator);
                    start = self.arena.product_plus(line.pull, end, start);
                    slope = self.arena.product_plus(line.pull_rate, end, slope);
                }
                (side, start, slope)
            }
            // ±(y − x·p)
            Event::Enters(row, side) => {
                let start = self.residual(row, &line.position);
                (side, start, -self.rate(row, &line.velocity))
            }
            // t·width − τ. It lacks the denominator, but only `start / slope` is compared.
            Event::Crosses(_) if objective == Objective::Face => return None,
            Event::Crosses(agent) => {
                let width = self.width(agent)?;
                (
                    Side::Above,
                    self.arena.product(line.pull, width),
                    -Number::ONE,
                )
            }
        };
        Some(Margin {
            start: side.orient(start),
            slope: side.orient(slope),
        })
    }

    /// Whether an event comes as `τ` grows.
    pub(super) fn shrinks(&mut self, margin: Margin<T>) -> bool {
        margin.slope.is_negative()
    }

    /// Makes `event` the `first`, if its margin is `due` and runs out strictly sooner.
    ///
    /// All margins that are due have slopes of one sign. Whichever way `τ` moves to shrink them,
    /// the one with the least `start / |slope|` is the first to run out.
    #[inline(never)]
    pub(super) fn consider(
        &mut self,
        objective: Objective,
        active: &ActiveSet<D>,
        line: &Line<D, T>,
        event: Event,
        due: &dyn Fn(&mut Self, Margin<T>) -> bool,
        first: &mut Option<Event>,
    ) {
        let scope = self.arena.scope();
        if let Some(own) = self.margin(objective, active, line, event)
            && due(self, own)
            && (first.and_then(|first| self.margin(objective, active, line, first))).is_none_or(
                |rival| {
                    let (own_rate, rival_rate) = (own.slope.abs(), rival.slope.abs());
                    (self
                        .arena
                        .cross(own.start, rival_rate, rival.start, own_rate))
                    .is_negative()
                },
            )
        {
            *first = Some(event);
        }
        self.arena.release(scope);
    }

    #[inline(never)]
    pub(in crate::solver) fn apply(&mut self, active: &mut ActiveSet<D>, event: Event) {
        match event {
            Event::Leaves(slot, side) => {
                if let Some(&row) = active.rows.get(slot) {
                    self.set_side(row, side);
                }
                active.remove(slot);
            }
            Event::Enters(row, _) => {
                active.hold(row);
                active.entering = None;
            }
            Event::Crosses(agent) => {
                self.set_side(agent, self.side(agent).opposite());
                active.entering = None;
            }
        }
    }
}
