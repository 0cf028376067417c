use std::array::from_fn;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use truthfit::{
    AllowedSet, Ball, Constraint, ConvexSet, CustomSet, Design, Error, LeverageL1, Polyhedron,
};

use truthfit_support::{Problem, present};

use crate::reference::assert_optimal;
use crate::{Instance, Instances, N, Random, distance};

/// The least squared error with `b − Aβ` in the cone, by Clarabel.
fn optimum(case: &Instance<4>, a: &[[f64; 4]], b: &[f64], cone: SupportedConeT<f64>) -> f64 {
    let sum = |term: &dyn Fn(&[f64; 4], f64) -> f64| -> f64 {
        case.rows
            .iter()
            .zip(&case.truth)
            .map(|(x, &y)| term(x, y))
            .sum()
    };
    let p: [[f64; 4]; 4] = from_fn(|j| from_fn(|k| sum(&|x, _| 2.0 * x[j] * x[k])));
    let q: [f64; 4] = from_fn(|k| sum(&|x, y| -2.0 * x[k] * y));
    let settings = DefaultSettings {
        verbose: false,
        ..DefaultSettings::default()
    };
    let (p, a) = (CscMatrix::from(&p).to_triu(), CscMatrix::from(a));
    let mut solver = DefaultSolver::new(&p, &q, &a, b, &[cone], settings).unwrap();
    solver.solve();
    solver.solution.obj_val + sum(&|_, y| y * y)
}

fn check(
    case: &Instance<4>,
    set: impl AllowedSet<4, f64>,
    optimum: f64,
    random: &mut Random,
) -> [f64; 4] {
    let mechanism = LeverageL1::<N, 4, f64, _>::within(&case.design, set).unwrap();
    let fit = mechanism.fit(&case.truth).unwrap();
    assert!(
        optimum - 1e-4 <= case.cost(&fit) && case.cost(&fit) <= mechanism.ratio() * optimum + 1e-4
    );
    assert!(!case.a_lie_pays(random, |y| mechanism.fit(y).unwrap()));
    for agent in 0..case.rows.len() {
        let mut reports: Vec<_> = case.truth.iter().copied().map(Some).collect();
        reports[agent] = None;
        match mechanism.fit_present(&reports) {
            Ok(silent) => assert!(case.error(&silent, agent) > case.error(&fit, agent) - 1e-8),
            Err(error) => {
                let dimension = mechanism.dimension();
                let rank = dimension - 1;
                assert_eq!(error, Error::Undetermined { rank, dimension });
                assert!(mechanism.leverage()[agent] > 1.0 - 1e-9);
            }
        }
    }
    fit.into()
}

#[test]
fn polyhedra_hold_the_fit_and_the_guarantees() {
    let mut random = Random::new(1);
    for _ in 0..300 {
        let case = random.instance::<4>(14);
        let mut a: [[f64; 4]; 6] = from_fn(|_| from_fn(|_| random.number(true)));
        a[1] = a[0].map(|entry| -entry);
        let b: [f64; 6] = from_fn(|i| a[i][0] + random.below(2) as f64);
        let set = (0..6).try_fold(Polyhedron::<4, 32, f64>::new(), |set, i| {
            set.at_most(a[i], b[i])
        });
        let best = optimum(&case, &a, &b, SupportedConeT::NonnegativeConeT(6));
        let beta = check(&case, set.unwrap(), best, &mut random);
        assert!((0..6).all(|i| {
            Constraint {
                row: a[i],
                bound: b[i],
            }
            .excess(&beta)
                < 1e-9
        }));
    }
}

#[test]
fn balls_hold_the_fit_and_the_guarantees() {
    let mut random = Random::new(2);
    for trial in 0..300 {
        let case = random.instance::<4>(14);
        let center: [f64; 4] = from_fn(|_| random.number(true));
        let radius = 1.0 + random.number(trial % 2 == 0).abs();
        let a: [[f64; 4]; 5] = from_fn(|i| from_fn(|k| f64::from(i == k + 1)));
        let b: [f64; 5] = from_fn(|i| if i == 0 { radius } else { center[i - 1] });
        let best = optimum(&case, &a, &b, SupportedConeT::SecondOrderConeT(5));
        let beta = check(&case, Ball::new(center, radius).unwrap(), best, &mut random);
        assert!(distance(&beta, &center) < radius + 1e-9);
    }
}

struct OwnBall(Ball<4, f64>);

