//! Seeded tables, each made untidy in every way that the samples are, and under every delimiter.

use std::sync::LazyLock;

use truthfit::rand_core::Rng;
use truthfit::{Pcg32, SeedableRng};

use super::{Run, replay};

type Grid = Vec<Vec<String>>;

const NAMES: [&str; 6] = ["east", "Depth", "t", "load_kW", "p2", "humidity"];
const UNITS: [&str; 12] = [
    "m", "°C", "[kPa]", "(s)", "%", "-", "km/h", "degC", "metres", "W/m2", "mV", "kg",
];
const WORDS: [&str; 7] = ["NA", "NaN", "null", "n/a", "#N/A", "None", "nan"];
const TEXTS: [&str; 6] = ["ok", "n07", "2024-03-01", "12:30:05", "B-wing", "10.0.0.7"];
const COMMENTS: [&str; 5] = [
    "# restarted",
    "#1,2,3",
    "  # a, \"b; c",
    "## rev 2 3 4",
    "#",
];

struct Table {
    rng: Pcg32,
    grid: Grid,
    delimiter: &'static str,
}

impl Table {
    fn new(seed: u64) -> Self {
        let mut table = Self {
            rng: Pcg32::seed_from_u64(seed),
            grid: Vec::new(),
            delimiter: [",", ";", "\t", " ", "   "][seed as usize % 5],
        };
        let features = 1 + table.below(4);
        let first = table.below(NAMES.len() - features + 1);
        let names = NAMES[first..][..features].iter().chain(&["wanted"]);
        table.grid.push(names.map(|&name| name.into()).collect());
        for _ in 0..8 + table.below(20) {
            let number = |_| format!("{:.2}", table.below(9000) as f64 / 100.0 - 30.0);
            let row = (0..=features).map(number).collect();
            table.grid.push(row);
        }
        table
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.below(choices.len())].into()
    }

    /// The position of a row of data.
    fn some_row(&mut self) -> usize {
        1 + self.below(self.grid.len() - 1)
    }

    fn width(&self) -> usize {
        self.grid[0].len()
    }

    fn text(&self) -> String {
        let lines = self.grid.iter().map(|row| row.join(self.delimiter) + "\n");
        let text: String = lines.collect();
        match self.delimiter {
            ";" => text.replace('.', ","),
            _ => text,
        }
    }

    fn plain_text(&self) -> String {
        self.grid.iter().map(|row| row.join(",") + "\n").collect()
    }
}

fn tables() -> impl Iterator<Item = Table> {
    (0..60).map(Table::new)
}

/// `spoil` returns words that a note must hold.
fn check(spoil: impl Fn(&mut Table) -> String) {
    static CLEAN: LazyLock<Vec<Run>> = LazyLock::new(|| {
        tables()
            .map(|table| replay(table.plain_text(), &[]))
            .collect()
    });
    for (mut table, clean) in tables().zip(&*CLEAN) {
        let note = spoil(&mut table);
        let run = replay(table.text(), &[]);
        assert_eq!(run.output, clean.output(), "{}{run:?}", table.text());
        run.assert_remarked(&note);
    }
}

#[test]
fn a_row_of_units() {
    check(|table| {
        let units = (0..table.width()).map(|_| table.pick(&UNITS)).collect();
        table.grid.insert(1, units);
        "row 2 holds units".into()
    });
}

#[test]
fn comments() {
    check(|table| {
        let (first, second) = (table.pick(&COMMENTS), table.pick(&COMMENTS));
        let place = table.some_row();
        table.grid.insert(place, vec![first]);
        table.grid.insert(0, vec![second]);
        format!("row {} is a comment", place + 2)
    });
}

#[test]
fn an_index_column() {
    check(|table| {
        let (first, step) = (table.below(2), 1 + table.below(2));
        for (place, row) in table.grid.iter_mut().skip(1).enumerate() {
            row.insert(0, (first + step * place).to_string());
        }
        let name = table.pick(&["", "index"]);
        table.grid[0].insert(0, name);
        "is an index".into()
    });
}

#[test]
fn a_text_column() {
    check(|table| {
        let (place, kind) = (table.below(table.width() + 1), table.pick(&TEXTS));
        for row in &mut table.grid {
            row.insert(place, kind.clone());
        }
        table.grid[0][place] = "label".into();
        "column \"label\" holds text".into()
    });
}

#[test]
fn words_for_silence() {
    for mut table in tables() {
        let (row, report) = (table.some_row(), table.width() - 1);
        table.grid[row][report].clear();
        let empty = replay(table.plain_text(), &[]);
        assert!(empty.output().contains(" 1 silent"));
        table.grid[row][report] = table.pick(&WORDS);
        assert_eq!(replay(table.text(), &[]).output(), empty.output);
    }
}

#[test]
fn a_missing_field() {
    for mut table in tables() {
        let (row, column) = (table.some_row(), table.below(table.width()));
        table.grid[row].remove(column);
        replay(table.text(), &[]).assert_refused(&format!("row {} has", row + 1));
    }
}

#[test]
fn a_row_number() {
    for mut table in tables() {
        let (first, place) = ([0, 1, 101][table.below(3)], table.below(table.width()));
        let (clean, features) = (table.plain_text(), table.grid[0].split_last().unwrap().1);
        let features = features.join(",");
        for (number, row) in (first..).zip(&mut table.grid[1..]) {
            row.insert(place, number.to_string());
        }
        table.grid[0].insert(place, "sensor".into());
        let run = replay(table.text(), &[]);
        run.assert_remarked("column \"sensor\" looks like a row number");
        run.assert_remarked(&format!("--features {features}\n"));
        let advised = replay(table.text(), &["--features", &features]);
        assert_eq!(advised.output(), replay(clean, &[]).output());
    }
}
