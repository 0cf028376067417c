//! Where a round keeps its numbers for each agent.

use super::{Costs, Problem, Side};
use crate::linalg::Limb;
use crate::linalg::list::List;
use crate::{Design, Scalar};

/// With this many for each agent, a workspace holds the long integers of 1024×8 in `f32`.
const LIMBS_AN_AGENT: usize = 16 / size_of::<Limb>();

/// The memory that a [`Solver`](crate::Solver) needs for up to `N` agents: about twelve words
/// each.
///
/// [`LeverageL1::fit`](crate::LeverageL1::fit) works on the stack. Where that is too much, keep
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
    pub(crate) lists: Lists<N, T>,
    limbs: List<[Limb; LIMBS_AN_AGENT], N>,
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            lists: Lists::new(),
            limbs: List::new(),
        }
    }

    /// The lists, and so many limbs for long integers if it has them. Otherwise none.
    #[inline(always)]
    pub(crate) fn with_limbs(&mut self, count: usize) -> (&mut Lists<N, T>, &mut [Limb]) {
        let blocks = count.div_ceil(LIMBS_AN_AGENT);
        let limbs = match self.limbs.resize(blocks, [0; LIMBS_AN_AGENT]) {
            Ok(()) => self.limbs.as_flattened_mut(),
            Err(_) => &mut [],
        };
        (&mut self.lists, limbs)
    }
}

impl<const N: usize, T: Scalar> Default for Workspace<N, T> {
    fn default() -> Self {
        Self::new()
    }
}

/// Only the entries in use are initialised, so that time does not follow `N`.
pub(crate) struct Lists<const N: usize, T> {
    reports: List<T, N>,
    weights: List<T, N>,
    scratch: Scratch<N>,
}

/// The lists that a round writes.
pub struct Scratch<const N: usize> {
    /// The side on which each agent is counted. The search keeps it only for those with no
    /// residual.
    pub(crate) sides: List<Side, N>,
    /// Each agent's residual, as last measured, in the search's unit.
    pub(crate) residuals: List<f32, N>,
    /// The agents that take part in a ratio test.
    pub(crate) breakpoints: List<Breakpoint, N>,
}

/// Where a move meets an agent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Breakpoint {
    pub(crate) agent: u32,
    /// The agent's weight, signed by its side.
    pub(crate) force: f32,
    /// How far the move is from the agent, and how fast it closes that. Both are weighted.
    pub(crate) gap: f32,
    pub(crate) rate: f32,
    /// `rate / gap`, so the nearest has the largest.
    pub(crate) key: f32,
}

impl<const N: usize, T: Scalar> Lists<N, T> {
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self {
            reports: List::new(),
            weights: List::new(),
            scratch: Scratch {
                sides: List::new(),
                residuals: List::new(),
                breakpoints: List::new(),
            },
        }
    }

    /// Makes room for a round, and returns its reports and weights, to be filled in.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn agents(&mut self, count: usize) -> (&mut [T], &mut [T]) {
        if self.weights.len() != count {
            // None can fail: a design has at most N agents. Zeros would become a call that is slow
            // on a Cortex-M.
            let _ = self.reports.resize(count, T::ONE);
            let _ = self.weights.resize(count, T::ONE);
            let _ = self.scratch.residuals.resize(count, 1.0);
            let _ = self.scratch.sides.resize(count, Side::Above);
        }
        (&mut self.reports, &mut self.weights)
    }

    #[inline(always)]
    pub(crate) fn open<'a, const D: usize>(
        &'a mut self,
        design: &'a Design<N, D, T>,
        costs: &'a Costs<T>,
        reference: &'a [T; D],
    ) -> (Problem<'a, N, D, T>, &'a mut Scratch<N>) {
        let (reports, weights) = (&self.reports, &self.weights);
        (
            Problem {
                design,
                reports,
                weights,
                costs,
                reference,
            },
            &mut self.scratch,
        )
    }
}
