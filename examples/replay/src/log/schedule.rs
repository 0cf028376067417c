//! Which lines make each round, and in what order the rounds come.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::layout::Entry;
use super::time::{self, Clock};
use crate::agents::name_in;
use crate::read::{Cell, Table};

pub struct Schedule {
    columns: Vec<usize>,
    /// The table's rows, in order of their moments and then of the file.
    order: Vec<u32>,
    /// For each row, its time in nanoseconds, or with no windows the place of its round.
    moments: Vec<i64>,
    /// The moments in a round.
    length: i64,
    /// What reads the times, if rounds are windows.
    clock: Option<Clock>,
}

#[derive(Clone, Copy)]
pub struct Round<'a> {
    /// One more than that of the round before, unless windows were left out between them.
    pub tick: i64,
    pub(super) rows: &'a [u32],
}

impl Schedule {
    /// Lines with the same name make a round.
    pub fn by_names(table: &Table, columns: Vec<usize>) -> Result<Self> {
        let (mut names, mut numbers) = (Vec::new(), HashMap::new());
        let mut moments = Vec::with_capacity(table.rows());
        for row in 0..table.rows() {
            let name = name_in(table, row, columns[0])?;
            moments.push(*numbers.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() as i64 - 1
            }));
        }
        if !moments.is_sorted() {
            let places = places(&names);
            (moments.iter_mut()).for_each(|moment| *moment = places[*moment as usize]);
        }
        Ok(Self::new(columns, moments, 1, None))
    }

    /// Windows begin at multiples of their length since 1970.
    pub fn by_windows(
        table: &Table,
        columns: Vec<usize>,
        clock: Clock,
        length: Duration,
    ) -> Result<Self> {
        let moments =
            (0..table.rows()).flat_map(|row| clock.read(&time::text(table, row, &columns)));
        let (moments, length) = (
            moments.collect::<Vec<_>>(),
            length.as_nanos().try_into().ok(),
        );
        // Times of day that fall by half a day have passed midnight, or are out of order.
        ensure!(
            !clock.is_dateless() || moments.is_sorted_by(|a, b| a - b < time::DAY / 2),
            "the times have no date, and seem to pass midnight: give both columns, as in --round date,time"
        );
        let length = length.context("--every is longer than any log: give less")?;
        Ok(Self::new(columns, moments, length, Some(clock)))
    }

    fn new(columns: Vec<usize>, moments: Vec<i64>, length: i64, clock: Option<Clock>) -> Self {
        let mut order: Vec<u32> = (0..).take(moments.len()).collect();
        order.sort_by_key(|&row| moments[row as usize]);
        Self {
            columns,
            order,
            moments,
            length,
            clock,
        }
    }

    pub fn has_windows(&self) -> bool {
        self.clock.is_some()
    }

    pub fn are_simultaneous(&self, row: usize, other: usize) -> bool {
        self.moments[row] == self.moments[other]
    }

    pub fn is_dateless(&self) -> bool {
        self.clock.as_ref().is_some_and(Clock::is_dateless)
    }

    /// The first row at which an agent's times turn back, whichever way they ran.
    pub fn first_turn(&self, agents: usize, entries: impl Iterator<Item = Entry>) -> Option<usize> {
        let mut runs = vec![None; agents];
        for Entry { agent, row, .. } in entries {
            let moment = self.moments[row];
            let (last, way) = runs[agent].unwrap_or((moment, Ordering::Equal));
            if way.is_ne() && moment.cmp(&last) == way.reverse() {
                return Some(row);
            }
            runs[agent] = Some((moment, way.then(moment.cmp(&last))));
        }
        None
    }

    fn tick(&self, row: u32) -> i64 {
        self.moments[row as usize].div_euclid(self.length)
    }

    /// The ticks from the first round to the last.
    pub fn span(&self) -> u64 {
        let ends = self.order.first().zip(self.order.last());
        ends.map_or(0, |(&first, &last)| {
            self.tick(last).abs_diff(self.tick(first)) + 1
        })
    }

    pub fn rounds(&self, expiry: u32) -> impl Iterator<Item = Round<'_>> {
        let groups = || self.order.chunk_by(|&a, &b| self.tick(a) == self.tick(b));
        let next_ticks = groups().skip(1).map(|rows| Some(self.tick(rows[0])));
        groups()
            .zip(next_ticks.chain([None]))
            .flat_map(move |(rows, next)| {
                let tick = self.tick(rows[0]);
                let end = next.map_or(tick, |next| next.min(tick + i64::from(expiry)));
                let quiet = (tick + 1..end).map(|tick| Round { tick, rows: &[] });
                [Round { tick, rows }].into_iter().chain(quiet)
            })
    }

    pub fn title(&self, table: &Table) -> String {
        let names: Vec<&str> = self.columns.iter().map(|&k| &*table.header[k]).collect();
        names.join(" ")
    }

    /// A window is named by its start.
    pub fn name(&self, table: &Table, round: Round) -> String {
        match &self.clock {
            Some(clock) => clock.write(round.tick.saturating_mul(self.length)),
            None => table.cell(round.rows[0] as usize, self.columns[0]).into(),
        }
    }
}

/// Where each round belongs when their lines are mixed, as in a log sorted by agent. The order in
/// which they first appear then means little, so numbers and ISO dates are sorted.
fn places(names: &[&str]) -> Vec<i64> {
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
    for (place, round) in (0..).zip(order) {
        places[round] = place;
    }
    places
}
