//! The printed fit is the right one, under each rule, weighting and precision.

use std::{env, fs};

use serde::Deserialize;

use super::{assert_near, replay, replay_path, root, sample};

#[derive(Deserialize)]
struct Case {
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
    beta: Vec<f64>,
}

impl Case {
    /// The coefficients that `replay` prints.
    fn replayed(&self, precision: &str) -> Vec<f64> {
        let names = (0..self.beta.len()).map(|k| format!("x{k},"));
        let mut text: String = names.chain(["y\n".into()]).collect();
        for (row, y) in self.x.iter().zip(&self.y) {
            text.extend(
                row.iter()
                    .map(|x| format!("{x},"))
                    .chain([format!("{y}\n")]),
            );
        }
        replay(text, &["--no-intercept", "--precision", precision]).coefficients()
    }

    /// The largest error of a prediction, in the units of `docs/numerics.md`.
    fn units_off(&self, found: &[f64], epsilon: f64) -> f64 {
        let (mut error, mut size) = (0.0_f64, 0.0_f64);
        for row in &self.x {
            let terms = row.iter().zip(&self.beta);
            size = size.max(terms.clone().map(|(x, b)| (x * b).abs()).sum());
            let moved: f64 = terms.zip(found).map(|((x, b), f)| x * (f - b)).sum();
            error = error.max(moved.abs());
        }
        let mut reports: Vec<f64> = self.y.iter().map(|y| y.abs()).collect();
        reports.sort_by(f64::total_cmp);
        error / (epsilon * (size + reports[(reports.len() - 1) / 2]))
    }
}

#[test]
fn four_stations_on_raw_coordinates_are_right_in_f32() {
    let stations = [
        [35.6774, 139.7544, 20.2],
        [35.6869, 139.7602, 21.9],
        [35.6844, 139.7641, 20.6],
        [35.6778, 139.7602, 19.9],
    ];
    let stored = stations.map(|station: [f32; 3]| station.map(f64::from));
    let case = Case {
        x: stored.map(|[north, east, _]| vec![1.0, north, east]).into(),
        y: stored.map(|[_, _, report]| report).into(),
        // From `scripts/oracle.py`, for the numbers as stored.
        beta: vec![1532.7371740202093, 219.73512154233026, -66.91821563285833],
    };
    let rows = stations.map(|[north, east, report]| format!("{north},{east},{report}\n"));
    let text = format!("lat,lon,celsius\n{}", rows.concat());
    let found = replay(text, &["--precision", "f32"]).coefficients();
    assert!(
        case.units_off(&found, f32::EPSILON.into()) <= 8.0,
        "{found:?}"
    );
}

#[test]
fn coefficients_that_cancel_are_printed_in_full() {
    let case = Case {
        x: [0.0, 2.0, 3.0, 4.0]
            .map(|ms| vec![1.0, 1.79e12 + ms])
            .into(),
        y: vec![
            0.6955197700381686,
            2.426509667052293,
            3.075029428159135,
            7.646767836417309,
        ],
        beta: vec![-3110683509703.9697, 1.7378120165947852],
    };
    let found = case.replayed("f64");
    assert!(case.units_off(&found, f64::EPSILON) <= 8.0, "{found:?}");
}

#[test]
#[ignore = "needs TRUTHFIT_CASES, a folder that holds published.jsonl"]
fn published_data_give_the_reference_coefficients() {
    let folder = root().join(env::var("TRUTHFIT_CASES").unwrap());
    for line in fs::read_to_string(folder.join("published.jsonl"))
        .unwrap()
        .lines()
    {
        let case: Case = serde_json::from_str(line).unwrap();
        assert_near(&case.replayed("f64"), &case.beta, 1e-9);
    }
}

/// Position, weight and report. No two lines through these points tie.
const POINTS: [[f64; 3]; 7] = [
    [0.3, 1.0, 2.1],
    [1.1, 2.5, 2.0],
    [2.0, 0.7, 4.9],
    [3.7, 1.3, 3.8],
    [4.2, 3.1, 6.3],
    [5.9, 0.4, 5.2],
    [9.4, 1.9, 11.7],
];

/// The best of the lines through two points, among which an optimum always lies.
fn best_line(weight: impl Fn(&[f64; 3]) -> f64, quantile: f64) -> [f64; 2] {
    let loss = |[intercept, slope]: &[f64; 2]| -> f64 {
        let each = POINTS.iter().map(|point| {
            let above = point[2] - intercept - slope * point[0];
            weight(point) * f64::max(quantile * above, (quantile - 1.0) * above)
        });
        each.sum()
    };
    let pairs = (0..POINTS.len()).flat_map(|i| (0..i).map(move |j| (POINTS[i], POINTS[j])));
    let lines = pairs.map(|(a, b)| {
        let slope = (b[2] - a[2]) / (b[0] - a[0]);
        [a[2] - slope * a[0], slope]
    });
    lines.min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap()
}

