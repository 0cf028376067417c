//! A box that holds the vertex, by iterative refinement with a bound.

use super::SLACK;
use super::inverse::{Equation, Inverse};
use crate::linalg::bounded::{self, Bounded, product_error};
use crate::linalg::vector::{abs_dot, add_scaled, dot, unrolled};
use crate::linalg::wide::{self, Wide, two_sum};
use crate::solver::Answer;
use crate::solver::screen::Screen;
use crate::{Design, Scalar};

/// One refinement nearly always suffices. Columns that cancel need more, and after three the error is
/// that of double words.
const MOST_REFINEMENTS: u32 = 3;

pub(super) struct Enclosure<const D: usize, T> {
    center: [Wide<T>; D],
    /// All zero if the center is the vertex itself, and otherwise all positive.
    radii: [T; D],
}

impl<const D: usize, T: Scalar> Enclosure<D, T> {
    pub(super) const EVERYWHERE: Self = Self {
        center: [Wide::ZERO; D],
        radii: [T::INFINITY; D],
    };

    /// Shrinks the box around the vertex until it can be rounded, or is the vertex itself, or stops.
    #[inline(always)]
    pub(super) fn close_in<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
    ) {
        // `C = S·E`: the edges as moves of the point. `S` is upper triangular.
        let mut moves = [[T::ZERO; D]; D];
        for (moved, equation) in moves.iter_mut().zip(&inverse.equations) {
            unrolled!(j < D => unrolled!(k < j + 1 => moved[k] += design.s[j][k].high * equation.edge[j]));
        }
        // A guess, in steps that each gain the digits of the edges, which are those of `f32`.
        let mut guess = [T::ZERO; D];
        for step in 0..T::DIGITS.div_ceil(f32::MANTISSA_DIGITS) {
            let last = guess;
            for (moved, equation) in moves.iter().zip(&inverse.equations) {
                let predicted = if step == 0 {
                    T::ZERO
                } else {
                    dot(equation.normal, &last)
                };
                add_scaled(&mut guess, equation.target - predicted, moved);
            }
        }
        unrolled!(k < D => self.center[k].high = guess[k]);
        for _ in 0..MOST_REFINEMENTS {
            self.refine(design, inverse, &moves);
            if self.try_a_float(inverse) || self.rounds_alike() {
                break;
            }
        }
    }

    /// The vertex is `center + S·E*·r*`, for the true residuals `r*` of the basis at the center. Those
    /// are computed as `r`, to within `σ`, and the step is `C·r`.
    ///
    /// So the step is off by `|C|·σ`, and by the error of `C` times `|r| + σ`. Column `j` of `E` is off
    /// by the drift, as a share of `ℓⱼ`. The rounding of `r`, of `S` and of both products adds under
    /// twice a product's share. Coordinate `k` feels that through the largest entry of row `k` of `S`.
    #[inline(always)]
    fn refine<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
        moves: &[[T; D]; D],
    ) {
        let (mut step, mut direct, mut total) = ([T::ZERO; D], [T::ZERO; D], T::ZERO);
        for (moved, equation) in moves.iter().zip(&inverse.equations) {
            let Bounded { value, error } =
                bounded::residual(equation.target, equation.normal, &self.center);
            total += equation.length * (value.abs() + error);
            for k in 0..D {
                step[k] += value * moved[k];
                direct[k] += error * moved[k].abs();
            }
        }
        let share = inverse.drift + T::from(2.0) * product_error::<D, T>();
        for k in 0..D {
            // This sum is the only rounding in adding the step.
            let low = self.center[k].low + step[k];
            let indirect = design.s_heights[k] * share * total;
            let radius = direct[k] + indirect + T::from(0.5) * T::EPSILON * low.abs();
            self.radii[k] = T::from(SLACK) * radius + T::LEAST_NORMAL;
            (self.center[k].high, self.center[k].low) = two_sum(self.center[k].high, low);
        }
    }

    /// Whole numbers often give a vertex that is itself a float, and no box can show that a coefficient
    /// or a residual is zero there. So if the box holds such a point, with as many zeros as can be, it
    /// is tried on the equations. Says whether it is the vertex.
    #[inline(always)]
    fn try_a_float(&mut self, inverse: &Inverse<'_, D, T>) -> bool {
        let mut point = self.radii;
        for k in 0..D {
            let Wide { high, low } = self.center[k];
            if !(low.abs() <= self.radii[k]) {
                return false;
            }
            point[k] = T::only_if(high.abs() > self.radii[k], high);
        }
        let holds =
            |own: &Equation<'_, D, T>| bounded::holds_exactly(own.target, own.normal, &point);
        let is_vertex = inverse.has_exact_targets && inverse.equations.iter().all(holds);
        if is_vertex {
            for k in 0..D {
                (self.center[k], self.radii[k]) = (Wide::of(point[k]), T::ZERO);
            }
        }
        is_vertex
    }

    /// Whether the whole box rounds to the leading words of its center. Rounding is monotone, so it
    /// is enough that two points beyond its ends do.
    #[inline(never)]
    fn rounds_alike(&self) -> bool {
        (0..D).all(|k| {
            let Wide { high, low } = self.center[k];
            let reach = (low.abs() + self.radii[k]) * (T::ONE + T::from(2.0) * T::EPSILON);
            high + reach == high && high - reach == high
        })
    }

    #[inline(always)]
    pub(super) fn screen<const N: usize>(&self, design: &Design<N, D, T>) -> Screen<D, T> {
        Screen::new(&design.heights, wide::rounded(&self.center), &self.radii)
    }

    /// A row's residual at the vertex, if its sign is sure or it is surely zero.
    #[inline(never)]
    pub(super) fn residual(&self, normal: &[T; D], target: T) -> Option<T> {
        if self.radii[0] == T::ZERO
            && bounded::holds_exactly(target, normal, &wide::rounded(&self.center))
        {
            return Some(T::ZERO);
        }
        let residual = bounded::residual(target, normal, &self.center);
        let error = T::from(SLACK) * (residual.error + abs_dot(normal, &self.radii));
        (residual.value.abs() > error).then_some(residual.value)
    }

    /// The vertex in the caller's coordinates, rounded to nearest, if the box settles that.
    #[inline(always)]
    pub(super) fn rounded<const N: usize>(&self, design: &Design<N, D, T>) -> Option<Answer<D, T>> {
        let (mut coefficients, mut sure) = (wide::rounded(&self.center), self.rounds_alike());
        for k in 0..D {
            // A power of two rounds nothing, but a subnormal result would be rounded twice.
            coefficients[k] *= design.scales[k];
            sure &= coefficients[k].abs() > T::LEAST_NORMAL || self.center[k].high == T::ZERO;
        }
        sure.then_some(Answer { coefficients })
    }
}
