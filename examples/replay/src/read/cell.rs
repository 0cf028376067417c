//! What the text of one cell means.

use clap::ValueEnum;

/// How R, pandas, databases, spreadsheets, Home Assistant and people write that there is no value.
const MISSING: [&str; 19] = [
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "-nan",
    "null",
    "\\n",
    "none",
    "nil",
    "missing",
    "unavailable",
    "unknown",
    "?",
    ".",
    "-",
    "--",
];
/// The longest suffix that is taken for a unit, as in `20 km/h`.
const UNIT_LETTERS: usize = 5;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    /// It may be infinite, but is never NaN.
    Number(f64),
    Missing,
    Text,
}

impl Cell {
    pub fn read(text: &str, mark: Mark) -> Self {
        match parse(text, mark) {
            Some(number) if !number.is_nan() => Self::Number(number),
            _ if is_missing(text) => Self::Missing,
            _ => Self::Text,
        }
    }

    /// For telling numbers from text before the file's decimal mark is known.
    pub fn guess(text: &str) -> Self {
        let comma = text.contains(',') && !text.ends_with(',');
        Self::read(text, if comma { Mark::Comma } else { Mark::Point })
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }
}

fn parse(text: &str, mark: Mark) -> Option<f64> {
    match mark {
        Mark::Comma if text.contains('.') => None,
        Mark::Comma => parse(&text.replace(',', "."), Mark::Point),
        Mark::Point if text.is_ascii() => text.parse().ok(),
        Mark::Point => text.replace('\u{2212}', "-").parse().ok(),
    }
}

fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|word| text.eq_ignore_ascii_case(word)) || matches!(text, "–" | "—")
}

/// What follows the number, in text that may be meant as one: `19.7 °C`, `$5` or `1,234.5`, but
/// not a date.
pub fn unit_of(text: &str) -> Option<&str> {
    let text = text.trim_start_matches(|c| "+-−<>~$€£¥ ".contains(c));
    let is_separator = |c| ".,' \u{202f}．".contains(c);
    let end = text.find(|c: char| !c.is_numeric() && !is_separator(c));
    let (number, unit) = text.split_at(end.unwrap_or(text.len()));
    let groups: Vec<&str> = number.trim_end().split(is_separator).collect();
    let mut thousands = groups.iter().skip(1).rev().skip(1);
    let is_quantity = number.starts_with(char::is_numeric)
        && thousands.all(|group| group.len() == 3)
        && unit.chars().count() <= UNIT_LETTERS
        && !unit.contains(|c: char| c.is_ascii_digit() || c == ' ');
    is_quantity.then_some(unit)
}
