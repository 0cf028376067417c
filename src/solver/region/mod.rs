//! What the solver needs from each kind of allowed set.

mod ball;
mod custom;
mod polyhedron;

use super::room::Lengths;
use super::{Answer, Driver, Problem, Room, Scratch};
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
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not known to be a set of {D} coefficients in `{T}`",
    note = "use a `Polyhedron`, a `Ball` or a `CustomSet` of that size and type",
    note = "in generic code, add the bound `{Self}: truthfit::AllowedSet<{D}, {T}>`"
)]
pub trait AllowedSet<const D: usize, T: Scalar = f32>: Prepare<D, T> {}

pub trait Prepare<const D: usize, T: Scalar>: Sized {
    type Region<const N: usize>: Region<N, D, T, Set = Self>;
}

/// What a set and a design give before any report arrives.
pub trait Region<const N: usize, const D: usize, T: Scalar>: Clone {
    type Set;
    /// What a round keeps beside its [`Driver`].
    type Progress;

    /// All zeros, which take no flash. Until it is prepared, it has no hull.
    const BLANK: Self;
    const NO_PROGRESS: Self::Progress;
    /// How many searches a round may need, as a multiple of the default budget.
    const SEARCHES: u32 = 1;
    const HAS_WALLS: bool = false;
    /// How long its integers can be.
    const LENGTHS: Lengths;

    /// Works in place, since a hull has a number for each agent.
    fn prepare(&mut self, set: &Self::Set, design: &Design<N, D, T>) -> Result<(), Error>;

    /// `None` for the whole space.
    fn hull(&self) -> Option<&Hull<N, D, T>>;

    /// Readies `progress` for a new round, and says whether that may start from the last basis.
    fn reset(&self, progress: &mut Self::Progress) -> bool;

    fn step(
        &self,
        set: &Self::Set,
        progress: &mut Self::Progress,
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error>;

    /// A step over all coefficients, which shares the code of [`step`](Self::step).
    #[inline(always)]
    fn free_step(
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let answer = if Self::HAS_WALLS {
            driver.step::<true, N>(problem, &[], scratch, room, problem.reference)
        } else {
            driver.step::<false, N>(problem, &[], scratch, room, problem.reference)
        };
        answer?.map(Answer::fit).transpose()
    }
}

impl<const D: usize, T: Scalar> AllowedSet<D, T> for Unconstrained {}

impl<const D: usize, T: Scalar> Prepare<D, T> for Unconstrained {
    type Region<const N: usize> = Self;
}

impl<const N: usize, const D: usize, T: Scalar> Region<N, D, T> for Unconstrained {
    type Set = Self;
    type Progress = ();

    const BLANK: Self = Self;
    const NO_PROGRESS: () = ();
    const LENGTHS: Lengths = Lengths::with_reference::<T>();

    #[inline]
    fn prepare(&mut self, _: &Self, _: &Design<N, D, T>) -> Result<(), Error> {
        Ok(())
    }

    #[inline]
    fn hull(&self) -> Option<&Hull<N, D, T>> {
        None
    }

    #[inline]
    fn reset(&self, (): &mut ()) -> bool {
        true
    }

    #[inline(always)]
    fn step(
        &self,
        _: &Self,
        (): &mut (),
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        Self::free_step(driver, problem, scratch, room)
    }
}
