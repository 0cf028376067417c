//! A gateway that fits a plane of temperature to weather stations, on RTIC 2.
//!
//! Packets arrive in an interrupt, and the fit advances one step a tick. One station lies, one
//! goes silent and one joins. `town.rs` plays the stations, and judges each answer.

#![no_std]
#![no_main]

mod device;
mod town;

use panic_semihosting as _;

const TICKS_PER_SECOND: u32 = 1000;
const TICKS_PER_ROUND: u32 = 200;
const MOST_STATIONS: usize = 32;

/// An intercept, a latitude and a longitude.
type Row = [f32; 3];

#[rtic::app(device = crate::device, peripherals = false)]
mod app {
    use cortex_m::peripheral::syst::SystClkSource;
    use cortex_m_semihosting::hprintln;
    use heapless::Vec;
    use truthfit::{Aggregator, Error};

    use crate::town::{self, Packet, Radio};
    use crate::{MOST_STATIONS, Row, TICKS_PER_ROUND, TICKS_PER_SECOND, device};

    type Gateway = Aggregator<MOST_STATIONS, 3>;

    #[shared]
    struct Shared {
        aggregator: &'static mut Gateway,
        /// Every station that has joined. One that goes silent keeps its row.
        rows: Vec<Row, MOST_STATIONS>,
    }

    #[local]
    struct Local {
        radio: Radio,
    }

    #[init(local = [aggregator: Gateway = Aggregator::new()])]
    fn init(cx: init::Context) -> (Shared, Local) {
        let (aggregator, rows) = (cx.local.aggregator, Vec::from_iter(town::first_rows()));
        aggregator.set_rows(&rows).unwrap();
        hprintln!(
            "{} stations report by radio. Any {} of them may be faulty.",
            aggregator.agents(),
            aggregator.tolerated_faults().unwrap()
        );

        let mut systick = cx.core.SYST;
        systick.set_clock_source(SystClkSource::Core);
        systick.set_reload(device::CLOCK_HZ / TICKS_PER_SECOND - 1);
        systick.clear_current();
        systick.enable_interrupt();
        systick.enable_counter();
        let radio = Radio::start();
        (Shared { aggregator, rows }, Local { radio })
    }

    #[task(binds = TIMER0, priority = 2, shared = [aggregator, rows], local = [radio])]
    fn receive(mut cx: receive::Context) {
        match cx.local.radio.receive() {
            Some(Packet::Reading { station, celsius }) => {
                // A station that is not in the design yet is refused, and will send again.
                _ = cx.shared.aggregator.lock(|it| it.report(station, celsius));
            }
            Some(Packet::Join(row)) => _ = cx.shared.rows.lock(|rows| rows.push(row)),
            None => {}
        }
    }

    /// What the gateway is doing on this tick.
    #[derive(Clone, Copy)]
    pub enum Phase {
        Listening,
        Fitting { heard: usize },
    }

    #[task(
        binds = SysTick,
        priority = 1,
        shared = [aggregator, rows],
        local = [ticks: u32 = 0, phase: Phase = Phase::Listening],
    )]
    fn tick(cx: tick::Context) {
        let (ticks, phase) = (cx.local.ticks, cx.local.phase);
        *ticks += 1;
        let next = (cx.shared.aggregator, cx.shared.rows)
            .lock(|aggregator, rows| advance(aggregator, rows, *ticks, *phase));
        *phase = next.unwrap_or_else(|error| panic!("the round failed: {error}"));
    }

    /// One bounded piece of work, so that the radio never waits for a whole fit.
    fn advance(
        gateway: &mut Gateway,
        rows: &[Row],
        ticks: u32,
        phase: Phase,
    ) -> Result<Phase, Error> {
        if ticks.is_multiple_of(TICKS_PER_ROUND) {
            let heard = gateway.reports().flatten().count();
            gateway.start()?;
            // The round has its reports. A station must send again to count in the next one.
            gateway.silence_all();
            return Ok(Phase::Fitting { heard });
        }
        match phase {
            Phase::Fitting { heard } => {
                let Some(fit) = gateway.step()? else {
                    return Ok(phase);
                };
                town::judge(ticks / TICKS_PER_ROUND, heard, gateway.steps(), &fit);
            }
            // A new design would abandon a fit, so a newcomer waits for the end of one.
            Phase::Listening if rows.len() > gateway.agents() => {
                gateway.set_rows(rows)?;
                hprintln!(
                    "  The gateway has rebuilt its design for {} stations.",
                    rows.len()
                );
            }
            Phase::Listening => {}
        }
        Ok(Phase::Listening)
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            cortex_m::asm::wfi();
        }
    }
}
