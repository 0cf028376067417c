//! Searches for the reports that cost the most cycles at 32×4, and prints them as `costly.txt`.
//!
//! `search INPUTS COMMAND...`, where the command prices the rounds in the file `INPUTS`. Pricing is
//! slow, so the search first climbs on the host's count of steps, and only then on cycles.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use host::encode;
use truthfit::{Design, Error, LeverageL1, Workspace};
use workloads::{Generator, Workload};

const N: usize = 32;
const D: usize = 4;
/// One workload for each kind of feature.
const FEATURES: [Workload; 3] = [Workload::Liars, Workload::Ties, Workload::Field];
const DESIGNS: u32 = 4;
/// The rounds of each design that are priced at a time.
const FINALISTS: usize = 16;
const TRIALS_ON_STEPS: usize = 20_000;
const GENERATIONS_ON_CYCLES: usize = 20;

type Batch = host::Batch<N, D>;
type Round = [f32; N];

struct Climber {
    batch: Batch,
    rows: [[f32; D]; N],
    design: Design<N, D>,
    random: Generator,
}

impl Climber {
    fn new(workload: Workload, seed: u32) -> Result<Self> {
        let batch = Batch::generate(workload, seed, FINALISTS);
        let rows = batch.rows();
        Ok(Self {
            batch,
            rows,
            design: Design::new(&rows)?,
            random: Generator::new(workload, seed.into()),
        })
    }

    /// A round with one report changed, and its steps. A round whose answer overflows is no use.
    fn mutate(&mut self, round: &Round) -> Result<(Round, u32)> {
        let (mechanism, mut workspace) = (LeverageL1::new(&self.design), Workspace::new());
        let mut solver = mechanism.solver(&mut workspace);
        loop {
            let (mut trial, random) = (*round, &mut self.random);
            let (agent, other) = (random.below(N), round[random.below(N)]);
            let normal = random.normal() as f32;
            trial[agent] = match random.below(6) {
                0 => other,
                1 => -other,
                2 => (round[agent] + normal).round(),
                3 => round[agent] * (1.0 + 0.1 * normal),
                4 => other * (10.0 * normal).exp2(),
                // On the fit or just off it, where rounding is hardest to decide.
                _ => solver.fit(round)?.predict(&self.rows[agent]) * (1.0 + f32::EPSILON * normal),
            };
            match solver.fit(&trial) {
                Ok(_) => return Ok((trial, solver.steps())),
                Err(Error::Overflow | Error::NonFiniteReport { .. }) => {}
                Err(error) => {
                    self.batch.rounds = vec![trial];
                    bail!("{error}, on this round: {}", self.batch)
                }
            }
        }
    }

    fn climb_on_steps(&mut self) -> Result<()> {
        for finalist in 0..FINALISTS {
            let (mut round, mut most) = (self.batch.rounds[finalist], 0);
            for _ in 0..TRIALS_ON_STEPS {
                let (trial, steps) = self.mutate(&round)?;
                if steps >= most {
                    (round, most) = (trial, steps);
                }
            }
            self.batch.rounds[finalist] = round;
        }
        Ok(())
    }

    /// Puts the most costly round first, and its mutations in place of the others.
    fn breed(&mut self, cycles: &[u64]) -> Result<()> {
        let best = (0..FINALISTS).max_by_key(|&finalist| cycles[finalist]);
        self.batch.rounds.swap(0, best.unwrap_or(0));
        let best = self.batch.rounds[0];
        for finalist in 1..FINALISTS {
            self.batch.rounds[finalist] = self.mutate(&best)?.0;
        }
        Ok(())
    }
}

fn price(climbers: &[Climber], inputs: &str, command: &mut Command) -> Result<Vec<u64>> {
    let batches: Vec<_> = climbers.iter().map(|c| c.batch.clone()).collect();
    std::fs::write(inputs, encode(&batches))?;
    let output = command.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "the pricing failed");
    let text = String::from_utf8(output.stdout)?;
    let each = text.lines().find_map(|line| line.strip_prefix("each "));
    let cycles = each.context("the pricing listed no rounds")?.split(' ');
    Ok(cycles.map(str::parse).collect::<Result<_, _>>()?)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, inputs, program, rest @ ..] = &arguments[..] else {
        bail!("usage: search INPUTS COMMAND...");
    };
    let mut climbers = Vec::new();
    for workload in FEATURES {
        for seed in 0..DESIGNS {
            let mut climber = Climber::new(workload, seed)?;
            climber.climb_on_steps()?;
            climbers.push(climber);
        }
    }
    for generation in 1..=GENERATIONS_ON_CYCLES {
        let cycles = price(&climbers, inputs, Command::new(program).args(rest))?;
        let most = cycles.iter().max().unwrap_or(&0);
        eprintln!("Generation {generation} of {GENERATIONS_ON_CYCLES}: up to {most} cycles");
        for (climber, cycles) in climbers.iter_mut().zip(cycles.chunks(FINALISTS)) {
            climber.breed(cycles)?;
        }
    }
    println!(
        "# Made by `run search`. Each line is the workload and seed of a design, then reports."
    );
    for Climber { mut batch, .. } in climbers {
        batch.rounds.truncate(1);
        println!("{batch}");
    }
    Ok(())
}
