//! 1,024 agents and 8 coefficients, built and fitted in statics with under 8 KiB of stack: by an
//! `Aggregator`, and by its parts.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::board;
use static_cell::ConstStaticCell;
use truthfit::{
    Aggregator, DesignStorage, Fit, LeverageL1, PartialInterpolation, Pcg32, SeedableRng, Workspace,
};
use workloads::{Generator, Workload, dot};

const N: usize = 1024;
const BETA: [f64; 8] = [1.0, -2.0, 0.5, 3.0, 0.0, -1.0, 2.0, 0.25];
const ROUNDS: usize = 4;
const STACK_LIMIT: usize = 8 * 1024;

fn features(agent: usize) -> [f64; 8] {
    Generator::new(Workload::Honest, agent as u64).row()
}

fn row(agent: usize) -> [f32; 8] {
    features(agent).map(|x| x as f32)
}

fn report(generator: &mut Generator, agent: usize) -> f32 {
    generator.observe(dot(&features(agent), &BETA)) as f32
}

/// The standard error of each coefficient is about 0.005.
fn assert_right(fit: Fit<8>) {
    let mut pairs = fit.coefficients().iter().zip(BETA);
    assert!(pairs.all(|(found, right)| (found - right as f32).abs() < 0.03));
}

fn aggregator() {
    static AGGREGATOR: ConstStaticCell<Aggregator<N, 8>> = ConstStaticCell::new(Aggregator::new());

    let aggregator = AGGREGATOR.take();
    let mut generator = Generator::new(Workload::Honest, N as u64);
    aggregator.set_rows_with(N, row).unwrap();
    for round in 0..ROUNDS {
        for agent in 0..N {
            let value = report(&mut generator, agent);
            aggregator.report(agent, value).unwrap();
        }
        // From none to three quarters of the agents are silent.
        (0..round * N / ROUNDS).for_each(|agent| aggregator.silence(agent).unwrap());
        assert_right(aggregator.fit().unwrap());
    }
}

fn parts() {
    static STORAGE: ConstStaticCell<DesignStorage<N, 8>> =
        ConstStaticCell::new(DesignStorage::new());
    static WORKSPACE: ConstStaticCell<Workspace<N>> = ConstStaticCell::new(Workspace::new());
    static REPORTS: ConstStaticCell<[f32; N]> = ConstStaticCell::new([0.0; N]);

    let design = STORAGE.take().build_with(N, row).unwrap();
    let mechanism = LeverageL1::new(design);
    let (mut solver, reports) = (mechanism.solver(WORKSPACE.take()), REPORTS.take());
    let mut generator = Generator::new(Workload::Honest, N as u64);
    let mut rng = Pcg32::seed_from_u64(1);
    for _ in 0..ROUNDS {
        for (agent, value) in reports.iter_mut().enumerate() {
            *value = report(&mut generator, agent);
        }
        assert_right(solver.fit_warm(reports).unwrap());
        let draw = PartialInterpolation::new(design).draw(&mut rng);
        draw.fit(reports).unwrap();
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let [whole, apart] = [aggregator, parts].map(|mut work| board::stack(48 * 1024, &mut work));
    hprintln!("An aggregator used {} bytes of stack.", whole);
    hprintln!("A design and a solver used {}.", apart);
    board::exit(whole.max(apart) <= STACK_LIMIT)
}
