//! An unweighted line against the crate `palb`.

use std::hint::black_box;

use truthfit::{Design, UnweightedL1};
use workloads::Workload;

use crate::common::Sample;
use crate::objective::assert_same_objective;
use crate::race::{entry, race};
use crate::table::heading;

pub fn run() {
    heading(
        "An unweighted line against palb",
        "Agents",
        [
            "truthfit, µs",
            "With its design, µs",
            "palb, µs",
            "Speed-up",
        ],
    );
    against_palb::<16>();
    against_palb::<256>();
    against_palb::<4096>();
}

fn against_palb<const N: usize>() {
    let sample = Sample::<N, 2>::new(Workload::Honest);
    let mechanism = UnweightedL1::new(sample.design());
    let mut points = Vec::with_capacity(N);
    let mut palb = |y: &[f64]| {
        points.clear();
        let agents = sample.rows.iter().zip(y);
        points.extend(agents.map(|(row, &y)| palb::PrimalPoint::new(row[1].into(), y.into())));
        let line = palb::l1line(&mut points).unwrap();
        [line.intercept().0, line.slope().0]
    };
    for y in &sample.rounds {
        assert_same_objective(
            &sample.rows,
            y,
            0.5,
            mechanism.fit(y).unwrap().into(),
            palb(y),
        );
    }
    let [ours, whole, theirs] = race([
        entry!(sample.rounds, |y| mechanism.fit(y)),
        entry!(sample.rounds, |y| {
            let design = Design::<N, 2, f64>::new(black_box(&sample.rows)).unwrap();
            UnweightedL1::new(&design).fit(y)
        }),
        entry!(sample.rounds, palb),
    ]);
    println!(
        "| {N} | {ours:.2} | {whole:.2} | {theirs:.2} | {:.1} |",
        theirs / ours
    );
}
