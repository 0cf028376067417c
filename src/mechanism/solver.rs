use crate::l1::{Round, Rule};
use crate::solver::room;
use crate::{AllowedSet, Error, Fit, Report, Scalar, Unconstrained, Workspace};

/// An ℓ1 mechanism at work in the caller's [`Workspace`]: resumable, and able to start warm.
///
/// It comes from [`LeverageL1::solver`](crate::LeverageL1::solver). Its methods take reports of
/// type `T`, or of type `Option<T>` where agents may be silent. It borrows its mechanism; for one
/// value that owns everything, see [`Aggregator`](crate::Aggregator).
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
    rule: Rule<'a, N, D, T, S>,
    workspace: &'a mut Workspace<N, T>,
    round: Round<N, D, T, S>,
    budget: u32,
}

impl<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Solver<'a, N, D, T, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(
        rule: Rule<'a, N, D, T, S>,
        workspace: &'a mut Workspace<N, T>,
        budget: u32,
    ) -> Self {
        Self {
            rule,
            workspace,
            round: Round::on_stack(),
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
    /// It costs `O(n)`, or `O(nD²)` if silent agents hold a leverage near one or more.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Undetermined`]. No round is
    /// then under way, and the next can still start warm.
    #[inline]
    pub fn start<R: Report<T>>(&mut self, reports: &[R]) -> Result<(), Error> {
        self.begin(reports, false)
    }

    /// Like [`start`](Self::start), from where the last round ended.
    ///
    /// It costs up to `O(nD)` more. It saves most when the residuals have hardly changed, however
    /// far the fit has moved.
    ///
    /// The bits are the cold ones, ties included: history changes only the time. The
    /// start is cold if the last round did not finish, and always within a
    /// [`CustomSet`](crate::CustomSet).
    ///
    /// # Errors
    /// Those of [`start`](Self::start).
    #[inline]
    pub fn start_warm<R: Report<T>>(&mut self, reports: &[R]) -> Result<(), Error> {
        self.begin(reports, true)
    }

    #[inline]
    fn begin<R: Report<T>>(&mut self, reports: &[R], warm: bool) -> Result<(), Error> {
        self.round.start(
            &self.rule,
            &mut self.workspace.lists,
            reports,
            R::value,
            warm,
        )
    }

    /// Does one bounded piece of the round, and returns the fit once it is exact. Later calls
    /// return the same fit.
    ///
    /// A typical step is a few pivots, or a few passes over the design: `O(nD + D³)` at most. The
    /// most costly are exact: `O((n + M)·D + D³)` operations on long integers with `M` constraints,
    /// and `O(D·log n)` more for each agent that a pivot passes.
    ///
    /// # Errors
    /// - [`Error::NoRound`] before a successful start.
    /// - [`Error::BudgetExhausted`], after which [`set_budget`](Self::set_budget) lets the round
    ///   go on.
    /// - [`Error::Overflow`] or [`Error::IntegersTooLong`], which end the round. So do
    ///   [`Error::ToleranceUnreachable`] and [`Error::InvalidCustomSet`] within a custom set.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Fit<D, T>>, Error> {
        let (lists, limbs) = self.workspace.with_limbs(const { room::usual::<T>(D) });
        self.round.step(&self.rule, lists, limbs, self.budget)
    }

    /// Takes all the round's remaining steps.
    ///
    /// # Errors
    /// Those of [`step`](Self::step).
    #[inline]
    pub fn finish(&mut self) -> Result<Fit<D, T>, Error> {
        let (lists, limbs) = self.workspace.with_limbs(const { room::usual::<T>(D) });
        self.round.finish(&self.rule, lists, limbs, self.budget)
    }

    /// The steps that the latest round has taken.
    pub fn steps(&self) -> u32 {
        self.round.steps()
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
