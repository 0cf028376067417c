//! Who the agents are: their names, features and weights.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use crate::engine::MAX_AGENTS;
use crate::options::Options;
use crate::read::{Mark, Table};

const INTERCEPT: &str = "intercept";

/// Where in a table the agents are described.
pub struct Source<'a> {
    pub table: &'a Table,
    pub names: Option<usize>,
    pub features: Vec<usize>,
    pub weights: Option<usize>,
    pub mark: Mark,
}

pub struct Agents {
    /// The name of each coefficient.
    pub terms: Vec<String>,
    /// 1 if the first coefficient is an intercept, or else 0.
    pub first_feature: usize,
    /// For each agent, a number for each coefficient.
    pub rows: Vec<Vec<f64>>,
    pub weights: Option<Vec<f64>>,
    /// How a message speaks of each agent.
    pub labels: Vec<String>,
    /// Each name's agent. Empty if they have no names.
    pub by_name: HashMap<String, usize>,
}

impl Agents {
    /// From a table that has one row for each.
    pub fn one_a_row(source: &Source, options: &Options) -> Result<Self> {
        Self::read(source, options, false)
    }

    /// From a log, in which an agent has a row in each round.
    pub fn from_log(source: &Source, options: &Options) -> Result<Self> {
        Self::read(source, options, true)
    }

    /// Those of a wide log that nothing describes. They share an intercept.
    pub fn featureless<'a>(names: impl Iterator<Item = &'a str>) -> Result<Self> {
        let labels: Vec<String> = names.map(|name| format!("agent {name:?}")).collect();
        ensure!(
            labels.len() <= MAX_AGENTS,
            "the file has more than the limit of 10,000 agents"
        );
        Ok(Self {
            terms: vec![INTERCEPT.into()],
            first_feature: 1,
            rows: vec![vec![1.0]; labels.len()],
            weights: None,
            labels,
            by_name: HashMap::new(),
        })
    }

    fn read(source: &Source, options: &Options, repeated: bool) -> Result<Self> {
        let table = source.table;
        let columns: Vec<usize> = source
            .features
            .iter()
            .chain(&source.weights)
            .copied()
            .collect();
        let mut by_name = HashMap::new();
        // For each agent, its first row, and for each column the first row that gives a value.
        let mut found: Vec<(usize, Vec<usize>)> = Vec::new();
        for row in 0..table.rows() {
            let name = source.names.map(|k| name_in(table, row, k)).transpose()?;
            let Some((name, &agent)) = name.and_then(|name| by_name.get_key_value(name)) else {
                ensure!(
                    found.len() < MAX_AGENTS,
                    "{}the file has more than the limit of 10,000 agents{}",
                    table.origin,
                    log_hint(options)
                );
                by_name.extend(name.map(|name| (name.to_owned(), found.len())));
                found.push((row, vec![row; columns.len()]));
                continue;
            };
            let (first, givers): &mut (usize, Vec<usize>) = &mut found[agent];
            ensure!(
                repeated,
                "{}rows {} and {} are both of agent {name:?}, which may have only one{}",
                table.origin,
                table.line(*first),
                table.line(row),
                log_hint(options)
            );
            for (giver, &column) in givers.iter_mut().zip(&columns) {
                *giver = source.agree(name, column, *giver, row)?;
            }
        }

        let intercept = (!options.no_intercept).then_some(INTERCEPT);
        let features = source.features.iter().map(|&k| &*table.header[k]);
        let mut agents = Self {
            terms: intercept
                .into_iter()
                .chain(features)
                .map(String::from)
                .collect(),
            first_feature: usize::from(intercept.is_some()),
            rows: Vec::new(),
            weights: source.weights.map(|_| Vec::new()),
            labels: Vec::new(),
            by_name,
        };
        for (first, givers) in found {
            let mut row = vec![1.0; agents.first_feature];
            for (&giver, &column) in givers.iter().zip(&columns) {
                row.push(source.value(giver, column)?);
            }
            if let Some(weights) = &mut agents.weights {
                weights.extend(row.pop());
            }
            agents.rows.push(row);
            agents.labels.push(match source.names {
                Some(column) => format!("agent {:?}", table.cell(first, column)),
                None => format!("row {}", table.line(first)),
            });
        }
        Ok(agents)
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The positions of the coefficients other than the intercept.
    pub fn features(&self) -> std::ops::Range<usize> {
        self.first_feature..self.terms.len()
    }

    pub fn column(&self, term: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().map(move |row| row[term])
    }

    /// The features and the report of each agent who is not silent.
    pub fn present(&self, reports: &[Option<f64>]) -> impl Iterator<Item = (&[f64], f64)> {
        let pairs = self.rows.iter().zip(reports);
        pairs.filter_map(|(row, &report)| Some((&row[..], report?)))
    }

    /// Each report beside its prediction.
    pub fn predictions(
        &self,
        reports: &[Option<f64>],
        beta: &[f64],
    ) -> impl Iterator<Item = (f64, f64)> {
        let predict = move |row: &[f64]| row.iter().zip(beta).map(|(x, b)| x * b).sum();
        self.present(reports).map(move |(row, y)| (y, predict(row)))
    }

    pub fn squared_error(&self, reports: &[Option<f64>], beta: &[f64]) -> f64 {
        let pairs = self.predictions(reports, beta);
        pairs
            .map(|(report, fitted)| (report - fitted).powi(2))
            .sum()
    }

    /// The least and the greatest value of a feature.
    pub fn range(&self, term: usize) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
        self.column(term).fold((f64::MAX, f64::MIN), widen)
    }

    /// A number near the middle of a feature, round enough to be typed into firmware.
    pub fn middle(&self, term: usize) -> f64 {
        let (low, high) = self.range(term);
        let (middle, reach) = (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0);
        // Going through text gives the number that the user will read, and parse again.
        let rounded = (0..f64::DIGITS as usize + 2).map(|places| format!("{middle:.places$e}"));
        let mut candidates = [0.0]
            .into_iter()
            .chain(rounded.flat_map(|text| text.parse()));
        let near = candidates.find(|round: &f64| (round - middle).abs() <= reach / 2.0);
        near.unwrap_or(middle)
    }

    /// The rows, with each feature measured from its [`middle`](Self::middle).
    pub fn centered_rows(&self) -> Vec<Vec<f64>> {
        let mut rows = self.rows.clone();
        for term in self.features() {
            let middle = self.middle(term);
            rows.iter_mut().for_each(|row| row[term] -= middle);
        }
        rows
    }
}

