//! The agents whose reports a draw needs.

use crate::linalg::vector::{at, put};
use crate::report::check_count;
use crate::{Error, Scalar};

/// The members of one or two samples, in increasing order, each once. The order tells nothing of
/// how they were picked.
pub(crate) struct Poll<const D: usize> {
    agents: [[usize; D]; 2],
    len: usize,
}

impl<const D: usize> Poll<D> {
    #[inline]
    pub(crate) fn of(first: &[usize], second: &[usize]) -> Self {
        let mut poll = Self {
            agents: [[0; D]; 2],
            len: 0,
        };
        for &agent in first.iter().chain(second) {
            if !poll.agents().contains(&agent) {
                // Carry the largest to the end.
                let (agents, mut carried) = (poll.agents.as_flattened_mut(), agent);
                for entry in agents.iter_mut().take(poll.len) {
                    (*entry, carried) = (carried.min(*entry), carried.max(*entry));
                }
                put(agents, poll.len, carried);
                poll.len += 1;
            }
        }
        poll
    }

    #[inline]
    pub(crate) fn agents(&self) -> &[usize] {
        self.agents.as_flattened().get(..self.len).unwrap_or(&[])
    }

    /// Looks up the polled agents among the reports of all `n`.
    #[inline]
    pub(crate) fn among_all<T: Scalar>(
        &self,
        n: usize,
        reports: &[T],
    ) -> Result<impl Fn(usize) -> T, Error> {
        check_count(n, reports.len())?;
        self.checked(move |agent| at(reports, agent))
    }

    /// Looks them up among their own reports, given in the poll's order.
    #[inline]
    pub(crate) fn among_polled<T: Scalar>(
        &self,
        reports: &[T],
    ) -> Result<impl Fn(usize) -> T, Error> {
        check_count(self.len, reports.len())?;
        self.checked(move |agent| {
            at(
                reports,
                self.agents().iter().filter(|&&a| a < agent).count(),
            )
        })
    }

    #[inline]
    fn checked<T: Scalar, F: Fn(usize) -> T>(&self, report: F) -> Result<F, Error> {
        match self
            .agents()
            .iter()
            .find(|&&agent| !report(agent).is_finite())
        {
            Some(&agent) => Err(Error::NonFiniteReport { agent }),
            None => Ok(report),
        }
    }
}
