//! Fits within a ball.
//!
//! If the free answer lies in the ball, it is the answer. If some other free minimiser does, the
//! answer is the least-norm point of the optimal face within the ball. That is the face's nearest
//! point to `θ · center`, for the `θ` in `[0, 1]` that puts it on the sphere, and its distance from
//! the center falls as `θ` grows. Otherwise the ball binds, and `sphere` finds the one minimiser.

use super::face::metric;
use super::region::{Prepare, Region};
use super::search::Search;
use super::sphere::Sphere;
use crate::linalg::vector::{all_finite, axis, difference, norm, product, scaled};
use crate::set::hull::Hull;
use crate::{Ball, Constraint, Design, Error, Fit, Scalar};

#[derive(Clone)]
pub struct Round<const N: usize, const D: usize, T> {
    hull: Hull<N, D, T>,
    ball: Ball<D, T>,
    /// The center as a point of the search.
    center: [T; D],
}

pub enum Stage<const D: usize, T> {
    Free,
    NearestOnFace,
    Bisect {
        outside: T,
        inside: T,
        /// The answer for `θ = inside`.
        best: [T; D],
    },
    OnSphere(Sphere<D, T>),
}

impl<const D: usize, T: Scalar> Prepare<D, T> for Ball<D, T> {
    type Region<const N: usize> = Round<N, D, T>;

    fn prepare<const N: usize>(self, design: &Design<N, D, T>) -> Result<Self::Region<N>, Error> {
        let (metric, factor) = metric(design);
        if metric != scaled(&design.scales, factor) {
            return Err(Error::IllConditioned);
        }
        let mut center = *self.center();
        for k in 0..D {
            center[k] = center[k] / design.scales[k];
        }
        if !all_finite(&center) {
            return Err(Error::Overflow);
        }
        let pinned = self
            .center()
            .iter()
            .enumerate()
            .filter(|_| self.radius() == T::ZERO);
        let mut equalities = pinned.map(|(k, &bound)| Constraint {
            row: axis(k),
            bound,
        });
        Ok(Round {
            hull: Hull::new(design, &mut equalities)?,
            ball: self,
            center,
        })
    }
}

impl<const N: usize, const D: usize, T: Scalar> Region<N, D, T> for Round<N, D, T> {
    type Progress = Stage<D, T>;

    const SEARCHES: u32 = 8;

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    fn progress(&self) -> Stage<D, T> {
        Stage::Free
    }

    fn reset(&self, stage: &mut Stage<D, T>) -> bool {
        *stage = Stage::Free;
        true
    }

    fn step(
        &self,
        stage: &mut Stage<D, T>,
        search: &mut Search<'_, N, D, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let radius = self.ball.radius();
        if radius == T::ZERO {
            return Fit::exact(*self.ball.center()).map(Some);
        }
        if let Stage::OnSphere(sphere) = stage {
            return sphere.step(search).then(|| search.fit()).transpose();
        }
        if !search.step(&mut [])? {
            return Ok(None);
        }
        let found = search.coefficients();
        let distance = norm(&difference(&found, self.ball.center()));
        let rounding = norm(&product(self.ball.center(), &[T::EPSILON; D])) + T::EPSILON * radius;
        let touches = (distance - radius).abs() <= T::from(4.0) * T::MARGIN * rounding;
        let (outside, inside, best) = match *stage {
            Stage::Free if distance <= radius => return search.fit().map(Some),
            Stage::Free | Stage::NearestOnFace if touches => return search.fit().map(Some),
            Stage::Free if search.tied => {
                *stage = Stage::NearestOnFace;
                search.resume(self.center);
                return Ok(None);
            }
            Stage::NearestOnFace if distance < radius => (T::ZERO, T::ONE, found),
            Stage::Bisect {
                outside, inside, ..
            } if distance <= radius => (outside, halfway(outside, inside), found),
            Stage::Bisect {
                outside,
                inside,
                best,
            } => (halfway(outside, inside), inside, best),
            _ => {
                *stage = Stage::OnSphere(Sphere::new(search, &self.center, radius));
                return Ok(None);
            }
        };
        if inside - outside <= T::EPSILON {
            return Fit::exact(best).map(Some);
        }
        *stage = Stage::Bisect {
            outside,
            inside,
            best,
        };
        search.resume(scaled(&self.center, halfway(outside, inside)));
        Ok(None)
    }
}

fn halfway<T: Scalar>(a: T, b: T) -> T {
    T::from(0.5) * (a + b)
}
