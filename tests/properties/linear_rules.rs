//! Least squares and the lotteries on raw features, against rational arithmetic.

use nalgebra::DMatrix;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use truthfit::{Design, Fit, PartialInterpolation, PowerLottery, VolumeSampling};
use truthfit_support::{FIT_LIMIT, LEVERAGE_LIMIT, Problem, Random, Real, largest};

use crate::N;

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn sum(count: usize, term: impl Fn(usize) -> BigRational) -> BigRational {
    (0..count).map(term).sum()
}

/// Least squares among the fits through some agents: for each coefficient, its multiple of each
/// report.
struct LinearRule<'a> {
    problem: &'a Problem,
    multiples: Vec<Vec<BigRational>>,
}

impl<'a> LinearRule<'a> {
    /// Solves the normal equations, bordered by the agents' own. `None` if those are dependent.
    fn through(problem: &'a Problem, agents: &[usize]) -> Option<Self> {
        let (n, d) = (problem.agents(), problem.columns());
        let (size, x) = (d + agents.len(), |i: usize, k: usize| {
            exact(problem.x[i][k])
        });
        let entry = |row: usize, column: usize| match (row.checked_sub(d), column.checked_sub(size))
        {
            (None, None) if column < d => sum(n, |i| x(i, row) * x(i, column)),
            (None, None) => x(agents[column - d], row),
            (None, Some(report)) => x(report, row),
            (Some(border), None) if column < d => x(agents[border], column),
            (Some(_), None) => exact(0.0),
            (Some(border), Some(report)) => exact(f64::from(report == agents[border])),
        };
        let row = |row| (0..size + n).map(|column| entry(row, column)).collect();
        let mut rows: Vec<Vec<BigRational>> = (0..size).map(row).collect();
        for j in 0..size {
            let chosen = (j..size).find(|&i| !rows[i][j].is_zero())?;
            rows.swap(j, chosen);
            let pivot: Vec<_> = rows[j].iter().map(|value| value / &rows[j][j]).collect();
            for row in &mut rows {
                *row = row
                    .iter()
                    .zip(&pivot)
                    .map(|(a, b)| a - b * &row[j])
                    .collect();
            }
            rows[j] = pivot;
        }
        let multiples = rows[..d].iter().map(|row| row[size..].to_vec()).collect();
        Some(Self { problem, multiples })
    }

    fn fit(&self, y: &[f64]) -> Vec<f64> {
        let coefficient = |row: &Vec<_>| sum(y.len(), |i| exact(y[i]) * &row[i]).to_f64().unwrap();
        self.multiples.iter().map(coefficient).collect()
    }

    /// How far each prediction follows each report.
    fn influence(&self) -> DMatrix<f64> {
        let (x, n) = (&self.problem.x, self.problem.agents());
        let entry =
            |i: usize, j: usize| sum(x[i].len(), |k| exact(x[i][k]) * &self.multiples[k][j]);
        DMatrix::from_fn(n, n, |i, j| entry(i, j).to_f64().unwrap())
    }

    /// The most that a prediction moves when each report moves by one, as rounding them does.
    fn amplification(&self) -> f64 {
        self.influence().abs().column_sum().max()
    }
}

fn units<const D: usize, T: Real>(
    problem: &Problem,
    y: &[f64],
    fit: Fit<D, T>,
    right: &[f64],
) -> f64 {
    problem.error(&T::widen(fit.coefficients()), right, y) / T::PRECISION.epsilon()
}

