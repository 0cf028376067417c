//! Designs of 64 columns, on the stack that a thread has by default.

use std::array::from_fn;
use std::thread;

use nalgebra::{DMatrix, DVector};
use truthfit::{Design, Error, LeverageL1, Workspace};
use truthfit_support::BUDGET_MARGIN;

use crate::Random;

const N: usize = 256;
const D: usize = 64;
const STACK: usize = 2 << 20;

/// Reports, and their answer.
type Round = (Vec<f64>, [f64; D]);

fn on_a_default_stack(work: impl FnOnce() + Send) {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK);
        builder.spawn_scoped(scope, work).unwrap();
    });
}

fn assert_fits(rows: &[[f64; D]], rounds: &[Round]) {
    on_a_default_stack(|| {
        let design = Design::<N, D, f64>::new(rows).unwrap();
        let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
        let mut solver = mechanism.solver(&mut workspace);
        for (y, right) in rounds {
            assert_eq!(mechanism.fit(y).unwrap().coefficients(), right);
            assert_eq!(solver.fit_warm(y).unwrap().coefficients(), right);
            assert!(solver.steps() <= solver.budget() / BUDGET_MARGIN);
        }
    });
}

#[test]
fn each_of_many_even_groups_gets_its_median_nearest_zero() {
    let row = |agent| from_fn(|k| f64::from(agent % D == k));
    let rows: Vec<[f64; D]> = (0..N).map(row).collect();
    let mut random = Random::new(1);
    let rounds = [false, true, false].map(|quantised| {
        let y: Vec<f64> = (0..N).map(|_| random.number(quantised)).collect();
        let right = from_fn(|k| {
            let mut group: [f64; N / D] = from_fn(|member| y[k + D * member]);
            group.sort_by(f64::total_cmp);
            0.0_f64.clamp(group[1], group[2])
        });
        (y, right)
    });
    assert_fits(&rows, &rounds);
}

/// Whether the agents on a fit can balance those off it with half of their weights, by least
/// squares. The fit is then the only minimiser.
fn is_held(rows: &[[f64; D]], residuals: &[f64]) -> bool {
    let q = DMatrix::from_fn(N, D, |i, k| rows[i][k]).qr().q();
    let side = |i: usize| f64::from(residuals[i] > 0.0) - f64::from(residuals[i] < 0.0);
    let force = q.tr_mul(&DVector::from_fn(N, |i, _| side(i) * q.row(i).norm()));
    let on = DMatrix::from_fn(N, D, |i, k| q[(i, k)] * f64::from(residuals[i] == 0.0));
    let multipliers = &on * on.tr_mul(&on).lu().solve(&force).unwrap();
    (0..N).all(|i| multipliers[i].abs() < q.row(i).norm() / 2.0)
}

#[test]
fn scattered_agents_who_mostly_agree_get_their_constant() {
    let mut random = Random::new(2);
    let mut feature = |k| if k == 0 { 1.0 } else { random.number(false) };
    let rows: Vec<[f64; D]> = (0..N).map(|_| from_fn(&mut feature)).collect();
    let rounds = [(20.1, 0), (20.1, 12), (0.0, 8)].map(|(level, strays)| {
        let mut residuals = vec![0.0; N];
        for _ in 0..strays {
            residuals[random.below(N)] = random.pick(&[-1.0, 0.5, 1e6]);
        }
        assert!(is_held(&rows, &residuals));
        let y = residuals.iter().map(|residual| level + residual).collect();
        (y, from_fn(|k| if k == 0 { level } else { 0.0 }))
    });
    assert_fits(&rows, &rounds);
}

/// Each of 64 scattered places has three agents. With the third silent, every place is a tie.
#[test]
fn a_tie_that_outgrows_the_integers_is_refused_and_the_next_round_is_not() {
    let mut random = Random::new(3);
    let places: Vec<[f64; D]> = (0..D)
        .map(|_| from_fn(|_| random.number(false) / 3.0))
        .collect();
    let rows: Vec<[f64; D]> = (0..3 * D).map(|agent| places[agent % D]).collect();
    let all: Vec<f64> = (0..3 * D).map(|agent| (1 + agent / D) as f64).collect();
    let pairs: Vec<_> = all.iter().map(|&y| (y < 3.0).then_some(y)).collect();
    on_a_default_stack(|| {
        let design = Design::<N, D, f64>::new(&rows).unwrap();
        let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
        let mut solver = mechanism.solver(&mut workspace);
        assert_eq!(solver.fit_warm(&pairs), Err(Error::IntegersTooLong));
        let fit = solver.fit_warm(&all).unwrap();
        for place in &places {
            assert!((fit.predict(place) - 2.0).abs() < 1e-9);
        }
    });
}
