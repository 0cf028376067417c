//! A round from its start to its fit, with its budget. It borrows nothing.

use super::Rule;
use crate::linalg::Limb;
use crate::solver::room::{self, OnStack};
use crate::solver::{Driver, Home, Lists, Region, Room};
use crate::{AllowedSet, Error, FOR_SIZE, Fit, Scalar};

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
    /// Whether the driver holds the basis of a finished round under the same rule.
    warm: bool,
    /// Whether its integers have outgrown the first room, and it has begun again in the largest.
    spilled: bool,
    /// How many were silent at the last start,
    silent: usize,
    /// and whether a check found that they leave the fit determined.
    checked: bool,
    steps: u32,
    driver: Driver<D, T>,
    progress: <S::Region<N> as Region<N, D, T>>::Progress,
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Round<N, D, T, S> {
    const FIRST_STACK: OnStack = room::on_stack(match size_of::<S>() {
        0 => room::usual::<T>(D),
        _ => room::usual_in_set::<T>(D),
    });
    const LAST_STACK: OnStack = room::on_stack(room::most(S::Region::<N>::LENGTHS, D));

    #[inline(always)]
    pub(crate) const fn new(home: Home) -> Self {
        Self {
            status: Status::Idle,
            warm: false,
            spilled: false,
            silent: 0,
            checked: false,
            steps: 0,
            driver: Driver::new(home),
            progress: S::Region::<N>::NO_PROGRESS,
        }
    }

    #[inline(always)]
    pub(crate) fn on_stack() -> Self {
        // A constant of zeros is one call, and links no `memcpy`.
        match FOR_SIZE {
            true => const { Self::new(Home::Static) },
            false => Self::new(Home::Stack),
        }
    }

    /// Ends any round under way, and makes the next cold. Every change to the rule calls for it.
    pub(crate) fn forget(&mut self) {
        (self.status, self.warm, self.steps) = (Status::Idle, false, 0);
        self.checked = false;
    }

    /// Drops a finished round's answer. The next can still start warm.
    pub(crate) fn close(&mut self) {
        (self.status, self.steps) = (Status::Idle, 0);
    }

    /// Copies the reports and begins, from the last basis if that is `wanted`. After an error no
    /// round is under way, and the next can still start warm.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn start<R: Copy>(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        lists: &mut Lists<N, T>,
        reports: &[R],
        value: impl Fn(R) -> Option<T>,
        wanted: bool,
    ) -> Result<(), Error> {
        self.status = Status::Idle;
        let checked = core::mem::take(&mut self.checked);
        let silence = rule.load(lists, reports, value)?;
        let silent_before = core::mem::replace(&mut self.silent, silence.count);
        let (problem, scratch) = lists.open(rule.design, &rule.costs, rule.reference);
        if silence.may_leave_undetermined() {
            if !checked || silence.has_grown || silence.count != silent_before {
                rule.check_determined(&problem)?;
            }
            self.checked = true;
        }
        let warm = self.reset_progress(rule) && wanted && self.warm;
        self.driver.begin(&problem, warm.then_some(scratch));
        (self.status, self.warm, self.spilled, self.steps) = (Status::Running, false, false, 0);
        Ok(())
    }

    #[inline]
    pub(crate) fn step(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        lists: &mut Lists<N, T>,
        limbs: &mut [Limb],
        budget: u32,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let steps = self.steps;
        self.run(rule, lists, limbs, budget.min(steps.saturating_add(1)));
        match self.outcome(budget) {
            Err(Error::BudgetExhausted { .. }) if self.steps > steps => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    #[inline]
    pub(crate) fn finish(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        lists: &mut Lists<N, T>,
        limbs: &mut [Limb],
        budget: u32,
    ) -> Result<Fit<D, T>, Error> {
        self.run(rule, lists, limbs, budget);
        self.outcome(budget)
    }

    pub(crate) fn steps(&self) -> u32 {
        self.steps
    }

    pub(crate) fn silent(&self) -> usize {
        self.silent
    }

    #[inline]
    fn outcome(&self, budget: u32) -> Result<Fit<D, T>, Error> {
        match self.status {
            Status::Idle => Err(Error::NoRound),
            Status::Running => Err(Error::BudgetExhausted { steps: budget }),
            Status::Ended(outcome) => outcome,
        }
    }

    /// Says whether the set lets the round start warm.
    #[inline(always)]
    fn reset_progress(&mut self, rule: &Rule<'_, N, D, T, S>) -> bool {
        (rule.within).is_none_or(|(_, region)| region.reset(&mut self.progress))
    }

    /// Steps until the round ends, or has taken `limit` steps in all.
    #[inline(never)]
    fn run(
        &mut self,
        rule: &Rule<'_, N, D, T, S>,
        lists: &mut Lists<N, T>,
        limbs: &mut [Limb],
        limit: u32,
    ) {
        let (problem, scratch) = lists.open(rule.design, &rule.costs, rule.reference);
        while matches!(self.status, Status::Running) && self.steps < limit {
            self.steps += 1;
            let room = &mut if self.spilled {
                Room::Stack(Self::LAST_STACK)
            } else {
                Room::first(limbs, Self::FIRST_STACK)
            };
            let driver = &mut self.driver;
            let outcome = match rule.within {
                Some((set, region)) if size_of::<S>() > 0 => {
                    region.step(set, &mut self.progress, driver, &problem, scratch, room)
                }
                _ => S::Region::<N>::free_step(driver, &problem, scratch, room),
            };
            match outcome.transpose() {
                None => {}
                Some(Err(Error::IntegersTooLong)) if !self.spilled => {
                    self.spilled = true;
                    self.reset_progress(rule);
                    self.driver.begin(&problem, None);
                }
                Some(outcome) => {
                    (self.status, self.warm) = (Status::Ended(outcome), outcome.is_ok())
                }
            }
        }
    }
}
