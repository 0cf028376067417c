//! Fits within a user's convex set, by Kelley's cutting planes.
//!
//! Each search is exact within a polyhedron that holds the set. While its answer lies outside the
//! set, the half-space that separates the two becomes one more wall. An answer a distance `g`
//! outside a boundary whose radius of curvature is at most `r` is within `g + √(2rg)` of the
//! exact one, because the Lagrangian is strongly convex.

use core::array::from_fn;

use super::region::{Prepare, Region};
use super::search::Search;
use super::walls::Wall;
use crate::linalg::basis::Kind;
use crate::linalg::vector::{add_scaled, all_finite, max_abs, norm, product, scaled};
use crate::set::feasible::{Nearest, unscaled};
use crate::set::hull::Hull;
use crate::{Constraint, ConvexSet, CustomSet, Design, Error, Fit, Scalar};

/// Cuts kept for each coefficient. With fewer, dropped cuts come back and progress slows.
const CUTS: usize = 6;

#[derive(Clone)]
pub struct Cut<const N: usize, const D: usize, T, C> {
    hull: Hull<N, D, T>,
    custom: CustomSet<C, T>,
}

pub struct Cuts<const D: usize, T> {
    walls: [[Wall<D, T>; CUTS]; D],
    count: usize,
    /// The answer before the last cut.
    previous: [T; D],
}

impl<const D: usize, T: Scalar, C: ConvexSet<D, T>> Prepare<D, T> for CustomSet<C, T> {
    type Region<const N: usize> = Cut<N, D, T, C>;

    fn prepare<const N: usize>(self, design: &Design<N, D, T>) -> Result<Self::Region<N>, Error> {
        let (radius, equalities) = (self.set.curvature_radius(), self.set.equalities());
        if let Some(constraint) = equalities.iter().position(|row| !row.is_finite()) {
            return Err(Error::NonFiniteConstraint { constraint });
        }
        if !(radius >= T::ZERO && radius.is_finite()) {
            return Err(Error::InvalidCustomSet);
        }
        self.find_a_point()?;
        Ok(Cut {
            hull: Hull::new(design, &mut equalities.iter().copied())?,
            custom: self,
        })
    }
}

impl<T: Scalar, C> CustomSet<C, T> {
    /// Approaches the set from the origin, so that an empty one is refused before any round.
    fn find_a_point<const D: usize>(&self) -> Result<(), Error>
    where
        C: ConvexSet<D, T>,
    {
        let mut nearest = Nearest::new(T::ONE);
        for _ in 0..64 * D {
            let violated = |half: &Constraint<D, T>| nearest.excess(&unscaled(half, 0)) > T::ZERO;
            let planes = self.set.equalities().iter();
            let off_hull = planes
                .flat_map(|plane| [*plane, plane.opposite()])
                .find(violated);
            let cut = match off_hull {
                Some(half) => Some(half),
                None => self.cut(&nearest.point)?.filter(violated),
            };
            let Some(cut) = cut else { break };
            nearest = nearest
                .enforce(&unscaled(&cut, 0))
                .ok_or(Error::InvalidCustomSet)?;
        }
        Ok(())
    }

    fn cut<const D: usize>(&self, at: &[T; D]) -> Result<Option<Constraint<D, T>>, Error>
    where
        C: ConvexSet<D, T>,
    {
        match self.set.separate(at) {
            Some(cut) if !cut.is_finite() => Err(Error::InvalidCustomSet),
            cut => Ok(cut),
        }
    }
}

impl<const N: usize, const D: usize, T: Scalar, C: ConvexSet<D, T>> Region<N, D, T>
    for Cut<N, D, T, C>
{
    type Progress = Cuts<D, T>;

    const SEARCHES: u32 = 32;

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    fn progress(&self) -> Cuts<D, T> {
        Cuts {
            walls: [[Wall::NONE; CUTS]; D],
            count: 0,
            previous: [T::INFINITY; D],
        }
    }

    /// Never warm: within the tolerance, the answer would depend on earlier rounds.
    fn reset(&self, cuts: &mut Cuts<D, T>) -> bool {
        *cuts = self.progress();
        false
    }

    fn step(
        &self,
        cuts: &mut Cuts<D, T>,
        search: &mut Search<'_, N, D, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let walls = cuts.walls.as_flattened_mut();
        if !search.step(
            walls
                .get_mut(..cuts.count.min(CUTS * D))
                .unwrap_or_default(),
        )? {
            return Ok(None);
        }
        let found = search.coefficients();
        let cut = match self.cut_far_point(search)? {
            Some(cut) => cut,
            None => {
                let (fit, mut cut) = (search.fit()?, self.custom.cut(&found)?);
                let enough = self.custom.tolerance + T::ROOT_EPSILON * norm(&found);
                if let Some(shallow) = cut.filter(|cut| depth(cut, &found) <= enough) {
                    cut = self.deeper_cut(search, &shallow)?.or(cut);
                }
                let (tolerance, settled) = self.tolerance(cuts, &found, cut.as_ref());
                match cut {
                    Some(cut) if !settled => cut,
                    _ if tolerance <= self.custom.tolerance => {
                        return Ok(Some(fit.within(tolerance)));
                    }
                    _ => return Err(Error::ToleranceUnreachable),
                }
            }
        };
        cuts.previous = found;
        cuts.add(
            Wall::new(&cut.to_row(Kind::Wall, 0, &search.design.scales)),
            search,
        );
        search.resume([T::ZERO; D]);
        Ok(None)
    }
}