fn check_fits<const D: usize, T: Real>(random: &mut Random) {
    let problem = &Problem::raw(random, T::PRECISION, Some(D), 12);
    let design = &Design::<N, D, T>::new(&problem.rows()).unwrap();
    let y = &problem.readings(random, T::PRECISION);
    let reports = &T::list(y);

    let least = LinearRule::through(problem, &[]).unwrap();
    let error = units(
        problem,
        y,
        design.least_squares(reports).unwrap(),
        &least.fit(y),
    );
    assert!(
        error <= FIT_LIMIT,
        "least squares: {error} units, {problem:?} {y:?}"
    );

    let partial = PartialInterpolation::new(design).draw(&mut random.0);
    let volume = VolumeSampling::new(design).draw(&mut random.0);
    for (agents, fit) in [
        (partial.agents().to_vec(), partial.fit(reports)),
        (volume.agents().to_vec(), volume.fit(reports)),
    ] {
        let rule = LinearRule::through(problem, &agents).expect("independent agents");
        let error = units(problem, y, fit.unwrap(), &rule.fit(y));
        let limit = FIT_LIMIT * rule.amplification();
        assert!(
            error <= limit,
            "{agents:?}: {error} units, {problem:?} {y:?}"
        );
    }

    // A sample's chance is its principal minor of the hat matrix.
    let (hat, mut total) = (least.influence(), 0.0);
    let limit = LEVERAGE_LIMIT * T::PRECISION.epsilon();
    for (chance, draw) in VolumeSampling::new(design).outcomes() {
        let right = hat
            .select_rows(draw.agents())
            .select_columns(draw.agents())
            .determinant();
        assert!(
            (chance.into() - right).abs() <= limit,
            "{chance} for {right}, {problem:?}"
        );
        total += right;
    }
    let missed = 1.0 - total;
    assert!(
        missed <= limit * problem.agents() as f64,
        "{missed} is never drawn, {problem:?}"
    );
}

/// With one agent to spare, every outcome mixes two of a few known fits.
fn check_mixtures<const D: usize, T: Real>(random: &mut Random) {
    let problem = &Problem::raw(random, T::PRECISION, Some(D), D + 1);
    let design = &Design::<N, D, T>::new(&problem.rows()).unwrap();
    let y = &problem.readings(random, T::PRECISION);
    let without = |spare| {
        (0..problem.agents())
            .filter(|&i| i != spare)
            .collect::<Vec<_>>()
    };
    let samples = (0..=D).map(without).filter(|sample| sample.len() == D);
    let rules = samples.filter_map(|sample| LinearRule::through(problem, &sample));
    let known: Vec<_> = rules
        .map(|rule| (rule.fit(y), rule.amplification()))
        .map(|(fit, gain)| (gain * problem.scale(&fit, y) * T::PRECISION.epsilon(), fit))
        .collect();

    for (_, draw) in PowerLottery::new(design, T::of(2.0)).unwrap().outcomes() {
        let fit = T::widen(draw.fit(&T::list(y)).unwrap().coefficients());
        let is_mixture =
            |(unit_u, u): &(f64, Vec<f64>), (unit_v, v): &(f64, Vec<f64>), lean: f64| {
                let mixed: Vec<f64> = (0..D)
                    .map(|k| (u[k] + v[k]) / 2.0 + lean * (u[k] - v[k]))
                    .collect();
                largest(problem.moves(&mixed, &fit)) <= FIT_LIMIT * (unit_u + unit_v)
            };
        let leans = [0.0, std::f64::consts::FRAC_1_SQRT_2];
        let mut pairs = known.iter().flat_map(|u| known.iter().map(move |v| (u, v)));
        let found = pairs.any(|(u, v)| leans.iter().any(|&lean| is_mixture(u, v, lean)));
        assert!(found, "{fit:?} is no mixture, {problem:?} {y:?}");
    }
}

#[test]
fn least_squares_and_samples_are_accurate_on_raw_features() {
    let random = &mut Random::new(1);
    for _ in 0..25 {
        check_fits::<3, f32>(random);
        check_fits::<4, f32>(random);
        check_fits::<2, f64>(random);
        check_fits::<3, f64>(random);
    }
}

#[test]
fn power_lotteries_are_accurate_on_raw_features() {
    let random = &mut Random::new(2);
    for _ in 0..25 {
        check_mixtures::<4, f32>(random);
        check_mixtures::<3, f64>(random);
    }
}
