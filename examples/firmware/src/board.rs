//! The emulated board: leaving QEMU, and measuring cycles and stack.

use core::hint::black_box;

use cortex_m_semihosting::{debug, hio};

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

/// Prints `name=number` on a line, without the formatting code that would swell a measured image.
#[inline(never)]
pub fn print(name: &str, number: usize) {
    let (mut digits, mut rest) = ([b'0'; 10], number);
    for digit in digits.iter_mut().rev() {
        *digit += (rest % 10) as u8;
        rest /= 10;
    }
    let Ok(mut output) = hio::hstdout() else {
        exit(false)
    };
    for part in [name.as_bytes(), b"=", &digits, b"\n"] {
        if output.write_all(part).is_err() {
            exit(false)
        }
    }
}

/// Marks `work` as one piece for `scripts/m4_cycles.py`.
#[inline(always)]
pub fn priced<R>(work: impl FnOnce() -> R) -> R {
    cycles_start();
    let result = black_box(work());
    cycles_stop();
    result
}

// The two bodies differ, or the compiler would merge them.
#[inline(never)]
fn cycles_start() {
    black_box(0);
}

#[inline(never)]
fn cycles_stop() {
    black_box(1);
}

/// The bytes of stack that `work` uses, found by painting `room` bytes first. Fails if it uses all.
#[inline(never)]
pub fn stack(room: usize, work: &mut dyn FnMut()) -> usize {
    const PAINT: u32 = 0xa5c3_5a3c;
    let (top, words) = (cortex_m::register::msp::read() as *mut u32, room / 4);
    let mut depth = words;
    // SAFETY: these words are RAM below the stack pointer, far above the statics, and no interrupt
    // is enabled that could use them.
    unsafe {
        for depth in 1..=words {
            top.sub(depth).write_volatile(PAINT);
        }
        // Hidden from the compiler, which would else move its frame into this one.
        black_box(work)();
        while depth > 0 && top.sub(depth).read_volatile() == PAINT {
            depth -= 1;
        }
    }
    if depth == words {
        print("the stack ran past its paint, of bytes", room);
        exit(false)
    }
    4 * depth
}
