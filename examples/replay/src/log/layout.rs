//! Where in a log each agent's reports are.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::agents::{Agents, Source, name_in};
use crate::columns::Columns;
use crate::notes::{Batch, Notes};
use crate::options::Options;
use crate::read::{Kind, Mark, Table};

const ROUNDS: &str = "the rounds";
const NAMES: &str = "the agents' names";
const NAMES_SHOWN: usize = 20;

pub enum Layout {
    /// A line is one agent's report.
    Long {
        names: usize,
        reports: usize,
        agent_of_row: Vec<u32>,
    },
    /// A line has a column for each agent. These are the agents and their columns.
    Wide(Vec<(usize, usize)>),
}

/// A cell in which an agent says something.
#[derive(Clone, Copy)]
pub struct Entry {
    pub agent: usize,
    pub row: usize,
    pub column: usize,
}

impl Layout {
    pub fn long(
        table: &mut Table,
        rounds: &[usize],
        agent: &str,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<(Self, Agents, Mark)> {
        let mut columns = Columns::of_reports(table, options)?;
        columns.reserve(rounds, ROUNDS)?;
        let names = columns.labels(agent, NAMES)?;
        let listed = options.agents.as_deref();
        let listed = listed
            .map(|path| listed_agents(path, options, notes))
            .transpose()?;
        let (weights, reports, features) = match &listed {
            Some(agents) => (None, columns.reports_beside(agents)?, Vec::new()),
            None => (columns.weights()?, columns.reports()?, columns.features()?),
        };
        let mark = columns.finish(notes)?;
        leave_out_events(
            table,
            [rounds[0], names, reports],
            &features,
            listed.as_ref(),
            notes,
        );

        let source = Source {
            table,
            names: Some(names),
            weights,
            features,
            mark,
        };
        let agents = listed.map_or_else(|| Agents::from_log(&source, options), Ok)?;
        let agent_of = |row| {
            let who = name_in(table, row, names)?;
            let known = agents.by_name.get(who).with_context(|| {
                let place = table.place(row, names);
                format!("{place}: agent {who:?} is not in the file of --agents. Add it there")
            })?;
            Ok(u32::try_from(*known)?)
        };
        let layout = Self::Long {
            names,
            reports,
            agent_of_row: (0..table.rows()).map(agent_of).collect::<Result<_>>()?,
        };
        Ok((layout, agents, mark))
    }

    pub fn wide(
        table: &mut Table,
        rounds: &[usize],
        options: &Options,
        notes: &mut Notes,
    ) -> Result<(Self, Agents, Mark)> {
        let mut columns = Columns::of_reports(table, options)?;
        columns.reserve(rounds, ROUNDS)?;
        let (agents, places): (_, Vec<_>) = match &options.agents {
            Some(path) => {
                let agents = listed_agents(path, options, notes)?;
                let mut names: Vec<_> = agents.by_name.iter().collect();
                names.sort_by_key(|&(_, agent)| agent);
                let (mut places, mut missing) = (Vec::new(), Batch::default());
                for (name, &agent) in names {
                    match columns.of_agent(name)? {
                        Some(column) => places.push((agent, column)),
                        None => {
                            missing.add(format_args!("agent {name:?} has no column, and is silent"))
                        }
                    }
                }
                notes.warn_each(missing);
                columns.leave_the_rest("is not in the file of --agents");
                (agents, places)
            }
            None => {
                let found = columns.of_agents()?;
                let names = found.iter().map(|&column| &*table.header[column]);
                let shown: Vec<_> = names.clone().take(NAMES_SHOWN).collect();
                let more = if found.len() > shown.len() {
                    " and more"
                } else {
                    ""
                };
                notes.note(format_args!("the agents are the columns {shown:?}{more}"));
                (
                    Agents::featureless(names)?,
                    found.into_iter().enumerate().collect(),
                )
            }
        };
        ensure!(
            !places.is_empty(),
            "no column holds an agent's reports, among {:?}",
            table.header
        );
        let mark = columns.finish(notes)?;
        table.leave_out(notes, "has no report", |table, row| {
            places
                .iter()
                .all(|&(_, column)| table.cell(row, column).is_empty())
        });
        Ok((Self::Wide(places), agents, mark))
    }

    /// What the reports are called.
    pub fn title<'a>(&self, table: &'a Table) -> &'a str {
        match self {
            Self::Long { reports, .. } => &table.header[*reports],
            Self::Wide(_) => "reports",
        }
    }

    pub fn agent_name<'a>(&self, table: &'a Table, entry: Entry) -> &'a str {
        match self {
            Self::Long { names, .. } => table.cell(entry.row, *names),
            Self::Wide(_) => &table.header[entry.column],
        }
    }

    /// An empty cell of a wide log says nothing, like a line that is not there.
    pub fn entries(&self, table: &Table, row: usize) -> impl Iterator<Item = Entry> {
        let (own, several) = match self {
            Self::Long {
                reports,
                agent_of_row,
                ..
            } => (Some((agent_of_row[row] as usize, *reports)), &[][..]),
            Self::Wide(places) => (None, &places[..]),
        };
        let filled = several
            .iter()
            .copied()
            .filter(move |&(_, column)| !table.cell(row, column).is_empty());
        own.into_iter()
            .chain(filled)
            .map(move |(agent, column)| Entry { agent, row, column })
    }
}

/// A logger may note an event on a line of its own. That has no report, and names no agent.
fn leave_out_events(
    table: &mut Table,
    [round, names, reports]: [usize; 3],
    features: &[usize],
    listed: Option<&Agents>,
    notes: &mut Notes,
) {
    let is_bare = |table: &Table, row| {
        (features.iter().chain([&reports])).all(|&column| table.is_missing(row, column))
    };
    // With no features to go by, an agent that is always silent is told from an event by its name.
    let is_agent = |&row: &usize| {
        let is_sentence =
            table.cell(row, names).contains(' ') && table.cell(row, reports).is_empty();
        !is_bare(table, row) || features.is_empty() && !is_sentence
    };
    let known: HashSet<&str> = match listed {
        Some(agents) => agents.by_name.keys().map(String::as_str).collect(),
        None => (0..table.rows())
            .filter(is_agent)
            .flat_map(|row| name_in(table, row, names))
            .collect(),
    };
    let known: HashSet<String> = known.into_iter().map(String::from).collect();
    let is_known =
        |table: &Table, row| name_in(table, row, names).is_ok_and(|name| known.contains(name));
    table.leave_out(notes, "has neither features nor a report", |table, row| {
        is_bare(table, row) && (table.cell(row, round).is_empty() || !is_known(table, row))
    });

    // A line that is cut within its last cell still has them all.
    let last = table.header.len() - 1;
    table.leave_out(notes, "is a cut line", |table, row| {
        let cell = table.cell(row, last);
        let is_a_start = || known.iter().any(|name| name.starts_with(cell));
        last == round && cell.is_empty() || last == names && !is_known(table, row) && is_a_start()
    });
}

fn listed_agents(path: &Path, options: &Options, notes: &mut Notes) -> Result<Agents> {
    let wanted: Vec<&str> = options.agent_columns().collect();
    let table = &Table::read(path, Kind::Agents, &wanted, options, notes)?;
    let mut columns = Columns::new(table, options);
    let names = match &options.agent {
        Some(name) => table.find(name)?,
        None => 0,
    };
    columns.reserve(&[names], NAMES)?;
    let source = Source {
        table,
        names: Some(names),
        weights: columns.weights()?,
        features: columns.features()?,
        mark: columns.finish(notes)?,
    };
    Agents::one_a_row(&source, options)
}
