//! What loggers and home automation write: the samples, and fresh files of their kinds.

use std::fmt::Write;

use truthfit::rand_core::Rng;
use truthfit::{Pcg32, SeedableRng};

use super::{Run, file, replay, replay_path, sample};

const HISTORY: [&str; 4] = ["--round", "last_changed", "--agent", "entity_id"];
const KEYS: [&str; 4] = ["--round", "time", "--agent", "node"];

/// One column of the output, under its header.
fn column(run: &Run, place: usize) -> Vec<&str> {
    let lines = run.output().lines().skip(1);
    lines
        .map(|line| line.split(',').nth(place).unwrap())
        .collect()
}

fn with<'a>(first: &[&'a str], more: &[&'a str]) -> Vec<&'a str> {
    [first, more].concat()
}

#[test]
fn each_sample_gives_its_result() {
    let run = replay_path(&sample("unavailable.csv"), &HISTORY);
    assert_eq!(column(&run, 1), ["20.3", "20.2", "20.6"]);
    assert_eq!(column(&run, 2), ["0", "1", "1"]);
    assert!(!run.remarks.contains("--every"));

    let path = &sample("unsynchronised.csv");
    let run = replay_path(path, &with(&HISTORY, &["--every", "10min"]));
    assert_eq!(
        [column(&run, 0), column(&run, 1)],
        [["2025-03-01T00:00:00Z"], ["20.4"]]
    );
    replay_path(path, &HISTORY).assert_remarked("--every");

    let run = replay_path(&sample("wide.csv"), &["--round", "created_at", "--wide"]);
    assert_eq!(column(&run, 1), ["20.2", "20.4", "20.5", "20.5", "20.6"]);
    run.assert_remarked("column \"entry_id\" is an index");

    let name = "Temp, °C (LGR S/N: 1)";
    let run = replay_path(&sample("comma-name.csv"), &["--features", name]);
    assert!(run.output().contains(&format!("\n{name} ")) && run.coefficients().len() == 2);

    let run = replay_path(
        &sample("event-row.csv"),
        &["--features", "temp", "--report", "rh"],
    );
    assert!(run.output().starts_with("rh: 4 agents, 0 silent"));
    run.assert_remarked("row 3 has neither features nor a report");

    let run = replay_path(
        &sample("short-row.txt"),
        &["--round", "epoch", "--agent", "mote"],
    );
    assert_eq!(column(&run, 1), ["20.1", "20.0"]);
    run.assert_remarked("row 6 is a cut line");

    for name in ["1", "2", "20.9"] {
        let run = replay_path(&sample("column-number.csv"), &["--features", name]);
        run.assert_refused(r#"there are ["id", "east", "wanted"]"#);
    }
}

#[test]
fn names_may_be_numbers_and_hold_commas() {
    let run = replay(
        "2023,2024\n0,1\n2,5\n",
        &["--features", "2023", "--report", "2024"],
    );
    assert_eq!(run.coefficients(), [1.0, 2.0]);
    let text = "a,\"a, b\",c,y\n9,0,0,1\n4,1,0,3\n7,0,1,4\n";
    assert_eq!(
        replay(text, &["--features", "a, b,c"]).coefficients(),
        [1.0, 2.0, 3.0]
    );
    let run = replay(
        "time,101,102,103\n1,5,6,9\n2,7,8,9\n",
        &["--round", "time", "--wide"],
    );
    assert_eq!(column(&run, 1), ["6.0", "8.0"]);
}

/// 13 March 2025 at 23:50, 23:59:59 and midnight.
#[test]
fn every_spelling_of_a_time_falls_in_its_window() {
    let log = |times: &str| {
        let lines = times
            .split('|')
            .zip(1..)
            .map(|(time, y)| format!("\"{time}\",a,{y}\n"));
        format!("time,node,y\n{}", lines.collect::<String>())
    };
    for (zone, times) in [
        (
            "Z",
            "2025-03-13T23:50:00Z|2025-03-13T23:59:59.999Z|2025-03-14T00:00:00Z",
        ),
        (
            "Z",
            "2025-03-14T00:50:00+01:00|2025-03-13T18:59:59-0500|2025-03-14 05:30:00+05:30",
        ),
        (
            "Z",
            "2025-03-13 23:50:00 UTC|2025-03-14 00:59:59 CET|2025-03-14 02:00:00+02",
        ),
        (
            "Z",
            "2025-03-13 23:50:00 +0000 UTC|2025-03-14T00:59:59+01:00[Europe/Berlin]|2025-03-14t00:00z",
        ),
        (
            "Z",
            "Thu, 13 Mar 2025 23:50:00 GMT|Fri Mar 14 2025 00:59:59 GMT+0100 (CET)|14 March 2025 1:00 GMT+1",
        ),
        ("Z", "20250313T235000Z|20250313T235959Z|20250314T000000Z"),
        ("Z", "1741909800|1741910399.999|1741910400"),
        ("Z", "1741909800000|1741910399999|1.7419104e12"),
        ("Z", "1741909800000000|1741910399999999|1741910400000000"),
        (
            "Z",
            "1741909800000000000|1741910399999999999|1741910400000000000",
        ),
        ("", "2025-03-13T23:50:00|2025/03/13 23:59:59,5|2025-03-14"),
        ("", "20250313235000|20250313235959|20250314000000"),
        ("", "3/13/2025 23:50|3/13/2025 23:59|3/14/2025 0:00"),
        (
            "",
            "03/13/25 11:50:00 PM|03/13/25 11:59:59 p.m.|03/14/25 12:00:00 AM",
        ),
        ("", "13/03/2025 23:50|13-03-2025 23:59|14.03.25 00:00"),
        ("", "13-Mar-25 23:50|Mar 13, 2025, 11:59 PM|14 Mar 2025"),
        (
            "",
            "2025-03-13 23:50 IST|2025-03-13 23:59 IST|2025-03-14 00:00 IST",
        ),
    ] {
        let run = replay(log(times), &with(&KEYS, &["--every", "10min"]));
        let starts = ["13T23:50", "14T00:00"].map(|start| format!("2025-03-{start}:00{zone}"));
        assert_eq!(column(&run, 0), starts, "{times}");
        assert_eq!(column(&run, 1), ["2.0", "3.0"], "{times}");
    }

    for (times, spelling, start) in [
        (
            "03/01/25 00:05|03/01/25 00:06",
            "month-first",
            "2025-03-01T00:00:00",
        ),
        (
            "03/01/25 00:05|03/01/25 00:06",
            "day-first",
            "2025-01-03T00:00:00",
        ),
        (
            "03/01/25 00:05|03/01/25 00:06",
            "year-first",
            "2003-01-25T00:00:00",
        ),
        ("45717.00694|45717.01", "days", "2025-03-01T00:10:00"),
    ] {
        let arguments = with(&KEYS, &["--every", "10min", "--times", spelling]);
        assert_eq!(column(&replay(log(times), &arguments), 0), [start]);
        replay(log(times), &arguments[..6]).assert_refused("--times");
    }
    for (times, message) in [
        ("13/01/2025|01/13/2025", "day or the month"),
        ("first|second", "is not a time"),
        ("23:59|00:01", "pass midnight"),
        ("2025-03-13 23:50 AEST|2025-03-13 23:59 AEDT", "not known"),
    ] {
        replay(log(times), &with(&KEYS, &["--every", "1h"])).assert_refused(message);
    }
    replay("", &with(&KEYS, &["--every", "5"])).assert_refused("with its unit");

    let split = "day,time,node,y\n01.03.2025,23:59,a,1\n02.03.2025,00:01,a,2\n";
    let run = replay(
        split,
        &["--round", "day,time", "--agent", "node", "--every", "1h"],
    );
    assert_eq!(
        column(&run, 0),
        ["2025-03-01T23:00:00", "2025-03-02T00:00:00"]
    );
}

#[test]
fn a_report_counts_until_it_expires_or_is_withdrawn() {
    let log = "time,node,y\n0,a,1\n0,b,5\n0,c,9\n60,b,6\n60,c,unavailable\n600,a,2\n";
    let run = replay(
        log,
        &with(
            &KEYS,
            &["--every", "1min", "--expiry", "2", "--reference", "4"],
        ),
    );
    assert_eq!(column(&run, 1), ["5.0", "4.0", "6.0", "2.0"]);
    assert_eq!(column(&run, 2), ["0", "1", "2", "2"]);
    run.assert_remarked("no report counts are left out: 7");

    for (more, message) in [
        (&["--expiry", "0"][..], "give 1 or more"),
        (
            &["--reference", "-1,2"],
            "give one for each of [\"intercept\"]",
        ),
        (&["--reference", "nan"], "finite"),
        (
            &["--reference", "1e60", "--precision", "f32"],
            "too large for f32",
        ),
        (
            &["--reference", "1", "--mechanism", "least-squares"],
            "--reference needs",
        ),
    ] {
        replay(log, &with(&KEYS, more)).assert_refused(message);
    }
}

/// Seeded readings, by round and agent, and the plain log of them.
fn readings(seed: u64) -> (Vec<Vec<Option<u32>>>, String) {
    let mut rng = Pcg32::seed_from_u64(seed);
    let mut reading = |agent| Some(rng.next_u32() % 100).filter(|y| agent < 2 || y % 4 > 0);
    let rounds: Vec<Vec<_>> = (0..8).map(|_| (0..5).map(&mut reading).collect()).collect();
    let mut log = String::from("time,node,y\n");
    for (time, reports) in rounds.iter().enumerate() {
        for (agent, y) in reports.iter().enumerate() {
            writeln!(
                log,
                "{time},n{agent},{}",
                y.map_or("NA".into(), |y| y.to_string())
            )
            .unwrap();
        }
    }
    (rounds, log)
}

#[test]
fn a_wide_log_is_the_long_one() {
    let nodes = file("node,x\nn4,0\nn3,1\nn2,2\nn1,4\nn0,7\n");
    let listed = ["--agents", nodes.path().to_str().unwrap()];
    for seed in 0..10 {
        let (rounds, long) = readings(seed);
        let mut wide = String::from("time,Record No,n0,n1,n2,n3,n4,latitude,status\n");
        for (time, reports) in rounds.iter().enumerate() {
            let silence = ["", "unknown"][time % 2];
            let cells = reports
                .iter()
                .map(|y| y.map_or(silence.into(), |y| y.to_string()));
            writeln!(
                wide,
                "{time},{},{},52.5,ok",
                70 + time,
                cells.collect::<Vec<_>>().join(",")
            )
            .unwrap();
        }
        for more in [&[][..], &listed] {
            let run = replay(&wide, &with(&["--round", "time", "--wide"], more));
            assert_eq!(run.output(), replay(&long, &with(&KEYS, more)).output());
        }
    }
    let featured = ["--round", "time", "--wide", "--features", "x"];
    replay("time,a\n1,2\n", &featured).assert_refused("--agents");
    let unlisted = replay("time,a\n1,2\n", &with(&featured, &listed));
    unlisted.assert_refused("no column holds");
}

#[test]
fn where_picks_one_quantity_of_an_influx_export() {
    let (rounds, long) = readings(1);
    let mut export = String::new();
    for field in ["humidity", "temperature", "state"] {
        export += "#group,false,false,false,false,true,true,true\n#default,_result,,,,,,\n";
        export += ",result,table,_time,_value,_field,node,floor\n";
        for agent in 0..5 {
            for (time, y) in (0..)
                .zip(&rounds)
                .flat_map(|(time, y)| Some((time, y[agent]?)))
            {
                let value = match field {
                    "temperature" => y.to_string(),
                    "humidity" => (y + 500).to_string(),
                    _ => "on".into(),
                };
                writeln!(
                    export,
                    ",,{agent},2025-03-01T0{time}:00:00Z,{value},{field},n{agent},3"
                )
                .unwrap();
            }
        }
        export += "\n";
    }
    let keys = [
        "--round",
        "_time",
        "--agent",
        "node",
        "--where",
        "floor=3.0",
    ];
    let run = replay(&export, &with(&keys, &["--where", "_field=temperature"]));
    assert_eq!(column(&run, 1), column(&replay(long, &KEYS), 1));
    let typo = replay(&export, &with(&keys, &["--where", "_field=temp"]));
    typo.assert_refused(r#"it has ["humidity", "state", "temperature"]"#);
}

#[test]
fn a_cut_line_loses_that_line_alone() {
    let long = readings(2).1;
    let quoted: String = (long
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))))
    .collect();
    for log in [long, quoted] {
        let lines: Vec<&str> = log.lines().collect();
        for place in [3, 17, lines.len() - 1] {
            let without = [&lines[..place], &lines[place + 1..]].concat().join("\n");
            let right = replay(without, &KEYS);
            let line = lines[place];
            let cuts = (1..=line.rfind(',').unwrap()).map(|end| line[..end].to_owned());
            for cut in cuts.chain([format!("{line}\0\0\0"), format!("{},{line}", &line[..3])]) {
                let mut lines = lines.clone();
                lines[place] = &cut;
                let run = replay(lines.join("\n"), &KEYS);
                assert_eq!(run.output(), right.output(), "{cut:?}");
                run.assert_remarked(&format!("row {} is a", place + 1));
            }
        }
    }
    let log = "node,y,time\na,1,2025-03-01T00:00:00Z\na,7,2025-03-01T00:01\na,8,2025-0\n\
        b,2,2025-03-01T00:02:00Z\nc,3,2025-03-01T00:03:00Z\n";
    let run = replay(log, &with(&KEYS, &["--every", "5min"]));
    assert_eq!(column(&run, 1), ["2.0"]);
    run.assert_remarked("row 3 has no time");
}

