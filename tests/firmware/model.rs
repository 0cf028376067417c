//! Drives an aggregator through random events, beside a plain record of what it was told.

use truthfit::{Aggregator, AllowedSet, Ball, Error, Fit, Polyhedron, Unconstrained};
use truthfit_support::{Mechanism, Problem, Random, Real, dot, present};

const N: usize = 32;
const D: usize = 4;

/// States a new set around a free fit in the problem, and returns the same set.
type NewSet<S> = fn(&mut Problem, &mut Random, &[f64]) -> S;

struct Pair<T: Real, S: AllowedSet<D, T>> {
    aggregator: Aggregator<N, D, T, S>,
    /// Has no rows while the aggregator has no design.
    problem: Problem,
    reports: Vec<Option<f64>>,
    /// The rounds in which each has counted under an expiry.
    ages: Vec<u32>,
    expiry: Option<u32>,
    /// Whom the latest round heard.
    heard: Vec<bool>,
    /// The reports that the round under way took.
    round: Option<Vec<Option<f64>>>,
    /// How many fits, joins, residuals and counts of faults were compared.
    compared: [usize; 4],
}

impl<T: Real, S: AllowedSet<D, T>> Pair<T, S> {
    fn cold(&self, reports: &[Option<f64>]) -> Result<Vec<f64>, Error> {
        if self.problem.x.is_empty() {
            return Err(Error::NoDesign);
        }
        let build = self.problem.smallest_build(T::PRECISION);
        self.problem.fit(build, reports)
    }

    fn has_cause(&self, refusal: Error, reports: &[Option<f64>]) -> bool {
        let problem = &self.problem;
        match refusal {
            Error::NoDesign => problem.x.is_empty(),
            Error::Undetermined { .. } => !problem.is_determined_by(reports, T::PRECISION),
            Error::Overflow => {
                problem.truly_overflows(problem.smallest_build(T::PRECISION), reports)
            }
            _ => false,
        }
    }

    fn compare(&mut self, fit: Result<Fit<D, T>, Error>, reports: &[Option<f64>]) {
        let (fit, cold) = (
            fit.map(|fit| T::widen(fit.coefficients())),
            self.cold(reports),
        );
        let (Ok(fit), Ok(cold)) = (&fit, &cold) else {
            assert_eq!(fit, cold);
            return assert!(self.has_cause(cold.unwrap_err(), reports), "{fit:?}");
        };
        let given: Vec<f64> = reports.iter().flatten().copied().collect();
        let agree = self.problem.agree(fit, cold, &given, T::PRECISION);
        assert!(
            agree,
            "{fit:?} for {cold:?} on {reports:?}, {:?}",
            self.problem
        );
        self.compared[0] += 1;
    }

    fn forget_for(&mut self, rows: Vec<Vec<f64>>) {
        (self.reports, self.round) = (vec![None; rows.len()], None);
        (self.ages, self.heard) = (vec![0; rows.len()], vec![false; rows.len()]);
        (self.problem.x, self.problem.weights) = (rows, None);
    }

    fn rebuild(&mut self, random: &mut Random) {
        let next = Problem::raw(random, T::PRECISION, Some(D), N);
        let mut rows = next.rows::<D, T>();
        let flaw = random.below(12);
        match flaw {
            0 => rows.truncate(D - 1),
            1 => rows.resize(N + 1, rows[0]),
            2 => rows[D - 1][2] = T::of(f64::NAN),
            3 => rows.iter_mut().for_each(|row| row[3] = row[1]),
            _ => {}
        }
        let outcome = match random.one_in(2) {
            true => self.aggregator.set_rows(&rows),
            false => self
                .aggregator
                .set_rows_with(rows.len(), |agent| rows[agent]),
        };
        let refusal = match flaw {
            0 => Some(Error::TooFewRows {
                rows: D - 1,
                columns: D,
            }),
            1 => Some(Error::TooManyRows {
                rows: N + 1,
                capacity: N,
            }),
            2 => Some(Error::NonFiniteFeature {
                agent: D - 1,
                column: 2,
            }),
            3 => Some(Error::DependentColumn { column: 3 }),
            _ => None,
        };
        assert_eq!(outcome.err(), refusal);
        if outcome.is_ok() {
            self.forget_for(next.x);
        } else if self.aggregator.design().is_none() {
            self.forget_for(Vec::new());
        }
    }

