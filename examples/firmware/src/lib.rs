//! What the firmware programs share.

#![no_std]

#[cfg(all(target_os = "none", target_arch = "arm"))]
pub mod board;
#[cfg(feature = "flash")]
pub mod flash;
pub mod hal;
#[cfg(target_os = "none")]
pub mod inputs;

#[cfg(not(feature = "double"))]
pub type Real = f32;
#[cfg(feature = "double")]
pub type Real = f64;
