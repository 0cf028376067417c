//! A log's lines, gathered into rounds.

mod layout;
mod schedule;
mod time;

use anyhow::{Result, bail, ensure};

use crate::agents::Agents;
use crate::failure::{Failure, Reason};
use crate::notes::{Batch, Notes};
use crate::options::{Options, Precision};
use crate::read::{Kind, Mark, Table};
use layout::{Entry, Layout};
pub use schedule::Round;
use schedule::Schedule;
pub use time::Spelling;

pub struct Log {
    table: Table,
    layout: Layout,
    schedule: Schedule,
    mark: Mark,
}

/// Each agent's latest report, and the tick of its round.
pub struct Standing {
    latest: Vec<Option<(f64, i64)>>,
    expiry: i64,
}

impl Standing {
    pub fn new(agents: usize, expiry: u32) -> Self {
        Self {
            latest: vec![None; agents],
            expiry: expiry.into(),
        }
    }

    /// The reports that count in a round.
    pub fn at(&self, round: Round) -> Vec<Option<f64>> {
        let counts = |(report, tick)| (round.tick - tick < self.expiry).then_some(report);
        let reports = self.latest.iter().map(|latest| latest.and_then(counts));
        reports.collect()
    }
}

impl Log {
    /// Reads the log, and its agents from it or from their own file.
    pub fn read(round: &str, options: &Options, notes: &mut Notes) -> Result<(Self, Agents)> {
        let agent = options.agent.as_deref().filter(|_| !options.wide);
        let wanted: Vec<&str> = [round].into_iter().chain(agent).collect();
        let mut table = Table::read(&options.file, Kind::Log, &wanted, options, notes)?;
        let columns = match options.every {
            Some(_) => table.find_all(round)?,
            None => vec![table.find(round)?],
        };
        let clock = (options.every)
            .map(|_| time::Clock::settle(&mut table, &columns, options.times, notes))
            .transpose()?;
        let (layout, agents, mark) = match agent {
            Some(agent) => Layout::long(&mut table, &columns, agent, options, notes)?,
            None => Layout::wide(&mut table, &columns, options, notes)?,
        };
        let schedule = match clock.zip(options.every) {
            Some((clock, length)) => Schedule::by_windows(&table, columns, clock, length)?,
            None => Schedule::by_names(&table, columns)?,
        };
        let log = Self {
            table,
            layout,
            schedule,
            mark,
        };
        if log.schedule.has_windows() {
            log.review_windows(agents.count(), options, notes)?;
        } else {
            log.review_names(agents.count(), notes);
        }
        Ok((log, agents))
    }

    /// Sensors seldom report in the same second, so a column of times may name no rounds.
    fn review_names(&self, agents: usize, notes: &mut Notes) {
        let is_lonely = |&round: &Round| {
            let mut agents = self.entries(round).map(|entry| entry.agent);
            agents
                .next()
                .is_some_and(|first| agents.all(|other| other == first))
        };
        let (lonely, all) = (
            self.rounds(1).filter(is_lonely).count(),
            self.rounds(1).count(),
        );
        if agents > 1 && 2 * lonely >= all {
            notes.warn(format_args!(
                "{lonely} of {all} rounds hold only one agent. If the agents do not report at the \
                 same moment, make rounds of windows of time, as with --every 5min"
            ));
        }
    }

