//! Where a round keeps its numbers for each agent.

use heapless::Vec;

use super::problem::{Agent, Costs, Problem};
use crate::linalg::select::Breakpoint;
use crate::{Design, Scalar};

/// The memory that a [`Solver`](crate::Solver) needs for up to `N` agents: eight words
/// each.
///
/// [`LeverageL1::fit`](crate::LeverageL1::fit) puts one on the stack. Where that is too much, keep
/// one in a `static`, which takes no flash. One workspace serves any mechanisms in turn.
///
/// ```
/// use std::sync::Mutex; // In firmware: a `ConstStaticCell`, or a resource of your executor.
/// use truthfit::{Design, LeverageL1, Workspace};
///
/// static WORKSPACE: Mutex<Workspace<3>> = Mutex::new(Workspace::new());
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let mechanism = LeverageL1::new(&design);
/// let fit = mechanism.solver(&mut WORKSPACE.lock().unwrap()).fit(&[1.0, 5.0, 2.0])?;
/// assert_eq!(fit.coefficients(), &[2.0]);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub struct Workspace<const N: usize, T = f32> {
    /// Only the agents in use are initialised, so that time does not follow `N`.
    agents: Vec<Agent<T>, N>,
    scratch: Scratch<N, T>,
}

/// The lists that a search writes.
pub struct Scratch<const N: usize, T> {
    /// Each agent's residual, as last measured. Its sign is the side of the fit on which the agent
    /// is counted. A residual of zero can be on either side, and a perturbation stands in for it.
    pub(crate) residuals: Vec<T, N>,
    /// The agents that take part in a ratio test.
    pub(crate) breakpoints: Vec<Breakpoint<T>, N>,
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            agents: Vec::new(),
            scratch: Scratch {
                residuals: Vec::new(),
                breakpoints: Vec::new(),
            },
        }
    }

    /// Makes room for a round, and returns what its agents give, to be filled in.
    #[inline(always)]
    pub(crate) fn agents(&mut self, count: usize) -> &mut [Agent<T>] {
        // Ones, since zeros would become a call that is slow on a Cortex-M.
        let (report, weight) = (T::ONE, T::ONE);
        // Neither can fail: a design has at most N agents.
        let _ = self.agents.resize(count, Agent { report, weight });
        let _ = self.scratch.residuals.resize(count, T::ONE);
        &mut self.agents
    }

    #[inline(always)]
    pub(crate) fn open<'a, const D: usize>(
        &'a mut self,
        design: &'a Design<N, D, T>,
        costs: Costs<T>,
    ) -> (Problem<'a, N, D, T>, &'a mut Scratch<N, T>) {
        let agents = &self.agents;
        (
            Problem {
                design,
                agents,
                costs,
            },
            &mut self.scratch,
        )
    }
}

impl<const N: usize, T: Scalar> Default for Workspace<N, T> {
    fn default() -> Self {
        Self::new()
    }
}
