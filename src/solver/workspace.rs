//! Where a round keeps its numbers for each agent.

use heapless::Vec;

use super::{Agent, Costs, Problem, Side};
use crate::{Design, Scalar};

/// With this many for each agent, a workspace holds the long integers of 1024×8 in `f32`.
const LIMBS_AN_AGENT: usize = 4;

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
    limbs: Vec<[u32; LIMBS_AN_AGENT], N>,
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            lists: Lists::new(),
            limbs: Vec::new(),
        }
    }

    /// The lists, and so many limbs for long integers if it has them. Otherwise none.
    #[inline(always)]
    pub(crate) fn with_limbs(&mut self, count: usize) -> (&mut Lists<N, T>, &mut [u32]) {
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
    agents: Vec<Agent<T>, N>,
    scratch: Scratch<N, T>,
}

/// The lists that a round writes.
pub struct Scratch<const N: usize, T> {
    /// The side on which each agent outside the basis is counted.
    pub(crate) sides: Vec<Side, N>,
    /// Each agent's residual, as last measured.
    pub(crate) residuals: Vec<T, N>,
    /// The agents that take part in a ratio test.
    pub(crate) breakpoints: Vec<Breakpoint<T>, N>,
}

/// Where a move meets an agent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Breakpoint<T> {
    pub(crate) agent: u32,
    /// The agent's weight, signed by its side.
    pub(crate) force: T,
    /// How far the move is from the agent, and how fast it closes that. Both are weighted.
    pub(crate) gap: T,
    pub(crate) rate: T,
    /// `rate / gap`, so the nearest has the largest.
    pub(crate) key: T,
}

impl<const N: usize, T: Scalar> Lists<N, T> {
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self {
            agents: Vec::new(),
            scratch: Scratch {
                sides: Vec::new(),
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
        // None can fail: a design has at most N agents.
        let _ = self.agents.resize(count, Agent { report, weight });
        let _ = self.scratch.residuals.resize(count, T::ONE);
        let _ = self.scratch.sides.resize(count, Side::Above);
        &mut self.agents
    }

    #[inline(always)]
    pub(crate) fn open<'a, const D: usize>(
        &'a mut self,
        design: &'a Design<N, D, T>,
        costs: &'a Costs<T>,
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
