//! A weighted ℓ1 rule, as a view of the parts that define it.

use super::{Round, Weights};
use crate::linalg::basis::Row;
use crate::linalg::sums::Total;
use crate::linalg::vector::{abs_sum, at, dot, scaled};
use crate::linalg::wide;
use crate::report::{Report, Sealed, check_count};
use crate::set::hull::Span;
use crate::solver::{Costs, Lists, Problem, Region, Wall};
use crate::{AllowedSet, Design, Error, Fit, Scalar};

pub(crate) struct Rule<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> {
    pub(crate) design: &'a Design<N, D, T>,
    /// The set and what was prepared from it, or `None` for all coefficients.
    pub(crate) within: Option<(&'a S, &'a S::Region<N>)>,
    pub(crate) weights: Weights<'a, T>,
    pub(crate) costs: Costs<T>,
    pub(crate) reference: &'a [T; D],
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Clone
    for Rule<'_, N, D, T, S>
{
    fn clone(&self) -> Self {
        *self
    }
}

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Copy for Rule<'_, N, D, T, S> {}

/// The agents who are silent in a round.
#[derive(Default)]
pub(super) struct Silence<T> {
    pub(super) count: usize,
    leverage: T,
    /// Whether one of them had a weight in the last round.
    pub(super) has_grown: bool,
}

impl<T: Scalar> Silence<T> {
    /// Agents who alone determine a direction hold a leverage of at least one between them.
    #[inline(always)]
    pub(super) fn may_leave_undetermined(&self) -> bool {
        self.leverage > T::from(0.9)
    }
}

/// `256·(D + 1)·⌈log₂(n + 1)⌉` steps for each search. Rounds take a few for each coefficient.
#[inline]
pub(crate) fn default_budget<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>>(
    agents: usize,
) -> u32 {
    let digits = usize::BITS - agents.leading_zeros();
    (D as u32 + 1)
        .saturating_mul(256 * digits)
        .saturating_mul(S::Region::<N>::SEARCHES)
}

pub(crate) fn checked_quantile<T: Scalar>(quantile: T) -> Result<Costs<T>, Error> {
    let valid = quantile > T::ZERO && quantile < T::ONE;
    valid
        .then(|| Costs::at_quantile(quantile))
        .ok_or(Error::InvalidQuantile)
}

pub(crate) fn checked_reference<const D: usize, T: Scalar>(
    reference: &[T; D],
) -> Result<[T; D], Error> {
    match reference.iter().position(|value| !value.is_finite()) {
        Some(column) => Err(Error::NonFiniteReference { column }),
        None => Ok(*reference),
    }
}

impl<'a, const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Rule<'a, N, D, T, S> {
    /// A cold round on the stack.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn fit(&self, reports: &[impl Report<T>], budget: u32) -> Result<Fit<D, T>, Error> {
        let mut lists = Lists::new();
        let mut round = Round::on_stack();
        round.start(self, &mut lists, reports, Sealed::value, false)?;
        round.finish(self, &mut lists, &mut [], budget)
    }