impl ConvexSet<4, f64> for OwnBall {
    fn separate(&self, beta: &[f64; 4]) -> Option<Constraint<4, f64>> {
        let (center, radius) = (self.0.center(), self.0.radius());
        let length = distance(beta, center);
        let row = from_fn(|k| (beta[k] - center[k]) / length);
        let bound = Constraint {
            row,
            bound: -radius,
        }
        .excess(center);
        (length > radius).then_some(Constraint { row, bound })
    }

    fn curvature_radius(&self) -> f64 {
        self.0.radius()
    }
}

struct OwnCube;

impl ConvexSet<4, f64> for OwnCube {
    fn separate(&self, beta: &[f64; 4]) -> Option<Constraint<4, f64>> {
        let far = beta.iter().position(|value| value.abs() > 0.5)?;
        let row = from_fn(|k| f64::from(k == far).copysign(beta[far]));
        Some(Constraint { row, bound: 0.5 })
    }

    fn curvature_radius(&self) -> f64 {
        0.0
    }
}

fn agree(case: &Instance<4>, built_in: impl AllowedSet<4, f64>, own: impl ConvexSet<4, f64>) {
    let own = CustomSet::new(own, 1e-5).unwrap();
    let own = LeverageL1::within(&case.design, own)
        .unwrap()
        .fit(&case.truth)
        .unwrap();
    let exact = LeverageL1::within(&case.design, built_in)
        .unwrap()
        .fit(&case.truth)
        .unwrap();
    assert!(own.tolerance() <= 1e-5);
    let apart = distance(own.coefficients(), exact.coefficients());
    assert!(apart <= own.tolerance() + 1e-9, "{own:?} and {exact:?}");
}

/// The unit disc below `b = 0.2`. Outside the disc it never mentions that limit.
struct LowDisc;

impl ConvexSet<2, f64> for LowDisc {
    fn separate(&self, &[a, b]: &[f64; 2]) -> Option<Constraint<2, f64>> {
        let length = a.hypot(b);
        let (row, bound) = match length > 1.0 {
            true => ([a / length, b / length], 1.0),
            false => ([0.0, 1.0], 0.2),
        };
        (a * row[0] + b * row[1] > bound).then_some(Constraint { row, bound })
    }

    fn curvature_radius(&self) -> f64 {
        1.0
    }
}

#[test]
fn a_side_that_is_barely_broken_hides_no_other() {
    let design = Design::<N, 2, f64>::new(&[[1.0, 0.0], [0.0, 1.0]]).unwrap();
    let set = CustomSet::new(LowDisc, 1e-5).unwrap();
    let fit = LeverageL1::within(&design, set)
        .unwrap()
        .fit(&[3.0, 4.0])
        .unwrap();
    assert!(
        distance(fit.coefficients(), &[0.96_f64.sqrt(), 0.2]) <= 1e-5,
        "{fit:?}"
    );
}

fn compare_custom_sets(trials: usize) {
    let mut random = Random::new(3);
    for trial in 0..trials {
        let mut case = random.instance::<4>(14);
        case.truth[0] *= [1.0, 1.0, 1e300][trial % 3];
        let cube = Polyhedron::<4, 32, f64>::new()
            .between([-0.5; 4], [0.5; 4])
            .unwrap();
        agree(&case, cube, OwnCube);
        let ball = Ball::new(
            from_fn(|_| random.number(true)),
            1.0 + random.number(false).abs(),
        )
        .unwrap();
        agree(&case, ball, OwnBall(ball));
    }
}

#[test]
fn custom_sets_agree_with_the_built_in_ones() {
    compare_custom_sets(150);
}

#[test]
#[ignore = "takes long"]
fn so_they_do_at_length() {
    compare_custom_sets(1500);
}

#[test]
fn a_tie_in_a_custom_set_goes_to_the_reference() {
    let rows: [[f64; 4]; 8] = from_fn(|agent| from_fn(|k| f64::from(agent / 2 == k)));
    let design = Design::<N, 4, f64>::new(&rows).unwrap();
    let mechanism = LeverageL1::within(&design, CustomSet::new(OwnCube, 1e-5).unwrap()).unwrap();
    let mechanism = mechanism
        .with_reference(&[0.25, -0.25, 3.0, -1e300])
        .unwrap();
    let fit = mechanism.fit(&from_fn::<_, 8, _>(|agent| [-9.0, 9.0][agent % 2]));
    assert_eq!(fit.unwrap().coefficients(), &[0.25, -0.25, 0.5, -0.5]);
}

