//! The rounds on which speed is measured, on a host and in firmware alike.
//!
//! Features are an intercept and standard normals, with standard normal coefficients each round,
//! unless a workload says otherwise. The numbers have the same bits on every target.

#![no_std]

use core::array::from_fn;
use core::f64::consts::{PI, TAU};

use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const NOISE: f64 = 0.1;
const LARGE_NOISE: f64 = 1.0;
const AGENTS_PER_LIAR: usize = 32;
const LIE: f64 = 1000.0;
const DRIFT: f64 = 0.05 * NOISE;
/// The center and spread of a latitude, a longitude and a height.
const FIELD: [(f64, f64); 3] = [(42.3, 0.01), (-71.1, 0.01), (30.0, 5.0)];
const TYPED: [f64; 4] = [20.1, 20.2, 20.3, 20.4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Workload {
    /// Noise 0.1, or 1.0 for one report in ten.
    Honest,
    /// Noise 0.1, and one agent in 32, at least one, adds 1,000.
    Liars,
    /// Cauchy noise of scale 0.1.
    Heavy,
    /// An evenly filled grid of two levels, noise 1.0, and reports rounded to whole numbers.
    Ties,
    /// The same reports, on three levels drawn at random.
    Ties3,
    /// Honest, on raw coordinates.
    Field,
    /// Honest, with each report drifting by 5% of the noise a round.
    Warm,
    /// Honest, on a grid typed as 20.1, 20.2, 20.3, 20.4, which is 4×4×2 at 32×4.
    Typed,
}

impl Workload {
    pub const ALL: [Self; 8] = [
        Self::Honest,
        Self::Liars,
        Self::Heavy,
        Self::Ties,
        Self::Ties3,
        Self::Field,
        Self::Warm,
        Self::Typed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Honest => "honest",
            Self::Liars => "liars",
            Self::Heavy => "heavy",
            Self::Ties => "ties",
            Self::Ties3 => "ties3",
            Self::Field => "field",
            Self::Warm => "warm",
            Self::Typed => "typed",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let mut all = Self::ALL.into_iter();
        all.find(|workload| workload.name() == name)
    }
}

/// Makes a workload's rows, then its rounds. Workloads with the same kind of feature get the same
/// rows from the same seed.
pub struct Generator {
    workload: Workload,
    rng: Pcg32,
    rows: usize,
    lie: f64,
    drifting: bool,
}

impl Generator {
    pub fn new(workload: Workload, seed: u64) -> Self {
        Self {
            workload,
            rng: Pcg32::seed_from_u64(seed),
            rows: 0,
            lie: LIE,
            drifting: false,
        }
    }

    /// Changes what a liar adds, and nothing else about the rounds.
    pub fn with_lie(self, lie: f64) -> Self {
        Self { lie, ..self }
    }

    pub fn row<const D: usize>(&mut self) -> [f64; D] {
        let agent = self.rows;
        self.rows += 1;
        from_fn(|column| match (column, self.workload) {
            (0, _) => 1.0,
            (_, Workload::Ties) => level(agent, column - 1),
            (_, Workload::Ties3) => self.below(3) as f64 - 1.0,
            (_, Workload::Typed) => TYPED[typed_level(agent, column - 1, D - 1)],
            (_, Workload::Field) => {
                let (center, spread) = FIELD[(column - 1) % FIELD.len()];
                center + spread * self.normal()
            }
            _ => self.normal(),
        })
    }

    /// Replaces the last round's reports with the next round's.
    pub fn next_round<const D: usize>(&mut self, rows: &[[f64; D]], reports: &mut [f64]) {
        if self.drifting {
            reports.iter_mut().for_each(|y| *y += DRIFT * self.normal());
            return;
        }
        self.drifting = self.workload == Workload::Warm;
        let beta: [f64; D] = from_fn(|_| self.normal());
        for (report, row) in reports.iter_mut().zip(rows) {
            *report = self.observe(dot(row, &beta));
        }
        if self.workload == Workload::Liars {
            for group in reports.chunks_mut(AGENTS_PER_LIAR) {
                group[self.below(group.len())] += self.lie;
            }
        }
    }

    /// What an honest agent reports of this value.
    pub fn observe(&mut self, value: f64) -> f64 {
        let workload = self.workload;
        match workload {
            Workload::Liars => value + NOISE * self.normal(),
            Workload::Heavy => value + NOISE * libm::tan(PI * (self.uniform() - 0.5)),
            Workload::Ties | Workload::Ties3 => libm::round(value + LARGE_NOISE * self.normal()),
            _ if self.below(10) == 0 => value + LARGE_NOISE * self.normal(),
            _ => value + NOISE * self.normal(),
        }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.rng.next_u32() as usize % count
    }

    /// By Box and Muller's method.
    pub fn normal(&mut self) -> f64 {
        libm::sqrt(-2.0 * libm::log(self.uniform())) * libm::cos(TAU * self.uniform())
    }

    /// Strictly between 0 and 1.
    fn uniform(&mut self) -> f64 {
        (f64::from(self.rng.next_u32()) + 0.5) / (f64::from(u32::MAX) + 1.0)
    }
}

/// An agent's place on a grid that the agents fill evenly. Their weights are then equal, so that
/// the loss has flat stretches as well as tied reports.
fn level(agent: usize, feature: usize) -> f64 {
    /// Features beyond these are products of two others: a fractional design, of 256 cells.
    const CROSSED: usize = 8;
    let bits = match feature {
        ..CROSSED => 1 << feature,
        _ => 0b11 << (feature - CROSSED),
    };
    f64::from((agent & bits).count_ones() % 2) * 2.0 - 1.0
}

/// The first two features have four levels, and the others two, as `level` gives them. Beyond
/// four features all have two, so that few agents still determine a fit.
fn typed_level(agent: usize, feature: usize, features: usize) -> usize {
    let bit = |place| usize::from(level(agent, place) > 0.0);
    match (features, feature) {
        (..=4, ..2) => bit(2 * feature) + 2 * bit(2 * feature + 1),
        (..=4, _) => bit(feature + 2),
        _ => bit(feature),
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
