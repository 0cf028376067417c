//! Advice names the right column, and following it works.

use super::{assert_near, replay, replay_path, sample};

/// A reading every `step` seconds from `start`, on a line that rises by 0.5 in each.
fn timed(start: i64, step: i64) -> String {
    let rows = (0..9).map(|k| format!("{},{}\n", start + k * step, 20.0 + 0.5 * k as f64));
    format!("time,level\n{}", rows.collect::<String>())
}

#[test]
fn a_row_number_is_blamed_and_not_the_column_after_it() {
    let path = &sample("numeric-id.csv");
    let run = replay_path(path, &[]);
    run.assert_refused("column \"id\" looks like a row number");
    run.assert_refused("--features east,north");
    let clean = replay_path(&sample("clean.csv"), &[]);
    for remedy in [["--features", "east,north"], ["--agent", "id"]] {
        assert_eq!(replay_path(path, &remedy).output(), clean.output());
    }
}

#[test]
fn years_are_no_row_numbers() {
    let run = replay(timed(2001, 1), &[]);
    assert_near(&run.coefficients(), &[-980.5, 0.5], 1e-12);
    assert_eq!(run.remarks, "");
}

#[test]
fn timestamps_in_f32_are_told_what_to_subtract() {
    let single = ["--precision", "f32"];
    let run = replay(timed(1_790_000_060, 10), &single);
    run.assert_refused("subtract 1790000100 from \"time\", or give --center");
    let by_hand = replay(timed(-40, 10), &single);
    assert_near(&by_hand.coefficients(), &[22.0, 0.05], 1e-6);

    let centered = replay(
        timed(1_790_000_060, 10),
        &["--precision", "f32", "--center"],
    );
    let offsets = centered.output().strip_prefix(by_hand.output());
    assert_eq!(offsets, Some("\ntime is measured from 1790000100\n"));
}

#[test]
fn a_timestamp_beside_its_square_is_told_what_to_subtract() {
    let times = (0..5).map(|k| 1_790_000_000_i64 + 60 * k);
    let rows: String = times.map(|t| format!("{t},{},1\n", t * t)).collect();
    let run = replay(format!("t,square,y\n{rows}"), &["--precision", "f32"]);
    run.assert_refused("subtract 1790000100 from \"t\"");
}

#[test]
fn centering_is_not_offered_for_a_column_that_truly_depends_on_another() {
    let rows = (0..9).map(|k| format!("{0}.{k}5,{1}.{k}5,{k}\n", 100_000 + k % 2, k % 2));
    let text = format!("absolute,gauge,y\n{}", rows.collect::<String>());
    replay(text, &[]).assert_refused("\"gauge\" is zero or depends");
}

#[test]
fn a_log_given_as_a_table_is_recognised() {
    let run = replay_path(&sample("rounds.csv"), &["--agent", "node"]);
    run.assert_refused("give --round");
}
