//! Cold, warm and resumed fits against the oracle's answers. See `data/README.md`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;
use truthfit::Error;
use truthfit_support::{
    BALL_LIMIT, BUDGET_MARGIN, Build, FIT_LIMIT, LEVERAGE_LIMIT, Mechanism, Precision, Problem,
    Start, bits, dot, largest,
};

/// For the ratio, as a share of it, and for a sway.
const FIGURE_LIMIT: f64 = 1e-4;
/// At most one case in so many may have a leverage weight that is not rounded to nearest.
const MISROUNDED_RARITY: usize = 50;

type Outcome = Result<(), String>;

#[derive(Clone, Deserialize)]
struct Case {
    name: String,
    #[serde(flatten)]
    problem: Problem,
    y: Vec<f64>,
    #[serde(default)]
    absent: Vec<usize>,
    earlier: Option<Vec<Vec<f64>>>,
    #[serde(default)]
    stored: bool,
    #[serde(rename = "type")]
    precision: Option<Precision>,
    #[serde(default)]
    f32: bool,
    /// `None` if the answer overflows.
    beta: Option<Vec<f64>>,
    beta_rest: Option<Vec<f64>>,
    objective: Option<f64>,
    roots: Option<Vec<f64>>,
    #[serde(default)]
    peers: Vec<usize>,
    leverage: Option<Vec<f64>>,
    dimension: Option<usize>,
    ratio: Option<f64>,
    sway: Option<Vec<f64>>,
    tolerated_faults: Option<usize>,
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(complaint()) }
}

/// What a case that passed has to say of the mechanism's leverage weights.
#[derive(PartialEq)]
enum Weights {
    AsExpected,
    Misrounded,
}

impl Case {
    /// Whether the answer is for the problem as set-up rounds it, and so is right to the bit.
    fn is_exact(&self) -> bool {
        self.stored && self.objective.is_none()
    }

    fn reports(&self) -> Vec<Option<f64>> {
        let present = |agent| (!self.absent.contains(&agent)).then_some(self.y[agent]);
        (0..self.y.len()).map(present).collect()
    }

    fn on(&self, problem: Problem) -> Self {
        Self {
            problem,
            ..self.clone()
        }
    }

    fn builds(&self) -> Vec<Build> {
        let problem = &self.problem;
        let precisions = match self.precision {
            Some(precision) => &[precision][..],
            None => &Precision::BOTH[usize::from(!self.f32)..],
        };
        let even = |weights: &Vec<f64>| weights.iter().all(|&weight| weight == 1.0);
        let plain = problem.is_free() && problem.quantile.is_none_or(|q| q == 0.5);
        let also_unweighted = plain && problem.weights.as_ref().is_some_and(even);
        let mut builds = Vec::new();
        for &precision in precisions {
            for &capacity in problem.capacities() {
                builds.extend([false, true].map(|unweighted| Build {
                    precision,
                    capacity,
                    unweighted,
                }));
            }
        }
        builds.retain(|build| also_unweighted || !build.unweighted);
        builds
    }

    /// The limit on an error that a stored case holds to `epsilons`.
    fn limit(&self, epsilons: f64, precision: Precision) -> f64 {
        match precision {
            _ if self.stored => epsilons * precision.epsilon(),
            Precision::F32 => 1e-3,
            Precision::F64 => 1e-9,
        }
    }

    /// `earlier` are other reports, from whose answers the warm starts set out.
    fn check(&self, build: Build, earlier: &[&[f64]]) -> Result<Weights, String> {
        // Set-up may already see that the whole set is out of range.
        let confined_overflow = self.beta.is_none() && !self.problem.is_free();
        if confined_overflow && self.problem.run(build, |_| ()) == Err(Error::Overflow) {
            return Ok(Weights::AsExpected);
        }
        let weights = visit(&self.problem, build, |mechanism| {
            self.check_figures(mechanism, build)?;
            Ok(mechanism.weights())
        })?;
        match (&self.problem.weights, &self.roots) {
            _ if !self.is_exact() => {}
            (Some(given), _) => {
                self.check_given_weights(&weights, given, build)?;
                self.check_as_default_rule(given, build, earlier)?;
            }
            (None, Some(roots)) => {
                self.check_leverage_weights(&weights, roots, build.precision)?;
                if weights != *roots {
                    self.check_in_halves(&weights, roots, build, earlier)?;
                    return Ok(Weights::Misrounded);
                }
            }
            (None, None) => return Err("the case has neither weights nor roots".into()),
        }
        self.check_fits(build, earlier)?;
        Ok(Weights::AsExpected)
    }

