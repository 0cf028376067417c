//! Cold, resumed and warm fits against the oracle's answers. See `data/README.md`.

use std::path::Path;
use std::{env, fs};

use serde::Deserialize;
use truthfit::rand_core::Rng;
use truthfit::{
    AllowedSet, Ball, Design, Error, Fit, LeverageL1, Pcg32, Polyhedron, Scalar, SeedableRng,
    Workspace,
};

/// Capacities. Small designs take other paths through the solver, so those that fit try both.
const MANY: usize = 256;
const FEW: usize = 48;
type Outcome = Result<(), Box<dyn std::error::Error>>;

#[derive(Deserialize)]
struct Case {
    name: String,
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
    #[serde(default)]
    at_most: Vec<(Vec<f64>, f64)>,
    #[serde(default)]
    equal: Vec<(Vec<f64>, f64)>,
    ball: Option<(Vec<f64>, f64)>,
    #[serde(default)]
    absent: Vec<usize>,
    beta: Vec<f64>,
    leverage: Vec<f64>,
    dimension: usize,
    f32: bool,
}

trait Judged: Scalar {
    const TOLERANCE: f64;
    fn of(value: f64) -> Self;
}

impl Judged for f32 {
    const TOLERANCE: f64 = 1e-3;
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Judged for f64 {
    const TOLERANCE: f64 = 1e-9;
    fn of(value: f64) -> Self {
        value
    }
}

fn array<const D: usize, T: Judged>(values: &[f64]) -> [T; D] {
    std::array::from_fn(|k| T::of(values[k]))
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds {
        Ok(())
    } else {
        Err(complaint().into())
    }
}

impl Case {
    fn error(&self, beta: &[f64]) -> f64 {
        let largest = |term: &dyn Fn(f64, usize) -> f64| {
            let sum = |row: &Vec<f64>| (0..row.len()).map(|k| term(row[k], k)).sum::<f64>();
            self.x.iter().map(|row| sum(row).abs()).fold(0.0, f64::max)
        };
        let mut sizes: Vec<f64> = self.y.iter().map(|y| y.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        let scale = largest(&|x, k| (x * self.beta[k]).abs()) + sizes[(sizes.len() - 1) / 2];
        largest(&|x, k| x * (beta[k] - self.beta[k])) / if scale > 0.0 { scale } else { 1.0 }
    }

    fn judge<const D: usize, T: Judged>(&self, how: &str, fit: Fit<D, T>) -> Outcome {
        let error = self.error(&fit.coefficients().map(Into::into));
        require(error <= T::TOLERANCE, || {
            format!("{how}: error {error:.1e}, {fit:?} for {:?}", self.beta)
        })
    }

    fn check<T: Judged>(&self, others: &[Case], rng: &mut Pcg32) -> Outcome {
        let check = match self.beta.len() {
            1 => Self::check_in::<1, T>,
            2 => Self::check_in::<2, T>,
            3 => Self::check_in::<3, T>,
            4 => Self::check_in::<4, T>,
            5 => Self::check_in::<5, T>,
            6 => Self::check_in::<6, T>,
            7 => Self::check_in::<7, T>,
            8 => Self::check_in::<8, T>,
            other => panic!("no instance for {other} columns"),
        };
        // Earlier rounds for the warm start: this case's own reports, and those of random others.
        let mut history = vec![&self.y[..]];
        history.extend((0..4).map(|_| &others[rng.next_u32() as usize % others.len()].y[..]));
        check(self, &history)
    }

    fn check_in<const D: usize, T: Judged>(&self, history: &[&[f64]]) -> Outcome {
        if self.x.len() <= FEW {
            self.check_at::<FEW, D, T>(history)?;
        }
        self.check_at::<MANY, D, T>(history)
    }

    fn check_at<const N: usize, const D: usize, T: Judged>(&self, history: &[&[f64]]) -> Outcome {
        let rows: Vec<[T; D]> = self.x.iter().map(|row| array(row)).collect();
        let design = Design::<N, D, T>::new(&rows)?;
        if let Some((center, radius)) = &self.ball {
            let ball = Ball::new(array(center), T::of(*radius))?;
            return self.check_with(&LeverageL1::within(&design, ball)?, history);
        }
        if self.at_most.is_empty() && self.equal.is_empty() {
            return self.check_with(&LeverageL1::new(&design), history);
        }
        let mut set = Polyhedron::<D, 24, T>::new();
        for (row, bound) in &self.at_most {
            set = set.at_most(array(row), T::of(*bound))?;
        }
        for (row, value) in &self.equal {
            set = set.equal(array(row), T::of(*value))?;
        }
        self.check_with(&LeverageL1::within(&design, set)?, history)
    }

    fn check_with<const N: usize, const D: usize, T: Judged, S: AllowedSet<D, T>>(
        &self,
        mechanism: &LeverageL1<N, D, T, S>,
        history: &[&[f64]],
    ) -> Outcome {
        require(mechanism.dimension() == self.dimension, || {
            format!("{mechanism:?}")
        })?;
        require(mechanism.leverage().len() == self.leverage.len(), || {
            "scores missing".into()
        })?;
        for (&found, right) in mechanism.leverage().iter().zip(&self.leverage) {
            let error = (found.into() - right).abs();
            require(error <= T::TOLERANCE, || {
                format!("leverage {found} for {right}")
            })?;
        }

        let all: Vec<T> = self.y.iter().map(|&y| T::of(y)).collect();
        let present = |agent| (!self.absent.contains(&agent)).then_some(all[agent]);
        let reports: Vec<Option<T>> = (0..all.len()).map(present).collect();
        let cold = match self.absent[..] {
            [] => mechanism.fit(&all)?,
            _ => mechanism.fit_present(&reports)?,
        };
        self.judge("cold", cold)?;

        let mut workspace = Workspace::new();
        let mut solver = mechanism.solver(&mut workspace);
        for earlier in history {
            let earlier = earlier.iter().cycle().take(all.len());
            // Another case's reports may truly overflow on these columns.
            match solver.fit_warm(&earlier.map(|&y| Some(T::of(y))).collect::<Vec<_>>()) {
                Ok(_) | Err(Error::Overflow) => {}
                Err(other) => return Err(other.into()),
            }
            self.judge("warm", solver.fit_warm(&reports)?)?;
        }
        solver.start(&reports)?;
        while solver.step()?.is_none() {}
        require(solver.step()? == Some(cold), || {
            "resumed: other bits".into()
        })?;
        require(solver.steps() <= solver.budget() / 16, || {
            format!("{solver:?}")
        })
    }
}

fn check_folder(folder: &Path) {
    let (mut failures, mut count) = (Vec::new(), 0);
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path
            .extension()
            .is_none_or(|extension| extension != "jsonl")
        {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let cases: Vec<Case> = text
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect();
        let mut rng = Pcg32::seed_from_u64(1);
        for (line, case) in (1..).zip(&cases) {
            let double = Some(("f64", case.check::<f64>(&cases, &mut rng)));
            let single = case
                .f32
                .then(|| ("f32", case.check::<f32>(&cases, &mut rng)));
            for (kind, outcome) in double.into_iter().chain(single) {
                count += 1;
                if let Err(why) = outcome {
                    failures.push(format!(
                        "{}:{line} {} {kind}: {why}",
                        path.display(),
                        case.name
                    ));
                }
            }
        }
    }
    assert!(count > 0, "no cases in {}", folder.display());
    assert!(
        failures.is_empty(),
        "{} of {count} failed:\n{}",
        failures.len(),
        failures.join("\n")
    );
    println!("{count} checks passed");
}

#[test]
fn stored_cases() {
    check_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("data"));
}

#[test]
#[ignore = "needs TRUTHFIT_CASES, a folder of .jsonl files"]
fn outside_cases() {
    let folder = env::var_os("TRUTHFIT_CASES").expect("TRUTHFIT_CASES is not set");
    // Cargo runs a test in its package's folder, but the path is given from the workspace's.
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    check_folder(&root.join(folder));
}
