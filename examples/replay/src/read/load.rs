//! Reads a table: settles the file's dialect, then sorts its rows into data and the rest.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::body::Body;
use super::footer::{is_summary, may_be_footer};
use super::header::Shape;
use super::split::{Dialect, Row, Rows, sample};
use super::{Cell, Delimiter, Table, text};
use crate::notes::{Batch, Notes};
use crate::options::Options;

/// From about this many lines, reading takes long enough to be noticed.
const LONG_FILE: usize = 100_000;
/// So many of a column's values are listed when `--where` matches none.
const VALUES_SHOWN: usize = 20;

/// What a file holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A row for each agent, with its report.
    Reports,
    /// Many rounds.
    Log,
    /// A row for each agent of a log.
    Agents,
}

impl Table {
    /// Reads a file whose header should hold the `wanted` names.
    pub fn read(
        path: &Path,
        kind: Kind,
        wanted: &[&str],
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Self> {
        let origin = match options.agents {
            Some(_) => format!("{}: ", path.display()),
            None => String::new(),
        };
        let loaded = text::load(path, kind == Kind::Log).and_then(|text| {
            if text.lines >= LONG_FILE {
                notes.progress(format_args!("{origin}reading {} lines", text.lines));
            }
            if let Some(line) = text.guessed {
                notes.note(format_args!(
                    "{origin}row {line} is not UTF-8, so such rows are read as Windows-1252"
                ));
            }
            if kind == Kind::Log && !text.content.ends_with('\n') && text.lines > 1 {
                notes.note(format_args!(
                    "{origin}row {} has no line ending, so it may have been cut short",
                    text.lines
                ));
            }
            Self::parse(
                &text.content,
                wanted,
                options.delimiter,
                kind == Kind::Log,
                &origin,
            )
        });
        let (mut table, left_out) = loaded.map_err(|error| anyhow!("{origin}{error:#}"))?;
        notes.note_each(left_out);
        for (column, value) in options.conditions.iter().filter(|_| kind != Kind::Agents) {
            table.select(column, value)?;
        }
        Ok(table)
    }

    /// Keeps the rows with this value in a column. If none has it as written, an equal number does.
    fn select(&mut self, name: &str, value: &str) -> Result<()> {
        let (column, number) = (self.find(name)?, Cell::guess(value));
        let by_number = number.is_number() && !self.column(column).any(|cell| cell == value);
        let matches = |cell: &str| cell == value || by_number && Cell::guess(cell) == number;
        if !self.column(column).any(matches) {
            let values: BTreeSet<&str> = self.column(column).collect();
            let values: Vec<&str> = values.into_iter().take(VALUES_SHOWN).collect();
            bail!(
                "--where picks no row, as column {name:?} never holds {value:?}; it has {values:?}"
            );
        }
        self.retain(|table, row| matches(table.cell(row, column)));
        Ok(())
    }

    fn parse(
        text: &str,
        wanted: &[&str],
        delimiter: Option<Delimiter>,
        is_log: bool,
        origin: &str,
    ) -> Result<(Self, Batch)> {
        ensure!(!text.trim().is_empty(), "the file is empty");
        let hash_in_names = has_numbers_only_after_hashes(text);
        let dialect = |delimiter| Dialect {
            delimiter,
            hash_in_names,
            is_log,
        };
        let candidates = match delimiter {
            Some(given) => vec![given],
            None => Delimiter::candidates(text, dialect),
        };
        let parse =
            |&delimiter: &Delimiter| Self::parse_as(text, wanted, dialect(delimiter), origin);
        let likeliest = parse(&candidates[0]).or_else(|error| {
            let mut others = candidates[1..].iter().flat_map(parse);
            others
                .find(|(table, _)| table.header.len() > 1)
                .ok_or(error)
        });
        // Times in words hold many spaces. The names that are asked for then show the delimiter.
        let has_names =
            |(table, _): &(Self, _)| wanted.iter().all(|list| table.find_all(list).is_ok());
        if delimiter.is_some()
            || !candidates[0].is_blank()
            || wanted.is_empty()
            || likeliest.as_ref().is_ok_and(has_names)
        {
            return likeliest;
        }
        let signs = [Delimiter::Comma, Delimiter::Semicolon];
        signs
            .iter()
            .flat_map(parse)
            .find(has_names)
            .map_or(likeliest, Ok)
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
        let table = Self::new(names, origin, dialect.delimiter);
        let mut body = Body::new(table, dialect.is_log, shape.width, &data);
        let has_summaries = data.first().is_some_and(|row| !is_summary(row));
        let (mut footers, mut follows_summary) = (Vec::new(), false);
        for row in Rows::new(text, dialect) {
            let row = row?;
            let is_apart = row.follows_blank || follows_summary || !footers.is_empty();
            follows_summary = !row.is_comment && has_summaries && is_summary(&row);
            let what = if row.line == header.line {
                continue;
            } else if row.is_comment {
                "is a comment"
            } else if row.line < header.line {
                "is above the header"
            } else if row.filled() == header.filled() {
                body.set_header(None);
                "repeats the header"
            } else if dialect.is_log && is_another_header(&row, wanted) {
                body.set_header(Some(&row));
                "names the columns of the rows under it"
            } else if described.iter().any(|units| units.cells == row.cells) {
                "holds units"
            } else if follows_summary {
                "sums up other rows"
            } else if body.table.rows() > 0
                && may_be_footer(&row, &shape, dialect.delimiter, is_apart)
            {
                footers.push(row);
                continue;
            } else {
                (footers.drain(..).chain([row])).try_for_each(|row| body.take(row))?;
                continue;
            };
            body.leave_out(row.line, what);
        }
        (footers.iter()).for_each(|row| body.leave_out(row.line, "is a footer"));
        body.finish()
    }
}

/// InfluxDB writes one wherever the tags change.
fn is_another_header(row: &Row, wanted: &[&str]) -> bool {
    let is_there = |name: &&str| row.cells.iter().any(|cell| name.eq_ignore_ascii_case(cell));
    wanted.iter().all(is_there) && row.numbers() == 0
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
