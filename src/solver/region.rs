//! What the solver needs from each kind of allowed set.

use super::search::Search;
use crate::set::hull::Hull;
use crate::{Design, Error, Fit, Scalar, Unconstrained};

/// A set that [`LeverageL1::within`](crate::LeverageL1::within) accepts: a
/// [`Polyhedron`](crate::Polyhedron), a [`Ball`](crate::Ball), a [`CustomSet`](crate::CustomSet) or
/// [`Unconstrained`].
///
/// The trait is sealed; for a set of your own, implement [`ConvexSet`](crate::ConvexSet).
///
/// ```
/// use truthfit::{AllowedSet, Ball, Design, Error, LeverageL1, Unconstrained};
///
/// fn ratio(set: impl AllowedSet<1>) -> Result<f32, Error> {
///     let design = Design::<3, 1>::new(&[[1.0]; 3])?;
///     Ok(LeverageL1::within(&design, set)?.ratio())
/// }
/// assert_eq!(ratio(Unconstrained)?, 2.0);
/// assert_eq!(ratio(Ball::new([5.0], 0.0)?)?, 1.0);
/// # Ok::<(), Error>(())
/// ```
pub trait AllowedSet<const D: usize, T: Scalar = f32>: Prepare<D, T> {}

impl<const D: usize, T: Scalar, S: Prepare<D, T>> AllowedSet<D, T> for S {}

pub trait Prepare<const D: usize, T: Scalar> {
    type Region<const N: usize>: Region<N, D, T>;

    /// Does all the work that does not depend on the reports.
    fn prepare<const N: usize>(self, design: &Design<N, D, T>) -> Result<Self::Region<N>, Error>;
}

/// A set that has been prepared for one design.
pub trait Region<const N: usize, const D: usize, T: Scalar> {
    /// What a round keeps beside its [`Search`].
    type Progress;

    /// How many searches a round may need, as a multiple of the default budget.
    const SEARCHES: u32 = 1;

    /// `None` for the whole space.
    fn hull(&self) -> Option<&Hull<N, D, T>>;

    fn progress(&self) -> Self::Progress;

    /// Readies `progress` for a new round, and says whether that may start from the last basis.
    fn reset(&self, _progress: &mut Self::Progress) -> bool {
        true
    }

    fn step(
        &self,
        progress: &mut Self::Progress,
        search: &mut Search<'_, N, D, T>,
    ) -> Result<Option<Fit<D, T>>, Error>;
}

impl<const D: usize, T: Scalar> Prepare<D, T> for Unconstrained {
    type Region<const N: usize> = Self;

    fn prepare<const N: usize>(self, _: &Design<N, D, T>) -> Result<Self, Error> {
        Ok(self)
    }
}

impl<const N: usize, const D: usize, T: Scalar> Region<N, D, T> for Unconstrained {
    type Progress = ();

    #[inline]
    fn hull(&self) -> Option<&Hull<N, D, T>> {
        None
    }

    fn progress(&self) {}

    #[inline]
    fn step(
        &self,
        (): &mut (),
        search: &mut Search<'_, N, D, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        search.step(&mut [])?.then(|| search.fit()).transpose()
    }
}
