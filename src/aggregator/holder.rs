//! Where an aggregator finds its design.

use crate::{Design, DesignStorage, Scalar};

/// Where an [`Aggregator`](crate::Aggregator) keeps its design: in a [`DesignStorage`] of its own,
/// or behind the reference of a [`FlashAggregator`](crate::FlashAggregator).
///
/// The trait is sealed. It serves to write code for every kind of aggregator:
///
/// ```
/// use truthfit::{Aggregator, AllowedSet, Error, Fit, Holder, Scalar};
///
/// fn fit_all<const N: usize, const D: usize, T: Scalar>(
///     aggregator: &mut Aggregator<N, D, T, impl AllowedSet<D, T>, impl Holder<N, D, T>>,
///     reports: &[T],
/// ) -> Result<Fit<D, T>, Error> {
///     for (agent, &value) in reports.iter().enumerate() {
///         aggregator.report(agent, value)?;
///     }
///     aggregator.fit()
/// }
///
/// let mut aggregator = Aggregator::<4, 1>::new();
/// aggregator.set_rows(&[[1.0]; 3])?;
/// assert_eq!(fit_all(&mut aggregator, &[20.0, 99.0, 21.0])?.coefficients(), &[21.0]);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not known to hold a design",
    note = "in generic code, add the bound `{Self}: truthfit::Holder<{N}, {D}, {T}>`"
)]
pub trait Holder<const N: usize, const D: usize, T = f32>: Hold<N, D, T> {}

pub trait Hold<const N: usize, const D: usize, T> {
    const NONE: Self;

    fn held(&self) -> Option<&Design<N, D, T>>;
}

impl<const N: usize, const D: usize, T: Scalar> Holder<N, D, T> for DesignStorage<N, D, T> {}

impl<const N: usize, const D: usize, T: Scalar> Hold<N, D, T> for DesignStorage<N, D, T> {
    const NONE: Self = Self::new();

    fn held(&self) -> Option<&Design<N, D, T>> {
        self.design()
    }
}

impl<const N: usize, const D: usize, T: Scalar> Holder<N, D, T>
    for Option<&'static Design<N, D, T>>
{
}

impl<const N: usize, const D: usize, T: Scalar> Hold<N, D, T> for Option<&'static Design<N, D, T>> {
    const NONE: Self = None;

    fn held(&self) -> Option<&Design<N, D, T>> {
        *self
    }
}
