//! The inequalities of a polyhedron, as a search meets them.

use super::agents::sliver;
use crate::linalg::Scalar;
use crate::linalg::basis::{Basis, Blur, Kind, Row};
use crate::linalg::select::Stop;
use crate::linalg::vector::{add_scaled, dot};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contact {
    /// The point is inside, and no step may cross the wall.
    Inside,
    InBasis,
    /// The point started outside, and pays a penalty until a step reaches the wall.
    Outside,
}

/// `normal · β ≤ target`.
#[derive(Clone, Copy)]
pub struct Wall<const D: usize, T> {
    pub(super) normal: [T; D],
    pub(super) target: T,
    pub(super) contact: Contact,
    /// The distance to the wall, from either side, and how fast the move in hand closes it.
    pub(super) gap: T,
    rate: T,
}

impl<const D: usize, T: Scalar> Wall<D, T> {
    /// A wall that nothing reaches.
    pub(super) const NONE: Self = Self::new(&Row::new(Kind::Wall, 0, [T::ZERO; D], T::INFINITY));

    pub(super) const fn new(row: &Row<D, T>) -> Self {
        Self {
            normal: row.normal,
            target: row.target,
            contact: Contact::Inside,
            gap: T::ZERO,
            rate: T::ZERO,
        }
    }

    pub(super) fn row(&self, index: usize) -> Row<D, T> {
        Row::new(Kind::Wall, index, self.normal, self.target)
    }

    pub(super) fn excess(&self, point: &[T; D], unit: T) -> T {
        dot(&self.normal, point) - self.target * unit
    }
}

/// Finds the side of each wall that `point` is on.
pub(super) fn locate<const D: usize, T: Scalar>(
    walls: &mut [Wall<D, T>],
    basis: &Basis<D, T>,
    point: &[T; D],
    unit: T,
    blur: &Blur<D, T>,
) {
    for wall in walls.iter_mut() {
        wall.contact = Contact::Inside;
    }
    for row in basis.rows.iter().filter(|row| row.kind == Kind::Wall) {
        if let Some(wall) = walls.get_mut(row.index) {
            wall.contact = Contact::InBasis;
        }
    }
    for wall in walls {
        let excess = wall.excess(point, unit);
        wall.gap = excess.abs();
        if wall.contact == Contact::Inside
            && excess > T::ZERO
            && excess > blur.at(basis, &wall.normal)
        {
            wall.contact = Contact::Outside;
        }
    }
}

/// The gradient of the penalty for being outside, or `None` inside every wall.
pub(super) fn push<const D: usize, T: Scalar>(walls: &[Wall<D, T>], penalty: T) -> Option<[T; D]> {
    let mut push = None;
    for wall in walls.iter().filter(|wall| wall.contact == Contact::Outside) {
        add_scaled(push.get_or_insert([T::ZERO; D]), penalty, &wall.normal);
    }
    push
}

/// The first wall reached along `sign` times the edge of `slot`.
#[inline]
pub(super) fn aim<const D: usize, T: Scalar>(
    walls: &mut [Wall<D, T>],
    basis: &Basis<D, T>,
    slot: usize,
    sign: T,
) -> Option<Stop<T>> {
    let mut first: Option<Stop<T>> = None;
    for (index, wall) in walls.iter_mut().enumerate() {
        wall.rate = match wall.contact {
            Contact::Inside => sign * basis.clean_rate(&wall.normal, slot),
            Contact::Outside => -sign * basis.clean_rate(&wall.normal, slot),
            Contact::InBasis => T::ZERO,
        };
        if wall.gap == T::ZERO {
            wall.gap = sliver(!index);
        }
        let key = wall.rate / wall.gap;
        if key > first.map_or(T::ZERO, |stop| stop.key) {
            first = Some(Stop { index, key });
        }
    }
    first
}

#[inline]
pub(super) fn advance<const D: usize, T: Scalar>(walls: &mut [Wall<D, T>], distance: T) {
    for wall in walls {
        wall.gap = (wall.gap - distance * wall.rate).abs();
    }
}
