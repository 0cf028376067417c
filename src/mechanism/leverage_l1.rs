use super::Solver;
use crate::l1::{Rule, Weights, checked_quantile, checked_reference, default_budget};
use crate::solver::{Costs, Lists, Region};
use crate::{AllowedSet, Design, Error, Fit, Scalar, Unconstrained, Workspace};

/// Leverage-weighted ℓ1 regression: no agent or coalition gains by lying, for any single-peaked
/// loss.
///
/// The fit minimises `Σ √τᵢ·|yᵢ − xᵢ·β|` over the allowed set, where `τ` is the
/// [`leverage`](Self::leverage), and on a tie is the minimiser nearest the origin, or a
/// [reference](Self::with_reference). Its squared error is
/// at most [`ratio`](Self::ratio) times that of least squares over the same set, and no
/// deterministic truthful rule has a better worst case.
///
/// ```
/// use truthfit::{Design, LeverageL1};
///
/// let rows = [[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0], [1.0, 4.0]];
/// let design = Design::<5, 2>::new(&rows)?;
/// let mechanism = LeverageL1::new(&design);
///
/// let honest = mechanism.fit(&[0.0, 1.0, 2.5, 3.0, 4.0])?;
/// let exaggerated = mechanism.fit(&[0.0, 1.0, 1e30, 3.0, 4.0])?;
/// assert_eq!(honest, exaggerated);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone)]
pub struct LeverageL1<'a, const N: usize, const D: usize, T = f32, S = Unconstrained>
where
    T: Scalar,
    S: AllowedSet<D, T>,
{
    design: &'a Design<N, D, T>,
    set: S,
    region: S::Region<N>,
    costs: Costs<T>,
    reference: [T; D],
    budget: u32,
}

impl<'a, const N: usize, const D: usize, T: Scalar> LeverageL1<'a, N, D, T> {
    /// The mechanism over all coefficients.
    pub fn new(design: &'a Design<N, D, T>) -> Self {
        Self {
            design,
            set: Unconstrained,
            region: Unconstrained,
            costs: Costs::median(),
            reference: [T::ZERO; D],
            budget: default_budget::<N, D, T, Unconstrained>(design.agents()),
        }
    }
}

