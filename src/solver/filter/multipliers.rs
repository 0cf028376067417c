//! The multipliers of the basis, and a bound on their errors.
//!
//! Every agent is first counted on a side, those of the basis too, and walls at zero. That leaves a
//! sum `h = Σ uᵢ·qᵢ`, which the multipliers of the basis cancel by falling by `h·eⱼ`. Whatever they
//! have fallen by, if the true sum is then `h*` they must fall by `h*·e*ⱼ` more. So each is off by
//! at most `‖h*‖∞·ℓ*ⱼ`.

use super::inverse::Inverse;
use super::{Finding, SLACK};
use crate::Scalar;
use crate::linalg::bounded::{Sum, product_error};
use crate::linalg::vector::{abs_sum, add_scaled, at, dot, from_singles, to_singles};
use crate::linalg::wide::Wide;
use crate::solver::{Problem, Side, Wall};

/// A sum `h`, and a bound on the error of each entry.
struct Imbalance<const D: usize, T> {
    sum: [T; D],
    error: T,
}

/// Whether every multiplier is strictly inside its interval.
///
/// If the `gradient` has too few digits, it `may_refine` that in double words.
#[inline(always)]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    inverse: &Inverse<'_, D, T>,
    residuals: &[f32],
    gradient: &mut [f32; D],
    mut may_refine: bool,
) -> Finding {
    let (mut falls, mut imbalance) = ([T::ZERO; D], rough_imbalance(problem, gradient));
    loop {
        let error = cancel(inverse, &imbalance, &mut falls);
        let mut finding = Finding::Holds;
        for j in 0..D {
            let depth = depth(
                problem,
                walls,
                residuals,
                inverse.equations[j].row,
                falls[j],
            );
            // A fall is rounded once, and a width, which matters where a fall nears it, four times.
            let error = T::from(SLACK)
                * (error * inverse.equations[j].length
                    + T::from(2.5) * T::EPSILON * falls[j].abs());
            if depth < -error {
                return Finding::Fails;
            } else if !(depth > error) {
                finding = Finding::Unsure;
            }
        }
        if finding == Finding::Holds || !core::mem::take(&mut may_refine) {
            return finding;
        }
        imbalance = close_imbalance(problem, inverse, residuals, &falls);
        let mut sum = imbalance.sum;
        for (equation, &fall) in inverse.equations.iter().zip(&falls) {
            add_scaled(&mut sum, fall, equation.q);
        }
        *gradient = to_singles(&sum);
    }
}

/// Lets the multipliers fall so as to cancel the imbalance, and bounds the `‖h*‖∞` that is left.
#[inline(always)]
fn cancel<const D: usize, T: Scalar>(
    inverse: &Inverse<'_, D, T>,
    Imbalance { sum, error }: &Imbalance<D, T>,
    falls: &mut [T; D],
) -> T {
    let (mut left, mut error) = (*sum, *error + product_error::<D, T>() * abs_sum(sum));
    for (fall, equation) in falls.iter_mut().zip(inverse.equations) {
        let further = dot(sum, &equation.edge);
        add_scaled(&mut left, -further, equation.q);
        error += further.abs() * equation.q_error;
        *fall += further;
    }
    error + abs_sum(&left)
}

/// About how far a multiplier is inside its interval, if `fall` is its starting value less its true
/// one.
///
/// An agent starts at its side's end, so it is inside if `0 < ±fall < width`. A wall starts at zero
/// and needs `fall > 0`. An equality has `high = ∞`, and always passes.
#[inline(always)]
fn depth<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    residuals: &[f32],
    row: usize,
    fall: T,
) -> T {
    let (low, high) = problem.interval(walls, row);
    let (inward, width) = match residuals.get(row) {
        Some(&residual) => (Side::of(residual).orient(fall), high - low),
        None => (fall + high, T::INFINITY),
    };
    (width - fall.abs()).smaller(inward)
}

/// The gradient in `f32`, whose `ε` is meant here.
///
/// The columns of `Q` have length one, so the terms of an entry add up to at most `‖u‖₂`. Each term
/// is rounded by its additions, and seven more times on its way from the cost, the weight and `q`.
/// The own error of `q` adds up to `q_error·‖u‖₁ ≤ q_error·√n·‖u‖₂`.
#[inline(always)]
fn rough_imbalance<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    gradient: &[f32; D],
) -> Imbalance<D, T> {
    let design = problem.design;
    let roundings = (problem.additions() + 7) as f32 * (0.5 * f32::EPSILON);
    let root_of_agents = design.weight_norm / design.even_weight;
    Imbalance {
        sum: from_singles(gradient),
        error: multipliers_length(problem) * (T::from(roundings) + design.q_error * root_of_agents),
    }
}

/// The sum after these `falls`, as `(Σ uᵢ·xᵢ)·S` in double words.
///
/// A coordinate of `Σ uᵢ·xᵢ` passes its error, and its share of the rounding of the product,
/// through a row of `S`. Each `uᵢ` is exact at the median, and otherwise rounded at most three
/// times.
#[inline(never)]
fn close_imbalance<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    inverse: &Inverse<'_, D, T>,
    residuals: &[f32],
    falls: &[T; D],
) -> Imbalance<D, T> {
    let (design, mut sums) = (problem.design, [Sum::new(-T::ZERO); D]);
    for place in 0..problem.agents() + D {
        let (row, fall) = match place.checked_sub(D) {
            None => (inverse.equations[place % D].normal, falls[place % D]),
            Some(agent) => {
                let cost = problem.costs.on(Side::of(at(residuals, agent)));
                (design.x_row(agent), -problem.weight(agent) * cost)
            }
        };
        for k in 0..D {
            sums[k].subtract(row[k], Wide::of(fall));
        }
    }
    let costs = T::only_if(!problem.costs.is_median(), T::from(1.5) * T::EPSILON);
    let (mut sum, mut error) = ([-T::ZERO; D], costs * multipliers_length(problem));
    for k in 0..D {
        let total = sums[k].total(problem.agents() + D);
        error += design.s_heights[k] * (total.error + product_error::<D, T>() * total.value.abs());
        for j in 0..D {
            sum[j] += total.value * design.s[j][k].high;
        }
    }
    Imbalance { sum, error }
}

/// Bounds `‖u‖₂` over the agents.
#[inline(always)]
fn multipliers_length<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
) -> T {
    problem.costs.above().larger(problem.costs.below()) * problem.design.weight_norm
}
