//! Weights, quantiles and faults. `lies.rs` searches them for lies, coalitions and silences.

use truthfit::{Design, Error, LeverageL1, UnweightedL1, WeightedL1};
use truthfit_support::{
    Build, LARGE, Mechanism, Precision, Problem, Random, Start, dot, largest, present,
};

use crate::{Instances, N};

/// A weighted problem on raw features, in a box or a ball half the time, and readings for it.
fn weighted(seed: u64, most: usize) -> (Problem, Build, Vec<f64>) {
    let random = &mut Random::new(seed);
    let precision = random.pick(&Precision::BOTH);
    let mut problem = Problem::raw(random, precision, None, most);
    let (y, build) = (
        problem.readings(random, precision),
        problem.smallest_build(precision),
    );
    let free = fit(&problem, build, &y);
    match random.below(4) {
        0 => problem.add_box(random, &free, precision),
        1 => problem.add_ball(random, &free, precision),
        _ => {}
    }
    problem.add_weighting(random, precision);
    (problem, build, y)
}

fn fit(problem: &Problem, build: Build, y: &[f64]) -> Vec<f64> {
    problem.fit(build, &present(y)).unwrap()
}

fn shown(problem: &Problem, build: Build) -> Vec<f64> {
    problem.run(build, |mechanism| mechanism.weights()).unwrap()
}

#[test]
fn leverage_weights_are_rounded_once() {
    // Each of n agents has the leverage 1/n.
    for agents in 1..=400 {
        let design = Design::<LARGE, 1>::new(&vec![[0.3]; agents]).unwrap();
        let weights: Vec<f32> = LeverageL1::new(&design).weights().collect();
        assert_eq!(weights, vec![(agents as f64).powf(-0.5) as f32; agents]);
    }
}

#[test]
fn agents_opposite_each_other_on_a_grid_have_equal_weights() {
    for precision in Precision::BOTH {
        for (side, start) in [(3, 0.0), (4, 20.0), (5, 2000.0), (19, 300.0)] {
            let row = |i| {
                [
                    1.0,
                    start + f64::from(i % side),
                    start + f64::from(i / side),
                ]
            };
            let problem = Problem::of(&(0..side * side).map(row).collect::<Vec<_>>());
            let weights = shown(&problem, problem.smallest_build(precision));
            assert!(weights.iter().eq(weights.iter().rev()), "{weights:?}");
        }
    }
}

#[test]
fn given_weights_are_shown_times_a_power_of_two_and_with_their_floor() {
    let rows = [[1.0, 0.0], [1.0, 1.0], [1.0, 3.0], [0.0, 0.0], [1.0, 4.0]];
    let design = &Design::<N, 2>::new(&rows).unwrap();
    for scale in [1.0, 2.0_f32.powi(100), 0.125] {
        let given = [0.1, 4.0, 0.3, 1.0, 1e-35].map(|weight| weight * scale);
        let rule = WeightedL1::new(design, &given).unwrap();
        let weights: Vec<f32> = rule.weights().collect();
        let factor = weights[1] / 4.0;
        assert_eq!(factor.to_bits() << 9, 0, "{factor}");
        let floor = 4.0 * Precision::F32.weight_floor() as f32;
        assert_eq!(weights, [0.1, 4.0, 0.3, 0.0, floor].map(|w| w * factor));
    }
    let even: Vec<f32> = UnweightedL1::new(design).weights().collect();
    assert!(even[0] > 0.0);
    assert_eq!(even, [1.0, 1.0, 1.0, 0.0, 1.0].map(|w| w * even[0]));
    assert_eq!(LeverageL1::new(design).weights().nth(3), Some(0.0));
}

/// Set-up rounds the weights, the quantile and the columns. Given those, `f64` solves the same
/// problem by other paths through the filter, and must round to the same fit.
#[test]
fn the_weights_shown_are_those_of_the_problem_solved() {
    for seed in 0..1000 {
        let random = &mut Random::new(seed);
        let mut problem = Problem::symmetric(random, Precision::F32);
        // The cosine of a right angle is zero in the bits that `f32` keeps, and not in `f64`.
        let specks = problem.x.iter_mut().flatten().filter(|x| x.abs() < 1e-9);
        specks.for_each(|x| *x = 0.0);
        if random.one_in(2) {
            problem.add_weighting(random, Precision::F32);
        }
        let y = problem.readings(random, Precision::F32);
        let [single, double] = Precision::BOTH.map(|precision| problem.smallest_build(precision));
        let twin = problem.with_weights(&shown(&problem, single));
        let found = fit(&problem, single, &y);
        assert_eq!(fit(&twin, single, &y), found, "seed {seed}");
        // Rounding twice matters only where the first lands halfway, so allow either neighbour's.
        for (finer, found) in fit(&twin, double, &y).into_iter().zip(found) {
            let rounded = [finer.next_down(), finer.next_up()].map(|v| Precision::F32.store(v));
            assert!(rounded.contains(&found), "seed {seed}: {found} for {finer}");
        }
    }
}

