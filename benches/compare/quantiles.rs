//! Other quantiles: the objective against quantreg's, and the time against the median's.

use libloading::Library;
use truthfit::LeverageL1;
use workloads::Workload;

use crate::choice::Choice;
use crate::common::{Sample, at_each_size};
use crate::objective::assert_same_objective;
use crate::quantreg;
use crate::race::{entry, race};
use crate::speed_up::weighted;
use crate::table::{heading, row};

const CHECKED: [f64; 5] = [0.02, 0.1, 0.25, 0.75, 0.9];
const TIMED: f64 = 0.9;

pub fn run(library: Option<&Library>, choice: &Choice) {
    let mut workloads = choice.workloads.clone();
    workloads.retain(|&workload| workload != Workload::Warm);
    let title = format!("The time of a cold fit at quantile {TIMED}, over that at the median");
    heading(&title, "Size", workloads.iter().map(|w| w.name()));
    at_each_size!(at_size(library, choice, &workloads));
    match library {
        Some(_) => println!("\nThe objectives agree with quantreg's at {CHECKED:?}."),
        None => println!("\nSkipped the check of the objectives, which needs quantreg."),
    }
}

fn at_size<const N: usize, const D: usize>(
    library: Option<&Library>,
    choice: &Choice,
    workloads: &[Workload],
) {
    let cell = |&workload: &Workload| {
        let sample = Sample::<N, D>::new(workload);
        if let Some(library) = library {
            check(library, &sample);
        }
        let median = LeverageL1::new(sample.design());
        let high = LeverageL1::new(sample.design())
            .with_quantile(TIMED)
            .unwrap();
        let [high, median] = race([
            entry!(sample.rounds, |y| high.fit(y)),
            entry!(sample.rounds, |y| median.fit(y)),
        ]);
        format!("{:.2}", high / median)
    };
    if choice.has_size::<N, D>() {
        row(&format!("{N}×{D}"), workloads.iter().map(cell));
    }
}

fn check<const N: usize, const D: usize>(library: &Library, sample: &Sample<N, D>) {
    let (design, Sample { rows, rounds }) = (sample.design(), weighted(sample));
    for quantile in CHECKED {
        let mechanism = LeverageL1::new(design).with_quantile(quantile).unwrap();
        let mut simplex = quantreg::simplex(library, &rows, quantile);
        for (reports, y) in sample.rounds.iter().zip(&rounds) {
            let ours = mechanism.fit(reports).unwrap().into();
            assert_same_objective(&rows, y, quantile, ours, simplex(y));
        }
    }
}
