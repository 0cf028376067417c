//! Fits within a ball.
//!
//! If the free answer lies in the ball, it is the answer. If some other free minimiser does, the
//! answer is the least-norm point of the optimal face within the ball. That is the face's nearest
//! point to `θ · center`, for the `θ` in `[0, 1]` that puts it on the surface, and its distance from
//! the center falls as `θ` grows. Otherwise the ball binds, and has one minimiser on its surface.

use super::{Prepare, Region};
use crate::linalg::vector::axis;
use crate::linalg::wide::Wide;
use crate::set::hull::Hull;
use crate::solver::exact::{Sphere, Surface};
use crate::solver::{Problem, Scratch, Search, tolerance};
use crate::{Ball, Constraint, Design, Error, Fit, Scalar};

#[derive(Clone)]
pub struct Round<const N: usize, const D: usize, T> {
    hull: Hull<N, D, T>,
    sphere: Sphere<D, T>,
}

/// The tag of the first is zero, so that a static takes no flash.
#[repr(u8)]
pub enum Stage<const D: usize, T> {
    Free,
    NearestToCenter,
    /// Trying a `θ` between one that leads outside and one that leads inside.
    Bracket {
        outside: Wide<T>,
        share: Wide<T>,
        inside: Wide<T>,
        /// The answer for `inside`.
        best: Fit<D, T>,
    },
    Binding(Surface<D, T>),
}

impl<const D: usize, T: Scalar> Prepare<D, T> for Ball<D, T> {
    type Region<const N: usize> = Round<N, D, T>;
}

impl<const N: usize, const D: usize, T: Scalar> Region<N, D, T> for Round<N, D, T> {
    type Set = Ball<D, T>;
    type Progress = Stage<D, T>;

    const BLANK: Self = Self {
        hull: Hull::WHOLE,
        sphere: Sphere::BLANK,
    };
    const NO_PROGRESS: Stage<D, T> = Stage::Free;
    const SEARCHES: u32 = 8;

    fn prepare(&mut self, ball: &Ball<D, T>, design: &Design<N, D, T>) -> Result<(), Error> {
        self.sphere = Sphere::new(design, ball)?;
        let pinned = ball
            .center()
            .iter()
            .enumerate()
            .filter(|_| ball.radius() == T::ZERO);
        let mut equalities = pinned.map(|(k, &bound)| Constraint {
            row: axis(k),
            bound,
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
        search: &mut Search<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let (sphere, design) = (&self.sphere, problem.design);
        if ball.radius() == T::ZERO {
            return Fit::exact(*ball.center()).map(Some);
        }
        if let Stage::Binding(surface) = stage {
            let proof = sphere.step(problem, scratch, search.vertex(), surface)?;
            return proof
                .map(|proof| proof.fit(design, search.vertex()))
                .transpose();
        }
        let center = match *stage {
            Stage::NearestToCenter => Some(sphere.center(Wide::ONE)),
            Stage::Bracket { share, .. } => Some(sphere.center(share)),
            _ => None,
        };
        let proof = match search.step(problem, &mut [], scratch, center.as_ref()) {
            Ok(Some(proof)) => proof,
            Ok(None) => return Ok(None),
            // A free answer that is out of range is far outside.
            Err(Error::Overflow) => return self.bind(stage, search),
            Err(other) => return Err(other),
        };
        let point = proof.point(search.vertex());
        let excess = sphere.excess(&point);
        if excess.high == T::ZERO && !sphere.resolves(&point) {
            return Err(Error::IllConditioned);
        }
        let is_inside = excess.high <= T::ZERO;
        let fit = proof.fit(design, search.vertex());
        let (outside, share, inside, best) = match *stage {
            Stage::Free if is_inside => return fit.map(Some),
            Stage::Free if search.is_tied() => {
                *stage = Stage::NearestToCenter;
                return Ok(None);
            }
            // A root would make the rounding of a typed tangent into a distance.
            Stage::NearestToCenter if is_inside && -excess.high <= sphere.rounding(&point) => {
                return fit.map(Some);
            }
            Stage::NearestToCenter if is_inside => (Wide::ZERO, Wide::ONE, Wide::ONE, fit?),
            Stage::Bracket { outside, share, .. } if is_inside => (outside, share, share, fit?),
            Stage::Bracket {
                share,
                inside,
                best,
                ..
            } => (share, share, inside, best),
            _ => return self.bind(stage, search),
        };
        let width = inside - outside;
        if excess.high.abs() <= tolerance::residual() {
            return fit.map(Some);
        } else if width.high <= tolerance::elimination() {
            return Ok(Some(best));
        }
        // While the same rows hold, the excess is (1 − θ)² times the free share, plus a constant.
        let rest = Wide::ONE - share;
        let mut share =
            Wide::ONE - (rest * rest - excess / sphere.free_share(search.vertex())).sqrt();
        if !((share - outside).high > T::ZERO && (inside - share).high > T::ZERO) {
            share = outside + width.shifted(T::from(0.5));
        }
        *stage = Stage::Bracket {
            outside,
            share,
            inside,
            best,
        };
        Ok(None)
    }
}

impl<const N: usize, const D: usize, T: Scalar> Round<N, D, T> {
    fn bind(
        &self,
        stage: &mut Stage<D, T>,
        search: &mut Search<D, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        self.sphere.enter(search.vertex());
        *stage = Stage::Binding(Surface::AWAY);
        Ok(None)
    }
}
