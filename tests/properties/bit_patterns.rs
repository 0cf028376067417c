use std::array::from_fn;
use std::panic::catch_unwind;

use truthfit::rand_core::Rng;
use truthfit::{
    Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Polyhedron, PowerLottery,
    UnweightedL1, VolumeSampling, Workspace,
};

use truthfit_support::{Precision, Problem, Real, largest, overflows, present};

use crate::reference::{
    assert_allowed, assert_balanced, assert_dependent, assert_interpolates, assert_optimal,
};
use crate::{Instances, N, Random};

/// Half are small whole numbers. The rest have any size and any digits, or lie at an edge.
fn finite(random: &mut Random) -> f32 {
    let (sign, digits) = (random.pick(&[1.0, -1.0]), random.0.next_u32() >> 9);
    let normal = 1 + random.below(254) as u32;
    sign * match random.below(18) {
        0..9 => random.below(5) as f32 - 2.0,
        9..14 => f32::from_bits(normal << 23 | digits),
        14 => f32::from_bits(digits),
        _ => random.pick(&[f32::MAX, f32::MAX, f32::MIN_POSITIVE, 0.0]),
    }
}

fn number(random: &mut Random) -> f32 {
    match random.one_in(100) {
        true => random.pick(&[f32::INFINITY, f32::NEG_INFINITY, f32::NAN, -f32::NAN]),
        false => finite(random),
    }
}