    fn check_given_weights(&self, found: &[f64], given: &[f64], build: Build) -> Outcome {
        let leverage = match &self.leverage {
            Some(leverage) => leverage.clone(),
            None => visit(&self.problem, build, |mechanism| Ok(mechanism.leverage()))?,
        };
        let most = largest(given.iter().copied());
        let floor = most * build.precision.weight_floor();
        let mut factors = Vec::new();
        for (agent, &weight) in found.iter().enumerate() {
            require((weight == 0.0) == (leverage[agent] == 0.0), || {
                format!("weight {weight:e} at leverage {:e}", leverage[agent])
            })?;
            factors.extend((weight != 0.0).then_some(weight / given[agent].max(floor)));
        }
        let is_power_of_two = |factor: f64| factor.is_normal() && factor.to_bits() << 12 == 0;
        let right = |&k: &f64| k == factors[0] && (build.unweighted || is_power_of_two(k));
        require(
            found.len() == given.len() && factors.iter().all(right),
            || format!("weights {found:?} for {given:?}"),
        )
    }

    /// Where the given weights are the default rule's own, that rule must pass too.
    fn check_as_default_rule(&self, given: &[f64], build: Build, earlier: &[&[f64]]) -> Outcome {
        let plain = self.on(Problem {
            weights: None,
            ..self.problem.clone()
        });
        let weights = visit(&plain.problem, build, |mechanism| Ok(mechanism.weights()))?;
        if weights != given {
            return Ok(());
        }
        let outcome = plain.check_fits(build, earlier);
        outcome.map_err(|why| format!("on leverage weights: {why}"))
    }

    fn check_leverage_weights(
        &self,
        found: &[f64],
        roots: &[f64],
        precision: Precision,
    ) -> Outcome {
        assert_eq!([found.len(), self.peers.len()], [roots.len(); 2]);
        for (agent, (&weight, &root)) in found.iter().zip(roots).enumerate() {
            let near = precision.places_apart(weight, root) <= u64::from(root > 0.0);
            require(near, || {
                format!("agent {agent} weighs {weight:e} for {root:e}")
            })?;
            let peer = self.peers[agent];
            require(weight == found[peer], || {
                format!("agents {peer} and {agent} have equal leverage, and unequal weights")
            })?;
        }
        Ok(())
    }

    /// The oracle's answer is not for the weights `found`. But `WeightedL1` must give it on the
    /// oracle's weights, and on `found` must give the fits of this rule.
    fn check_in_halves(
        &self,
        found: &[f64],
        roots: &[f64],
        build: Build,
        earlier: &[&[f64]],
    ) -> Outcome {
        let weighted = self.on(self.problem.with_weights(roots));
        weighted.check_fits(build, earlier)?;
        let beta = match self.problem.with_weights(found).fit(build, &self.reports()) {
            Ok(fit) => Some(fit),
            Err(Error::Overflow) if self.beta.is_none() => None,
            Err(error) => return Err(format!("on its own weights: {error:?}")),
        };
        let own = Self {
            beta,
            beta_rest: None,
            ..self.clone()
        };
        own.check_fits(build, earlier)
    }

    fn judge(&self, fit: &Result<Vec<f64>, Error>, precision: Precision) -> Outcome {
        let (fit, beta) = match (fit, &self.beta) {
            (Ok(fit), Some(beta)) => (fit, beta),
            (Err(Error::Overflow), None) => return Ok(()),
            (fit, beta) => return Err(format!("{fit:?} for {beta:?}")),
        };
        let (error, limit) = match self.problem.ball {
            _ if !self.is_exact() => (
                self.problem.error(fit, beta, &self.y),
                self.limit(FIT_LIMIT, precision),
            ),
            Some(_) => (
                self.error_in_ball(fit, beta, precision),
                BALL_LIMIT * precision.epsilon(),
            ),
            None => return require(bits(fit) == bits(beta), || format!("{fit:?} for {beta:?}")),
        };
        require(error <= limit, || {
            let units = error / precision.epsilon();
            format!("{units:.2e} units off, with {fit:?} for {beta:?}")
        })
    }

