//! One value that owns a design, the latest reports and a solver's state.

mod advice;
mod holder;
mod inbox;
mod rows;
mod settings;

use core::num::NonZeroU32;

pub use holder::Holder;
use inbox::{Inbox, Standing};
use settings::Settings;

use crate::l1::{Round, Rule, default_budget};
use crate::linalg::Limbs;
use crate::solver::{Home, Lists};
use crate::{AllowedSet, Design, DesignStorage, Error, Fit, Scalar, Unconstrained};

/// [`LeverageL1`](crate::LeverageL1) as one value with no lifetime, for firmware to own.
///
/// Reports arrive one at a time, in any order, and each stands until it is replaced or
/// [expires](Self::set_expiry). An agent who has not reported, or whose report is not finite, is
/// silent. [`fit`](Self::fit) starts from the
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
/// `S` is the kind of set that it can be [confined](Self::confine) to, so one with limits is an
/// `Aggregator<8, 2, f32, Polyhedron<2, 4>>`, say. `H` is the design's [`Holder`]: the aggregator
/// itself, or flash for a [`FlashAggregator`].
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
    inbox: Inbox<N, T>,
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

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Aggregator<N, D, T, S, H>
{
    /// An aggregator with no design yet.
    pub const fn new() -> Self {
        Self {
            settings: Settings::new(),
            inbox: Inbox::new(),
            lists: Lists::new(),
            limbs: Limbs::ZEROS,
            round: Round::new(Home::Static),
            budget: None,
        }
    }

    /// Takes an agent's report in `O(1)`. One that is not finite is silence, so no agent can veto a
    /// round with it. A round under way does not see it.
    ///
    /// # Errors
    /// [`Error::NoDesign`] or [`Error::UnknownAgent`].
    #[inline]
    pub fn report(&mut self, agent: usize, value: T) -> Result<(), Error> {
        self.inbox.take(agent, value)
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
        self.inbox.silence_all();
    }

    /// Lets each report count in so many rounds, and then takes it for silence. With `None`, as at
    /// first, it stands for ever.
    ///
    /// Every [`start`](Self::start) is a round, even one that fails for too few reports. Rounds are
    /// counted only while there is an expiry, and a new limit applies to the standing reports too.
    ///
    /// ```
    /// let mut aggregator = truthfit::Aggregator::<4, 1>::new();
    /// aggregator.set_rows(&[[1.0]; 3])?;
    /// aggregator.set_expiry(Some(2))?;
    /// aggregator.report(0, 20.0)?;
    /// assert!(aggregator.fit().is_ok() && aggregator.fit().is_ok());
    /// assert!(aggregator.fit().is_err());
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::ZeroExpiry`]. Nothing has then changed.
    pub fn set_expiry(&mut self, rounds: Option<u32>) -> Result<(), Error> {
        let expiry = rounds.map(|rounds| NonZeroU32::new(rounds).ok_or(Error::ZeroExpiry));
        self.inbox.set_expiry(expiry.transpose()?);
        Ok(())
    }

    /// Each agent's report as the next round would take it, or `None` if it is silent.
    pub fn reports(&self) -> impl Iterator<Item = Option<T>> {
        self.inbox.reports().iter().copied().map(Standing::heard)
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
        let started = self.begin();
        self.inbox.count_round(self.round.silent());
        started
    }

    /// The same, but the reports do not age.
    fn begin(&mut self) -> Result<(), Error> {
        let (rule, reports) = (self.settings.rule()?, self.inbox.reports());
        self.round
            .start(&rule, &mut self.lists, reports, Standing::heard, true)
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
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>> Default
    for Aggregator<N, D, T, S, H>
{
    fn default() -> Self {
        Self::new()
    }
}
