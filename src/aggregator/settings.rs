//! The parts of an aggregator's rule, and the methods that change them.

use heapless::Vec;

use super::{Aggregator, Holder};
use crate::l1::{GivenWeights, Rule, Weights, checked_quantile, checked_reference};
use crate::solver::{Costs, Region};
use crate::{AllowedSet, Error, Scalar};

pub(super) struct Settings<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H> {
    pub(super) holder: H,
    /// An `Option` of some sets would not be all zeros when empty.
    set: Vec<S, 1>,
    /// Prepared whenever there are both a design and a set.
    region: S::Region<N>,
    /// Empty for the weights `√τ`.
    pub(super) weights: GivenWeights<N, T>,
    costs: Option<Costs<T>>,
    reference: [T; D],
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Settings<N, D, T, S, H>
{
    pub(super) const fn new() -> Self {
        Self {
            holder: H::NONE,
            set: Vec::new(),
            region: S::Region::<N>::BLANK,
            weights: GivenWeights::new(),
            costs: None,
            reference: [T::ZERO; D],
        }
    }

    #[inline]
    pub(super) fn rule(&self) -> Result<Rule<'_, N, D, T, S>, Error> {
        Ok(Rule {
            design: self.holder.held().ok_or(Error::NoDesign)?,
            within: self.set.first().map(|set| (set, &self.region)),
            weights: self.weights.view().unwrap_or(Weights::Leverage),
            costs: self.costs.unwrap_or_else(Costs::median),
            reference: &self.reference,
        })
    }

    pub(super) fn prepare(&mut self) -> Result<(), Error> {
        match (self.holder.held(), self.set.first()) {
            (Some(design), Some(set)) => self.region.prepare(set, design),
            _ => Ok(()),
        }
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Aggregator<N, D, T, S, H>
{
    /// Keeps the coefficients within `set`, in place of any earlier one. Until then all are
    /// allowed. The reports stand, and any round is abandoned.
    ///
    /// The kind of set is the aggregator's fourth parameter. Left out, it is
    /// [`Unconstrained`](crate::Unconstrained), and no other set is accepted.
    ///
    /// ```
    /// use truthfit::{Aggregator, Polyhedron};
    ///
    /// let mut aggregator = Aggregator::<4, 1, f32, Polyhedron<1, 2>>::new();
    /// aggregator.set_rows(&[[1.0]; 3])?;
    /// aggregator.confine(Polyhedron::new().between([16.0], [24.0])?)?;
    /// aggregator.report(0, 30.0)?;
    /// assert_eq!(aggregator.fit()?.coefficients(), &[24.0]);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`LeverageL1::within`](crate::LeverageL1::within), after which the earlier set
    /// holds. With no design yet, they come when one is given.
    // The compiler quotes the next line when the set is of another kind.
    #[rustfmt::skip]
    pub fn confine(&mut self, set: S) -> Result<(), Error> { // Name S: Aggregator<N, D, f32, Polyhedron<D, M>>
        self.round.forget();
        let settings = &mut self.settings;
        if let Some(design) = settings.holder.held()
            && let Err(refused) = settings.region.prepare(&set, design)
        {
            return settings.prepare().and(Err(refused));
        }
        settings.set.clear();
        // There is room for one.
        let _ = settings.set.push(set);
        Ok(())
    }

    /// Becomes [`WeightedL1`](crate::WeightedL1), until the rows are replaced. The reports stand,
    /// and any round is abandoned.
    ///
    /// # Errors
    /// [`Error::NoDesign`], or those of [`WeightedL1::new`](crate::WeightedL1::new). Nothing has
    /// then changed.
    pub fn set_weights(&mut self, weights: &[T]) -> Result<(), Error> {
        let design = self.settings.holder.held().ok_or(Error::NoDesign)?;
        self.settings.weights.set(design, weights)?;
        self.round.forget();
        Ok(())
    }

    /// Fits a [quantile](crate::LeverageL1::with_quantile) from now on. The reports stand, and any
    /// round is abandoned.
    ///
    /// # Errors
    /// [`Error::InvalidQuantile`]. Nothing has then changed.
    pub fn set_quantile(&mut self, quantile: T) -> Result<(), Error> {
        self.settings.costs = Some(checked_quantile(quantile)?);
        self.round.forget();
        Ok(())
    }

    /// Sends a tie to the minimiser nearest a [reference](crate::LeverageL1::with_reference) from
    /// now on. The reports stand, and any round is abandoned.
    ///
    /// # Errors
    /// [`Error::NonFiniteReference`]. Nothing has then changed.
    pub fn set_reference(&mut self, reference: &[T; D]) -> Result<(), Error> {
        self.settings.reference = checked_reference(reference)?;
        self.round.forget();
        Ok(())
    }
}
