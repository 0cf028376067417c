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
    /// From [`GivenWeights`].
    Given(&'a [T]),
}

/// The caller's weights, scaled by a power of two to at most the length of the design's own. One
/// under the floor, as a share of the largest, is raised to it.
#[derive(Clone)]
pub(crate) struct GivenWeights<const N: usize, T> {
    /// None, or one for each agent. No push can fail: a design has at most `N`.
    scaled: Vec<T, N>,
    /// The exponent of the largest, as it was given.
    top: i32,
}

impl<const N: usize, T: Scalar> GivenWeights<N, T> {
    pub(crate) const fn new() -> Self {
        Self {
            scaled: Vec::new(),
            top: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> Option<Weights<'_, T>> {
        (!self.scaled.is_empty()).then_some(Weights::Given(&self.scaled))
    }

    pub(crate) fn clear(&mut self) {
        self.scaled.clear();
    }

    /// After an error they are as they were.
    pub(crate) fn set<const D: usize>(
        &mut self,
        design: &Design<N, D, T>,
        weights: &[T],
    ) -> Result<(), Error> {
        let (expected, found) = (design.agents(), weights.len());
        if expected != found {
            return Err(Error::WeightCount { expected, found });
        }
        for (agent, &weight) in weights.iter().enumerate() {
            check_weight(agent, weight)?;
        }
        self.top = exponent(max_abs(weights));
        self.scaled.clear();
        for &weight in weights {
            let _ = self.scaled.push(shifted(weight, -self.top));
        }
        self.normalize(design);
        Ok(())
    }

    /// Adds a checked weight, as if it had been given with the others.
    pub(crate) fn push<const D: usize>(&mut self, design: &Design<N, D, T>, weight: T) {
        let top = self.top.max(exponent(weight));
        let power = self.top - top - exponent(max_abs(&self.scaled));
        for other in &mut self.scaled {
            *other = shifted(*other, power);
        }
        let _ = self.scaled.push(shifted(weight, -top));
        self.top = top;
        self.normalize(design);
    }

    /// The largest is in `[1, 2)` beforehand.
    fn normalize<const D: usize>(&mut self, design: &Design<N, D, T>) {
        let (floor, mut squares) = (T::FLOOR * max_abs(&self.scaled), Total::default());
        for &weight in &self.scaled {
            squares.add(weight * weight);
        }
        let factor = T::ONE / (design.weight_norm / squares.sum.sqrt()).normalizer();
        for weight in &mut self.scaled {
            *weight = weight.larger(floor) * factor;
        }
    }
}

pub(crate) fn check_weight<T: Scalar>(agent: usize, weight: T) -> Result<(), Error> {
    if weight == T::ZERO {
        Err(Error::ZeroWeight { agent })
    } else if weight > T::ZERO && weight.is_finite() {
        Ok(())
    } else {
        Err(Error::InvalidWeight { agent })
    }
}