impl<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>>
    LeverageL1<'a, N, D, T, S>
{
    /// The mechanism over the coefficients in `set`, which must not depend on the reports.
    ///
    /// The set's dimension and the leverage of its directions are found here, once.
    ///
    /// # Errors
    /// [`Error::EmptySet`] or [`Error::InvalidCustomSet`]. [`Error::Overflow`] if every allowed
    /// prediction is out of range, and [`Error::IllConditioned`] for a ball over columns whose
    /// sizes differ by more than 10²⁴ in `f32` or 10¹⁹² in `f64`.
    pub fn within(design: &'a Design<N, D, T>, set: S) -> Result<Self, Error> {
        let mut region = S::Region::<N>::BLANK;
        region.prepare(&set, design)?;
        let budget = default_budget::<N, D, T, S>(design.agents());
        Ok(Self {
            design,
            set,
            region,
            costs: Costs::median(),
            reference: [T::ZERO; D],
            budget,
        })
    }

    /// Fits a quantile in place of the median. This extends the paper, and is as truthful.
    ///
    /// A report above the fit costs `2q·w` for each unit, and one below it `2(1 − q)·w`. So about a
    /// share `q` of the weight ends up below the fit. If a fraction with a denominator of up to
    /// 1,000 rounds to `quantile`, `q` is that fraction: 0.3 is three tenths.
    ///
    /// ```
    /// use truthfit::{Design, LeverageL1};
    ///
    /// // A supply that covers four of five demands.
    /// let design = Design::<5, 1>::new(&[[1.0]; 5])?;
    /// let mechanism = LeverageL1::new(&design).with_quantile(0.75)?;
    /// assert_eq!(mechanism.fit(&[3.0, 1.0, 4.0, 9.0, 2.0])?.coefficients(), &[4.0]);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidQuantile`] unless `0 < quantile < 1`.
    pub fn with_quantile(self, quantile: T) -> Result<Self, Error> {
        Ok(Self {
            costs: checked_quantile(quantile)?,
            ..self
        })
    }

    /// Sends a tie to the minimiser nearest these coefficients, in place of the origin.
    ///
    /// Give a nominal model, so that a sensor that fails toward zero does not win every tie. It is
    /// the paper's rule in shifted coordinates, with the same [`ratio`](Self::ratio). **It must be
    /// public, and must not follow the reports or earlier fits.**
    ///
    /// ```
    /// use truthfit::{Design, LeverageL1};
    ///
    /// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
    /// let (mechanism, reports) = (LeverageL1::new(&design), [Some(21.0), Some(-127.0), None]);
    /// assert_eq!(mechanism.fit_present(&reports)?.coefficients(), &[0.0]);
    /// let mechanism = mechanism.with_reference(&[20.0])?;
    /// assert_eq!(mechanism.fit_present(&reports)?.coefficients(), &[20.0]);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NonFiniteReference`].
    pub fn with_reference(self, reference: &[T; D]) -> Result<Self, Error> {
        Ok(Self {
            reference: checked_reference(reference)?,
            ..self
        })
    }

    /// Allows each round this many [steps](Solver::step), after which it fails.
    ///
    /// Agents choose the reports, so a budget that they can exhaust lets them veto a round.
    #[must_use]
    pub fn with_budget(self, steps: u32) -> Self {
        Self {
            budget: steps,
            ..self
        }
    }

    /// The steps that a round may take. The default is far above the most that any is known to.
    pub fn budget(&self) -> u32 {
        self.budget
    }

    /// Fits one report from each agent. Nothing is kept from one call to the next.
    ///
    /// Each coefficient is the exact answer for the numbers as stored, rounded to nearest. It works
    /// on the stack; [`solver`](Self::solver) takes a [`Workspace`] of yours instead.
    ///
    /// # Errors
    /// - [`Error::ReportCount`] or [`Error::NonFiniteReport`].
    /// - [`Error::Overflow`] if the answer is out of range, or [`Error::BudgetExhausted`].
    /// - [`Error::IntegersTooLong`], only on more than 16 columns.
    /// - [`Error::ToleranceUnreachable`] or [`Error::InvalidCustomSet`] within a custom set.
    pub fn fit(&self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget)
    }

    /// Fits a round in which the agents given as `None` are silent.
    ///
    /// A silent agent gets weight zero and the others keep their weights. Silence then equals
    /// reporting the fitted value, so it cannot pay. The [`ratio`](Self::ratio) is proved only when
    /// everyone reports.
    ///
    /// Treat a report that is not finite as silence, and one agent cannot veto a round with it:
    ///
    /// ```
    /// # let design = truthfit::Design::<4, 1>::new(&[[1.0]; 4])?;
    /// # let mechanism = truthfit::LeverageL1::new(&design);
    /// let received = [20.0, f32::NAN, 21.0, 25.0];
    /// let fit = mechanism.fit_present(&received.map(|y| y.is_finite().then_some(y)))?;
    /// assert_eq!(fit.coefficients(), &[21.0]);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`fit`](Self::fit), and [`Error::Undetermined`].
    pub fn fit_present(&self, reports: &[Option<T>]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget)
    }

    /// A solver in the caller's memory, for warm starts and for fits spread over several ticks.
    #[inline(always)]
    pub fn solver<'s>(&'s self, workspace: &'s mut Workspace<N, T>) -> Solver<'s, N, D, T, S> {
        Solver::new(self.rule(), workspace, self.budget)
    }

    /// The proven bound on squared error over its optimum: [`dimension`](Self::dimension) plus one.
    ///
    /// At a quantile, the dimension is multiplied by `(max(q, 1 − q) / min(q, 1 − q))²`.
    pub fn ratio(&self) -> T {
        self.rule().ratio()
    }

    /// The affine dimension of the allowed set, counting equalities that are only implied.
    pub fn dimension(&self) -> usize {
        self.rule().dimension()
    }

    /// Each agent's leverage over the allowed directions. The scores sum to the dimension.
    pub fn leverage(&self) -> &[T] {
        self.rule().leverage()
    }

    /// Each agent's weight: the root of its leverage, rounded once. The fit is exact for these.
    pub fn weights(&self) -> impl Iterator<Item = T> {
        self.rule().weights()
    }

    /// The largest share `wᵢ·|xᵢ·v| / Σ wⱼ·|xⱼ·v|` that an agent holds in any allowed direction
    /// `v`.
    ///
    /// An agent whose sway passes `min(q, 1 − q)` may dictate its own prediction, and above one
    /// half it surely can. It costs one fit, on the stack. Of a set, only the
    /// equalities count.
    ///
    /// # Errors
    /// [`Error::UnknownAgent`], or [`Error::IntegersTooLong`] as for [`fit`](Self::fit).
    pub fn sway(&self, agent: usize) -> Result<T, Error> {
        self.rule().sway(&mut Lists::new(), &mut [], &[], agent)
    }

    /// How many agents can report anything at all while the fit stays bounded, if all others
    /// report.
    ///
    /// It is the most agents whose [sways](Self::sway) always sum to less than `min(q, 1 − q)`: a
    /// sound lower bound, and exact for a median. It costs a fit for each agent, so ask at set-up.
    ///
    /// ```
    /// let design = truthfit::Design::<7, 1>::new(&[[1.0]; 7])?;
    /// assert_eq!(truthfit::LeverageL1::new(&design).tolerated_faults()?, 3);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::IntegersTooLong`], as for [`fit`](Self::fit).
    pub fn tolerated_faults(&self) -> Result<usize, Error> {
        self.rule()
            .tolerated_faults(&mut Lists::new(), &mut [], &[])
    }

    #[inline(always)]
    pub(super) fn rule(&self) -> Rule<'_, N, D, T, S> {
        Rule {
            design: self.design,
            within: Some((&self.set, &self.region)),
            weights: Weights::Leverage,
            costs: self.costs,
            reference: &self.reference,
        }
    }
}
