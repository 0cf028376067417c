//! Where the agents' weights come from.

use heapless::Vec;

use crate::linalg::binary::{exponent, shifted};
use crate::linalg::sums::Total;
use crate::linalg::vector::max_abs;
use crate::{Design, Error, Scalar};

#[derive(Clone, Copy)]
pub(crate) enum Weights<'a, T> {
    /// `√τ`, over the allowed directions.
    Leverage,
    Even,
    /// From [`normalize`].
    Given(&'a [T]),
}

/// Stores the caller's weights, scaled by a power of two to at most the length of the design's own.
/// One under the floor, as a share of the largest, is raised to it. After an error, `stored` is as
/// it was.
pub(crate) fn normalize<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    weights: &[T],
    stored: &mut Vec<T, N>,
) -> Result<(), Error> {
    let (expected, found) = (design.agents(), weights.len());
    if expected != found {
        return Err(Error::WeightCount { expected, found });
    }
    for (agent, &weight) in weights.iter().enumerate() {
        if weight == T::ZERO {
            return Err(Error::ZeroWeight { agent });
        } else if !(weight > T::ZERO && weight.is_finite()) {
            return Err(Error::InvalidWeight { agent });
        }
    }
    let (largest, mut squares) = (max_abs(weights), Total::default());
    let near_one = |weight| shifted(weight, -exponent(largest));
    for &weight in weights {
        squares.add(near_one(weight) * near_one(weight));
    }
    let factor = T::ONE / (design.weight_norm / squares.sum.sqrt()).normalizer();
    stored.clear();
    for &weight in weights {
        // There is room: a design has at most N agents.
        let _ = stored.push(near_one(weight).larger(T::FLOOR * near_one(largest)) * factor);
    }
    Ok(())
}
