//! Fitting within a convex set of your own.

use std::array::from_fn;

use truthfit::{Constraint, ConvexSet, CustomSet, Design, Error, LeverageL1};

/// `Σ (βₖ / semi_axesₖ)² ≤ 1`.
struct Ellipsoid<const D: usize> {
    semi_axes: [f64; D],
}

impl<const D: usize> Ellipsoid<D> {
    /// One on the boundary, and in proportion to the coefficients.
    fn gauge(&self, beta: &[f64; D]) -> f64 {
        (0..D)
            .map(|k| (beta[k] / self.semi_axes[k]).powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

impl<const D: usize> ConvexSet<D, f64> for Ellipsoid<D> {
    /// The tangent plane where the ray to `beta` leaves the ellipsoid.
    fn separate(&self, beta: &[f64; D]) -> Option<Constraint<D, f64>> {
        let gauge = self.gauge(beta);
        let row = from_fn(|k| beta[k] / gauge / self.semi_axes[k].powi(2));
        (gauge > 1.0).then_some(Constraint { row, bound: 1.0 })
    }

    fn curvature_radius(&self) -> f64 {
        let longest = self.semi_axes.into_iter().fold(0.0, f64::max);
        longest * longest / self.semi_axes.into_iter().fold(longest, f64::min)
    }
}

fn main() -> Result<(), Error> {
    let rows: [[f64; 2]; 7] = from_fn(|agent| [1.0, agent as f64 - 3.0]);
    let reports = [-1.1, 0.2, 0.9, 2.1, 3.0, 3.8, 5.2];
    let design = Design::<7, 2, f64>::new(&rows)?;
    println!(
        "free:   {:.5?}",
        LeverageL1::new(&design).fit(&reports)?.coefficients()
    );

    let limits = CustomSet::new(
        Ellipsoid {
            semi_axes: [2.0, 1.0],
        },
        1e-5,
    )?;
    let fit = LeverageL1::within(&design, limits)?.fit(&reports)?;
    println!(
        "within: {:.5?}, to {:.1e}",
        fit.coefficients(),
        fit.tolerance()
    );
    Ok(())
}
