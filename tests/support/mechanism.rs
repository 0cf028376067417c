//! The ℓ1 mechanisms of every size, type and set, behind one trait object.

use std::array::from_fn;
use std::fmt;

use truthfit::{
    AllowedSet, Ball, Design, Error, Fit, LeverageL1, Polyhedron, Scalar, Solver, Unconstrained,
    UnweightedL1, WeightedL1, Workspace,
};

use crate::{Precision, Problem, largest};

/// The solver may take other paths at a small capacity than at a large one.
const CAPACITIES: [usize; 2] = [SMALL, LARGE];
const SMALL: usize = 32;
/// A test that takes one of these capacities compiles no solver of its own.
pub const LARGE: usize = 512;
/// Room for a box around the widest design.
const CONSTRAINTS: usize = 32;

/// A [`Scalar`] that can be made of an `f64`.
pub trait Real: Scalar {
    const PRECISION: Precision;

    fn of(value: f64) -> Self;

    fn array<const D: usize>(values: &[f64]) -> [Self; D] {
        from_fn(|k| Self::of(values[k]))
    }

    fn list(values: &[f64]) -> Vec<Self> {
        values.iter().copied().map(Self::of).collect()
    }

    fn widen(values: &[Self]) -> Vec<f64> {
        values.iter().copied().map(Into::into).collect()
    }
}

impl Real for f32 {
    const PRECISION: Precision = Precision::F32;

    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const PRECISION: Precision = Precision::F64;

    fn of(value: f64) -> Self {
        value
    }
}

/// Which types to solve a [`Problem`] with.
#[derive(Clone, Copy, Debug)]
pub struct Build {
    pub precision: Precision,
    /// One of [`Problem::capacities`].
    pub capacity: usize,
    /// `UnweightedL1`, in place of `LeverageL1` or, given weights, `WeightedL1`.
    pub unweighted: bool,
}

impl fmt::Display for Build {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rule = if self.unweighted { " unweighted" } else { "" };
        write!(f, "{:?} N={}{rule}", self.precision, self.capacity)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// The mechanism's own `fit`, or `fit_present` if an agent is silent.
    Cold,
    /// From where the solver's last round ended.
    Warm,
    /// Cold, in the solver, one step a call.
    Resumed,
}

pub trait Mechanism {
    fn fit(&mut self, start: Start, reports: &[Option<f64>]) -> Result<Vec<f64>, Error>;
    /// The steps of the solver's last round, and its budget.
    fn steps(&self) -> (u32, u32);
    fn weights(&self) -> Vec<f64>;
    fn leverage(&self) -> Vec<f64>;
    fn dimension(&self) -> usize;
    fn ratio(&self) -> f64;
    fn sway(&self, agent: usize) -> Result<f64, Error>;
    fn tolerated_faults(&self) -> Result<usize, Error>;
}

struct Running<'a, M, const N: usize, const D: usize, T: Real, S: AllowedSet<D, T>> {
    rule: &'a M,
    solver: Solver<'a, N, D, T, S>,
    leverage: &'a [T],
    dimension: usize,
}

fn in_steps<const N: usize, const D: usize, T: Real, S: AllowedSet<D, T>>(
    solver: &mut Solver<N, D, T, S>,
    reports: &[Option<T>],
) -> Result<Fit<D, T>, Error> {
    solver.start(reports)?;
    loop {
        if let Some(fit) = solver.step()? {
            return Ok(fit);
        }
    }
}

/// Takes a round, and the same as plain numbers if no agent is silent.
type Fitter<'a, const D: usize, T> =
    &'a mut dyn FnMut(&[Option<T>], Option<&[T]>) -> Result<Fit<D, T>, Error>;

/// Apart from the mechanisms, so that it is not compiled again for each.
#[inline(never)]
fn fit_narrowed<const D: usize, T: Real>(
    reports: &[Option<f64>],
    fit: Fitter<D, T>,
) -> Result<Vec<f64>, Error> {
    let reports: Vec<Option<T>> = reports.iter().map(|y| y.map(T::of)).collect();
    let all: Option<Vec<T>> = reports.iter().copied().collect();
    Ok(T::widen(fit(&reports, all.as_deref())?.coefficients()))
}

