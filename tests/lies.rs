//! A seeded search for lies that pay, for rounds that are refused or costly, and for fits that
//! depend on the start or the capacity.

use std::array::from_fn;
use std::{env, thread};

use truthfit::Error;
use truthfit_support::{
    BUDGET_MARGIN, Build, GAIN_LIMIT, Mechanism, Precision, Problem, Random, Start, dot, largest,
    present,
};

const THREADS: usize = 2;
/// A trial nests two mechanisms, and each gets the stack that a thread has by default.
const STACK: usize = 2 * (2 << 20);
const MOST_FAULTS: usize = 50;
const LIES_PER_TRIAL: usize = 20;
const FRESH_ROUNDS_PER_TRIAL: usize = 5;
/// The last two are no fractions of a small denominator.
const TAILS: [f64; 6] = [0.001, 0.999, 0.01, 0.99, 1e-4, 0.9999];

type Reports = Vec<Option<f64>>;
type Answer = Result<Vec<f64>, Error>;
/// Fits a round in every way, and complains unless all give one answer in few steps.
type Rule<'a> = &'a mut dyn FnMut(&[Option<f64>]) -> Result<Answer, String>;

/// One problem, and what its agents would report if they were honest.
struct Trial {
    problem: Problem,
    build: Build,
    truth: Vec<f64>,
    honest: Reports,
}

impl Trial {
    fn new(random: &mut Random) -> Self {
        let precision = random.pick(&[Precision::F32, Precision::F32, Precision::F64]);
        let mut problem = if random.one_in(2) {
            Problem::symmetric(random, precision)
        } else {
            let most = random.pick(&[8, 16, 32, 32, 80, 400]);
            Problem::raw(random, precision, None, most)
        };
        let truth = problem.readings(random, precision);
        let mut honest = present(&truth);
        let mut build = Build {
            capacity: random.pick(problem.capacities()),
            ..problem.smallest_build(precision)
        };

        let some: Reports = honest
            .iter()
            .map(|y| y.filter(|_| !random.one_in(4)))
            .collect();
        if random.one_in(3) && problem.is_determined_by(&some, precision) {
            honest = some;
        }
        build.unweighted = random.one_in(6);
        if !build.unweighted {
            if random.one_in(3) {
                problem.add_weighting(random, precision);
            }
            if random.one_in(5) {
                problem.quantile = Some(random.pick(&TAILS));
            }
            // A refusal here is met again in the search, and reported there.
            match (random.below(5), problem.fit(build, &honest)) {
                (0, Ok(free)) => problem.add_box(random, &free, precision),
                (1, Ok(free)) => problem.add_ball(random, &free, precision),
                _ => {}
            }
        }
        if random.one_in(2)
            && let Ok(fit) = problem.fit(build, &honest)
        {
            problem.add_reference(random, &fit, precision);
        }
        Self {
            problem,
            build,
            truth,
            honest,
        }
    }

    fn unit(&self, fit: &[f64]) -> f64 {
        self.build.precision.epsilon() * self.problem.scale(fit, &self.truth)
    }

    /// The agent's true value less its prediction.
    fn miss(&self, fit: &[f64], agent: usize) -> f64 {
        let row = [&self.problem.x[agent][..], &[self.truth[agent]]].concat();
        -dot(&row, &[fit, &[-1.0]].concat())
    }

    /// A report beyond the truth, at the fit, just past it, far off or another's; or silence.
    fn lie(&self, random: &mut Random, fit: &[f64], agent: usize) -> Option<f64> {
        let (precision, truth) = (self.build.precision, self.truth[agent]);
        let miss = self.miss(fit, agent);
        let lie = match random.below(9) {
            0 => return None,
            1 => truth + miss * random.pick(&[0.01, 1.0, 100.0]),
            2 => truth - miss,
            3 => truth - miss + random.number(false) * 10.0 * self.unit(fit),
            4 => truth - miss * random.pick(&[0.5, 1.1, 2.0]),
            5 => truth + random.number(true),
            6 => random.pick(&self.truth),
            7 => random.signed() * random.pick(&[1e3, 1e6, 1e12]),
            _ => random.pick(&[1e30, precision.max()]) * random.pick(&[1.0, -1.0]),
        };
        Some(precision.store(lie))
    }