#[test]
fn scaling_all_weights_changes_nothing() {
    for seed in 0..400 {
        let (mut problem, build, y) = weighted(seed, 60);
        let ranks: Vec<f64> = (0..y.len()).map(|i| (1 + i * i % 3) as f64).collect();
        let mut answer = |factor: f64| {
            problem.weights = Some(ranks.iter().map(|rank| rank * factor).collect());
            let figures = problem.run(build, |rule| [rule.ratio(), rule.sway(0).unwrap()]);
            (fit(&problem, build, &y), figures.unwrap())
        };
        let extreme = (build.precision.max().log2().floor() - 3.0).exp2();
        let (plain, scaled) = (answer(1.0), answer(7.0));
        assert_eq!(
            [&answer(extreme), &answer(1.0 / extreme)],
            [&plain; 2],
            "seed {seed}"
        );
        assert!(
            problem.agree(&scaled.0, &plain.0, &y, build.precision),
            "seed {seed}"
        );
        assert!((0..2).all(|k| (scaled.1[k] - plain.1[k]).abs() <= 1e-4 * plain.1[k]));
    }
}

#[test]
fn the_quantile_one_half_gives_the_bits_of_the_median() {
    for seed in 0..400 {
        let (mut problem, build, y) = weighted(seed, 60);
        let fits = [None, Some(0.5)].map(|quantile| {
            problem.quantile = quantile;
            fit(&problem, build, &y)
        });
        assert_eq!(fits[0], fits[1], "seed {seed}");
    }
}

#[test]
fn a_constant_is_the_weighted_quantile_nearest_zero() {
    let mut random = Random::new(1);
    for _ in 0..1000 {
        let case = random.instance::<1>(N);
        let ranks: Vec<usize> = case.truth.iter().map(|_| 1 + random.below(3)).collect();
        let copies = case
            .truth
            .iter()
            .zip(&ranks)
            .flat_map(|(&y, &rank)| vec![y; rank]);
        let mut sorted: Vec<f64> = copies.collect();
        sorted.sort_by(f64::total_cmp);
        let tenths = 1 + random.below(9);
        let cut = sorted.len() * tenths;
        let right = 0.0_f64.clamp(sorted[(cut - 1) / 10], sorted[cut / 10]);

        let weights: Vec<f64> = ranks.iter().map(|&rank| rank as f64).collect();
        let rule = WeightedL1::new(&case.design, &weights).unwrap();
        let fit = rule
            .with_quantile(tenths as f64 / 10.0)
            .unwrap()
            .fit(&case.truth);
        assert_eq!(fit.unwrap().coefficients(), &[right]);
    }
}

#[test]
fn the_ratio_holds_and_is_not_twice_too_large() {
    let (mut random, mut nearest) = (Random::new(2), 0.0_f64);
    for _ in 0..3000 {
        let case = random.instance::<2>(6);
        let weights: Vec<f64> = (case.design.leverage().iter())
            .map(|leverage| leverage.sqrt() * (1.0 + 0.3 * random.signed()))
            .collect();
        let rule = WeightedL1::new(&case.design, &weights).unwrap();
        let rule = rule
            .with_quantile(random.pick(&[0.1, 0.45, 0.5, 0.7]))
            .unwrap();
        let (cost, bound) = (
            case.cost(&rule.fit(&case.truth).unwrap()),
            rule.ratio() * case.optimum(),
        );
        assert!(cost <= bound + 1e-9);
        nearest = nearest.max(cost / (bound + 1e-9));
    }
    assert!(nearest > 0.5, "{nearest}");
}

/// The agents from the most sway to the least.
fn by_sway(mechanism: &dyn Mechanism, agents: usize) -> Vec<(usize, f64)> {
    let mut sways: Vec<_> = (0..agents)
        .map(|i| (i, mechanism.sway(i).unwrap()))
        .collect();
    sways.sort_by(|a, b| b.1.total_cmp(&a.1));
    sways
}

