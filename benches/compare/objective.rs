//! The check that two solvers solved the same problem.

use workloads::dot;

/// Relative to the objective.
const AGREEMENT: f64 = 1e-9;

pub fn objective<const D: usize>(
    rows: &[[f64; D]],
    reports: &[f64],
    quantile: f64,
    beta: [f64; D],
) -> f64 {
    let residuals = rows.iter().zip(reports).map(|(row, y)| y - dot(row, &beta));
    residuals
        .map(|r| (quantile * r).max((quantile - 1.0) * r))
        .sum()
}

pub fn assert_same_objective<const D: usize>(
    rows: &[[f64; D]],
    reports: &[f64],
    quantile: f64,
    ours: [f64; D],
    theirs: [f64; D],
) {
    let [ours, theirs] = [ours, theirs].map(|beta| objective(rows, reports, quantile, beta));
    assert!(
        (ours - theirs).abs() <= AGREEMENT * ours,
        "objectives differ at {}×{D} and quantile {quantile}: ours {ours}, theirs {theirs}",
        rows.len()
    );
}
