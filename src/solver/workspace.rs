//! Where a search keeps its agents: in the caller's memory, or on the stack.

use core::mem::MaybeUninit;

use super::agents::{Agents, Reports};
use crate::linalg::select::FEW;
use crate::{Design, Report, Scalar};

/// The memory that a [`Solver`](crate::Solver) needs for up to `N` agents: five numbers and two
/// indices each.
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
    /// Left uninitialised beyond the agents in use, so that time does not follow `N`.
    cells: [[MaybeUninit<T>; N]; 5],
    indices: [[MaybeUninit<u32>; N]; 2],
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            cells: [const { [const { MaybeUninit::uninit() }; N] }; 5],
            indices: [const { [const { MaybeUninit::uninit() }; N] }; 2],
        }
    }

    /// Copying is the safe way to initialise a slice. Any values serve, one for each agent.
    #[inline(always)]
    pub(crate) fn agents<'a, const D: usize>(
        &'a mut self,
        design: &Design<N, D, T>,
        lent: Option<&'a [T]>,
    ) -> Agents<'a, T> {
        let mut rest = self.cells.as_flattened_mut();
        let mut next = || claim(&mut rest, design.weights());
        let mut indices = self.indices.as_flattened_mut();
        Agents {
            reports: match lent {
                Some(reports) => Reports::Lent(reports),
                None => Reports::Copied(next()),
            },
            pulls: next(),
            gaps: next(),
            rates: next(),
            keys: next(),
            near: claim(&mut indices, design.tickets()),
            order: claim(&mut indices, design.tickets()),
        }
    }
}

/// Runs `work` with the state for one round of these `reports` on the stack.
#[inline(always)]
pub(crate) fn on_stack<const N: usize, const D: usize, T: Scalar, R: Report<T>, Out>(
    design: &Design<N, D, T>,
    reports: &[R],
    work: impl FnOnce(Agents<'_, T>) -> Out,
) -> Out {
    if N > FEW {
        return work(Workspace::new().agents(design, R::plain(reports)));
    }
    // So few need no indices, and filling all N beats a call to copy.
    let mut pulls = [T::ONE; N];
    let mut gaps = [T::ONE; N];
    let mut rates = [T::ONE; N];
    let mut keys = [T::ONE; N];
    let mut copy;
    let n = design.agents();
    work(Agents {
        reports: match R::plain(reports) {
            Some(reports) => Reports::Lent(reports),
            None => {
                copy = [T::ONE; N];
                Reports::Copied(copy.get_mut(..n).unwrap_or_default())
            }
        },
        pulls: pulls.get_mut(..n).unwrap_or_default(),
        gaps: gaps.get_mut(..n).unwrap_or_default(),
        rates: rates.get_mut(..n).unwrap_or_default(),
        keys: keys.get_mut(..n).unwrap_or_default(),
        near: &mut [],
        order: &mut [],
    })
}

/// Splits a copy of `values` off the front of `room`.
///
/// As the copy's only caller it absorbs the copy's check of lengths, even at `opt-level = "z"`.
#[inline(never)]
fn claim<'a, U: Copy>(room: &mut &'a mut [MaybeUninit<U>], values: &[U]) -> &'a mut [U] {
    match room.split_off_mut(..values.len()) {
        Some(cells) if cells.len() == values.len() => cells.write_copy_of_slice(values),
        _ => &mut [],
    }
}

impl<const N: usize, T: Scalar> Default for Workspace<N, T> {
    fn default() -> Self {
        Self::new()
    }
}
