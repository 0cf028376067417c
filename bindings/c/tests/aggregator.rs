//! `examples/firmware/c/aggregator.c` in Rust, call for call, to compare the two images.

#![cfg(target_os = "none")]
#![no_std]

use core::array;
use core::ffi::c_int;
use core::hint::black_box;

use truthfit::{Aggregator, Error};

const AGENTS: usize = 13;
const CUBIC: [f32; 4] = [2.0, -1.0, 0.5, 0.25];

static mut AGGREGATOR: Aggregator<32, 4> = Aggregator::new();

fn is_the_cubic(fit: &[f32; 4]) -> bool {
    fit.iter()
        .zip(CUBIC)
        .all(|(found, wanted)| (found - wanted).abs() < 1e-4)
}

fn run(aggregator: &mut Aggregator<32, 4>) -> Result<bool, Error> {
    let rows: [[f32; 4]; AGENTS] = array::from_fn(|agent| {
        let x = agent as f32 - 6.0;
        [1.0, x, x * x, x * x * x]
    });
    // Real firmware does not know its rows when it is compiled.
    aggregator.set_rows(black_box(&rows[..]))?;
    for (agent, row) in rows.iter().enumerate() {
        aggregator.report(agent, row.iter().zip(CUBIC).map(|(x, beta)| x * beta).sum())?;
    }
    aggregator.report(6, 1e30)?;
    aggregator.report(3, f32::NAN)?;
    let right = is_the_cubic(aggregator.fit()?.coefficients());

    aggregator.silence(6)?;
    aggregator.start()?;
    loop {
        if let Some(fit) = aggregator.step()? {
            return Ok(right && is_the_cubic(fit.coefficients()));
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    let aggregator = &raw mut AGGREGATOR;
    // SAFETY: the board calls `main` once, and nothing else names the static.
    c_int::from(!matches!(run(unsafe { &mut *aggregator }), Ok(true)))
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
