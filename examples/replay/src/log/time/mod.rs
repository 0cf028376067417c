//! A column of times: how it is spelled, and the moment that each cell means.

mod calendar;

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::{Result, bail};
use chrono::DateTime;
use clap::ValueEnum;

use crate::notes::Notes;
use crate::read::{Cell, Table};
use calendar::Zone;

const SECOND: i64 = 1_000_000_000;
pub const DAY: i64 = 86_400 * SECOND;
/// 1970 and 2100, as a spreadsheet counts days.
const SPREADSHEET_DAYS: [f64; 2] = [25_569.0, 73_051.0];
/// 1973. A smaller number of seconds more likely counts from when a logger started.
const LEAST_UNIX_TIME: f64 = 1e8;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Spelling {
    /// 01/03/2025 is the first of March
    DayFirst,
    /// 03/01/2025 is the first of March
    MonthFirst,
    /// 25/03/01 is the first of March
    YearFirst,
    /// Numbers of seconds
    Seconds,
    /// Numbers of milliseconds
    Milliseconds,
    /// Numbers of microseconds
    Microseconds,
    /// Numbers of nanoseconds
    Nanoseconds,
    /// Numbers of days, as a spreadsheet counts them
    Days,
}

/// How one log writes its times.
pub struct Clock {
    spelling: Spelling,
    zone: Zone,
    /// An earlier moment is a Unix time that was cut short.
    earliest: i64,
}

/// A row's time, which may be split into a date and a time of day.
pub fn text<'a>(table: &'a Table, row: usize, columns: &[usize]) -> Cow<'a, str> {
    match columns {
        &[column] => table.cell(row, column).into(),
        _ => (columns
            .iter()
            .map(|&k| table.cell(row, k))
            .collect::<Vec<_>>()
            .join(" "))
        .into(),
    }
}

impl Spelling {
    /// In nanoseconds since 1970.
    fn read(self, text: &str) -> Option<(i64, Zone)> {
        let unit = match self {
            Self::DayFirst | Self::MonthFirst | Self::YearFirst => {
                return calendar::read(text, self);
            }
            Self::Days => {
                // A spreadsheet shows too few digits for less than a second.
                let seconds = ((number(text)? - SPREADSHEET_DAYS[0]) * 86_400.0).round();
                return Some((
                    (seconds as i64).checked_mul(SECOND)?,
                    Zone::Local(String::new()),
                ));
            }
            Self::Seconds => SECOND,
            Self::Milliseconds => 1_000_000,
            Self::Microseconds => 1000,
            Self::Nanoseconds => 1,
        };
        let moment = match text.parse::<i64>() {
            Ok(whole) => whole.checked_mul(unit)?,
            // To microseconds, which are about all that the digits of a Unix time hold.
            Err(_) => ((number(text)? * (unit as f64 / 1e3)).round() as i64).checked_mul(1000)?,
        };
        Some((moment, Zone::Utc))
    }
}

fn number(text: &str) -> Option<f64> {
    match Cell::guess(text) {
        Cell::Number(number) => Some(number),
        _ => None,
    }
}

impl Clock {
    /// Finds how most rows spell their times, and leaves out the others, such as cut lines.
    pub fn settle(
        table: &mut Table,
        columns: &[usize],
        given: Option<Spelling>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (spelling, earliest) = match given {
            Some(given) => (given, i64::MIN),
            None => match unit_of_numbers(table, columns, notes)? {
                Some(unit) => unit,
                None => (order_of_dates(table, columns)?, i64::MIN),
            },
        };
        let mut zones = BTreeMap::new();
        for row in 0..table.rows() {
            if let Some((_, zone)) = spelling.read(&text(table, row, columns)) {
                *zones.entry(zone).or_insert(0) += 1;
            }
        }
        let commonest = zones.iter().max_by_key(|&(_, count)| count);
        let names = zones
            .keys()
            .filter(|zone| matches!(zone, Zone::Local(name) if name.len() > 2));
        if let [Zone::Local(one), Zone::Local(other), ..] = names.collect::<Vec<_>>()[..] {
            bail!("the zones {one} and {other} are not known: export the times in UTC");
        }
        let (zone, count) =
            commonest.map_or((Zone::Utc, 0), |(zone, &count)| (zone.clone(), count));
        let clock = Self {
            spelling,
            zone,
            earliest,
        };
        let is_unread = |table: &Table, row| clock.read(&text(table, row, columns)).is_none();
        if 2 * count <= table.rows()
            && let Some(row) = (0..table.rows()).find(|&row| is_unread(table, row))
        {
            bail!(
                "{}: {:?} is not a time such as 2025-03-01T12:00:00Z, spelled like the others. \
                 See --round and --times",
                table.place(row, columns[0]),
                text(table, row, columns)
            );
        }
        table.leave_out(
            notes,
            "has no time that is spelled like the others",
            is_unread,
        );
        Ok(clock)
    }

