//! One written date and time. This finds its parts, and `chrono` reads and checks them.

use chrono::{FixedOffset, Month, NaiveDate, NaiveDateTime, NaiveTime, Weekday};

use super::{SECOND, Spelling};

/// Abbreviations that have one meaning, and their hours east of Greenwich.
const ZONES: [(&str, i32); 16] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("BST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("EDT", -4),
    ("EST", -5),
    ("MDT", -6),
    ("MST", -7),
    ("PDT", -7),
    ("PST", -8),
];
const TIMES_OF_DAY: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];

/// Only times of one kind can be compared.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    Utc,
    /// A wall clock's, with whatever it calls its zone.
    Local(String),
    /// A time of day alone.
    Dateless,
}

/// Puts the signs into a time such as 20250301T120000Z or 202503011200.
pub fn expanded(text: &str) -> Option<String> {
    let (date, rest) = text.split_at_checked(8)?;
    if !(date.starts_with("19") || date.starts_with("20")) || date.parse::<u32>().is_err() {
        return None;
    }
    let date = NaiveDate::parse_from_str(date, "%Y%m%d").ok()?;
    // Ten digits in a row are a Unix time.
    let rest = rest.trim_start_matches(['T', ' ', '_', '-']);
    let (digits, end) = rest.split_at(
        rest.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(rest.len()),
    );
    match digits.len() {
        0 if end.is_empty() => Some(date.to_string()),
        1 | 2 if end.starts_with(':') => Some(format!("{date} {rest}")),
        4 => Some(format!("{date} {}:{}{end}", &digits[..2], &digits[2..])),
        6 => Some(format!(
            "{date} {}:{}:{}{end}",
            &digits[..2],
            &digits[2..4],
            &digits[4..]
        )),
        _ => None,
    }
}

/// In nanoseconds since 1970. The `order` matters only to a date that is all small numbers.
pub fn read(text: &str, order: Spelling) -> Option<(i64, Zone)> {
    // A zone's name in square brackets only repeats its offset.
    let text = text
        .split('[')
        .next()?
        .replace(['(', ')'], " ")
        .to_ascii_uppercase();
    let text = expanded(&text).unwrap_or(text);
    let (date, time, zone) = match text.split_once(':') {
        None => (&text[..], NaiveTime::MIN, ""),
        Some((before, _)) => {
            let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
            let (time, zone) = time_of_day(&text[date.len()..])?;
            (date.trim_end_matches(['T', '_']), time, zone)
        }
    };
    // C's `ctime` puts the year last.
    let year = zone
        .rsplit(' ')
        .next()
        .filter(|word| word.len() == 4 && word.parse::<u16>().is_ok() && !word.starts_with('+'));
    let (date, zone) = match year {
        Some(year) => (&*format!("{date} {year}"), zone[..zone.len() - 4].trim()),
        None => (date, zone),
    };
    let (day, offset) = match date.is_empty() && !text.is_empty() {
        true => (NaiveDate::default(), None),
        false => (day(date, order)?, offset(zone)),
    };
    let moment = NaiveDateTime::new(day, time)
        .and_utc()
        .timestamp_nanos_opt()?;
    match offset {
        Some(east) => Some((moment.checked_sub(i64::from(east) * SECOND)?, Zone::Utc)),
        None if date.is_empty() && zone.is_empty() => Some((moment, Zone::Dateless)),
        None => (zone.chars().all(|c| c.is_ascii_alphabetic()) && !date.is_empty())
            .then(|| (moment, Zone::Local(zone.into()))),
    }
}

/// Returns what follows it too.
fn time_of_day(text: &str) -> Option<(NaiveTime, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
    let (digits, rest) = (
        text[..text.len() - rest.len()].replace(',', "."),
        rest.trim(),
    );
    let halves = [
        ("AM", "AM"),
        ("PM", "PM"),
        ("A.M.", "AM"),
        ("P.M.", "PM"),
        ("A. M.", "AM"),
        ("P. M.", "PM"),
    ];
    let half = halves
        .iter()
        .find_map(|(written, half)| Some((half, rest.strip_prefix(written)?)));
    let (time, rest) = half.map_or((digits.clone(), rest), |(half, rest)| {
        (format!("{digits} {half}"), rest)
    });
    // A line that is cut at 10:3 does not mean 10:03.
    if time
        .split([':', ' ', '.'])
        .skip(1)
        .take(time.matches(':').count())
        .any(|part| part.len() != 2)
    {
        return None;
    }
    let parse = |format: &&str| NaiveTime::parse_from_str(&time, format).ok();
    Some((TIMES_OF_DAY.iter().find_map(parse)?, rest.trim()))
}

fn day(text: &str, order: Spelling) -> Option<NaiveDate> {
    let words = text
        .split(['-', '/', '.', ',', ' '])
        .filter(|word| !word.is_empty());
    let words: Vec<&str> = words
        .filter(|word| word.parse::<Weekday>().is_err())
        .collect();
    let &[a, b, c] = &words[..] else { return None };
    let named = |word: &str| word.parse::<Month>().ok();
    let [year, month, day] = match order {
        _ if a.len() == 4 && named(a).is_none() => [a, b, c],
        _ if named(a).is_some() => [c, a, b],
        Spelling::YearFirst => [a, b, c],
        Spelling::MonthFirst if named(b).is_none() => [c, a, b],
        _ => [c, b, a],
    };
    let month = named(month).map_or(month.into(), |month| month.number_from_month().to_string());
    let format = match year.len() {
        2 => "%y %m %d",
        4 => "%Y %m %d",
        _ => return None,
    };
    NaiveDate::parse_from_str(&format!("{year} {month} {day}"), format).ok()
}

/// In seconds east of Greenwich.
fn offset(zone: &str) -> Option<i32> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(hours * 3600);
    }
    // Go writes a name after the offset, and JavaScript one before it.
    let offset = zone.trim_start_matches("UTC").trim_start_matches("GMT");
    let offset = offset
        .split_whitespace()
        .next()
        .filter(|word| word.starts_with(['+', '-']))?;
    let (sign, rest) = offset.split_at(1);
    let (hours, minutes) = rest
        .split_once(':')
        .or(rest.split_at_checked(2).filter(|_| rest.len() > 2))
        .unwrap_or((rest, "00"));
    // A single digit after a bare sign is more likely a cut line's.
    let width = if zone.starts_with(sign) {
        hours.len()
    } else {
        2
    };
    let offset = format!("{sign}{hours:0>width$}:{minutes}");
    Some(offset.parse::<FixedOffset>().ok()?.local_minus_utc())
}
