//! From a run-time number of columns to the library's fixed sizes.

use std::array::from_fn;

use anyhow::{Result, anyhow, ensure};
use truthfit::{
    Design, Error, Fit, LeverageL1, PartialInterpolation, Pcg32, PowerLottery, Scalar, SeedableRng,
    UnweightedL1, VolumeSampling,
};

use crate::data::Data;
use crate::table::MAX_AGENTS;
use crate::{Mechanism, Options, Precision};

pub struct Fits {
    pub chosen: Vec<f64>,
    /// Over the agents who reported.
    pub least_squares: Vec<f64>,
}

pub fn fit(data: &Data, options: &Options) -> Result<Fits> {
    if let Some(agent) = data.reports.iter().position(Option::is_none) {
        ensure!(
            matches!(
                options.mechanism,
                Mechanism::LeverageL1 | Mechanism::UnweightedL1 | Mechanism::LeastSquares
            ),
            "row {}, column {:?} is empty, and a lottery is not truthful with silent agents: use leverage-l1",
            data.lines[agent],
            data.report_name
        );
    }
    macro_rules! sized {
        ($narrow:expr; $($columns:literal)*) => {
            [$(at_size::<$columns, _>),*][data.names.len() - 1](data, options, $narrow)
        };
        ($narrow:expr) => { sized!($narrow; 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16) };
    }
    let work = || match options.precision {
        Precision::F32 => sized!(|value| value as f32),
        Precision::F64 => sized!(|value| value),
    };
    // The largest design takes 3 MB, and a debug build copies it several times.
    let fits = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(128 << 20)
            .spawn_scoped(scope, work)?;
        thread.join().map_err(|_| anyhow!("the fit panicked"))
    })?;
    fits.map_err(|error| explain(error, data))
}

fn at_size<const D: usize, T: Scalar>(
    data: &Data,
    options: &Options,
    narrow: fn(f64) -> T,
) -> Result<Fits, Error> {
    let row = |row: &[f64]| -> [T; D] { from_fn(|k| narrow(row[k])) };
    let widen = |fit: Fit<D, T>| fit.coefficients().map(Into::into).to_vec();
    let design =
        &Design::<MAX_AGENTS, D, T>::new(&data.rows.iter().map(|x| row(x)).collect::<Vec<_>>())?;
    let reports: Vec<Option<T>> = data
        .reports
        .iter()
        .map(|report| report.map(narrow))
        .collect();
    // This checks every report, and that those present determine the fit.
    let leverage_l1 = LeverageL1::new(design).fit_present(&reports)?;

    let (rows, y): (Vec<_>, Vec<_>) = data.present().map(|(x, y)| (row(x), narrow(y))).unzip();
    let least_squares = Design::<MAX_AGENTS, D, T>::new(&rows)?.least_squares(&y)?;
    let rng = &mut Pcg32::seed_from_u64(options.seed);
    let chosen = match options.mechanism {
        Mechanism::LeverageL1 => leverage_l1,
        Mechanism::UnweightedL1 => UnweightedL1::new(design).fit_present(&reports)?,
        Mechanism::PartialInterpolation => PartialInterpolation::new(design).draw(rng).fit(&y)?,
        Mechanism::VolumeSampling => VolumeSampling::new(design).draw(rng).fit(&y)?,
        Mechanism::PowerLottery => PowerLottery::new(design, options.exponent.into())?
            .draw(rng)
            .fit(&y)?,
        Mechanism::LeastSquares => least_squares,
    };
    Ok(Fits {
        chosen: widen(chosen),
        least_squares: widen(least_squares),
    })
}

/// Puts the file's rows and names in place of the library's indices.
fn explain(error: Error, data: &Data) -> anyhow::Error {
    let too_large = |agent: usize, name: &str| {
        anyhow!(
            "row {}, column {name:?} is too large for f32: use --precision f64",
            data.lines[agent]
        )
    };
    match error {
        Error::DependentColumn { column } => anyhow!(
            "column {:?} is zero or depends on the columns before it: leave it out of --features",
            data.names[column]
        ),
        Error::NonFiniteFeature { agent, column } => too_large(agent, &data.names[column]),
        Error::NonFiniteReport { agent } => too_large(agent, &data.report_name),
        other => other.into(),
    }
}