    /// A window takes an agent's last report, so it would hide lines that do not belong together.
    fn review_windows(&self, agents: usize, options: &Options, notes: &mut Notes) -> Result<()> {
        let table = &self.table;
        if let Ok(field) = table.find("_field") {
            let other = table
                .column(field)
                .find(|&name| name != table.cell(0, field));
            if let Some(other) = other {
                bail!("the log holds several quantities: pick one, as with --where _field={other}");
            }
        }
        let entries = (0..table.rows()).flat_map(|row| self.layout.entries(table, row));
        if let Some(row) = self.schedule.first_turn(agents, entries) {
            let turn = format!(
                "{}an agent's times turn back in row {}",
                table.origin,
                table.line(row)
            );
            ensure!(
                !self.schedule.is_dateless(),
                "{turn}: give their dates too, as in --round date,time"
            );
            notes.warn(format_args!(
                "{turn}. If a clock was set back, lines of different times share a window"
            ));
        }
        let skipped = self.schedule.span() - self.rounds(options.expiry).count() as u64;
        if skipped > 0 {
            notes.note(format_args!(
                "windows in which no report counts are left out: {skipped}"
            ));
        }
        Ok(())
    }

    pub fn round_column(&self) -> String {
        self.schedule.title(&self.table)
    }

    pub fn report_column(&self) -> &str {
        self.layout.title(&self.table)
    }

    /// In order. A window with no line is a round while earlier reports may count in it.
    pub fn rounds(&self, expiry: u32) -> impl Iterator<Item = Round<'_>> {
        self.schedule.rounds(expiry)
    }

    pub fn name(&self, round: Round) -> String {
        self.schedule.name(&self.table, round)
    }

    fn entries(&self, round: Round) -> impl Iterator<Item = Entry> {
        let rows = round.rows.iter();
        rows.flat_map(|&row| self.layout.entries(&self.table, row as usize))
    }

    /// Takes a round's reports. What is read as other than written goes in `remarks`.
    ///
    /// # Errors
    /// The first report that cannot be read. That agent is silent, and the others are taken.
    pub fn take(
        &self,
        round: Round,
        standing: &mut Standing,
        precision: Precision,
        remarks: &mut Batch,
    ) -> Result<(), Failure> {
        let table = &self.table;
        let mut taken: Vec<Option<(usize, Result<_, Failure>)>> = vec![None; standing.latest.len()];
        for entry in self.entries(round) {
            let mut report = self.report(entry, precision, remarks);
            if let Some((first, earlier)) = taken[entry.agent].take()
                && self.schedule.are_simultaneous(first, entry.row)
            {
                let (first, again) = (table.line(first), table.line(entry.row));
                let (name, origin) = (self.layout.agent_name(table, entry), &table.origin);
                let clash = || {
                    format!("agent {name:?} has two different reports, in rows {first} and {again}")
                };
                match (earlier, &report) {
                    (Ok(earlier), Ok(later)) if earlier == *later => remarks.add(format_args!(
                        "{origin}row {again} repeats row {first}, and is left out"
                    )),
                    _ if self.schedule.has_windows() => remarks.add(format_args!(
                        "{}, and the last counts. If they are of different quantities, see --where",
                        clash()
                    )),
                    (Err(failure), _) => report = Err(failure),
                    (_, Ok(_)) => report = Err(Reason::TwoReports.with(clash())),
                    (_, Err(_)) => {}
                }
            }
            taken[entry.agent] = Some((entry.row, report));
        }
        let mut outcome = Ok(());
        for (latest, taken) in standing.latest.iter_mut().zip(taken) {
            if let Some((_, report)) = taken {
                *latest = report.clone().ok().flatten().zip(Some(round.tick));
                outcome = outcome.and(report.map(drop));
            }
        }
        outcome
    }

    fn report(
        &self,
        Entry { row, column, .. }: Entry,
        precision: Precision,
        remarks: &mut Batch,
    ) -> Result<Option<f64>, Failure> {
        let table = &self.table;
        let written = table.number(row, column, self.mark);
        let written = written.map_err(|error| Reason::NotANumber.with(error))?;
        // As in firmware, where one agent must not be able to veto a round with infinity.
        let report = written.filter(|&y| precision.round(y).is_finite());
        if report != written {
            let (place, text) = (table.place(row, column), table.cell(row, column));
            remarks.add(format_args!(
                "{place}: {text:?} is out of range, and is taken for silence"
            ));
        }
        Ok(report)
    }
}
