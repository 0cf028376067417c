use truthfit::{
    Ball, Design, Error, LeverageL1, PartialInterpolation, Polyhedron, PowerLottery, Workspace,
};

use crate::{Instances, N, Random};

fn refused<T>(result: Result<T, Error>) -> Error {
    result.err().expect("accepted")
}

#[test]
fn bad_designs_are_named() {
    let build =
        |n, row: fn(usize) -> [f32; 4]| Design::<N, 4>::new(&(0..n).map(row).collect::<Vec<_>>());
    assert_eq!(
        refused(build(3, |_| [1.0; 4])),
        Error::TooFewRows {
            rows: 3,
            columns: 4
        }
    );
    assert_eq!(
        refused(build(33, |_| [1.0; 4])),
        Error::TooManyRows {
            rows: 33,
            capacity: 32
        }
    );
    let infinite = build(9, |i| [1.0, 1.0, 1.0 / (i as f32 - 5.0), 1.0]);
    assert_eq!(
        refused(infinite),
        Error::NonFiniteFeature {
            agent: 5,
            column: 2
        }
    );

    let dependent =
        |column, row| assert_eq!(refused(build(30, row)), Error::DependentColumn { column });
    dependent(0, |i| [0.0, 1.0, i as f32, (i * i) as f32]);
    dependent(2, |i| [1.0, i as f32, 0.3, (i * i) as f32]);
    dependent(3, |i| {
        [
            1.0,
            f32::from(i % 3 == 0),
            f32::from(i % 3 == 1),
            f32::from(i % 3 == 2),
        ]
    });
    dependent(2, |i| {
        [1.0, (i as f32).sin(), 1e-9 * (i as f32).sin(), i as f32]
    });
    // Volts beside nanoamps.
    assert!(
        build(30, |i| [
            1.0,
            230.0 + i as f32,
            1e-9 * (i as f32).sin(),
            1e20 * (i as f32).cos()
        ])
        .is_ok()
    );
}

#[test]
fn bad_rounds_are_named_and_leave_the_solver_usable() {
    let design = Design::<N, 2>::new(&[[1.0, 0.0], [1.0, 0.0], [1.0, 1e-30]]).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    assert_eq!(solver.step(), Err(Error::NoRound));
    let count = Error::ReportCount {
        expected: 3,
        found: 1,
    };
    for (reports, error) in [
        (&[1.0][..], count),
        (
            &[1.0, f32::NAN, f32::INFINITY],
            Error::NonFiniteReport { agent: 1 },
        ),
        (&[0.0, 0.0, 1e30], Error::Overflow),
    ] {
        assert_eq!(design.least_squares(reports), Err(error));
        assert_eq!(solver.fit_warm(reports), Err(error));
        assert_eq!(
            solver.fit_warm(&[2.0; 3]).unwrap().coefficients(),
            &[2.0, 0.0]
        );
    }
    assert!(count.to_string().contains("expected 3 reports and found 1"));
    let undetermined = mechanism.fit_present(&[Some(1.0), Some(2.0), None]);
    assert_eq!(
        undetermined,
        Err(Error::Undetermined {
            rank: 1,
            dimension: 2
        })
    );
    assert_eq!(
        mechanism.fit(&[f32::MAX; 3]).unwrap().coefficients(),
        &[f32::MAX, 0.0]
    );
}

#[test]
fn bad_sets_and_lotteries_are_refused_at_once() {
    let design = &Random::new(1).instance::<4>(N).design;
    let set = Polyhedron::<4, 8, f64>::new().non_negative().unwrap();
    assert_eq!(
        refused(set.at_most([1.0; 4], f64::NAN)),
        Error::NonFiniteConstraint { constraint: 4 }
    );
    assert_eq!(
        refused(set.simplex()),
        Error::TooManyConstraints { capacity: 8 }
    );
    for empty in [set.at_most([1.0; 4], -1e-6), set.equal([0.0; 4], 1.0)] {
        assert!(matches!(
            LeverageL1::within(design, empty.unwrap()),
            Err(Error::EmptySet { .. })
        ));
    }
    assert_eq!(refused(Ball::new([0.0], -1.0_f32)), Error::NegativeRadius);
    assert_eq!(refused(Ball::new([f32::NAN], 1.0)), Error::NonFiniteBall);

    for exponent in [f64::NAN, 0.0, -1.0, 32.5] {
        assert!(
            refused(PowerLottery::new(design, exponent))
                .to_string()
                .contains("LeverageL1")
        );
    }
    let untruthful = Error::UntruthfulSize { columns: 4 };
    assert_eq!(
        refused(PartialInterpolation::with_size(design, 1)),
        untruthful
    );
    let weighted = |weights| PartialInterpolation::with_size_weights(design, weights);
    assert_eq!(refused(weighted(&[0.0, 0.11, 0.8, 0.09])), untruthful);
    assert!(weighted(&[0.0, 0.1, 0.8, 0.1]).is_ok());
    assert_eq!(
        refused(weighted(&[0.0, -1.0, 2.0])),
        Error::InvalidSizeWeights
    );
    assert_eq!(
        refused(weighted(&[1.0; 6])),
        Error::SizeTooLarge {
            size: 5,
            columns: 4
        }
    );
}
