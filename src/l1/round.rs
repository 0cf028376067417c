//! A round from its start to its fit, with its budget. It borrows nothing.

use super::Rule;
use crate::solver::{Region, Search};
use crate::{AllowedSet, Error, Fit, Scalar, Unconstrained, Workspace};

/// The tag of the first is zero, so that a static takes no flash.
#[derive(Clone, Copy)]
#[repr(u8)]
enum Status<const D: usize, T> {
    Idle,
    Running,
    Ended(Result<Fit<D, T>, Error>),
}

pub(crate) struct Round<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> {
    status: Status<D, T>,
    /// Whether the search holds the basis of a finished round under the same rule.
    warm: bool,
    steps: u32,
    search: Search<D, T>,
    progress: <S::Region<N> as Region<N, D, T>>::Progress,
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Round<N, D, T, S> {
    pub(crate) const IDLE: Self = Self {
        status: Status::Idle,
        warm: false,
        steps: 0,
        search: Search::BLANK,
        progress: S::Region::<N>::NO_PROGRESS,
    };

    /// Ends any round under way, and makes the next cold. Every change to the rule calls for it.
    pub(crate) fn forget(&mut self) {
        (self.status, self.warm, self.steps) = (Status::Idle, false, 0);
    }

    /// Copies the reports and begins, from the last basis if that is `wanted`. After an error no
    /// round is under way, and the next can still start warm.
    #[inline(always)]
    pub(crate) fn start<R: Copy>(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        workspace: &mut Workspace<N, T>,
        reports: &[R],
        value: impl Fn(R) -> Option<T>,
        wanted: bool,
    ) -> Result<(), Error> {
        self.status = Status::Idle;
        let in_doubt = rule.load(workspace, reports, value)?;
        let (problem, scratch) = workspace.open(rule.design, rule.costs);
        let allowed = rule
            .within
            .is_none_or(|(_, region)| region.reset(&mut self.progress));
        let warm = wanted && self.warm && allowed;
        if in_doubt && !(warm && self.search.is_held_by_agents(&problem)) {
            rule.check_determined(&problem)?;
        }
        self.search.begin(&problem, warm.then_some(scratch));
        (self.status, self.warm, self.steps) = (Status::Running, false, 0);
        Ok(())
    }

    #[inline]
    pub(crate) fn step(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        workspace: &mut Workspace<N, T>,
        budget: u32,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let steps = self.steps;
        self.run(rule, workspace, budget.min(steps.saturating_add(1)));
        match self.outcome(budget) {
            Err(Error::BudgetExhausted { .. }) if self.steps > steps => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    #[inline]
    pub(crate) fn finish(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        workspace: &mut Workspace<N, T>,
        budget: u32,
    ) -> Result<Fit<D, T>, Error> {
        self.run(rule, workspace, budget);
        self.outcome(budget)
    }

    pub(crate) fn steps(&self) -> u32 {
        self.steps
    }

    #[inline]
    fn outcome(&self, budget: u32) -> Result<Fit<D, T>, Error> {
        match self.status {
            Status::Idle => Err(Error::NoRound),
            Status::Running => Err(Error::BudgetExhausted { steps: budget }),
            Status::Ended(outcome) => outcome,
        }
    }

    /// Steps until the round ends, or has taken `limit` steps in all.
    #[inline(never)]
    fn run(&mut self, rule: &Rule<'_, N, D, T, S>, workspace: &mut Workspace<N, T>, limit: u32) {
        let (problem, scratch) = workspace.open(rule.design, rule.costs);
        let search = &mut self.search;
        while matches!(self.status, Status::Running) && self.steps < limit {
            self.steps += 1;
            let outcome = match rule.within {
                Some((set, region)) if size_of::<S>() > 0 => {
                    region.step(set, &mut self.progress, search, &problem, scratch)
                }
                _ => Unconstrained.step(&Unconstrained, &mut (), search, &problem, scratch),
            };
            if let Some(outcome) = outcome.transpose() {
                (self.status, self.warm) = (Status::Ended(outcome), outcome.is_ok());
            }
        }
    }
}
