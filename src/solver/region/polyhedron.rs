//! Fits within a polyhedron: its equalities stay in the basis, and its other rows are walls.

use core::array::from_fn;

use heapless::Vec;

use super::{AllowedSet, Prepare, Region};
use crate::linalg::vector::at;
use crate::set::hull::Hull;
use crate::set::{Relation, feasible};
use crate::solver::room::Lengths;
use crate::solver::{Driver, Problem, Room, Scratch, Wall, exact};
use crate::{Constraint, Design, Error, Fit, Polyhedron, Scalar};

#[derive(Clone)]
pub struct Walled<const N: usize, const D: usize, const M: usize, T> {
    hull: Hull<N, D, T>,
    /// The hull's equalities, and then the inequalities that vary over it.
    walls: Vec<Wall<D, T>, M>,
    /// The limits on single coefficients, which a fit meets even if cleaning dropped them.
    low: [T; D],
    high: [T; D],
}

impl<const D: usize, const M: usize, T: Scalar> AllowedSet<D, T> for Polyhedron<D, M, T> {}

impl<const D: usize, const M: usize, T: Scalar> Prepare<D, T> for Polyhedron<D, M, T> {
    type Region<const N: usize> = Walled<N, D, M, T>;
}

impl<const N: usize, const D: usize, const M: usize, T: Scalar> Walled<N, D, M, T> {
    fn note_limit(&mut self, Constraint { row, bound }: &Constraint<D, T>) {
        if row.iter().filter(|&&entry| entry != T::ZERO).count() == 1 {
            for k in 0..D {
                if row[k] > T::ZERO {
                    self.high[k] = self.high[k].smaller(*bound / row[k]);
                } else if row[k] < T::ZERO {
                    self.low[k] = self.low[k].larger(*bound / row[k]);
                }
            }
        }
    }
}

fn finite_or_zero<const D: usize, T: Scalar>(point: [T; D]) -> [T; D] {
    point.map(|coordinate| T::only_if(coordinate.is_finite(), coordinate))
}

/// The constraint with this `index`, as it was given.
fn wall<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    index: usize,
    relation: &Relation<D, T>,
) -> Result<Wall<D, T>, Error> {
    let constraint = relation.constraint();
    let wall = Wall {
        constraint: index,
        is_equality: relation.is_equality(),
        ..Wall::of(design, constraint)
    };
    if (0..D).any(|k| constraint.row[k] != T::ZERO && wall.normal[k] == T::ZERO) {
        Err(Error::IllConditioned)
    } else if wall.target == -T::INFINITY {
        Err(Error::Overflow)
    } else {
        Ok(wall)
    }
}

impl<const N: usize, const D: usize, const M: usize, T: Scalar> Region<N, D, T>
    for Walled<N, D, M, T>
{
    type Set = Polyhedron<D, M, T>;
    type Progress = ();

    const BLANK: Self = Self {
        hull: Hull::WHOLE,
        walls: Vec::new(),
        low: [T::ZERO; D],
        high: [T::ZERO; D],
    };
    const NO_PROGRESS: () = ();
    const HAS_WALLS: bool = true;
    const LENGTHS: Lengths = Lengths::walled::<T>();
    const SEARCHES: u32 = 1 + (M / (16 * D)) as u32;

    fn prepare(&mut self, set: &Self::Set, design: &Design<N, D, T>) -> Result<(), Error> {
        let set = &set.on_grid(&design.scales);
        let survey = feasible::survey(set)?;
        let near = finite_or_zero(from_fn(|k| survey.inside[k] / design.scales[k]));
        (self.low, self.high) = ([-T::INFINITY; D], [T::INFINITY; D]);
        self.walls.clear();
        // No push can fail: the set has at most M rows.
        for (index, relation) in set.relations().iter().enumerate() {
            self.note_limit(relation.constraint());
            let _ = self.walls.push(wall(design, index, relation)?);
        }
        if survey.may_have_underflowed {
            exact::check_walls(&self.walls, &near)?;
        }

        let rows = set.relations().iter().zip(survey.is_equality).enumerate();
        let mut equalities =
            rows.filter_map(|(index, (row, equal))| equal.then_some((index, *row.constraint())));
        let span = self.hull.prepare(design, &mut equalities)?;
        self.walls
            .retain(|wall| !at(&survey.is_equality, wall.constraint) && !span.fixes(&wall.normal));
        for equality in self.hull.equalities().iter().rev() {
            let _ = self.walls.insert(0, *equality);
        }

        // Inequalities that are consistent only to rounding give way to the point that was found.
        if exact::check_walls(&self.walls, &near).is_err() {
            let near = finite_or_zero(self.hull.settle(&near));
            self.walls.iter_mut().for_each(|wall| wall.admit(&near));
            exact::check_walls(&self.walls, &near)?;
        }
        Ok(())
    }

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    fn reset(&self, (): &mut ()) -> bool {
        true
    }

    fn step(
        &self,
        _: &Self::Set,
        (): &mut (),
        driver: &mut Driver<D, T>,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        let answer =
            driver.step::<true, N>(problem, &self.walls, scratch, room, problem.reference)?;
        let fit = answer.map(|answer| answer.fit()).transpose()?;
        Ok(fit.map(|fit| fit.clamped(&self.low, &self.high)))
    }
}
