//! One value that owns a design, the latest reports and a solver's state.

use heapless::Vec;

use crate::l1::{Round, Rule, Weights, checked_quantile, default_budget, normalize};
use crate::linalg::Limbs;
use crate::solver::{Costs, Home, Lists, Region};
use crate::{AllowedSet, Design, DesignStorage, Error, Fit, Scalar, Unconstrained};

/// [`LeverageL1`](crate::LeverageL1) as one value with no lifetime, for firmware to own.
///
/// Reports arrive one at a time, in any order, and each stands until it is replaced. An agent who
/// has not reported, or whose report is not finite, is silent. [`fit`](Self::fit) starts from the
/// last round's answer, and [`start`](Self::start) and [`step`](Self::step) spread a round over
/// calls. It is all zeros when new, so a `static` of it takes no flash.
///
/// ```
/// use truthfit::Aggregator;
///
/// let mut aggregator = Aggregator::<8, 2>::new();
/// aggregator.set_rows(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0], [1.0, 4.0]])?;
/// for (agent, value) in [(4, 22.0), (0, 20.0), (2, 99.0), (1, 20.5), (3, f32::NAN)] {
///     aggregator.report(agent, value)?;
/// }
/// assert_eq!(aggregator.fit()?.coefficients(), &[20.0, 0.5]);
/// # Ok::<(), truthfit::Error>(())
/// ```
///
/// **An agent who drops out must be [silenced](Self::silence), not removed.** Removing its row
/// changes the others' weights, and leaving could then pay.
///
/// `S` is the kind of set that it can be [confined](Self::confine) to. `H` is where the design is:
/// inside it, or in flash for a [`FlashAggregator`].
pub struct Aggregator<
    const N: usize,
    const D: usize,
    T = f32,
    S = Unconstrained,
    H = DesignStorage<N, D, T>,
> where
    T: Scalar,
    S: AllowedSet<D, T>,
{
    settings: Settings<N, D, T, S, H>,
    /// One for each agent. Silence is any value that is not finite.
    reports: Vec<T, N>,
    lists: Lists<N, T>,
    /// For long integers.
    limbs: T::OwnLimbs<D>,
    round: Round<N, D, T, S>,
    budget: Option<u32>,
}

/// An [`Aggregator`] on a design that it does not own, such as one from [`Design::to_rust`].
///
/// ```
/// use truthfit::{Design, FlashAggregator};
///
/// # let rows = [[1.0]; 3];
/// # let design: &'static Design<3, 1> = Box::leak(Box::new(Design::new(&rows)?));
/// let mut aggregator = FlashAggregator::<3, 1>::new();
/// aggregator.set_design(design)?;
/// aggregator.report(1, 20.0)?;
/// assert_eq!(aggregator.fit()?.coefficients(), &[20.0]);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub type FlashAggregator<const N: usize, const D: usize, T = f32, S = Unconstrained> =
    Aggregator<N, D, T, S, Option<&'static Design<N, D, T>>>;

/// Where an aggregator finds its design.
pub trait Holder<const N: usize, const D: usize, T> {
    const NONE: Self;

    fn held(&self) -> Option<&Design<N, D, T>>;
}

impl<const N: usize, const D: usize, T: Scalar> Holder<N, D, T> for DesignStorage<N, D, T> {
    const NONE: Self = Self::new();

    fn held(&self) -> Option<&Design<N, D, T>> {
        self.design()
    }
}

impl<const N: usize, const D: usize, T: Scalar> Holder<N, D, T>
    for Option<&'static Design<N, D, T>>
{
    const NONE: Self = None;

    fn held(&self) -> Option<&Design<N, D, T>> {
        *self
    }
}

/// The parts of the rule.
struct Settings<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H> {
    holder: H,
    /// An `Option` of some sets would not be all zeros when empty.
    set: Vec<S, 1>,
    /// Prepared whenever there are both a design and a set.
    region: S::Region<N>,
    /// Empty for the weights `√τ`.
    weights: Vec<T, N>,
    costs: Option<Costs<T>>,
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Settings<N, D, T, S, H>
{
    #[inline]
    fn rule(&self) -> Result<Rule<'_, N, D, T, S>, Error> {
        Ok(Rule {
            design: self.holder.held().ok_or(Error::NoDesign)?,
            within: self.set.first().map(|set| (set, &self.region)),
            weights: if self.weights.is_empty() {
                Weights::Leverage
            } else {
                Weights::Given(&self.weights)
            },
            costs: self.costs.unwrap_or_else(Costs::median),
        })
    }

