//! Fits a table with one agent a row, and prints the result for a person to read.

use std::io::Write;

use anyhow::{Result, ensure};

use crate::agents::{Agents, Source};
use crate::columns::Columns;
use crate::model::Model;
use crate::notes::{Batch, Notes};
use crate::options::Options;
use crate::read::{Kind, Mark, Table};
use crate::{digits, plot};

const ERROR_LABEL: &str = "squared error";

pub fn replay(options: &Options, output: &mut dyn Write, notes: &mut Notes) -> Result<()> {
    let wanted: Vec<&str> = options
        .agent_columns()
        .chain(options.report.as_deref())
        .collect();
    let mut table = Table::read(&options.file, Kind::Reports, &wanted, options, notes)?;
    let mut columns = Columns::of_reports(&table, options)?;
    let names = options
        .agent
        .as_ref()
        .map(|name| columns.labels(name, "the agents' names"));
    let (names, weights, report) = (names.transpose()?, columns.weights()?, columns.reports()?);
    let (features, mark) = (columns.features()?, columns.finish(notes)?);
    // With no features, a row with no report is a silent agent.
    table.leave_out(notes, "has neither features nor a report", |table, row| {
        let mut cells = features.iter().chain([&report]);
        !features.is_empty() && cells.all(|&column| table.is_missing(row, column))
    });
    let table = &table;
    let source = Source {
        table,
        names,
        weights,
        features,
        mark,
    };
    let agents = Agents::one_a_row(&source, options)?;
    let reports = read_reports(table, report, source.mark, options, notes)?;

    let mut model = Model::new(agents, options, notes)?;
    let fits = model.fit(&reports)?;
    let faults = model.tolerated_faults(notes);
    let (agents, name) = (&model.agents, &table.header[report]);
    if let Some(path) = &options.plot {
        plot::table(name, agents, &reports, &fits, path)?;
    }

    let silent = reports.iter().filter(|report| report.is_none()).count();
    write!(
        output,
        "{name}: {} agents, {silent} silent{faults}",
        agents.count()
    )?;
    let figures = |beta: &Vec<f64>| {
        let mut figures = digits::coefficients(beta, agents, options.precision);
        let error = agents.squared_error(&reports, beta);
        figures.push(digits::rounded(error, options.precision));
        figures
    };
    let labels: Vec<&str> = agents
        .terms
        .iter()
        .map(|term| &**term)
        .chain([ERROR_LABEL])
        .collect();
    let ours = figures(&fits.chosen);
    let least = fits.least_squares.as_ref().map(figures);
    let least = least.unwrap_or_else(|| vec!["none".into(); labels.len()]);
    let left = labels
        .iter()
        .map(|label| label.chars().count())
        .fold(0, usize::max);
    let right = ours
        .iter()
        .chain(&least)
        .map(String::len)
        .fold(20, usize::max);
    writeln!(
        output,
        "\n\n{:left$} {:>right$} {:>right$}",
        "", "fit", "least squares"
    )?;
    for ((label, ours), least) in labels.iter().zip(ours).zip(least) {
        writeln!(output, "{label:left$} {ours:>right$} {least:>right$}")?;
    }
    if !model.offsets.is_empty() {
        writeln!(output, "\n{}", model.offsets.join("\n"))?;
    }
    Ok(output.flush()?)
}

fn read_reports(
    table: &Table,
    column: usize,
    mark: Mark,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Option<f64>>> {
    let (mut reports, mut silenced) = (Vec::new(), Batch::default());
    for row in 0..table.rows() {
        let report = table.number(row, column, mark)?.filter(|y| y.is_finite());
        let (place, text) = (table.place(row, column), table.cell(row, column));
        ensure!(
            report.is_none_or(|y| options.precision.round(y).is_finite()),
            "{place} is too large for f32: use --precision f64"
        );
        if report.is_none() && !text.is_empty() {
            silenced.add(format_args!("{place}: {text:?} is taken for silence"));
        }
        reports.push(report);
    }
    notes.note_each(silenced);
    Ok(reports)
}
