//! Logs of many rounds.

use std::fmt::Write;

use truthfit::rand_core::Rng;
use truthfit::{Pcg32, SeedableRng};

use super::{Run, assert_near, file, plot, replay, replay_path, sample};

const KEYS: [&str; 4] = ["--round", "round", "--agent", "node"];

fn with_keys<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&KEYS, more].concat()
}

/// The rows under the header. A cell with a comma in it comes in pieces.
fn rows(run: &Run) -> Vec<Vec<&str>> {
    let lines = run.output().lines().skip(1);
    lines.map(|line| line.split(',').collect()).collect()
}

fn numbers(cells: &[&str]) -> Vec<f64> {
    cells.iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn the_sample_gives_three_fits() {
    let nodes = sample("nodes.csv");
    let arguments = with_keys(&["--agents", nodes.to_str().unwrap()]);
    let run = replay_path(&sample("rounds.csv"), &arguments);
    let header = "round,intercept,east,north,silent,squared_error,least_squares_error,reason\n";
    assert!(run.output().starts_with(header));
    let rows = rows(&run);
    let first = [1.0, 19.7, 1.0 / 6.0, 0.0125, 0.0, 0.85, 0.6815584415584];
    assert_near(&numbers(&rows[0][..7]), &first, 1e-12);
    let summary: Vec<_> = rows.iter().map(|row| [row[0], row[4], row[7]]).collect();
    assert_eq!(summary, [["1", "0", ""], ["2", "1", ""], ["3", "1", ""]]);
}

#[test]
fn each_round_is_the_fit_of_its_own_table() {
    let mut rng = Pcg32::seed_from_u64(16);
    let mut draw = |bound| rng.next_u32() % bound;
    let features = (0..14).map(|_| format!("{},{},{}", draw(50), draw(50), 1 + draw(9)));
    let features: Vec<String> = features.collect();
    let mut nodes = String::from("node,east,north,trust\n");
    let (mut narrow, mut wide) = (Vec::new(), Vec::new());
    let mut tables = vec![String::from("east,north,trust,y\n"); 12];
    for (agent, features) in features.iter().enumerate() {
        writeln!(nodes, "{agent},{features}").unwrap();
        for (round, table) in tables.iter_mut().enumerate() {
            let report = (draw(5) > 0).then(|| draw(1000).to_string());
            writeln!(table, "{features},{}", report.as_deref().unwrap_or("")).unwrap();
            // Silence is either no line, or one that says so.
            if let Some(report) = report.as_deref().or((draw(2) > 0).then_some("NA")) {
                narrow.push(format!("{round},{agent}.0,{report}\n"));
                wide.push(format!("{round},{agent},{features},{report}\n"));
            }
        }
    }
    // Sorted by agent, and newest first.
    narrow.reverse();
    let narrow = format!("round,node,y\n{}", narrow.concat());
    let wide = format!("round,node,east,north,trust,y\n{}", wide.concat());
    let nodes = file(nodes);
    let listed = ["--agents", nodes.path().to_str().unwrap()];

    for rule in [
        &["--features", "east,north"][..],
        &["--features", "east,north", "--mechanism", "least-squares"],
        &["--weights", "trust", "--quantile", "0.7"],
        &["--weights", "trust", "--center"],
    ] {
        let apart = replay(&narrow, &with_keys(&[rule, &listed].concat()));
        let together = replay(&wide, &with_keys(rule));
        for run in [apart, together] {
            let rows = rows(&run);
            assert_eq!(rows.len(), tables.len());
            for (round, (row, table)) in rows.iter().zip(&tables).enumerate() {
                let alone = replay(table, rule);
                assert_eq!(row[0], round.to_string());
                assert_near(&numbers(&row[1..4]), &alone.coefficients(), 1e-9);
                assert!(alone.output.contains(&format!(" {} silent", row[4])));
                let errors = alone.output.split("squared error").nth(1).unwrap();
                let errors: Vec<&str> = errors.split_whitespace().take(2).collect();
                assert_near(&numbers(&row[5..7]), &numbers(&errors), 1e-9);
            }
        }
    }
}

#[test]
fn a_round_that_cannot_be_fitted_gives_its_reason_and_stops_no_other() {
    let log = "round,node,x,y\n\
        few,a,0,1\n\
        twice,a,0,1\ntwice,b,2,3\ntwice,a,0,2\n\
        garbled,a,0,1\ngarbled,b,2,3x!?\n\
        twins,b,2,3\ntwins,c,2,4\n\
        good,a,0,1\ngood,a,0,1\ngood,b,2,5\ngood,c,2,inf\n";
    let run = replay(log, &KEYS);
    let lines: Vec<&str> = run.output().lines().skip(1).collect();
    let starts = [
        "few,,,2,,,\"too few reports: 1 of 3 agents",
        "twice,,,,,,\"agent \"\"a\"\" has two different reports, in rows 3 and 5\"",
        "garbled,,,,,,\"row 7, column \"\"y\"\"",
        "twins,,,1,,,\"too few reports: 2 of 3 agents",
        "good,1.0,2.0,1,",
    ];
    assert_eq!(lines.len(), starts.len());
    for (line, start) in lines.iter().zip(starts) {
        assert!(line.starts_with(start), "{line}");
    }
    assert_eq!(run.remarks.matches("is not fitted").count(), 4);
    let reasons = "4 of 5 rounds failed: 2 for too few reports, 1 for two different reports from \
        one agent, 1 for a report that is not a number\n";
    assert!(run.remarks.ends_with(reasons), "{run:?}");
    run.assert_remarked("row 11 repeats row 10");
    run.assert_remarked("\"inf\" is out of range");
    assert!(plot(log, &KEYS).contains("5 rounds, 4 not fitted"));
}

#[test]
fn a_lottery_draws_anew_each_round_and_refuses_silence() {
    let lines = (0..40).flat_map(|round| (0..3).map(move |y| format!("{round},n{y},{y}\n")));
    let log = format!("round,node,y\n{}40,n0,1\n", lines.collect::<String>());
    let run = replay(log, &with_keys(&["--mechanism", "volume-sampling"]));
    let mut fits: Vec<&str> = rows(&run).iter().map(|row| row[1]).collect();
    fits.sort_unstable();
    fits.dedup();
    assert_eq!(fits, ["", "0.0", "1.0", "2.0"]);
    run.assert_remarked("round \"40\" is not fitted: agent \"n1\" is silent");
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let rounds = ["=1+1", "-2", "\"a,\"\"b\"", "+x"];
    let lines = rounds.map(|round| format!("{round},a,0,1\n{round},b,1,2\n"));
    let log = format!("@when,node,=A1,y\n{}", lines.concat());
    let run = replay(log, &["--round", "@when", "--agent", "node"]);
    let starts = [
        "'@when,intercept,'=A1,",
        "'=1+1,",
        "-2,",
        "\"a,\"\"b\",",
        "'+x,",
    ];
    assert_eq!(run.output().lines().count(), starts.len());
    for (line, start) in run.output.lines().zip(starts) {
        assert!(line.starts_with(start), "{line}");
    }
}

#[test]
fn faults_of_the_whole_log_are_refused() {
    for (log, message) in [
        (
            "round,node,x,y\n1,a,0,1\n2,a,5,1\n",
            "agent \"a\" has 5 here and 0 in row 2",
        ),
        (
            "round,node,y\n1,a,1\n1,,1\n",
            "row 3, column \"node\" is empty",
        ),
        ("round,node,y\n1,a,1,5\n1,b,2\n1,c,1,5\n", "cells"),
        ("round,who,y\n1,a,1\n", "no column is named \"node\""),
        (
            "round,node,x,y\n1,a,0,1\n2,b,5,1\n",
            "no round could be fitted",
        ),
    ] {
        replay(log, &KEYS).assert_refused(message);
    }
    for (nodes, message) in [
        (
            "node,x\na,1\nc,2\n",
            "row 3, column \"node\": agent \"b\" is not in",
        ),
        (
            "node,x\na,1\nb,2\na,3\n",
            "rows 2 and 4 are both of agent \"a\"",
        ),
        ("node,x\na,1\nb,\n", "row 3, column \"x\""),
    ] {
        let nodes = file(nodes);
        let arguments = with_keys(&["--agents", nodes.path().to_str().unwrap()]);
        replay("round,node,y\n1,a,1\n1,b,2\n", &arguments).assert_refused(message);
    }
    replay("", &["--round", "round"]).assert_refused("--agent");
}

#[test]
fn a_listed_agent_who_never_reports_is_silent() {
    let nodes = file("node\na\nb\n");
    let arguments = with_keys(&["--agents", nodes.path().to_str().unwrap()]);
    let run = replay("round,node,volts,y\n1,a,3.3,7\n", &arguments);
    assert_eq!(rows(&run)[0][..3], ["1", "7.0", "1"]);
    run.assert_remarked("column \"volts\" is not the reports");
}

#[test]
fn a_feature_that_the_log_repeats_is_not_taken_for_the_reports() {
    let nodes = file("node,x\na,0\nb,2\n");
    let arguments = with_keys(&["--agents", nodes.path().to_str().unwrap()]);
    let run = replay("round,node,y,x\n1,a,1,0\n1,b,5,2\n", &arguments);
    assert_eq!(rows(&run)[0][..3], ["1", "1.0", "2.0"]);
}

#[test]
#[ignore = "takes long without optimisation"]
fn a_million_lines_are_fitted_with_progress_and_a_small_plot() {
    let (agents, rounds) = (200, 5001);
    let mut log = String::from("round,node,x,y\n");
    for round in 0..rounds {
        for agent in 0..agents {
            let lie = if (agent + round) % 40 == 0 { 900 } else { 0 };
            let report = 1 + round + 6 * agent + lie;
            writeln!(log, "{round},n{agent},{},{report}", 2 * agent).unwrap();
        }
    }
    let picture = file("");
    let run = replay(
        log,
        &with_keys(&["--plot", picture.path().to_str().unwrap()]),
    );
    let rows = rows(&run);
    assert_eq!(rows.len(), rounds);
    for (round, row) in rows.iter().enumerate() {
        assert_near(&numbers(&row[1..3]), &[1.0 + round as f64, 3.0], 1e-11);
    }
    run.assert_remarked("reading 1000201 lines");
    run.assert_remarked("of 5001 rounds");
    let svg = std::fs::read_to_string(picture).unwrap();
    assert!(svg.contains("over 5001 rounds") && svg.len() < 100_000);
}
