//! Cold, warm and resumed fits against the oracle's answers. See `data/README.md`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;
use truthfit::Error;
use truthfit_tests::{
    Build, FIT_LIMIT, LEVERAGE_LIMIT, Mechanism, Precision, Problem, Start, largest,
};

/// For the ratio, as a share of it, and for a sway.
const FIGURE_LIMIT: f64 = 1e-4;
/// No round may use more than one part in so many of the default budget.
const BUDGET_MARGIN: u32 = 16;

type Outcome = Result<(), String>;

#[derive(Deserialize)]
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
    beta: Vec<f64>,
    leverage: Vec<f64>,
    dimension: usize,
    ratio: Option<f64>,
    sway: Option<Vec<f64>>,
    tolerated_faults: Option<usize>,
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(complaint()) }
}

impl Case {
    fn builds(&self) -> Vec<Build> {
        let problem = &self.problem;
        let precisions = match self.precision {
            Some(precision) => &[precision][..],
            None => &Precision::BOTH[usize::from(!self.f32)..],
        };
        let even = |weights: &Vec<f64>| weights.iter().all(|&weight| weight == 1.0);
        let plain = problem.is_free() && problem.quantile.is_none();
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
    fn check(&self, build: Build, earlier: &[&[f64]]) -> Outcome {
        let check = |mechanism: &mut dyn Mechanism| {
            self.check_fits(mechanism, build.precision, earlier)?;
            self.check_figures(mechanism, build)
        };
        catch_unwind(AssertUnwindSafe(|| self.problem.run(build, check)))
            .map_err(|_| "panicked")?
            .map_err(|error| format!("refused: {error:?}"))?
    }

    fn check_fits(
        &self,
        mechanism: &mut dyn Mechanism,
        precision: Precision,
        earlier: &[&[f64]],
    ) -> Outcome {
        let present = |agent| (!self.absent.contains(&agent)).then_some(self.y[agent]);
        let reports: Vec<Option<f64>> = (0..self.y.len()).map(present).collect();
        let judged = |mechanism: &mut dyn Mechanism, start| {
            let fit = mechanism.fit(start, &reports);
            let fit = fit.map_err(|error| format!("{start:?}: {error:?}"))?;
            let error = self.problem.error(&fit, &self.beta, &self.y);
            require(error <= self.limit(FIT_LIMIT, precision), || {
                format!("{start:?}: {:.2e} units off", error / precision.epsilon())
            })?;
            Ok::<_, String>(fit)
        };

        let cold = judged(mechanism, Start::Cold)?;
        for other in earlier {
            let other = other.iter().cycle().take(reports.len());
            let other: Vec<_> = other.map(|&y| Some(precision.store(y))).collect();
            // Another case's reports may truly overflow on these columns.
            match mechanism.fit(Start::Warm, &other) {
                Ok(_) | Err(Error::Overflow) => judged(mechanism, Start::Warm)?,
                Err(error) => return Err(format!("{error:?} on the reports {other:?}")),
            };
        }
        let resumed = judged(mechanism, Start::Resumed)?;
        require(resumed == cold, || "resumed: other bits than cold".into())?;
        let (steps, budget) = mechanism.steps();
        require(steps <= budget / BUDGET_MARGIN, || {
            format!("{steps} steps of {budget}")
        })
    }

    fn check_figures(&self, mechanism: &dyn Mechanism, build: Build) -> Outcome {
        let dimension = mechanism.dimension();
        require(dimension == self.dimension, || {
            format!("dimension {dimension} for {}", self.dimension)
        })?;
        let error = furthest(&mechanism.leverage(), &self.leverage);
        require(error <= self.limit(LEVERAGE_LIMIT, build.precision), || {
            format!("leverage {:.2e} ε off", error / build.precision.epsilon())
        })?;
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

fn furthest(found: &[f64], right: &[f64]) -> f64 {
    assert_eq!(found.len(), right.len());
    largest(found.iter().zip(right).map(|(found, right)| found - right))
}

/// One line for each case that fails, and the number of cases.
fn check_file(path: &Path) -> (Vec<String>, usize) {
    let text = fs::read_to_string(path).unwrap();
    let parse = |line| serde_json::from_str(line).unwrap();
    let cases: Vec<Case> = text.lines().map(parse).collect();
    let mut failures = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let mut earlier = vec![&case.y[..]];
        match &case.earlier {
            Some(given) => earlier.extend(given.iter().map(Vec::as_slice)),
            None => earlier.extend((1..5).map(|ahead| &cases[(index + ahead) % cases.len()].y[..])),
        }
        failures.extend(case.builds().into_iter().find_map(|build| {
            let why = case.check(build, &earlier).err()?;
            let (file, line, name) = (path.display(), index + 1, &case.name);
            let (agents, columns) = (case.problem.agents(), case.problem.columns());
            Some(format!(
                "{file}:{line} {name} {agents}×{columns} {build}: {why}"
            ))
        }));
    }
    (failures, cases.len())
}

/// Checks one file, or every `.jsonl` file of a folder.
fn check(path: &Path) {
    let mut files = match fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path.to_owned()],
    };
    files.retain(|file| file.extension().is_some_and(|ending| ending == "jsonl"));
    files.sort();
    let (mut failed, mut total) = (0, 0);
    for file in files {
        let (failures, count) = check_file(&file);
        failures.iter().for_each(|failure| println!("{failure}"));
        println!("{}: {} of {count} failed", file.display(), failures.len());
        (failed, total) = (failed + failures.len(), total + count);
    }
    assert!(total > 0, "no cases in {}", path.display());
    assert!(failed == 0, "{failed} of {total} cases failed");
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
