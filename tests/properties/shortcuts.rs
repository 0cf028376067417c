//! Working sets, balancing and warm starts change the time of a fit and never its answer.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

use truthfit::{Design, Error, LeverageL1, Scalar, UnweightedL1, Workspace};
use truthfit_support::{LARGE, dot};

use crate::{Random, distance};

/// The ℓ1 line, from every line through two agents. `None` unless one is clearly best.
fn best_line(rows: &[[f64; 2]], leverage: &[f64], y: &[f64]) -> Option<[f64; 2]> {
    let pairs = (0..y.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let lines = pairs
        .filter(|&(i, j)| rows[i][1] != rows[j][1])
        .map(|(i, j)| {
            let slope = (y[i] - y[j]) / (rows[i][1] - rows[j][1]);
            let line = [y[i] - slope * rows[i][1], slope];
            let loss = |k: usize| leverage[k].sqrt() * (y[k] - line[0] - slope * rows[k][1]).abs();
            ((0..y.len()).map(loss).sum::<f64>(), line)
        });
    let lines: Vec<_> = lines.collect();
    let (least, best) = *lines.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_rival = |(loss, line): &(f64, _)| *loss < least + 1e-9 && distance(line, &best) > 1e-9;
    (!lines.iter().any(is_rival)).then_some(best)
}

#[test]
fn crowded_lines_are_those_that_enumeration_finds() {
    let (mut random, mut compared) = (Random::new(1), 0);
    for trial in 0..120 {
        let rows: [[f64; 2]; 72] = from_fn(|_| [1.0, random.number(trial % 4 > 0)]);
        let design = Design::<LARGE, 2, f64>::new(&rows).unwrap();
        let (slope, noise) = (random.number(trial % 2 == 0), [0.1, 0.3, 1.0][trial % 3]);
        let y = rows.map(|[_, x]| (slope * x + noise * random.number(false)).round());
        if let Some(best) = best_line(&rows, design.leverage(), &y) {
            let fit = LeverageL1::new(&design).fit(&y).unwrap();
            assert!(distance(fit.coefficients(), &best) < 1e-9, "{trial}");
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
fn a_vertex_that_most_agents_touch_takes_few_steps() {
    let rows: [[f64; 8]; LARGE] = from_fn(|i| from_fn(|k| ((2 * i + 1) >> k & 1) as f64));
    let design = Design::<LARGE, 8, f64>::new(&rows).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let (mut solver, mut random) = (mechanism.solver(&mut workspace), Random::new(2));
    for _ in 0..20 {
        let beta: [f64; 8] = from_fn(|_| random.number(true));
        let exact = |row: [f64; 8]| (0..8).map(|k| row[k] * beta[k]).sum::<f64>();
        let y = rows.map(|row| exact(row) + if random.below(5) == 0 { 1.0 } else { 0.0 });
        assert_eq!(solver.fit(&y).unwrap().coefficients(), &beta);
        assert!(solver.steps() <= 24, "{}", solver.steps());
    }
}

#[test]
fn a_long_walk_stops_at_the_near_end_of_a_tie() {
    for half in 20..128 {
        let design = Design::<LARGE, 1>::new(&vec![[1.0]; 2 * half]).unwrap();
        let (mechanism, mut workspace) = (UnweightedL1::new(&design), Workspace::new());
        let mut solver = mechanism.solver(&mut workspace);
        let y: Vec<f32> = (0..2 * half).map(|i| [0.0, 1e30][i % 2]).collect();
        assert_eq!(solver.fit(&y).unwrap().coefficients(), &[0.0]);
        assert!(solver.steps() <= 30, "{half}: {}", solver.steps());
    }
}

/// Mostly drift, with jumps, repeats, silence, quantised rounds and refused ones in between.
fn stream<const N: usize, const CAPACITY: usize, T: Scalar>() {
    let mut random = Random::new(N as u64);
    let number = |value: f64| T::from(value as f32);
    let rows: [[T; 4]; N] =
        from_fn(|_| from_fn(|k| number(if k == 0 { 1.0 } else { random.number(false) })));
    let design = Design::<CAPACITY, 4, T>::new(&rows).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let (mut solver, mut y) = (mechanism.solver(&mut workspace), [0.0; N]);
    for round in 0..2000 {
        let event = random.below(24);
        y = y.map(|y| match event {
            0 => random.number(false),
            1 => f64::round(y),
            2 => y,
            _ => y + 0.01 * random.number(false),
        });
        let reports = y.map(|y| (event != 3 || random.below(4) > 0).then_some(number(y)));
        if event == 4 {
            let refused = solver.fit_warm(&[number(f64::NAN); N]);
            assert_eq!(refused, Err(Error::NonFiniteReport { agent: 0 }));
        } else if event == 5 {
            let (rank, dimension) = (0, 4);
            let refused = solver.fit_warm(&[None::<T>; N]);
            assert_eq!(refused, Err(Error::Undetermined { rank, dimension }));
        }
        let (warm, cold) = (solver.fit_warm(&reports), mechanism.fit_present(&reports));
        assert_eq!(warm.unwrap(), cold.unwrap(), "round {round}");
    }
}

#[test]
fn a_stream_of_warm_rounds_has_the_bits_of_the_cold_ones() {
    stream::<32, 32, f32>();
    stream::<32, 32, f64>();
    stream::<200, LARGE, f32>();
    stream::<200, LARGE, f64>();
}

const MANY: usize = 256;

fn scattered(random: &mut Random) -> [[f64; 8]; MANY] {
    from_fn(|_| from_fn(|k| if k == 0 { 1.0 } else { random.number(false) }))
}

#[test]
fn a_change_that_the_model_fits_costs_a_warm_round_only_the_proof() {
    let mut random = Random::new(3);
    let rows = scattered(&mut random);
    let design = Design::<LARGE, 8, f64>::new(&rows).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    let noise: [f64; MANY] = from_fn(|_| 0.1 * random.signed());
    solver.fit(&noise).unwrap();
    assert!(solver.steps() > 4);
    for _ in 0..20 {
        let beta: [f64; 8] = from_fn(|_| 100.0 * random.signed());
        let y: [f64; MANY] = from_fn(|i| dot(&rows[i], &beta) + noise[i]);
        let (warm, cold) = (solver.fit_warm(&y).unwrap(), mechanism.fit(&y).unwrap());
        assert_eq!(warm, cold);
        assert_eq!(solver.steps(), 1);
    }
}

#[test]
fn a_quantile_in_a_heavy_tail_takes_few_more_steps_than_the_median() {
    let rows = scattered(&mut Random::new(4));
    let design = Design::<LARGE, 8, f64>::new(&rows).unwrap();
    let steps_at = |quantile| {
        let mechanism = LeverageL1::new(&design).with_quantile(quantile).unwrap();
        let (mut workspace, mut random, mut steps) = (Workspace::new(), Random::new(5), 0);
        let mut solver = mechanism.solver(&mut workspace);
        for _ in 0..100 {
            let beta: [f64; 8] = from_fn(|_| random.signed());
            let mut cauchy = || 0.1 * (FRAC_PI_2 * random.signed()).tan();
            let y = rows.map(|row| dot(&row, &beta) + cauchy());
            solver.fit(&y).unwrap();
            steps += solver.steps();
        }
        steps
    };
    let median = steps_at(0.5);
    for steps in [0.1, 0.9].map(steps_at) {
        assert!(2 * steps <= 3 * median, "{steps} against {median}");
    }
}
