//! Reads a table: settles the file's dialect, then sorts its rows into data and the rest.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::header::Shape;
use super::split::{Dialect, Row, Rows, sample};
use super::{Cell, Delimiter, Table, text};
use crate::notes::{Batch, Notes, counted};
use crate::options::Options;

/// From about this many lines, reading takes long enough to be noticed.
const LONG_FILE: usize = 100_000;
/// What a spreadsheet's last rows begin with when they sum the others up.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

impl Table {
    /// Reads a file whose header should hold the `wanted` names.
    pub fn read(
        path: &Path,
        wanted: &[&str],
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Self> {
        let origin = match options.agents {
            Some(_) => format!("{}: ", path.display()),
            None => String::new(),
        };
        let loaded = text::load(path).and_then(|text| {
            if text.lines >= LONG_FILE {
                notes.progress(format_args!("{origin}reading {} lines", text.lines));
            }
            if let Some(line) = text.guessed {
                notes.note(format_args!(
                    "{origin}row {line} is not UTF-8, so such rows are read as Windows-1252"
                ));
            }
            Self::parse(&text.content, wanted, options.delimiter, &origin)
        });
        let (table, left_out) = loaded.map_err(|error| anyhow!("{origin}{error:#}"))?;
        notes.note_each(left_out);
        Ok(table)
    }

    fn parse(
        text: &str,
        wanted: &[&str],
        delimiter: Option<Delimiter>,
        origin: &str,
    ) -> Result<(Self, Batch)> {
        ensure!(!text.trim().is_empty(), "the file is empty");
        let hash_in_names = has_numbers_only_after_hashes(text);
        let candidates = match delimiter {
            Some(given) => vec![given],
            None => Delimiter::candidates(text, hash_in_names),
        };
        let parse = |&delimiter: &Delimiter| {
            let dialect = Dialect {
                delimiter,
                hash_in_names,
            };
            Self::parse_as(text, wanted, dialect, origin)
        };
        parse(&candidates[0]).or_else(|error| {
            let mut others = candidates[1..].iter().flat_map(parse);
            others
                .find(|(table, _)| table.header.len() > 1)
                .ok_or(error)
        })
    }

    fn parse_as(
        text: &str,
        wanted: &[&str],
        dialect: Dialect,
        origin: &str,
    ) -> Result<(Self, Batch)> {
        let sample = sample(text, dialect);
        let shape = Shape::of(&sample);
        let place = shape.header(&sample, wanted).or_else(|error| {
            // A broken quote ends the sample early, and is then the better explanation.
            Rows::new(text, dialect).try_for_each(|row| row.map(drop))?;
            Err(error)
        })?;
        let (header, below) = (&sample[place], &sample[place + 1..]);
        let described = below.iter().filter(|row| !row.is_comment);
        let described: Vec<&Row> = described
            .take_while(|row| shape.is_description(row) && row.filled().len() <= shape.width)
            .collect();
        let data = below.iter().filter(|row| !row.is_comment);
        let data: Vec<&Row> = data.skip(described.len()).collect();

        let names = column_names(header, &data, dialect.delimiter);
        let mut table = Self::new(names, origin, dialect.delimiter);
        let mut left_out = Batch::default();
        let has_summaries = data.first().is_some_and(|row| !is_summary(row));
        for row in Rows::new(text, dialect) {
            let mut row = row?;
            let line = row.line;
            let what = if line == header.line {
                continue;
            } else if row.is_comment {
                "is a comment"
            } else if line < header.line {
                "is above the header"
            } else if row.filled() == header.filled() {
                "repeats the header"
            } else if described.iter().any(|units| units.cells == row.cells) {
                "holds units"
            } else if has_summaries && is_summary(&row) {
                "sums up other rows"
            } else {
                if row.cut_comment(table.header.len()) {
                    left_out.add(format_args!(
                        "{origin}the comment in row {line} is left out"
                    ));
                }
                table.check_width(&row, shape.width)?;
                table.push(&row)?;
                continue;
            };
            left_out.add(format_args!("{origin}row {line} {what}, and is left out"));
        }
        ensure!(table.rows() > 0, "found no row of numbers");
        Ok((table, left_out))
    }

    fn check_width(&self, row: &Row, usual_width: usize) -> Result<()> {
        let named = self.header.iter().rposition(|name| !name.is_empty());
        let named = named.map_or(0, |last| last + 1);
        let (written, filled) = (row.cells.len(), row.filled().len());
        // Where rows end in a delimiter, one that lacks a cell still has as many as there are names.
        let short = written < named || filled < named && written + 1 == usual_width;
        if short || filled > self.header.len() {
            let advice = match (short, self.delimiter.is_blank()) {
                (true, true) => "fill in what is missing, with NA for a silent agent",
                (true, false) => "fill in what is missing, with an empty cell for a silent agent",
                (false, _) => "name every column, and quote a cell that holds the delimiter",
            };
            bail!(
                "row {} has {}, and the header names {}: {advice}",
                row.line,
                counted(if written == named { filled } else { written }, "cell"),
                counted(named, "column"),
            );
        }
        Ok(())
    }
}

/// The header's names, with an empty one for an index before them or for remarks after them.
fn column_names(header: &Row, data: &[&Row], delimiter: Delimiter) -> Vec<String> {
    let mut names: Vec<String> = header.filled().iter().map(ToString::to_string).collect();
    // R and pandas give an index no cell in the header. Between commas, though, one cell too many
    // is more likely a decimal comma, unless it is quoted as R does.
    let index = |row: &&Row| row.cells[0].parse::<u64>().ok();
    let indexed = data.iter().all(|row| {
        row.filled().len() > names.len()
            && row.cells.len() == names.len() + 1
            && (row.starts_quoted || delimiter != Delimiter::Comma && index(row).is_some())
    });
    if indexed && data.is_sorted_by(|a, b| index(a).is_none() || index(a) < index(b)) {
        names.insert(0, String::new());
    }
    while names.len() < header.cells.len() {
        let mut cells = data.iter().filter_map(|row| row.cells.get(names.len()));
        if !cells.any(|cell| Cell::guess(cell) == Cell::Text) {
            break;
        }
        names.push(String::new());
    }
    names
}

/// Whether taking every line that begins with `#` for a comment would leave a header and no data.
fn has_numbers_only_after_hashes(text: &str) -> bool {
    let lines = text.lines().map(str::trim);
    let mut plain = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    plain.next().is_some() && plain.all(|line| !line.contains(char::is_numeric))
}

fn is_summary(row: &Row) -> bool {
    let label = row.cells[0].trim_end_matches(':');
    SUMMARIES
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word))
}
