//! Rough medians from a few agents, which a minority of liars cannot move far.

use crate::Scalar;
use crate::linalg::vector::dot;
use crate::solver::Problem;

/// The residuals of nine agents, evenly spread, `less` any earlier ones. A silent agent repeats
/// the one before.
pub(super) fn sample<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    point: &[T; D],
    less: &[T],
) -> [T; 9] {
    let (mut sample, mut last, mut place) = ([T::ONE; 9], T::ZERO, 0);
    for residual in &mut sample {
        let agent = place / 512;
        if let Some(given) = problem
            .agents
            .get(agent)
            .filter(|given| given.weight.high_bits() != 0)
        {
            last = given.report - dot(problem.design.q_row(agent), point);
            if let Some(&earlier) = less.get(agent) {
                last -= earlier;
            }
        }
        // A ninth of 512.
        (*residual, place) = (last, place + 57 * problem.agents.len());
    }
    sample
}

/// About the median distance from a center.
pub(super) fn deviation<T: Scalar>(sample: &mut [T; 9], center: T) -> T {
    for value in sample.iter_mut() {
        *value = (*value - center).abs();
    }
    ninther(sample)
}

/// Tukey's median of three medians of three. Neighbours are often alike, so they are kept apart.
pub(super) fn ninther<T: Scalar>(values: &[T; 9]) -> T {
    let middle = |a: T, b: T, c: T| a.smaller(b).larger(a.larger(b).smaller(c));
    let mut medians = [T::ZERO; 3];
    for k in 0..3 {
        medians[k] = middle(values[k], values[k + 3], values[k + 6]);
    }
    middle(medians[0], medians[1], medians[2])
}
