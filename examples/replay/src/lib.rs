//! Fits a table of your own, one agent a row. See `docs/replay.md`.

mod data;
mod fitting;
mod plot;
mod table;

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};

use data::Data;
use table::Table;

/// Fits a table with one agent a row, so that no agent gains by lying.
///
/// Takes up to 16 coefficients and 10,000 agents. An empty report is a silent agent.
#[derive(Parser)]
#[command(name = "replay")]
struct Options {
    /// A CSV file with a header row
    file: PathBuf,
    /// The column of reports [default: the last]
    #[arg(long, value_name = "NAME")]
    report: Option<String>,
    /// The feature columns, separated by commas; none for a constant [default: all the others]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', num_args = 0..=1)]
    features: Option<Vec<String>>,
    /// Fit no constant term
    #[arg(long)]
    no_intercept: bool,
    /// The rule to fit by
    #[arg(long, value_enum, default_value = "leverage-l1")]
    mechanism: Mechanism,
    /// The exponent of the agents' loss, for the power lottery
    #[arg(long, value_name = "P", default_value_t = 3.0)]
    exponent: f32,
    /// The seed of a lottery's draw
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The arithmetic
    #[arg(long, value_enum, default_value = "f64")]
    precision: Precision,
    /// The decimal mark [default: the one that the file shows]
    #[arg(long, value_enum)]
    decimal: Option<data::Mark>,
    /// Write an SVG plot of the fitted values against the reports
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mechanism {
    /// Truthful for any loss, and for coalitions
    LeverageL1,
    /// As truthful, with a weaker guarantee of accuracy
    UnweightedL1,
    /// A lottery, truthful for expected absolute loss
    PartialInterpolation,
    /// A lottery, truthful for any loss
    VolumeSampling,
    /// A lottery, truthful for the expected loss |error|^P
    PowerLottery,
    /// Not truthful
    LeastSquares,
}

#[derive(Clone, Copy, ValueEnum)]
enum Precision {
    F32,
    F64,
}

/// What `replay` prints for a command line.
pub fn output(command: &[&str]) -> Result<String> {
    run(&Options::try_parse_from(command)?)
}

fn run(options: &Options) -> Result<String> {
    let bytes = std::fs::read(&options.file)
        .with_context(|| format!("cannot read {}", options.file.display()))?;
    let data = Data::select(&Table::parse(&bytes)?, options)?;
    let fits = fitting::fit(&data, options)?;

    let (agents, silent) = (data.rows.len(), data.rows.len() - data.present().count());
    let mut text = format!("{}: {agents} agents, {silent} silent\n\n", data.report_name);
    let width = data
        .names
        .iter()
        .map(|name| name.chars().count())
        .fold(13, usize::max);
    writeln!(text, "{:width$} {:>20} {:>20}", "", "fit", "least squares")?;
    let mut line = |name: &str, ours: f64, least: f64| {
        writeln!(
            text,
            "{name:width$} {:>20} {:>20}",
            digits(ours, options),
            digits(least, options)
        )
    };
    for (k, name) in data.names.iter().enumerate() {
        line(name, fits.chosen[k], fits.least_squares[k])?;
    }
    line(
        "squared error",
        data.squared_error(&fits.chosen),
        data.squared_error(&fits.least_squares),
    )?;
    if let Some(path) = &options.plot {
        plot::draw(&data, &fits, path)
            .with_context(|| format!("cannot plot to {}", path.display()))?;
    }
    Ok(text)
}

/// Rounds to the digits that mean something.
fn digits(value: f64, options: &Options) -> String {
    let places = if matches!(options.precision, Precision::F32) {
        6
    } else {
        12
    };
    format!(
        "{:?}",
        format!("{value:.places$e}").parse().unwrap_or(value)
    )
}

pub fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(text) => {
            print!("{text}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("replay: {error:#}");
            ExitCode::FAILURE
        }
    }
}
