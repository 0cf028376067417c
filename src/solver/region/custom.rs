//! Fits within a user's convex set, by Kelley's cutting planes.
//!
//! Each search is exact within a polyhedron that holds the set. While its answer lies outside the
//! set, the half-space that separates the two becomes one more wall. An answer a distance `g`
//! outside a boundary whose radius of curvature is at most `r` is within `g + √(2rg)` of the
//! exact one, because the Lagrangian is strongly convex.

use core::array::from_fn;
use core::marker::PhantomData;

use super::{AllowedSet, Prepare, Region};
use crate::linalg::tolerance;
use crate::linalg::vector::{abs_dot, add_scaled, all_finite, dot, max_abs, norm, product, scaled};
use crate::set::feasible::{Nearest, unscaled};
use crate::set::hull::Hull;
use crate::solver::exact;
use crate::solver::room::Lengths;
use crate::solver::{Driver, Problem, Room, Scratch, Wall};
use crate::{Constraint, ConvexSet, CustomSet, Design, Error, Fit, Scalar};

/// Walls kept for each coefficient, equalities included. With fewer, dropped cuts come back and
/// progress slows.
const WALLS: usize = 7;

pub struct Cut<const N: usize, const D: usize, T, C> {
    hull: Hull<N, D, T>,
    set: PhantomData<fn(&C)>,
}

impl<const N: usize, const D: usize, T: Scalar, C> Clone for Cut<N, D, T, C> {
    fn clone(&self) -> Self {
        Self {
            hull: self.hull.clone(),
            set: PhantomData,
        }
    }
}

pub struct Cuts<const D: usize, T> {
    /// The hull's equalities, and then the cuts.
    walls: [[Wall<D, T>; WALLS]; D],
    len: usize,
    has_cut: bool,
    /// The answer before the last cut.
    previous: [T; D],
    /// Whether the cuts have been loosened since the last was made.
    loosened: bool,
}

impl<const D: usize, T: Scalar, C: ConvexSet<D, T>> AllowedSet<D, T> for CustomSet<C, T> {}

impl<const D: usize, T: Scalar, C: ConvexSet<D, T>> Prepare<D, T> for CustomSet<C, T> {
    type Region<const N: usize> = Cut<N, D, T, C>;
}

impl<T: Scalar, C> CustomSet<C, T> {
    /// Approaches the set from the origin, so that an empty one is refused before any round.
    fn find_a_point<const D: usize>(&self) -> Result<(), Error>
    where
        C: ConvexSet<D, T>,
    {
        let mut nearest = Nearest::new();
        for _ in 0..64 * D {
            let violated =
                |half: &Constraint<D, T>| nearest.excess(&unscaled(half, 0, 0)) > T::ZERO;
            let planes = self.set.equalities().iter();
            let off_hull = planes
                .flat_map(|plane| [*plane, plane.opposite()])
                .find(violated);
            let cut = match off_hull {
                Some(half) => Some(half),
                None => self.cut(&nearest.point())?.filter(violated),
            };
            let Some(cut) = cut else { break };
            if !nearest.enforce(&unscaled(&cut, 0, 0)) {
                return Err(Error::InvalidCustomSet);
            }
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
    type Set = CustomSet<C, T>;
    type Progress = Cuts<D, T>;

    const BLANK: Self = Self {
        hull: Hull::WHOLE,
        set: PhantomData,
    };
    const NO_PROGRESS: Cuts<D, T> = Cuts {
        walls: [[Wall::BLANK; WALLS]; D],
        len: 0,
        has_cut: false,
        previous: [T::ZERO; D],
        loosened: false,
    };
    const SEARCHES: u32 = 32;
    const HAS_WALLS: bool = true;
    const LENGTHS: Lengths = Lengths::walled::<T>();

    fn prepare(&mut self, custom: &Self::Set, design: &Design<N, D, T>) -> Result<(), Error> {
        let (radius, equalities) = (custom.set.curvature_radius(), custom.set.equalities());
        if let Some(constraint) = equalities.iter().position(|row| !row.is_finite()) {
            return Err(Error::NonFiniteConstraint { constraint });
        }
        if !(radius >= T::ZERO && radius.is_finite()) {
            return Err(Error::InvalidCustomSet);
        }
        custom.find_a_point()?;
        self.hull
            .prepare(design, &mut equalities.iter().copied().enumerate())
            .map(drop)
    }

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    /// Never warm: within the tolerance, the answer would depend on earlier rounds.
    fn reset(&self, cuts: &mut Cuts<D, T>) -> bool {
        let equalities = self.hull.equalities();
        for (place, wall) in cuts.walls.as_flattened_mut().iter_mut().zip(equalities) {
            *place = *wall;
        }
        (cuts.len, cuts.previous) = (equalities.len(), [T::INFINITY; D]);
        (cuts.has_cut, cuts.loosened) = (false, false);
        false
    }

    fn step(
        &self,
        custom: &Self::Set,
        cuts: &mut Cuts<D, T>,
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let design = problem.design;
        let answer = match driver.step::<true, N>(
            problem,
            cuts.in_use(),
            scratch,
            room,
            problem.reference,
        ) {
            Ok(Some(answer)) => answer,
            Ok(None) => return Ok(None),
            Err(Error::EmptySet { .. }) if cuts.loosened => {
                return Err(Error::InvalidCustomSet);
            }
            Err(Error::EmptySet { .. }) => {
                cuts.loosen(design);
                driver.begin(problem, None);
                return Ok(None);
            }
            Err(other) => return Err(other),
        };
        let probe = Probe {
            custom,
            design,
            hull: &self.hull,
        };
        let (found, mut far_cut) = (answer.coefficients, None);
        if !(all_finite(&found) && max_abs(&found) <= T::ONE / T::TINY) {
            // The coefficients may have overflowed, and only the exact core then knows their
            // direction.
            if !driver.knows_face() {
                driver.hand_over();
                return Ok(None);
            }
            let bearing =
                exact::run::<true, N, D, T, _>(problem, cuts.in_use(), scratch, room, |exact| {
                    exact.bearing(&mut driver.active, problem.reference)
                })?;
            far_cut = probe.cut_far_point(&bearing, &found)?;
        }
        let cut = match far_cut {
            Some(cut) => cut,
            None => {
                let (fit, mut cut) = (answer.fit()?, custom.cut(&found)?);
                let enough = custom.tolerance + T::ROOT_EPSILON * norm(&found);
                if let Some(shallow) = cut.filter(|cut| depth(cut, &found) <= enough) {
                    cut = probe.deeper_cut(&found, &shallow)?.or(cut);
                }
                let (tolerance, settled) = probe.tolerance(cuts, &found, cut.as_ref());
                match cut {
                    Some(cut) if !settled => cut,
                    _ if tolerance <= custom.tolerance => return Ok(Some(fit.within(tolerance))),
                    _ => return Err(Error::ToleranceUnreachable),
                }
            }
        };
        (cuts.previous, cuts.has_cut, cuts.loosened) = (found, true, false);
        cuts.add(design, &cut);
        driver.begin(problem, Some(scratch));
        Ok(None)
    }
}

/// What it takes to ask the set about a point.
struct Probe<'a, const N: usize, const D: usize, T, C> {
    custom: &'a CustomSet<C, T>,
    design: &'a Design<N, D, T>,
    hull: &'a Hull<N, D, T>,
}

impl<const N: usize, const D: usize, T: Scalar, C: ConvexSet<D, T>> Probe<'_, N, D, T, C> {
    /// A huge report can lead to coefficients whose squares overflow in the user's code. This
    /// looks for a cut at a point drawn in toward the hull's own, which serves as well.
    fn cut_far_point(
        &self,
        bearing: &[T; D],
        found: &[T; D],
    ) -> Result<Option<Constraint<D, T>>, Error> {
        let (ray, limit) = (
            scaled(bearing, max_abs(bearing).normalizer()),
            T::ONE / T::TINY,
        );
        let shrink = max_abs(&product(&ray, &self.design.scales)).normalizer() * limit;
        let near = self.hull.settle(&scaled(&ray, shrink));
        let cut = self.custom.cut(&product(&near, &self.design.scales))?;
        Ok(cut.filter(|cut| !(cut.excess(found) <= T::ZERO)))
    }

