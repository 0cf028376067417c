//! The time of a round against the size of its lies.

use std::any::type_name;

use truthfit::{DesignStorage, LeverageL1, Scalar};
use workloads::{Generator, Workload};

use crate::choice::Choice;
use crate::common::Sample;
use crate::race::{entry, race};
use crate::table::{heading, microseconds, row};

pub fn run(choice: &Choice) {
    let columns = [
        "1e3",
        "1e6",
        "1e15",
        "1e30",
        "`T::MAX`",
        "Slowest to fastest",
    ];
    heading("A fit in µs, by what a liar adds", "Size", columns);
    in_both_types::<32, 4>(choice);
    in_both_types::<256, 8>(choice);
    in_both_types::<1024, 16>(choice);
}

fn in_both_types<const N: usize, const D: usize>(choice: &Choice) {
    if choice.has_size::<N, D>() {
        measure::<N, D, f32>(f32::MAX, |x| x as f32);
        measure::<N, D, f64>(f64::MAX, |x| x);
    }
}

fn measure<const N: usize, const D: usize, T: Scalar>(largest: T, store: fn(f64) -> T) {
    let samples = [1e3, 1e6, 1e15, 1e30, largest.into()]
        .map(|lie| Sample::<N, D>::drawn_from(Generator::new(Workload::Liars, 1).with_lie(lie)));
    let mut storage = DesignStorage::<N, D, T>::new();
    let design = storage.build_with(N, |agent| samples[0].rows[agent].map(store));
    let mechanism = LeverageL1::new(design.unwrap());
    let rounds = samples.map(|sample| {
        let stored = |y: Vec<f64>| y.into_iter().map(store).collect::<Vec<T>>();
        sample.rounds.into_iter().map(stored).collect::<Vec<_>>()
    });
    let fit = |y: &[T]| mechanism.fit(y).unwrap();
    let times = race([
        entry!(rounds[0], fit),
        entry!(rounds[1], fit),
        entry!(rounds[2], fit),
        entry!(rounds[3], fit),
        entry!(rounds[4], fit),
    ]);
    let slowest = times.into_iter().fold(0.0, f64::max);
    let spread = slowest / times.into_iter().fold(slowest, f64::min);
    let cells = times.map(microseconds).into_iter();
    let size = format!("{N}×{D}, `{}`", type_name::<T>());
    row(&size, cells.chain([format!("{spread:.2}")]));
}
