//! The speed targets, as ratios within one run: `cargo bench --bench compare`.

#[path = "../common/mod.rs"]
mod common;
mod quantreg;

use std::hint::black_box;
use std::time::Instant;

use common::{Workload, at_each_size, dot};
use libloading::Library;
use truthfit::{
    Design, LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery, SeedableRng,
    UnweightedL1, VolumeSampling,
};

/// Something to time: a solver and the rounds that it is given.
struct Entry<'a>(&'a [Vec<f64>], &'a mut dyn FnMut(&[f64]));

macro_rules! entry {
    ($rounds:expr, $solve:expr) => {
        Entry(&$rounds, &mut |y| _ = black_box($solve(black_box(y))))
    };
}

/// Mean microseconds a round. Entries take turns, and each batch counts its best of nine times, so
/// that other work on the machine drops out.
fn race<const K: usize>(mut entries: [Entry; K]) -> [f64; K] {
    const BATCHES: usize = 32;
    let mut best = [[f64::INFINITY; BATCHES]; K];
    for _ in 0..9 {
        for (Entry(rounds, solve), best) in entries.iter_mut().zip(&mut best) {
            for (batch, best) in rounds.chunks(rounds.len() / BATCHES).zip(best) {
                let start = Instant::now();
                batch.iter().for_each(|reports| solve(reports));
                *best = best.min(start.elapsed().as_secs_f64() * 1e6 / batch.len() as f64);
            }
        }
    }
    best.map(|times| times.iter().sum::<f64>() / BATCHES as f64)
}

fn assert_same_objective<const D: usize>(rows: &[[f64; D]], y: &[f64], a: [f64; D], b: [f64; D]) {
    let [a, b] = [a, b].map(|beta| {
        let residuals = rows
            .iter()
            .zip(y)
            .map(|(row, y)| (y - dot(row, &beta)).abs());
        residuals.sum::<f64>()
    });
    assert!((a - b).abs() <= 1e-9 * a, "objectives differ: {a} and {b}");
}

fn against_quantreg<const N: usize, const D: usize>(library: &Library) -> f64 {
    let workload = Workload::<N, D>::scattered();
    let mechanism = LeverageL1::new(workload.design());
    let weights: Vec<f64> = mechanism
        .leverage()
        .iter()
        .map(|score| score.sqrt())
        .collect();
    let rows = workload.rows.iter().zip(&weights);
    let rows: Vec<[f64; D]> = rows.map(|(row, weight)| row.map(|x| x * weight)).collect();
    let weigh = |y: &Vec<f64>| {
        y.iter()
            .zip(&weights)
            .map(|(y, weight)| y * weight)
            .collect()
    };
    let weighted: Vec<Vec<f64>> = workload.rounds.iter().map(weigh).collect();

    let mut simplex = quantreg::simplex(library, &rows);
    // Timed at its default tolerance, which is too coarse for the check and a little faster.
    let mut interior = quantreg::interior_point(library, &rows, 1e-6);
    let mut precise = quantreg::interior_point(library, &rows, 1e-11);
    for (reports, y) in workload.rounds.iter().zip(&weighted) {
        let ours = mechanism.fit(reports).unwrap().into();
        assert_same_objective(&rows, y, ours, simplex(y));
        assert_same_objective(&rows, y, ours, precise(y));
    }
    let [ours, rqbr, rqfnb] = race([
        entry!(workload.rounds, |y| mechanism.fit(y)),
        entry!(weighted, simplex),
        entry!(weighted, interior),
    ]);
    let ratio = rqbr.min(rqfnb) / ours;
    println!("| {N}×{D} | {ours:.2} | {rqbr:.2} | {rqfnb:.1} | {ratio:.1} |");
    ratio
}

