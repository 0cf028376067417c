//! What constraints and more agents cost.

use truthfit::{
    LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery, SeedableRng, VolumeSampling,
};
use workloads::Workload;

use crate::common::Sample;
use crate::race::{entry, race};
use crate::table::heading;

pub fn run() {
    heading(
        "Constraints and growth",
        "Work",
        ["µs", "Against, µs", "Ratio"],
    );
    binding_box();
    ten_times_the_agents();
    draws();
}

fn print_ratio(what: &str, [time, base]: [f64; 2]) {
    println!("| {what} | {time:.2} | {base:.2} | {:.2} |", time / base);
}

fn binding_box() {
    let mut sample = Sample::<32, 4>::new(Workload::Honest);
    let free = LeverageL1::new(sample.design());
    let cube = Polyhedron::<4, 8, f64>::new()
        .between([-0.5; 4], [0.5; 4])
        .unwrap();
    let boxed = LeverageL1::within(sample.design(), cube).unwrap();
    sample.rounds.retain(|y| {
        free.fit(y)
            .unwrap()
            .coefficients()
            .iter()
            .any(|b| b.abs() > 0.5)
    });
    let times = race([
        entry!(sample.rounds, |y| boxed.fit(y)),
        entry!(sample.rounds, |y| free.fit(y)),
    ]);
    print_ratio("a box that binds against none, 32×4", times);
}

fn ten_times_the_agents() {
    let (many, few) = (
        Sample::<10_240, 8>::new(Workload::Honest),
        Sample::<1024, 8>::new(Workload::Honest),
    );
    let (large, small) = (
        LeverageL1::new(many.design()),
        LeverageL1::new(few.design()),
    );
    let times = race([
        entry!(many.rounds, |y| large.fit(y)),
        entry!(few.rounds, |y| small.fit(y)),
    ]);
    print_ratio("10,240×8 against 1,024×8", times);
}

fn draws() {
    let many = Sample::<4096, 8>::new(Workload::Honest).design();
    let few = Sample::<64, 8>::new(Workload::Honest).design();
    let turns = vec![Vec::<f64>::new(); 16_384];
    let (mut first, mut second) = (Pcg32::seed_from_u64(3), Pcg32::seed_from_u64(4));
    macro_rules! compare {
        ($name:literal, $lottery:expr) => {
            let (large, small) = ($lottery(many), $lottery(few));
            let times = race([
                entry!(turns, |_| large.draw(&mut first)),
                entry!(turns, |_| small.draw(&mut second)),
            ]);
            print_ratio(concat!($name, " draw, 4,096×8 against 64×8"), times);
        };
    }
    compare!("partial interpolation", PartialInterpolation::new);
    compare!("volume sampling", VolumeSampling::new);
    compare!("power lottery", |design| PowerLottery::new(design, 3.0)
        .unwrap());
}
