//! Markdown tables, printed as their rows are measured.

use std::fmt::Display;

pub fn heading(title: &str, first: &str, columns: impl IntoIterator<Item: Display>) {
    let columns: Vec<_> = columns.into_iter().collect();
    println!("\n{title}\n");
    row(first, &columns);
    println!("|---|{}", "--:|".repeat(columns.len()));
}

pub fn row(first: &str, cells: impl IntoIterator<Item: Display>) {
    let cells: String = cells.into_iter().map(|cell| format!(" {cell} |")).collect();
    println!("| {first} |{cells}");
}

/// To about three digits.
pub fn microseconds(time: f64) -> String {
    let decimals = usize::from(time < 10.0) + usize::from(time < 100.0);
    format!("{time:.decimals$}")
}
