//! From bytes to a header and rows of text, however a spreadsheet saved them.

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub const MAX_AGENTS: usize = 10_000;

pub struct Row {
    /// The line of the file, from one.
    pub number: usize,
    /// Trimmed, and without the empty cells at the end.
    pub cells: Vec<String>,
    /// The cells as written, empty ones too.
    written: usize,
}

pub struct Table {
    pub delimiter: u8,
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = decode(bytes)?;
        // The delimiter that splits the most lines. A comma may be a decimal mark, so it loses ties.
        let splits = |delimiter: &u8| {
            rows(&text, *delimiter)
                .take(200)
                .filter(|row| row.written > 1)
                .count()
        };
        let best = b",;\t".iter().copied().max_by_key(splits);
        let delimiter = best.filter(|best| splits(best) > 0).unwrap_or(b',');
        let mut rows: Vec<Row> = rows(&text, delimiter).take(2 * MAX_AGENTS).collect();

        // Titles come before the header, and are narrower than it.
        let first_data = rows
            .iter()
            .position(Row::looks_like_data)
            .context("found no row of numbers")?;
        let titles = rows[..first_data].iter().enumerate();
        let (place, header) = titles
            .max_by_key(|(_, row)| row.cells.len())
            .with_context(|| {
                format!(
                    "row {} holds numbers: put a row of column names above it",
                    rows[0].number
                )
            })?;
        let header = header.cells.clone();
        rows.drain(..=place);
        ensure!(
            rows.len() <= MAX_AGENTS,
            "the file has more than the limit of 10,000 agents"
        );
        for row in &rows {
            ensure!(
                row.cells.len() <= header.len() && row.written + 1 >= header.len(),
                "row {} has {} cells, and the header names {} columns",
                row.number,
                row.written,
                header.len()
            );
        }
        Ok(Self {
            delimiter,
            header,
            rows,
        })
    }
}

impl Row {
    fn looks_like_data(&self) -> bool {
        let is_number = |cell: &&String| {
            cell.replace(',', ".")
                .parse::<f64>()
                .is_ok_and(f64::is_finite)
        };
        2 * self.cells.iter().filter(is_number).count() >= self.cells.len()
            || self
                .cells
                .last()
                .is_some_and(|cell| is_number(&cell) && self.cells.len() > 2)
    }
}

fn decode(bytes: &[u8]) -> Result<String> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (_, [_, 0, ..]) => UTF_16LE,
        (_, [0, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (text, _, broken) = encoding.decode(bytes);
    ensure!(
        !broken && !text.contains('\0'),
        "the file is not {} text: save it as CSV",
        encoding.name()
    );
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The rows that are not blank.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All);
    // Flexible rows from a string cannot fail to be read.
    reader
        .from_reader(text.as_bytes())
        .into_records()
        .map_while(Result::ok)
        .filter_map(move |record| {
            let position = record.position()?;
            // The reader's position is before the empty lines that it skips.
            let skipped = text.as_bytes()[position.byte() as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n');
            let mut cells: Vec<String> = record.iter().map(String::from).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
            Some(Row {
                number: position.line() as usize + skipped.count(),
                cells,
                written: record.len(),
            })
        })
}