    /// Two mechanisms, at different capacities if there are two, answer one round.
    fn answer(
        &self,
        [own, other]: [&mut dyn Mechanism; 2],
        flaw: Flaw,
        reports: &[Option<f64>],
    ) -> Result<Answer, String> {
        let fit = |mechanism: &mut dyn Mechanism, start| {
            let fit = mechanism.fit(start, reports);
            match mechanism.steps() {
                (steps, budget) if steps > budget / BUDGET_MARGIN => {
                    Err(format!("took {steps} steps of {budget}, {start:?}"))
                }
                _ => Ok(fit.and_then(|fit| flaw(self, start, reports, fit))),
            }
        };
        let (warm, resumed) = (fit(own, Start::Warm)?, fit(other, Start::Resumed)?);
        let cold = match self.problem.capacities() {
            [_] => resumed.clone(),
            _ => fit(own, Start::Cold)?,
        };
        let heard: Vec<f64> = reports.iter().flatten().copied().collect();
        let agrees = |fit: &Answer| match (fit, &cold) {
            (Ok(fit), Ok(cold)) => self.problem.agree(fit, cold, &heard, self.build.precision),
            _ => *fit == cold,
        };
        if agrees(&warm) && agrees(&resumed) {
            return Ok(warm);
        }
        Err(format!(
            "differed: {cold:?} cold, {warm:?} warm, {resumed:?} in another mechanism"
        ))
    }

    /// The first fault among a few rounds of lies. `rounds` counts those that were fitted.
    fn attack(&self, random: &mut Random, rule: Rule, rounds: &mut usize) -> Result<(), String> {
        let refused = |error| format!("refused honest reports: {error:?}");
        let honest = rule(&self.honest)?.map_err(refused)?;
        let mut agents: Vec<usize> = (0..self.truth.len()).collect();
        agents.retain(|&agent| self.honest[agent].is_some());
        for _ in 0..LIES_PER_TRIAL {
            let size = random.pick(&[1, 1, 1, 2, 3]);
            let liars: Vec<usize> = (0..size).map(|_| random.pick(&agents)).collect();
            let mut reports = self.honest.clone();
            for &liar in &liars {
                reports[liar] = self.lie(random, &honest, liar);
            }
            // Liars who agree make vertices that tie.
            if random.one_in(3) {
                let agreed = reports[liars[0]];
                liars.iter().for_each(|&liar| reports[liar] = agreed);
            }
            let lies: Vec<_> = liars.iter().map(|&liar| (liar, reports[liar])).collect();
            let fit = match rule(&reports)? {
                Ok(fit) => fit,
                Err(Error::Overflow) if self.problem.truly_overflows(self.build, &reports) => {
                    continue;
                }
                Err(Error::Undetermined { .. })
                    if !(self.problem).is_determined_by(&reports, self.build.precision) =>
                {
                    continue;
                }
                Err(error) => return Err(format!("refused {lies:?}: {error:?}")),
            };
            *rounds += 1;

            // Several liars can raise the coefficients, and so the rounding of every prediction.
            let raised = if size > 1 { self.unit(&fit) } else { 0.0 };
            let gain = |&liar: &usize| self.miss(&honest, liar).abs() - self.miss(&fit, liar).abs();
            let unit = self.unit(&honest).max(raised);
            if liars.iter().all(|liar| gain(liar) > GAIN_LIMIT * unit) {
                let units = gain(&liars[0]) / unit;
                return Err(format!("paid {units:.2e} units for {lies:?}"));
            }
        }
        Ok(())
    }

    /// Fresh readings, for which the last round's answer is a poor start.
    fn move_on(&self, random: &mut Random, rule: Rule) -> Result<(), String> {
        for _ in 0..FRESH_ROUNDS_PER_TRIAL {
            let y = self.problem.readings(random, self.build.precision);
            rule(&present(&y))?.map_err(|error| format!("refused fresh reports: {error:?}"))?;
        }
        Ok(())
    }

    /// A round as `scripts/oracle.py` reads it.
    fn as_case(&self, reports: &[Option<f64>]) -> serde_json::Value {
        let mut case = serde_json::json!(self.problem);
        case["name"] = "trial".into();
        case["stored"] = true.into();
        case["type"] = serde_json::json!(self.build.precision);
        let quantile = self.problem.quantile.map(|q| self.build.precision.store(q));
        case["quantile"] = quantile.into();
        case["y"] = reports.iter().map(|y| y.unwrap_or(0.0)).collect();
        case["absent"] = (0..reports.len())
            .filter(|&agent| reports[agent].is_none())
            .collect();
        if self.build.unweighted {
            case["weights"] = vec![1.0; reports.len()].into();
        }
        case
    }
}

#[derive(Default)]
struct Log {
    /// Those with lies that were fitted.
    rounds: usize,
    last_reports: Reports,
}

/// What a rule does to a mechanism's answer, to be caught at it.
type Flaw = fn(&Trial, Start, &[Option<f64>], Vec<f64>) -> Answer;
const FLAWLESS: Flaw = |_, _, _, fit| Ok(fit);

