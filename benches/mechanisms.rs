//! Criterion timings of every mechanism, in `f64`, with fresh reports for each fit.

mod common;

use common::{Sample, at_each_size};
use criterion::{Criterion, criterion_group, criterion_main};
use truthfit::{
    Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery,
    SeedableRng, VolumeSampling,
};
use workloads::Workload;

type Rule<'a, const D: usize> = &'a mut dyn FnMut(&[f64]) -> Result<Fit<D, f64>, Error>;

fn at_size<const N: usize, const D: usize>(criterion: &mut Criterion) {
    let sample = Sample::<N, D>::new(Workload::Honest);
    let design = sample.design();
    let mut group = criterion.benchmark_group(format!("{N}x{D}"));
    group.bench_function("design", |b| {
        b.iter(|| Design::<N, D, f64>::new(&sample.rows))
    });

    let mut time = |name: &str, rule: Rule<D>| {
        let mut rounds = sample.rounds.iter().cycle();
        group.bench_function(name, |b| b.iter(|| rule(rounds.next().unwrap()).unwrap()));
    };
    let cube = Polyhedron::<D, 32, f64>::new()
        .between([-0.5; D], [0.5; D])
        .unwrap();
    let in_box = LeverageL1::within(design, cube).unwrap();
    let in_ball = LeverageL1::within(design, Ball::new([0.0; D], 0.5).unwrap()).unwrap();
    let (partial, volume) = (
        PartialInterpolation::new(design),
        VolumeSampling::new(design),
    );
    let power = PowerLottery::new(design, 3.0).unwrap();
    let rng = &mut Pcg32::seed_from_u64(3);

    time("least squares", &mut |y| design.least_squares(y));
    time("leverage l1", &mut |y| LeverageL1::new(design).fit(y));
    time("in a box", &mut |y| in_box.fit(y));
    time("in a ball", &mut |y| in_ball.fit(y));
    time("partial interpolation", &mut |y| partial.draw(rng).fit(y));
    time("volume sampling", &mut |y| volume.draw(rng).fit(y));
    time("power lottery", &mut |y| power.draw(rng).fit(y));
}

fn mechanisms(criterion: &mut Criterion) {
    at_each_size!(at_size(criterion));
}

criterion_group!(benches, mechanisms);
criterion_main!(benches);
