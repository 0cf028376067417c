//! Machine code for every entry point, as a library, so that a chip needs no linker or emulator.

#![no_std]

pub mod entry_points;