    /// A `shallow` cut that could end the round may hide a side that is broken by far more, since
    /// the set chooses which to name. This steps inside each cut in turn and asks again.
    fn deeper_cut(
        &self,
        found: &[T; D],
        shallow: &Constraint<D, T>,
    ) -> Result<Option<Constraint<D, T>>, Error> {
        let (found, scales) = (*found, &self.design.scales);
        let rounding = T::from(4.0) * T::EPSILON * norm(&found);
        let allowed = T::from(4.0) * (depth(shallow, &found).larger(T::ZERO) + rounding);
        let (mut probe, mut cut) = (found, *shallow);
        for _ in 0..2 * D {
            let step = T::from(2.0) * depth(&cut, &probe) + rounding;
            add_scaled(&mut probe, -step / norm(&cut.row), &cut.row);
            let point = from_fn(|k| probe[k] / scales[k]);
            probe = product(&self.hull.settle(&point), scales);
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
        let rounding = T::only_if(cuts.has_cut, T::EPSILON * norm(found));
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
    fn in_use(&mut self) -> &mut [Wall<D, T>] {
        self.walls
            .as_flattened_mut()
            .get_mut(..self.len)
            .unwrap_or_default()
    }

    fn previous_point<const N: usize>(&self, design: &Design<N, D, T>) -> [T; D] {
        from_fn(|k| self.previous[k] / design.scales[k])
    }

    /// Fills a new place, or takes that of the cut furthest from the last answer. The choice must
    /// not follow the basis, which may differ from one build to another.
    fn add<const N: usize>(&mut self, design: &Design<N, D, T>, cut: &Constraint<D, T>) {
        let (point, mut place) = (self.previous_point(design), self.len);
        if self.len < WALLS * D {
            self.len += 1;
        } else {
            let mut furthest = -T::INFINITY;
            for (index, wall) in self.in_use().iter().enumerate() {
                let distance = (wall.target - dot(&wall.normal, &point)) / norm(&wall.normal);
                if !(wall.is_equality || distance <= furthest) {
                    (place, furthest) = (index, distance);
                }
            }
        }
        if let Some(wall) = self.in_use().get_mut(place) {
            *wall = Wall::of(design, cut);
        }
    }

    /// The cuts of a flat set can contradict each other by their rounding. This gives that back.
    fn loosen<const N: usize>(&mut self, design: &Design<N, D, T>) {
        let point = self.previous_point(design);
        self.loosened = true;
        for wall in self.in_use().iter_mut().filter(|wall| !wall.is_equality) {
            let terms = wall.target.abs() + abs_dot(&wall.normal, &point);
            let target = wall.target + tolerance::storage::<T>() * terms;
            if target.is_finite() {
                wall.set_target(target);
            }
        }
    }
}