    fn error_in_ball(&self, fit: &[f64], beta: &[f64], precision: Precision) -> f64 {
        let off = |k: usize| {
            // A unit can be finer than the subnormal numbers, of which the nearest is then right.
            let subnormal = beta[k].abs() < precision.min_positive();
            if subnormal && fit[k] == precision.store(beta[k]) {
                return 0.0;
            }
            fit[k] - beta[k] - self.beta_rest.as_ref().map_or(0.0, |rest| rest[k])
        };
        let off: Vec<f64> = (0..beta.len()).map(off).collect();
        let heard: Vec<f64> = self.reports().into_iter().flatten().collect();
        largest(self.problem.x.iter().map(|row| dot(row, &off))) / self.problem.scale(beta, &heard)
    }

    fn check_fits(&self, build: Build, earlier: &[&[f64]]) -> Outcome {
        let (reports, precision) = (self.reports(), build.precision);
        let within_budget = |mechanism: &dyn Mechanism| {
            let (steps, budget) = mechanism.steps();
            require(steps <= budget / BUDGET_MARGIN, || {
                format!("{steps} steps of {budget}")
            })
        };
        let judged = |mechanism: &mut dyn Mechanism, start| {
            let fit = mechanism.fit(start, &reports);
            let verdict = self.judge(&fit, precision).and(within_budget(mechanism));
            verdict.map_err(|why| format!("{start:?}: {why}"))?;
            Ok::<_, String>(fit)
        };
        visit(&self.problem, build, |mechanism| {
            let cold = judged(mechanism, Start::Cold)?;
            let heard: Vec<f64> = reports.iter().flatten().copied().collect();
            for other in earlier {
                let other = other.iter().cycle().take(reports.len());
                let other: Vec<_> = other.map(|&y| Some(precision.store(y))).collect();
                match mechanism.fit(Start::Warm, &other) {
                    Ok(_) => within_budget(mechanism),
                    Err(Error::Overflow) if self.problem.truly_overflows(build, &other) => Ok(()),
                    Err(error) => Err(format!("{error:?}")),
                }
                .map_err(|why| format!("{why} on the reports {other:?}"))?;
                if let (Ok(warm), Ok(cold)) = (&judged(mechanism, Start::Warm)?, &cold) {
                    require(self.problem.agree(warm, cold, &heard, precision), || {
                        format!("{warm:?} warm, and {cold:?} cold")
                    })?;
                }
            }
            let resumed = judged(mechanism, Start::Resumed)?;
            require(resumed == cold, || "resumed: other bits than cold".into())
        })
    }

    fn check_figures(&self, mechanism: &dyn Mechanism, build: Build) -> Outcome {
        if let Some(right) = self.dimension {
            let dimension = mechanism.dimension();
            require(dimension == right, || {
                format!("dimension {dimension} for {right}")
            })?;
        }
        if let Some(right) = &self.leverage {
            let error = furthest(&mechanism.leverage(), right);
            require(error <= self.limit(LEVERAGE_LIMIT, build.precision), || {
                format!("leverage {:.2e} ε off", error / build.precision.epsilon())
            })?;
        }
        // `UnweightedL1` states a bound that holds for every design.
        if let Some(right) = self.ratio.filter(|_| !build.unweighted) {
            let ratio = mechanism.ratio();
            require((ratio / right - 1.0).abs() <= FIGURE_LIMIT, || {
                format!("ratio {ratio} for {right}")
            })?;
        }
        if let (Some(sway), Some(faults)) = (&self.sway, self.tolerated_faults) {
            self.check_faults(mechanism, sway, faults)?;
        }
        Ok(())
    }

