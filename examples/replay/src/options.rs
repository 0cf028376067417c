//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

use crate::log::Spelling;
use crate::read::{Delimiter, Mark};

/// Fits a table with one agent a row, or a log of many rounds, so that no agent gains by lying.
///
/// Takes up to 16 coefficients and 10,000 agents, and a log of up to 10 million lines and 1 GiB.
/// A report that is empty or NA is a silent agent.
#[derive(Parser)]
#[command(name = "replay", version)]
pub struct Options {
    /// A table of text with a header row, such as a CSV file
    pub file: PathBuf,
    /// The column of reports [default: the last that holds numbers]
    #[arg(long, value_name = "NAME")]
    pub report: Option<String>,
    /// The feature columns, separated by commas; none for a constant [default: all other numbers]
    #[arg(long, value_name = "NAMES", num_args = 0..=1)]
    pub features: Option<Vec<String>>,
    /// Fit no constant term
    #[arg(long)]
    pub no_intercept: bool,
    /// Subtract a round number near its middle from each feature, and print those offsets
    #[arg(long, conflicts_with = "no_intercept")]
    pub center: bool,
    /// The column that names each line's round: fit every round, and print CSV
    #[arg(long, value_name = "NAME")]
    pub round: Option<String>,
    /// Make rounds of windows of the --round column's times, such as 5min, with each agent's last
    /// report
    #[arg(long, value_name = "DURATION", requires = "round", value_parser = duration)]
    pub every: Option<Duration>,
    /// How those times are spelled [default: what the file shows]
    #[arg(long, value_enum, requires = "every")]
    pub times: Option<Spelling>,
    /// The rounds in which a report counts, unless a newer one comes
    #[arg(long, value_name = "ROUNDS", default_value_t = 1, requires = "round")]
    pub expiry: u32,
    /// The log has a line for each round, and a column for each agent
    #[arg(long, requires = "round", conflicts_with = "report")]
    pub wide: bool,
    /// Read only the lines with this value in this column; it may be given several times
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = condition)]
    pub conditions: Vec<(String, String)>,
    /// The column that names each line's agent
    #[arg(long, value_name = "NAME")]
    pub agent: Option<String>,
    /// A table of each agent's name, features and weight [default: take them from the log]
    #[arg(long, value_name = "FILE", requires = "round")]
    pub agents: Option<PathBuf>,
    /// The rule to fit by
    #[arg(long, value_enum, default_value = "leverage-l1")]
    pub mechanism: Mechanism,
    /// A column of positive weights, to use in place of those from leverage
    #[arg(long, value_name = "COLUMN")]
    pub weights: Option<String>,
    /// The quantile to fit, between 0 and 1 [default: the median]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    pub quantile: Option<f64>,
    /// Coefficients, separated by commas, nearest to which a tie goes [default: zeros]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', allow_hyphen_values = true, value_parser = coefficient)]
    pub reference: Option<Vec<f64>>,
    /// The exponent of the agents' loss, for the power lottery
    #[arg(long, value_name = "P", default_value_t = 3.0)]
    pub exponent: f32,
    /// The seed of a lottery's draws
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// The arithmetic
    #[arg(long, value_enum, default_value = "f64")]
    pub precision: Precision,
    /// What sets the columns apart [default: what the file shows]
    #[arg(long, value_enum)]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark [default: the one that the file shows]
    #[arg(long, value_enum)]
    pub decimal: Option<Mark>,
    /// Write an SVG plot: fitted values against reports, or coefficients over the rounds
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Mechanism {
    /// Truthful for any single-peaked loss, and for coalitions
    LeverageL1,
    /// As truthful, with a weaker guarantee of accuracy
    UnweightedL1,
    /// A lottery, truthful for expected absolute loss
    PartialInterpolation,
    /// A lottery, truthful for any single-peaked loss
    VolumeSampling,
    /// A lottery, truthful for the expected loss |error|^P
    PowerLottery,
    /// Not truthful
    LeastSquares,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Precision {
    F32,
    F64,
}

fn duration(text: &str) -> Result<Duration, String> {
    let duration = humantime::parse_duration(text).ok();
    // 5M would be five months, and is more likely meant for minutes.
    let duration = duration.filter(|duration| duration.as_micros() > 0 && !text.ends_with('M'));
    duration.ok_or("give a length of time with its unit, such as 30s, 5min, 1h or 1d".into())
}

fn condition(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=');
    let (column, value) = parts.ok_or("give a column and a value, as in _field=temperature")?;
    Ok((column.trim().into(), value.trim().into()))
}

fn coefficient(text: &str) -> Result<f64, String> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite());
    number.ok_or("give finite numbers, as in 20,0".into())
}

impl Options {
    /// Refuses what clap cannot, before a long file is read.
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.weights.is_none() || self.mechanism == Mechanism::LeverageL1,
            "--weights replaces the weights of leverage-l1: leave out --mechanism"
        );
        ensure!(
            self.round.is_none() || self.agent.is_some() || self.wide,
            "--round needs --agent, or --wide if each agent has a column"
        );
        let described = self.features.iter().flatten().chain(&self.weights).count() > 0;
        ensure!(
            !self.wide
                || self.agents.is_some()
                || !(described || self.no_intercept || self.agent.is_some()),
            "with --wide, the agents' names, features and weights come from the file of --agents"
        );
        ensure!(
            self.expiry > 0,
            "--expiry 0 would let no report count: give 1 or more"
        );
        ensure!(
            self.reference.is_none() || self.mechanism.is_l1(),
            "--reference needs --mechanism leverage-l1 or unweighted-l1"
        );
        if let Some(quantile) = self.quantile {
            ensure!(
                self.mechanism.is_l1(),
                "--quantile needs --mechanism leverage-l1 or unweighted-l1"
            );
            let stored = self.precision.round(quantile);
            ensure!(
                0.0 < stored && stored < 1.0,
                "--quantile must lie between 0 and 1, such as 0.9, and {stored} does not"
            );
        }
        if let Some(plot) = &self.plot {
            let folder = plot.parent().filter(|path| !path.as_os_str().is_empty());
            ensure!(
                folder.is_none_or(|folder| folder.is_dir()),
                "cannot plot to {}: there is no such folder",
                plot.display()
            );
            let target = plot.canonicalize().ok();
            let mut inputs = self.agents.iter().chain([&self.file]);
            ensure!(
                target.is_none() || inputs.all(|input| input.canonicalize().ok() != target),
                "the plot would overwrite {}: give --plot another name",
                plot.display()
            );
        }
        Ok(())
    }

    /// The columns asked for that describe an agent rather than a round.
    pub fn agent_columns(&self) -> impl Iterator<Item = &str> {
        let features = self.features.iter().flatten();
        let names = features.chain(&self.weights).chain(&self.agent);
        names.map(String::as_str)
    }
}

impl Mechanism {
    pub fn is_l1(self) -> bool {
        matches!(self, Self::LeverageL1 | Self::UnweightedL1)
    }

    pub fn is_lottery(self) -> bool {
        !self.is_l1() && self != Self::LeastSquares
    }
}

impl Precision {
    /// A relative difference that rounding alone may cause in a fit's by-products.
    pub fn doubt(self) -> f64 {
        match self {
            Self::F32 => 1e-5,
            Self::F64 => 1e-12,
        }
    }

    /// The value as this type stores it.
    pub fn round(self, value: f64) -> f64 {
        match self {
            Self::F32 => f64::from(value as f32),
            Self::F64 => value,
        }
    }
}
