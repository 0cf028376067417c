//! What a program or a person writes under the last row.

use super::header::Shape;
use super::split::Row;
use super::units::is_rule;
use super::{Cell, Delimiter, unit_of};

/// What a spreadsheet's last rows begin with when they sum the others up.
const SUMMARIES: &str = "total|totals|grand total|sum|mean|average";
/// These do too, but could be an agent's name.
const STATISTICS: &str = "min|max|minimum|maximum|median|avg|std|stdev|count|rows|records|samples";
const ENDINGS: &str = "end|eof|done";

fn begins_with(row: &Row, labels: &str) -> bool {
    let first = row.cells[0].trim_end_matches(':');
    labels
        .split('|')
        .any(|label| first.eq_ignore_ascii_case(label))
}

pub fn is_summary(row: &Row) -> bool {
    begins_with(row, SUMMARIES)
}

/// Whether a row would be a footer if no data followed it. It is `apart` if a blank line or a
/// footer is above it. A row that has merely lost a field, or has bad cells, is not one.
pub fn may_be_footer(row: &Row, shape: &Shape, delimiter: Delimiter, apart: bool) -> bool {
    let is_word = |cell: &str| Cell::guess(cell) == Cell::Text && unit_of(cell).is_none();
    let first = &*row.cells[0];
    let numbers = shape
        .cells(row)
        .filter(|cell| Cell::guess(cell).is_number())
        .count();
    let words = shape.cells(row).filter(|cell| is_word(cell)).count();
    let is_misplaced = is_word(first) && shape.is_numeric(0);
    let mut runs = first.split(|c: char| !c.is_alphabetic());
    let is_prose = is_word(first) && first.contains(' ') && runs.any(|run| run.chars().count() > 3);
    let fits = row.cells.len() >= shape.width && row.filled().len() <= shape.width;
    if begins_with(row, STATISTICS) {
        apart || is_misplaced
    } else if words == 0 && fits {
        false
    } else if row.filled().len() == 1 {
        is_prose || begins_with(row, ENDINGS) || is_rule(first) || is_misplaced && shape.width > 1
    } else if delimiter.is_blank() {
        // Every word of a sentence is then a cell.
        words > numbers.max(1) && (is_misplaced || !fits)
    } else {
        !fits && (first.ends_with(':') || is_prose && (apart || is_misplaced || words > numbers))
    }
}
