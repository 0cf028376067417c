//! Every tolerance of the exact core.

use crate::Scalar;
use crate::linalg::vector::scatter;

/// A residual within this share of its terms, `|y| + |x|·|β|`, is zero.
///
/// A proof is then exact for reports that differ from the true ones by that share. It is about
/// `ε^1.5`, so an answer can magnify it a thousand times and stay within `ε`, while a residual that
/// is truly zero passes with ten bits to spare.
#[inline(always)]
pub(crate) fn residual<T: Scalar>() -> T {
    T::from(2.0) * T::ROOT_EPSILON * T::EPSILON
}

/// What stands in for a residual of zero: at random, and far under the least that is not zero.
#[inline]
pub(crate) fn perturbation<T: Scalar>(seed: usize) -> T {
    scatter::<T>(seed) * (T::FLOOR * T::from(1.0 / 16384.0))
}

/// Whether a stored residual is a perturbation, and so stands for zero.
#[inline(always)]
pub(crate) fn is_perturbation<T: Scalar>(residual: T) -> bool {
    residual.abs() <= T::FLOOR
}

/// The relative error of elimination in double words, growth included. Rows that are dependent to
/// this are dependent.
#[inline(always)]
pub(crate) fn elimination<T: Scalar>() -> T {
    T::from(256.0) * T::EPSILON * T::EPSILON
}

/// The relative rounding of a number that was typed in decimals, or computed in a step or two.
#[inline(always)]
pub(crate) fn storage<T: Scalar>() -> T {
    T::from(2.0) * T::EPSILON
}

/// What a design's own rounding calls for. No report plays any part.
#[derive(Clone, Copy)]
pub(crate) struct Bands<T> {
    /// The slope along an edge is a signed sum `Σ uᵢ·(xᵢ·edge)`. One within this share of
    /// `Σ |uᵢ·(xᵢ·edge)|` is a tie: changing each weight by that share would level it.
    pub(crate) tie: T,
    /// On a tie's face, rows that are dependent to this share are dependent.
    pub(crate) face: T,
}

impl<T: Scalar> Bands<T> {
    /// The weights are rounded, which takes `4ε`. Storage moves a row of `Q` by up to `ε/2` times
    /// the `condition`, so a grid typed as 20.1, 20.2, 20.3 needs more to keep its ties, but gets
    /// `48ε` at most. Past a condition of 512 its spacing is lost, and it is solved as stored.
    /// Scattered features have no such ties to keep, and a wide band would only level real slopes.
    pub(crate) fn new(condition: T, is_rounded_grid: bool) -> Self {
        let survives = condition <= T::from(512.0);
        // In `f64` a real slope is all but never that small.
        let most = if is_rounded_grid || T::MARGIN > T::ONE {
            44.0
        } else {
            4.0
        };
        let typing = T::only_if(survives, (T::from(0.5) * condition).smaller(T::from(most)));
        Self {
            tie: (T::from(4.0) + typing) * T::EPSILON,
            face: if survives { storage() } else { elimination() },
        }
    }
}

/// A tie lets an agent's multiplier jump to its limit, which leaves that much force unbalanced. In
/// a basis with two nearly equal rows, the share above would allow a jump of any size. So the force,
/// in the coordinates of `Q`, must also be within this many tie shares of the weights' length.
pub(crate) const MOST_IMBALANCE: f32 = 64.0;
