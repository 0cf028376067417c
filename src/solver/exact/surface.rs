//! How far a walk to a ball's surface has come, and whether it is going round in circles.

use core::array::from_fn;

use super::vertex::Vertex;
use crate::linalg::vector::{abs_sum, put};
use crate::linalg::wide::{self, Wide};
use crate::{Error, Scalar};

/// So many steps for each column, at one place, are going round a vertex that lies on the surface.
const STALLED: u32 = 24;
/// So many are going round too, though rounding may carry the point back and forth.
const OVERLONG: u32 = 8 * STALLED;
/// So many widenings stay within a quarter of an `ε`. If they do not help, the digits have run out.
const MOST_STALLS: u32 = 8;
/// So many releases on level edges for each column, at one place, are going round the bases of a
/// degenerate point. The proof holds there but for those edges, and then stands.
const MOST_IDLE_RELEASES: u32 = 4;

#[derive(Clone, Copy)]
pub struct Surface<const D: usize, T> {
    /// Whether the point is at the goal, and the ball's push along each edge there.
    pub(super) arrived: bool,
    pub(super) pressures: [Wide<T>; D],
    /// The agent in each slot at the last arrival.
    held: [Option<usize>; D],
    /// Whether that agent was let go on a level edge, since the basis last changed.
    tried: [bool; D],
    /// The point, to its rounding, and what has been done since it came there.
    place: [T; D],
    idle_steps: u32,
    idle_releases: u32,
    /// The steps since the last stall.
    steps: u32,
    stalls: u32,
}

impl<const D: usize, T: Scalar> Surface<D, T> {
    pub(crate) const AWAY: Self = Self {
        arrived: false,
        pressures: [Wide::ZERO; D],
        held: [None; D],
        tried: [false; D],
        place: [T::ZERO; D],
        idle_steps: 0,
        idle_releases: 0,
        steps: 0,
        stalls: 0,
    };

    /// Returns the share by which the ball is to be widened.
    ///
    /// Perturbing the reports cannot move the surface off a vertex. Widening it by a 32nd of an `ε`
    /// does. Near a tangent that moves the answer much further, so it is a last resort.
    pub(super) fn count_step(&mut self, vertex: &Vertex<D, T>) -> Result<T, Error> {
        let unit = vertex.point.unit;
        let place = wide::rounded(&vertex.point.words).map(|word| word / unit);
        let moved = abs_sum::<D, T>(&from_fn(|k| place[k] - self.place[k]));
        if moved > T::EPSILON * abs_sum(&place) {
            (self.place, self.idle_steps, self.idle_releases) = (place, 0, 0);
        }
        (self.steps, self.idle_steps) = (self.steps + 1, self.idle_steps + 1);
        let columns = D as u32 + 1;
        if self.idle_steps >= STALLED * columns || self.steps >= OVERLONG * columns {
            (self.steps, self.idle_steps, self.stalls) = (0, 0, self.stalls + 1);
        }
        if self.stalls > MOST_STALLS {
            return Err(Error::IllConditioned);
        }
        Ok(T::from_u32(self.stalls) * T::from(1.0 / 32.0) * T::EPSILON)
    }

    /// Notes an arrival. At the same basis, in any order, the agents that were tried stay so.
    pub(super) fn arrive(&mut self, vertex: &Vertex<D, T>) {
        let rows = &vertex.basis.rows;
        let held = rows.map(|row| (!row.is_free()).then_some(row.index));
        let same = held.iter().all(|agent| self.held.contains(agent))
            && self.held.iter().all(|agent| held.contains(agent));
        let was_tried = |agent| (0..D).any(|slot| self.held[slot] == agent && self.tried[slot]);
        let circling = self.idle_releases >= MOST_IDLE_RELEASES * (D as u32 + 1);
        self.tried = held.map(|agent| circling || (same && was_tried(agent)));
        self.held = held;
    }

    /// Notes that a slot's agent is let go on a level edge.
    pub(super) fn try_without(&mut self, slot: usize) {
        put(&mut self.tried, slot, true);
        self.idle_releases += 1;
    }

    pub(super) fn tried(&self) -> &[bool; D] {
        &self.tried
    }
}
