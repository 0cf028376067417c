use super::Solver;
use crate::l1::{Rule, Weights, checked_reference, default_budget};
use crate::solver::{Costs, Lists};
use crate::{Design, Error, Fit, Scalar, Unconstrained, Workspace};

/// The ℓ1 rule of Dekel, Fischer and Procaccia, as a baseline: every agent has the same weight.
///
/// It is as truthful as [`LeverageL1`](crate::LeverageL1), and has the same tie-break, but its
/// squared error can be worse than the optimum by a factor that grows with the number of agents.
///
/// ```
/// use truthfit::{Design, UnweightedL1};
///
/// let design = Design::<4, 1>::new(&[[1.0], [1.0], [1.0], [2.0]])?;
/// let mechanism = UnweightedL1::new(&design);
/// assert_eq!(mechanism.fit(&[1.0, 1.0, 1.0, 8.0])?.coefficients(), &[1.0]);
/// assert_eq!(mechanism.ratio(), 4.0);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct UnweightedL1<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    reference: [T; D],
}

impl<'a, const N: usize, const D: usize, T: Scalar> UnweightedL1<'a, N, D, T> {
    /// The rule over all coefficients.
    pub fn new(design: &'a Design<N, D, T>) -> Self {
        let reference = [T::ZERO; D];
        Self { design, reference }
    }

    /// As [`LeverageL1::with_reference`](crate::LeverageL1::with_reference).
    ///
    /// # Errors
    /// [`Error::NonFiniteReference`].
    pub fn with_reference(self, reference: &[T; D]) -> Result<Self, Error> {
        let reference = checked_reference(reference)?;
        Ok(Self { reference, ..self })
    }

    /// Fits one report from each agent.
    ///
    /// # Errors
    /// Those of [`LeverageL1::fit`](crate::LeverageL1::fit).
    pub fn fit(&self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget())
    }

    /// Fits a round in which the agents given as `None` are silent.
    ///
    /// # Errors
    /// Those of [`LeverageL1::fit_present`](crate::LeverageL1::fit_present).
    pub fn fit_present(&self, reports: &[Option<T>]) -> Result<Fit<D, T>, Error> {
        self.rule().fit(reports, self.budget())
    }

    /// A solver in the caller's memory, for warm starts, budgets and fits spread over ticks.
    #[inline]
    pub fn solver<'s>(&'s self, workspace: &'s mut Workspace<N, T>) -> Solver<'s, N, D, T> {
        Solver::new(self.rule(), workspace, self.budget())
    }

    /// The proven bound on squared error over its optimum: the number of agents.
    pub fn ratio(&self) -> T {
        T::from_u32(self.design.agents() as u32)
    }

    /// One for each agent, or zero if its row is zero.
    pub fn weights(&self) -> impl Iterator<Item = T> {
        self.rule().weights()
    }

    /// As [`LeverageL1::sway`](crate::LeverageL1::sway).
    ///
    /// # Errors
    /// Those of that method.
    pub fn sway(&self, agent: usize) -> Result<T, Error> {
        self.rule().sway(&mut Lists::new(), &mut [], &[], agent)
    }

    /// As [`LeverageL1::tolerated_faults`](crate::LeverageL1::tolerated_faults).
    ///
    /// # Errors
    /// Those of that method.
    pub fn tolerated_faults(&self) -> Result<usize, Error> {
        self.rule()
            .tolerated_faults(&mut Lists::new(), &mut [], &[])
    }

    #[inline]
    fn rule(&self) -> Rule<'_, N, D, T, Unconstrained> {
        Rule {
            design: self.design,
            within: Some((&Unconstrained, &Unconstrained)),
            weights: Weights::Even,
            costs: Costs::median(),
            reference: &self.reference,
        }
    }

    fn budget(&self) -> u32 {
        default_budget::<N, D, T, Unconstrained>(self.design.agents())
    }
}
