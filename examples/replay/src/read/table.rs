//! A file's rows of data, each with one cell for every column.

use anyhow::{Result, bail};

use super::header::{same_name, split_names};
use super::split::Row;
use super::{Cell, Delimiter, Mark};
use crate::notes::{Batch, Notes};

pub struct Table {
    /// Empty for a column that has no name.
    pub header: Vec<String>,
    /// Put before a remark about this file, when there are two files.
    pub origin: String,
    pub(super) delimiter: Delimiter,
    /// Every cell's text end to end, and where each begins: a `String` each would be ten times
    /// the file's size.
    text: String,
    starts: Vec<u32>,
    /// Each row's line in the file, and the place of its first cell in `starts`.
    rows: Vec<(u32, u32)>,
}

impl Table {
    pub(super) fn new(header: Vec<String>, origin: &str, delimiter: Delimiter) -> Self {
        Self {
            header,
            origin: origin.into(),
            delimiter,
            text: String::new(),
            starts: vec![0],
            rows: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, row: &Row) -> Result<()> {
        self.rows.push((
            u32::try_from(row.line)?,
            u32::try_from(self.starts.len() - 1)?,
        ));
        for column in 0..self.header.len() {
            self.text += row.cells.get(column).map_or("", |cell| cell);
            self.starts.push(u32::try_from(self.text.len())?);
        }
        Ok(())
    }

    /// Drops the rows that `is_unwanted` picks, each with a note that it `has` something.
    pub fn leave_out(
        &mut self,
        notes: &mut Notes,
        has: &str,
        is_unwanted: impl Fn(&Self, usize) -> bool,
    ) {
        let mut left_out = Batch::default();
        self.retain(|table, row| {
            let is_unwanted = is_unwanted(table, row);
            if is_unwanted {
                let (origin, line) = (&table.origin, table.line(row));
                left_out.add(format_args!("{origin}row {line} {has}, and is left out"));
            }
            !is_unwanted
        });
        notes.note_each(left_out);
    }

    pub(super) fn retain(&mut self, mut is_wanted: impl FnMut(&Self, usize) -> bool) {
        let wanted: Vec<bool> = (0..self.rows()).map(|row| is_wanted(self, row)).collect();
        let mut wanted = wanted.into_iter();
        self.rows.retain(|_| wanted.next() == Some(true));
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// A row's line in the file, from one.
    pub fn line(&self, row: usize) -> u32 {
        self.rows[row].0
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let at = self.rows[row].1 as usize + column;
        &self.text[self.starts[at] as usize..self.starts[at + 1] as usize]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.rows()).map(move |row| self.cell(row, column))
    }

    /// Where a cell is, for a message.
    pub fn place(&self, row: usize, column: usize) -> String {
        let (line, name) = (self.line(row), &self.header[column]);
        format!("{}row {line}, column {name:?}", self.origin)
    }

    pub fn find(&self, name: &str) -> Result<usize> {
        let Self { header, origin, .. } = self;
        let mut found =
            (0..header.len()).filter(|&k| !header[k].is_empty() && same_name(&header[k], name));
        match (found.next(), found.next()) {
            (Some(column), None) => Ok(column),
            (None, _) => bail!("{origin}no column is named {name:?}; there are {header:?}"),
            (Some(a), Some(b)) => bail!(
                "{origin}columns {} and {} are both named {name:?}: rename one",
                a + 1,
                b + 1
            ),
        }
    }

    /// The columns of a list of names with commas between them, and perhaps within them.
    pub fn find_all(&self, list: &str) -> Result<Vec<usize>> {
        let names = split_names(list, &self.header).into_iter();
        names.map(|name| self.find(name)).collect()
    }

    pub fn is_missing(&self, row: usize, column: usize) -> bool {
        Cell::guess(self.cell(row, column)) == Cell::Missing
    }

    /// A cell's number, or `None` if it says that there is none.
    pub fn number(&self, row: usize, column: usize, mark: Mark) -> Result<Option<f64>> {
        let text = self.cell(row, column);
        match Cell::read(text, mark) {
            Cell::Number(number) => Ok(Some(number)),
            Cell::Missing => Ok(None),
            Cell::Text => bail!(
                "{}: {text:?} is not a number. Correct it, or see --report, --features and --decimal",
                self.place(row, column)
            ),
        }
    }

    /// The mark of the first number that can be read only one way. `1,234` may be a thousand, and
    /// so may `1.234` in the kinds of file that a spreadsheet saves with decimal commas.
    pub fn decimal_mark(&self, columns: &[usize]) -> Result<Mark> {
        let points_may_group = matches!(self.delimiter, Delimiter::Semicolon | Delimiter::Tab);
        let mut doubtful = None;
        for row in 0..self.rows() {
            for &column in columns {
                let text = self.cell(row, column).trim_start_matches(['-', '+', '−']);
                let parts = text.split_once(['.', ',']);
                let Some((whole, fraction)) = parts.filter(|_| Cell::guess(text).is_number())
                else {
                    continue;
                };
                let grouped = fraction.len() == 3
                    && (1..=3).contains(&whole.len())
                    && !whole.starts_with('0');
                match text.contains(',') {
                    true if !grouped => return Ok(Mark::Comma),
                    false if !grouped || !points_may_group => return Ok(Mark::Point),
                    _ => doubtful.get_or_insert((row, column)),
                };
            }
        }
        match doubtful {
            Some((row, column)) => bail!(
                "{}: the mark in {:?} may be for decimals or for thousands. Give --decimal",
                self.place(row, column),
                self.cell(row, column)
            ),
            None => Ok(Mark::Point),
        }
    }
}
