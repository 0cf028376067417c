use std::array::from_fn;
use std::fmt;

use truthfit::rand_core::{TryRng, UnwrapErr};
use truthfit::{Error, Fit, PartialInterpolation, PowerLottery, VolumeSampling};

use crate::{Instance, Instances, Random, distance};

type Fits<const D: usize> = Vec<(f64, Fit<D, f64>)>;

macro_rules! rule {
    ($lottery:expr) => {
        &|y: &[f64]| -> Fits<_> {
            $lottery
                .outcomes()
                .map(|(chance, draw)| (chance, draw.fit(y).unwrap()))
                .collect()
        }
    };
}

fn mean<const D: usize>(fits: &Fits<D>, value: impl Fn(&Fit<D, f64>) -> f64) -> f64 {
    fits.iter().map(|(chance, fit)| chance * value(fit)).sum()
}

/// Whether any agent has a lie that lowers its expected `|error|^p`.
fn a_lie_pays<const D: usize>(
    case: &Instance<D>,
    p: f64,
    rule: &dyn Fn(&[f64]) -> Fits<D>,
) -> bool {
    (0..case.rows.len()).any(|agent| {
        let loss = |lie: f64| {
            let mut reports = case.truth.clone();
            reports[agent] += lie;
            // A root would blow up the rounding of an exact fit.
            mean(&rule(&reports), |fit| {
                (case.error(fit, agent) - 1e-12).max(0.0).powf(p)
            })
        };
        let honest = loss(0.0);
        [-2.0, -0.3, -0.01, 0.01, 0.3, 2.0]
            .iter()
            .any(|&lie| loss(lie) < honest - 1e-9 * (1.0 + honest))
    })
}

fn check<const D: usize>() {
    let row = |i| from_fn(|k| if i == D { -1.0 } else { f64::from(i == k) });
    let balanced = Instance::<D>::new(
        (0..=D).map(row).collect(),
        (1..=D + 1).map(|i| i as f64).collect(),
    );
    let feature = |i, k| {
        if i < D {
            f64::from(i == k)
        } else {
            1.0 / D as f64
        }
    };
    let rows = (0..D + D * D).map(|i| from_fn(|k| if k == 0 { 1.0 } else { feature(i, k) }));
    let affine = Instance::<D>::new(
        rows.collect(),
        (0..D + D * D).map(|i| f64::from(i >= D)).collect(),
    );
    let mut random = Random::new(D as u64);
    let cases = [
        balanced,
        affine,
        random.instance(D + 2),
        random.instance(D + 2),
        random.instance(D + 2),
    ];

    for (index, case) in cases.iter().enumerate() {
        let verify = |ratio: f64, p: f64, rule: &dyn Fn(&[f64]) -> Fits<D>| {
            let fits = rule(&case.truth);
            assert!((mean(&fits, |_| 1.0) - 1.0).abs() < 1e-9);
            let excess = mean(&fits, |fit| case.cost(fit)) - ratio * case.optimum();
            assert!(excess < 1e-8 && (index > 0 || excess > -1e-8));
            assert!(case.rows.len() > D + 2 || !a_lie_pays(case, p, rule));
        };
        let (partial, volume) = (
            PartialInterpolation::new(&case.design),
            VolumeSampling::new(&case.design),
        );
        assert!((partial.ratio() - (2.0 - 1.0 / (D.div_ceil(2) + 1) as f64)).abs() < 1e-12);
        verify(partial.ratio(), 1.0, rule!(partial));
        verify(volume.ratio(), 2.0, rule!(volume));
        for p in [0.5, 1.0, 1.5, 2.0, 3.0, 8.0] {
            let power = PowerLottery::new(&case.design, p).unwrap();
            verify(power.ratio(), p, rule!(power));
        }
        let fits = rule!(volume)(&case.truth);
        let expected = from_fn(|k| mean(&fits, |fit| fit.coefficients()[k]));
        assert!(
            distance(
                &expected,
                case.design
                    .least_squares(&case.truth)
                    .unwrap()
                    .coefficients()
            ) < 1e-9
        );
    }
    let too_few =
        PartialInterpolation::manipulable_with_size(&cases[0].design, (D - 1) / 2).unwrap();
    assert!(a_lie_pays(&cases[0], 1.0, rule!(too_few)));
}

