//! Stage 3: the tie-break.
//!
//! An edge with `|uⱼ| = wⱼ` is flat. The optimal face then keeps the other equations of the basis,
//! and keeps every other agent on its side. The answer is the point of that face nearest the
//! origin, in the caller's coordinates. It is approached from the origin, not from the vertex,
//! which may pass through a huge report.

use super::search::{Phase, Search};
use super::walls::Wall;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::vector::{at, difference, max_abs, put, scaled};
use crate::{Design, Error, Scalar};

/// A restart gains at least five bits of range, and most gain all the digits of the type.
const MAX_RESTARTS: u32 = 40;

/// What each coordinate of a point counts for in the caller's norm, and the power of two that has
/// been multiplied into all of them to center their range on one.
pub(super) fn metric<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
) -> ([T; D], T) {
    let mut smallest = T::INFINITY;
    for scale in design.scales {
        smallest = scale.smaller(smallest);
    }
    let factor = smallest
        .halfway_in_bits(max_abs(&design.scales))
        .normalizer();
    let mut metric = scaled(&design.scales, factor);
    for entry in &mut metric {
        *entry = entry.larger(T::TINY).smaller(T::ONE / T::TINY);
    }
    (metric, factor)
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    pub(super) fn enter_face(&mut self, gains: &[T; D], tied: &[bool; D]) {
        self.tied = tied.iter().fold(false, |any, &tied| any | tied);
        self.phase = Phase::Done;
        if self.tied {
            for j in 0..D {
                let row = &mut self.basis.rows[j];
                if tied[j] {
                    if row.kind == Kind::Agent {
                        put(self.agents.pulls, row.index, row.weight.copysign(-gains[j]));
                    }
                    *row = Row::FREE;
                }
            }
            let vertex_size = max_abs(&self.point);
            self.phase = Phase::Face { vertex_size };
            self.factored = false;
        }
    }

    /// Sets up the face's own equations, before any side is taken in.
    #[inline(never)]
    pub(super) fn open_face(&mut self) {
        self.refactor();
        self.basis.orthogonalize(&metric(self.design).0);
    }

    /// Takes in the side that the nearest point so far breaks most, or finishes.
    #[inline(never)]
    pub(super) fn approach(&mut self, walls: &[Wall<D, T>], vertex_size: T) -> Result<(), Error> {
        let (metric, _) = metric(self.design);
        self.age += 1;
        let center = scaled(&self.center, self.unit);
        self.point = self.basis.settle(center, self.unit);

        let worst = self.most_violated(walls);
        let offset = difference(&self.point, &center);
        let patience = 16 + 4 * D as u32;
        let moved = match &worst {
            Some((row, violation)) => {
                self.age < 4 * patience && self.basis.enforce(row, *violation, &offset, &metric)
            }
            None => self.age < patience && self.basis.relax(&offset, &metric),
        };
        if moved {
            return Ok(());
        }
        // Anything under TINY · ε is made of slivers, not of reports.
        let size = max_abs(&self.point).larger(T::TINY * T::EPSILON);
        if T::from(32.0) * size < vertex_size && self.restarts < MAX_RESTARTS {
            // The sides were judged with the rounding of a far larger point. Judge them here.
            self.restarts += 1;
            self.phase = Phase::Orient { cold: false };
        } else if worst.is_none() {
            self.phase = Phase::Done;
        } else if self.doubts < 64 {
            // The face holds the vertex, so only rounding can have made it look empty.
            self.doubts += 4;
            self.age = 0;
            for row in self.basis.rows.iter_mut().filter(|row| row.side != T::ZERO) {
                *row = Row::FREE;
            }
        } else {
            return Err(Error::IllConditioned);
        }
        Ok(())
    }

    #[inline(never)]
    fn most_violated(&mut self, walls: &[Wall<D, T>]) -> Option<(Row<D, T>, T)> {
        if !self.measure() && walls.is_empty() {
            return None;
        }
        let blur = self.blur(T::from(2.0) * self.slack());
        let (mut worst, mut deepest) = (None, T::ZERO);
        for (agent, &gap) in self.agents.gaps.iter().enumerate() {
            if gap < deepest && self.is_crossed(agent, gap, &blur) {
                (worst, deepest) = (Some(agent), gap);
            }
        }
        let mut worst = worst.map(|agent| {
            let pull = at(self.agents.pulls, agent);
            let side = T::ONE.copysign(pull);
            (
                Row {
                    side,
                    ..self.agent_row(agent)
                },
                -deepest / pull.abs(),
            )
        });
        for (index, wall) in walls.iter().enumerate() {
            let excess = wall.excess(&self.point, self.unit);
            let largest = worst.as_ref().map_or(T::ZERO, |(_, violation)| *violation);
            if excess > largest && excess > blur.at(&self.basis, &wall.normal) {
                let side = T::ONE;
                worst = Some((
                    Row {
                        side,
                        ..wall.row(index)
                    },
                    excess,
                ));
            }
        }
        worst
    }
}
