use crate::{Error, Scalar};

/// What an agent contributes to a round: a number `T`, or an `Option<T>` where `None` is silence.
///
/// The trait is sealed.
///
/// ```
/// use truthfit::{Design, LeverageL1, Workspace};
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let mechanism = LeverageL1::new(&design);
/// let mut workspace = Workspace::new();
/// let mut solver = mechanism.solver(&mut workspace);
/// assert_eq!(solver.fit(&[1.0, 2.0, 9.0])?.coefficients(), &[2.0]);
/// assert_eq!(solver.fit(&[None, None, Some(9.0)])?.coefficients(), &[9.0]);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub trait Report<T>: Sealed<T> {}

pub trait Sealed<T>: Copy {
    fn value(self) -> Option<T>;
}

impl<T: Scalar> Report<T> for T {}
impl<T: Scalar> Sealed<T> for T {
    #[inline(always)]
    fn value(self) -> Option<T> {
        Some(self)
    }
}

impl<T: Scalar> Report<T> for Option<T> {}
impl<T: Scalar> Sealed<T> for Option<T> {
    #[inline(always)]
    fn value(self) -> Option<T> {
        self
    }
}

#[inline]
pub(crate) fn check_count(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::ReportCount { expected, found })
    }
}

/// Names the first agent whose report is not finite.
pub(crate) fn check_finite<T: Scalar>(reports: &[T]) -> Result<(), Error> {
    match reports.iter().position(|report| !report.is_finite()) {
        Some(agent) => Err(Error::NonFiniteReport { agent }),
        None => Ok(()),
    }
}
