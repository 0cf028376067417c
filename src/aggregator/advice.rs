//! What an aggregator can say of its guarantees, and of its agents.

use super::inbox::Standing;
use super::{Aggregator, Holder};
use crate::l1::default_budget;
use crate::linalg::Limbs;
use crate::{AllowedSet, Error, Fit, Scalar};

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>>
    Aggregator<N, D, T, S, H>
{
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
            .sway(&mut self.lists, self.limbs.as_limbs(), &[], agent)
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
            .tolerated_faults(&mut self.lists, self.limbs.as_limbs(), &[])
    }

    /// The same count among the agents heard in the latest round. It is zero before the first, and
    /// after one with too few reports.
    ///
    /// ```
    /// let mut aggregator = truthfit::Aggregator::<4, 1>::new();
    /// aggregator.set_rows(&[[1.0]; 3])?;
    /// aggregator.report(0, 20.0)?;
    /// aggregator.report(1, 21.0)?;
    /// aggregator.fit()?;
    /// assert_eq!((aggregator.tolerated_faults()?, aggregator.tolerated_faults_now()?), (1, 0));
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`tolerated_faults`](Self::tolerated_faults).
    pub fn tolerated_faults_now(&mut self) -> Result<usize, Error> {
        self.round.forget();
        let (rule, unheard) = (self.settings.rule()?, self.inbox.unheard());
        if !rule.is_determined_without(&mut self.lists, unheard) {
            return Ok(0);
        }
        rule.tolerated_faults(&mut self.lists, self.limbs.as_limbs(), unheard)
    }

    /// An agent's report, less what the fit would predict for it if it were silent. `None` if it
    /// is.
    ///
    /// This shows which sensor is off. A plain residual can hide that, since it is zero for the
    /// agents on the fit. It takes the [`reports`](Self::reports) as they stand and ages none, so
    /// ask before the round in which they expire. It costs a fit, and any round is abandoned.
    ///
    /// **It is advice for people.** Dropping agents by it makes lying pay.
    ///
    /// ```
    /// let mut aggregator = truthfit::Aggregator::<4, 2>::new();
    /// aggregator.set_rows(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 9.0]])?;
    /// for (agent, value) in [20.0, 20.0, 20.0, 29.0].into_iter().enumerate() {
    ///     aggregator.report(agent, value)?;
    /// }
    /// assert_eq!(aggregator.fit()?.predict(&[1.0, 9.0]).round(), 29.0);
    /// assert_eq!(aggregator.residual_without(3)?, Some(9.0));
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnknownAgent`], [`Error::Undetermined`] if the others determine no fit, or those of
    /// [`fit`](Self::fit).
    pub fn residual_without(&mut self, agent: usize) -> Result<Option<T>, Error> {
        let standing = self.inbox.replace(agent, Standing::SILENT)?;
        let fit = standing.heard().map(|_| self.fit_aside());
        self.inbox.replace(agent, standing)?;
        let Some((report, fit)) = standing.heard().zip(fit.transpose()?) else {
            return Ok(None);
        };
        let residual = report - fit.predict(&self.settings.rule()?.design.features(agent));
        (residual.is_finite().then_some(Some(residual))).ok_or(Error::Overflow)
    }

    /// A fit that is no round: it ages nothing, and the caller's budget does not bind it.
    fn fit_aside(&mut self) -> Result<Fit<D, T>, Error> {
        self.begin()?;
        let (rule, limbs) = (self.settings.rule()?, self.limbs.as_limbs());
        let budget = default_budget::<N, D, T, S>(rule.design.agents());
        let fit = self.round.finish(&rule, &mut self.lists, limbs, budget);
        self.round.close();
        fit
    }
}
