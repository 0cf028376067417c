//! The samples, and the forms in which a table may be saved.

use super::{assert_near, file, plot, replay, replay_path, sample};

/// The line 1.5 + 2x, one liar and one silent agent.
const CLEAN: &str = "Höhe,wanted\n0,1.5\n0.5,2.5\n1,3.5\n1.25,90\n1.5,4.5\n1.75,\n2,5.5\n";

#[test]
fn untidy_samples_give_the_clean_result_and_say_what_is_left_out() {
    let clean = replay_path(&sample("clean.csv"), &[]);
    assert_near(&clean.coefficients(), &[19.7, 1.0 / 6.0, 0.0125], 1e-12);
    assert_eq!(clean.remarks, "");
    for (name, notes) in [
        ("units-row.csv", &["row 2 holds units"][..]),
        (
            "comments.csv",
            &["row 1 is a comment", "row 7 is a comment"],
        ),
        ("spaces.txt", &[]),
        ("index-column.csv", &["column 1, which has no name,"]),
        ("remarks-column.csv", &["column \"remark\" holds text"]),
    ] {
        let run = replay_path(&sample(name), &[]);
        assert_eq!(run.output(), clean.output(), "{name}");
        assert_eq!(run.remarks.lines().count(), notes.len(), "{run:?}");
        notes.iter().for_each(|note| run.assert_remarked(note));
    }
}

#[test]
fn words_for_silence_are_empty_reports() {
    let empty = replay_path(&sample("silent-empty.csv"), &[]);
    assert!(empty.output().contains("11 agents, 3 silent"));
    let words = replay_path(&sample("silent-words.csv"), &[]);
    assert_eq!(words.output(), empty.output());
}

#[test]
fn the_short_row_is_named() {
    replay_path(&sample("short-row.csv"), &[]).assert_refused("row 7 has 2 cells");
}

#[test]
fn every_form_of_file_gives_the_right_line() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        let text = format!("\u{feff}{CLEAN}");
        text.encode_utf16().flat_map(bytes).collect()
    };
    let worded = CLEAN.replace(",\n", ",NA\n");
    let forms: [Vec<u8>; _] = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        CLEAN.replace(',', ";").replace('.', ",").into(),
        CLEAN.replace(',', "\t").into(),
        CLEAN.replace(',', " | ").into(),
        CLEAN.replace(',', ", ").into(),
        worded.replace(',', "\t\t").into(),
        worded.replace(',', " ").replace('.', ",").into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.replace('\n', "\n\n,\n").into(),
        format!("Floor 3, east wing\n\n{CLEAN}").into(),
        format!("Floor 3, east wing, winter\n{CLEAN}").into(),
        format!("Serial,12345\n{CLEAN}").into(),
        CLEAN.replacen('\n', "\nMeter,Zoll\n", 1).into(),
        format!("```csv\n{CLEAN}```\n").into(),
        format!("# {CLEAN}").into(),
        format!("{CLEAN}Total,107.5\n").into(),
        CLEAN.replace("1,3.5", "Höhe,wanted\n1,3.5").into(),
        CLEAN.replace("3.5", "3.5 # door open, briefly").into(),
        CLEAN.replace("1,3.5", "\"1\", \"3.5\"").into(),
        worded.replace(',', "\u{a0}").into(),
        [CLEAN.as_bytes(), b"# caf\xe9\n"].concat(),
        CLEAN.to_uppercase().into(),
    ];
    for form in forms {
        for arguments in [&[][..], &["--report", "Wanted", "--features", "höhe"]] {
            let run = replay(&form, arguments);
            assert_eq!(run.error, None, "{}", String::from_utf8_lossy(&form));
            assert_eq!(run.coefficients(), [1.5, 2.0]);
            let output = run.output.to_lowercase();
            assert!(output.starts_with("wanted: 7 agents, 1 silent"), "{run:?}");
            assert!(output.contains("\nhöhe "), "{run:?}");
        }
    }
}

