//! The affine hull of a set, and the leverage of the directions within it.

use heapless::Vec;

use super::Constraint;
use crate::linalg::basis::{Basis, Kind};
use crate::linalg::vector::{dot, norm, reject, scaled};
use crate::{Design, Error, Scalar};

#[derive(Clone)]
pub struct Hull<const N: usize, const D: usize, T> {
    /// Independent equalities. The free edges span the allowed directions.
    pub(crate) basis: Basis<D, T>,
    pub(crate) leverage: Vec<T, N>,
    pub(crate) weights: Vec<T, N>,
}

impl<const N: usize, const D: usize, T: Scalar> Hull<N, D, T> {
    /// The hull of consistent `equalities`, which may be redundant.
    pub(crate) fn new(
        design: &Design<N, D, T>,
        equalities: &mut dyn Iterator<Item = Constraint<D, T>>,
    ) -> Result<Self, Error> {
        let mut basis = Basis::empty();
        for (index, equality) in equalities.enumerate() {
            let row = equality.to_row(Kind::Equality, index, &design.scales);
            if basis.insert(&row) && !row.target.is_finite() {
                return Err(Error::Overflow);
            }
        }

        // With Z an orthonormal basis of R · (allowed directions), τᵢ = ‖Zᵀqᵢ‖².
        let mut z = [[T::ZERO; D]; D];
        for j in 0..D {
            if basis.rows[j].is_free() {
                let mut direction = design.r.times(&basis.edges[j]);
                reject(&mut direction, &z);
                reject(&mut direction, &z);
                z[j] = scaled(&direction, T::ONE / norm(&direction));
            }
        }
        let mut hull = Self {
            basis,
            leverage: Vec::new(),
            weights: Vec::new(),
        };
        let whole = hull.dimension() == D;
        for (agent, (q, &full)) in design.q().iter().zip(design.leverage()).enumerate() {
            let leverage = if whole {
                full
            } else if hull.fixes(&design.x.row(agent)) {
                T::ZERO
            } else {
                let along = z.iter().map(|direction| dot(direction, q));
                along.fold(T::ZERO, |sum, part| sum + part * part)
            };
            // Neither can be full: there are at most N agents.
            let _ = hull.leverage.push(leverage.smaller(T::ONE));
            let _ = hull.weights.push(leverage.smaller(T::ONE).sqrt());
        }
        Ok(hull)
    }

    pub(crate) fn dimension(&self) -> usize {
        self.basis.free_count()
    }

    /// Whether `normal · β` is the same all over the hull.
    pub(crate) fn fixes(&self, normal: &[T; D]) -> bool {
        let (_, rate) = self.basis.largest_free(&self.basis.clean_rates(normal));
        rate == T::ZERO
    }
}
