//! truthfit for C and C++, at the size that the build script is given.
//!
//! `include/truthfit.h` documents every function, and its opening comment is their safety
//! contract. "The contract" in the comments here means that one.

#![no_std]

// Where there is an operating system, `core` is built to unwind and does not link without this.
#[cfg(any(unix, windows))]
extern crate std;

#[cfg(not(feature = "design"))]
mod agents;
mod aggregator;
mod constraints;
mod design;
mod draw;
mod error;
mod export;
#[cfg(feature = "design")]
mod flash;
mod pointer;
mod rows;

include!(concat!(env!("OUT_DIR"), "/size.rs"));

/// One agent's features, or the coefficients.
type Row = [Scalar; COLUMNS];

/// Rust requires one. `check` shows that nothing calls it.
#[cfg(not(any(unix, windows)))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
