//! What the gateway does with its aggregator.

use cortex_m_semihosting::hprintln;
use heapless::Vec;
use truthfit::{Aggregator, Error, Polyhedron};

use crate::town::{self, Packet};
use crate::{Row, TICKS_PER_ROUND};

const MOST_STATIONS: usize = 32;
/// A report stands in for one round that its station misses, and no more.
pub const EXPIRY: u32 = 2;
/// Where the reports leave a tie: 20 °C all over town.
const NOMINAL: Row = [20.0, 0.0, 0.0];
/// In °C. A station that is further from the others' fit is worth a visit.
const SUSPECT: f32 = 2.0;
const OPEN: f32 = f32::INFINITY;

/// What the next tick does.
#[derive(Clone, Copy)]
enum Phase {
    Listening,
    Fitting { heard: usize },
    Diagnosing { station: usize },
}

pub struct Gateway {
    aggregator: Aggregator<MOST_STATIONS, 3, f32, Polyhedron<3, 1>>,
    newcomer: Option<Row>,
    phase: Phase,
    ticks: u32,
}

impl Gateway {
    pub const fn new() -> Self {
        Self {
            aggregator: Aggregator::new(),
            newcomer: None,
            phase: Phase::Listening,
            ticks: 0,
        }
    }

    pub fn set_up(&mut self) -> Result<(), Error> {
        let aggregator = &mut self.aggregator;
        aggregator.set_rows(&Vec::<_, MOST_STATIONS>::from_iter(town::first_rows()))?;
        // This town is never warmer to the north.
        aggregator.confine(Polyhedron::new().between([-OPEN; 3], [OPEN, 0.0, OPEN])?)?;
        aggregator.set_reference(&NOMINAL)?;
        aggregator.set_expiry(Some(EXPIRY))?;
        hprintln!(
            "{} stations report by radio. Any {} of them may be faulty.",
            aggregator.agents(),
            aggregator.tolerated_faults()?
        );
        Ok(())
    }

    pub fn take(&mut self, packet: Packet) {
        match packet {
            // A station that has not joined yet is refused, and will send again.
            Packet::Reading { station, celsius } => _ = self.aggregator.report(station, celsius),
            Packet::Join(row) => self.newcomer = Some(row),
        }
    }

    /// A step of a round is short. A join, a count of faults or a diagnosis takes one fit or more,
    /// and would abandon a round, so each waits for the end of one.
    pub fn tick(&mut self) -> Result<(), Error> {
        self.ticks += 1;
        let (aggregator, round) = (&mut self.aggregator, self.ticks / TICKS_PER_ROUND);
        self.phase = match self.phase {
            Phase::Fitting { heard } => {
                let Some(fit) = aggregator.step()? else {
                    return Ok(());
                };
                let steps = aggregator.steps();
                town::judge(
                    round,
                    heard,
                    steps,
                    aggregator.tolerated_faults_now()?,
                    &fit,
                );
                Phase::Diagnosing { station: 0 }
            }
            Phase::Diagnosing { station } if station < aggregator.agents() => {
                let residual = aggregator.residual_without(station)?;
                // Only people are told. Dropping the station would make lying pay.
                town::tell(
                    round,
                    station,
                    residual.filter(|residual| residual.abs() > SUSPECT),
                );
                Phase::Diagnosing {
                    station: station + 1,
                }
            }
            Phase::Diagnosing { .. } => {
                town::end(round);
                Phase::Listening
            }
            Phase::Listening if self.ticks.is_multiple_of(TICKS_PER_ROUND) => {
                let heard = aggregator.reports().flatten().count();
                aggregator.start()?;
                Phase::Fitting { heard }
            }
            Phase::Listening => {
                if let Some(row) = self.newcomer.take() {
                    hprintln!("  Station {} has joined.", aggregator.add_agent(row)?);
                }
                Phase::Listening
            }
        };
        Ok(())
    }
}
