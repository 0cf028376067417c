//! Which columns are the reports and the features, and which are left out.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use crate::agents::Agents;
use crate::engine::MAX_COEFFICIENTS;
use crate::notes::{Batch, Notes};
use crate::options::Options;
use crate::read::{Cell, Mark, Table, same_name, unit_of};

/// A column is text if it has this many words for each number. With fewer, the words are more
/// likely faults among readings, and each is an error.
const WORDS_PER_NUMBER: usize = 3;
/// An empty last column is taken for missing reports, unless its name is one of these.
const REMARKS: [&str; 4] = ["remark", "note", "comment", "description"];
/// What pandas, R and people call an index.
const INDEX_NAMES: [&str; 5] = ["index", "#", "unnamed: 0", "level_0", "...1"];
/// Words that name a label, whatever its numbers.
const LABELS: [&str; 8] = ["id", "no", "nr", "index", "idx", "serial", "#", "record"];
/// What a wide log says of the logger itself, beside its sensors' columns.
const NO_SENSORS: [&str; 8] = [
    "latitude",
    "longitude",
    "elevation",
    "time",
    "timestamp",
    "epoch",
    "millis",
    "uptime",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Numbers,
    Text,
    Index,
    Empty,
}

/// Gives each of a table's columns at most one role.
pub struct Columns<'a> {
    table: &'a Table,
    options: &'a Options,
    roles: Vec<Option<&'static str>>,
    /// The columns whose numbers will be read.
    numeric: Vec<usize>,
    /// Those that take no role by default.
    passed: Vec<usize>,
    left_out: Batch,
}

impl<'a> Columns<'a> {
    pub fn new(table: &'a Table, options: &'a Options) -> Self {
        Self {
            table,
            options,
            roles: vec![None; table.header.len()],
            numeric: Vec::new(),
            passed: Vec::new(),
            left_out: Batch::default(),
        }
    }

    /// For the file of reports, where a column of `--where` is used only if it is named.
    pub fn of_reports(table: &'a Table, options: &'a Options) -> Result<Self> {
        let mut columns = Self::new(table, options);
        for (name, _) in &options.conditions {
            columns.passed.push(table.find(name)?);
        }
        Ok(columns)
    }

    /// Gives a role to columns that are not read as numbers.
    pub fn reserve(&mut self, columns: &[usize], role: &'static str) -> Result<()> {
        (columns.iter()).try_for_each(|&column| self.assign(column, role).map(drop))
    }

    /// A column of names, such as those of the agents.
    pub fn labels(&mut self, name: &str, role: &'static str) -> Result<usize> {
        self.assign(self.table.find(name)?, role)
    }

    pub fn weights(&mut self) -> Result<Option<usize>> {
        let name = self.options.weights.as_ref();
        let column = name.map(|name| self.table.find(name)).transpose()?;
        column.map(|k| self.numbers(k, "the weights")).transpose()
    }

    /// The column asked for, or else the last that is free and not text.
    pub fn reports(&mut self) -> Result<usize> {
        let Table { header, origin, .. } = self.table;
        let column = match &self.options.report {
            Some(name) => self.table.find(name)?,
            None => {
                let holds_reports = |&k: &usize| match self.kind(k) {
                    Kind::Numbers => true,
                    Kind::Empty => !header[k].is_empty() && !is_remarks(&header[k]),
                    Kind::Text | Kind::Index => false,
                };
                // InfluxDB puts tags, which may be numbers, after the values.
                let free = self.free().into_iter();
                let values = free.clone().find(|&k| header[k] == "_value");
                let Some(last) = values.or_else(|| free.rev().find(holds_reports)) else {
                    bail!("{origin}no column of numbers is left for the reports, among {header:?}");
                };
                last
            }
        };
        ensure!(
            self.kind(column) != Kind::Empty,
            "{origin}column {:?} holds no reports: choose --report",
            header[column]
        );
        self.numbers(column, "the reports")
    }

    /// The columns asked for, or else all that are free and hold numbers.
    pub fn features(&mut self) -> Result<Vec<usize>> {
        let features: Vec<usize> = match &self.options.features {
            Some(names) => {
                let columns = names.iter().map(|list| self.table.find_all(list));
                columns.collect::<Result<Vec<_>>>()?.concat()
            }
            None => self.free_numbers(),
        };
        let coefficients = features.len() + usize::from(!self.options.no_intercept);
        ensure!(
            coefficients > 0,
            "there is nothing to fit: name a feature, or keep the intercept"
        );
        ensure!(
            coefficients <= MAX_COEFFICIENTS,
            "{coefficients} coefficients are more than the limit of {MAX_COEFFICIENTS}: \
             choose --features"
        );
        let features = features.into_iter();
        features.map(|k| self.numbers(k, "a feature")).collect()
    }

    /// The reports, in a log whose agents have a file of their own.
    pub fn reports_beside(&mut self, agents: &Agents) -> Result<usize> {
        if self.options.report.is_some() {
            return self.reports();
        }
        for name in agents.terms.iter().chain(&self.options.weights) {
            if let Ok(column) = self.labels(name, "what --agents gives") {
                self.leave_out(column, "is also in the file of --agents");
            }
        }
        let reports = self.reports()?;
        let name = &self.table.header[reports];
        self.leave_the_rest(&format!("is not the reports, which are {name:?}"));
        Ok(reports)
    }