impl<const N: usize, const D: usize, T: Scalar, C: ConvexSet<D, T>> Cut<N, D, T, C> {
    /// A huge report can lead to coefficients whose squares overflow in the user's code. This
    /// looks for a cut at a point drawn in toward the hull's own, which serves as well.
    fn cut_far_point(
        &self,
        search: &Search<'_, N, D, T>,
    ) -> Result<Option<Constraint<D, T>>, Error> {
        let (found, limit) = (search.coefficients(), T::ONE / T::TINY);
        if all_finite(&found) && max_abs(&found) <= limit {
            return Ok(None);
        }
        let factor = max_abs(&search.point).normalizer();
        let ray = search
            .design
            .coefficients(&scaled(&search.point, factor), T::ONE);
        let shrink = max_abs(&ray).normalizer() * limit;
        let near = self
            .hull
            .basis
            .settle(scaled(&scaled(&search.point, factor), shrink), T::ONE);
        let cut = self
            .custom
            .cut(&search.design.coefficients(&near, T::ONE))?;
        Ok(cut.filter(|cut| !(cut.excess(&found) <= T::ZERO)))
    }

    /// A `shallow` cut that could end the round may hide a side that is broken by far more, since
    /// the set chooses which to name. This steps inside each cut in turn and asks again.
    fn deeper_cut(
        &self,
        search: &Search<'_, N, D, T>,
        shallow: &Constraint<D, T>,
    ) -> Result<Option<Constraint<D, T>>, Error> {
        let (found, scales) = (search.coefficients(), &search.design.scales);
        let rounding = T::from(4.0) * T::EPSILON * norm(&found);
        let allowed = T::from(4.0) * (depth(shallow, &found).larger(T::ZERO) + rounding);
        let (mut probe, mut cut) = (found, *shallow);
        for _ in 0..2 * D {
            let step = T::from(2.0) * depth(&cut, &probe) + rounding;
            add_scaled(&mut probe, -step / norm(&cut.row), &cut.row);
            let point = from_fn(|k| probe[k] / scales[k]);
            probe = product(&self.hull.basis.settle(point, T::ONE), scales);
            if !all_finite(&probe) {
                break;
            }
            match self.custom.cut(&probe)? {
                Some(next) if depth(&next, &found) > allowed => return Ok(Some(next)),
                Some(next) => cut = next,
                None => break,
            }
        }
        Ok(None)
    }

    /// How far `found` may be from the exact answer, and whether more cuts are needless or useless.
    fn tolerance(
        &self,
        cuts: &Cuts<D, T>,
        found: &[T; D],
        cut: Option<&Constraint<D, T>>,
    ) -> (T, bool) {
        let outside = cut.map_or(T::ZERO, |cut| depth(cut, found));
        let rounding = match cuts.count {
            0 => T::ZERO,
            _ => T::EPSILON * norm(found),
        };
        let (gap, radius) = (
            outside.larger(T::ZERO) + rounding,
            self.custom.set.curvature_radius(),
        );
        let tolerance = gap + (T::from(2.0) * gap).sqrt() * radius.sqrt();
        // Along flat sides a small gap bounds nothing, but the cuts there run out.
        let enough = radius > T::ZERO && tolerance <= self.custom.tolerance;
        (
            tolerance,
            enough || outside <= rounding || *found == cuts.previous,
        )
    }
}

/// How far a point lies beyond a cut.
fn depth<const D: usize, T: Scalar>(cut: &Constraint<D, T>, point: &[T; D]) -> T {
    cut.excess(point) / norm(&cut.row)
}

impl<const D: usize, T: Scalar> Cuts<D, T> {
    /// Fills a new place, or takes the next in turn from a wall that is not in the basis.
    fn add<const N: usize>(&mut self, wall: Wall<D, T>, search: &Search<'_, N, D, T>) {
        let walls = self.walls.as_flattened_mut();
        for _ in 0..D + 1 {
            let index = self.count % (CUTS * D);
            self.count += 1;
            let mut rows = search.basis.rows.iter();
            if !rows.any(|row| row.kind == Kind::Wall && row.index == index)
                && let Some(place) = walls.get_mut(index)
            {
                *place = wall;
                return;
            }
        }
    }
}
