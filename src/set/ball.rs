use crate::linalg::vector::all_finite;
use crate::{Error, Scalar};

/// The coefficients within a Euclidean distance of a center.
///
/// ```
/// use truthfit::{Ball, Design, LeverageL1};
///
/// // Move at most 0.5 from the last setting.
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let mechanism = LeverageL1::within(&design, Ball::new([20.0], 0.5)?)?;
/// assert_eq!(mechanism.fit(&[19.0, 23.0, 24.0])?.coefficients(), &[20.5]);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ball<const D: usize, T = f32> {
    center: [T; D],
    radius: T,
}

impl<const D: usize, T: Scalar> Ball<D, T> {
    /// The set `‖β − center‖ ≤ radius`. A radius of zero allows the center alone.
    ///
    /// # Errors
    /// [`Error::NonFiniteBall`] or [`Error::NegativeRadius`].
    pub fn new(center: [T; D], radius: T) -> Result<Self, Error> {
        if !(all_finite(&center) && radius.is_finite()) {
            Err(Error::NonFiniteBall)
        } else if radius < T::ZERO {
            Err(Error::NegativeRadius)
        } else {
            Ok(Self { center, radius })
        }
    }

    /// The center.
    pub fn center(&self) -> &[T; D] {
        &self.center
    }

    /// The radius.
    pub fn radius(&self) -> T {
        self.radius
    }
}
