//! The tolerances of set-up, which judges rank and cleans sets. No answer is decided by them once
//! reports have arrived.

use super::Scalar;

/// A residual within this share of its terms, `|y| + |x|·|β|`, is zero.
///
/// It is about `ε^1.5`, so a point can magnify it a thousand times and stay within `ε`, while a
/// residual that is truly zero passes with ten bits to spare.
#[inline(always)]
pub(crate) fn residual<T: Scalar>() -> T {
    T::from(2.0) * T::ROOT_EPSILON * T::EPSILON
}

/// The relative error of elimination in double words, growth included.
#[inline(always)]
pub(crate) fn elimination<T: Scalar>() -> T {
    T::from(256.0) * T::EPSILON * T::EPSILON
}

/// The relative rounding of a number that was typed in decimals, or computed in a step or two.
#[inline(always)]
pub(crate) fn storage<T: Scalar>() -> T {
    T::from(2.0) * T::EPSILON
}