#[test]
fn footers_and_events_are_left_out_but_a_lost_field_is_not() {
    let (table, log) = ("node,x,y\na,0,1\nb,1,3\nc,2,5\n", readings(3).1);
    for footer in [
        "End of data",
        "END",
        "\nRecords,3",
        "Exported by admin on 2025-03-01\n-----",
        "3 rows selected",
        "Logger stopped,,",
    ] {
        let run = replay(format!("{table}{footer}\n"), &[]);
        assert_eq!(run.output(), replay(table, &[]).output(), "{footer}");
        run.assert_remarked("is left out");
        let run = replay(format!("{log}{footer}\n"), &KEYS);
        assert_eq!(run.output(), replay(&log, &KEYS).output(), "{footer}");
    }
    for (last, message) in [
        ("d,3", "row 5 has 2 cells"),
        ("d", "row 5 has 1 cell"),
        ("d,3,oops", "row 5, column"),
    ] {
        replay(format!("{table}{last}\n"), &[]).assert_refused(message);
    }
    let events = "time,node,x,y\n1,a,0,1\n1,door opened,,\n1,b,2,5\n";
    assert_eq!(column(&replay(events, &KEYS), 2), ["2.0"]);
}

/// 50 sensors on a slope of temperature report every 3 to 7 minutes. One sticks, and one dies.
#[test]
fn a_day_of_unsynchronised_sensors_follows_the_weather() {
    let mut rng = Pcg32::seed_from_u64(24);
    let weather =
        |second: u32| 15.0 - 6.0 * (f64::from(second) / 86_400.0 * std::f64::consts::TAU).cos();
    let (mut nodes, mut log) = (
        String::from("node,east\n"),
        String::from("node,celsius,time\n"),
    );
    for agent in 0..50 {
        writeln!(nodes, "s{agent},{agent}").unwrap();
        let mut second = rng.next_u32() % 240;
        while second < if agent == 31 { 43_200 } else { 86_400 } {
            let noise = f64::from(rng.next_u32() % 5) / 10.0 - 0.2;
            let true_value = weather(second) + 0.04 * f64::from(agent) + noise;
            let value = if agent == 7 && second > 20_000 {
                85.0
            } else {
                true_value
            };
            writeln!(log, "s{agent},{value:.1},{}", 1_740_787_200 + second).unwrap();
            second += 180 + rng.next_u32() % 240;
        }
    }
    let nodes = file(nodes);
    let keys = with(&KEYS, &["--agents", nodes.path().to_str().unwrap()]);
    let run = replay(&log, &with(&keys, &["--every", "5min", "--expiry", "3"]));
    let (levels, silent) = (column(&run, 1), column(&run, 3));
    assert_eq!(levels.len(), 288);
    for (window, level) in (0..).zip(levels) {
        assert!((level.parse::<f64>().unwrap() - weather(300 * window + 150)).abs() < 0.3);
    }
    assert!(
        silent[..144].iter().all(|&count| count == "0")
            && silent[146..].iter().all(|&count| count == "1")
    );
    assert!(run.remarks.ends_with("note: 0 of 288 rounds failed\n"));
}

