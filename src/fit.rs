use crate::linalg::vector::dot;
use crate::{Error, Scalar};

/// Fitted coefficients, all finite, in the coordinates of the caller's features.
///
/// ```
/// use truthfit::{Design, LeverageL1};
///
/// let design = Design::<3, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]])?;
/// let fit = LeverageL1::new(&design).fit(&[1.0, 3.0, 5.0])?;
/// assert_eq!(fit.coefficients(), &[1.0, 2.0]);
/// assert_eq!(fit.predict(&[1.0, 10.0]), 21.0);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Fit<const D: usize, T = f32> {
    coefficients: [T; D],
    tolerance: T,
}

impl<const D: usize, T: Scalar> Fit<D, T> {
    #[inline]
    pub(crate) fn exact(mut coefficients: [T; D]) -> Result<Self, Error> {
        for coefficient in &mut coefficients {
            if !coefficient.is_finite() {
                return Err(Error::Overflow);
            }
            // Turns −0 into +0, so that equal fits have equal bits.
            *coefficient += T::ZERO;
        }
        Ok(Self {
            coefficients,
            tolerance: T::ZERO,
        })
    }

    /// Meets the limits on single coefficients, which cleaning a set may have dropped or eased.
    pub(crate) fn clamped(mut self, low: &[T; D], high: &[T; D]) -> Self {
        for k in 0..D {
            self.coefficients[k] = self.coefficients[k].larger(low[k]).smaller(high[k]) + T::ZERO;
        }
        self
    }

    pub(crate) fn within(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// One coefficient for each column.
    pub fn coefficients(&self) -> &[T; D] {
        &self.coefficients
    }

    /// The prediction `row · β`, in plain floating-point arithmetic.
    pub fn predict(&self, row: &[T; D]) -> T {
        dot(row, &self.coefficients)
    }

    /// How far the coefficients may lie from the exact ones, in Euclidean distance.
    ///
    /// Zero, which means the exact answer rounded to nearest, except for a fit in a
    /// [`CustomSet`](crate::CustomSet).
    pub fn tolerance(&self) -> T {
        self.tolerance
    }
}

impl<const D: usize, T> From<Fit<D, T>> for [T; D] {
    fn from(fit: Fit<D, T>) -> Self {
        fit.coefficients
    }
}
