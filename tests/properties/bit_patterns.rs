use proptest::num::f32::{ANY, NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use truthfit::{
    Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Polyhedron, PowerLottery,
    UnweightedL1, VolumeSampling, Workspace,
};

use truthfit_tests::{Problem, Real, largest, present};

use crate::reference::{assert_allowed, assert_balanced, assert_interpolates, assert_optimal};
use crate::{Instances, N, Random};

fn finite() -> impl Strategy<Value = f32> {
    let edges = prop::sample::select(vec![f32::MAX, f32::MIN, f32::MIN_POSITIVE, -0.0]);
    let any = POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO;
    prop_oneof![2 => any, 1 => edges, 3 => (-2..3_i8).prop_map(f32::from)]
}

fn number() -> impl Strategy<Value = f32> {
    prop_oneof![12 => finite(), 1 => ANY]
}

/// A fit must be finite and pass `check`. A refusal must be for a cause that the input has.
fn finite_or_error(result: Result<Fit<4>, Error>, y: &[f32], check: impl FnOnce(&Fit<4>)) {
    match result {
        Ok(fit) => {
            assert!(fit.coefficients().iter().all(|value| value.is_finite()));
            check(&fit);
        }
        Err(Error::NonFiniteReport { agent }) => assert!(!y[agent].is_finite()),
        Err(error) => assert!(
            !matches!(error, Error::BudgetExhausted { .. } | Error::NoRound),
            "{error:?}"
        ),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn anything_gives_a_finite_fit_or_an_error(
        rows in prop::array::uniform8(prop::array::uniform4(number())),
        y in prop::array::uniform8(number()),
        [a, b] in prop::array::uniform2(prop::array::uniform4(number())),
        seed: u64,
    ) {
        let Ok(design) = &Design::<N, 4>::new(&rows) else { return Ok(()) };
        let rng = &mut Random::new(seed).0;
        let free = &Problem::of(&rows);
        let through = |agents: Vec<usize>| move |fit: &_| assert_interpolates(free, &y, &agents, fit);

        finite_or_error(design.least_squares(&y), &y, |fit| assert_balanced(free, &y, fit));
        let fit = LeverageL1::new(design).fit(&y);
        finite_or_error(fit, &y, |fit| assert_optimal(free, &present(&y), fit));
        let some = y.map(|y| (y != 1.0).then_some(y));
        let even = Problem { weights: Some(vec![1.0; 8]), ..free.clone() };
        finite_or_error(UnweightedL1::new(design).fit_present(&some), &y, |fit| {
            assert_optimal(&even, &some.map(|y| y.map(f64::from)), fit);
        });

        let set = Polyhedron::<4, 8>::new().at_most(a, b[0]).and_then(|set| set.equal(b, a[0]));
        let fit = set.and_then(|set| LeverageL1::within(design, set.non_negative()?)?.fit(&y));
        finite_or_error(fit, &y, |fit| {
            let mut problem = free.clone();
            problem.at_most.push((f32::widen(&a), b[0].into()));
            problem.equal.push((f32::widen(&b), a[0].into()));
            (0..4).for_each(|k| problem.limit(k, 0.0, f64::INFINITY));
            assert_allowed(&problem, &present(&y), fit);
        });
        if let Ok(ball) = Ball::new(a, b[0].abs()) {
            let fit = LeverageL1::within(design, ball).and_then(|rule| rule.fit(&y));
            let problem = free.clone().within_ball(&ball);
            finite_or_error(fit, &y, |fit| assert_allowed(&problem, &present(&y), fit));
        }

        let sized = PartialInterpolation::with_size_weights(design, &a);
        for lottery in sized.into_iter().chain([PartialInterpolation::new(design)]) {
            let draw = lottery.draw(rng);
            let check = through(draw.agents().to_vec());
            finite_or_error(draw.fit(&y), &y, check);
        }
        let draw = VolumeSampling::new(design).draw(rng);
        let check = through(draw.agents().to_vec());
        finite_or_error(draw.fit(&y), &y, check);
        if let Ok(lottery) = PowerLottery::new(design, a[0]) {
            // Only if both samples are the same does their mixture pass through its agents.
            let draw = lottery.draw(rng);
            let check = through(Some(draw.agents()).filter(|all| all.len() == 4).unwrap_or(&[]).to_vec());
            finite_or_error(draw.fit(&y), &y, check);
        }
    }

    #[test]
    fn finite_reports_cannot_veto_a_round(
        rounds in prop::array::uniform2(prop::array::uniform12(finite())),
        seed: u64,
    ) {
        let case = Random::new(seed).instance::<4>(12);
        let rows: Vec<[f32; 4]> = case.rows.iter().map(|row| row.map(|x| x as f32)).collect();
        let design = &Design::<N, 4>::new(&rows).unwrap();
        let cube = Polyhedron::<4, 8>::new().between([-1.0; 4], [2.0; 4]).unwrap();
        let (free, mut workspace) = (LeverageL1::new(design), Workspace::new());
        let mut solver = free.solver(&mut workspace);
        let (problem, ball) = (Problem::of(&rows), Ball::new([0.5; 4], 1.5).unwrap());
        let (mut in_cube, in_ball) = (problem.clone(), problem.clone().within_ball(&ball));
        (0..4).for_each(|k| in_cube.limit(k, -1.0, 2.0));
        for y in rounds.iter().map(|y| &y[..rows.len()]) {
            for result in [free.fit(y), solver.fit_warm(y)] {
                if result == Err(Error::Overflow) {
                    // A free fit scales with its reports, so a smaller copy shows its size.
                    let smaller: Vec<f32> = y.iter().map(|y| y / 1024.0).collect();
                    let size = free.fit(&smaller).map(|fit| largest(f32::widen(fit.coefficients())));
                    prop_assert!(size.unwrap_or(f64::INFINITY) > f64::from(f32::MAX / 1025.0));
                } else {
                    assert_optimal(&problem, &present(y), &result.unwrap());
                }
            }
            let boxed = LeverageL1::within(design, cube).unwrap().fit(y);
            assert_optimal(&in_cube, &present(y), &boxed.unwrap());
            let near = LeverageL1::within(design, ball).unwrap().fit(y);
            assert_optimal(&in_ball, &present(y), &near.unwrap());
        }
    }
}