    fn report(&mut self, agent: usize, value: Option<f64>) {
        let outcome = match value {
            Some(value) => self.aggregator.report(agent, T::of(value)),
            None => self.aggregator.silence(agent),
        };
        let agents = self.reports.len();
        match self.reports.get_mut(agent) {
            Some(report) => {
                assert_eq!(outcome, Ok(()));
                self.ages[agent] = 0;
                *report = value
                    .map(|y| T::of(y).into())
                    .filter(|y: &f64| y.is_finite());
            }
            None if agents == 0 => assert_eq!(outcome, Err(Error::NoDesign)),
            None => assert_eq!(outcome, Err(Error::UnknownAgent { agent, agents })),
        }
    }

    fn reweigh(&mut self, random: &mut Random) {
        let mut chosen = self.problem.clone();
        chosen.add_weighting(random, T::PRECISION);
        if let Some(weights) = chosen.weights {
            self.aggregator.set_weights(&T::list(&weights)).unwrap();
            self.problem.weights = Some(weights);
        }
        let quantile = chosen.quantile.filter(|_| random.one_in(2)).unwrap_or(0.5);
        self.aggregator.set_quantile(T::of(quantile)).unwrap();
        (self.problem.quantile, self.round) = (Some(quantile), None);
    }

    fn refuse_settings(&mut self, random: &mut Random) {
        let (expected, bad) = (self.reports.len(), random.pick(&[0.0, -1.0, f64::NAN]));
        let (mut weights, agent) = (vec![T::of(7.0); expected], expected - 1);
        weights[agent] = T::of(bad);
        let refusal = match bad {
            0.0 => Error::ZeroWeight { agent },
            _ => Error::InvalidWeight { agent },
        };
        assert_eq!(self.aggregator.set_weights(&weights), Err(refusal));
        let (short, found) = (self.aggregator.set_weights(&weights[1..]), expected - 1);
        assert_eq!(short, Err(Error::WeightCount { expected, found }));
        let whole = self.aggregator.set_quantile(T::of(1.0));
        assert_eq!(whole, Err(Error::InvalidQuantile));
        assert_eq!(self.aggregator.set_expiry(Some(0)), Err(Error::ZeroExpiry));
        let reference = T::array(&[1.0, 2.0, random.pick(&[f64::NAN, f64::INFINITY]), 4.0]);
        let refusal = Error::NonFiniteReference { column: 2 };
        assert_eq!(self.aggregator.set_reference(&reference), Err(refusal));
    }

    fn confine(&mut self, random: &mut Random, new_set: NewSet<S>) {
        let mut free = Problem::of(&self.problem.rows::<D, T>());
        let (y, build) = (
            free.readings(random, T::PRECISION),
            free.smallest_build(T::PRECISION),
        );
        let fit = free.fit(build, &present(&y)).unwrap();
        let set = new_set(&mut free, random, &fit);
        self.aggregator.confine(set).unwrap();
        (self.problem.at_most, self.problem.ball, self.round) = (free.at_most, free.ball, None);
    }

    fn start(&mut self) {
        let outcome = self.aggregator.start();
        let refusal = self
            .cold(&self.reports)
            .err()
            .filter(|&error| error != Error::Overflow);
        assert_eq!(outcome.err(), refusal);
        self.round = outcome.ok().map(|()| self.reports.clone());
        self.count_round();
    }

    fn count_round(&mut self) {
        self.heard = self.reports.iter().map(Option::is_some).collect();
        self.ages.iter_mut().for_each(|age| *age += 1);
        self.expire();
    }

    fn expire(&mut self) {
        for (report, age) in self.reports.iter_mut().zip(&mut self.ages) {
            match self.expiry {
                Some(expiry) => *report = report.filter(|_| *age < expiry),
                None => *age = 0,
            }
        }
    }

    fn set_reference(&mut self, random: &mut Random) {
        let near = self.cold(&self.reports).unwrap_or(vec![20.0; D]);
        self.problem.add_reference(random, &near, T::PRECISION);
        let reference = self.problem.reference();
        self.aggregator.set_reference(&reference).unwrap();
        self.round = None;
    }

