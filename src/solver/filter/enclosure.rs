//! A box that holds the vertex, by iterative refinement with a bound.

use super::SLACK;
use super::inverse::{Equation, Inverse};
use crate::linalg::bounded::{self, Bounded, Sum, Words, product_error};
use crate::linalg::vector::{abs_dot, abs_sum, add_scaled, dot, empty_sums, unrolled};
use crate::linalg::wide::{self, Wide, two_sum};
use crate::solver::Answer;
use crate::solver::screen::Screen;
use crate::solver::search::in_unit;
use crate::{Design, FOR_SIZE, Scalar};

/// One refinement nearly always suffices. Columns that cancel need a second, with more words, and a
/// coefficient that is almost zero a third.
const MOST_REFINEMENTS: u32 = 3;

/// The share of a prediction's last place that a first refinement may leave in doubt.
const TIGHT: f32 = 1.0 / 256.0;

pub(super) struct Enclosure<const D: usize, T> {
    center: [Wide<T>; D],
    /// All zero if the center is the vertex itself, and otherwise all positive.
    radii: [T; D],
    /// The vertex in the coordinates of `Q`, and a bound on the 1-norm of its error. Both leave out
    /// the rounding of the first center.
    in_q: [T; D],
    in_q_error: T,
}

impl<const D: usize, T: Scalar> Enclosure<D, T> {
    /// Shrinks a first guess around the vertex, and says whether all of it then rounds alike.
    #[inline(always)]
    pub(super) fn close_in<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
    ) -> bool {
        let mut words = Words::Two;
        for _ in 0..MOST_REFINEMENTS {
            self.refine(design, inverse, words);
            if self.try_a_float(design, inverse)
                || (self.rounds_alike() && (words == Words::Three || self.is_tight(design)))
            {
                return true;
            }
            words = Words::Three;
        }
        false
    }

    /// A center near the vertex, in a box without end. No bound depends on how near.
    #[inline(always)]
    pub(super) fn guess<const N: usize>(
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
    ) -> Self {
        // In the coordinates of Q, by steps that each gain the digits of the edges, which are
        // `f32`.
        let mut in_q = empty_sums();
        for step in 0..T::DIGITS.div_ceil(f32::MANTISSA_DIGITS) {
            let last = in_q;
            for own in inverse.equations {
                let predicted = if step == 0 {
                    T::ZERO
                } else {
                    dot(own.q, &last)
                };
                add_scaled(&mut in_q, own.target - predicted, &own.edge);
            }
        }
        let mut center = [Wide::ZERO; D];
        // Rounding this product to single words would undo the fit of columns that cancel.
        for k in 0..D {
            let mut sum = Sum::new(-T::ZERO);
            for j in k..D {
                sum.subtract(-in_q[j], design.s[j][k]);
            }
            center[k] = sum.words();
        }
        Self {
            center,
            radii: [T::INFINITY; D],
            in_q,
            in_q_error: T::INFINITY,
        }
    }

    /// The vertex is `center + S·E*·r*`, for the true residuals `r*` of the basis at the center.
    /// Those are computed as `r`, to within `σ`, and the step is `S·E·r`.
    ///
    /// In the 1-norm, `E·r` is off by `Σ ℓⱼ·σⱼ`, and by the drift's share of `Σ ℓⱼ·|rⱼ|`. The
    /// rounding of `r`, of `S` and of both products adds under twice a product's share. Coordinate
    /// `k` feels that through the largest entry of row `k` of `S`.
    #[inline(always)]
    fn refine<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
        words: Words,
    ) {
        let share = inverse.drift + T::from(2.0) * product_error::<D, T>();
        let (mut step, mut total) = (empty_sums(), T::LEAST_NORMAL);
        for own in inverse.equations {
            let Bounded { value, error } =
                bounded::residual(own.target, own.normal, &self.center, words);
            total += own.length * (share * value.abs() + error);
            add_scaled(&mut step, value, &own.edge);
        }
        if words == Words::Two {
            add_scaled(&mut self.in_q, T::ONE, &step);
            self.in_q_error = total;
        }
        for k in 0..D {
            let mut moved = -T::ZERO;
            for j in k..D {
                moved += design.s[j][k].high * step[j];
            }
            // This sum is the only rounding in adding the step.
            let low = self.center[k].low + moved;
            let radius = design.s_heights[k] * total + T::from(0.5) * T::EPSILON * low.abs();
            self.radii[k] = T::from(SLACK) * radius + T::LEAST_NORMAL;
            (self.center[k].high, self.center[k].low) = two_sum(self.center[k].high, low);
        }
    }

    /// Whole numbers often give a vertex that is itself a float, and no box can show that a
    /// coefficient or a residual is zero there. So if the box holds such a point, with as many
    /// zeros as can be, it is tried on the equations. Says whether it is the vertex.
    #[inline(always)]
    fn try_a_float<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        inverse: &Inverse<'_, D, T>,
    ) -> bool {
        let mut point = self.radii;
        for k in 0..D {
            let Wide { high, low } = self.center[k];
            if !(low.abs() <= self.radii[k]) {
                return false;
            }
            point[k] = T::only_if(high.abs() > self.radii[k], high);
        }
        let is_whole = Screen::exact(&design.heights, &design.grains, &point, T::ONE).is_some();
        let holds = |own: &Equation<'_, D, T>| match is_whole && own.row < design.agents() {
            true => dot(own.normal, &point) == own.target,
            false => bounded::holds_exactly(own.target, own.normal, &point),
        };
        let is_vertex = !inverse.has_rounded_target && inverse.equations.iter().all(holds);
        if is_vertex {
            for k in 0..D {
                (self.center[k], self.radii[k]) = (Wide::of(point[k]), T::ZERO);
            }
        }
        is_vertex
    }

    /// Whether the box is far narrower than the last place of a prediction. Where columns cancel,
    /// one that rounds alike may still hold the sides of many reports in doubt.
    #[inline(always)]
    fn is_tight<const N: usize>(&self, design: &Design<N, D, T>) -> bool {
        let prediction = design.q_height * abs_sum(&self.in_q);
        FOR_SIZE
            || abs_dot(&design.heights, &self.radii) <= T::from(TIGHT) * T::EPSILON * prediction
    }

    /// Whether the whole box rounds to the leading words of its center. Rounding is monotone, so it
    /// is enough that two points beyond its ends do.
    #[inline(always)]
    fn rounds_alike(&self) -> bool {
        (0..D).all(|k| {
            let Wide { high, low } = self.center[k];
            let reach = (low.abs() + self.radii[k]) * (T::ONE + T::from(2.0) * T::EPSILON);
            high + reach == high && high - reach == high
        })
    }

    /// Whether the center is the vertex itself.
    #[inline(always)]
    pub(super) fn is_a_float(&self) -> bool {
        self.radii[0] == T::ZERO
    }

    #[inline(always)]
    pub(super) fn screen<const N: usize>(&self, design: &Design<N, D, T>) -> Screen<D, T> {
        let (heights, point) = (&design.heights, &wide::rounded(&self.center));
        let exact = self
            .is_a_float()
            .then(|| Screen::exact(heights, &design.grains, point, T::ONE));
        exact
            .flatten()
            .unwrap_or_else(|| Screen::near(heights, point, &self.radii))
    }

    /// The vertex in the coordinates of `Q` and in the search's `unit`, and a margin. A residual
    /// that a survey finds beyond that margin has the true one's sign.
    ///
    /// The first center is `S·z₀` to within a product's share, squared, of `|S|·|z₀|`. The guess
    /// `z₀` is one step from `z`, and the error of `z` is over a product's share of that step. A
    /// prediction `q·z` meets `D` roundings, and one each for `q`, the sum in `z`, its cast and the
    /// report's. Their share is doubled and halved, so that the margin overflows before any
    /// prediction can.
    #[inline(always)]
    pub(super) fn in_singles<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        unit: T,
    ) -> ([f32; D], f32) {
        let mut point = [0.0; D];
        unrolled!(k < D => point[k] = in_unit(self.in_q[k], unit));
        let (share, size) = (product_error::<D, T>(), abs_sum(&point));
        let centering = share * abs_dot(&design.heights, &design.s_heights);
        let rounding = T::from(product_error::<D, f32>()) * design.q_height;
        let rate = 0.5 * (rounding + design.q_error + share * centering).to_single();
        let error = (design.q_height + centering) * self.in_q_error;
        let shift = in_unit(error + T::LEAST_NORMAL, unit);
        (
            point,
            SLACK * (rate * (size + size) + shift) + f32::MIN_POSITIVE,
        )
    }

    /// A row's residual at the vertex, if its sign is sure or it is surely zero.
    #[inline(never)]
    pub(super) fn residual(&self, normal: &[T; D], target: T) -> Option<T> {
        if self.is_a_float() && bounded::holds_exactly(target, normal, &wide::rounded(&self.center))
        {
            return Some(T::ZERO);
        }
        let residual = bounded::residual(target, normal, &self.center, Words::Two);
        let error = T::from(SLACK) * (residual.error + abs_dot(normal, &self.radii));
        (residual.value.abs() > error).then_some(residual.value)
    }

    /// The rounded center in the caller's coordinates, unless scaling would round it again.
    #[inline(always)]
    pub(super) fn rounded<const N: usize>(&self, design: &Design<N, D, T>) -> Option<Answer<D, T>> {
        let (mut coefficients, mut sure) = (wide::rounded(&self.center), true);
        for k in 0..D {
            // A power of two rounds only a result that is subnormal.
            coefficients[k] *= design.scales[k];
            sure &= coefficients[k].abs() > T::LEAST_NORMAL || self.center[k].high == T::ZERO;
        }
        sure.then_some(Answer { coefficients })
    }
}
