//! An image to be inspected rather than run: `run symbols` reads what it links.

#![no_std]
#![no_main]

#[path = "../../portable/entry_points.rs"]
mod entry_points;

use core::hint::black_box;

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::board::exit(if cfg!(work = "faults") {
        // The control: it shows that the search for symbols finds what it looks for.
        f64::from(black_box::<&[f32]>(&[])[1]) * 0.1 > 1.0
    } else {
        entry_points::call_all().is_ok()
    })
}
