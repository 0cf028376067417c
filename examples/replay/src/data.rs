//! From a table's text to features and reports.

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;

use crate::Options;
use crate::table::{Row, Table};

pub const MAX_COEFFICIENTS: usize = 16;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

pub struct Data {
    /// One for each coefficient.
    pub names: Vec<String>,
    pub report_name: String,
    pub rows: Vec<Vec<f64>>,
    pub reports: Vec<Option<f64>>,
    /// Each agent's row in the file.
    pub lines: Vec<usize>,
}

impl Data {
    pub fn select(table: &Table, options: &Options) -> Result<Self> {
        let last = table.header.len() - 1;
        let report = options
            .report
            .as_ref()
            .map_or(Ok(last), |name| find(table, name))?;
        let used =
            |&k: &usize| k != report && table.rows.iter().any(|row| !cell(row, k).is_empty());
        let features: Vec<usize> = match &options.features {
            Some(names) => names
                .iter()
                .map(|name| find(table, name))
                .collect::<Result<_>>()?,
            None => (0..=last)
                .filter(|k| used(k) || (*k != report && !table.header[*k].is_empty()))
                .collect(),
        };
        for &k in features.iter().chain([&report]) {
            ensure!(
                !table.header[k].is_empty(),
                "column {} has no name: name it, or choose --features",
                k + 1
            );
            find(table, &table.header[k])?;
        }
        ensure!(
            !features.contains(&report),
            "the reports cannot be a feature too"
        );
        let intercept = (!options.no_intercept).then(|| String::from("intercept"));
        let names: Vec<_> = intercept
            .into_iter()
            .chain(features.iter().map(|&k| table.header[k].clone()))
            .collect();
        ensure!(
            !names.is_empty(),
            "there is nothing to fit: name a feature, or keep the intercept"
        );
        ensure!(
            names.len() <= MAX_COEFFICIENTS,
            "{} coefficients are more than the limit of {MAX_COEFFICIENTS}: choose --features",
            names.len()
        );

        let mark = options.decimal.map_or_else(
            || infer_mark(table, &[&features[..], &[report]].concat()),
            Ok,
        )?;
        let number = |row: &Row, k: usize| {
            parse(cell(row, k), mark).with_context(|| {
                format!(
                    "{}: {:?} is not a number. Correct it, or see --features and --decimal",
                    place(table, row, k),
                    cell(row, k)
                )
            })
        };
        let (mut rows, mut reports) = (Vec::new(), Vec::new());
        for row in &table.rows {
            let one = (!options.no_intercept).then_some(Ok(1.0));
            rows.push(
                one.into_iter()
                    .chain(features.iter().map(|&k| number(row, k)))
                    .collect::<Result<_>>()?,
            );
            reports.push(
                (!cell(row, report).is_empty())
                    .then(|| number(row, report))
                    .transpose()?,
            );
        }
        ensure!(
            reports.iter().any(Option::is_some),
            "column {:?} holds no reports: choose --report",
            table.header[report]
        );
        let lines = table.rows.iter().map(|row| row.number).collect();
        Ok(Self {
            names,
            report_name: table.header[report].clone(),
            rows,
            reports,
            lines,
        })
    }

    /// The features and the report of each agent who is not silent.
    pub fn present(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.rows
            .iter()
            .zip(&self.reports)
            .filter_map(|(row, &report)| Some((&row[..], report?)))
    }

    /// Each report beside its prediction.
    pub fn predictions(&self, beta: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        self.present()
            .map(move |(row, y)| (y, row.iter().zip(beta).map(|(x, b)| x * b).sum()))
    }

    pub fn squared_error(&self, beta: &[f64]) -> f64 {
        self.predictions(beta)
            .map(|(report, fitted)| (report - fitted).powi(2))
            .sum()
    }
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

fn place(table: &Table, row: &Row, column: usize) -> String {
    format!("row {}, column {:?}", row.number, table.header[column])
}

fn find(table: &Table, name: &str) -> Result<usize> {
    let same = |&k: &usize| table.header[k].to_lowercase() == name.trim().to_lowercase();
    match (0..table.header.len()).filter(same).collect::<Vec<_>>()[..] {
        [column] => Ok(column),
        [] => bail!("no column is named {name:?}; there are {:?}", table.header),
        [a, b, ..] => bail!(
            "columns {} and {} are both named {name:?}: rename one",
            a + 1,
            b + 1
        ),
    }
}

fn parse(cell: &str, mark: Mark) -> Option<f64> {
    let cell = cell.replace('\u{2212}', "-");
    let number = match mark {
        Mark::Comma if cell.contains('.') => return None,
        Mark::Comma => cell.replace(',', ".").parse(),
        Mark::Point => cell.parse::<f64>(),
    };
    number.ok().filter(|number| number.is_finite())
}

/// The mark of the first number that can be read only one way. `1,234` may be a thousand, and so
/// may `1.234` where commas are not the delimiter.
fn infer_mark(table: &Table, columns: &[usize]) -> Result<Mark> {
    let mut doubtful = None;
    for (row, &k) in table
        .rows
        .iter()
        .flat_map(|row| columns.iter().map(move |k| (row, k)))
    {
        let text = cell(row, k).trim_start_matches(['-', '+']);
        if let Some((whole, fraction)) = text.split_once(['.', ',']) {
            let mark = if text.contains(',') {
                Mark::Comma
            } else {
                Mark::Point
            };
            let grouped =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            if !grouped || (mark == Mark::Point && table.delimiter == b',') {
                return Ok(mark);
            }
            doubtful.get_or_insert((row, k));
        }
    }
    match doubtful {
        Some((row, k)) => bail!(
            "{}: the mark in {:?} may be for decimals or for thousands. Give --decimal",
            place(table, row, k),
            cell(row, k)
        ),
        None => Ok(Mark::Point),
    }
}
