//! The little of QEMU's `mps2-an386` that the application needs. A real chip has a crate for this.

use cortex_m::interrupt::InterruptNumber;
use cortex_m_rt as _;

pub const CLOCK_HZ: u32 = 25_000_000;
pub const NVIC_PRIO_BITS: u8 = 3;

#[derive(Clone, Copy)]
pub enum Interrupt {
    TIMER0 = 8,
}
pub use Interrupt as interrupt;

// SAFETY: each variant is the number of one of the board's interrupts.
unsafe impl InterruptNumber for Interrupt {
    fn number(self) -> u16 {
        self as u16
    }
}

unsafe extern "C" {
    fn DefaultHandler();
    fn TIMER0();
}

#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [unsafe extern "C" fn(); 9] = {
    let mut handlers = [DefaultHandler as _; 9];
    handlers[Interrupt::TIMER0 as usize] = TIMER0 as _;
    handlers
};

/// Raises `TIMER0` at a steady rate.
pub struct Timer(());

impl Timer {
    const CONTROL: usize = 0x4000_0000;
    const RELOAD: usize = 0x4000_0008;
    const CLEAR: usize = 0x4000_000c;
    const RUN_AND_INTERRUPT: u32 = 0b1001;

    pub fn start(hertz: u32) -> Self {
        let mut timer = Self(());
        timer.write(Self::RELOAD, CLOCK_HZ / hertz - 1);
        timer.write(Self::CONTROL, Self::RUN_AND_INTERRUPT);
        timer
    }

    pub fn acknowledge(&mut self) {
        self.write(Self::CLEAR, 1);
    }

    fn write(&mut self, register: usize, value: u32) {
        // SAFETY: the address is one of the timer's registers, which nothing else uses.
        unsafe { (register as *mut u32).write_volatile(value) }
    }
}
