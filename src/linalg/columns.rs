use super::Scalar;
use super::vector::put;

#[derive(Clone, Copy)]
pub(crate) struct Column<const N: usize, T> {
    pub(crate) values: [T; N],
    /// Where `N` is a power of two, this keeps the columns from sharing one cache set.
    _offset: [T; 8],
}

/// A column-major matrix, so that a loop over agents compiles to vector instructions.
#[derive(Clone)]
pub(crate) struct Columns<const N: usize, const D: usize, T>(pub(crate) [Column<N, T>; D]);

impl<const N: usize, const D: usize, T: Scalar> Columns<N, D, T> {
    pub(crate) const ZERO: Self = Self(
        [Column {
            values: [T::ZERO; N],
            _offset: [T::ZERO; 8],
        }; D],
    );

    /// Writes the first `n` rows, each multiplied by `scales`.
    #[inline(never)]
    pub(crate) fn load(&mut self, n: usize, row: &dyn Fn(usize) -> [T; D], scales: &[T; D]) {
        for i in 0..n {
            let row = row(i);
            for k in 0..D {
                put(&mut self.0[k].values, i, row[k] * scales[k]);
            }
        }
    }

    pub(crate) fn row(&self, i: usize) -> [T; D] {
        if i < N {
            self.checked_row(i)
        } else {
            [T::ZERO; D]
        }
    }

    /// The same, for an `i` that the caller has compared with `N`.
    #[inline(always)]
    pub(crate) fn checked_row(&self, i: usize) -> [T; D] {
        let mut row = [T::ZERO; D];
        for k in 0..D {
            row[k] = self.0[k].values[i];
        }
        row
    }

    /// `rowᵢ · vector`, for an `i` that the caller has compared with `N`.
    #[inline(always)]
    pub(crate) fn row_dot(&self, i: usize, vector: &[T; D]) -> T {
        let mut sum = self.0[0].values[i] * vector[0];
        for k in 1..D {
            sum += self.0[k].values[i] * vector[k];
        }
        sum
    }
}