/// Runs `check` on a generator of each seed, and names the seed that fails.
fn on_each_seed(seeds: u64, check: fn(&mut Random)) {
    for seed in 0..seeds {
        let outcome = catch_unwind(|| check(&mut Random::new(seed)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}

/// A fit must be finite and pass `check`. A refusal must be for a cause that the input has.
fn assert_linear(
    rule: impl Fn(&[f32]) -> Result<Fit<4>, Error>,
    y: &[f32; 8],
    check: impl FnOnce(&Fit<4>),
) {
    match rule(y) {
        Ok(fit) => {
            assert!(fit.coefficients().iter().all(|value| value.is_finite()));
            check(&fit);
        }
        Err(Error::NonFiniteReport { agent }) => assert!(!y[agent].is_finite()),
        Err(Error::Overflow) => assert!(overflows(Precision::F32, |factor| {
            let smaller = y.map(|y| (f64::from(y) * factor) as f32);
            rule(&smaller).map(|fit| f32::widen(fit.coefficients()))
        })),
        Err(error) => panic!("{error:?}"),
    }
}

/// The same for a round of an ℓ1 rule, which reads every report.
fn assert_round(
    result: Result<Fit<4>, Error>,
    problem: &Problem,
    reports: &[Option<f64>],
    check: fn(&Problem, &[Option<f64>], &Fit<4>),
) {
    let is_bad = |report: &Option<f64>| report.is_some_and(|y| !y.is_finite());
    if let Some(agent) = reports.iter().position(is_bad) {
        return assert_eq!(result, Err(Error::NonFiniteReport { agent }));
    }
    match result {
        Ok(fit) => {
            assert!(fit.coefficients().iter().all(|value| value.is_finite()));
            check(problem, reports, &fit);
        }
        Err(Error::Overflow) => {
            assert!(problem.truly_overflows(problem.smallest_build(Precision::F32), reports));
        }
        Err(Error::Undetermined { .. }) => {
            assert!(reports.contains(&None));
            assert!(!as_kept(problem).is_determined_by(reports, Precision::F32));
        }
        Err(error) => panic!("{error:?} on {reports:?}, {problem:?}"),
    }
}

fn heights(problem: &Problem) -> [f64; 4] {
    from_fn(|k| largest(problem.x.iter().map(|row| row[k])))
}

/// The rows as set-up keeps them: to 48 bits under each column's next power of two.
fn as_kept(problem: &Problem) -> Problem {
    let steps = heights(problem).map(|height| (height.log2().floor() + 1.0 - 48.0).exp2());
    let kept = |row: &Vec<f64>| from_fn(|k| (row[k] / steps[k]).round_ties_even() * steps[k]);
    let rows: Vec<[f64; 4]> = problem.x.iter().map(kept).collect();
    Problem::of(&rows)
}

/// The largest size over the least that is not zero.
fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let inverses = values.clone().filter(|&v| v != 0.0).map(f64::recip);
    largest(values) * largest(inverses)
}

/// Whether no `β ≥ 0` has `a·β ≤ b₀` and `b·β = a₀`. By Farkas's lemma, either the equality alone
/// fails, or some `λ` has `a + λb ≥ 0` and `b₀ + λa₀ < 0`. If so, one at the end of its range does.
fn is_empty(a: [f64; 4], b: [f64; 4]) -> bool {
    let unreachable = a[0] != 0.0 && b.iter().all(|b| b * a[0] <= 0.0);
    // `λ = above / below`, with `below > 0`. Products of two `f32` are exact in `f64`.
    let ends = (0..4).map(|k| (-a[k] * b[k].signum(), b[k].abs()));
    let refutes = |(above, below): (f64, f64)| {
        (0..4).all(|k| a[k] * below + above * b[k] >= 0.0) && b[0] * below + above * a[0] < 0.0
    };
    let mut ends = ends.filter(|&(_, below)| below > 0.0).chain([(0.0, 1.0)]);
    unreachable || ends.any(refutes)
}

/// Set-up may round, so it may refuse a set whose numbers differ by more digits than `f32` has.
fn assert_polyhedron_is_at_fault(error: Error, free: &Problem, a: [f64; 4], b: [f64; 4]) {
    let heights = heights(free);
    let in_scale = |row: [f64; 4]| (0..4).map(move |k| row[k] / heights[k]);
    let numbers = spread(a.into_iter().chain(b));
    let scaled = spread(in_scale(a)).max(spread(in_scale(b)));
    let is_wild = numbers.max(scaled) > 1.0 / f64::from(f32::EPSILON);
    // How far out the set may begin, as coefficients or as predictions.
    let reach = numbers * numbers * largest(heights).max(1.0);
    let has_cause = match error {
        Error::NonFiniteConstraint { .. } => a.iter().chain(&b).any(|v| !v.is_finite()),
        Error::EmptySet { .. } => is_empty(a, b) || is_wild,
        Error::IllConditioned => is_wild,
        Error::Overflow => reach > f64::from(f32::MAX) / 2.0,
        _ => false,
    };
    assert!(has_cause, "{error:?}");
}

fn assert_ball_is_at_fault(error: Error, free: &Problem, center: [f64; 4]) {
    // The Euclidean length of what one coefficient of the center adds to the predictions.
    let reach = |k: usize| {
        free.x
            .iter()
            .map(|row| row[k] * center[k])
            .fold(0.0, f64::hypot)
    };
    let has_cause = match error {
        Error::IllConditioned => spread(heights(free).into_iter()) > 2.0_f64.powi(79),
        Error::Overflow => largest((0..4).map(reach)) > f64::from(f32::MAX),
        _ => false,
    };
    assert!(has_cause, "{error:?}");
}

#[test]
fn anything_gives_a_finite_fit_or_an_error() {
    on_each_seed(4000, |random| {
        let rows: [[f32; 4]; 8] = from_fn(|_| from_fn(|_| number(random)));
        let y: [f32; 8] = from_fn(|_| number(random));
        let [a, b]: [[f32; 4]; 2] = from_fn(|_| from_fn(|_| number(random)));
        let design = &match Design::<N, 4>::new(&rows) {
            Ok(design) => design,
            Err(Error::NonFiniteFeature { agent, column }) => {
                assert!(!rows[agent][column].is_finite());
                return;
            }
            Err(Error::DependentColumn { column }) => {
                assert_dependent(&Problem::of(&rows), column);
                return;
            }
            Err(error) => panic!("{error:?}"),
        };
        // A fit spends its draw, and a copy of the generator gives that draw again.
        let rng = || random.0.clone();
        let (free, all) = (&Problem::of(&rows), &present(&y));
        let through =
            |agents: Vec<usize>| move |fit: &_| assert_interpolates(free, &y, &agents, fit);

        assert_linear(
            |y| design.least_squares(y),
            &y,
            |fit| assert_balanced(free, &y, fit),
        );
        assert_round(LeverageL1::new(design).fit(&y), free, all, assert_optimal);
        let some = y.map(|y| (y != 1.0).then_some(y));
        let fit = UnweightedL1::new(design).fit_present(&some);
        let even = free.with_weights(&[1.0; 8]);
        assert_round(fit, &even, &some.map(|y| y.map(f64::from)), assert_optimal);

        let [wide_a, wide_b] = [a, b].map(|row| row.map(f64::from));
        let set = Polyhedron::<4, 32>::new()
            .at_most(a, b[0])
            .and_then(|set| set.equal(b, a[0]));
        match set.and_then(|set| LeverageL1::within(design, set.non_negative()?)) {
            Ok(rule) => {
                let mut problem = free.clone();
                problem.at_most.push((wide_a.into(), wide_b[0]));
                problem.equal.push((wide_b.into(), wide_a[0]));
                let below = |k| (0..4).map(|j| -f64::from(j == k)).collect();
                problem.at_most.extend((0..4).map(|k| (below(k), 0.0)));
                assert_round(rule.fit(&y), &problem, all, assert_allowed);
            }
            Err(error) => assert_polyhedron_is_at_fault(error, free, wide_a, wide_b),
        }
        match Ball::new(a, b[0].abs()).map(|ball| (ball, LeverageL1::within(design, ball))) {
            Ok((ball, Ok(rule))) => {
                assert_round(
                    rule.fit(&y),
                    &free.clone().within_ball(&ball),
                    all,
                    assert_allowed,
                );
            }
            Ok((_, Err(error))) => assert_ball_is_at_fault(error, free, wide_a),
            Err(error) => {
                assert_eq!(error, Error::NonFiniteBall);
                assert!(a.iter().chain(&b[..1]).any(|v| !v.is_finite()));
            }
        }

        let sized = PartialInterpolation::with_size_weights(design, &a);
        if let Err(error) = &sized {
            let named = matches!(
                error,
                Error::InvalidSizeWeights | Error::UntruthfulSize { .. }
            );
            assert!(named, "{error:?}");
        }
        for lottery in sized.into_iter().chain([PartialInterpolation::new(design)]) {
            let draw = || lottery.draw(&mut rng());
            assert_linear(|y| draw().fit(y), &y, through(draw().agents().to_vec()));
        }
        let volume = VolumeSampling::new(design);
        let draw = || volume.draw(&mut rng());
        assert_linear(|y| draw().fit(y), &y, through(draw().agents().to_vec()));
        match PowerLottery::new(design, a[0]) {
            Ok(lottery) => {
                // Only if both samples are the same does their mixture pass through its agents.
                let draw = || lottery.draw(&mut rng());
                let agents = Some(draw().agents().to_vec()).filter(|all| all.len() == 4);
                assert_linear(|y| draw().fit(y), &y, through(agents.unwrap_or_default()));
            }
            Err(error) => {
                assert_eq!(error, Error::InvalidExponent);
                assert!(!(a[0] > 0.0 && a[0] <= 32.0));
            }
        }
    });
}

#[test]
fn finite_reports_cannot_veto_a_round() {
    try_to_veto(500);
}

#[test]
#[ignore = "takes long"]
fn nor_can_they_at_length() {
    try_to_veto(4000);
}

fn try_to_veto(seeds: u64) {
    on_each_seed(seeds, |random| {
        let rounds: [[f32; 12]; 2] = from_fn(|_| from_fn(|_| finite(random)));
        let case = random.instance::<4>(12);
        let rows: Vec<[f32; 4]> = case.rows.iter().map(|row| row.map(|x| x as f32)).collect();
        let design = &Design::<N, 4>::new(&rows).unwrap();
        let cube = Polyhedron::<4, 32>::new()
            .between([-1.0; 4], [2.0; 4])
            .unwrap();
        let (free, mut workspace) = (LeverageL1::new(design), Workspace::new());
        let mut solver = free.solver(&mut workspace);
        let (problem, ball) = (Problem::of(&rows), Ball::new([0.5; 4], 1.5).unwrap());
        let (mut in_cube, in_ball) = (problem.clone(), problem.clone().within_ball(&ball));
        (0..4).for_each(|k| in_cube.limit(k, -1.0, 2.0));
        for y in rounds.iter().map(|y| &y[..rows.len()]) {
            let (cold, warm) = (free.fit(y), solver.fit_warm(y));
            assert_eq!(warm, cold);
            assert_round(cold, &problem, &present(y), assert_optimal);
            let boxed = LeverageL1::within(design, cube).unwrap().fit(y);
            assert_optimal(&in_cube, &present(y), &boxed.unwrap());
            let near = LeverageL1::within(design, ball).unwrap().fit(y);
            assert_optimal(&in_ball, &present(y), &near.unwrap());
        }
    });
}
