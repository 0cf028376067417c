//! Which row names the columns, among titles, comments and rows of units.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::Cell;
use super::split::Row;
use super::units::{is_rule, is_unit};

/// What the rows of data look like.
pub struct Shape {
    /// The commonest number of cells in a row that holds a number.
    pub width: usize,
    /// The columns in which most of those rows hold one.
    numeric: Vec<usize>,
}

impl Shape {
    pub fn of(sample: &[Row]) -> Self {
        let data = sample.iter().filter(|row| !row.is_comment);
        let data: Vec<&Row> = data.filter(|row| row.numbers() > 0).collect();
        let mut widths = BTreeMap::new();
        for row in &data {
            *widths.entry(row.cells.len()).or_insert(0) += 1;
        }
        let commonest = widths.into_iter().max_by_key(|&(_, count)| count);
        let width = commonest.map_or(0, |(width, _)| width);
        let is_numeric = |&column: &usize| {
            let rows = data.iter().filter(|row| row.cells.len() == width);
            let (numbers, texts) = tally(rows.map(|row| &*row.cells[column]));
            numbers > 0 && numbers >= texts
        };
        let numeric = (0..width).filter(is_numeric).collect();
        Self { width, numeric }
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric.contains(&column)
    }

    /// The position of the header in the sample. It holds the `wanted` names, if any row does.
    pub fn header(&self, sample: &[Row], wanted: &[&str]) -> Result<usize> {
        if let Some(named) = self.named(sample, wanted) {
            return Ok(named);
        }
        let first = self.first_data(sample).context("found no row of numbers")?;
        let above = || sample[..first].iter().enumerate();
        let plain = || above().filter(|(_, row)| !row.is_comment && self.tally(row).1 > 0);
        let fitting = self.choose(plain().filter(|(_, row)| row.filled().len() <= self.width));
        // NumPy and gnuplot write the header as a comment.
        let commented = above().filter(|(_, row)| {
            row.is_comment && row.cells.len() == self.width && matches!(self.tally(row), (0, 1..))
        });
        fitting
            .filter(|&at| self.is_heading(&sample[at]))
            .or_else(|| self.choose(commented))
            .or_else(|| self.choose(plain()))
            .with_context(|| {
                let line = sample[first].line;
                format!("row {line} holds numbers: put a row of column names above it")
            })
    }

    /// The first row that holds the `wanted` names, unless it is only data that happens to.
    fn named(&self, sample: &[Row], wanted: &[&str]) -> Option<usize> {
        let is_full = |row: &Row| !row.is_comment && row.cells.len() >= self.width;
        let holds = |row: &Row, list| {
            let is_there = |name| row.cells.iter().any(|cell| same_name(cell, name));
            split_names(list, &row.cells).into_iter().all(is_there)
        };
        let at = sample.iter().position(|row| {
            // Several names are enough, even if the rows under a later header are wider.
            let fits = is_full(row) || wanted.len() > 1 && !row.is_comment && row.numbers() == 0;
            !wanted.is_empty() && fits && wanted.iter().all(|list| holds(row, list))
        })?;
        // Columns may be named by numbers, such as years, but then nothing above looks the part.
        let is_data = |row: &Row| matches!(self.tally(row), (1.., 0));
        let mut names = wanted.iter().flat_map(|list| list.split(','));
        let are_numbers = names.all(|name| Cell::guess(name.trim()).is_number());
        let is_rival =
            |row: &Row| is_full(row) && (is_data(row) || are_numbers && self.is_heading(row));
        let is_doubtful = is_data(&sample[at]) || are_numbers && self.tally(&sample[at]).0 > 0;
        (!(is_doubtful && sample[..at].iter().any(is_rival))).then_some(at)
    }

    /// Whether a row under the header describes the columns, and is not yet data.
    pub fn is_description(&self, row: &Row) -> bool {
        let (numbers, texts) = self.tally(row);
        numbers < texts && self.is_units(row)
            || numbers == 0 && texts > 1
            || row.cells.iter().all(|cell| is_rule(cell))
    }