    /// The newcomer is near another agent, or so far out that the design may be refused.
    fn join(&mut self, random: &mut Random) {
        let (mut next, agent) = (self.problem.clone(), self.reports.len());
        let [own, other] = [0; 2].map(|_| &self.problem.x[random.below(agent)]);
        let size = random.pick(&[1.0, 1.0, 1.0, 3.0, 1e3, 1e9, 1e20, f64::NAN]);
        let between = |(a, b): (&f64, &f64)| T::of(size * (0.5 * a + 0.5 * b));
        let row: Vec<T> = own.iter().zip(other).map(between).collect();
        let (row, weight) = (row.try_into().unwrap(), random.pick(&[2.0, 1e-35, 1e35]));
        let (weighted, weight) = (next.weights.is_some(), T::of(weight));
        let mut add = |weighted| match weighted {
            true => self.aggregator.add_weighted_agent(row, weight),
            false => self.aggregator.add_agent(row),
        };
        let mismatch = [Error::UnexpectedWeight, Error::MissingWeight][usize::from(weighted)];
        assert_eq!(add(!weighted), Err(mismatch));

        next.x.push(T::widen(&row));
        next.weights
            .iter_mut()
            .for_each(|all| all.push(weight.into()));
        let (rows, capacity) = (N + 1, N);
        let weights = match agent {
            N => Err(Error::TooManyRows { rows, capacity }),
            _ => next.run(next.smallest_build(T::PRECISION), |rule| rule.weights()),
        };
        assert_eq!(add(weighted), weights.clone().map(|_| agent));
        if let Ok(weights) = weights {
            assert!(self.aggregator.weights().map(Into::<f64>::into).eq(weights));
            (self.problem, self.round) = (next, None);
            self.reports.push(None);
            self.ages.push(0);
            self.heard.push(false);
            self.compared[1] += 1;
        }
    }

    fn diagnose(&mut self, agent: usize) {
        let (found, agents) = (self.aggregator.residual_without(agent), self.reports.len());
        let mut others = self.reports.clone();
        let Some(report) = others.get_mut(agent).map(Option::take) else {
            return assert_eq!(found, Err(Error::UnknownAgent { agent, agents }));
        };
        let Some(report) = report else {
            return assert_eq!(found, Ok(None));
        };
        self.round = None;
        match (found, self.cold(&others)) {
            (Ok(Some(found)), Ok(fit)) => {
                let right = report - dot(&self.problem.x[agent], &fit);
                let unit = T::PRECISION.epsilon() * self.problem.scale(&fit, &[report]);
                assert!((found.into() - right).abs() <= D as f64 * unit);
                self.compared[2] += 1;
            }
            (Err(Error::Overflow), Ok(fit)) => {
                assert!(self.problem.scale(&fit, &[report]) > T::PRECISION.max() / 2.0);
            }
            (found, cold) => assert_eq!(found.unwrap_err(), cold.unwrap_err()),
        }
    }

    /// Those who were heard make a design of their own, on the weights that they had.
    fn count_faults(&mut self) {
        let (found, mut rest) = (self.aggregator.tolerated_faults_now(), self.problem.clone());
        let weights: Vec<f64> = self.aggregator.weights().map(Into::into).collect();
        let heard = || (0..weights.len()).filter(|&agent| self.heard[agent]);
        rest.x = heard().map(|agent| self.problem.x[agent].clone()).collect();
        rest.weights = Some(heard().map(|agent| weights[agent]).collect());
        (rest.at_most, rest.ball, self.round) = (Vec::new(), None, None);
        let build = self.problem.smallest_build(T::PRECISION);
        if rest.agents() <= D {
            assert_eq!(found, Ok(0));
        } else if let Ok(right) = rest.run(build, |rule| rule.tolerated_faults()) {
            assert_eq!(found, right);
            self.compared[3] += usize::from(found != Ok(0));
        }
    }

    fn step(&mut self) {
        if let Some(reports) = self.round.clone()
            && let Some(fit) = self.aggregator.step().transpose()
        {
            self.compare(fit, &reports);
        }
    }

