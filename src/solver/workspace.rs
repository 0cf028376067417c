//! Where a round keeps its numbers for each agent.

use heapless::Vec;

use super::problem::{Costs, Problem};
use crate::{Design, Scalar};

/// The memory that a [`Solver`](crate::Solver) needs for up to `N` agents: six numbers and an
/// index each.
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
    /// Six lists end to end. Only the agents in use are initialised, so time does not follow `N`.
    cells: Vec<[T; 6], N>,
    members: Vec<u32, N>,
}

/// The lists that a search writes, with one entry for each agent.
pub struct Scratch<'a, T> {
    /// The sign is the side of the fit on which the agent is counted. Where a residual is zero,
    /// either side is right, and the proof takes this one. The size is the pivots' own.
    pub(crate) sides: &'a mut [T],
    /// Left by whatever measured them last, for its next step.
    pub(crate) residuals: &'a mut [T],
    /// The weights and keys of a ratio test.
    pub(crate) rates: &'a mut [T],
    pub(crate) keys: &'a mut [T],
    /// The start's working set.
    pub(crate) members: &'a mut [u32],
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            cells: Vec::new(),
            members: Vec::new(),
        }
    }

    /// Makes room for a round, and returns its reports and weights to be filled in.
    #[inline]
    pub(crate) fn given(&mut self, agents: usize) -> (&mut [T], &mut [T]) {
        // Neither can fail: a design has at most N agents.
        let _ = self.cells.resize(agents, [T::ZERO; 6]);
        let _ = self.members.resize(agents, 0);
        let mut rest = self.cells.as_flattened_mut();
        (take(&mut rest, agents), take(&mut rest, agents))
    }

    #[inline]
    pub(crate) fn open<'a, const D: usize>(
        &'a mut self,
        design: &'a Design<N, D, T>,
        costs: Costs<T>,
    ) -> (Problem<'a, N, D, T>, Scratch<'a, T>) {
        let agents = self.cells.len();
        let mut rest = self.cells.as_flattened_mut();
        let problem = Problem {
            design,
            reports: take(&mut rest, agents),
            weights: take(&mut rest, agents),
            costs,
        };
        let scratch = Scratch {
            sides: take(&mut rest, agents),
            residuals: take(&mut rest, agents),
            rates: take(&mut rest, agents),
            keys: rest,
            members: &mut self.members,
        };
        (problem, scratch)
    }
}

#[inline(always)]
fn take<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    rest.split_off_mut(..count).unwrap_or_default()
}

impl<const N: usize, T: Scalar> Default for Workspace<N, T> {
    fn default() -> Self {
        Self::new()
    }
}
