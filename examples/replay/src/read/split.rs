//! From text to rows of cells.
//!
//! Quoting is that of RFC 4180. The `csv` crate would not do: it cannot split at runs of spaces,
//! and it lets a quote that is never closed swallow the rest of the file.

use std::borrow::Cow;

use anyhow::{Result, ensure};

use super::{Cell, Delimiter};

/// What a spreadsheet writes for a formula that failed. These begin no comment.
const ERROR_VALUES: [&str; 7] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
];

#[derive(Clone)]
pub struct Row<'a> {
    /// The line of the file, from one.
    pub line: usize,
    /// Trimmed. Those of a comment are what follows its `#`.
    pub cells: Vec<Cow<'a, str>>,
    pub is_comment: bool,
    pub starts_quoted: bool,
    pub follows_blank: bool,
    /// In a log: it breaks off within quotes, or at a NUL.
    pub is_cut: bool,
}

impl Row<'_> {
    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> &[Cow<'_, str>] {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        &self.cells[..last.map_or(0, |last| last + 1)]
    }

    pub fn numbers(&self) -> usize {
        let cells = self.cells.iter();
        cells.filter(|cell| Cell::guess(cell).is_number()).count()
    }

    /// Removes a comment that follows `width` cells, and says whether there was one.
    pub fn cut_comment(&mut self, width: usize) -> bool {
        let next = self.cells.get(width);
        let mut found = next.is_some_and(|cell| cell.starts_with('#'));
        if let Some(last) = self.cells.get_mut(width - 1)
            && let Some((value, remark)) = last.split_once('#')
            // In `room #3` and `#3` the sign belongs to a name.
            && (Cell::guess(value.trim()) != Cell::Text)
            && (!value.is_empty() || remark.starts_with(' '))
        {
            *last = value.trim().to_owned().into();
            found = true;
        }
        if found {
            self.cells.truncate(width);
        }
        found
    }
}

/// How a file's lines are to be split.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub delimiter: Delimiter,
    /// Whether rows begin with names such as `#3`, so that a comment needs a space after its `#`.
    pub hash_in_names: bool,
    /// Whether a line may be cut short.
    pub is_log: bool,
}

/// The rows that are not blank.
pub struct Rows<'a> {
    rest: &'a str,
    line: usize,
    dialect: Dialect,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        Self {
            rest: text,
            line: 1,
            dialect,
        }
    }

    fn row(&mut self) -> Result<Row<'a>> {
        // A card that loses power is left with a run of NULs.
        self.rest = self.rest.trim_start_matches('\0');
        let (first, after) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        let mut row = Row {
            line: self.line,
            cells: Vec::new(),
            is_comment: false,
            starts_quoted: first.starts_with('"'),
            follows_blank: false,
            is_cut: first.contains('\0'),
        };
        if let Some(remark) = self.comment(first.trim()) {
            row.is_comment = true;
            row.cells = Self::new(remark, self.dialect).cells().unwrap_or_default();
            self.rest = after;
        } else if let Some(cells) = self.cells() {
            row.cells = cells;
        } else {
            ensure!(
                self.dialect.is_log,
                "row {} opens a quote that is not closed",
                row.line
            );
            (row.cells, row.is_cut) = (vec![first.into()], true);
            (self.rest, self.line) = (after, row.line);
        }
        self.line += 1;
        Ok(row)
    }

    /// What a line says, if it is a comment.
    fn comment(&self, line: &'a str) -> Option<&'a str> {
        // The fence of a table copied from Markdown, or a comment that a spreadsheet has quoted.
        if line.starts_with("```") || line.starts_with("\"# ") && line.ends_with([',', ';']) {
            return Some("");
        }
        let remark = line.strip_prefix('#')?.trim_start_matches('#');
        let is_cell = ERROR_VALUES.iter().any(|error| line.starts_with(error))
            || remark.starts_with([',', ';']) && remark.contains(char::is_alphabetic)
            || self.dialect.hash_in_names && remark.starts_with(char::is_alphanumeric);
        (!is_cell).then_some(remark)
    }

    /// Takes the cells up to the end of a row, or `None` at a broken quote.
    fn cells(&mut self) -> Option<Vec<Cow<'a, str>>> {
        let delimiter = self.dialect.delimiter;
        let mut cells = Vec::new();
        loop {
            self.rest = self.rest.trim_start_matches(|c| delimiter.is_padding(c));
            let opened = self.line;
            let quoted = match self.rest.strip_prefix('"') {
                Some(inside) => Some(self.quoted(inside)?),
                None => None,
            };
            let (plain, rest) = self.rest.split_at(delimiter.end_of_cell(self.rest));
            match quoted {
                // Two stray quotes would make one cell of all the rows between them.
                Some(_) if self.line > opened && !plain.trim().is_empty() => return None,
                Some(quoted) => cells.push((quoted + plain).trim().to_owned().into()),
                None if plain.is_empty() && delimiter.is_blank() => {}
                None => cells.push(plain.trim().into()),
            }
            let mut after = rest.chars();
            let ended = after.next().is_none_or(|c| c == '\n');
            self.rest = after.as_str();
            if ended {
                return Some(cells);
            }
        }
    }

    /// Takes the text up to the closing quote.
    fn quoted(&mut self, mut inside: &'a str) -> Option<String> {
        let mut text = String::new();
        loop {
            let (part, after) = inside.split_once('"')?;
            text.push_str(part);
            self.line += part.matches('\n').count();
            let Some(more) = after.strip_prefix('"') else {
                self.rest = after;
                return Some(text);
            };
            text.push('"');
            inside = more;
        }
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut follows_blank = false;
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if !row.is_comment && row.filled().is_empty() => follows_blank = true,
                Ok(row) => {
                    return Some(Ok(Row {
                        follows_blank,
                        ..row
                    }));
                }
                Err(error) => {
                    self.rest = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

/// The first rows, from which a file's layout is judged: enough to outnumber any preamble.
pub fn sample(text: &str, dialect: Dialect) -> Vec<Row<'_>> {
    const ROWS: usize = 1000;
    let mut plain = 0;
    let rows = Rows::new(text, dialect).map_while(Result::ok);
    rows.take_while(|row| {
        plain += usize::from(!row.is_comment);
        plain <= ROWS
    })
    .collect()
}
