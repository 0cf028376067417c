//! Judges a fit by means that share nothing with the crate: Clarabel, and nalgebra in `f64`.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use nalgebra::{DMatrix, DVector};
use truthfit::Fit;
use truthfit_support::{FIT_LIMIT, Problem, Real, dot, largest};

/// What Clarabel's default tolerances leave of a [`loss_gap`].
const REFERENCE_ERROR: f64 = 1e-7;

/// `X·inverse` has orthonormal columns.
struct Orthonormal {
    q: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl Orthonormal {
    fn of(problem: &Problem) -> Self {
        let x = DMatrix::from_fn(problem.agents(), problem.columns(), |i, k| problem.x[i][k]);
        let identity = DMatrix::identity(x.ncols(), x.ncols());
        let inverse = x
            .clone()
            .qr()
            .r()
            .solve_upper_triangular(&identity)
            .unwrap();
        let q = x * &inverse;
        Self { q, inverse }
    }
}

/// The scale of a unit, with room for coefficients and reports that underflow in `f32`.
fn scale(problem: &Problem, reports: &[Option<f64>], beta: &[f64]) -> f64 {
    let floor = f64::from(f32::MIN_POSITIVE);
    let underflow = problem.scale(&vec![floor; beta.len()], &[floor]);
    let reports: Vec<f64> = reports.iter().flatten().copied().collect();
    problem.scale(beta, &reports) + underflow
}

/// How far the weighted mean loss could still fall, as a share of the scale of a unit. It knows
/// the median, inequalities and balls.
///
/// A report further from the fit than that scale is drawn in to it, which keeps the optimum.
fn loss_gap(problem: &Problem, reports: &[Option<f64>], beta: &[f64]) -> f64 {
    let (n, d) = (problem.agents(), beta.len());
    // Clarabel places a sphere only to a share of its radius, however small the fit is.
    let radius = problem.ball.as_ref().map_or(0.0, |&(_, radius)| radius);
    let sizes: Vec<f64> = beta.iter().map(|b| b.abs().max(radius)).collect();
    let scale = scale(problem, reports, &sizes);
    let Orthonormal { q, inverse } = Orthonormal::of(problem);
    let weight = |i: usize| {
        problem
            .weights
            .as_ref()
            .map_or(q.row(i).norm(), |all| all[i])
    };
    let residual = |i: usize, y: f64| ((y - dot(&problem.x[i], beta)) / scale).clamp(-1.0, 1.0);

    // The unknowns are a move in orthonormal coordinates, in scales, and each agent's loss.
    let (mut rows, mut bounds, mut costs) = (Vec::new(), Vec::new(), vec![0.0; d + n]);
    let mut add = |on_move: Vec<f64>, loss: Option<usize>, bound: f64| {
        let on_losses = (0..n).map(|i| -f64::from(loss == Some(i)));
        rows.push(on_move.into_iter().chain(on_losses).collect::<Vec<_>>());
        bounds.push(bound);
    };
    let mut loss = 0.0;
    for (i, report) in reports.iter().enumerate() {
        let residual = report.map_or(0.0, |y| residual(i, y));
        costs[d + i] = report.map_or(0.0, |_| weight(i));
        loss += costs[d + i] * residual.abs();
        for side in [1.0, -1.0] {
            add(
                q.row(i).iter().map(|q| side * q).collect(),
                Some(i),
                side * residual,
            );
        }
    }
    let in_moves = |row: &[f64]| inverse.tr_mul(&DVector::from_row_slice(row)).data.into();
    for (row, bound) in &problem.at_most {
        add(
            in_moves(row),
            None,
            ((bound - dot(row, beta)) / scale).min(1e3),
        );
    }
    let mut cones = vec![SupportedConeT::NonnegativeConeT(
        2 * n + problem.at_most.len(),
    )];
    if let Some((center, radius)) = &problem.ball {
        if *radius == 0.0 {
            return 0.0;
        }
        add(vec![0.0; d], None, 1.0);
        for k in 0..d {
            let row = inverse.row(k).iter().map(|v| v * scale / radius).collect();
            add(row, None, (center[k] - beta[k]) / radius);
        }
        cones.push(SupportedConeT::SecondOrderConeT(d + 1));
    }

    let settings = DefaultSettings {
        verbose: false,
        ..DefaultSettings::default()
    };
    let (square, rows) = (CscMatrix::zeros((d + n, d + n)), CscMatrix::from(&rows));
    let mut solver = DefaultSolver::new(&square, &costs, &rows, &bounds, &cones, settings).unwrap();
    solver.solve();
    (loss - solver.solution.obj_val) / costs.iter().sum::<f64>()
}

/// Whether `holds` of the fit, or of zero if the fit is within the promised units of that.
///
/// Units are reckoned from the true answer. A fit may stand in for it, unless it is zero.
fn holds_of<T: Real>(
    problem: &Problem,
    reports: &[Option<f64>],
    fit: &Fit<4, T>,
    holds: impl Fn(&[f64]) -> bool,
) -> bool {
    let (beta, zero) = (T::widen(fit.coefficients()), [0.0; 4]);
    let unit = T::PRECISION.epsilon() * scale(problem, reports, &zero);
    holds(&beta) || (largest(problem.moves(&zero, &beta)) <= FIT_LIMIT * unit && holds(&zero))
}

/// The fit is in the set, and its loss is within the promised units of the least.
pub fn assert_optimal<T: Real>(problem: &Problem, reports: &[Option<f64>], fit: &Fit<4, T>) {
    assert_allowed(problem, reports, fit);
    let limit = FIT_LIMIT * T::PRECISION.epsilon() + REFERENCE_ERROR;
    let optimal = holds_of(problem, reports, fit, |beta| {
        loss_gap(problem, reports, beta) <= limit
    });
    assert!(
        optimal,
        "{fit:?} loses too much on {reports:?}, {problem:?}"
    );
}

/// The fit is no further outside the set than an error of the promised units could take it.
pub fn assert_allowed<T: Real>(problem: &Problem, reports: &[Option<f64>], fit: &Fit<4, T>) {
    let inverse = Orthonormal::of(problem).inverse;
    let allowed = |beta: &[f64]| {
        let unit = T::PRECISION.epsilon() * scale(problem, reports, beta);
        let reach = FIT_LIMIT * unit * (problem.agents() as f64).sqrt();
        let slack = |row: &[f64]| reach * inverse.tr_mul(&DVector::from_row_slice(row)).norm();
        let under = |(row, bound): &(Vec<f64>, f64)| dot(row, beta) - bound <= slack(row);
        let on = |(row, value): &(Vec<f64>, f64)| (dot(row, beta) - value).abs() <= slack(row);
        let inside = |(center, radius): &(Vec<f64>, f64)| {
            let offset = DVector::from_row_slice(beta) - DVector::from_row_slice(center);
            // The factor allows for the rounding of this length.
            offset.norm() <= radius * (1.0 + 4.0 * f64::EPSILON) + reach * inverse.norm()
        };
        problem.at_most.iter().all(under)
            && problem.equal.iter().all(on)
            && problem.ball.iter().all(inside)
    };
    let allowed = holds_of(problem, reports, fit, allowed);
    assert!(
        allowed,
        "{fit:?} is outside the set on {reports:?}, {problem:?}"
    );
}

/// The residuals, in units whose scale takes in the largest of the reports that count.
fn residual_units(problem: &Problem, y: &[f32], counted: &[f32], fit: &Fit<4>) -> DVector<f64> {
    let beta = f32::widen(fit.coefficients());
    let largest = largest(f32::widen(counted));
    let unit = f64::from(f32::EPSILON) * scale(problem, &[Some(largest)], &beta);
    DVector::from_fn(y.len(), |i, _| {
        (f64::from(y[i]) - dot(&problem.x[i], &beta)) / unit
    })
}

/// No column explains any of the residuals, as befits least squares.
pub fn assert_balanced(problem: &Problem, y: &[f32], fit: &Fit<4>) {
    let q = Orthonormal::of(problem).q;
    let explained = &q * q.tr_mul(&residual_units(problem, y, y, fit));
    assert!(
        explained.amax() <= FIT_LIMIT,
        "{fit:?} is {explained} units off"
    );
}

pub fn assert_interpolates(problem: &Problem, y: &[f32], agents: &[usize], fit: &Fit<4>) {
    // A full sample reads no other report.
    let sampled: Vec<f32> = agents.iter().map(|&agent| y[agent]).collect();
    let residuals = residual_units(
        problem,
        y,
        if agents.len() == 4 { &sampled } else { y },
        fit,
    );
    for &agent in agents {
        let units = residuals[agent].abs();
        assert!(
            units <= FIT_LIMIT,
            "{fit:?} misses agent {agent} by {units} units"
        );
    }
}

/// The columns up to this one, brought to one length, nearly cancel: by a tenth of the factor at
/// which `f32` refuses them, or more.
pub fn assert_dependent(problem: &Problem, column: usize) {
    let mut x = DMatrix::from_fn(problem.agents(), column + 1, |i, k| problem.x[i][k]);
    for mut column in x.column_iter_mut() {
        column.try_normalize_mut(0.0);
    }
    let least = x.singular_values().min();
    assert!(least < 1e-4, "column {column} of {problem:?}: {least}");
}
