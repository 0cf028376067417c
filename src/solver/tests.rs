//! The search decides only the time: warm, cold, at another capacity, on one lane and with no
//! search at all, a round has the same bits. That holds in a ball too.

extern crate std;

use core::array::from_fn;
use core::cell::Cell;
use std::vec::Vec;

use super::samples::{MOST_AGENTS, Random, stored};
use crate::linalg::lanes::ONE_AT_A_TIME;
use crate::linalg::vector::{max_abs, norm};
use crate::{
    AllowedSet, Ball, Design, Error, Fit, LeverageL1, Polyhedron, Scalar, Unconstrained,
    WeightedL1, Workspace,
};

std::thread_local! {
    /// While this is set, every round is left to the exact core.
    pub(super) static SKIPS_SEARCH: Cell<bool> = const { Cell::new(false) };
}

const FEW_AGENTS: usize = 32;
const ROUNDS_A_PROBLEM: usize = 10;

/// A rule, and rounds for it.
struct Trial<const D: usize, T> {
    seed: u64,
    rows: Vec<[T; D]>,
    weights: Option<Vec<T>>,
    quantile: T,
    rounds: Vec<Vec<Option<T>>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Cold,
    Warm,
    OneLane,
    Unsearched,
}

type Outcomes<const D: usize, T> = Vec<Result<Fit<D, T>, Error>>;

impl<const D: usize, T: Scalar> Trial<D, T> {
    fn fits<const N: usize>(&self, set: impl AllowedSet<D, T>, way: Way) -> Outcomes<D, T> {
        let design = &Design::<N, D, T>::new(&self.rows).unwrap();
        let leverage = || {
            LeverageL1::new(design)
                .weights()
                .map(|w| w + T::LEAST_NORMAL)
                .collect()
        };
        let weights = self.weights.clone().unwrap_or_else(leverage);
        let rule = WeightedL1::within(design, &weights, set).unwrap();
        let (rule, mut workspace) = (rule.with_quantile(self.quantile).unwrap(), Workspace::new());
        let mut solver = rule.solver(&mut workspace);
        SKIPS_SEARCH.set(way == Way::Unsearched);
        ONE_AT_A_TIME.set(way == Way::OneLane);
        let fit = |(round, reports): (usize, &Vec<Option<T>>)| {
            let fit = match way {
                Way::Warm => solver.fit_warm(reports),
                _ => solver.fit(reports),
            };
            let (steps, seed) = (solver.steps(), self.seed);
            let most = solver.budget() / if way == Way::Unsearched { 1 } else { 16 };
            assert!(
                steps <= most,
                "seed {seed}, round {round}, {way:?}: {steps} steps"
            );
            fit
        };
        let fits = self.rounds.iter().enumerate().map(fit).collect();
        SKIPS_SEARCH.set(false);
        ONE_AT_A_TIME.set(false);
        fits
    }

    /// Returns the number of rounds that were fitted.
    fn compare(&self, set: impl AllowedSet<D, T> + Clone) -> usize {
        let (seed, cold) = (self.seed, self.fits::<MOST_AGENTS>(set.clone(), Way::Cold));
        for way in [Way::Warm, Way::OneLane, Way::Unsearched] {
            let other = match self.rows.len() {
                ..=FEW_AGENTS => self.fits::<FEW_AGENTS>(set.clone(), way),
                _ => self.fits::<MOST_AGENTS>(set.clone(), way),
            };
            for (round, (other, cold)) in other.iter().zip(&cold).enumerate() {
                assert_eq!(other, cold, "seed {seed}, round {round}, {way:?}");
            }
        }
        for (fit, reports) in cold.iter().zip(&self.rounds) {
            match fit {
                Ok(_) => {}
                Err(Error::Undetermined { .. }) => assert!(reports.contains(&None), "seed {seed}"),
                // The exact core alone has found it too, by rounding the exact answer.
                Err(Error::Overflow) => assert!(size_of_val(&set) == 0, "seed {seed}"),
                Err(error) => panic!("seed {seed}: {error:?}"),
            }
        }
        cold.iter().flatten().count()
    }
}