#[test]
fn exact_expectations_meet_the_guarantees() {
    check::<1>();
    check::<2>();
    check::<3>();
    check::<4>();
    check::<5>();
}

#[test]
fn a_constant_is_the_mean_or_a_uniform_report() {
    let case = Instance::new(vec![[1.0]; 3], vec![0.0, 1.0, 5.0]);
    let (lottery, rng) = (
        PartialInterpolation::new(&case.design),
        &mut Random::new(1).0,
    );
    let fits: Vec<_> = (0..12_000)
        .map(|_| lottery.draw(rng).fit(&case.truth).unwrap())
        .collect();
    for (value, expected) in [(2.0, 6000), (0.0, 2000), (1.0, 2000), (5.0, 2000)] {
        let count = fits
            .iter()
            .filter(|fit| distance(fit.coefficients(), &[value]) < 1e-12)
            .count();
        assert!(count.abs_diff(expected) < 200);
    }
}

/// Repeats one word, or fails.
struct Stuck(Option<u64>);

impl TryRng for Stuck {
    type Error = fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, fmt::Error> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, fmt::Error> {
        self.0.ok_or(fmt::Error)
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), fmt::Error> {
        Err(fmt::Error)
    }
}

#[test]
fn a_stuck_generator_still_draws_independent_agents() {
    let rows = vec![
        [0.0, 0.0],
        [0.1, 0.3],
        [0.2, 0.6],
        [0.7, 0.1],
        [2.1, 0.3],
        [0.0, 0.0],
    ];
    let case = Instance::new(rows, vec![0.0; 6]);
    let lottery = VolumeSampling::new(&case.design);
    for word in [0, u64::MAX, u64::MAX / 3] {
        assert!(matches!(
            lottery.draw(&mut UnwrapErr(Stuck(Some(word)))).agents(),
            [1 | 2, 3 | 4]
        ));
    }
    assert!(lottery.try_draw(&mut Stuck(None)).is_err());
}

#[test]
fn only_polled_reports_matter() {
    let case = Random::new(4).instance::<3>(30);
    let lottery = PowerLottery::new(&case.design, 3.0).unwrap();
    for seed in 0..100 {
        let draw = || lottery.draw(&mut Random::new(seed).0);
        let (agents, mut sparse) = (draw().agents().to_vec(), vec![f64::NAN; case.rows.len()]);
        assert_eq!(
            draw().fit(&sparse),
            Err(Error::NonFiniteReport { agent: agents[0] })
        );
        agents
            .iter()
            .for_each(|&agent| sparse[agent] = case.truth[agent]);
        let polled: Vec<f64> = agents.iter().map(|&agent| case.truth[agent]).collect();
        let right = draw().fit(&case.truth).unwrap();
        assert_eq!(
            [draw().fit(&sparse), draw().fit_sampled(&polled)],
            [Ok(right); 2]
        );
    }
}

#[test]
fn the_rarest_outcomes_keep_their_share_of_the_coin() {
    /// Samples with one generator, and tosses the 64-bit coin with a fixed word.
    struct Loaded(Random, u64);

    impl TryRng for Loaded {
        type Error = fmt::Error;

        fn try_next_u32(&mut self) -> Result<u32, fmt::Error> {
            Ok(self.0.below(usize::MAX) as u32)
        }

        fn try_next_u64(&mut self) -> Result<u64, fmt::Error> {
            Ok(self.1)
        }

        fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), fmt::Error> {
            Err(fmt::Error)
        }
    }

    let design = truthfit::Design::<32, 1>::new(&[[1.0]; 32]).unwrap();
    let (lottery, reports) = (
        PowerLottery::new(&design, 32.0).unwrap(),
        from_fn::<_, 32, _>(|i| i as f32),
    );
    let fit = |coin| {
        lottery
            .try_draw(&mut Loaded(Random::new(1), coin))
            .unwrap()
            .fit(&reports)
            .unwrap()
    };
    let power = (1.0 + 2.0_f64.sqrt()).powi(30);
    let share = 2.0_f64.powi(64) / (2.0 + power + 1.0 / power);
    let (inside, outside, midpoint) = (
        (share * 0.9999) as u64,
        (share * 1.0001) as u64,
        fit(1 << 63),
    );
    assert!(fit(inside) != midpoint && fit(!inside) != midpoint && fit(inside) != fit(!inside));
    assert!(fit(outside) == midpoint && fit(!outside) == midpoint);
}
