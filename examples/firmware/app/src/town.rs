//! The world outside the gateway: the stations, their radio and the true weather.

use cortex_m_semihosting::{debug, hprintln};
use truthfit::rand_core::Rng;
use truthfit::{Fit, Pcg32, SeedableRng};

use crate::device::Timer;
use crate::gateway::EXPIRY;
use crate::{Row, TICKS_PER_ROUND, TICKS_PER_SECOND};

/// Latitudes and longitudes, as a receiver gives them. The last station joins late.
const SITES: [(f32, f32); 13] = [
    (42.3412, -71.1213),
    (42.3398, -71.0897),
    (42.3431, -71.0584),
    (42.3527, -71.1105),
    (42.3549, -71.0822),
    (42.3516, -71.0511),
    (42.3655, -71.1187),
    (42.3638, -71.0931),
    (42.3671, -71.0623),
    (42.3779, -71.1069),
    (42.3794, -71.0808),
    (42.3762, -71.0495),
    (42.3868, -71.1242),
];
const CENTER: (f32, f32) = (42.36, -71.085);
const NEWCOMER: usize = SITES.len() - 1;
const LIAR: usize = 3;
const DROPOUT: usize = 7;

const LYING_FROM: u32 = 2;
const SILENT_FROM: u32 = 3;
const JOINING_IN: u32 = 4;
const LAST_ROUND: u32 = 5;

/// In °C: what the liar adds, the most that a sensor errs, and the most that the fit may err.
const LIE: f32 = 40.0;
const NOISE: f32 = 0.05;
const TOLERANCE: f32 = 0.15;

/// The radio has a slot on every tick. The last few of a round stay empty, so that no packet is
/// late.
const EMPTY_SLOTS: u32 = 5;

const NEWS_SLOT: u32 = TICKS_PER_ROUND / 2;

pub enum Packet {
    Reading { station: usize, celsius: f32 },
    Join(Row),
}

fn row((latitude, longitude): (f32, f32)) -> Row {
    [1.0, latitude, longitude]
}

pub fn first_rows() -> impl Iterator<Item = Row> {
    SITES[..NEWCOMER].iter().copied().map(row)
}

/// Cooler to the north and east, and a twentieth of a degree warmer each round.
fn temperature(round: u32, (latitude, longitude): (f32, f32)) -> f32 {
    20.0 + 0.05 * round as f32 - 30.0 * (latitude - CENTER.0) - 20.0 * (longitude - CENTER.1)
}

fn is_sending(round: u32, station: usize) -> bool {
    match station {
        DROPOUT => round < SILENT_FROM,
        NEWCOMER => round >= JOINING_IN,
        _ => true,
    }
}

/// A timer stands in for the radio's interrupt. The stations take turns, many times a round.
pub struct Radio {
    timer: Timer,
    slots: u32,
    noise: Pcg32,
}

impl Radio {
    pub fn start() -> Self {
        Self {
            timer: Timer::start(TICKS_PER_SECOND),
            slots: 0,
            noise: Pcg32::seed_from_u64(1),
        }
    }

    pub fn receive(&mut self) -> Option<Packet> {
        self.timer.acknowledge();
        let (round, slot) = (
            self.slots / TICKS_PER_ROUND + 1,
            self.slots % TICKS_PER_ROUND,
        );
        self.slots += 1;
        if slot == NEWS_SLOT {
            return announce(round);
        }
        let station = slot as usize % SITES.len();
        if slot >= TICKS_PER_ROUND - EMPTY_SLOTS || !is_sending(round, station) {
            return None;
        }
        let noise = NOISE * (self.noise.next_u32() as i32 as f32 / i32::MAX as f32);
        let lie = if station == LIAR && (round, slot) > (LYING_FROM, NEWS_SLOT) {
            LIE
        } else {
            0.0
        };
        let celsius = temperature(round, SITES[station]) + noise + lie;
        Some(Packet::Reading { station, celsius })
    }
}

fn announce(round: u32) -> Option<Packet> {
    match round {
        LYING_FROM => hprintln!("  Station {} now adds {} °C to its readings.", LIAR, LIE),
        SILENT_FROM => hprintln!("  Station {} has died.", DROPOUT),
        JOINING_IN => hprintln!("  Station {} asks to join.", NEWCOMER),
        _ => {}
    }
    (round == JOINING_IN).then_some(Packet::Join(row(SITES[NEWCOMER])))
}

/// Prints a round's answer, and fails if it is wrong anywhere.
pub fn judge(round: u32, heard: usize, steps: u32, faults: usize, fit: &Fit<3>) {
    hprintln!(
        "Round {}: {} reports, of which {} may be faulty; {} steps. Town center {:.2} °C, truly {:.2}.",
        round,
        heard,
        faults,
        steps,
        fit.predict(&row(CENTER)),
        temperature(round, CENTER)
    );
    let counts = |&station: &usize| (0..EXPIRY).any(|age| is_sending(round - age, station));
    let senders = (0..SITES.len()).filter(counts);
    assert_eq!(heard, senders.count(), "the wrong stations were heard");
    for site in SITES {
        let error = fit.predict(&row(site)) - temperature(round, site);
        assert!(error.abs() <= TOLERANCE, "{error} °C off at {site:?}");
    }
}

/// Prints how far off a station is, and fails unless just the liar is `suspect`.
pub fn tell(round: u32, station: usize, suspect: Option<f32>) {
    if let Some(residual) = suspect {
        hprintln!(
            "  Station {} is {:.1} °C off the others' fit.",
            station,
            residual
        );
    }
    assert_eq!(suspect.is_some(), station == LIAR && round >= LYING_FROM);
}

/// Leaves QEMU after the last round.
pub fn end(round: u32) {
    if round == LAST_ROUND {
        hprintln!(
            "Every fit was within {} °C of the truth at every station.",
            TOLERANCE
        );
        debug::exit(debug::EXIT_SUCCESS);
    }
}
