//! Fits each round of a log in turn, and prints the results as CSV.

use std::io::Write;

use anyhow::{Result, ensure};

use crate::digits;
use crate::failure::Failures;
use crate::log::{Log, Standing};
use crate::model::{Fits, Model};
use crate::notes::{Batch, Notes, counted};
use crate::options::{Options, Precision};
use crate::plot::History;

/// Rounds times agents, from which fitting takes long enough to be noticed.
const LONG_LOG: usize = 100_000;
/// How many times progress is shown.
const MILESTONES: usize = 10;
const LAST_COLUMNS: [&str; 4] = ["silent", "squared_error", "least_squares_error", "reason"];

pub fn replay(
    round: &str,
    options: &Options,
    output: &mut dyn Write,
    notes: &mut Notes,
) -> Result<()> {
    let (log, agents) = Log::read(round, options, notes)?;
    let (rounds, count, terms) = (
        log.rounds(options.expiry).count(),
        agents.count(),
        agents.terms.len(),
    );
    let mut model = Model::new(agents, options, notes)?;
    model.offsets.iter().for_each(|offset| notes.note(offset));
    let faults = model.tolerated_faults(notes);
    notes.note(format_args!(
        "{}: {}, {}{faults}",
        log.report_column(),
        counted(count, "agent"),
        counted(rounds, "round")
    ));

    let names = model.agents.terms.iter().map(String::as_str);
    let round_column = &*log.round_column();
    let names = [round_column].into_iter().chain(names).chain(LAST_COLUMNS);
    writeln!(
        output,
        "{}",
        names.map(as_text).collect::<Vec<_>>().join(",")
    )?;
    let mut history = options
        .plot
        .as_ref()
        .map(|path| (History::new(terms), path));
    let (mut remarks, mut failures) = (Batch::default(), Failures::default());
    let mut standing = Standing::new(count, options.expiry);
    for (done, round) in (1..).zip(log.rounds(options.expiry)) {
        let name = log.name(round);
        let mut cells = vec![String::new(); terms + LAST_COLUMNS.len()];
        let taken = log.take(round, &mut standing, options.precision, &mut remarks);
        let fits = taken.and_then(|()| {
            let reports = standing.at(round);
            cells[terms] = reports.iter().filter(|y| y.is_none()).count().to_string();
            let fits = model.fit(&reports)?;
            fill(&mut cells, &model, &reports, &fits, options.precision);
            Ok(fits.chosen)
        });
        if let Err(reason) = &fits {
            failures.add(&name, reason);
            cells[terms + 3] = as_text(&reason.to_string());
        }
        writeln!(output, "{},{}", as_text(&name), cells.join(","))?;
        if let Some((history, _)) = &mut history {
            history.push(name, round.tick, fits.ok().as_deref());
        }
        if rounds.saturating_mul(count) >= LONG_LOG && done % rounds.div_ceil(MILESTONES) == 0 {
            notes.progress(format_args!("{done} of {rounds} rounds"));
        }
    }
    output.flush()?;

    let fitted = rounds - failures.count();
    notes.note_each(remarks);
    failures.tell(rounds, notes);
    ensure!(fitted > 0, "no round could be fitted");
    match history {
        Some((history, path)) => {
            history.draw(log.report_column(), round_column, &model.agents.terms, path)
        }
        None => Ok(()),
    }
}

/// Writes the coefficients and the two squared errors into a row's cells.
fn fill(
    cells: &mut [String],
    model: &Model,
    reports: &[Option<f64>],
    fits: &Fits,
    precision: Precision,
) {
    let agents = &model.agents;
    let (coefficients, rest) = cells.split_at_mut(agents.terms.len());
    coefficients.swap_with_slice(&mut digits::coefficients(&fits.chosen, agents, precision));
    let error = |beta: &Vec<f64>| digits::rounded(agents.squared_error(reports, beta), precision);
    rest[1] = error(&fits.chosen);
    if let Some(beta) = &fits.least_squares {
        rest[2] = error(beta);
    }
}

/// A CSV cell that a spreadsheet will not run as a formula.
fn as_text(text: &str) -> String {
    let is_number = text.parse().is_ok_and(f64::is_finite);
    let is_formula = text.starts_with(['=', '+', '-', '@']) && !is_number;
    let text = format!("{}{text}", if is_formula { "'" } else { "" });
    // Some spreadsheets split at semicolons and tabs as well.
    if text.contains([',', ';', '\t', '"', '\n']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
