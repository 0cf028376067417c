//! A log's lines, gathered into rounds.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::agents::{Agents, Source, name_in};
use crate::columns::Columns;
use crate::notes::{Batch, Notes};
use crate::options::{Options, Precision};
use crate::read::{Cell, Mark, Table};

pub struct Log {
    table: Table,
    round: usize,
    agent: usize,
    report: usize,
    mark: Mark,
    /// In the order of the rounds, and within a round in that of the file.
    lines: Vec<Line>,
}

#[derive(Clone, Copy)]
pub struct Line {
    round: u32,
    row: u32,
    agent: u32,
}

impl Log {
    /// Reads the log, and its agents from it or from their own file.
    pub fn read(
        round: &str,
        agent: &str,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<(Self, Agents)> {
        let table = Table::read(&options.file, &[round, agent], options, notes)?;
        let mut columns = Columns::new(&table, options);
        let round = columns.labels(round, "the rounds")?;
        let names = columns.labels(agent, "the agents' names")?;
        let (report, mark, agents);
        if let Some(path) = &options.agents {
            agents = listed_agents(path, agent, options, notes)?;
            if options.report.is_none() {
                let repeated = agents.terms.iter().chain(&options.weights);
                repeated.for_each(|name| columns.pass_over(name));
            }
            report = columns.reports()?;
            if options.report.is_none() {
                let name = &table.header[report];
                columns.leave_the_rest(&format!("is not the reports, which are {name:?}"));
            }
            mark = columns.finish(notes)?;
        } else {
            let weights = columns.weights()?;
            report = columns.reports()?;
            let source = Source {
                table: &table,
                names: Some(names),
                weights,
                features: columns.features()?,
                mark: columns.finish(notes)?,
            };
            (mark, agents) = (source.mark, Agents::from_log(&source, options)?);
        }
        let log = Self {
            lines: gather(&table, round, names, &agents)?,
            table,
            round,
            agent: names,
            report,
            mark,
        };
        Ok((log, agents))
    }

    pub fn round_column(&self) -> &str {
        &self.table.header[self.round]
    }

    pub fn report_column(&self) -> &str {
        &self.table.header[self.report]
    }

    /// Each round's name and lines.
    pub fn rounds(&self) -> impl Iterator<Item = (&str, &[Line])> {
        let rounds = self.lines.chunk_by(|a, b| a.round == b.round);
        rounds.map(|lines| (self.table.cell(lines[0].row as usize, self.round), lines))
    }

    /// One round's report from each agent. What is read as other than written goes in `remarks`.
    pub fn reports(
        &self,
        lines: &[Line],
        agents: usize,
        precision: Precision,
        remarks: &mut Batch,
    ) -> Result<Vec<Option<f64>>> {
        let table = &self.table;
        let (mut reports, mut rows) = (vec![None; agents], vec![None; agents]);
        for line in lines {
            let (row, agent) = (line.row as usize, line.agent as usize);
            let written = table.number(row, self.report, self.mark)?;
            // As in firmware, where one agent must not be able to veto a round with infinity.
            let report = written.filter(|&y| precision.round(y).is_finite());
            if report != written {
                let (place, text) = (table.place(row, self.report), table.cell(row, self.report));
                remarks.add(format_args!(
                    "{place}: {text:?} is out of range, and is taken for silence"
                ));
            }
            if let Some(first) = rows[agent].replace(table.line(row)) {
                let (again, origin) = (table.line(row), &table.origin);
                if report != reports[agent] {
                    let name = table.cell(row, self.agent);
                    bail!("agent {name:?} has two different reports, in rows {first} and {again}");
                }
                remarks.add(format_args!(
                    "{origin}row {again} repeats row {first}, and is left out"
                ));
            }
            reports[agent] = report;
        }
        Ok(reports)
    }
}

fn listed_agents(path: &Path, agent: &str, options: &Options, notes: &mut Notes) -> Result<Agents> {
    let wanted: Vec<&str> = options.agent_columns().collect();
    let table = &Table::read(path, &wanted, options, notes)?;
    let mut columns = Columns::new(table, options);
    let source = Source {
        table,
        names: Some(columns.labels(agent, "the agents' names")?),
        weights: columns.weights()?,
        features: columns.features()?,
        mark: columns.finish(notes)?,
    };
    Agents::one_a_row(&source, options)
}

fn gather(table: &Table, round: usize, agent: usize, agents: &Agents) -> Result<Vec<Line>> {
    let (mut names, mut numbers) = (Vec::new(), HashMap::new());
    let mut lines = Vec::with_capacity(table.rows());
    for row in 0..table.rows() {
        let (name, who) = (name_in(table, row, round)?, name_in(table, row, agent)?);
        let known = agents.by_name.get(who).with_context(|| {
            let place = table.place(row, agent);
            format!("{place}: agent {who:?} is not in the file of --agents. Add it there")
        })?;
        let number = numbers.entry(name).or_insert_with(|| {
            names.push(name);
            names.len() - 1
        });
        lines.push(Line {
            round: u32::try_from(*number)?,
            row: u32::try_from(row)?,
            agent: u32::try_from(*known)?,
        });
    }
    if !lines.is_sorted_by_key(|line| line.round) {
        let places = places(&names);
        lines.sort_by_key(|line| places[line.round as usize]);
    }
    Ok(lines)
}

/// Where each round belongs when their lines are mixed, as in a log sorted by agent. The order in
/// which they first appear then means little, so numbers and ISO dates are sorted.
fn places(names: &[&str]) -> Vec<usize> {
    let number = |name: &&str| match Cell::guess(name) {
        Cell::Number(number) => Some(number),
        _ => None,
    };
    let is_date = |name: &&str| {
        let year = name.split_once('-').map(|(year, _)| year);
        year.is_some_and(|year| year.len() == 4 && year.parse::<u16>().is_ok())
    };
    let mut order: Vec<usize> = (0..names.len()).collect();
    if let Some(numbers) = names.iter().map(number).collect::<Option<Vec<_>>>() {
        order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
    } else if names.iter().all(is_date) {
        order.sort_by_key(|&round| names[round]);
    }
    let mut places = vec![0; names.len()];
    for (place, round) in order.into_iter().enumerate() {
        places[round] = place;
    }
    places
}
