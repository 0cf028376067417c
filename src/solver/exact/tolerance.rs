//! Every tolerance of the exact core.

use crate::{Design, Scalar};

/// A residual within this share of its terms, `|y| + |x|·|β|`, is zero.
///
/// A proof is then exact for reports that differ from the true ones by that share. It is about
/// `ε^1.5`, so an answer can magnify it a thousand times and stay within `ε`, while a residual that
/// is truly zero passes with ten bits to spare.
#[inline(always)]
pub(crate) fn residual<T: Scalar>() -> T {
    T::from(2.0) * T::ROOT_EPSILON * T::EPSILON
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

/// Whether a grid such as 0.1, 0.2, 0.3 can still be told from its rounding. Storage moves a row of
/// `Q` by up to `ε/2` times the condition, so past this it is lost, and is solved as stored.
#[inline]
fn keeps_typed_ties<const N: usize, const D: usize, T: Scalar>(design: &Design<N, D, T>) -> bool {
    design.condition <= T::from(512.0)
}

/// The slope along an edge is a signed sum `Σ uᵢ·(xᵢ·edge)`. One within this share of
/// `Σ |uᵢ·(xᵢ·edge)|` is a tie: changing each weight by that share would level it.
///
/// The weights are rounded, which takes `4ε`. The rounding of typed features takes more, but never
/// more than `48ε`, whatever the condition. No report plays any part.
#[inline]
pub(crate) fn tie<const N: usize, const D: usize, T: Scalar>(design: &Design<N, D, T>) -> T {
    let typing = if keeps_typed_ties(design) {
        T::from(0.5) * design.condition
    } else {
        T::ZERO
    };
    (T::from(4.0) + typing).smaller(T::from(48.0)) * T::EPSILON
}

/// A tie lets an agent's multiplier jump to its limit, which leaves that much force unbalanced. In
/// a basis with two nearly equal rows, the share above would allow a jump of any size. So the force,
/// in the coordinates of `Q`, must also be within this many tie shares of the weights' length.
pub(crate) const MOST_IMBALANCE: f32 = 64.0;

/// On a tie's face, rows that are dependent to this share are dependent.
#[inline]
pub(crate) fn face<const N: usize, const D: usize, T: Scalar>(design: &Design<N, D, T>) -> T {
    if keeps_typed_ties(design) {
        storage()
    } else {
        elimination()
    }
}
