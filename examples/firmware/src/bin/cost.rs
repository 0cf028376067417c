//! Prints `size|work|state|stack|mean|worst` for each mechanism in `f32`. `run cost` adds flash.

#![no_std]
#![no_main]

use core::array::from_fn;
use core::hint::black_box;

use cortex_m_semihosting::hprintln;
use firmware::board;
use firmware::workload::Workload;
use truthfit::{
    Ball, Design, DesignStorage, LeverageL1, PartialInterpolation, Polyhedron, PowerLottery,
    VolumeSampling, Workspace,
};

const DESIGNS: u64 = 8;
const ROUNDS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Cost {
    name: &'static str,
    state: usize,
    stack: usize,
    total: u64,
    count: u64,
    worst: u32,
}

#[derive(Default)]
struct Table([Cost; 11]);

impl Table {
    fn measure<R>(&mut self, name: &'static str, state: usize, mut work: impl FnMut() -> R) {
        let mut instructions = 0;
        let stack = board::stack(&mut || {
            instructions = board::instructions(&mut || _ = black_box(work()));
        });
        let mut costs = self.0.iter_mut();
        let cost = costs
            .find(|cost| cost.name == name || cost.count == 0)
            .unwrap();
        *cost = Cost {
            name,
            state,
            stack: cost.stack.max(stack),
            total: cost.total + u64::from(instructions),
            count: cost.count + 1,
            worst: cost.worst.max(instructions),
        };
    }
}

fn on_design<const N: usize, const D: usize, const M: usize>(table: &mut Table, seed: u64) {
    let mut workload = Workload::new(seed);
    let rows: [[f32; D]; N] = from_fn(|_| workload.row());
    let mut storage = DesignStorage::<N, D>::new();
    table.measure("design", size_of::<Design<N, D>>(), || {
        storage.build(&rows).is_ok()
    });
    let design = storage.build(&rows).unwrap();

    let free = LeverageL1::new(design);
    let grid =
        Design::<N, D>::new(&rows.map(|row| row.map(|x| 0.3 + 0.1_f32.copysign(x)))).unwrap();
    let on_grid = LeverageL1::new(&grid);
    let cube = Polyhedron::<D, M>::new()
        .between([-0.5; D], [0.5; D])
        .unwrap();
    let in_box = LeverageL1::within(design, cube).unwrap();
    let in_ball = LeverageL1::within(design, Ball::new([0.0; D], 0.5).unwrap()).unwrap();
    let (partial, volume) = (
        PartialInterpolation::new(design),
        VolumeSampling::new(design),
    );
    let power = PowerLottery::new(design, 3.0).unwrap();
    let (mut first, mut second) = (Workspace::new(), Workspace::new());
    let (mut stream, mut stepped) = (free.solver(&mut first), free.solver(&mut second));
    let solver_size = size_of_val(&stream) + size_of::<Workspace<N>>();
    let mut drifting = workload.round(&rows);
    stream.fit(&drifting).unwrap();

    for _ in 0..ROUNDS {
        let y = &black_box(workload.round(&rows));
        drifting
            .iter_mut()
            .for_each(|y| *y += 0.005 * workload.normal::<f32>());
        let rng = &mut workload.0;
        table.measure("least squares", 0, || design.least_squares(y).unwrap());
        table.measure("cold", size_of_val(&free), || free.fit(y).unwrap());
        let coarse = &y.map(|y| y as i32 as f32);
        table.measure("cold, ties", size_of_val(&free), || {
            on_grid.fit(coarse).unwrap()
        });
        table.measure("warm", solver_size, || stream.fit_warm(&drifting).unwrap());
        stepped.start(y).unwrap();
        let mut done = false;
        while !done {
            table.measure("one step", solver_size, || {
                done = stepped.step().unwrap().is_some()
            });
        }
        table.measure("in a box", size_of_val(&in_box), || in_box.fit(y).unwrap());
        table.measure("in a ball", size_of_val(&in_ball), || {
            in_ball.fit(y).unwrap()
        });
        table.measure("partial", size_of_val(&partial), || {
            partial.draw(rng).fit(y).unwrap()
        });
        table.measure("volume", size_of_val(&volume), || {
            volume.draw(rng).fit(y).unwrap()
        });
        table.measure("power", size_of_val(&power), || {
            power.draw(rng).fit(y).unwrap()
        });
    }
}

#[inline(never)]
fn at_size<const N: usize, const D: usize, const M: usize>() {
    let mut table = Table::default();
    (0..DESIGNS).for_each(|seed| on_design::<N, D, M>(&mut table, seed));
    for cost in table.0.iter().filter(|cost| cost.count > 0) {
        let Cost {
            name,
            state,
            stack,
            worst,
            ..
        } = cost;
        let mean = cost.total / cost.count;
        hprintln!(
            "{}x{}|{}|{}|{}|{}|{}",
            N,
            D,
            name,
            state,
            stack,
            mean,
            worst
        );
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    board::start_clock(cortex_m::Peripherals::take().unwrap().SYST);
    at_size::<16, 2, 4>();
    at_size::<32, 4, 8>();
    at_size::<64, 4, 8>();
    at_size::<256, 8, 16>();
    board::exit(true)
}