    fn event(&mut self, random: &mut Random, new_set: NewSet<S>) {
        let agents = self.reports.len();
        let agent = random.below(agents + 1);
        match random.below(48) {
            0 => self.rebuild(random),
            1..=6 => {
                let fit = self.aggregator.fit();
                self.compare(fit, &self.reports.clone());
                self.count_round();
                self.round = None;
            }
            7..=9 => self.start(),
            10..=18 => self.step(),
            19 | 20 => self.report(agent, None),
            21 | 22 => self.report(
                agent,
                Some(random.pick(&[f64::NAN, f64::INFINITY, 1e30, -1e9])),
            ),
            23..=27 => {
                let last = self.reports.get(agent).copied().flatten().unwrap_or(20.0);
                self.report(agent, Some(last + random.signed()));
            }
            _ if agents == 0 => self.rebuild(random),
            28 => {
                self.aggregator.silence_all();
                self.reports.fill(None);
            }
            29 => self.reweigh(random),
            30 => self.refuse_settings(random),
            31 => self.confine(random, new_set),
            32 => {
                let build = self.problem.smallest_build(T::PRECISION);
                let figures = |rule: &mut dyn Mechanism| (rule.sway(agent), rule.weights());
                let (right, weights) = self.problem.run(build, figures).unwrap();
                let sway = self.aggregator.sway(agent).map(Into::into);
                assert_eq!(sway, right);
                assert!(self.aggregator.weights().map(Into::<f64>::into).eq(weights));
                self.round = None;
            }
            33 | 34 => {
                if let Some(reports) = self.round.clone() {
                    let fit = self.aggregator.finish();
                    self.compare(fit, &reports);
                }
            }
            35 => self.set_reference(random),
            36 => {
                self.expiry = random.pick(&[None, None, Some(1), Some(3), Some(6)]);
                self.aggregator.set_expiry(self.expiry).unwrap();
                self.expire();
            }
            37 => self.join(random),
            38 | 39 => self.diagnose(agent),
            40 => self.count_faults(),
            _ => {
                let readings = self.problem.readings(random, T::PRECISION);
                for agent in (0..agents).rev().filter(|_| !random.one_in(8)) {
                    self.report(agent, Some(readings[agent]));
                }
            }
        }
        let held = self
            .aggregator
            .reports()
            .map(|report| report.map(Into::into));
        assert_eq!(held.collect::<Vec<Option<f64>>>(), self.reports);
        assert_eq!(self.aggregator.agents(), self.reports.len());
    }
}

fn drive<T: Real, S: AllowedSet<D, T>>(new_set: NewSet<S>) {
    let mut compared = [0; 4];
    for seed in 0..40 {
        let random = &mut Random::new(seed);
        let mut pair = Pair {
            aggregator: Aggregator::<N, D, T, S>::new(),
            problem: Problem::default(),
            reports: Vec::new(),
            round: None,
            ages: Vec::new(),
            expiry: None,
            heard: Vec::new(),
            compared: [0; 4],
        };
        (0..500).for_each(|_| pair.event(random, new_set));
        (0..4).for_each(|kind| compared[kind] += pair.compared[kind]);
    }
    let [fits, others @ ..] = compared;
    assert!(
        fits > 1500 && others.iter().all(|&count| count > 50),
        "{compared:?}"
    );
}

#[test]
fn each_fit_is_the_cold_one() {
    drive::<f32, Unconstrained>(|_, _, _| Unconstrained);
    drive::<f64, Unconstrained>(|_, _, _| Unconstrained);
}

#[test]
fn each_fit_in_a_box_is_the_cold_one() {
    drive::<f32, Polyhedron<D, 32>>(|problem, random, free| {
        problem.add_box(random, free, f32::PRECISION);
        problem.polyhedron().unwrap()
    });
}

#[test]
fn each_fit_in_a_ball_is_the_cold_one() {
    drive::<f64, Ball<D, f64>>(|problem, random, free| {
        problem.add_ball(random, free, f64::PRECISION);
        let (center, radius) = problem.ball.as_ref().unwrap();
        Ball::new(f64::array(center), *radius).unwrap()
    });
}
