//! Takes a file's rows of data into a table, and judges those that are not whole.

use anyhow::{Error, Result, bail, ensure};

use super::header::same_name;
use super::split::Row;
use super::{Cell, Table};
use crate::notes::{Batch, counted};

pub struct Body {
    pub table: Table,
    pub left_out: Batch,
    is_log: bool,
    /// The number of cells that most rows have.
    usual_width: usize,
    /// Whether rows leave out last columns that they have nothing for, as some loggers' do for
    /// events.
    is_ragged: bool,
    /// The names over the rows that come now, if they are not the table's own.
    other_header: Option<Vec<String>>,
    cut_lines: usize,
    first_cut: Option<Error>,
}

impl Body {
    pub fn new(table: Table, is_log: bool, usual_width: usize, sample: &[&Row]) -> Self {
        let mut extras = sample
            .iter()
            .flat_map(|row| row.filled().iter().skip(usual_width))
            .peekable();
        Self {
            is_ragged: !table.delimiter.is_blank()
                && extras.peek().is_some()
                && extras.all(|cell| !Cell::guess(cell).is_number()),
            table,
            left_out: Batch::default(),
            is_log,
            usual_width,
            other_header: None,
            cut_lines: 0,
            first_cut: None,
        }
    }

    pub fn leave_out(&mut self, line: usize, what: &str) {
        let origin = &self.table.origin;
        (self.left_out).add(format_args!("{origin}row {line} {what}, and is left out"));
    }

    /// Later rows are matched to the table's columns by these names, or by their places.
    pub fn set_header(&mut self, header: Option<&Row>) {
        self.other_header =
            header.map(|row| row.filled().iter().map(ToString::to_string).collect());
    }

    fn names(&self) -> &[String] {
        self.other_header.as_ref().unwrap_or(&self.table.header)
    }

    /// A row that is not whole is an error in a table, and is left out of a log.
    pub fn take(&mut self, mut row: Row) -> Result<()> {
        if row.cut_comment(self.names().len()) {
            let (origin, line) = (&self.table.origin, row.line);
            (self.left_out).add(format_args!(
                "{origin}the comment in row {line} is left out"
            ));
        }
        match self.check_whole(&row) {
            Err(error) if self.is_log => {
                self.leave_out(row.line, "is a cut line");
                self.cut_lines += 1;
                self.first_cut.get_or_insert(error);
                return Ok(());
            }
            checked => checked?,
        }
        if let Some(names) = &self.other_header {
            let cell = |own: &String| {
                let place = names.iter().position(|name| same_name(name, own));
                place
                    .and_then(|k| row.cells.get(k).cloned())
                    .unwrap_or_default()
            };
            row.cells = self.table.header.iter().map(cell).collect();
        }
        self.table.push(&row)
    }

    pub fn finish(self) -> Result<(Table, Batch)> {
        // So many are no accident: the header or the delimiter is wrong.
        if let Some(error) = self
            .first_cut
            .filter(|_| self.cut_lines >= self.table.rows())
        {
            return Err(error);
        }
        ensure!(self.table.rows() > 0, "found no row of numbers");
        Ok((self.table, self.left_out))
    }

    fn check_whole(&self, row: &Row) -> Result<()> {
        ensure!(!row.is_cut, "row {} breaks off", row.line);
        let named = self.names().iter().rposition(|name| !name.is_empty());
        let named = named.map_or(0, |last| last + 1);
        let (written, filled) = (row.cells.len(), row.filled().len());
        let needed = if self.is_ragged {
            named.min(self.usual_width)
        } else {
            named
        };
        // Where rows end in a delimiter, one that lacks a cell still has as many as there are
        // names.
        let lacks_one =
            filled < named && written + 1 == self.usual_width && self.other_header.is_none();
        let short = written < needed || lacks_one;
        if short || filled > self.names().len() {
            let advice = match (short, self.table.delimiter.is_blank()) {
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
