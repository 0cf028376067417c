//! Another Rust library, with a runtime of its own, to be linked beside truthfit.

#![cfg_attr(target_os = "none", no_std)]

#[unsafe(no_mangle)]
extern "C" fn neighbour_divides(a: u32, b: u32) -> u32 {
    a / b
}

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
