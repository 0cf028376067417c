use super::Constraint;
use crate::linalg::vector::{axis, put};
use crate::{Error, Scalar};

/// The coefficients that satisfy up to `M` linear inequalities and equalities.
///
/// Rows may be redundant, and equalities that they only imply are found. Every method that adds
/// rows fails with [`Error::NonFiniteConstraint`] or [`Error::TooManyConstraints`]; an empty set is
/// refused by [`LeverageL1::within`](crate::LeverageL1::within).
///
/// ```
/// use truthfit::{Design, LeverageL1, Polyhedron};
///
/// // Two shares that sum to one, the first of at most 0.75.
/// let shares = Polyhedron::<2, 4>::new().simplex()?.at_most([1.0, 0.0], 0.75)?;
/// let design = Design::<2, 2>::new(&[[1.0, 0.0], [0.0, 1.0]])?;
/// let mechanism = LeverageL1::within(&design, shares)?;
/// assert_eq!(mechanism.dimension(), 1);
/// assert_eq!(mechanism.fit(&[2.0, 0.0])?.coefficients(), &[0.75, 0.25]);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Polyhedron<const D: usize, const M: usize, T = f32> {
    rows: [Relation<D, T>; M],
    len: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Relation<const D: usize, T> {
    AtMost(Constraint<D, T>),
    Equal(Constraint<D, T>),
}

impl<const D: usize, T> Relation<D, T> {
    pub(crate) fn constraint(&self) -> &Constraint<D, T> {
        let (Self::AtMost(constraint) | Self::Equal(constraint)) = self;
        constraint
    }

    pub(crate) fn is_equality(&self) -> bool {
        matches!(self, Self::Equal(_))
    }
}

impl<const D: usize, const M: usize, T: Scalar> Polyhedron<D, M, T> {
    /// No constraints yet.
    pub const fn new() -> Self {
        let unused = Relation::AtMost(Constraint {
            row: [T::ZERO; D],
            bound: T::ZERO,
        });
        Self {
            rows: [unused; M],
            len: 0,
        }
    }

    /// Adds `row · β ≤ bound`.
    pub fn at_most(self, row: [T; D], bound: T) -> Result<Self, Error> {
        self.with(Relation::AtMost(Constraint { row, bound }))
    }

    /// Adds `row · β ≥ bound`.
    pub fn at_least(self, row: [T; D], bound: T) -> Result<Self, Error> {
        self.with(Relation::AtMost(Constraint { row, bound }.opposite()))
    }

    /// Adds `row · β = value`.
    pub fn equal(self, row: [T; D], value: T) -> Result<Self, Error> {
        self.with(Relation::Equal(Constraint { row, bound: value }))
    }

    /// Adds the box `low ≤ β ≤ high`, in up to `2D` rows. A low side of −∞ or a high one of +∞ is
    /// no limit, and takes no row.
    pub fn between(mut self, low: [T; D], high: [T; D]) -> Result<Self, Error> {
        for k in 0..D {
            if low[k] != -T::INFINITY {
                self = self.at_least(axis(k), low[k])?;
            }
            if high[k] != T::INFINITY {
                self = self.at_most(axis(k), high[k])?;
            }
        }
        Ok(self)
    }

    /// Adds `β ≥ 0`, in `D` rows.
    pub fn non_negative(self) -> Result<Self, Error> {
        (0..D).try_fold(self, |set, k| set.at_least(axis(k), T::ZERO))
    }

    /// Adds `β ≥ 0` and `Σβ = 1`, in `D + 1` rows.
    pub fn simplex(self) -> Result<Self, Error> {
        self.non_negative()?.equal([T::ONE; D], T::ONE)
    }

    /// Adds `β₀ ≤ β₁ ≤ …`, in `D − 1` rows.
    pub fn non_decreasing(self) -> Result<Self, Error> {
        (1..D).try_fold(self, |set, k| set.at_least(rise(k), T::ZERO))
    }

    /// Adds `β₀ ≥ β₁ ≥ …`, in `D − 1` rows.
    pub fn non_increasing(self) -> Result<Self, Error> {
        (1..D).try_fold(self, |set, k| set.at_most(rise(k), T::ZERO))
    }

    pub(crate) fn relations(&self) -> &[Relation<D, T>] {
        self.rows.get(..self.len).unwrap_or(&[])
    }

    /// With every normal [on its grid](Constraint::on_grid).
    pub(crate) fn on_grid(mut self, scales: &[T; D]) -> Self {
        for Relation::AtMost(constraint) | Relation::Equal(constraint) in &mut self.rows {
            *constraint = constraint.on_grid(scales);
        }
        self
    }

    fn with(mut self, relation: Relation<D, T>) -> Result<Self, Error> {
        let constraint = self.len;
        if !relation.constraint().is_finite() {
            return Err(Error::NonFiniteConstraint { constraint });
        }
        let full = Error::TooManyConstraints { capacity: M };
        *self.rows.get_mut(constraint).ok_or(full)? = relation;
        self.len += 1;
        Ok(self)
    }
}

/// The row of `βₖ − βₖ₋₁`.
fn rise<const D: usize, T: Scalar>(k: usize) -> [T; D] {
    let mut row = axis(k);
    put(&mut row, k - 1, -T::ONE);
    row
}

impl<const D: usize, const M: usize, T: Scalar> Default for Polyhedron<D, M, T> {
    fn default() -> Self {
        Self::new()
    }
}