    /// A preamble may hold numbers too, as in `Interval,10`, but not one in every column.
    fn first_data(&self, sample: &[Row]) -> Option<usize> {
        let mut headed = false;
        let rows = || sample.iter().enumerate().filter(|(_, row)| !row.is_comment);
        let sure = rows().find(|(_, row)| {
            let (numbers, texts) = self.tally(row);
            let unnamed_index = usize::from(row.cells[0].is_empty());
            headed |= texts + unnamed_index >= self.numeric.len() && row.cells.len() >= self.width;
            numbers > 0 && (numbers == self.numeric.len() || headed && numbers >= texts)
        });
        let first = sure.or_else(|| rows().find(|(_, row)| row.numbers() > 0));
        first.map(|(at, _)| at)
    }

    /// The last of the fullest rows, passing over units if there is a row above them.
    fn choose<'a>(&self, rows: impl Iterator<Item = (usize, &'a Row<'a>)>) -> Option<usize> {
        let rows: Vec<_> = rows.collect();
        let names = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        let most = rows.iter().map(|(_, row)| names(row)).max()?;
        // Units may fill one cell more than the header, which leaves an index without a name.
        let full = rows.iter().filter(|(_, row)| {
            names(row) == most || names(row) + 1 == most && row.cells[0].is_empty()
        });
        let full: Vec<_> = full.collect();
        let is_name = |&k: &usize| {
            !self.is_units(full[k].1) && (k == 0 || !self.has_some_units(full[k].1, full[k - 1].1))
        };
        Some(full[(0..full.len()).rfind(is_name).unwrap_or(0)].0)
    }

    /// No list holds every unit, so one is enough right under single words, which titles seldom
    /// are.
    fn has_some_units(&self, row: &Row, above: &Row) -> bool {
        row.line == above.line + 1
            && above.cells.iter().all(|cell| !cell.contains(' '))
            && self.cells(row).any(|cell| cell.len() > 1 && is_unit(cell))
    }

    /// Whether it has a word for each column of numbers, an index aside.
    fn is_heading(&self, row: &Row) -> bool {
        let (numbers, texts) = self.tally(row);
        texts > numbers && texts + 1 >= self.numeric.len() && row.cells.len() + 1 >= self.width
    }

    fn is_units(&self, row: &Row) -> bool {
        let repeats = |cell| {
            self.cells(row)
                .filter(|&other| other == cell)
                .nth(1)
                .is_some()
        };
        let units = self
            .cells(row)
            .filter(|&cell| is_unit(cell) || repeats(cell));
        2 * units.count() > self.numeric.len()
    }

    fn tally(&self, row: &Row) -> (usize, usize) {
        tally(self.cells(row))
    }

    /// A row's cells in the columns of numbers.
    pub fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        let cells = self.numeric.iter().filter_map(|&k| row.cells.get(k));
        cells.map(|cell| &**cell)
    }
}

/// How many cells are numbers, and how many are text.
fn tally<'a>(cells: impl Iterator<Item = &'a str>) -> (usize, usize) {
    cells.fold((0, 0), |(numbers, texts), cell| match Cell::guess(cell) {
        Cell::Number(_) => (numbers + 1, texts),
        Cell::Text => (numbers, texts + 1),
        Cell::Missing => (numbers, texts),
    })
}

/// Splits a list at its commas, but keeps the longest pieces that are among the `known` names.
pub fn split_names<'a>(mut list: &'a str, known: &[impl AsRef<str>]) -> Vec<&'a str> {
    let mut names = Vec::new();
    loop {
        let is_known = |&end: &usize| {
            known
                .iter()
                .any(|name| same_name(name.as_ref(), &list[..end]))
        };
        let ends = || {
            list.match_indices(',')
                .map(|(at, _)| at)
                .chain([list.len()])
        };
        let end = ends()
            .rfind(is_known)
            .or(ends().next())
            .unwrap_or(list.len());
        names.push(&list[..end]);
        match list.get(end + 1..) {
            Some(rest) => list = rest,
            None => return names,
        }
    }
}

/// Names match in any letter case, and with or without the `#` that makes a header a comment.
pub fn same_name(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.trim_start_matches('#').trim().to_lowercase();
    plain(a) == plain(b)
}