#[test]
fn what_only_looks_untidy_is_data() {
    for (text, arguments) in [
        ("name,x,y\nn1,0,NA\nn2,0,1\nn3,2,5\n", &[][..]),
        ("name,x,y\n#1,0,\n#2,0,1\n#3,2,5\n", &[]),
        ("x,y,name\n0,,#1\n0,1,room #2\n2,5,\"two\nlines\"\n", &[]),
        ("x,y,room\n0,,1A\n0,1,1B\n2,5,2A\n", &[]),
        (
            "Logger,ABC,\nInterval,10,\nx,z,y\n0,0,\n0,0,1\n2,0,5\n",
            &["--features", "x"],
        ),
        ("y,x\n#N/A,0\n1,0\n5,2\n", &["--report", "y"]),
        ("#,x,y\n1,0,-\n2,0,1\n3,2,5\n", &[]),
        ("t,V\n0,inf\n0,1\n2,5\n", &[]),
        ("index,y\n1,\n0,1\n2,5\n", &[]),
        ("x y\n0.000 NA\n0.000 1.000\n2.000 5.000\n", &[]),
        ("x (m)  y (K)  place\n0  NA  a b\n0  1  c\n2  5  d\n", &[]),
        ("x;y\n0;\n0;1,000\n2;5,000\n", &["--decimal", "comma"]),
        ("x y,z\n0 NA\n0 1\n2 5\n", &["--delimiter", "spaces"]),
    ] {
        let run = replay(text, arguments);
        assert_eq!(run.error, None, "{text}");
        assert_eq!(run.coefficients(), [1.0, 2.0], "{text}");
        assert!(run.output.contains("3 agents, 1 silent"), "{run:?}");
    }
    let single = replay("room temperature\n20.5\n21\n30\n", &[]);
    assert_eq!(single.coefficients(), [21.0]);
}

#[test]
fn refusals_name_the_place_or_the_limit() {
    let names: Vec<_> = (0..17).map(|k| format!("c{k}")).collect();
    let wide = format!("{}\n{}", names.join(","), ["1"; 17].join(","));
    for (text, message) in [
        ("", "the file is empty"),
        ("x,y\n1,2\0\n", "row 2 holds a NUL"),
        ("x,y\n", "no row of numbers"),
        ("x;y\n1;2\n\n3;1,234\n", "row 4, column \"y\": the mark"),
        ("x;y\n1,5;2\n3.5;1\n", "row 3, column \"x\""),
        ("x,y\n1,2\n,3\n", "row 3, column \"x\""),
        ("x,y\n1,2\nNA,3\n", "row 3, column \"x\""),
        ("x,y\n1,2\n3,4,5\n", "row 3 has 3 cells"),
        ("x,y\n1,2,5\n3,4,5\n", "row 2 has 3 cells"),
        ("x,z,y,\n1,2,3,\n4,5,\n6,7,8,\n", "row 3 has 2 cells"),
        ("x,y\n1,oops\n2,3\n3,5\n", "row 2, column \"y\""),
        (
            "x,z,y\n1,2,3 °C\n2,1,4 °C\n3,7,5 °C\n",
            "row 2, column \"y\"",
        ),
        ("x,z,y\n1,2,\n2,1,\n", "column \"y\" holds no reports"),
        ("x,y,a\n1,2,\"b\n2,3,c\n3,4,d\n", "row 2 opens a quote"),
        ("x,y,a\n1,2,\"b\n2,3,\"c\n3,4,d\n", "row 2 opens a quote"),
        (",x,y\n0.5,1,2\n1.5,3,1\n", "column 1 has no name"),
        ("x,X,y\n1,2,3\n", "both named"),
        ("x,y\n1,2\n1,3\n", "column \"x\" is zero or depends"),
        ("x,y\n1,2\n2,\n3,\n", "1 of 3 agents reported"),
        ("1,2\n3,4\n", "column names"),
        (&wide, "limit of 16"),
        (
            &format!("x,y\n{}", "1,2\n".repeat(10_001)),
            "limit of 10,000",
        ),
        (
            &format!("x\n1{}", "\n".repeat(10_000_000)),
            "10 million lines",
        ),
    ] {
        replay(text, &[]).assert_refused(message);
    }
}

#[test]
fn a_flood_of_notes_is_cut_short() {
    let run = replay(format!("{CLEAN}{}", "# tick\n".repeat(500)), &[]);
    run.assert_remarked("and 480 more");
    assert_eq!(run.remarks.matches("is a comment").count(), 20);
}

#[test]
fn names_stay_text_in_the_plot() {
    let svg = plot(&CLEAN.replace("wanted", "<b>&\u{7}"), &[]);
    assert!(svg.contains("&lt;b&gt;&amp; by intercept, Höhe") && !svg.contains("<b>"));
}

#[test]
fn the_plot_does_not_overwrite_the_data() {
    let data = file(CLEAN);
    let run = replay_path(data.path(), &["--plot", data.path().to_str().unwrap()]);
    run.assert_refused("would overwrite");
    assert_eq!(std::fs::read_to_string(data).unwrap(), CLEAN);
}
