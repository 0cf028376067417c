//! Fits within a polyhedron: its equalities stay in the basis, and its other rows are walls.

use heapless::Vec;

use super::region::{Prepare, Region};
use super::search::Search;
use super::walls::Wall;
use crate::linalg::basis::Kind;
use crate::set::feasible;
use crate::set::hull::Hull;
use crate::{Constraint, Design, Error, Fit, Polyhedron, Scalar};

#[derive(Clone)]
pub struct Walled<const N: usize, const D: usize, const M: usize, T> {
    hull: Hull<N, D, T>,
    walls: Vec<Wall<D, T>, M>,
    /// The limits on single coefficients, which a fit meets exactly and not just to rounding.
    low: [T; D],
    high: [T; D],
}

impl<const D: usize, const M: usize, T: Scalar> Prepare<D, T> for Polyhedron<D, M, T> {
    type Region<const N: usize> = Walled<N, D, M, T>;

    fn prepare<const N: usize>(self, design: &Design<N, D, T>) -> Result<Self::Region<N>, Error> {
        let is_equality = feasible::equalities(&self)?;
        let rows = || {
            self.relations()
                .iter()
                .map(|row| *row.constraint())
                .zip(is_equality)
        };
        let mut equalities = rows().filter_map(|(row, equal)| equal.then_some(row));
        let mut region = Walled {
            hull: Hull::new(design, &mut equalities)?,
            walls: Vec::new(),
            low: [-T::INFINITY; D],
            high: [T::INFINITY; D],
        };
        for (constraint, equal) in rows() {
            region.note_limit(&constraint);
            let row = constraint.to_row(Kind::Wall, 0, &design.scales);
            if row.target == -T::INFINITY {
                return Err(Error::Overflow);
            }
            if !equal && row.target < T::INFINITY && !region.hull.fixes(&row.normal) {
                // There is room: the set has at most M rows.
                let _ = region.walls.push(Wall::new(&row));
            }
        }
        Ok(region)
    }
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
    type Progress = Vec<Wall<D, T>, M>;

    const SEARCHES: u32 = 1 + (M / (16 * D)) as u32;

    fn hull(&self) -> Option<&Hull<N, D, T>> {
        Some(&self.hull)
    }

    fn progress(&self) -> Self::Progress {
        self.walls.clone()
    }

    fn step(
        &self,
        walls: &mut Self::Progress,
        search: &mut Search<'_, N, D, T>,
    ) -> Result<Option<Fit<D, T>>, Error> {
        if !search.step(walls)? {
            return Ok(None);
        }
        let mut coefficients = *search.fit()?.coefficients();
        for k in 0..D {
            coefficients[k] = coefficients[k].larger(self.low[k]).smaller(self.high[k]);
        }
        Fit::exact(coefficients).map(Some)
    }
}
