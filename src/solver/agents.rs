//! What a search keeps for each agent, and the passes over it.
//!
//! Each pass is a function of separate slices, which tells the compiler that they do not overlap
//! and lets it use vector instructions. Each starts by comparing their lengths, which always agree,
//! so that its loop needs no bounds check.

use core::mem::MaybeUninit;

use crate::Design;
use crate::linalg::Scalar;
use crate::linalg::columns::Columns;
use crate::linalg::select::FEW;

/// The memory that a [`Solver`](crate::Solver) needs for up to `N` agents: five numbers and an index each.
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
    order: [MaybeUninit<u32>; N],
}

impl<const N: usize, T: Scalar> Workspace<N, T> {
    /// An empty workspace.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            cells: [const { [const { MaybeUninit::uninit() }; N] }; 5],
            order: [const { MaybeUninit::uninit() }; N],
        }
    }

    /// Copying is the safe way to initialise a slice. Any values serve, one for each agent.
    #[inline(always)]
    pub(crate) fn agents<const D: usize>(&mut self, design: &Design<N, D, T>) -> Agents<'_, T> {
        let mut rest = self.cells.as_flattened_mut();
        let mut next = || claim(&mut rest, design.weights());
        Agents {
            reports: next(),
            pulls: next(),
            gaps: next(),
            rates: next(),
            keys: next(),
            order: claim(&mut &mut self.order[..], design.tickets()),
        }
    }
}

/// Runs `work` with the agents' state on the stack.
#[inline(always)]
pub(crate) fn on_stack<const N: usize, const D: usize, T: Scalar, R>(
    design: &Design<N, D, T>,
    work: impl FnOnce(Agents<'_, T>) -> R,
) -> R {
    if N > FEW {
        return work(Workspace::new().agents(design));
    }
    // So few need no scratch for the selection, and filling all N beats a call to copy.
    let mut cells = [[T::ONE; N]; 5];
    let [reports, pulls, gaps, rates, keys] = &mut cells;
    let n = design.agents();
    work(Agents {
        reports: reports.get_mut(..n).unwrap_or_default(),
        pulls: pulls.get_mut(..n).unwrap_or_default(),
        gaps: gaps.get_mut(..n).unwrap_or_default(),
        rates: rates.get_mut(..n).unwrap_or_default(),
        keys: keys.get_mut(..n).unwrap_or_default(),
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

pub(crate) struct Agents<'a, T> {
    pub(super) reports: &'a mut [T],
    /// The weight, signed by the side of the fit that the agent is on. Zero for an agent in the
    /// basis, or silent. The sign is state: an agent at zero residual keeps the one it had.
    pub(super) pulls: &'a mut [T],
    /// `pull · residual`, the agent's share of the objective.
    pub(super) gaps: &'a mut [T],
    /// How fast the gap closes along the direction in hand.
    pub(super) rates: &'a mut [T],
    /// `rate / gap`, the reciprocal of the distance at which it closes.
    pub(super) keys: &'a mut [T],
    /// Scratch for the selection.
    pub(super) order: &'a mut [u32],
}

/// The residuals `unit · y − Xβ`, computed as they are needed.
#[derive(Clone, Copy)]
pub(super) struct Residuals<'a, const N: usize, const D: usize, T> {
    pub(super) x: &'a Columns<N, D, T>,
    pub(super) reports: &'a [T],
    pub(super) unit: T,
    pub(super) point: [T; D],
}

impl<const N: usize, const D: usize, T: Scalar> Residuals<'_, N, D, T> {
    /// Calls `visit` with each agent's residual, and its entries of `a` and `b`.
    #[inline(always)]
    pub(super) fn for_each(
        self,
        a: &mut [T],
        b: &mut [T],
        mut visit: impl FnMut(T, &mut T, &mut T),
    ) {
        let (reports, unit, point) = (self.reports, self.unit, self.point);
        let n = reports.len();
        if n <= N && a.len() == n && b.len() == n {
            for i in 0..n {
                visit(
                    reports[i] * unit - self.x.row_dot(i, &point),
                    &mut a[i],
                    &mut b[i],
                );
            }
        }
    }
}

/// Puts every agent on the side where its residual is.
#[inline(never)]
pub(super) fn take_sides<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    pulls: &mut [T],
    gaps: &mut [T],
) {
    residuals.for_each(pulls, gaps, |residual, pull, gap| {
        *pull = pull.copysign(residual);
        *gap = *pull * residual;
    });
}

/// Recomputes the gaps, and says whether any is negative: an agent on the wrong side.
#[inline(never)]
pub(super) fn measure<const N: usize, const D: usize, T: Scalar>(
    residuals: Residuals<'_, N, D, T>,
    pulls: &mut [T],
    gaps: &mut [T],
) -> bool {
    let mut crossed = false;
    residuals.for_each(pulls, gaps, |residual, pull, gap| {
        // Adding zero turns −0 into +0, whose key has the sign of the rate.
        *gap = *pull * residual + T::ZERO;
        crossed |= *gap < T::ZERO;
    });
    crossed
}

/// Fills in the rates and keys for a move along `direction`.
#[inline(never)]
pub(super) fn aim<const N: usize, const D: usize, T: Scalar>(
    x: &Columns<N, D, T>,
    direction: [T; D],
    pulls: &[T],
    gaps: &[T],
    rates: &mut [T],
    keys: &mut [T],
) {
    let n = pulls.len();
    if n <= N && gaps.len() == n && rates.len() == n && keys.len() == n {
        for i in 0..n {
            rates[i] = pulls[i] * x.row_dot(i, &direction);
            keys[i] = rates[i] / gaps[i];
        }
    }
}

/// Moves `distance` along the direction last aimed at.
pub(super) fn advance<T: Scalar>(gaps: &mut [T], rates: &[T], distance: T) {
    for (gap, &rate) in gaps.iter_mut().zip(rates) {
        *gap = (*gap - distance * rate).abs();
    }
}

/// A positive gap, far below the rounding of any report, that differs from one `seed` to the next.
///
/// Quantised reports put many agents at a gap of exactly zero, where steps have no length and
/// could cycle. With these gaps instead, each step strictly lowers the objective of a problem
/// that no arithmetic can tell from the true one.
pub(super) fn sliver<T: Scalar>(seed: usize) -> T {
    let mut hash = (seed as u32).wrapping_add(1).wrapping_mul(0x9e37_79b9);
    hash = (hash ^ (hash >> 15)).wrapping_mul(0x85eb_ca6b);
    T::from_u32(hash >> 8 | 1) * (T::TINY * T::TINY * T::from(1.0 / 4_294_967_296.0))
}

/// Opens every closed gap by a [`sliver`].
#[inline(never)]
pub(super) fn separate<T: Scalar>(gaps: &mut [T]) {
    for (i, gap) in gaps.iter_mut().enumerate() {
        *gap = gap.larger(sliver(i));
    }
}
