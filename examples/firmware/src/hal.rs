//! A generator as a hardware abstraction layer offers it: on an older `rand_core` than truthfit's.
//!
//! The emulated boards have no source of entropy, so PCG stands in for the peripheral.

use hal_rand_core::{RngCore, impls};
use truthfit::rand_core::Rng;
use truthfit::{Pcg32, SeedableRng};

pub struct HardwareRng(Pcg32);

impl Default for HardwareRng {
    fn default() -> Self {
        Self(Pcg32::seed_from_u64(1))
    }
}

impl RngCore for HardwareRng {
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        impls::next_u64_via_u32(self)
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        impls::fill_bytes_via_next(self, bytes);
    }
}