fn against_palb<const N: usize>() {
    let workload = Workload::<N, 2>::scattered();
    let mechanism = UnweightedL1::new(workload.design());
    let mut points = Vec::with_capacity(N);
    let mut palb = |y: &[f64]| {
        points.clear();
        let agents = workload.rows.iter().zip(y);
        points.extend(agents.map(|(row, &y)| palb::PrimalPoint::new(row[1].into(), y.into())));
        let line = palb::l1line(&mut points).unwrap();
        [line.intercept().0, line.slope().0]
    };
    for y in &workload.rounds {
        assert_same_objective(&workload.rows, y, mechanism.fit(y).unwrap().into(), palb(y));
    }
    let [ours, whole, theirs] = race([
        entry!(workload.rounds, |y| mechanism.fit(y)),
        Entry(&workload.rounds, &mut |y| {
            let design = Design::<N, 2, f64>::new(black_box(&workload.rows)).unwrap();
            _ = black_box(UnweightedL1::new(&design).fit(y));
        }),
        entry!(workload.rounds, palb),
    ]);
    println!(
        "| {N} | {ours:.2} | {whole:.2} | {theirs:.2} | {:.1} |",
        theirs / ours
    );
}

fn print_ratio(what: &str, [time, base]: [f64; 2]) {
    println!("| {what} | {time:.2} | {base:.2} | {:.2} |", time / base);
}

/// A full grid with about as many levels in each feature, and reports rounded to whole numbers.
fn quantised<const N: usize, const D: usize>() {
    let levels = ((N as f64).powf(1.0 / (D - 1) as f64) as usize).max(2);
    let level = |agent: usize, k: usize| match (levels.pow(k as u32 - 1), k) {
        (stride, _) if stride < N => agent / stride % levels,
        // More factors than the agents can cross: a fractional design.
        _ => (agent & (3 << (k % 8))).count_ones() as usize % 2,
    };
    let row = |agent| std::array::from_fn(|k| if k == 0 { 1.0 } else { level(agent, k) as f64 });
    let (mut grid, scattered) = (
        Workload::<N, D>::on((0..N).map(row).collect()),
        Workload::<N, D>::scattered(),
    );
    grid.rounds
        .iter_mut()
        .flatten()
        .for_each(|y| *y = y.round());
    let (on_grid, free) = (
        LeverageL1::new(grid.design()),
        LeverageL1::new(scattered.design()),
    );
    let times = race([
        entry!(grid.rounds, |y| on_grid.fit(y)),
        entry!(scattered.rounds, |y| free.fit(y)),
    ]);
    print_ratio(&format!("quantised grid against scattered, {N}×{D}"), times);
}

fn binding_box() {
    let mut workload = Workload::<32, 4>::scattered();
    let free = LeverageL1::new(workload.design());
    let cube = Polyhedron::<4, 8, f64>::new()
        .between([-0.5; 4], [0.5; 4])
        .unwrap();
    let boxed = LeverageL1::within(workload.design(), cube).unwrap();
    workload.rounds.retain(|y| {
        free.fit(y)
            .unwrap()
            .coefficients()
            .iter()
            .any(|b| b.abs() > 0.5)
    });
    let times = race([
        entry!(workload.rounds, |y| boxed.fit(y)),
        entry!(workload.rounds, |y| free.fit(y)),
    ]);
    print_ratio("a box that binds against none, 32×4", times);
}

fn ten_times_the_agents() {
    let (many, few) = (
        Workload::<10_240, 8>::scattered(),
        Workload::<1024, 8>::scattered(),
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
    let many = Workload::<4096, 8>::scattered().design();
    let few = Workload::<64, 8>::scattered().design();
    let turns = vec![Vec::new(); 16_384];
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

fn main() {
    match quantreg::load() {
        Ok(library) => {
            println!(
                "| Size | truthfit, µs | rqbr, µs | rqfnb, µs | Speed-up |\n|---|--:|--:|--:|--:|"
            );
            let ratios = at_each_size!(against_quantreg(&library));
            let mean = ratios
                .iter()
                .product::<f64>()
                .powf(1.0 / ratios.len() as f64);
            println!("| geometric mean | | | | {mean:.1} |");
        }
        Err(why) => {
            println!("Skipped quantreg: install r-cran-quantreg or set QUANTREG_SO ({why})")
        }
    }

    println!(
        "\n| Agents | truthfit, µs | with its design, µs | palb, µs | Speed-up |\n|---|--:|--:|--:|--:|"
    );
    against_palb::<16>();
    against_palb::<256>();
    against_palb::<4096>();

    println!("\n| Work | µs | Against, µs | Ratio |\n|---|--:|--:|--:|");
    at_each_size!(quantised());
    binding_box();
    ten_times_the_agents();
    draws();
}
