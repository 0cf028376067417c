//! Whether features are an even grid that storage has rounded, such as 20.1, 20.2, 20.3.

use crate::Scalar;
use crate::solver::tolerance;

/// A column with more levels than this for each agent is scattered, however it was typed.
const LEVELS_AN_AGENT: u32 = 4;

/// Whether every column is evenly spaced to rounding, and some entry is too long to be exact.
pub(super) fn is_rounded<const D: usize, T: Scalar>(rows: &[[T; D]], heights: &[T; D]) -> bool {
    let mut long = false;
    for k in 0..D {
        let (mut least, mut second, mut most) = (T::INFINITY, T::INFINITY, -T::INFINITY);
        for row in rows {
            if row[k] != least {
                second = row[k].larger(least).smaller(second);
            }
            (least, most) = (row[k].smaller(least), row[k].larger(most));
            long |= row[k] != row[k].upper_half();
        }
        let nearest = |value: T| T::from_u32((value + T::from(0.5)).to_u32());
        let levels = nearest((most - least) / (second - least)).larger(T::ONE);
        let (step, rounding) = (
            (most - least) / levels,
            T::from(2.0) * tolerance::storage() * heights[k],
        );
        // A constant column has no step, and gives NaN, which is on every grid.
        let is_off = |row: &[T; D]| {
            (row[k] - least - step * nearest((row[k] - least) / step)).abs() > rounding
        };
        if levels > T::from_u32(rows.len() as u32) * T::from_u32(LEVELS_AN_AGENT)
            || rows.iter().any(is_off)
        {
            return false;
        }
    }
    long
}
