//! What a program or a person writes under the last row.

use super::header::Shape;
use super::split::Row;
use super::units::is_rule;
use super::{Cell, unit_of};

/// What a spreadsheet's last rows begin with when they sum the others up.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
const ENDINGS: [&str; 3] = ["end", "eof", "done"];

pub fn is_summary(row: &Row) -> bool {
    let label = row.cells[0].trim_end_matches(':');
    (SUMMARIES.iter()).any(|word| label.eq_ignore_ascii_case(word))
}

/// Whether a row would be a footer if no data followed it. It is `apart` if a blank line or a footer
/// is above it. A row that has merely lost a field, or has one bad cell, is not.
pub fn may_be_footer(row: &Row, shape: &Shape, apart: bool) -> bool {
    let is_word = |cell: &str| Cell::guess(cell) == Cell::Text && unit_of(cell).is_none();
    let first = &*row.cells[0];
    let numbers = shape
        .cells(row)
        .filter(|cell| Cell::guess(cell).is_number())
        .count();
    let words = shape.cells(row).filter(|cell| is_word(cell)).count();
    if words == 0 && row.cells.len() >= shape.width {
        return false;
    }
    let is_prose = |cell: &str| {
        let mut runs = cell.split(|c: char| !c.is_alphabetic());
        is_word(cell) && cell.contains(' ') && runs.any(|run| run.chars().count() > 3)
    };
    let is_alone = row.filled().len() == 1 && is_word(first);
    let is_ending = ENDINGS.iter().any(|word| first.eq_ignore_ascii_case(word));
    words > numbers.max(1)
        || is_word(first) && !first.starts_with(char::is_numeric) && apart
        || is_alone
            && (is_prose(first) || is_ending || is_rule(first) || words > 0 && shape.width > 1)
        || shape.cells(row).next() == Some(first) && is_prose(first)
}
