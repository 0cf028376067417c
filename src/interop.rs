//! Conversions to and from nalgebra. A vector of reports goes in as `vector.as_slice()`.

use nalgebra::{Const, Dim, Matrix, RawStorage, SVector};

use crate::{Design, Error, Fit, Scalar};

/// Builds a design from any matrix or view with `D` columns and one row for each agent.
///
/// ```
/// use truthfit::nalgebra::{Matrix3x2, Vector2, Vector3};
/// use truthfit::{Design, LeverageL1};
///
/// let design = Design::<3, 2>::try_from(&Matrix3x2::new(1.0, 0.0, 1.0, 1.0, 1.0, 2.0))?;
/// let reports = Vector3::new(1.0, 3.0, 5.0);
/// let beta: Vector2<f32> = LeverageL1::new(&design).fit(reports.as_slice())?.into();
/// assert_eq!(beta, Vector2::new(1.0, 2.0));
/// # Ok::<(), truthfit::Error>(())
/// ```
impl<const N: usize, const D: usize, T, R, S> TryFrom<&Matrix<T, R, Const<D>, S>>
    for Design<N, D, T>
where
    T: Scalar,
    R: Dim,
    S: RawStorage<T, R, Const<D>>,
{
    type Error = Error;

    fn try_from(matrix: &Matrix<T, R, Const<D>, S>) -> Result<Self, Error> {
        Self::from_fn(matrix.nrows(), &|agent| {
            core::array::from_fn(|column| matrix.get((agent, column)).copied().unwrap_or(T::ZERO))
        })
    }
}

impl<const D: usize, T: Scalar> From<Fit<D, T>> for SVector<T, D> {
    fn from(fit: Fit<D, T>) -> Self {
        Self::from(*fit.coefficients())
    }
}
