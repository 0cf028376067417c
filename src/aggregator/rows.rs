//! The methods that give an aggregator its agents.

use heapless::Vec;

use super::{Aggregator, FlashAggregator, Holder};
use crate::design::row_at;
use crate::l1::check_weight;
use crate::{AllowedSet, Design, Error, Scalar};

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Aggregator<N, D, T, S> {
    /// Builds the design of these rows in place, at any time. It forgets the reports, any round and
    /// any [weights](Self::set_weights), and keeps every other setting.
    ///
    /// # Errors
    /// After [`Error::TooFewRows`], [`Error::TooManyRows`] or [`Error::NonFiniteFeature`], nothing
    /// has changed. After [`Error::DependentColumn`], or an error of
    /// [`LeverageL1::within`](crate::LeverageL1::within), it has no design.
    pub fn set_rows(&mut self, rows: &[[T; D]]) -> Result<(), Error> {
        self.set_rows_with(rows.len(), |agent| row_at(rows, agent))
    }

    /// Like [`set_rows`](Self::set_rows), for rows that are computed rather than stored.
    ///
    /// `row` is called four times for each agent, and must give the same row each time.
    ///
    /// # Errors
    /// Those of [`set_rows`](Self::set_rows).
    pub fn set_rows_with(
        &mut self,
        agents: usize,
        row: impl Fn(usize) -> [T; D],
    ) -> Result<(), Error> {
        let built = self.settings.holder.build_to_keep(agents, &row);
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

    /// Adds an agent with this row, and returns its number. It is silent until it reports.
    ///
    /// The design is rebuilt, and is the one that [`set_rows`](Self::set_rows) would make of all
    /// the rows. The others' reports stand, and any round is abandoned. It takes `N·D` numbers of
    /// stack.
    ///
    /// ```
    /// let mut aggregator = truthfit::Aggregator::<4, 1>::new();
    /// aggregator.set_rows(&[[1.0]; 2])?;
    /// aggregator.report(0, 20.0)?;
    /// aggregator.report(1, 22.0)?;
    /// let newcomer = aggregator.add_agent([1.0])?;
    /// aggregator.report(newcomer, 21.0)?;
    /// assert_eq!(aggregator.fit()?.coefficients(), &[21.0]);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoDesign`], [`Error::MissingWeight`] if the others have given weights, or those of
    /// [`set_rows`](Self::set_rows). Nothing has then changed.
    pub fn add_agent(&mut self, row: [T; D]) -> Result<usize, Error> {
        match self.settings.weights.view() {
            Some(_) => Err(Error::MissingWeight),
            None => self.join(row),
        }
    }

    /// Like [`add_agent`](Self::add_agent), after [`set_weights`](Self::set_weights). The weight is
    /// in the units of those.
    ///
    /// # Errors
    /// Those of the two methods, or [`Error::UnexpectedWeight`] if the others have no given
    /// weights. Nothing has then changed.
    pub fn add_weighted_agent(&mut self, row: [T; D], weight: T) -> Result<usize, Error> {
        check_weight(self.design().ok_or(Error::NoDesign)?.agents(), weight)?;
        self.settings
            .weights
            .view()
            .ok_or(Error::UnexpectedWeight)?;
        let agent = self.join(row)?;
        if let Some(design) = self.settings.holder.design() {
            self.settings.weights.push(design, weight);
        }
        Ok(agent)
    }

    #[inline(never)]
    fn join(&mut self, row: [T; D]) -> Result<usize, Error> {
        let mut rows = Vec::<[T; D], N>::new();
        self.settings.holder.copy_rows(&mut rows);
        let (newcomer, settings) = (rows.len(), &mut self.settings);
        if newcomer == 0 {
            return Err(Error::NoDesign);
        }
        let mut rebuild = |agents| {
            let row = |agent| *rows.get(agent).unwrap_or(&row);
            settings.holder.build_to_keep(agents, &row)?;
            settings.prepare()
        };
        if let Err(refused) = rebuild(newcomer + 1) {
            // The same rows give the same design again, so even a round under way goes on.
            return rebuild(newcomer).and(Err(refused));
        }
        self.round.forget();
        self.inbox.add_agent();
        Ok(newcomer)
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
    /// Forgets all that belonged to the last design.
    fn renew(&mut self) {
        self.settings.weights.clear();
        self.round.forget();
        self.inbox.renew(self.agents());
    }
}