/// The three rules have the same methods, but no trait in common.
macro_rules! mechanism {
    ($rule:ty, $set:ty $(, $generic:ident)?) => {
        impl<const N: usize, const D: usize, T: Real $(, $generic: AllowedSet<D, T>)?> Mechanism
            for Running<'_, $rule, N, D, T, $set>
        {
            fn fit(&mut self, start: Start, reports: &[Option<f64>]) -> Result<Vec<f64>, Error> {
                fit_narrowed(reports, &mut |reports, all| match (start, all) {
                    (Start::Cold, Some(all)) => self.rule.fit(all),
                    (Start::Cold, None) => self.rule.fit_present(reports),
                    (Start::Warm, _) => self.solver.fit_warm(reports),
                    (Start::Resumed, _) => in_steps(&mut self.solver, reports),
                })
            }

            fn steps(&self) -> (u32, u32) {
                (self.solver.steps(), self.solver.budget())
            }

            fn weights(&self) -> Vec<f64> {
                self.rule.weights().map(Into::into).collect()
            }

            fn leverage(&self) -> Vec<f64> {
                T::widen(self.leverage)
            }

            fn dimension(&self) -> usize {
                self.dimension
            }

            fn ratio(&self) -> f64 {
                self.rule.ratio().into()
            }

            fn sway(&self, agent: usize) -> Result<f64, Error> {
                self.rule.sway(agent).map(Into::into)
            }

            fn tolerated_faults(&self) -> Result<usize, Error> {
                self.rule.tolerated_faults()
            }
        }
    };
}

