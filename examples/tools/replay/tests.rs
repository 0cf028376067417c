use std::{env, fs};

/// The line 1.5 + 2x, one liar and one silent agent.
const CLEAN: &str = "Höhe,wanted\n0,1.5\n0.5,2.5\n1,3.5\n1.25,90\n1.5,4.5\n1.75,\n2,5.5\n";

fn replay(bytes: &[u8], arguments: &[&str]) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let command = [&["replay", file.path().to_str().unwrap()], arguments].concat();
    truthfit_replay::output(&command).map_err(|error| error.to_string())
}

fn coefficients(output: &str) -> Vec<f64> {
    let lines = output
        .lines()
        .skip(3)
        .filter(|line| !line.starts_with("squared error"));
    lines
        .map(|line| {
            line.split_whitespace()
                .nth_back(1)
                .unwrap()
                .parse()
                .unwrap()
        })
        .collect()
}

#[test]
fn every_form_of_file_gives_the_right_line() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{CLEAN}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let forms: [Vec<u8>; 11] = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        CLEAN.replace(',', ";").replace('.', ",").into(),
        CLEAN.replace(',', "\t").into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\n\n,\n").into(),
        format!("Floor 3, east wing\n\n{CLEAN}").into(),
        CLEAN.to_uppercase().into(),
    ];
    for form in forms {
        let output = replay(&form, &["--report", "Wanted", "--features", "höhe"]).unwrap();
        assert_eq!(coefficients(&output), [1.5, 2.0]);
        assert!(output.to_lowercase().contains("höhe") && output.contains("7 agents, 1 silent"));
    }
}

#[test]
fn refusals_name_the_place_or_the_limit() {
    let wide = (0..17)
        .map(|k| format!("c{k}"))
        .collect::<Vec<_>>()
        .join(",")
        + "\n"
        + &["1"; 17].join(",");
    for (text, message) in [
        ("x;y\n1;2\n\n3;1,234\n", "row 4, column \"y\": the mark"),
        ("x;y\n1,5;2\n3.5;1\n", "row 3, column \"x\""),
        ("x,y\n1,2\n,3\n", "row 3, column \"x\""),
        ("x,y\n1,2\n3,4,5\n", "row 3 has 3 cells"),
        ("x,X,y\n1,2,3\n", "both named"),
        ("x,y\n1,2\n1,3\n", "column \"x\" is zero or depends"),
        ("1,2\n3,4\n", "column names"),
        (&wide, "limit of 16"),
        (
            &format!("x,y\n{}", "1,2\n".repeat(10_001)),
            "limit of 10,000",
        ),
    ] {
        let error = replay(text.as_bytes(), &[]).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn names_stay_text_in_the_plot() {
    let plot = tempfile::NamedTempFile::new().unwrap();
    replay(
        CLEAN.replace("wanted", "<b>&").as_bytes(),
        &["--plot", plot.path().to_str().unwrap()],
    )
    .unwrap();
    let svg = fs::read_to_string(plot).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp; by intercept, Höhe") && !svg.contains("<b>"));
}

#[test]
#[ignore = "needs TRUTHFIT_CASES, a folder that holds published.jsonl"]
fn published_data_give_the_reference_coefficients() {
    #[derive(serde::Deserialize)]
    struct Case {
        x: Vec<Vec<f64>>,
        y: Vec<f64>,
        beta: Vec<f64>,
    }
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folder = root.join(env::var("TRUTHFIT_CASES").unwrap());
    let cases = fs::read_to_string(folder.join("published.jsonl")).unwrap();
    for line in cases.lines() {
        let Case { x, y, beta } = serde_json::from_str(line).unwrap();
        let mut csv: String = (0..beta.len())
            .map(|k| format!("x{k},"))
            .chain(["y\n".into()])
            .collect();
        for (row, y) in x.iter().zip(y) {
            csv.extend(
                row.iter()
                    .map(|x| format!("{x},"))
                    .chain([format!("{y}\n")]),
            );
        }
        let found = coefficients(&replay(csv.as_bytes(), &["--no-intercept"]).unwrap());
        assert_eq!(found.len(), beta.len());
        assert!(
            found
                .iter()
                .zip(&beta)
                .all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs()),
            "{found:?} for {beta:?}"
        );
    }
}
