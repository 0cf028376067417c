//! A gateway that fits a plane of temperature to weather stations, on RTIC 2.
//!
//! Packets arrive in an interrupt, and the fit advances one step a tick. One station lies, one
//! dies and one joins. `town.rs` plays the stations, and judges each answer.

#![no_std]
#![no_main]

mod device;
mod gateway;
mod town;

use panic_semihosting as _;

const TICKS_PER_SECOND: u32 = 1000;
const TICKS_PER_ROUND: u32 = 200;

/// An intercept, a latitude and a longitude.
type Row = [f32; 3];

#[rtic::app(device = crate::device, peripherals = false)]
mod app {
    use cortex_m::peripheral::syst::SystClkSource;
    use heapless::spsc::{Consumer, Producer, Queue};

    use crate::gateway::Gateway;
    use crate::town::{Packet, Radio};
    use crate::{TICKS_PER_SECOND, device};

    /// Room for the packets that come during the gateway's longest piece of work.
    const QUEUED: usize = 64;

    /// Nothing is shared, so the radio never waits for a lock.
    #[shared]
    struct Shared {}

    #[local]
    struct Local {
        radio: Radio,
        received: Producer<'static, Packet>,
        waiting: Consumer<'static, Packet>,
        gateway: &'static mut Gateway,
    }

    #[init(local = [
        memory: Gateway = Gateway::new(),
        queue: Queue<Packet, QUEUED> = Queue::new(),
    ])]
    fn init(cx: init::Context) -> (Shared, Local) {
        let (gateway, (received, waiting)) = (cx.local.memory, cx.local.queue.split());
        gateway.set_up().unwrap();

        let mut systick = cx.core.SYST;
        systick.set_clock_source(SystClkSource::Core);
        systick.set_reload(device::CLOCK_HZ / TICKS_PER_SECOND - 1);
        systick.clear_current();
        systick.enable_interrupt();
        systick.enable_counter();
        let local = Local {
            radio: Radio::start(),
            received,
            waiting,
            gateway,
        };
        (Shared {}, local)
    }

    #[task(binds = TIMER0, priority = 2, local = [radio, received])]
    fn receive(cx: receive::Context) {
        if let Some(packet) = cx.local.radio.receive() {
            // A station whose packet finds no room will send again.
            _ = cx.local.received.enqueue(packet);
        }
    }

    #[task(binds = SysTick, priority = 1, local = [gateway, waiting])]
    fn tick(cx: tick::Context) {
        while let Some(packet) = cx.local.waiting.dequeue() {
            cx.local.gateway.take(packet);
        }
        if let Err(error) = cx.local.gateway.tick() {
            panic!("the round failed: {error}");
        }
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            cortex_m::asm::wfi();
        }
    }
}
