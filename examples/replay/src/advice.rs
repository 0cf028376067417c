//! What to tell the user about features that are suspect or refused.

use crate::agents::Agents;
use crate::columns::is_label;
use crate::engine;
use crate::notes::Notes;
use crate::options::{Options, Precision};

/// Any two whole numbers in a row count up; three begin to look meant.
const FEWEST_TO_COUNT: usize = 3;
/// Numbers that count up from here on are more likely years or times than labels.
const FIRST_YEAR: f64 = 1800.0;

/// Warns of features that nobody asked for by name, and that are more likely labels.
pub fn review(agents: &Agents, options: &Options, notes: &mut Notes) {
    let unasked = agents.features().filter(|_| options.features.is_none());
    for term in unasked.filter(|&term| is_row_number(agents, term)) {
        notes.warn(format_args!(
            "column {:?} looks like a row number, and is fitted as a feature. If it is only a \
             label, {}",
            agents.terms[term],
            leave_out(agents, term)
        ));
    }
}

/// Why a column was refused as dependent. Each remedy is tried before it is offered.
pub fn dependent(agents: &Agents, term: usize, options: &Options) -> String {
    let name = &agents.terms[term];
    // Columns after this one have no part in its refusal.
    let accepts = |rows: &[Vec<f64>], without: Option<usize>, precision| {
        let kept = || (0..=term).filter(|&k| Some(k) != without);
        let rows = rows.iter().map(|row| kept().map(|k| row[k]).collect());
        kept().count() > 0 && engine::new(&rows.collect::<Vec<_>>(), precision).is_ok()
    };
    let centered = &agents.centered_rows();
    let rows = if options.center {
        centered
    } else {
        &agents.rows
    };
    let in_f64 = options.precision == Precision::F32 && accepts(rows, None, Precision::F64);
    // Tried in `f32` either way: in `f64`, the rounding that centering lays bare could make a
    // column that truly depends on others look as if it did not.
    if !options.no_intercept && accepts(centered, None, Precision::F32) {
        let far = agents.features().filter(|&k| {
            let (low, high) = agents.range(k);
            agents.middle(k).abs() > high - low
        });
        let offsets: Vec<String> = far
            .map(|k| format!("{} from {:?}", agents.middle(k), agents.terms[k]))
            .collect();
        if !offsets.is_empty() {
            return format!(
                "column {name:?} varies too little for the size of its numbers: subtract {}, or \
                 give --center{}",
                offsets.join(" and "),
                if in_f64 { " or --precision f64" } else { "" }
            );
        }
    }
    if in_f64 {
        return format!(
            "f32 has too few digits to tell column {name:?} from the columns before it: use \
             --precision f64"
        );
    }
    for label in agents.features().filter(|&k| is_row_number(agents, k)) {
        if accepts(rows, Some(label), options.precision) {
            return format!(
                "column {:?} looks like a row number, and adds nothing to the other features: {}",
                agents.terms[label],
                leave_out(agents, label)
            );
        }
    }
    format!(
        "column {name:?} is zero or depends on the columns before it, to within rounding: {}. \
         If it is a power or a product, center its factors first",
        leave_out(agents, term)
    )
}

fn is_row_number(agents: &Agents, term: usize) -> bool {
    let mut values: Vec<f64> = agents.column(term).collect();
    values.sort_by(f64::total_cmp);
    let distinct = values.is_sorted_by(|a, b| a < b);
    let whole = values.iter().all(|&x| x >= 0.0 && x.fract() == 0.0);
    let counts_up = values.is_sorted_by(|a, b| a + 1.0 == *b) && values[0] < FIRST_YEAR;
    let labelled = is_label(&agents.terms[term]);
    values.len() >= FEWEST_TO_COUNT && distinct && whole && (counts_up || labelled)
}

/// The option that fits without a feature, as it would be typed.
fn leave_out(agents: &Agents, term: usize) -> String {
    let others = agents.features().filter(|&k| k != term);
    let names: Vec<&str> = others.map(|k| &*agents.terms[k]).collect();
    let list = names.join(",");
    if list.is_empty() {
        "leave it out by giving --features with no names".into()
    } else if list
        .chars()
        .all(|c| c.is_alphanumeric() || ",_.".contains(c))
    {
        format!("leave it out with --features {list}")
    } else {
        format!(
            "leave it out with --features='{}'",
            list.replace('\'', r"'\''")
        )
    }
}