    fn prepare(&mut self) -> Result<(), Error> {
        match (self.holder.held(), self.set.first()) {
            (Some(design), Some(set)) => self.region.prepare(set, design),
            _ => Ok(()),
        }
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Aggregator<N, D, T, S> {
    /// Builds the design of these rows in place, at any time. It forgets the reports, any round and
    /// any [weights](Self::set_weights), and keeps the set, the quantile and the budget.
    ///
    /// # Errors
    /// After [`Error::TooFewRows`], [`Error::TooManyRows`] or [`Error::NonFiniteFeature`], nothing
    /// has changed. After [`Error::DependentColumn`], or an error of
    /// [`LeverageL1::within`](crate::LeverageL1::within), it has no design.
    pub fn set_rows(&mut self, rows: &[[T; D]]) -> Result<(), Error> {
        let built = self.settings.holder.build(rows).map(drop);
        self.after_build(built)
    }

    /// Like [`set_rows`](Self::set_rows), for rows that are computed rather than stored.
    ///
    /// `row` is called three times for each agent, and must give the same row each time.
    ///
    /// # Errors
    /// Those of [`set_rows`](Self::set_rows).
    pub fn set_rows_with(
        &mut self,
        agents: usize,
        row: impl Fn(usize) -> [T; D],
    ) -> Result<(), Error> {
        let built = self.settings.holder.build_with(agents, row).map(drop);
        self.after_build(built)
    }

    fn after_build(&mut self, built: Result<(), Error>) -> Result<(), Error> {
        if built.is_err() && self.design().is_some() {
            return built;
        }
        let outcome = built.and_then(|()| self.settings.prepare());
        if outcome.is_err() {
            self.settings.holder.clear();
        }
        self.renew();
        outcome
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> FlashAggregator<N, D, T, S> {
    /// Works on this design from now on, without copying it. Otherwise it is like
    /// [`set_rows`](Aggregator::set_rows).
    ///
    /// # Errors
    /// Those of [`LeverageL1::within`](crate::LeverageL1::within), after which it has no design.
    pub fn set_design(&mut self, design: &'static Design<N, D, T>) -> Result<(), Error> {
        self.settings.holder = Some(design);
        let outcome = self.settings.prepare();
        self.settings.holder = outcome.is_ok().then_some(design);
        self.renew();
        outcome
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Aggregator<N, D, T, S, H>
{
    /// An aggregator with no design yet.
    pub const fn new() -> Self {
        Self {
            settings: Settings {
                holder: H::NONE,
                set: Vec::new(),
                region: S::Region::<N>::BLANK,
                weights: Vec::new(),
                costs: None,
            },
            reports: Vec::new(),
            lists: Lists::new(),
            limbs: Limbs::ZEROS,
            round: Round::new(Home::Static),
            budget: None,
        }
    }

    /// Forgets all that belonged to the last design.
    fn renew(&mut self) {
        self.settings.weights.clear();
        self.round.forget();
        self.reports.clear();
        // There is room: a design has at most N agents.
        let _ = self.reports.resize(self.agents(), T::INFINITY);
    }

    /// Keeps the coefficients within `set`, in place of any earlier one. Until then all are
    /// allowed. The reports stand, and any round is abandoned.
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
    pub fn confine(&mut self, set: S) -> Result<(), Error> {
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

    /// Becomes [`WeightedL1`](crate::WeightedL1), until the design changes. The reports stand, and
    /// any round is abandoned.
    ///
    /// # Errors
    /// [`Error::NoDesign`], or those of [`WeightedL1::new`](crate::WeightedL1::new). Nothing has
    /// then changed.
    pub fn set_weights(&mut self, weights: &[T]) -> Result<(), Error> {
        let design = self.settings.holder.held().ok_or(Error::NoDesign)?;
        normalize(design, weights, &mut self.settings.weights)?;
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

    /// Takes an agent's report in `O(1)`. One that is not finite is silence, so no agent can veto a
    /// round with it. A round under way does not see it.
    ///
    /// # Errors
    /// [`Error::NoDesign`] or [`Error::UnknownAgent`].
    #[inline]
    pub fn report(&mut self, agent: usize, value: T) -> Result<(), Error> {
        let refusal = match self.reports.len() {
            0 => Error::NoDesign,
            agents => Error::UnknownAgent { agent, agents },
        };
        *self.reports.get_mut(agent).ok_or(refusal)? = value;
        Ok(())
    }

    /// Withdraws an agent's report. The others keep their weights, so silence cannot pay.
    ///
    /// # Errors
    /// Those of [`report`](Self::report).
    pub fn silence(&mut self, agent: usize) -> Result<(), Error> {
        self.report(agent, T::INFINITY)
    }

    /// Withdraws every report, so that the next round has only fresh ones. It can still start warm.
    pub fn silence_all(&mut self) {
        self.reports.fill(T::INFINITY);
    }

    /// Each agent's standing report, or `None` if it is silent.
    pub fn reports(&self) -> impl Iterator<Item = Option<T>> {
        self.reports.iter().copied().map(heard)
    }

    /// [`start`](Self::start), then [`finish`](Self::finish).
    ///
    /// # Errors
    /// Those of the two methods.
    pub fn fit(&mut self) -> Result<Fit<D, T>, Error> {
        self.start()?;
        self.finish()
    }

    /// Begins a round on the reports as they stand now, abandoning any that is under way.
    ///
    /// It starts warm whenever it can. The bits are those of a cold
    /// [`fit_present`](crate::LeverageL1::fit_present).
    ///
    /// # Errors
    /// [`Error::NoDesign`], or [`Error::Undetermined`] if too few have reported. No round is then
    /// under way.
    pub fn start(&mut self) -> Result<(), Error> {
        let rule = self.settings.rule()?;
        self.round
            .start(&rule, &mut self.lists, &self.reports, heard, true)
    }

    /// Does one bounded piece of the round, and returns the fit once it is exact. Later calls
    /// return the same fit.
    ///
    /// # Errors
    /// [`Error::NoDesign`], or those of [`Solver::step`](crate::Solver::step).
    pub fn step(&mut self) -> Result<Option<Fit<D, T>>, Error> {
        let budget = self.budget();
        self.round.step(
            &self.settings.rule()?,
            &mut self.lists,
            self.limbs.as_limbs(),
            budget,
        )
    }

    /// Takes all the round's remaining steps.
    ///
    /// # Errors
    /// Those of [`step`](Self::step).
    pub fn finish(&mut self) -> Result<Fit<D, T>, Error> {
        let budget = self.budget();
        self.round.finish(
            &self.settings.rule()?,
            &mut self.lists,
            self.limbs.as_limbs(),
            budget,
        )
    }

    /// The steps that the latest round has taken.
    pub fn steps(&self) -> u32 {
        self.round.steps()
    }

    /// The steps that a round may take.
    pub fn budget(&self) -> u32 {
        self.budget
            .unwrap_or_else(|| default_budget::<N, D, T, S>(self.agents()))
    }

    /// Changes the budget, for the round under way too. Agents choose the reports, so a budget that
    /// they can exhaust lets them veto a round.
    pub fn set_budget(&mut self, steps: u32) {
        self.budget = Some(steps);
    }

    /// The design, for least squares or a lottery.
    pub fn design(&self) -> Option<&Design<N, D, T>> {
        self.settings.holder.held()
    }

    /// The number of agents, which is zero with no design.
    pub fn agents(&self) -> usize {
        self.design().map_or(0, Design::agents)
    }

    /// Each agent's leverage over the allowed directions.
    pub fn leverage(&self) -> &[T] {
        self.settings.rule().map_or(&[], |rule| rule.leverage())
    }

    /// The weights for which the fit is exact, as
    /// [`LeverageL1::weights`](crate::LeverageL1::weights) or
    /// [`WeightedL1::weights`](crate::WeightedL1::weights) gives them. None with no design.
    pub fn weights(&self) -> impl Iterator<Item = T> {
        self.settings.rule().into_iter().flat_map(Rule::weights)
    }

    /// The affine dimension of the allowed set, which is zero with no design.
    pub fn dimension(&self) -> usize {
        self.settings.rule().map_or(0, |rule| rule.dimension())
    }

    /// The proven bound on squared error over its optimum, when all agents report.
    ///
    /// # Errors
    /// [`Error::NoDesign`].
    pub fn ratio(&self) -> Result<T, Error> {
        Ok(self.settings.rule()?.ratio())
    }

    /// As [`LeverageL1::sway`](crate::LeverageL1::sway), in the aggregator's own memory. Any round
    /// is abandoned.
    ///
    /// # Errors
    /// [`Error::NoDesign`], or those of that method.
    pub fn sway(&mut self, agent: usize) -> Result<T, Error> {
        self.round.forget();
        self.settings
            .rule()?
            .sway(&mut self.lists, self.limbs.as_limbs(), agent)
    }

    /// As [`LeverageL1::tolerated_faults`](crate::LeverageL1::tolerated_faults), with `N` numbers
    /// on the stack. Any round is abandoned.
    ///
    /// # Errors
    /// [`Error::NoDesign`], or those of that method.
    pub fn tolerated_faults(&mut self) -> Result<usize, Error> {
        self.round.forget();
        self.settings
            .rule()?
            .tolerated_faults(&mut self.lists, self.limbs.as_limbs())
    }
}

#[inline(always)]
fn heard<T: Scalar>(report: T) -> Option<T> {
    report.is_finite().then_some(report)
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>> Default
    for Aggregator<N, D, T, S, H>
{
    fn default() -> Self {
        Self::new()
    }
}