#[test]
fn a_last_row_of_data_is_no_footer() {
    let table = "id,x,y\n1,1,2\n2,2,4\n3,3,6\n";
    for (more, agents) in [
        ("\nA4,4,8\nA5,5,10", 5),
        ("spare unit,4,8", 4),
        ("\nMin,1,2\nMax,3,6", 3),
    ] {
        let run = replay(format!("{table}{more}\n"), &["--agent", "id"]);
        assert!(
            run.output().starts_with(&format!("y: {agents} agents")),
            "{run:?}"
        );
    }
    for more in ["\nd,4", "\nd,4,ERR"] {
        replay(format!("node,x,y\na,1,2\nb,2,4\nc,3,6\n{more}\n"), &[]).assert_refused("row 6");
    }
    let run = replay(
        "time,a,b,c\n1,1,2,3\n2,1,2,3\n3,ovf,ovf,3\n",
        &["--round", "time", "--wide"],
    );
    run.assert_remarked("1 of 3 rounds failed");
}

#[test]
fn later_headers_events_and_cut_names_misplace_no_report() {
    let nodes = file("node\nhall\nroof\nyard\n");
    let listed = with(&KEYS, &["--agents", nodes.path().to_str().unwrap()]);
    for log in [
        "time,y,node,tag\n1,1,hall,a\n\ntime,y,tag,more,node\n1,2,a,b,roof\n1,9,a,b,yard\n",
        "time,y,node\n1,1,hall\n1,,Logger restarted\n1,2,roof\n1,50,\n1,9,yard\n",
        "time,node,y,event\n1,hall,1\n1,,,Logged\n1,roof,2\n1,yard,9\n",
    ] {
        for arguments in [&KEYS[..], &listed] {
            let run = replay(log, arguments);
            assert_eq!(
                [column(&run, 1), column(&run, 2)],
                [["2.0"], ["0"]],
                "{log}"
            );
        }
    }
    replay("time,y,node\n1,1,hall\n1,2,ro\n", &listed).assert_remarked("row 3 is a cut line");
}