#[test]
fn weights_and_quantiles_match_a_search_of_every_line() {
    let rows = POINTS.map(|[x, weight, y]| format!("{x},{y},{weight}\n"));
    let text = &format!("x,y,trust\n{}", rows.concat());
    let count = POINTS.len() as f64;
    let mean = POINTS.iter().map(|point| point[0]).sum::<f64>() / count;
    let spread: f64 = POINTS.iter().map(|point| (point[0] - mean).powi(2)).sum();
    let root_leverage =
        |point: &[f64; 3]| (1.0 / count + (point[0] - mean).powi(2) / spread).sqrt();
    for quantile in [0.1, 0.35, 0.5, 0.9] {
        let fit = |more: &[&str]| {
            replay(
                text,
                &[&["--quantile", &quantile.to_string()], more].concat(),
            )
            .coefficients()
        };
        let given = best_line(|point| point[1], quantile);
        assert_near(&fit(&["--weights", "trust"]), &given, 1e-11);
        let plain = ["--report", "y", "--features", "x"];
        assert_near(&fit(&plain), &best_line(root_leverage, quantile), 1e-11);
        let even = [&plain[..], &["--mechanism", "unweighted-l1"]].concat();
        assert_near(&fit(&even), &best_line(|_| 1.0, quantile), 1e-11);
    }
}

#[test]
fn bad_weights_and_quantiles_are_refused() {
    for (weight, message) in [
        ("0", "row 3, column \"w\": \"0\" is no weight"),
        ("-1", "row 3, column \"w\": \"-1\" is negative"),
        ("inf", "row 3, column \"w\""),
        ("", "row 3, column \"w\""),
        ("1e60", "the weight of row 3"),
    ] {
        let text = format!("w,y\n1,5\n{weight},6\n2,7\n");
        replay(text, &["--weights", "w", "--precision", "f32"]).assert_refused(message);
    }
    for (arguments, message) in [
        (&["--quantile", "90"][..], "between 0 and 1"),
        (&["--quantile", "-0.1"], "between 0 and 1"),
        (&["--quantile", "nan"], "between 0 and 1"),
        (
            &["--quantile", "0.9", "--mechanism", "volume-sampling"],
            "--quantile needs",
        ),
        (
            &["--weights", "w", "--mechanism", "least-squares"],
            "--weights replaces",
        ),
        (
            &["--weights", "w", "--report", "w"],
            "cannot be the reports too",
        ),
    ] {
        replay("w,y\n1,5\n2,7\n", arguments).assert_refused(message);
    }
}

#[test]
fn a_median_tolerates_a_minority_and_a_heavy_agent_dictates() {
    let even = replay("y\n1\n2\n3\n4\n5\n6\n7\n", &[]);
    assert!(even.output().contains("tolerated faults: 3\n"));
    assert_eq!(even.remarks, "");

    let text = "node,w,y\na,1,1\nb,6,2\nc,3,3\n";
    let heavy = replay(text, &["--weights", "w", "--agent", "node"]);
    assert!(heavy.output().contains("tolerated faults: 0\n"));
    heavy.assert_remarked("agent \"b\" can dictate its own prediction: its sway of 0.600");
    assert_eq!(heavy.remarks.lines().count(), 1);
    let high = replay(text, &["--weights", "w", "--quantile", "0.8"]);
    assert_eq!(high.remarks.matches("can dictate").count(), 1);
    high.assert_remarked("may dictate its own prediction: its sway of 0.300");
    // A sway of exactly one half is a tie, and dictates nothing.
    assert_eq!(replay("y\n1\n2\n", &[]).remarks, "");
}

#[test]
fn faults_are_not_counted_where_that_is_slow() {
    let run = replay(format!("y\n{}", "1\n".repeat(10_000)), &[]);
    assert!(run.output().starts_with("y: 10000 agents, 0 silent\n"));
    run.assert_remarked("tolerated faults are not counted");
}

#[test]
fn every_mechanism_recovers_an_exact_plane() {
    let rows = (0..12).map(|k| format!("{},{},{}\n", k % 4, k / 4, 5 + 2 * (k % 4) - k / 4));
    let text = format!("east,north,y\n{}", rows.collect::<String>());
    let lotteries = ["partial-interpolation", "volume-sampling", "power-lottery"];
    for name in lotteries.iter().chain(&["unweighted-l1", "least-squares"]) {
        for (precision, tolerance) in [("f32", 1e-4), ("f64", 1e-11)] {
            let run = replay(&text, &["--mechanism", name, "--precision", precision]);
            assert_near(&run.coefficients(), &[5.0, 2.0, -1.0], tolerance);
        }
    }
    for name in lotteries {
        let run = replay_path(&sample("silent-empty.csv"), &["--mechanism", name]);
        run.assert_refused("row 3 is silent");
    }
}
