//! Everything that is public before a round, held in `f64` whatever type it is solved in.

use serde::{Deserialize, Serialize};
use truthfit::Ball;

use crate::{BALL_LIMIT, Real};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    F32,
    F64,
}

impl Precision {
    pub const BOTH: [Self; 2] = [Self::F32, Self::F64];

    pub fn epsilon(self) -> f64 {
        match self {
            Self::F32 => f32::EPSILON.into(),
            Self::F64 => f64::EPSILON,
        }
    }

    pub fn max(self) -> f64 {
        match self {
            Self::F32 => f32::MAX.into(),
            Self::F64 => f64::MAX,
        }
    }

    /// The least positive normal number.
    pub fn min_positive(self) -> f64 {
        match self {
            Self::F32 => f32::MIN_POSITIVE.into(),
            Self::F64 => f64::MIN_POSITIVE,
        }
    }

    /// The least given weight that counts, as a share of the largest.
    pub fn weight_floor(self) -> f64 {
        2.0_f64.powi(match self {
            Self::F32 => -100,
            Self::F64 => -800,
        })
    }

    /// How many numbers of this type lie from one non-negative number up to another.
    pub fn places_apart(self, a: f64, b: f64) -> u64 {
        match self {
            Self::F32 => (a as f32).to_bits().abs_diff((b as f32).to_bits()).into(),
            Self::F64 => a.to_bits().abs_diff(b.to_bits()),
        }
    }

    /// The nearest finite number of this type.
    pub fn store(self, value: f64) -> f64 {
        let value = value.clamp(-self.max(), self.max());
        match self {
            Self::F32 => (value as f32).into(),
            Self::F64 => value,
        }
    }
}

/// The fields are those of `data/README.md`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Problem {
    pub x: Vec<Vec<f64>>,
    pub at_most: Vec<(Vec<f64>, f64)>,
    pub equal: Vec<(Vec<f64>, f64)>,
    pub ball: Option<(Vec<f64>, f64)>,
    pub weights: Option<Vec<f64>>,
    pub quantile: Option<f64>,
    pub reference: Option<Vec<f64>>,
}

impl Problem {
    /// The free problem on these rows.
    pub fn of<const D: usize, T: Real>(rows: &[[T; D]]) -> Self {
        Self {
            x: rows.iter().map(|row| T::widen(row)).collect(),
            ..Self::default()
        }
    }

    #[must_use]
    pub fn within_ball<const D: usize, T: Real>(self, ball: &Ball<D, T>) -> Self {
        Self {
            ball: Some((T::widen(ball.center()), ball.radius().into())),
            ..self
        }
    }

    /// Adds `low ≤ β[column] ≤ high`.
    pub fn limit(&mut self, column: usize, low: f64, high: f64) {
        for (side, bound) in [(1.0, high), (-1.0, -low)] {
            let row = (0..self.columns()).map(|k| side * f64::from(k == column));
            self.at_most.push((row.collect(), bound));
        }
    }

    pub fn agents(&self) -> usize {
        self.x.len()
    }

    pub fn columns(&self) -> usize {
        self.x[0].len()
    }

    pub fn is_free(&self) -> bool {
        self.at_most.is_empty() && self.equal.is_empty() && self.ball.is_none()
    }

    /// `max(|X|·|β|) + lower median of |y|`, or one where that is zero. Times `ε`, it is one unit.
    pub fn scale(&self, beta: &[f64], reports: &[f64]) -> f64 {
        let mut sizes: Vec<f64> = reports.iter().map(|y| y.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        let terms = |row: &Vec<f64>| row.iter().zip(beta).map(|(x, b)| (x * b).abs()).sum();
        let scale = largest(self.x.iter().map(terms)) + sizes[(sizes.len() - 1) / 2];
        if scale == 0.0 {
            1.0
        } else {
            scale.min(f64::MAX)
        }
    }

    /// How far each prediction moves when the coefficients go from `from` to `to`.
    pub fn moves(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let step: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
        self.x.iter().map(|row| dot(row, &step)).collect()
    }

    /// The largest error of a prediction, as a share of the [`scale`](Self::scale).
    pub fn error(&self, found: &[f64], right: &[f64], reports: &[f64]) -> f64 {
        largest(self.moves(right, found)) / self.scale(right, reports)
    }

    /// Whether two fits of one round have the same bits, or in a ball agree to a unit.
    pub fn agree(&self, a: &[f64], b: &[f64], reports: &[f64], precision: Precision) -> bool {
        let near = || self.error(a, b, reports) <= BALL_LIMIT * precision.epsilon();
        bits(a) == bits(b) || (self.ball.is_some() && near())
    }

    /// The same problem on given weights, which may be those that a mechanism shows.
    #[must_use]
    pub fn with_weights(&self, weights: &[f64]) -> Self {
        // Zero is refused, and an agent of no leverage comes to it from any weight.
        let stand_in = Some(largest(weights.iter().copied())).filter(|&most| most > 0.0);
        let given = |&weight: &f64| match weight {
            0.0 => stand_in.unwrap_or(1.0),
            _ => weight,
        };
        Self {
            weights: Some(weights.iter().map(given).collect()),
            ..self.clone()
        }
    }
}

/// Unlike the numbers, these tell −0 from +0.
pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().copied().map(f64::to_bits).collect()
}

/// A round in which no agent is silent.
pub fn present<T: Real>(reports: &[T]) -> Vec<Option<f64>> {
    reports.iter().map(|&y| Some(y.into())).collect()
}

/// The largest magnitude, or NaN if there is one.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let sizes = values.into_iter().map(f64::abs);
    sizes.max_by(f64::total_cmp).unwrap_or(0.0)
}

/// A dot product as accurate as if it were summed in twice the digits of `f64`.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for (a, b) in a.iter().zip(b) {
        let product = a * b;
        let next = sum + product;
        let added = next - sum;
        lost += a.mul_add(*b, -product) + ((sum - (next - added)) + (product - added));
        sum = next;
    }
    sum + lost
}
