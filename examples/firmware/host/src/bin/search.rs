//! Searches for the reports that cost the most cycles at 32×4, and prints them as `NAME.txt`.
//!
//! `search NAME INPUTS COMMAND...`, where the command prices the rounds in the file `INPUTS`. For
//! `costly` all agents collude, and for `one-liar` all but one are honest. Pricing is slow, so the
//! search first climbs on the host's count of steps, and only then on cycles.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use host::encode;
use truthfit::{Design, Error, LeverageL1, Workspace};
use workloads::{Generator, Workload};

const N: usize = 32;
const D: usize = 4;
/// One workload for each kind of feature.
const FEATURES: [Workload; 3] = [Workload::Honest, Workload::Ties, Workload::Field];
const DESIGNS: u32 = 4;
/// The rounds of each design that are priced at a time.
const FINALISTS: usize = 16;
const TRIALS_ON_STEPS: usize = 20_000;
/// One liar has little to try, so it gets a fresh honest round after so many trials on average.
const TRIALS_A_ROUND: usize = 8;
const GENERATIONS_ON_CYCLES: usize = 20;

type Batch = host::Batch<N, D>;

#[derive(Clone, Copy)]
struct Round {
    reports: [f32; N],
    /// `None` if every agent may lie.
    liar: Option<usize>,
}

struct Climber {
    batch: Batch,
    finalists: Vec<Round>,
    rows: [[f32; D]; N],
    design: Design<N, D>,
    random: Generator,
}

impl Climber {
    fn new(workload: Workload, seed: u32) -> Result<Self> {
        let batch = Batch::generate(workload, seed, 0);
        let rows = batch.rows();
        Ok(Self {
            batch,
            finalists: Vec::new(),
            rows,
            design: Design::new(&rows)?,
            random: Generator::new(workload, seed.into()),
        })
    }

    fn honest_round(&mut self, collude: bool) -> Round {
        let mut reports = [0.0; N];
        let rows = self.rows.map(|row| row.map(f64::from));
        self.random.next_round(&rows, &mut reports);
        Round {
            reports: reports.map(|y| y as f32),
            liar: (!collude).then(|| self.random.below(N)),
        }
    }

    /// A round with one report changed, and its steps. A round whose answer overflows is no use.
    fn mutate(&mut self, &Round { reports, liar }: &Round) -> Result<(Round, u32)> {
        let (mechanism, mut workspace) = (LeverageL1::new(&self.design), Workspace::new());
        let mut solver = mechanism.solver(&mut workspace);
        loop {
            let (mut trial, random) = (reports, &mut self.random);
            let (agent, other) = (liar.unwrap_or(random.below(N)), reports[random.below(N)]);
            let normal = random.normal() as f32;
            trial[agent] = match random.below(6) {
                0 => other,
                1 => -other,
                2 => (reports[agent] + normal).round(),
                3 => reports[agent] * (1.0 + 0.1 * normal),
                4 => other * (10.0 * normal).exp2(),
                // On the fit or just off it, where rounding is hardest to decide.
                _ => {
                    solver.fit(&reports)?.predict(&self.rows[agent]) * (1.0 + f32::EPSILON * normal)
                }
            };
            match solver.fit(&trial) {
                Ok(_) => {
                    return Ok((
                        Round {
                            reports: trial,
                            liar,
                        },
                        solver.steps(),
                    ));
                }
                Err(Error::Overflow | Error::NonFiniteReport { .. }) => {}
                Err(error) => bail!("{error}, on this round: {}", self.batch_of(&[trial])),
            }
        }
    }

    fn climb_on_steps(&mut self, collude: bool) -> Result<()> {
        for _ in 0..FINALISTS {
            let mut round = self.honest_round(collude);
            let (mut best, mut most) = (round, 0);
            for _ in 0..TRIALS_ON_STEPS {
                if !collude && self.random.below(TRIALS_A_ROUND) == 0 {
                    round = self.honest_round(collude);
                }
                let (trial, steps) = self.mutate(&round)?;
                if steps >= most {
                    (round, best, most) = (trial, trial, steps);
                }
            }
            self.finalists.push(best);
        }
        Ok(())
    }

    /// Puts the most costly round first, and its mutations in place of the others.
    fn breed(&mut self, cycles: &[u64]) -> Result<()> {
        let best = (0..FINALISTS).max_by_key(|&finalist| cycles[finalist]);
        self.finalists.swap(0, best.unwrap_or(0));
        let best = self.finalists[0];
        for finalist in 1..FINALISTS {
            self.finalists[finalist] = self.mutate(&best)?.0;
        }
        Ok(())
    }

    fn batch_of(&self, rounds: &[[f32; N]]) -> Batch {
        Batch {
            rounds: rounds.to_vec(),
            ..self.batch
        }
    }
}

fn price(climbers: &[Climber], inputs: &str, command: &mut Command) -> Result<Vec<u64>> {
    let batch = |climber: &Climber| {
        let rounds = climber.finalists.iter().map(|round| round.reports);
        climber.batch_of(&rounds.collect::<Vec<_>>())
    };
    let batches: Vec<_> = climbers.iter().map(batch).collect();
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
    let [_, name, inputs, program, rest @ ..] = &arguments[..] else {
        bail!("usage: search NAME INPUTS COMMAND...");
    };
    let mut climbers = Vec::new();
    for workload in FEATURES {
        for seed in 0..DESIGNS {
            let mut climber = Climber::new(workload, seed)?;
            climber.climb_on_steps(name == "costly")?;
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
    for climber in climbers {
        println!("{}", climber.batch_of(&[climber.finalists[0].reports]));
    }
    Ok(())
}
