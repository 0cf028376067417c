use proptest::num::f32::{ANY, NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use truthfit::{
    Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Polyhedron, PowerLottery,
    UnweightedL1, VolumeSampling, Workspace,
};

use crate::{N, Random};

fn finite() -> impl Strategy<Value = f32> {
    let edges = prop::sample::select(vec![f32::MAX, f32::MIN, f32::MIN_POSITIVE, -0.0]);
    let any = POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO;
    prop_oneof![2 => any, 1 => edges, 3 => (-2..3_i8).prop_map(f32::from)]
}

fn number() -> impl Strategy<Value = f32> {
    prop_oneof![12 => finite(), 1 => ANY]
}

fn finite_or_error(result: Result<Fit<4>, Error>) {
    assert!(
        result
            .iter()
            .flat_map(Fit::coefficients)
            .all(|value| value.is_finite())
    );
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
        finite_or_error(design.least_squares(&y));
        finite_or_error(LeverageL1::new(design).fit(&y));
        finite_or_error(UnweightedL1::new(design).fit_present(&y.map(|y| (y != 1.0).then_some(y))));
        let set = Polyhedron::<4, 8>::new().at_most(a, b[0]).and_then(|set| set.equal(b, a[0]));
        finite_or_error(set.and_then(|set| LeverageL1::within(design, set.non_negative()?)?.fit(&y)));
        finite_or_error(Ball::new(a, b[0].abs()).and_then(|ball| LeverageL1::within(design, ball)?.fit(&y)));
        finite_or_error(PartialInterpolation::new(design).draw(rng).fit(&y));
        finite_or_error(PartialInterpolation::with_size_weights(design, &a).and_then(|l| l.draw(rng).fit(&y)));
        finite_or_error(VolumeSampling::new(design).draw(rng).fit(&y));
        finite_or_error(PowerLottery::new(design, a[0]).and_then(|l| l.draw(rng).fit(&y)));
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
        for y in rounds.iter().map(|y| &y[..rows.len()]) {
            for result in [free.fit(y), solver.fit_warm(y)] {
                prop_assert!(matches!(result, Ok(_) | Err(Error::Overflow)), "{result:?}");
            }
            let boxed = LeverageL1::within(design, cube).unwrap().fit(y);
            prop_assert!(boxed.is_ok(), "box: {boxed:?}");
            let near = LeverageL1::within(design, Ball::new([0.5; 4], 1.5).unwrap()).unwrap().fit(y);
            prop_assert!(near.is_ok(), "ball: {near:?}");
        }
    }
}
