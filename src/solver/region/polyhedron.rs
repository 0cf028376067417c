//! Fits within a polyhedron: its equalities stay in the basis, and its other rows are walls.

use heapless::Vec;

use super::{Prepare, Region};
use crate::set::feasible;
use crate::set::hull::Hull;
use crate::solver::room::Lengths;
use crate::solver::{Driver, Problem, Room, Scratch, Wall};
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
        let is_equality = feasible::equalities(set)?;
        let rows = || {
            let constraints = set.relations().iter().map(|row| row.constraint());
            constraints.zip(is_equality).enumerate()
        };
        let mut equalities =
            rows().filter_map(|(index, (row, equal))| equal.then_some((index, *row)));
        let span = self.hull.prepare(design, &mut equalities)?;
        (self.low, self.high) = ([-T::INFINITY; D], [T::INFINITY; D]);
        self.walls.clear();
        // No push can fail: the set has at most M rows.
        for wall in self.hull.equalities() {
            let _ = self.walls.push(*wall);
        }
        for (index, (constraint, equal)) in rows() {
            self.note_limit(constraint);
            let wall = Wall {
                constraint: index,
                ..Wall::of(design, constraint)
            };
            let vanished = |k: usize| constraint.row[k] != T::ZERO && wall.normal[k] == T::ZERO;
            if (0..D).any(vanished) {
                return Err(Error::IllConditioned);
            }
            if wall.target == -T::INFINITY {
                return Err(Error::Overflow);
            }
            if !equal && !span.fixes(&wall.normal) {
                let _ = self.walls.push(wall);
            }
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
        let answer = driver.step::<true, N>(problem, &self.walls, scratch, room, &[T::ZERO; D])?;
        let fit = answer.map(|answer| answer.fit()).transpose()?;
        Ok(fit.map(|fit| fit.clamped(&self.low, &self.high)))
    }
}
