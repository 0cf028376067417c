//! Reads a table: settles the file's dialect, then sorts its rows into data and the rest.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::footer::{is_summary, may_be_footer};
use super::header::Shape;
use super::split::{Dialect, Row, Rows, sample};
use super::{Cell, Delimiter, Table, text};
use crate::notes::{Batch, Notes, counted};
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

    /// Keeps the rows with this value in a column. A number matches however it is written.
    fn select(&mut self, name: &str, value: &str) -> Result<()> {
        let (column, number) = (self.find(name)?, Cell::guess(value));
        let matches =
            |cell: &str| cell == value || number.is_number() && Cell::guess(cell) == number;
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
        let (mut footers, mut last_line) = (Vec::new(), 0);
        let (mut cut_lines, mut first_cut) = (0, None);
        for row in Rows::new(text, dialect) {
            let row = row?;
            let (line, is_apart) = (row.line, row.line > last_line + 1 || !footers.is_empty());
            last_line = line;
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
            } else if table.rows() > 0 && may_be_footer(&row, &shape, is_apart) {
                footers.push(row);
                continue;
            } else {
                for mut row in footers.drain(..).chain([row]) {
                    let line = row.line;
                    if row.cut_comment(table.header.len()) {
                        left_out.add(format_args!(
                            "{origin}the comment in row {line} is left out"
                        ));
                    }
                    match table.check_whole(&row, shape.width) {
                        Ok(()) => table.push(&row)?,
                        Err(error) if !dialect.is_log => return Err(error),
                        Err(error) => {
                            left_out.add(format_args!(
                                "{origin}row {line} is a cut line, and is left out"
                            ));
                            (cut_lines, first_cut) = (cut_lines + 1, first_cut.or(Some(error)));
                        }
                    }
                }
                continue;
            };
            left_out.add(format_args!("{origin}row {line} {what}, and is left out"));
        }
        for Row { line, .. } in footers {
            left_out.add(format_args!(
                "{origin}row {line} is a footer, and is left out"
            ));
        }
        // So many are no accident: the header or the delimiter is wrong.
        if let Some(error) = first_cut.filter(|_| cut_lines >= table.rows()) {
            return Err(error);
        }
        ensure!(table.rows() > 0, "found no row of numbers");
        Ok((table, left_out))
    }

    fn check_whole(&self, row: &Row, usual_width: usize) -> Result<()> {
        ensure!(!row.is_cut, "row {} breaks off", row.line);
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