    fn check_faults(&self, mechanism: &dyn Mechanism, sway: &[f64], faults: usize) -> Outcome {
        let found: Result<Vec<f64>, _> = (0..sway.len()).map(|i| mechanism.sway(i)).collect();
        let error = furthest(&found.map_err(|error| format!("sway: {error:?}"))?, sway);
        require(error <= FIGURE_LIMIT, || format!("sway {error:.1e} off"))?;

        // Rounding may lower the count where the sum is all but at its limit, and never raise it.
        let mut sorted = sway.to_vec();
        sorted.sort_by(|a, b| b.total_cmp(a));
        let quantile = self.problem.quantile.unwrap_or(0.5);
        let room = quantile.min(1.0 - quantile) - sorted[..faults].iter().sum::<f64>();
        let found = mechanism.tolerated_faults();
        let lowered = faults > 0 && room < FIGURE_LIMIT && found == Ok(faults - 1);
        require(found == Ok(faults) || lowered, || {
            format!("tolerated faults {found:?} for {faults}")
        })
    }
}

/// Builds the mechanism for `check`. A refusal or a panic is a complaint too.
fn visit<R>(
    problem: &Problem,
    build: Build,
    check: impl FnMut(&mut dyn Mechanism) -> Result<R, String>,
) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(|| problem.run(build, check)))
        .map_err(|_| "panicked")?
        .map_err(|error| format!("refused: {error:?}"))?
}

fn furthest(found: &[f64], right: &[f64]) -> f64 {
    assert_eq!(found.len(), right.len());
    largest(found.iter().zip(right).map(|(found, right)| found - right))
}

#[derive(Default)]
struct Tally {
    cases: usize,
    failed: usize,
    misrounded: usize,
}

/// Prints one line for each case that fails.
fn check_file(path: &Path) -> Tally {
    let text = fs::read_to_string(path).unwrap();
    let parse = |line| serde_json::from_str(line).unwrap();
    let cases: Vec<Case> = text.lines().map(parse).collect();
    let mut tally = Tally::default();
    for (index, case) in cases.iter().enumerate() {
        let mut earlier = vec![&case.y[..]];
        match &case.earlier {
            Some(given) => earlier.extend(given.iter().map(Vec::as_slice)),
            None => earlier.extend((1..5).map(|ahead| &cases[(index + ahead) % cases.len()].y[..])),
        }
        let check = |build| case.check(build, &earlier).map_err(|why| (build, why));
        let outcome: Result<Vec<Weights>, _> = case.builds().into_iter().map(check).collect();
        let (agents, columns) = (case.problem.agents(), case.problem.columns());
        let (file, line, name) = (path.display(), index + 1, &case.name);
        let place = format!("{file}:{line} {name} {agents}×{columns}");
        tally.cases += 1;
        match outcome {
            Ok(weights) if weights.contains(&Weights::Misrounded) => {
                println!("{place}: passes, with a weight one place off");
                tally.misrounded += 1;
            }
            Ok(_) => {}
            Err((build, why)) => {
                println!("{place} {build}: {why}");
                tally.failed += 1;
            }
        }
    }
    tally
}

/// Checks one file, or every `.jsonl` file of a folder.
fn check(path: &Path) {
    let mut files = match fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path.to_owned()],
    };
    files.retain(|file| file.extension().is_some_and(|ending| ending == "jsonl"));
    files.sort();
    let (mut failed, mut misrounded, mut total) = (0, 0, 0);
    for file in files {
        let tally = check_file(&file);
        let (file, count) = (file.display(), tally.cases);
        println!("{file}: {} of {count} failed", tally.failed);
        total += count;
        failed += tally.failed;
        misrounded += tally.misrounded;
    }
    println!("{misrounded} of {total} cases had a leverage weight one place off");
    assert!(total > 0, "no cases in {}", path.display());
    assert!(failed == 0, "{failed} of {total} cases failed");
    assert!(misrounded <= total.div_ceil(MISROUNDED_RARITY));
}

#[test]
fn stored_cases() {
    check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("data"));
}

#[test]
#[ignore = "needs TRUTHFIT_CASES, a .jsonl file or a folder of them"]
fn outside_cases() {
    let path = env::var_os("TRUTHFIT_CASES").expect("TRUTHFIT_CASES is not set");
    check(&PathBuf::from(path));
}
