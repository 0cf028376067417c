//! The rounds that the host hands to the `cost` image.

use std::fmt::{self, Display};
use std::str::FromStr;

use anyhow::{Context, Error, Result};
use workloads::{Generator, Workload};

/// A design, known by its workload and seed, and rounds of reports on it.
#[derive(Clone)]
pub struct Batch<const N: usize, const D: usize> {
    pub workload: Workload,
    pub seed: u32,
    pub rounds: Vec<[f32; N]>,
}

impl<const N: usize, const D: usize> Batch<N, D> {
    pub fn generate(workload: Workload, seed: u32, rounds: usize) -> Self {
        let (rows, mut generator) = generate_rows::<N, D>(workload, seed);
        let mut reports = [0.0; N];
        let round = |_| {
            generator.next_round(&rows, &mut reports);
            reports.map(|y| y as f32)
        };
        Self {
            workload,
            seed,
            rounds: (0..rounds).map(round).collect(),
        }
    }

    pub fn rows(&self) -> [[f32; D]; N] {
        let (rows, _) = generate_rows(self.workload, self.seed);
        rows.map(|row| row.map(|x| x as f32))
    }
}

fn generate_rows<const N: usize, const D: usize>(
    workload: Workload,
    seed: u32,
) -> ([[f64; D]; N], Generator) {
    let mut generator = Generator::new(workload, seed.into());
    (std::array::from_fn(|_| generator.row()), generator)
}

/// The bytes that `firmware::inputs` reads.
pub fn encode<const N: usize, const D: usize>(batches: &[Batch<N, D>]) -> Vec<u8> {
    let mut words = Vec::new();
    for batch in batches {
        words.extend([batch.rounds.len() as u32, batch.workload as u32, batch.seed]);
        let rows = batch.rows();
        let numbers = rows.iter().flatten().chain(batch.rounds.as_flattened());
        words.extend(numbers.map(|x| x.to_bits()));
    }
    words.push(0);
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// A line of `costly.txt`: the workload and seed of the rows, then the reports.
impl<const N: usize, const D: usize> Display for Batch<N, D> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.workload.name(), self.seed)?;
        let mut reports = self.rounds.iter().flatten();
        reports.try_for_each(|y| write!(f, " {y:?}"))
    }
}

impl<const N: usize, const D: usize> FromStr for Batch<N, D> {
    type Err = Error;

    fn from_str(line: &str) -> Result<Self> {
        let mut words = line.split_whitespace();
        let workload = words.next().and_then(Workload::named);
        let workload = workload.context("a line must begin with a workload")?;
        let seed = words.next().context("a line lacks its seed")?.parse()?;
        let reports: Vec<f32> = words.map(str::parse).collect::<Result<_, _>>()?;
        let round = reports.try_into().ok();
        let rounds = vec![round.with_context(|| format!("a line must have {N} reports"))?];
        Ok(Self {
            workload,
            seed,
            rounds,
        })
    }
}
