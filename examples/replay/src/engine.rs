//! From a run-time number of columns and a precision to the library's fixed types.
//!
//! What is generic here is compiled 32 times, so it holds nothing but the library's calls.

use std::array::from_fn;

use truthfit::{
    Aggregator, DesignStorage, Error, Fit, PartialInterpolation, Pcg32, PowerLottery, Scalar,
    VolumeSampling,
};

use crate::options::{Mechanism, Precision};

pub const MAX_AGENTS: usize = 10_000;
pub const MAX_COEFFICIENTS: usize = 16;

/// An [`Aggregator`] of any size, spoken to in `f64`. Fits are given as their coefficients.
pub trait Engine {
    fn set_weights(&mut self, weights: &[f64]) -> Result<(), Error>;
    fn set_quantile(&mut self, quantile: f64) -> Result<(), Error>;
    /// It must have a number for each coefficient.
    fn set_reference(&mut self, reference: &[f64]) -> Result<(), Error>;
    fn sway(&mut self, agent: usize) -> Result<f64, Error>;
    fn tolerated_faults(&mut self) -> Result<usize, Error>;
    fn l1(&mut self, reports: &[Option<f64>]) -> Result<Vec<f64>, Error>;
    /// Over some of the agents, given by their rows.
    fn least_squares(&mut self, rows: &[&[f64]], reports: &[f64]) -> Result<Vec<f64>, Error>;
    /// A rule that needs a report from every agent: a lottery, or else least squares.
    fn linear(
        &self,
        mechanism: Mechanism,
        exponent: f32,
        rng: &mut Pcg32,
        reports: &[f64],
    ) -> Result<Vec<f64>, Error>;
}

/// There must be at least one row, and from one to [`MAX_COEFFICIENTS`] columns.
pub fn new(rows: &[Vec<f64>], precision: Precision) -> Result<Box<dyn Engine>, Error> {
    macro_rules! sizes {
        ($type:ty) => { sizes!($type; 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16) };
        ($type:ty; $($columns:literal)*) => { [$(Fixed::<$columns, $type>::boxed),*] };
    }
    let builders: [fn(&[Vec<f64>]) -> _; MAX_COEFFICIENTS] = match precision {
        Precision::F32 => sizes!(f32),
        Precision::F64 => sizes!(f64),
    };
    builders[rows[0].len() - 1](rows)
}

trait Narrow: Scalar {
    fn narrow(value: f64) -> Self;

    fn narrow_all(values: &[f64]) -> Vec<Self> {
        values.iter().copied().map(Self::narrow).collect()
    }

    fn widen_all(values: &[Self]) -> Vec<f64> {
        values.iter().copied().map(Into::into).collect()
    }
}

impl Narrow for f32 {
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Narrow for f64 {
    fn narrow(value: f64) -> Self {
        value
    }
}

struct Fixed<const D: usize, T: Scalar> {
    aggregator: Aggregator<MAX_AGENTS, D, T>,
    /// The design of the agents who reported, for least squares.
    present: DesignStorage<MAX_AGENTS, D, T>,
}

impl<const D: usize, T: Narrow> Fixed<D, T> {
    fn boxed(rows: &[Vec<f64>]) -> Result<Box<dyn Engine>, Error> {
        let mut engine = Box::new(Self {
            aggregator: Aggregator::new(),
            present: DesignStorage::new(),
        });
        let row = |agent: usize| Self::row(&rows[agent]);
        engine.aggregator.set_rows_with(rows.len(), row)?;
        Ok(engine)
    }

    fn row(row: &[f64]) -> [T; D] {
        from_fn(|k| T::narrow(row[k]))
    }

    fn widen(fit: Fit<D, T>) -> Vec<f64> {
        T::widen_all(fit.coefficients())
    }
}

impl<const D: usize, T: Narrow> Engine for Fixed<D, T> {
    fn set_weights(&mut self, weights: &[f64]) -> Result<(), Error> {
        self.aggregator.set_weights(&T::narrow_all(weights))
    }

    fn set_quantile(&mut self, quantile: f64) -> Result<(), Error> {
        self.aggregator.set_quantile(T::narrow(quantile))
    }

    fn set_reference(&mut self, reference: &[f64]) -> Result<(), Error> {
        self.aggregator.set_reference(&Self::row(reference))
    }

    fn sway(&mut self, agent: usize) -> Result<f64, Error> {
        self.aggregator.sway(agent).map(Into::into)
    }

    fn tolerated_faults(&mut self) -> Result<usize, Error> {
        self.aggregator.tolerated_faults()
    }

    fn l1(&mut self, reports: &[Option<f64>]) -> Result<Vec<f64>, Error> {
        for (agent, report) in reports.iter().enumerate() {
            match *report {
                Some(value) => self.aggregator.report(agent, T::narrow(value))?,
                None => self.aggregator.silence(agent)?,
            }
        }
        self.aggregator.fit().map(Self::widen)
    }

    fn least_squares(&mut self, rows: &[&[f64]], reports: &[f64]) -> Result<Vec<f64>, Error> {
        let row = |agent: usize| Self::row(rows[agent]);
        let design = self.present.build_with(rows.len(), row)?;
        design
            .least_squares(&T::narrow_all(reports))
            .map(Self::widen)
    }

    fn linear(
        &self,
        mechanism: Mechanism,
        exponent: f32,
        rng: &mut Pcg32,
        reports: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let design = self.aggregator.design().ok_or(Error::NoDesign)?;
        let y = &T::narrow_all(reports);
        let fit = match mechanism {
            Mechanism::PartialInterpolation => PartialInterpolation::new(design).draw(rng).fit(y),
            Mechanism::VolumeSampling => VolumeSampling::new(design).draw(rng).fit(y),
            Mechanism::PowerLottery => PowerLottery::new(design, exponent.into())?.draw(rng).fit(y),
            _ => design.least_squares(y),
        };
        fit.map(Self::widen)
    }
}