    /// In nanoseconds since 1970.
    pub fn read(&self, text: &str) -> Option<i64> {
        let (moment, zone) = self.spelling.read(text)?;
        (zone == self.zone && moment >= self.earliest).then_some(moment)
    }

    pub fn is_dateless(&self) -> bool {
        self.zone == Zone::Dateless
    }

    pub fn write(&self, moment: i64) -> String {
        let format = match self.zone {
            Zone::Utc => "%Y-%m-%dT%H:%M:%S%.fZ",
            Zone::Local(_) => "%Y-%m-%dT%H:%M:%S%.f",
            Zone::Dateless => "%H:%M:%S%.f",
        };
        let moment = if self.is_dateless() {
            moment % DAY
        } else {
            moment
        };
        DateTime::from_timestamp_nanos(moment)
            .format(format)
            .to_string()
    }
}

/// By their typical size, if most times are numbers other than dates such as 20250301. With it
/// comes the earliest moment that is of that size.
fn unit_of_numbers(
    table: &Table,
    columns: &[usize],
    notes: &mut Notes,
) -> Result<Option<(Spelling, i64)>> {
    let texts = (0..table.rows()).map(|row| text(table, row, columns));
    let texts = texts.filter(|text| calendar::expanded(text).is_none());
    let mut sizes: Vec<f64> = texts
        .filter_map(|text| number(&text))
        .map(f64::abs)
        .collect();
    if 2 * sizes.len() <= table.rows() {
        return Ok(None);
    }
    sizes.sort_by(f64::total_cmp);
    let (size, name) = (sizes[sizes.len() / 2], &table.header[columns[0]]);
    if name
        .to_lowercase()
        .split([' ', '_', '(', ')'])
        .any(|word| matches!(word, "millis" | "ms"))
    {
        return Ok(Some((Spelling::Milliseconds, i64::MIN)));
    }
    let [first_day, last_day] = SPREADSHEET_DAYS;
    if sizes
        .iter()
        .all(|size| (first_day..last_day).contains(size))
    {
        bail!(
            "the times in column {name:?} may be a spreadsheet's days, or seconds: give --times days \
             or --times seconds"
        );
    }
    if size < LEAST_UNIX_TIME {
        notes.note(format_args!(
            "the times in column {name:?} are taken for seconds. If they are not, give --times"
        ));
        return Ok(Some((Spelling::Seconds, i64::MIN)));
    }
    let unit = match size / LEAST_UNIX_TIME {
        ..1e3 => Spelling::Seconds,
        ..1e6 => Spelling::Milliseconds,
        ..1e9 => Spelling::Microseconds,
        _ => Spelling::Nanoseconds,
    };
    // A number that has lost a digit is a tenth of its size.
    let half = unit.read(&(size / 2.0).round().to_string());
    Ok(Some((unit, half.map_or(i64::MIN, |(moment, _)| moment))))
}

/// A day over 12 shows which comes first. So do points, as in 01.03.2025.
fn order_of_dates(table: &Table, columns: &[usize]) -> Result<Spelling> {
    let (mut day_first, mut month_first, mut doubtful) = (None, None, None);
    for row in 0..table.rows() {
        let text = text(table, row, columns);
        let seen = match (
            Spelling::DayFirst.read(&text),
            Spelling::MonthFirst.read(&text),
        ) {
            (one, other) if one == other => continue,
            (Some(_), None) => &mut day_first,
            (None, _) => &mut month_first,
            _ if text.trim_start_matches(char::is_numeric).starts_with('.') => &mut day_first,
            _ => &mut doubtful,
        };
        seen.get_or_insert(row);
    }
    match (day_first, month_first, doubtful) {
        (Some(_), Some(row), _) | (None, None, Some(row)) => bail!(
            "{}: it is not clear whether the day or the month comes first in {:?}. Give --times \
             day-first or --times month-first",
            table.place(row, columns[0]),
            text(table, row, columns)
        ),
        (_, Some(_), _) => Ok(Spelling::MonthFirst),
        (Some(row), ..) if is_shorter_year_first(table, columns) => bail!(
            "{}: it is not clear whether the day or the year comes first in {:?}. Give --times \
             day-first or --times year-first",
            table.place(row, columns[0]),
            text(table, row, columns)
        ),
        _ => Ok(Spelling::DayFirst),
    }
}

/// 25/03/01 and 25/03/02 are a day apart, or a year.
fn is_shorter_year_first(table: &Table, columns: &[usize]) -> bool {
    let moments = |spelling: Spelling| {
        let moments = (0..table.rows()).filter_map(|row| spelling.read(&text(table, row, columns)));
        moments.map(|(moment, _)| moment).collect::<Vec<_>>()
    };
    let span = |moments: &[i64]| {
        let ends = moments.iter().min().zip(moments.iter().max());
        ends.map_or(0, |(&first, &last)| last.abs_diff(first))
    };
    let (by_year, by_day) = (moments(Spelling::YearFirst), moments(Spelling::DayFirst));
    by_year.len() >= by_day.len() && span(&by_year) < span(&by_day) / 2
}