/// The fit costs no more than zero does. With `s` the faulty agents' sway and `m = min(q, 1 − q)`,
/// that bounds `Σ w·|x·β|` by `Σ w·|y| / (m − s)`, the last sum over the others.
#[test]
fn tolerated_faults_leave_the_fit_bounded() {
    let (random, mut faults_seen) = (&mut Random::new(3), 0);
    for seed in 0..150 {
        let (mut problem, build, y) = weighted(seed, 100);
        (problem.at_most, problem.ball) = (Vec::new(), None);
        let quantile = problem.quantile.unwrap_or(0.5);
        let check = |mechanism: &mut dyn Mechanism| {
            let faults = mechanism.tolerated_faults().unwrap();
            let (weights, sways) = (mechanism.weights(), by_sway(mechanism, y.len()));
            let faulty_sway: f64 = sways[..faults].iter().map(|(_, sway)| sway).sum();
            let room = quantile.min(1.0 - quantile) - faulty_sway;
            assert!(room > 0.0, "seed {seed}");
            let size = |values: Vec<f64>| {
                (0..y.len())
                    .map(|i| weights[i] * values[i].abs())
                    .sum::<f64>()
            };
            for round in 0..6 {
                let mut reports = present(&y);
                for &(strongest, _) in &sways[..faults] {
                    let agent = if round < 4 {
                        strongest
                    } else {
                        random.below(y.len())
                    };
                    let side = [1.0, -1.0].get(round).copied().unwrap_or(random.signed());
                    reports[agent] = Some(1e30_f64.copysign(side));
                }
                let fit = mechanism.fit(Start::Warm, &reports).unwrap();
                let predictions = problem.x.iter().map(|row| dot(row, &fit)).collect();
                assert!(size(predictions) <= size(y.clone()) / room, "seed {seed}");
            }
            faults
        };
        faults_seen += problem.run(build, check).unwrap();
    }
    assert!(faults_seen > 150, "{faults_seen}");
}

#[test]
fn an_agent_needs_a_sway_past_the_quantile_to_dictate_and_a_half_is_enough() {
    let mut seen = [0; 2];
    for seed in 0..200 {
        let (mut problem, build, y) = weighted(seed, 20);
        (problem.at_most, problem.ball) = (Vec::new(), None);
        let limit = problem.quantile.map_or(0.5, |q| q.min(1.0 - q));
        let check = |mechanism: &mut dyn Mechanism| {
            for (agent, sway) in by_sway(mechanism, y.len()) {
                let pulled = [1e20, -1e20].map(|far| {
                    let mut reports = present(&y);
                    reports[agent] = Some(far);
                    dot(
                        &problem.x[agent],
                        &mechanism.fit(Start::Warm, &reports).unwrap(),
                    )
                });
                let dictates = largest(pulled) > 1e19;
                // Between the two, it depends on which side of the fit the others fall.
                assert!(!dictates || sway > limit - 1e-4, "seed {seed}");
                assert!(dictates || sway < 0.5 + 1e-4, "seed {seed}");
                seen[usize::from(dictates)] += 1;
            }
        };
        problem.run(build, check).unwrap();
    }
    assert!(seen.iter().all(|&count| count > 200), "{seen:?}");
}

/// Sums of sways that reach the quantile exactly are where rounding could raise the count.
#[test]
fn a_constant_tolerates_exactly_the_agents_short_of_its_quantile() {
    for agents in 1..=200 {
        let design = Design::<LARGE, 1>::new(&vec![[1.0]; agents]).unwrap();
        assert_eq!(
            UnweightedL1::new(&design).tolerated_faults(),
            Ok((agents - 1) / 2)
        );
        for tenths in [1, 3, 5, 9] {
            let rule = LeverageL1::new(&design)
                .with_quantile(tenths as f32 / 10.0)
                .unwrap();
            let right = (agents * tenths.min(10 - tenths) - 1) / 10;
            assert_eq!(
                rule.tolerated_faults(),
                Ok(right),
                "{agents} at {tenths} tenths"
            );
        }
    }
}

#[test]
fn bad_weights_quantiles_and_agents_are_named() {
    let design = &Design::<N, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 3.0]]).unwrap();
    let refused = |weights: &[f32]| WeightedL1::new(design, weights).err().unwrap();
    for zero in [0.0, -0.0] {
        assert_eq!(refused(&[1.0, 1.0, zero]), Error::ZeroWeight { agent: 2 });
    }
    for bad in [-1e-45, f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        assert_eq!(refused(&[1.0, bad, 1.0]), Error::InvalidWeight { agent: 1 });
    }
    for found in [0, 2, 4, N + 1] {
        assert_eq!(
            refused(&vec![1.0; found]),
            Error::WeightCount { expected: 3, found }
        );
    }
    let says = |weights, words: [&str; 2]| {
        words
            .iter()
            .all(|word| refused(weights).to_string().contains(word))
    };
    assert!(says(&[1.0, 1.0, 0.0], ["agent 2", "silen"]));
    assert!(says(&[1.0, -1.0, 1.0], ["agent 1", "positive"]));
    assert!(says(&[1.0; 7], ["3", "7"]));

    let rule = || WeightedL1::new(design, &[1.0; 3]).unwrap();
    for quantile in [0.0, 1.0, -0.1, 90.0, f32::NAN, f32::INFINITY] {
        let errors = [
            rule().with_quantile(quantile).err(),
            LeverageL1::new(design).with_quantile(quantile).err(),
        ];
        assert_eq!(errors, [Some(Error::InvalidQuantile); 2]);
    }
    assert_eq!(
        rule().sway(3),
        Err(Error::UnknownAgent {
            agent: 3,
            agents: 3
        })
    );
}