    /// In a wide log, the column of an agent's name, if there is one.
    pub fn of_agent(&mut self, name: &str) -> Result<Option<usize>> {
        let column = self
            .table
            .header
            .iter()
            .position(|own| same_name(own, name));
        column.map(|k| self.numbers(k, "an agent")).transpose()
    }

    /// In a wide log, all free columns of numbers that may be sensors.
    pub fn of_agents(&mut self) -> Result<Vec<usize>> {
        let mut agents = Vec::new();
        for column in self.free_numbers() {
            let name = self.table.header[column].to_lowercase();
            if is_label(&name) && self.counts_rows(column) {
                self.leave_out(column, "is an index of the rows");
            } else if NO_SENSORS.contains(&&*name) {
                self.leave_out(column, "is no sensor");
            } else {
                agents.push(self.numbers(column, "an agent")?);
            }
        }
        Ok(agents)
    }

    /// Whether its numbers are whole, and most rows have one of their own.
    fn counts_rows(&self, column: usize) -> bool {
        let is_whole =
            |text: &str| !matches!(Cell::guess(text), Cell::Number(n) if n.fract() != 0.0);
        let values: HashSet<&str> = self.table.column(column).collect();
        2 * values.len() > self.table.rows() && values.into_iter().all(is_whole)
    }

    /// Leaves out whatever has no role yet.
    pub fn leave_the_rest(&mut self, why: &str) {
        for column in self.free_numbers() {
            self.leave_out(column, why);
        }
    }

    /// Says what was left out, and finds the decimal mark of the rest.
    pub fn finish(self, notes: &mut Notes) -> Result<Mark> {
        notes.note_each(self.left_out);
        match self.options.decimal {
            Some(given) => Ok(given),
            None => self.table.decimal_mark(&self.numeric),
        }
    }

    fn free(&self) -> Vec<usize> {
        let columns = 0..self.roles.len();
        columns
            .filter(|&k| self.roles[k].is_none() && !self.passed.contains(&k))
            .collect()
    }

    /// The free columns of numbers. The other free ones are left out.
    fn free_numbers(&mut self) -> Vec<usize> {
        let mut numbers = Vec::new();
        for column in self.free() {
            match self.kind(column) {
                Kind::Numbers => numbers.push(column),
                Kind::Text => self.leave_out(column, "holds text"),
                Kind::Index => self.leave_out(column, "is an index of the rows"),
                Kind::Empty if self.table.header[column].is_empty() => {}
                Kind::Empty => self.leave_out(column, "is empty"),
            }
        }
        numbers
    }

    fn leave_out(&mut self, column: usize, why: &str) {
        let name = match &self.table.header[column][..] {
            "" => format!("{}, which has no name,", column + 1),
            name => format!("{name:?}"),
        };
        let origin = &self.table.origin;
        let note = format_args!("{origin}column {name} {why}, and is left out");
        self.left_out.add(note);
    }

    fn numbers(&mut self, column: usize, role: &'static str) -> Result<usize> {
        let Table { header, origin, .. } = self.table;
        ensure!(
            !header[column].is_empty(),
            "{origin}column {} has no name: name it, or choose --report and --features",
            column + 1
        );
        // Two columns of one name could not be told apart in the output.
        self.table.find(&header[column])?;
        self.numeric.push(column);
        self.assign(column, role)
    }

    fn assign(&mut self, column: usize, role: &'static str) -> Result<usize> {
        let name = &self.table.header[column];
        match self.roles[column].replace(role) {
            None => Ok(column),
            Some(first) if first == role => bail!("column {name:?} is given twice"),
            Some(first) => bail!("column {name:?} holds {first}, and cannot be {role} too"),
        }
    }

    fn kind(&self, column: usize) -> Kind {
        let (mut numbers, mut words, mut whole) = (0, 0, true);
        let (mut quantities, mut first_unit, mut one_unit) = (0, None, true);
        for text in self.table.column(column) {
            match Cell::guess(text) {
                Cell::Number(number) => {
                    numbers += 1;
                    whole &= number.fract() == 0.0;
                }
                Cell::Text => match unit_of(text) {
                    Some(unit) => {
                        quantities += 1;
                        one_unit &= *first_unit.get_or_insert(unit) == unit;
                    }
                    None => words += 1,
                },
                Cell::Missing => {}
            }
        }
        // Left out, a column of `19.7 °C` would pass its role to the one before it. But `1A` and
        // `1B` are names.
        *(if one_unit { &mut numbers } else { &mut words }) += quantities;
        let name = self.table.header[column].to_lowercase();
        let before_names = self.table.header[..column].iter().all(String::is_empty);
        // Beside the reports alone, a named index is all that there is to fit on.
        let named_index = INDEX_NAMES.contains(&&*name) && self.table.header.len() > 2;
        match (numbers, words) {
            (0, 0) => Kind::Empty,
            (_, 1..) if words >= WORDS_PER_NUMBER * numbers || is_remarks(&name) => Kind::Text,
            _ if whole && (name.is_empty() && before_names || named_index && column < 2) => {
                Kind::Index
            }
            // InfluxDB numbers its series.
            _ if name == "table" && self.table.header[..column].ends_with(&["result".into()]) => {
                Kind::Index
            }
            _ => Kind::Numbers,
        }
    }
}

fn is_remarks(name: &str) -> bool {
    REMARKS.contains(&name.to_lowercase().trim_end_matches('s'))
}

pub fn is_label(name: &str) -> bool {
    let name = name.to_lowercase();
    name.split([' ', '_', '-', '.'])
        .any(|word| LABELS.contains(&word))
}
