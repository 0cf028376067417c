//! What a unit of residual costs on each side of the fit.

use super::Side;
use crate::Scalar;

/// A quantile that is typed with three decimals, or as a simple fraction, is read as meant.
const MOST_DENOMINATOR: u32 = 1000;

/// At the quantile `q`, a report above the fit costs `2q` and one below it `2(1 − q)`.
#[derive(Clone, Copy)]
pub struct Costs<T> {
    /// `2q` and `−2(1 − q)`, each rounded once.
    multipliers: [T; 2],
    /// `q = numerator / denominator`, exactly.
    pub(crate) numerator: T,
    pub(crate) denominator: T,
}

impl<T: Scalar> Costs<T> {
    #[inline(always)]
    pub(crate) fn median() -> Self {
        Self::fraction(T::ONE, T::from(2.0))
    }

    /// Takes the simplest fraction that rounds to the quantile, or else the quantile as stored.
    pub(crate) fn at_quantile(quantile: T) -> Self {
        for denominator in 2..MOST_DENOMINATOR + 1 {
            let denominator = T::from_u32(denominator);
            let numerator = T::from_u32((quantile * denominator + T::from(0.5)).to_u32());
            if numerator / denominator == quantile {
                return Self::fraction(numerator, denominator);
            }
        }
        Self::fraction(quantile, T::ONE)
    }

    #[inline(always)]
    fn fraction(numerator: T, denominator: T) -> Self {
        let twice = |part: T| (part + part) / denominator;
        Self {
            multipliers: [twice(numerator), twice(numerator - denominator)],
            numerator,
            denominator,
        }
    }

    #[inline(always)]
    pub(crate) fn above(&self) -> T {
        self.on(Side::Above)
    }

    #[inline(always)]
    pub(crate) fn below(&self) -> T {
        -self.on(Side::Below)
    }

    #[inline(always)]
    pub(crate) fn is_median(&self) -> bool {
        self.numerator + self.numerator == self.denominator
    }

    /// The multiplier of an agent of weight one.
    #[inline(always)]
    pub(crate) fn on(&self, side: Side) -> T {
        self.multipliers[side as usize]
    }
}