fn fault(seed: u64, flaw: Flaw, log: &mut Log) -> Option<String> {
    let random = &mut Random::new(seed);
    let trial = &Trial::new(random);
    let Trial { problem, build, .. } = trial;
    let mut attack = |own: &mut dyn Mechanism, other: &mut dyn Mechanism| {
        let rule: Rule = &mut |reports| {
            reports.clone_into(&mut log.last_reports);
            trial.answer([&mut *own, &mut *other], flaw, reports)
        };
        trial.attack(random, rule, &mut log.rounds)?;
        trial.move_on(random, rule)
    };
    let mut capacities = problem.capacities().iter().copied();
    let another = capacities.find(|&capacity| capacity != build.capacity);
    let second = Build {
        capacity: another.unwrap_or(build.capacity),
        ..*build
    };
    let both = || {
        problem.run(*build, |own| {
            problem.run(second, |other| attack(own, other))
        })?
    };
    let outcome = thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK);
        builder.spawn_scoped(scope, both).unwrap().join()
    });
    let why = match outcome {
        Ok(Ok(outcome)) => outcome.err()?,
        Ok(Err(error)) => format!("refused the problem: {error:?}"),
        Err(_) => "panicked".into(),
    };
    let set = match problem.ball {
        Some(_) => "ball",
        None if problem.is_free() => "free",
        None => "box",
    };
    let (agents, columns) = (problem.agents(), problem.columns());
    Some(format!(
        "seed {seed} {agents}×{columns} {set} {build}: {why}"
    ))
}

fn search(least_rounds: usize) {
    let share = least_rounds.div_ceil(THREADS);
    let lane = |first: usize| {
        let (mut log, mut faults) = (Log::default(), Vec::new());
        let mut seeds = (first as u64..).step_by(THREADS);
        // Faults end their trials early, so too many of them must end the search.
        while log.rounds < share && faults.len() < MOST_FAULTS {
            faults.extend(fault(seeds.next().unwrap(), FLAWLESS, &mut log));
        }
        faults
    };
    let faults = thread::scope(|scope| {
        let lanes: [_; THREADS] = from_fn(|first| scope.spawn(move || lane(first)));
        lanes.map(|lane| lane.join().unwrap()).concat()
    });
    assert!(
        faults.is_empty(),
        "run `one_trial` on a seed:\n{}",
        faults.join("\n")
    );
}

#[test]
fn no_lie_pays_and_no_round_is_refused() {
    search(20_000);
}

#[test]
#[ignore = "takes a few minutes"]
fn nor_in_a_million_rounds() {
    search(1_000_000);
}

#[test]
#[ignore = "prints the last round of TRUTHFIT_SEED as a case for the oracle"]
fn one_trial() {
    let seed = env::var("TRUTHFIT_SEED").map_or(0, |seed| seed.parse().unwrap());
    let mut log = Log::default();
    let fault = fault(seed, FLAWLESS, &mut log);
    println!(
        "{}",
        Trial::new(&mut Random::new(seed)).as_case(&log.last_reports)
    );
    assert_eq!(fault, None);
}

/// In how many of a hundred trials the search finds a fault that says `word`.
fn caught(flaw: Flaw, word: &str) -> usize {
    let faults = (0..100).filter_map(|seed| fault(seed, flaw, &mut Log::default()));
    faults.filter(|fault| fault.contains(word)).count()
}

#[test]
fn the_search_catches_a_rule_that_leans_slightly_toward_lies() {
    let leaning: Flaw = |trial, _, reports, mut fit| {
        let lies = reports.iter().zip(&trial.truth);
        let push: f64 = lies.map(|(y, truth)| y.map_or(0.0, |y| y - truth)).sum();
        fit[0] += 2.0 * GAIN_LIMIT * trial.unit(&fit) * (push * 1e30).clamp(-1.0, 1.0);
        Ok(fit)
    };
    assert!(caught(leaning, "paid") > 40);
}

#[test]
fn the_search_catches_a_rule_that_a_large_report_can_veto() {
    let timid: Flaw = |_, _, reports, fit| match largest(reports.iter().flatten().copied()) {
        1e30.. => Err(Error::Overflow),
        _ => Ok(fit),
    };
    assert!(caught(timid, "refused") > 70);
}

#[test]
fn the_search_catches_a_last_bit_that_depends_on_the_start() {
    let forgetful: Flaw = |_, start, _, mut fit| {
        if start == Start::Warm {
            fit[0] = fit[0].next_up();
        }
        Ok(fit)
    };
    assert!(caught(forgetful, "differed") > 70);
}
