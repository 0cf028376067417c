//! A workload's rounds, made before the clock starts.

use truthfit::{Design, DesignStorage};
use workloads::{Generator, Workload};

/// Runs `$function::<N, D>` at each size that the documentation quotes.
macro_rules! at_each_size {
    ($function:ident($($argument:expr),*)) => {
        [
            $function::<16, 2>($($argument),*),
            $function::<32, 4>($($argument),*),
            $function::<64, 4>($($argument),*),
            $function::<256, 2>($($argument),*),
            $function::<256, 8>($($argument),*),
            $function::<1024, 8>($($argument),*),
            $function::<1024, 16>($($argument),*),
        ]
    };
}
pub(crate) use at_each_size;

/// So many reports that the branch predictor cannot learn them.
const REPORTS: usize = 65_536;
const FEWEST_ROUNDS: usize = 32;

pub struct Sample<const N: usize, const D: usize> {
    pub rows: Vec<[f64; D]>,
    pub rounds: Vec<Vec<f64>>,
}

impl<const N: usize, const D: usize> Sample<N, D> {
    pub fn new(workload: Workload) -> Self {
        let mut sample = Self::drawn_from(Generator::new(workload, 1));
        if workload == Workload::Warm {
            // There and back, so that repeating the rounds makes no jump.
            let count = sample.rounds.len();
            for round in count / 2 + 1..count {
                sample.rounds[round] = sample.rounds[count - round].clone();
            }
        }
        sample
    }

    pub fn drawn_from(mut generator: Generator) -> Self {
        let rows: Vec<_> = (0..N).map(|_| generator.row()).collect();
        let mut reports = vec![0.0; N];
        let round = |_| {
            generator.next_round(&rows, &mut reports);
            reports.clone()
        };
        let rounds = (0..(REPORTS / N).max(FEWEST_ROUNDS)).map(round).collect();
        Self { rows, rounds }
    }

    pub fn design(&self) -> &'static Design<N, D, f64> {
        let storage = Box::leak(Box::new(DesignStorage::new()));
        storage.build(&self.rows).unwrap()
    }
}
