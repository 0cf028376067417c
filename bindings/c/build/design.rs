//! From a table of rows to the source of a design in flash.

use std::str::FromStr;
use std::{fs, thread};

use truthfit::{DesignStorage, Scalar};

const AGENTS: usize = compiled(option_env!("TRUTHFIT_MAX_AGENTS"), 32);
const COLUMNS: usize = match compiled(option_env!("TRUTHFIT_COLUMNS"), 4) {
    columns @ 1..=AGENTS => columns,
    _ => 1,
};

/// A setting as it was when this script was compiled. `configure` refuses a bad one.
const fn compiled(text: Option<&str>, default: usize) -> usize {
    let Some(text) = text else { return default };
    match usize::from_str_radix(text.trim_ascii(), 10) {
        Ok(number @ 1..) => number,
        _ => default,
    }
}

pub fn source(path: &str, scalar: &str) -> Result<String, String> {
    println!("cargo::rerun-if-changed={path}");
    let factor = || {
        let bytes = fs::read(path).map_err(|error| error.to_string())?;
        let text = String::from_utf8_lossy(&bytes);
        match scalar {
            "float" => to_rust::<f32>(&text),
            _ => to_rust::<f64>(&text),
        }
    };
    // A build script is not optimised, and copies its values.
    let stack = (1 << 20) + 8 * size_of::<DesignStorage<AGENTS, COLUMNS, f64>>();
    let source = thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(stack)
            .spawn_scoped(scope, factor);
        let outcome = worker.map_err(|error| error.to_string())?.join();
        outcome.unwrap_or_else(|cause| std::panic::resume_unwind(cause))
    });
    source.map_err(|reason| format!("the table of rows '{path}': {reason}"))
}

fn to_rust<T: Scalar + FromStr>(text: &str) -> Result<String, String> {
    let (rows, mut storage) = (rows(text)?, DesignStorage::<AGENTS, COLUMNS, T>::new());
    if rows.len() > AGENTS {
        return Err(format!(
            "it has {} rows: raise TRUTHFIT_MAX_AGENTS",
            rows.len()
        ));
    }
    let design = storage.build(&rows).map_err(|error| error.to_string())?;
    Ok(design.to_rust().to_string())
}

/// Cells are set apart by commas or by white space. A `#` begins a comment, and the first line may
/// name the columns.
fn rows<T: Scalar + FromStr>(text: &str) -> Result<Vec<[T; COLUMNS]>, String> {
    if text.contains('\0') {
        return Err("it is not UTF-8 text: save it as that".into());
    }
    let text = text.replace("\r\n", "\n").replace('\u{feff}', "");
    let lines = text
        .split(['\n', '\r'])
        .map(|line| line.split('#').next().unwrap_or(line).trim());
    let lines = (1..).zip(lines).filter(|(_, line)| !line.is_empty());
    let mut rows = Vec::new();
    for (place, (number, line)) in lines.enumerate() {
        let cells: Vec<&str> = match line.contains(',') {
            true => line.split_terminator(',').map(str::trim).collect(),
            false => line.split_whitespace().collect(),
        };
        let is_name = |cell: &&str| {
            cell.trim_matches('"').starts_with(char::is_alphabetic) && cell.parse::<T>().is_err()
        };
        if place == 0 && cells.iter().all(is_name) {
            continue;
        }
        let feature = |cell: &str| match cell.trim_matches('"').parse::<T>() {
            Ok(value) if value.into().is_finite() => Ok(value),
            _ => Err(format!("line {number} has {cell:?}: give a finite number")),
        };
        let row = cells
            .into_iter()
            .map(feature)
            .collect::<Result<Vec<T>, _>>()?;
        rows.push(row.try_into().map_err(|row: Vec<T>| {
            let found = row.len();
            format!("line {number} has {found} numbers: give TRUTHFIT_COLUMNS, which is {COLUMNS}")
        })?);
    }
    Ok(rows)
}
