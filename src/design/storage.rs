use core::cmp::Ordering;

use heapless::Vec;

use super::{Design, row_at};
use crate::linalg::binary::nudged;
use crate::{Error, Scalar};

/// Room for a [`Design`] that is built where it lies, with no copy on the stack.
///
/// It is all zeros when new, so a `static` of it takes no flash.
///
/// ```
/// use std::sync::Mutex; // In firmware: a `ConstStaticCell`, or a resource of your executor.
/// use truthfit::DesignStorage;
///
/// static STORAGE: Mutex<DesignStorage<1024, 2>> = Mutex::new(DesignStorage::new());
///
/// let mut storage = STORAGE.lock().unwrap();
/// let design = storage.build_with(1000, |agent| [1.0, agent as f32])?;
/// assert_eq!(design.agents(), 1000);
/// assert!(storage.design().is_some());
/// # Ok::<(), truthfit::Error>(())
/// ```
pub struct DesignStorage<const N: usize, const D: usize, T = f32> {
    design: Design<N, D, T>,
    /// How each given feature compares with the design's own, which is rounded to a grid.
    given: [[Ordering; D]; N],
}

impl<const N: usize, const D: usize, T: Scalar> DesignStorage<N, D, T> {
    /// Empty storage.
    pub const fn new() -> Self {
        Self {
            design: Design::EMPTY,
            given: [[Ordering::Equal; D]; N],
        }
    }

    /// The design that was built last, if there is one.
    pub fn design(&self) -> Option<&Design<N, D, T>> {
        (self.design.agents > 0).then_some(&self.design)
    }

    pub(crate) fn clear(&mut self) {
        self.design.agents = 0;
    }

    /// Builds the design of these rows, in place of any earlier one.
    ///
    /// # Errors
    /// Those of [`Design::new`]. The storage then holds the earlier design, or none after
    /// [`Error::DependentColumn`].
    pub fn build(&mut self, rows: &[[T; D]]) -> Result<&Design<N, D, T>, Error> {
        self.build_with(rows.len(), |agent| row_at(rows, agent))
    }

    /// Like [`build`](Self::build), for rows that are computed rather than stored.
    ///
    /// `row` is called three times for each agent, and must give the same row each time.
    ///
    /// # Errors
    /// Those of [`Design::new`].
    pub fn build_with(
        &mut self,
        agents: usize,
        row: impl Fn(usize) -> [T; D],
    ) -> Result<&Design<N, D, T>, Error> {
        self.design.build(agents, &row)?;
        Ok(&self.design)
    }

    /// Builds a design whose rows can be [copied](Self::copy_rows).
    pub(crate) fn build_to_keep(
        &mut self,
        agents: usize,
        row: &dyn Fn(usize) -> [T; D],
    ) -> Result<(), Error> {
        self.design.build(agents, row)?;
        for (agent, orders) in self.given.iter_mut().enumerate().take(agents) {
            let (given, rounded) = (row(agent), self.design.features(agent));
            for k in 0..D {
                orders[k] = compare(given[k], rounded[k]);
            }
        }
        Ok(())
    }

    /// Rows that stand for the given ones in any design that has them all.
    ///
    /// More rows can only make a column's grid coarser, and its midpoints are then points of the
    /// old grid. So it is enough to know on which side of such a point a feature was.
    pub(crate) fn copy_rows(&self, rows: &mut Vec<[T; D], N>) {
        for (agent, orders) in self.given.iter().enumerate().take(self.design.agents()) {
            let mut row = self.design.features(agent);
            for k in 0..D {
                row[k] = nudged(row[k], orders[k]);
            }
            // There is room: a design has at most N agents.
            let _ = rows.push(row);
        }
    }
}

impl<const N: usize, const D: usize, T: Scalar> Default for DesignStorage<N, D, T> {
    fn default() -> Self {
        Self::new()
    }
}

#[inline(never)]
fn compare<T: Scalar>(given: T, rounded: T) -> Ordering {
    given.partial_cmp(&rounded).unwrap_or(Ordering::Equal)
}
