//! The emulated board: leaving QEMU, and measuring instructions and stack.

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_semihosting::debug;

pub fn exit(success: bool) -> ! {
    debug::exit(if success {
        debug::EXIT_SUCCESS
    } else {
        debug::EXIT_FAILURE
    });
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    cortex_m_semihosting::heprintln!("{}", info);
    exit(false)
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    exit(false)
}

pub fn start_clock(mut systick: SYST) {
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(TICK_MASK);
    systick.clear_current();
    systick.enable_counter();
}

const TICK_MASK: u32 = (1 << 24) - 1;
/// On the M4 under `-icount shift=0`.
const INSTRUCTIONS_PER_TICK: u32 = 40;

/// The instructions that `work` takes, its call included, to within one tick.
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    let start = SYST::get_current();
    work();
    (start.wrapping_sub(SYST::get_current()) & TICK_MASK) * INSTRUCTIONS_PER_TICK
}

/// The bytes of stack that `work` uses, found by painting 48 KiB of it first.
#[inline(never)]
pub fn stack(work: &mut dyn FnMut()) -> usize {
    const PAINT: u32 = 0xa5c3_5a3c;
    const WORDS: usize = 12 * 1024;
    let top = cortex_m::register::msp::read() as *mut u32;
    // SAFETY: these words are RAM below the stack pointer, far above the statics, and no interrupt
    // is enabled that could use them.
    unsafe {
        for depth in 1..=WORDS {
            top.sub(depth).write_volatile(PAINT);
        }
        work();
        let mut depth = WORDS;
        while depth > 0 && top.sub(depth).read_volatile() == PAINT {
            depth -= 1;
        }
        assert!(depth < WORDS, "the stack ran past the paint");
        4 * depth
    }
}