fn trial<const D: usize, T: Scalar>(seed: u64) -> usize {
    let random = &mut Random::new(seed);
    let most = random.pick(&[8, 8, 16, 16, FEW_AGENTS, FEW_AGENTS, MOST_AGENTS]);
    let rows = random.rows::<D, T>(most);
    let round = |_| {
        let (reports, silent) = (random.reports(&rows), random.pick(&[0, 0, 0, 1]));
        let heard = |report| (random.below(5) >= silent).then_some(report);
        reports.into_iter().map(heard).collect()
    };
    let trial = Trial {
        seed,
        rounds: (0..ROUNDS_A_PROBLEM).map(round).collect(),
        weights: (random.below(2) == 0).then(|| random.weights(rows.len())),
        quantile: random.quantile(),
        rows,
    };

    // Sets are placed near a free fit, so that they bind in some rounds.
    let design = Design::<MOST_AGENTS, D, T>::new(&trial.rows).unwrap();
    let tame = |y: &T| y.smaller(T::from(99.0)).larger(T::from(-99.0));
    let reports: Vec<T> = random.reports(&trial.rows).iter().map(tame).collect();
    let free: [T; D] = LeverageL1::new(&design).fit(&reports).unwrap().into();
    let share: T = stored(random.pick(&[0.0, 0.5, 0.99, 1.0]));
    let center = free.map(|coefficient| share * coefficient);
    match random.below(5) {
        0 => {
            let size: [T; D] = from_fn(|k| center[k].abs() + design.scales[k]);
            let set = Polyhedron::<D, 16, T>::new().between(size.map(|size| -size), size);
            let set = match (random.below(3), set.unwrap()) {
                (0, set) => set.equal(trial.rows[0], T::ZERO),
                (1, set) => set.at_most(trial.rows[0], T::from(20.0)),
                (_, set) => Ok(set),
            };
            trial.compare(set.unwrap())
        }
        1 => {
            let apart = norm::<D, T>(&from_fn(|k| free[k] - center[k]));
            let radius = random.pick(&[apart, T::from(0.5) * apart, norm(&center), T::ONE]);
            let ball = Ball::new(center, radius).unwrap();
            let spread =
                max_abs(&design.scales) * max_abs(&design.scales.map(|scale| T::ONE / scale));
            if spread * T::TINY * T::TINY > T::ONE {
                // Set-up takes no ball on columns that differ so much in size.
                assert_eq!(
                    LeverageL1::within(&design, ball).err(),
                    Some(Error::IllConditioned)
                );
                return 0;
            }
            trial.compare(ball)
        }
        _ => trial.compare(Unconstrained),
    }
}

fn compare(seeds: impl Iterator<Item = u64>, least_rounds: usize) {
    let mut rounds = 0;
    for seed in seeds {
        rounds += match seed % 8 {
            0 | 1 => trial::<2, f32>(seed),
            2..=4 => trial::<3, f32>(seed),
            5 => trial::<5, f32>(seed),
            _ => trial::<3, f64>(seed),
        };
        if rounds >= least_rounds {
            return;
        }
    }
}

#[test]
fn every_way_gives_the_same_bits() {
    compare(0.., 10_000);
}

#[test]
#[ignore = "takes a few minutes"]
fn so_it_does_in_a_million_rounds() {
    std::thread::scope(|scope| {
        for first in [1 << 32, 2 << 32] {
            scope.spawn(move || compare(first.., 500_000));
        }
    });
}

/// Most agents report one number, which an intercept fits.
fn steps_at_a_crowded_vertex<const N: usize>(seed: u64) -> (u32, u32) {
    const D: usize = 16;
    let random = &mut Random::new(seed);
    let mut feature = |k| if k == 0 { 1.0 } else { random.below(7) as f32 };
    let rows: [[f32; D]; N] = from_fn(|_| from_fn(&mut feature));
    let reports: [f32; N] = from_fn(|_| random.pick(&[19.0, 20.0, 20.0, 20.0, 20.0, 20.0, 21.0]));
    let design = Design::<N, D>::new(&rows).unwrap();
    let (rule, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let mut solver = rule.solver(&mut workspace);
    let searched = solver.fit(&reports);
    SKIPS_SEARCH.set(true);
    assert_eq!(solver.fit(&reports), searched);
    SKIPS_SEARCH.set(false);
    (solver.steps(), solver.budget())
}

#[test]
fn the_exact_core_does_not_stall_at_a_crowded_vertex() {
    let few = (0..12).map(steps_at_a_crowded_vertex::<48>);
    for (steps, budget) in few.chain((0..3).map(steps_at_a_crowded_vertex::<300>)) {
        assert!(steps <= budget / 16, "{steps} of {budget}");
    }
}

#[test]
fn the_switch_skips_the_search() {
    let rows = Random::new(1).rows::<3, f32>(MOST_AGENTS);
    let design = Design::<MOST_AGENTS, 3>::new(&rows).unwrap();
    let (rule, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let mut solver = rule.solver(&mut workspace);
    let mut steps = |skips| {
        SKIPS_SEARCH.set(skips);
        let rounds = (0..8).map(|seed| {
            solver.fit(&Random::new(seed).reports(&rows)).unwrap();
            solver.steps()
        });
        rounds.collect::<Vec<_>>()
    };
    assert_ne!(steps(true), steps(false));
}