impl Source<'_> {
    /// Of two rows of one agent, the first that gives a value. They must not give different ones.
    fn agree(&self, agent: &str, column: usize, first: usize, later: usize) -> Result<usize> {
        let table = self.table;
        let (old, new) = (table.cell(first, column), table.cell(later, column));
        if old == new {
            return Ok(first);
        }
        let number = |row| table.number(row, column, self.mark);
        match (number(first)?, number(later)?) {
            (None, Some(_)) => Ok(later),
            (Some(a), Some(b)) if a != b => bail!(
                "{}: agent {agent:?} has {new} here and {old} in row {}. Features and weights \
                 must be constant for each agent: see --report, --features and --agents",
                table.place(later, column),
                table.line(first)
            ),
            _ => Ok(first),
        }
    }

    fn value(&self, row: usize, column: usize) -> Result<f64> {
        let number = self.table.number(row, column, self.mark)?;
        let problem = match number.filter(|number| number.is_finite()) {
            Some(number) if number > 0.0 || Some(column) != self.weights => return Ok(number),
            Some(0.0) => "is no weight. To leave an agent out, make it silent",
            Some(_) => "is negative, and a weight must be positive",
            None => {
                "is not a number, and only a report may be missing. Fill it in, or see --report and --features"
            }
        };
        let (place, text) = (self.table.place(row, column), self.table.cell(row, column));
        bail!("{place}: {text:?} {problem}")
    }
}

/// The name of a row's agent or round.
pub fn name_in(table: &Table, row: usize, column: usize) -> Result<&str> {
    let name = table.cell(row, column);
    ensure!(
        !name.is_empty(),
        "{} is empty: every row needs a name there",
        table.place(row, column)
    );
    // pandas writes 7 as 7.0 once its column has had a gap.
    let whole = name
        .strip_suffix(".0")
        .filter(|whole| whole.parse::<i64>().is_ok());
    Ok(whole.unwrap_or(name))
}

fn log_hint(options: &Options) -> &'static str {
    match options.round {
        Some(_) => "",
        None => ". If it is a log of many rounds, give --round and --agent",
    }
}
