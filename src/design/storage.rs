use super::{Design, row_at};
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
pub struct DesignStorage<const N: usize, const D: usize, T = f32>(Design<N, D, T>);

impl<const N: usize, const D: usize, T: Scalar> DesignStorage<N, D, T> {
    /// Empty storage.
    pub const fn new() -> Self {
        Self(Design::EMPTY)
    }

    /// The design that was built last, if there is one.
    pub fn design(&self) -> Option<&Design<N, D, T>> {
        (self.0.agents > 0).then_some(&self.0)
    }

    pub(crate) fn clear(&mut self) {
        self.0.agents = 0;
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
        self.0.build(agents, &row)?;
        Ok(&self.0)
    }
}

impl<const N: usize, const D: usize, T: Scalar> Default for DesignStorage<N, D, T> {
    fn default() -> Self {
        Self::new()
    }
}
