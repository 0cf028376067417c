//! The one proof through which every answer passes.

use super::multipliers::{self, Descent};
use super::vertex::{Inverse, Vertex};
use super::{audit, tie_break};
use crate::linalg::basis::Kind;
use crate::linalg::point::Point;
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Scratch, Wall};
use crate::{Design, Error, Fit, Scalar};

/// Why the point of a basis is said to be the answer.
#[derive(Clone, Copy)]
pub(crate) enum Claim<'a, const D: usize, T> {
    /// The loss rises along every edge. A proposed inverse saves work, and is checked before use.
    Unique(Option<&'a Inverse<D, T>>),
    /// The same, if agents with no residual take the multipliers that are proposed as the keys of
    /// so many breakpoints. They are checked too.
    Balanced(&'a Inverse<D, T>, usize),
    /// It is the point of the optimal face nearest this center, or else the origin. Made only after [`Flaw::Tie`].
    Nearest(Option<&'a [Wide<T>; D]>),
    /// It is on a ball's surface, which pushes back along each edge by this much. A ball is
    /// strictly convex, but may break a tie by a push far under the rounding of a slope. So the row
    /// of each level edge must be marked firm: a walk without it came straight back to it.
    Pressed(&'a [Wide<T>; D], &'a [bool; D]),
}

impl<'a, const D: usize, T> Claim<'a, D, T> {
    #[inline(always)]
    pub(super) fn inverse(&self) -> Option<&'a Inverse<D, T>> {
        match *self {
            Self::Unique(proposed) => proposed,
            Self::Balanced(proposed, _) => Some(proposed),
            _ => None,
        }
    }
}

/// The condition that failed, with what its repair needs.
pub(crate) enum Flaw<T> {
    /// The basis has dependent rows, or its point is out of range.
    Unsolved,
    /// The point breaks the wall with this index.
    Outside(usize),
    /// A multiplier lies outside its interval, so the loss falls along that row's edge.
    Descends(Descent<T>),
    /// The proposed multipliers leave some edge in doubt.
    Unbalanced,
    /// The point is optimal, and so are others. The rows of the level edges are now inequalities.
    Tie,
    /// The inequality in this slot holds the point away from the center.
    Slack(usize),
    /// The point is off the optimal face, beyond this row.
    OffFace(Kind, usize),
}

/// Says that the vertex's point has just been proved to be the answer. Only [`prove`] makes one.
pub(crate) struct Proof(());

/// Checks the Karush–Kuhn–Tucker conditions of a claim.
///
/// Each agent outside the basis takes the multiplier of its side, which is complementary slackness.
/// Stationarity then fixes the multipliers of the basis, and they must lie in their intervals. If
/// none is at an end, the point is the only minimiser. Otherwise the minimisers are the points that
/// keep the other rows of the basis, and keep every agent on its side, and the same conditions are
/// asked of the distance from the center.
#[inline]
pub(crate) fn prove<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &mut Scratch<N, T>,
    vertex: &mut Vertex<D, T>,
    claim: Claim<'_, D, T>,
) -> Result<Proof, Flaw<T>> {
    if let Claim::Nearest(center) = claim {
        vertex.project(problem.design, center)?;
        tie_break::check_multipliers(problem.design, vertex, center)?;
        tie_break::check_face(problem, walls, &scratch.residuals, vertex)?;
    } else {
        vertex.solve(problem.design, claim.inverse())?;
        vertex.measure(problem, &mut scratch.residuals);
        vertex.check_walls(walls)?;
        multipliers::check(problem, walls, scratch, vertex, claim)?;
    }
    if cfg!(debug_assertions) {
        audit::check(problem, walls, scratch, vertex, claim);
    }
    Ok(Proof(()))
}

impl Proof {
    pub(crate) fn point<const D: usize, T>(&self, vertex: &Vertex<D, T>) -> Point<D, T>
    where
        T: Scalar,
    {
        vertex.point
    }

    /// The only way from the solver to a [`Fit`].
    #[inline]
    pub(crate) fn fit<const N: usize, const D: usize, T: Scalar>(
        &self,
        design: &Design<N, D, T>,
        vertex: &Vertex<D, T>,
    ) -> Result<Fit<D, T>, Error> {
        let Point { words, unit } = &vertex.point;
        Fit::exact(design.coefficients(&wide::rounded(words), *unit))
    }
}
