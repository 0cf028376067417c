use super::solver::{Solver, default_budget};
use crate::solver::{Agents, Region, Weights, on_stack};
use crate::{AllowedSet, Design, Error, Fit, Report, Scalar, Unconstrained, Workspace};

/// Leverage-weighted ℓ1 regression: no agent and no coalition gains by lying, whatever their loss.
///
/// The fit minimises `Σ √τᵢ·|yᵢ − xᵢ·β|` over the allowed set, where `τ` is the
/// [`leverage`](Self::leverage), and is the minimiser of least Euclidean norm. Its squared error is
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
pub struct LeverageL1<'a, const N: usize, const D: usize, T = f32, S = Unconstrained>
where
    T: Scalar,
    S: AllowedSet<D, T>,
{
    design: &'a Design<N, D, T>,
    region: S::Region<N>,
    budget: u32,
}

impl<'a, const N: usize, const D: usize, T: Scalar> LeverageL1<'a, N, D, T> {
    /// The mechanism over all coefficients.
    pub fn new(design: &'a Design<N, D, T>) -> Self {
        Self {
            design,
            region: Unconstrained,
            budget: default_budget(design),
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
        Ok(Self {
            design,
            region: set.prepare(design)?,
            budget: default_budget(design).saturating_mul(S::Region::<N>::SEARCHES),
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
    /// It puts a [`Workspace`] on the stack; [`solver`](Self::solver) takes yours instead.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`], [`Error::Overflow`] or
    /// [`Error::BudgetExhausted`]. [`Error::IllConditioned`] only where features or constraints
    /// span more digits than `T` has.
    pub fn fit(&self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.fit_on_stack(reports)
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
        self.fit_on_stack(reports)
    }

    #[inline]
    fn fit_on_stack(&self, reports: &[impl Report<T>]) -> Result<Fit<D, T>, Error> {
        on_stack(self.design, reports, |agents| {
            self.solver_for(agents).fit(reports)
        })
    }

    /// A solver in the caller's memory, for warm starts and for fits spread over several ticks.
    #[inline(always)]
    pub fn solver<'s>(&'s self, workspace: &'s mut Workspace<N, T>) -> Solver<'s, N, D, T, S> {
        self.solver_for(workspace.agents(self.design, None))
    }

    #[inline(always)]
    fn solver_for<'s>(&'s self, agents: Agents<'s, T>) -> Solver<'s, N, D, T, S> {
        let weights = self
            .region
            .hull()
            .map_or(self.design.weights(), |hull| &hull.weights);
        Solver::new(
            self.design,
            &self.region,
            Weights::Each(weights),
            self.budget,
            agents,
        )
    }

    /// The proven bound on squared error over its optimum: [`dimension`](Self::dimension) plus one.
    pub fn ratio(&self) -> T {
        T::from_u32(self.dimension() as u32 + 1)
    }

    /// The affine dimension of the allowed set, counting equalities that are only implied.
    pub fn dimension(&self) -> usize {
        self.region.hull().map_or(D, |hull| hull.dimension())
    }

    /// Each agent's leverage over the allowed directions. The scores sum to the dimension.
    pub fn leverage(&self) -> &[T] {
        self.region
            .hull()
            .map_or(self.design.leverage(), |hull| &hull.leverage)
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Clone
    for LeverageL1<'_, N, D, T, S>
where
    S::Region<N>: Clone,
{
    fn clone(&self) -> Self {
        Self {
            region: self.region.clone(),
            ..*self
        }
    }
}
