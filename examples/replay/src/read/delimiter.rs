//! What sets a file's columns apart.

use clap::ValueEnum;

use super::split::{Dialect, Row, sample};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Delimiter {
    Comma,
    Semicolon,
    Tab,
    /// The sign |
    Bar,
    /// Any run of spaces and tabs
    Spaces,
    /// Tabs, or two spaces or more, so that a cell may hold one
    Gaps,
}

impl Delimiter {
    /// Whether it is white space of any length, so that no cell can be empty.
    pub fn is_blank(self) -> bool {
        matches!(self, Self::Spaces | Self::Gaps)
    }

    pub(super) fn is_padding(self, c: char) -> bool {
        c == ' ' || c == '\t' && self != Self::Tab
    }

    /// The offset of the first delimiter or line break, or else the length.
    pub(super) fn end_of_cell(self, text: &str) -> usize {
        let bytes = text.as_bytes();
        let ends = |&at: &usize| match (self, bytes[at]) {
            (Self::Gaps, b' ') => bytes.get(at + 1) == Some(&b' '),
            (_, b'\n')
            | (Self::Comma, b',')
            | (Self::Semicolon, b';')
            | (Self::Bar, b'|')
            | (Self::Spaces, b' ')
            | (Self::Tab | Self::Spaces | Self::Gaps, b'\t') => true,
            _ => false,
        };
        (0..bytes.len()).find(ends).unwrap_or(bytes.len())
    }

    /// The likeliest delimiter, then those to try if it leaves rows of different lengths.
    pub(super) fn candidates(text: &str, dialect: impl Fn(Self) -> Dialect) -> Vec<Self> {
        let evidence = |delimiter| (delimiter, Evidence::of(&sample(text, dialect(delimiter))));
        let signs = [Self::Bar, Self::Semicolon, Self::Tab].map(evidence);
        let comma = evidence(Self::Comma);
        // A comma may be a decimal mark, so any other sign that splits most rows goes first.
        let best = signs.into_iter().max_by_key(|(_, seen)| seen.rows);
        let best = best.filter(|(_, seen)| 2 * seen.rows > comma.1.rows);
        let (sign, seen) = best.unwrap_or(comma);

        let (_, spaces) = evidence(Self::Spaces);
        let spaced = spaces.rows > spaces.unsplit;
        let outdone = 2 * seen.rows < spaces.rows
            || sign == Self::Comma && (spaces.numbers, spaces.words) > (seen.numbers, seen.words);
        match sign {
            _ if spaced && outdone => vec![Self::Spaces, Self::Gaps],
            // Tabs may line columns up, several at a time.
            Self::Tab => vec![Self::Tab, Self::Gaps, Self::Spaces],
            _ => vec![sign],
        }
    }
}

/// How well a delimiter splits a file.
#[derive(Default)]
struct Evidence {
    /// The rows that it splits and that then hold a number, and the numbers in them.
    rows: usize,
    numbers: usize,
    /// The rows that it splits into words alone, as it should a header.
    words: usize,
    /// The rows that are a single number.
    unsplit: usize,
}

impl Evidence {
    fn of(rows: &[Row]) -> Self {
        let mut seen = Self::default();
        for row in rows.iter().filter(|row| !row.is_comment) {
            match (row.cells.len(), row.numbers()) {
                (1, numbers) => seen.unsplit += numbers,
                (_, 0) => seen.words += 1,
                (_, numbers) => (seen.rows, seen.numbers) = (seen.rows + 1, seen.numbers + numbers),
            }
        }
        seen
    }
}
