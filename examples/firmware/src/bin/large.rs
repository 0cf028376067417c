//! 1,024 agents and 8 coefficients, built and fitted in statics with under 8 KiB of stack.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::board;
use static_cell::ConstStaticCell;
use truthfit::{DesignStorage, LeverageL1, PartialInterpolation, Pcg32, SeedableRng, Workspace};
use workloads::{Generator, Workload, dot};

const N: usize = 1024;
const BETA: [f64; 8] = [1.0, -2.0, 0.5, 3.0, 0.0, -1.0, 2.0, 0.25];

static STORAGE: ConstStaticCell<DesignStorage<N, 8>> = ConstStaticCell::new(DesignStorage::new());
static WORKSPACE: ConstStaticCell<Workspace<N>> = ConstStaticCell::new(Workspace::new());
static REPORTS: ConstStaticCell<[f32; N]> = ConstStaticCell::new([0.0; N]);

fn row(agent: usize) -> [f64; 8] {
    Generator::new(Workload::Honest, agent as u64).row()
}

fn fit_rounds() {
    let design = STORAGE
        .take()
        .build_with(N, |agent| row(agent).map(|x| x as f32))
        .unwrap();
    let mechanism = LeverageL1::new(design);
    let mut solver = mechanism.solver(WORKSPACE.take());
    let (reports, mut generator) = (REPORTS.take(), Generator::new(Workload::Honest, N as u64));
    let mut rng = Pcg32::seed_from_u64(1);
    for _ in 0..4 {
        for (agent, report) in reports.iter_mut().enumerate() {
            *report = generator.observe(dot(&row(agent), &BETA)) as f32;
        }
        let fit = solver.fit_warm(reports).unwrap();
        // The standard error of each coefficient is about 0.005.
        let mut pairs = fit.coefficients().iter().zip(BETA);
        assert!(pairs.all(|(found, right)| (found - right as f32).abs() < 0.03));
        PartialInterpolation::new(design)
            .draw(&mut rng)
            .fit(reports)
            .unwrap();
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let stack = board::stack(48 * 1024, &mut fit_rounds);
    hprintln!("1024x8 in statics: {} bytes of stack", stack);
    board::exit(stack <= 8 * 1024)
}
