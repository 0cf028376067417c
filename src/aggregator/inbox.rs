//! The agents' standing reports, their ages, and who took part in the latest round.

use core::num::NonZeroU32;

use heapless::Vec;

use crate::{Error, Scalar};

#[derive(Clone, Copy)]
pub(super) struct Standing<T> {
    /// Silence is any value that is not finite.
    value: T,
    /// The rounds in which it has counted under an expiry.
    rounds: u32,
}

impl<T: Scalar> Standing<T> {
    pub(super) const SILENT: Self = Self::new(T::INFINITY);

    const fn new(value: T) -> Self {
        Self { value, rounds: 0 }
    }

    #[inline(always)]
    pub(super) fn heard(self) -> Option<T> {
        self.value.is_finite().then_some(self.value)
    }
}

pub(super) struct Inbox<const N: usize, T> {
    /// One for each agent. No push can fail: a design has at most `N`.
    reports: Vec<Standing<T>, N>,
    expiry: Option<NonZeroU32>,
    /// For each agent, whether the latest round went without it. Empty if that round heard all.
    unheard: Vec<bool, N>,
}

impl<const N: usize, T: Scalar> Inbox<N, T> {
    pub(super) const fn new() -> Self {
        Self {
            reports: Vec::new(),
            expiry: None,
            unheard: Vec::new(),
        }
    }

    /// Starts again with so many agents, of whom none has been heard.
    pub(super) fn renew(&mut self, agents: usize) {
        self.reports.clear();
        let _ = self.reports.resize(agents, Standing::SILENT);
        self.note_unheard();
    }

    pub(super) fn add_agent(&mut self) {
        let _ = self.unheard.resize(self.reports.len(), false);
        let _ = (self.unheard.push(true), self.reports.push(Standing::SILENT));
    }

    #[inline(always)]
    pub(super) fn reports(&self) -> &[Standing<T>] {
        &self.reports
    }

    pub(super) fn unheard(&self) -> &[bool] {
        &self.unheard
    }

    /// Returns the agent's earlier report.
    #[inline(always)]
    pub(super) fn replace(
        &mut self,
        agent: usize,
        report: Standing<T>,
    ) -> Result<Standing<T>, Error> {
        let refusal = match self.reports.len() {
            0 => Error::NoDesign,
            agents => Error::UnknownAgent { agent, agents },
        };
        let place = self.reports.get_mut(agent).ok_or(refusal)?;
        Ok(core::mem::replace(place, report))
    }

    #[inline(always)]
    pub(super) fn take(&mut self, agent: usize, value: T) -> Result<(), Error> {
        self.replace(agent, Standing::new(value)).map(drop)
    }

    pub(super) fn silence_all(&mut self) {
        self.reports.fill(Standing::SILENT);
    }

    pub(super) fn set_expiry(&mut self, expiry: Option<NonZeroU32>) {
        self.expiry = expiry;
        match expiry {
            Some(expiry) => self.age(0, expiry),
            None => self.reports.iter_mut().for_each(|report| report.rounds = 0),
        }
    }

    /// A round has just taken the reports, and found so many agents `silent`.
    #[inline(always)]
    pub(super) fn count_round(&mut self, silent: usize) {
        match silent {
            0 => self.unheard.clear(),
            _ => self.note_unheard(),
        }
        if let Some(expiry) = self.expiry {
            self.age(1, expiry);
        }
    }

    #[inline(never)]
    fn note_unheard(&mut self) {
        self.unheard.clear();
        for report in &self.reports {
            let _ = self.unheard.push(report.heard().is_none());
        }
    }

    #[inline(never)]
    fn age(&mut self, rounds: u32, expiry: NonZeroU32) {
        for report in &mut self.reports {
            // Each is under an expiry beforehand, so this does not overflow.
            report.rounds += rounds;
            if report.rounds >= expiry.get() {
                *report = Standing::SILENT;
            }
        }
    }
}
