use crate::solver::{Agents, Region, Search, Weights};
use crate::{AllowedSet, Design, Error, Fit, Report, Scalar, Unconstrained};

/// `256·(D + 1)·⌈log₂(n + 1)⌉` steps. Rounds take a few for each coefficient.
#[inline]
pub(super) fn default_budget<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
) -> u32 {
    let digits = usize::BITS - design.agents().leading_zeros();
    (D as u32 + 1).saturating_mul(256 * digits)
}

/// An ℓ1 mechanism at work in the caller's [`Workspace`](crate::Workspace): resumable, and able to start warm.
///
/// It comes from [`LeverageL1::solver`](crate::LeverageL1::solver). Its methods take reports of
/// type `T`, or of type `Option<T>` where agents may be silent.
///
/// ```
/// use truthfit::{Design, LeverageL1, Workspace};
///
/// let design = Design::<4, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 4.0]])?;
/// let mechanism = LeverageL1::new(&design);
/// let mut workspace = Workspace::new();
/// let mut solver = mechanism.solver(&mut workspace);
///
/// // One step on each tick of the control loop.
/// let reports = [0.1, 0.8, 2.3, 3.9];
/// solver.start(&reports)?;
/// let fit = loop {
///     if let Some(fit) = solver.step()? {
///         break fit;
///     }
/// };
/// assert_eq!(fit, mechanism.fit(&reports)?);
///
/// // The next round is much like the last, so start where that one ended.
/// let drifted = [0.1, 0.9, 2.2, 4.0];
/// assert_eq!(solver.fit_warm(&drifted)?, mechanism.fit(&drifted)?);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub struct Solver<'a, const N: usize, const D: usize, T = f32, S = Unconstrained>
where
    T: Scalar,
    S: AllowedSet<D, T>,
{
    region: &'a S::Region<N>,
    weights: Weights<'a, T>,
    progress: <S::Region<N> as Region<N, D, T>>::Progress,
    search: Search<'a, N, D, T>,
    /// `None` while a round is under way.
    outcome: Option<Result<Fit<D, T>, Error>>,
    /// Whether the search holds the basis of a finished round.
    warm: bool,
    steps: u32,
    budget: u32,
}

impl<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Solver<'a, N, D, T, S> {
    #[inline(always)]
    pub(super) fn new(
        design: &'a Design<N, D, T>,
        region: &'a S::Region<N>,
        weights: Weights<'a, T>,
        budget: u32,
        agents: Agents<'a, T>,
    ) -> Self {
        Self {
            region,
            weights,
            progress: region.progress(),
            search: Search::new(design, agents),
            outcome: Some(Err(Error::NoRound)),
            warm: false,
            steps: 0,
            budget,
        }
    }

    /// [`start`](Self::start), then [`finish`](Self::finish). The bits are those of the
    /// mechanism's own `fit`.
    ///
    /// # Errors
    /// Those of the two methods.
    #[inline]
    pub fn fit<R: Report<T>>(&mut self, reports: &[R]) -> Result<Fit<D, T>, Error> {
        self.start(reports)?;
        self.finish()
    }

    /// [`start_warm`](Self::start_warm), then [`finish`](Self::finish).
    ///
    /// # Errors
    /// Those of the two methods.
    #[inline]
    pub fn fit_warm<R: Report<T>>(&mut self, reports: &[R]) -> Result<Fit<D, T>, Error> {
        self.start_warm(reports)?;
        self.finish()
    }

    /// Copies the reports and begins a cold round, abandoning any that is under way.
    ///
    /// It costs `O(n)`, or `O(nD²)` if silent agents hold a leverage of more than a half.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Undetermined`]. No round is
    /// then under way, and the next can still start warm.
    #[inline]
    pub fn start<R: Report<T>>(&mut self, reports: &[R]) -> Result<(), Error> {
        self.begin(reports, false)
    }

    /// Like [`start`](Self::start), from the basis at which the last round ended.
    ///
    /// The answer is the cold one to rounding, ties included: history changes only the time. The
    /// start is cold if the last round did not finish, and always within a
    /// [`CustomSet`](crate::CustomSet).
    ///
    /// # Errors
    /// Those of [`start`](Self::start).
    #[inline]
    pub fn start_warm<R: Report<T>>(&mut self, reports: &[R]) -> Result<(), Error> {
        self.begin(reports, self.warm)
    }

    #[inline]
    fn begin<R: Report<T>>(&mut self, reports: &[R], warm: bool) -> Result<(), Error> {
        self.outcome = Some(Err(Error::NoRound));
        let equalities = self.region.hull().map(|hull| &hull.basis);
        let warm = self.region.reset(&mut self.progress) && warm;
        self.search.load(reports, self.weights, equalities, warm)?;
        if warm {
            self.search.start_warm();
        } else {
            self.search.start_cold(equalities);
        }
        (self.outcome, self.warm, self.steps) = (None, false, 0);
        Ok(())
    }

    /// Does one bounded piece of the round, and returns the fit once it is exact. Later calls
    /// return the same fit.
    ///
    /// A typical step is one pivot: `O(nD + D²)`, at most one pass over the design. The
    /// dearest recompute the basis or break a tie: `O(nD² + MD² + D⁴)` with `M` constraints.
    ///
    /// # Errors
    /// [`Error::BudgetExhausted`], after which [`set_budget`](Self::set_budget) lets the round go
    /// on. [`Error::Overflow`], which ends it. [`Error::NoRound`] before a successful start.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Fit<D, T>>, Error> {
        if self.outcome.is_none() {
            self.advance()?;
        }
        self.outcome.transpose()
    }

    /// Takes all the round's remaining steps.
    ///
    /// # Errors
    /// Those of [`step`](Self::step).
    pub fn finish(&mut self) -> Result<Fit<D, T>, Error> {
        while self.outcome.is_none() {
            self.advance()?;
        }
        self.outcome.unwrap_or(Err(Error::NoRound))
    }

    /// Takes a step of a round that is under way, if the budget allows.
    #[inline]
    fn advance(&mut self) -> Result<(), Error> {
        if self.steps >= self.budget {
            return Err(Error::BudgetExhausted { steps: self.budget });
        }
        self.steps += 1;
        if let Some(outcome) = self
            .region
            .step(&mut self.progress, &mut self.search)
            .transpose()
        {
            (self.outcome, self.warm) = (Some(outcome), outcome.is_ok());
        }
        Ok(())
    }

    /// The steps that the latest round has taken.
    pub fn steps(&self) -> u32 {
        self.steps
    }

    /// The steps that a round may take.
    pub fn budget(&self) -> u32 {
        self.budget
    }

    /// Changes the budget, for the round under way too.
    pub fn set_budget(&mut self, steps: u32) {
        self.budget = steps;
    }
}
