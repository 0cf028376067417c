//! Each workload against the faster of quantreg's two solvers.

use std::hint::black_box;

use libloading::Library;
use truthfit::{DesignStorage, LeverageL1, Workspace};
use workloads::Workload;

use crate::choice::Choice;
use crate::common::{Sample, at_each_size};
use crate::objective::{assert_same_objective, objective};
use crate::quantreg;
use crate::race::{entry, race};
use crate::table::{heading, microseconds, row};

/// Microseconds a round.
struct Times {
    fit: f64,
    with_design: f64,
    peer: f64,
}

/// A size, and its times on each chosen workload.
type Line = (String, Vec<Times>);

/// The problem that quantreg must solve to give the answer of `LeverageL1`.
pub fn weighted<const N: usize, const D: usize>(sample: &Sample<N, D>) -> Sample<N, D> {
    let weights = sample.design().leverage().iter().map(|score| score.sqrt());
    let rows = sample.rows.iter().zip(weights.clone());
    let weigh = |y: &Vec<f64>| y.iter().zip(weights.clone()).map(|(y, w)| y * w).collect();
    Sample {
        rows: rows.map(|(row, w)| row.map(|x| x * w)).collect(),
        rounds: sample.rounds.iter().map(weigh).collect(),
    }
}

fn measure<const N: usize, const D: usize>(library: &Library, workload: Workload) -> Times {
    let sample = Sample::<N, D>::new(workload);
    let Sample { rows, rounds } = weighted(&sample);
    let (mechanism, mut workspace) = (LeverageL1::new(sample.design()), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    let mut ours = |y: &[f64]| match workload {
        Workload::Warm => solver.fit_warm(y),
        _ => mechanism.fit(y),
    };
    let mut simplex = quantreg::simplex(library, &rows, 0.5);
    let mut interior = quantreg::interior_point(library, &rows);
    for (reports, y) in sample.rounds.iter().zip(&rounds) {
        let fit = ours(reports).unwrap().into();
        assert_same_objective(&rows, y, 0.5, fit, simplex(y));
        // This one is not exact: on ties and raw features it stalls short of any finer gap.
        let gap = objective(&rows, y, 0.5, interior(y)) - objective(&rows, y, 0.5, fit);
        // It can also end a little above the gap that it reports. `rqbr` is the check on ours.
        let allowed = -quantreg::GAP..=2.0 * quantreg::GAP;
        assert!(allowed.contains(&gap), "rqfnb is {gap} above us");
    }
    let mut storage = DesignStorage::<N, D, f64>::new();
    let [fit, with_design, rqbr, rqfnb] = race([
        entry!(sample.rounds, ours),
        entry!(sample.rounds, |y| {
            LeverageL1::new(storage.build(black_box(&sample.rows))?).fit(y)
        }),
        entry!(rounds, simplex),
        entry!(rounds, interior),
    ]);
    Times {
        fit,
        with_design,
        peer: rqbr.min(rqfnb),
    }
}

fn at_size<const N: usize, const D: usize>(library: &Library, choice: &Choice) -> Option<Line> {
    choice.has_size::<N, D>().then(|| {
        let times = choice.workloads.iter();
        let times = times.map(|&workload| measure::<N, D>(library, workload));
        let line = (format!("{N}×{D}"), times.collect());
        print_line(&line, |times| times.fit);
        line
    })
}

fn print_line((size, times): &Line, ours: fn(&Times) -> f64) {
    let cell = |times| {
        let time = ours(times);
        format!("{} ({:.1}×)", microseconds(time), times.peer / time)
    };
    row(size, times.iter().map(cell));
}

fn print_means(lines: &[Line], ours: fn(&Times) -> f64) {
    let mean = |column: usize| {
        let times = lines.iter().map(|(_, times)| &times[column]);
        let product: f64 = times.map(|times| times.peer / ours(times)).product();
        format!("{:.1}×", product.powf(1.0 / lines.len() as f64))
    };
    row("geometric mean", (0..lines[0].1.len()).map(mean));
}

pub fn run(library: &Library, choice: &Choice) {
    let names = || choice.workloads.iter().map(|workload| workload.name());
    heading(
        "A fit in µs, and its speed-up over quantreg",
        "Size",
        names(),
    );
    let lines = at_each_size!(at_size(library, choice));
    let lines: Vec<Line> = lines.into_iter().flatten().collect();
    print_means(&lines, |times| times.fit);

    heading("Building the design too, so always cold", "Size", names());
    for line in &lines {
        print_line(line, |times| times.with_design);
    }
    print_means(&lines, |times| times.with_design);
}