#[test]
fn times_that_would_mislead_are_not_passed_over() {
    let run = |lines: &str| {
        replay(
            format!("time,y\n{}\n", lines.replace('|', ",1\n") + ",1"),
            &["--round", "time", "--wide", "--every", "1h"],
        )
    };
    run("25/03/01 10:00|25/03/02 10:00").assert_refused("year-first");
    run("08:00|16:00|08:00").assert_refused("give their dates");
    run("2025-10-26 02:10|2025-10-26 02:40|2025-10-26 02:11").assert_remarked("turn back in row 4");
    for lines in [
        "2025-03-01 10:20|2025-03-01 10:25|2025-03-01 10:3",
        "2025-03-01T10:20+01:00|2025-03-01T10:25+01:00|2025-03-01T10:30+0",
        "1740824400|1740824700|174082500",
    ] {
        run(lines).assert_remarked("row 4 has no time");
    }
    for lines in [
        "Sat Mar  1 10:00:00 UTC 2025|1 Mar 2025 3:45 p. m. UTC+5:30",
        "2025-03-01 10:00 (GMT)|2025-03-01 11:10 (CET)",
    ] {
        assert_eq!(column(&run(lines), 0), ["2025-03-01T10:00:00Z"]);
    }
    let mixed = "time,node,_field,y\n1,a,t,20\n2,a,h,55\n";
    replay(mixed, &with(&KEYS, &["--every", "1h"])).assert_refused("--where _field=h");
}