#[test]
fn monotone_shorthands_order_the_coefficients() {
    let case = Instance::new(
        (0..4).map(|i| from_fn(|k| f64::from(i == k))).collect(),
        vec![1.0, 3.0, 2.0, 4.0],
    );
    let fit = |set| {
        LeverageL1::within(&case.design, set)
            .unwrap()
            .fit(&case.truth)
            .unwrap()
    };
    let set = Polyhedron::<4, 32, f64>::new();
    assert_eq!(
        fit(set.non_decreasing().unwrap()).coefficients(),
        &[1.0, 2.0, 2.0, 4.0]
    );
    assert_eq!(fit(set.non_increasing().unwrap()).coefficients(), &[2.0; 4]);
}

/// Whole numbers put many agents' planes, and the sphere, through the origin.
#[test]
fn a_sphere_through_a_degenerate_point_is_solved() {
    let mut random = Random::new(4);
    for trial in 0..20_000 {
        let case = random.instance::<4>(N);
        let center = from_fn(|_| random.number(true).clamp(-1.0, 1.0));
        let ball = Ball::new(center, distance(&center, &[0.0; 4])).unwrap();
        let reports: Vec<f64> = case.truth.iter().map(|y| (y / 4.0).round()).collect();
        let mechanism = LeverageL1::within(&case.design, ball)
            .unwrap()
            .with_budget(1000);
        let fit = mechanism.fit(&reports).unwrap();
        assert!(distance(fit.coefficients(), &center) < ball.radius() + 1e-9);
        // The reference takes a hundred times as long as the fit.
        if trial % 8 == 0 {
            let problem = Problem::of(&case.rows).within_ball(&ball);
            assert_optimal(&problem, &present(&reports), &fit);
        }
    }
}

/// Two groups' rows are each on a level edge there, and letting go of one brings in the other.
#[test]
fn releases_that_go_round_one_point_of_a_sphere_end() {
    let rows: [[f64; 4]; 16] = from_fn(|i| from_fn(|k| f64::from(k == 0 || i % 4 == k)));
    let design = Design::<N, 4, f64>::new(&rows).unwrap();
    for (center, reports) in [
        (
            [-1, -1, 1, 0],
            [-1, 1, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, 0, 0, -1, -1],
        ),
        (
            [-1, -1, 0, -1],
            [-1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 1],
        ),
    ] {
        let ball = Ball::new(center.map(f64::from), 3.0_f64.sqrt()).unwrap();
        let reports = reports.map(f64::from);
        let fit = LeverageL1::within(&design, ball).unwrap().fit(&reports);
        let problem = Problem::of(&rows).within_ball(&ball);
        assert_optimal(&problem, &present(&reports), &fit.unwrap());
    }
}

/// As typed, the set is the point (0.0001, 1000). As stored it is empty, by a rounding of 999.9999.
#[test]
fn inequalities_that_agree_only_to_rounding_still_give_a_fit() {
    let design = Design::<N, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]]).unwrap();
    let set = Polyhedron::<2, 32>::new().at_least([0.0, 1.0], 1000.0);
    let set = set.and_then(|set| {
        set.at_most([-1.0, 1.0], 999.9999)?
            .at_most([1.0, 0.0], 0.0001)
    });
    let mechanism = LeverageL1::within(&design, set.unwrap()).unwrap();
    for reports in [[0.0; 3], [5.0, 2e3, 4e3], [-7.0, 1.0, 3.0]] {
        let [offset, slope] = *mechanism.fit(&reports).unwrap().coefficients();
        assert!((-1e-3..=0.0001).contains(&offset), "{offset}");
        assert!((1000.0..1000.001).contains(&slope), "{slope}");
    }
}

#[test]
fn a_contradiction_that_floats_lose_is_found_at_set_up() {
    let design = Design::<N, 2>::new(&[[1.0, 0.0], [0.0, f32::MAX]]).unwrap();
    let set = Polyhedron::<2, 32>::new().non_negative().unwrap();
    let set = set.at_least([0.0, f32::MAX], 1.0).unwrap();
    let refusal = LeverageL1::within(&design, set.equal([1.0, f32::MAX], 0.0).unwrap()).err();
    assert!(
        matches!(refusal, Some(Error::EmptySet { .. })),
        "{refusal:?}"
    );
}
