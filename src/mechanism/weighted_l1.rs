use super::{LeverageL1, Solver};
use crate::l1::{GivenWeights, Rule, Weights};
use crate::solver::Lists;
use crate::{AllowedSet, Design, Error, Fit, Scalar, Unconstrained, Workspace};

/// ℓ1 regression with weights of your own, for priority or trust. This extends the paper.
///
/// It is [`LeverageL1`] with other weights: as truthful, with the same tie-break, and with a larger
/// [`ratio`](Self::ratio). **The weights must be public, and must not depend on the reports.**
/// Only their ratios count, as stored: whole numbers keep ties that decimals may not.
/// Its methods are those of [`LeverageL1`], which describes them.
///
/// ```
/// use truthfit::{Design, WeightedL1};
///
/// // The calibrated sensor counts for more than the other two together.
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let mechanism = WeightedL1::new(&design, &[1.0, 1.0, 3.0])?;
/// assert_eq!(mechanism.fit(&[19.0, 20.0, 22.0])?.coefficients(), &[22.0]);
/// assert!((mechanism.sway(2)? - 0.6).abs() < 1e-6);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone)]
pub struct WeightedL1<'a, const N: usize, const D: usize, T = f32, S = Unconstrained>
where
    T: Scalar,
    S: AllowedSet<D, T>,
{
    base: LeverageL1<'a, N, D, T, S>,
    weights: GivenWeights<N, T>,
}

impl<'a, const N: usize, const D: usize, T: Scalar> WeightedL1<'a, N, D, T> {
    /// The mechanism over all coefficients, with one positive weight for each agent.
    ///
    /// # Errors
    /// [`Error::WeightCount`], [`Error::ZeroWeight`] or [`Error::InvalidWeight`].
    pub fn new(design: &'a Design<N, D, T>, weights: &[T]) -> Result<Self, Error> {
        Self::within(design, weights, Unconstrained)
    }
}

impl<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>>
    WeightedL1<'a, N, D, T, S>
{
    /// The mechanism over the coefficients in `set`.
    ///
    /// # Errors
    /// Those of [`new`](WeightedL1::new) and of [`LeverageL1::within`].
    pub fn within(design: &'a Design<N, D, T>, weights: &[T], set: S) -> Result<Self, Error> {
        let mut stored = GivenWeights::new();
        stored.set(design, weights)?;
        Ok(Self {
            base: LeverageL1::within(design, set)?,
            weights: stored,
        })
    }

    /// Fits a quantile in place of the median.
    ///
    /// # Errors
    /// [`Error::InvalidQuantile`] unless `0 < quantile < 1`.
    pub fn with_quantile(self, quantile: T) -> Result<Self, Error> {
        Ok(Self {
            base: self.base.with_quantile(quantile)?,
            ..self
        })
    }

    /// Sends a tie to the minimiser nearest these coefficients.
    ///
    /// # Errors
    /// [`Error::NonFiniteReference`].
    pub fn with_reference(self, reference: &[T; D]) -> Result<Self, Error> {
        Ok(Self {
            base: self.base.with_reference(reference)?,
            ..self
        })
    }

    /// Allows each round this many [steps](Solver::step), after which it fails.
    #[must_use]
    pub fn with_budget(self, steps: u32) -> Self {
        Self {
            base: self.base.with_budget(steps),
            ..self
        }
    }

    /// The steps that a round may take.
    pub fn budget(&self) -> u32 {
        self.base.budget()
    }

    /// Fits one report from each agent.
    ///
    /// # Errors
    /// Those of [`LeverageL1::fit`].
    pub fn fit(&self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget())
    }

    /// Fits a round in which the agents given as `None` are silent.
    ///
    /// # Errors
    /// Those of [`LeverageL1::fit_present`].
    pub fn fit_present(&self, reports: &[Option<T>]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget())
    }

    /// A solver in the caller's memory, for warm starts and for fits spread over several ticks.
    #[inline(always)]
    pub fn solver<'s>(&'s self, workspace: &'s mut Workspace<N, T>) -> Solver<'s, N, D, T, S> {
        Solver::new(self.rule(), workspace, self.budget())
    }

    /// The proven bound on squared error over its optimum:
    /// `1 + c²·‖w‖²·(max(q, 1 − q) / min(q, 1 − q))²`, where `c = max √τᵢ / wᵢ`.
    pub fn ratio(&self) -> T {
        self.rule().ratio()
    }

    /// The affine dimension of the allowed set.
    pub fn dimension(&self) -> usize {
        self.base.dimension()
    }

    /// Each agent's leverage `τ` over the allowed directions. The weights play no part in it.
    pub fn leverage(&self) -> &[T] {
        self.base.leverage()
    }

    /// The weights for which the fit is exact: the given ones times a power of two. That of an
    /// agent whom no allowed move affects is zero.
    pub fn weights(&self) -> impl Iterator<Item = T> {
        self.rule().weights()
    }

    /// The largest share of the weight that an agent holds in any allowed direction.
    ///
    /// # Errors
    /// Those of [`LeverageL1::sway`].
    pub fn sway(&self, agent: usize) -> Result<T, Error> {
        self.rule().sway(&mut Lists::new(), &mut [], &[], agent)
    }

    /// How many agents can report anything at all while the fit stays bounded.
    ///
    /// # Errors
    /// Those of [`LeverageL1::tolerated_faults`].
    pub fn tolerated_faults(&self) -> Result<usize, Error> {
        self.rule()
            .tolerated_faults(&mut Lists::new(), &mut [], &[])
    }

    #[inline(always)]
    fn rule(&self) -> Rule<'_, N, D, T, S> {
        Rule {
            weights: self.weights.view().unwrap_or(Weights::Leverage),
            ..self.base.rule()
        }
    }
}
