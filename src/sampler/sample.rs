//! A set of independent agents, and the fit through their reports.

use crate::linalg::vector::{add_scaled, at, dot, put, scaled};
use crate::linalg::wide;
use crate::{Design, Scalar};

#[derive(Clone)]
pub(crate) struct Sample<const D: usize, T> {
    len: usize,
    /// In the order picked.
    agents: [usize; D],
    /// What remained of each pick's row of `Q`, and the reciprocal of its squared length.
    /// They are not normalised, which would take a square root.
    directions: [[T; D]; D],
    inverse_squares: [T; D],
    /// The sum of `1 / sin²` of the picks' angles to those before: how far they magnify rounding.
    magnification: T,
}

/// An agent who could be picked next.
pub(super) struct Candidate<const D: usize, T> {
    agent: usize,
    remainder: [T; D],
    /// The remainder's squared length, or zero if the agent depends on the earlier picks.
    pub(super) square: T,
}

impl<const D: usize, T: Scalar> Sample<D, T> {
    pub(crate) const EMPTY: Self = Self {
        len: 0,
        agents: [0; D],
        directions: [[T::ZERO; D]; D],
        inverse_squares: [T::ZERO; D],
        magnification: T::ONE,
    };

    #[inline]
    pub(crate) fn agents(&self) -> &[usize] {
        self.agents.get(..self.len).unwrap_or(&[])
    }

    /// The share of its squared length that a row must keep to count as independent.
    ///
    /// The cap leaves most of the probability to be picked from, whatever came before.
    #[inline]
    pub(super) fn floor(&self) -> T {
        let rounding = T::from(4.0) * T::EPSILON * T::MARGIN;
        let cap = T::from(0.25) / T::from_u32(D as u32);
        (rounding * rounding * self.magnification)
            .larger(T::EPSILON)
            .smaller(cap)
    }

    #[inline]
    fn reject(&self, row: &mut [T; D]) {
        for (direction, &inverse) in self
            .directions
            .iter()
            .zip(&self.inverse_squares)
            .take(self.len)
        {
            add_scaled(row, -dot(row, direction) * inverse, direction);
        }
    }

    #[inline]
    pub(super) fn candidate<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        agent: usize,
        floor: T,
    ) -> Candidate<D, T> {
        let mut remainder = *design.q_row(agent);
        self.reject(&mut remainder);
        let square = dot(&remainder, &remainder);
        let least = (floor * at(design.leverage(), agent)).larger(T::TINY / T::HUGE);
        let independent = square > least && !self.agents().contains(&agent);
        Candidate {
            agent,
            remainder,
            square: if independent { square } else { T::ZERO },
        }
    }

    #[inline]
    pub(super) fn push<const N: usize>(&mut self, design: &Design<N, D, T>, pick: Candidate<D, T>) {
        let Candidate {
            agent,
            mut remainder,
            square,
        } = pick;
        let narrowness = at(design.leverage(), agent) / square;
        if narrowness > T::from(16.0) {
            // Most of the row cancelled, so what is left is not yet orthogonal to rounding.
            self.reject(&mut remainder);
        }
        put(&mut self.agents, self.len, agent);
        put(&mut self.directions, self.len, remainder);
        put(&mut self.inverse_squares, self.len, T::ONE / square);
        self.magnification += narrowness;
        self.len = (self.len + 1).min(D);
    }

    /// The point nearest `start`, in predictions, that fits each sampled agent's `report` exactly.
    /// `start` is in the coordinates of `Q`.
    ///
    /// There the correction lies along the directions, and they make the equations triangular. One
    /// step of refinement follows, against the features themselves, in double words.
    #[inline]
    pub(crate) fn interpolate<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        start: [T; D],
        report: impl Fn(usize) -> T,
    ) -> [T; D] {
        let mut point = design.r.solve(self.correct(design, start, &report));
        let residual = |agent| {
            -wide::affine(-report(agent), design.x_row(agent), &wide::widened(&point))
                .0
                .high
        };
        let correction = design.r.solve(self.correct(design, [T::ZERO; D], residual));
        add_scaled(&mut point, T::ONE, &correction);
        point
    }

    #[inline(always)]
    fn correct<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        mut point: [T; D],
        target: impl Fn(usize) -> T,
    ) -> [T; D] {
        let picks = self.directions.iter().zip(&self.inverse_squares);
        for (&agent, (direction, &inverse)) in self.agents().iter().zip(picks) {
            let left = target(agent) - dot(design.q_row(agent), &point);
            add_scaled(&mut point, left, &scaled(direction, inverse));
        }
        point
    }
}