mechanism!(LeverageL1<'_, N, D, T, S>, S, S);
mechanism!(WeightedL1<'_, N, D, T, S>, S, S);
mechanism!(UnweightedL1<'_, N, D, T>, Unconstrained);

/// Whether a fit that scales with a factor is out of range at one, judged by the first power of two
/// at which it is not.
pub fn overflows(precision: Precision, fit: impl Fn(f64) -> Result<Vec<f64>, Error>) -> bool {
    let factors = (1..128).map(|step| 0.5_f64.powi(8 * step));
    let mut fits = factors.map(|factor| (factor, fit(factor)));
    match fits.find(|(_, fit)| *fit != Err(Error::Overflow)) {
        Some((factor, Ok(fit))) => largest(fit) > precision.max() * factor,
        _ => false,
    }
}

type Visit<'a> = &'a mut dyn FnMut(&mut dyn Mechanism);

impl Problem {
    /// Builds the mechanism and hands it to `visit`.
    ///
    /// # Errors
    /// Whatever refused the design, the set, the weights or the quantile.
    pub fn run<R>(
        &self,
        build: Build,
        mut visit: impl FnMut(&mut dyn Mechanism) -> R,
    ) -> Result<R, Error> {
        let mut outcome = None;
        self.run_erased(build, &mut |mechanism| outcome = Some(visit(mechanism)))?;
        Ok(outcome.expect("a mechanism that was built is visited"))
    }

    /// One cold round, in a mechanism of its own.
    pub fn fit(&self, build: Build, reports: &[Option<f64>]) -> Result<Vec<f64>, Error> {
        self.run(build, |mechanism| mechanism.fit(Start::Cold, reports))?
    }

    /// Whether the answer is out of range. It scales with the reports, set and reference, so a
    /// smaller copy shows its size.
    pub fn truly_overflows(&self, build: Build, reports: &[Option<f64>]) -> bool {
        overflows(build.precision, |factor| {
            let mut smaller = self.clone();
            for (_, bound) in smaller.at_most.iter_mut().chain(&mut smaller.equal) {
                *bound *= factor;
            }
            if let Some((center, radius)) = &mut smaller.ball {
                center.iter_mut().chain([radius]).for_each(|v| *v *= factor);
            }
            (smaller.reference.iter_mut().flatten()).for_each(|v| *v *= factor);
            let reports: Vec<_> = reports.iter().map(|y| y.map(|y| y * factor)).collect();
            smaller.fit(build, &reports)
        })
    }

    /// The capacities that hold this problem, and that are compiled for its columns.
    pub fn capacities(&self) -> &'static [usize] {
        let small = self.agents() <= SMALL && matches!(self.columns(), 2..=4 | 6);
        &CAPACITIES[usize::from(!small)..]
    }

    pub fn rows<const D: usize, T: Real>(&self) -> Vec<[T; D]> {
        self.x.iter().map(|row| T::array(row)).collect()
    }

    pub fn reference<const D: usize, T: Real>(&self) -> [T; D] {
        T::array(self.reference.as_deref().unwrap_or(&[0.0; D]))
    }

    pub fn polyhedron<const D: usize, T: Real>(
        &self,
    ) -> Result<Polyhedron<D, CONSTRAINTS, T>, Error> {
        let mut set = Polyhedron::new();
        for (row, bound) in &self.at_most {
            set = set.at_most(T::array(row), T::of(*bound))?;
        }
        for (row, value) in &self.equal {
            set = set.equal(T::array(row), T::of(*value))?;
        }
        Ok(set)
    }

    fn run_erased(&self, build: Build, visit: Visit) -> Result<(), Error> {
        match build.precision {
            Precision::F32 => self.run_in::<f32>(build, visit),
            Precision::F64 => self.run_in::<f64>(build, visit),
        }
    }

    fn run_in<T: Real>(&self, build: Build, visit: Visit) -> Result<(), Error> {
        let run = match (build.capacity, self.columns()) {
            (SMALL, 2) => Self::run_at::<SMALL, 2, T>,
            (SMALL, 3) => Self::run_at::<SMALL, 3, T>,
            (SMALL, 4) => Self::run_at::<SMALL, 4, T>,
            (SMALL, 6) => Self::run_at::<SMALL, 6, T>,
            (LARGE, 1) => Self::run_at::<LARGE, 1, T>,
            (LARGE, 2) => Self::run_at::<LARGE, 2, T>,
            (LARGE, 3) => Self::run_at::<LARGE, 3, T>,
            (LARGE, 4) => Self::run_at::<LARGE, 4, T>,
            (LARGE, 5) => Self::run_at::<LARGE, 5, T>,
            (LARGE, 6) => Self::run_at::<LARGE, 6, T>,
            (LARGE, 7) => Self::run_at::<LARGE, 7, T>,
            (LARGE, 8) => Self::run_at::<LARGE, 8, T>,
            (LARGE, 16) => Self::run_at::<LARGE, 16, T>,
            (rows, columns) => panic!("{rows}×{columns} is not compiled"),
        };
        run(self, build.unweighted, visit)
    }

    fn run_at<const N: usize, const D: usize, T: Real>(
        &self,
        unweighted: bool,
        visit: Visit,
    ) -> Result<(), Error> {
        let design = &Design::<N, D, T>::new(&self.rows())?;
        if unweighted {
            assert!(self.is_free() && self.quantile.is_none_or(|q| q == 0.5));
            let rule = &UnweightedL1::new(design).with_reference(&self.reference())?;
            visit(&mut Running {
                rule,
                solver: rule.solver(&mut Workspace::new()),
                leverage: design.leverage(),
                dimension: D,
            });
            Ok(())
        } else if let Some((center, radius)) = &self.ball {
            self.run_within(design, Ball::new(T::array(center), T::of(*radius))?, visit)
        } else if self.is_free() {
            self.run_within(design, Unconstrained, visit)
        } else {
            self.run_within(design, self.polyhedron()?, visit)
        }
    }

    fn run_within<const N: usize, const D: usize, T: Real, S: AllowedSet<D, T>>(
        &self,
        design: &Design<N, D, T>,
        set: S,
        visit: Visit,
    ) -> Result<(), Error> {
        macro_rules! visit {
            ($rule:expr) => {{
                let mut rule = $rule;
                if let Some(quantile) = self.quantile {
                    rule = rule.with_quantile(T::of(quantile))?;
                }
                if self.reference.is_some() {
                    rule = rule.with_reference(&self.reference())?;
                }
                let rule = &rule;
                visit(&mut Running {
                    rule,
                    solver: rule.solver(&mut Workspace::new()),
                    leverage: rule.leverage(),
                    dimension: rule.dimension(),
                })
            }};
        }
        match &self.weights {
            Some(weights) => visit!(WeightedL1::within(design, &T::list(weights), set)?),
            None => visit!(LeverageL1::within(design, set)?),
        }
        Ok(())
    }
}
