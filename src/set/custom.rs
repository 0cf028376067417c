use super::Constraint;
use crate::{Error, Scalar};

/// A closed, convex, non-empty set of your own. Wrap it in a [`CustomSet`] to fit within it.
///
/// The set must not depend on the reports.
///
/// ```
/// use truthfit::{Constraint, ConvexSet, CustomSet, Design, LeverageL1};
///
/// struct UnitDisc;
///
/// impl ConvexSet<2, f64> for UnitDisc {
///     fn separate(&self, &[a, b]: &[f64; 2]) -> Option<Constraint<2, f64>> {
///         let length = a.hypot(b);
///         (length > 1.0).then(|| Constraint { row: [a / length, b / length], bound: 1.0 })
///     }
///
///     fn curvature_radius(&self) -> f64 {
///         1.0
///     }
/// }
///
/// let design = Design::<2, 2, f64>::new(&[[1.0, 0.0], [0.0, 1.0]])?;
/// let mechanism = LeverageL1::within(&design, CustomSet::new(UnitDisc, 1e-5)?)?;
/// let fit = mechanism.fit(&[3.0, 0.6])?;
/// assert!(fit.tolerance() <= 1e-5);
/// assert!((fit.coefficients()[0] - 0.8).abs() <= 1e-5);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub trait ConvexSet<const D: usize, T = f32> {
    /// `None` if the coefficients lie in the set. Otherwise a half-space that holds the set,
    /// touches it and excludes them, and the further it excludes them the better.
    ///
    /// It is also asked about points just inside a shallow cut, in case that hides a deeper one.
    /// The coefficients always satisfy the [`equalities`](Self::equalities) to rounding.
    fn separate(&self, coefficients: &[T; D]) -> Option<Constraint<D, T>>;

    /// The largest radius of curvature on the curved parts of the boundary, or more than that.
    ///
    /// It is the radius for a ball, `longest² / shortest` of the semi-axes for an ellipsoid, and
    /// zero for a set with flat sides only. It turns a distance from the set into a distance from
    /// the exact answer, which is what the tolerance bounds.
    fn curvature_radius(&self) -> T;

    /// The set's affine hull, as the planes `row · β = bound` that hold all of it. None by default.
    ///
    /// Leaving one out keeps the fit truthful, but proves a larger ratio than need be.
    fn equalities(&self) -> &[Constraint<D, T>] {
        &[]
    }
}

/// A [`ConvexSet`] and the tolerance to which fits within it are solved.
///
/// A fit is within its [`tolerance`](crate::Fit::tolerance) of the exact answer, and may lie
/// outside the set by as much. **Truthfulness then holds only to that tolerance**: a lie can gain
/// an agent up to twice the tolerance times the length of its row.
///
/// On a curved boundary the tolerance cannot go much below `8·√(ε·r·s)`, for a radius of curvature
/// `r` and coefficients of length `s`: about `3e-3` in `f32` and `4e-7` in `f64` where both are
/// one. A round that needs more fails with [`Error::ToleranceUnreachable`].
///
/// ```
/// use truthfit::{Constraint, ConvexSet, CustomSet, Design, LeverageL1};
///
/// struct AtMostOne;
///
/// impl ConvexSet<1> for AtMostOne {
///     fn separate(&self, &[value]: &[f32; 1]) -> Option<Constraint<1>> {
///         (value > 1.0).then_some(Constraint { row: [1.0], bound: 1.0 })
///     }
///
///     fn curvature_radius(&self) -> f32 {
///         0.0
///     }
/// }
///
/// let design = Design::<1, 1>::new(&[[1.0]])?;
/// let mechanism = LeverageL1::within(&design, CustomSet::new(AtMostOne, 1e-3)?)?;
/// assert_eq!(mechanism.fit(&[5.0])?.coefficients(), &[1.0]);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CustomSet<C, T = f32> {
    pub(crate) set: C,
    pub(crate) tolerance: T,
}

impl<C, T: Scalar> CustomSet<C, T> {
    /// Asks for coefficients within `tolerance` of the exact ones, in Euclidean distance.
    ///
    /// # Errors
    /// [`Error::InvalidTolerance`].
    pub fn new(set: C, tolerance: T) -> Result<Self, Error> {
        if tolerance > T::ZERO && tolerance.is_finite() {
            Ok(Self { set, tolerance })
        } else {
            Err(Error::InvalidTolerance)
        }
    }
}