    #[inline]
    pub(super) fn equalities(&self) -> &'a [Wall<D, T>] {
        let hull = self.within.and_then(|(_, region)| region.hull());
        hull.map_or(&[], |hull| hull.equalities())
    }

    #[inline]
    fn hull_weights(&self) -> Option<&'a [T]> {
        self.within?.1.hull()?.weights()
    }

    pub(crate) fn dimension(&self) -> usize {
        D.saturating_sub(self.equalities().len())
    }

    pub(crate) fn leverage(&self) -> &'a [T] {
        let hull = self
            .within
            .and_then(|(_, region)| region.hull()?.leverage());
        hull.unwrap_or(self.design.leverage())
    }

    /// `1 + c²·‖w‖²·κ²`, with `c = max √τᵢ / wᵢ` and `κ` the larger cost over the smaller.
    pub(crate) fn ratio(&self) -> T {
        let spread = match self.weights {
            Weights::Given(weights) => {
                let (mut squares, mut most) = (Total::default(), T::ZERO);
                for (&weight, &leverage) in weights.iter().zip(self.leverage()) {
                    squares.add(weight * weight);
                    most = (leverage / weight / weight).larger(most);
                }
                most * squares.sum
            }
            _ => T::from_u32(self.dimension() as u32),
        };
        let (above, below) = (self.costs.above(), self.costs.below());
        let skew = above.larger(below) / above.smaller(below);
        if spread > T::ZERO {
            T::ONE + spread * skew * skew
        } else {
            T::ONE
        }
    }

    /// An agent's weight, if it reports. One that no allowed move affects has none.
    #[inline(always)]
    pub(super) fn weight(&self, agent: usize) -> T {
        let given = match (self.weights, self.hull_weights()) {
            (Weights::Leverage, None) => return at(self.design.weights(), agent),
            (Weights::Leverage, Some(weights)) => return at(weights, agent),
            (Weights::Even, _) => self.design.even_weight,
            (Weights::Given(weights), _) => at(weights, agent),
        };
        T::only_if(at(self.leverage(), agent) > T::ZERO, given)
    }

    /// Each agent's weight. Equal ones are shown as one.
    pub(crate) fn weights(self) -> impl Iterator<Item = T> {
        let unit = match self.weights {
            Weights::Even => self.design.even_weight,
            _ => T::ONE,
        };
        (0..self.design.agents()).map(move |agent| self.weight(agent) / unit)
    }

    /// Copies a round's reports and weights into the lists.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn load<R: Copy>(
        &self,
        lists: &mut Lists<N, T>,
        reports: &[R],
        value: impl Fn(R) -> Option<T>,
    ) -> Result<Silence<T>, Error> {
        check_count(self.design.agents(), reports.len())?;
        let (mut exponents, mut silence) = (0, Silence::default());
        let ((stored, weights), design) = (lists.agents(reports.len()), self.design);
        let given = reports.iter().zip(design.weights());
        for ((stored, weight), (&report, &own)) in
            stored.iter_mut().zip(weights.iter_mut()).zip(given)
        {
            (*stored, *weight) = match value(report) {
                Some(report) => (report, own),
                None => {
                    silence.count += 1;
                    silence.leverage += own * own;
                    silence.has_grown |= *weight > T::ZERO;
                    (T::ZERO, T::ZERO)
                }
            };
            // Zero times a finite number has no exponent.
            exponents |= (*stored * T::ZERO).high_bits();
        }
        if !matches!(self.weights, Weights::Leverage) || self.hull_weights().is_some() {
            for (agent, weight) in weights.iter_mut().enumerate() {
                *weight = T::only_if(*weight > T::ZERO, self.weight(agent));
            }
        }
        let is_bad = |&report: &R| value(report).is_some_and(|report| !report.is_finite());
        if exponents << 1 != 0
            && let Some(agent) = reports.iter().position(is_bad)
        {
            return Err(Error::NonFiniteReport { agent });
        }
        Ok(silence)
    }

    /// Gaussian elimination with partial pivoting, on the rows of those who reported.
    #[inline(never)]
    pub(super) fn check_determined(&self, problem: &Problem<'_, N, D, T>) -> Result<(), Error> {
        let (mut span, mut rank, mut failed) = (Span::of(self.equalities()), 0, 0);
        loop {
            let Some(direction) = span.free_directions().nth(failed).map(wide::rounded) else {
                break;
            };
            let direction = scaled(&direction, abs_sum(&direction).normalizer());
            let (mut best, mut largest) = (None, T::ZERO);
            for (agent, (row, &weight)) in self.design.x().iter().zip(problem.weights).enumerate() {
                // A small row counts as much as a large one.
                let (rate, size) = (dot(row, &direction).abs(), at(self.design.weights(), agent));
                if weight > T::ZERO && rate > largest * size {
                    (best, largest) = (Some(agent), rate / size);
                }
            }
            if best.is_some_and(|agent| {
                span.insert(&Row::new(agent, *self.design.x_row(agent), T::ZERO))
            }) {
                (rank, failed) = (rank + 1, 0);
            } else {
                failed += 1;
            }
        }
        match self.dimension() {
            dimension if rank < dimension => Err(Error::Undetermined { rank, dimension }),
            _ => Ok(()),
        }
    }
}
