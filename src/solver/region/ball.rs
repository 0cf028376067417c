//! Fits within a ball.
//!
//! It first finds the free minimiser nearest the center. If that is outside, the ball binds. If it
//! is inside, it is the answer, or else there is a tie to break within the ball.

use super::{AllowedSet, Prepare, Region};
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_sum, all_finite, axis, norm, scaled};
use crate::set::hull::Hull;
use crate::solver::exact::{self, Leg, Passage};
use crate::solver::room::Lengths;
use crate::solver::search::Walk;
use crate::solver::{Answer, Driver, Problem, Room, Scratch};
use crate::{Ball, Constraint, Design, Error, Fit, Scalar};

#[derive(Clone)]
pub struct Sphere<const N: usize, const D: usize, T> {
    hull: Hull<N, D, T>,
}

/// The tag of the first is zero, so that a static takes no flash.
#[repr(u8)]
pub enum Stage<const D: usize, T> {
    /// The driver is finding the free minimiser.
    Free,
    /// The exact core follows the tie's path.
    Tie,
    /// The search for a ball that binds.
    Walk(Walk<D, T>),
    /// The exact core tries the search's piece as it stands.
    Trial { pull: T },
    /// It finds the path at the search's pull,
    Settle { pull: T },
    /// and follows it.
    Binding,
}

impl<const D: usize, T: Scalar> AllowedSet<D, T> for Ball<D, T> {}

impl<const D: usize, T: Scalar> Prepare<D, T> for Ball<D, T> {
    type Region<const N: usize> = Sphere<N, D, T>;
}

impl<const N: usize, const D: usize, T: Scalar> Region<N, D, T> for Sphere<N, D, T> {
    type Set = Ball<D, T>;
    type Progress = Stage<D, T>;

    const BLANK: Self = Self { hull: Hull::WHOLE };
    const NO_PROGRESS: Stage<D, T> = Stage::Free;
    const SEARCHES: u32 = 8;
    const LENGTHS: Lengths = Lengths::in_ball::<T>();

    fn prepare(&mut self, ball: &Ball<D, T>, design: &Design<N, D, T>) -> Result<(), Error> {
        // The ball must be round in the tie-break's metric, which caps the columns' sizes.
        let (weights, scales) = (&design.metric.weights, &design.scales);
        if *weights != scaled(scales, weights[0] / scales[0]) {
            return Err(Error::IllConditioned);
        }
        if !all_finite::<D, T>(&core::array::from_fn(|k| ball.center()[k] / scales[k])) {
            return Err(Error::Overflow);
        }
        let pinned = ball
            .center()
            .iter()
            .enumerate()
            .filter(|_| ball.radius() == T::ZERO);
        let mut equalities = pinned.map(|(k, &bound)| {
            let row = axis(k);
            (k, Constraint { row, bound })
        });
        self.hull.prepare(design, &mut equalities).map(drop)
    }

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    fn reset(&self, stage: &mut Stage<D, T>) -> bool {
        *stage = Stage::Free;
        true
    }

    fn step(
        &self,
        ball: &Ball<D, T>,
        stage: &mut Stage<D, T>,
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        if ball.radius() == T::ZERO {
            return Fit::exact(*ball.center()).map(Some);
        }
        let binds = || Stage::Walk(Walk::from_center(problem.design, ball));
        match stage {
            Stage::Free => {
                if let Some(free) =
                    driver.step::<false, N>(problem, &[], scratch, room, ball.center())?
                {
                    match is_inside(ball, &free) {
                        Some(false) => *stage = binds(),
                        Some(true) if !driver.is_tied() => return free.fit().map(Some),
                        _ if driver.knows_face() => *stage = Stage::Tie,
                        _ => driver.hand_over(),
                    }
                }
            }
            Stage::Walk(walk) => {
                #[cfg(test)]
                let skipped = crate::solver::tests::SKIPS_SEARCH.get();
                #[cfg(not(test))]
                let skipped = false;
                if skipped || walk.step(problem, scratch) {
                    driver.active.clear();
                    (walk.active()).for_each(|agent| driver.active.hold(agent));
                    let pull = walk.pull(problem);
                    *stage = Stage::Trial { pull };
                }
            }
            &mut Stage::Settle { pull } => {
                if exact::run::<false, N, D, T, _>(problem, &[], scratch, room, |exact| {
                    exact.settle(&mut driver.active, ball.center(), pull)
                })? {
                    *stage = Stage::Binding;
                }
            }
            Stage::Tie | Stage::Trial { .. } | Stage::Binding => {
                let leg = match stage {
                    Stage::Tie => Leg::Tie,
                    _ => Leg::Binding,
                };
                let passage =
                    exact::run::<false, N, D, T, _>(problem, &[], scratch, room, |exact| {
                        let passage =
                            exact.follow(&mut driver.active, ball, problem.reference, leg);
                        if let (Passage::Blocked(Some(event)), Stage::Tie | Stage::Binding) =
                            (&passage, &stage)
                        {
                            exact.apply(&mut driver.active, *event);
                        }
                        passage
                    })?;
                match (passage, &*stage) {
                    (Passage::Arrived(answer), _) => return answer.fit().map(Some),
                    (Passage::Misses, _) => *stage = binds(),
                    (Passage::Blocked(_), &Stage::Trial { pull }) => {
                        *stage = Stage::Settle { pull }
                    }
                    (Passage::Blocked(_), _) => {}
                }
            }
        }
        Ok(None)
    }
}

/// Whether the exact point behind an answer is in the ball, if floats are sure.
///
/// Rounding has moved each coefficient by `ε/2` of itself, or by less than the least normal number.
/// The differences and their norm err by less than a product does.
fn is_inside<const D: usize, T: Scalar>(ball: &Ball<D, T>, answer: &Answer<D, T>) -> Option<bool> {
    let coefficients = &answer.coefficients;
    let distance = norm::<D, T>(&core::array::from_fn(|k| {
        coefficients[k] - ball.center()[k]
    }));
    let error = product_error::<D, T>() * distance + T::EPSILON * abs_sum(coefficients);
    let slack = ball.radius() - distance;
    (slack.abs() > error + T::LEAST_NORMAL).then_some(slack > T::ZERO)
}
