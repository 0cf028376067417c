//! How many digits of a result are printed.

use crate::agents::Agents;
use crate::options::Precision;

/// Where the terms of a prediction are this many times its size, they cancel, and the digits that
/// would be rounded off carry the answer.
const CANCELLATION: f64 = 16.0;

/// A fit's coefficients, rounded only where that leaves its predictions as they are.
pub fn coefficients(beta: &[f64], agents: &Agents, precision: Precision) -> Vec<String> {
    let (mut terms, mut predictions) = (0.0, 0.0);
    for row in &agents.rows {
        let products = row.iter().zip(beta).map(|(x, b)| x * b);
        terms += products.clone().map(f64::abs).sum::<f64>();
        predictions += products.sum::<f64>().abs();
    }
    let print = |&value: &f64| match precision {
        _ if terms <= CANCELLATION * predictions => rounded(value, precision),
        Precision::F32 => format!("{:?}", value as f32),
        Precision::F64 => format!("{value:?}"),
    };
    beta.iter().map(print).collect()
}

/// Without the last few digits, which are rounding.
pub fn rounded(value: f64, precision: Precision) -> String {
    let places = match precision {
        Precision::F32 => 6,
        Precision::F64 => 12,
    };
    let rounded = format!("{value:.places$e}").parse().unwrap_or(value);
    // Adding zero turns −0 into 0.
    format!("{:?}", rounded + 0.0)
}
