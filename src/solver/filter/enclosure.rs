//! A box that holds the vertex, by iterative refinement with a bound.

use super::SLACK;
use super::inverse::Inverse;
use crate::linalg::bounded::{self, product_error};
use crate::linalg::vector::{abs_dot, add_scaled, combine, dot, unrolled};
use crate::linalg::wide::{self, Wide, two_sum};
use crate::solver::Answer;
use crate::solver::screen::Screen;
use crate::{Design, Scalar};

pub(super) struct Enclosure<const D: usize, T> {
    center: [Wide<T>; D],
    /// All zero if the center is the vertex itself, and otherwise all positive.
    radii: [T; D],
}

impl<const D: usize, T: Scalar> Enclosure<D, T> {
    /// One refinement nearly always suffices, but columns that cancel may need a second.
    ///
    /// Whole numbers often give a vertex that is itself a float. No box can show that a coefficient
    /// or a residual is zero there, so that point is tried on the equations.
    #[inline(always)]
    pub(super) fn of_vertex<const N: usize>(
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
    ) -> Self {
        let mut guess = solve(design, inverse, &inverse.targets);
        // The edges have the digits of `f32`. Cheap steps bring the guess to those of `T`.
        for _ in 0..(T::DIGITS - 1) / f32::MANTISSA_DIGITS {
            let residuals =
                core::array::from_fn(|j| inverse.targets[j] - dot(inverse.normals[j], &guess));
            add_scaled(&mut guess, T::ONE, &solve(design, inverse, &residuals));
        }
        let mut vertex = Self {
            center: wide::widened(&guess),
            radii: [T::INFINITY; D],
        };
        vertex.refine(design, inverse);
        if !vertex.rounds_alike() {
            vertex.refine(design, inverse);
        }
        if let Some(center) = vertex.float_inside()
            && inverse.has_exact_targets
            && (0..D)
                .all(|j| bounded::holds_exactly(inverse.targets[j], inverse.normals[j], &center))
        {
            (vertex.center, vertex.radii) = (center, [T::ZERO; D]);
        }
        vertex
    }

    /// The vertex is `center + S·E*·r*`, for the true residuals `r*` of the basis at the center.
    ///
    /// Those are computed as `r`, with errors `σ`. Three things then move `E*·r*` from `E·r`, in the
    /// 1-norm: `σ`, by `Σ ℓ*ⱼ·σⱼ`; the drift, by `Σ ρ·ℓ*ⱼ·|rⱼ|`; and the rounding of `r`, of `S` and of
    /// both products, by under twice a product's share of `Σ ℓⱼ·|rⱼ|`. Coordinate `k` feels that
    /// through the largest entry of row `k` of `S`.
    #[inline(never)]
    fn refine<const N: usize>(&mut self, design: &Design<N, D, T>, inverse: &Inverse<'_, D, T>) {
        let share = inverse.drift + T::from(2.0) * product_error::<D, T>();
        let (mut residuals, mut error) = (inverse.targets, T::LEAST_NORMAL);
        for j in 0..D {
            let residual = bounded::residual(inverse.targets[j], inverse.normals[j], &self.center);
            residuals[j] = residual.value;
            error += inverse.lengths[j] * (residual.error + share * residual.value.abs());
        }
        let step = solve(design, inverse, &residuals);
        for k in 0..D {
            // This sum is the only rounding in adding the step.
            let low = self.center[k].low + step[k];
            let radius = design.s_heights[k] * error + T::from(0.5) * T::EPSILON * low.abs();
            self.radii[k] = T::from(SLACK) * radius + T::LEAST_NORMAL;
            (self.center[k].high, self.center[k].low) = two_sum(self.center[k].high, low);
        }
    }

    /// Whether the whole box rounds to the leading words of its center. Rounding is monotone, so it
    /// is enough that two points beyond its ends do.
    #[inline]
    fn rounds_alike(&self) -> bool {
        (0..D).all(|k| {
            let Wide { high, low } = self.center[k];
            let reach = (low.abs() + self.radii[k]) * (T::ONE + T::from(2.0) * T::EPSILON);
            high + reach == high && high - reach == high
        })
    }

    /// A point of the box in single words, with as many zeros as can be. It is only a guess.
    #[inline(always)]
    fn float_inside(&self) -> Option<[Wide<T>; D]> {
        let mut point = self.center;
        for k in 0..D {
            let Wide { high, low } = self.center[k];
            if !(low.abs() <= self.radii[k]) {
                return None;
            }
            point[k] = Wide::of(T::only_if(high.abs() > self.radii[k], high));
        }
        Some(point)
    }

    #[inline(always)]
    pub(super) fn screen<const N: usize>(&self, design: &Design<N, D, T>) -> Screen<D, T> {
        Screen::new(&design.heights, wide::rounded(&self.center), &self.radii)
    }

    /// A row's residual at the vertex, if its sign is sure or it is surely zero.
    #[inline(never)]
    pub(super) fn residual(&self, normal: &[T; D], target: T) -> Option<T> {
        if self.radii[0] == T::ZERO && bounded::holds_exactly(target, normal, &self.center) {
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

/// `S·E·values`, in single words: about the point at which the basis predicts these values.
#[inline(never)]
fn solve<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    inverse: &Inverse<'_, D, T>,
    values: &[T; D],
) -> [T; D] {
    let (in_q, mut point) = (combine(&inverse.edges, values), [-T::ZERO; D]);
    // `S` is upper triangular.
    unrolled!(j < D => unrolled!(k < j + 1 => point[k] += design.s[j][k].high * in_q[j]));
    point
}
