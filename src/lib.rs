#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(
    not(test),
    warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]
#![allow(
    clippy::needless_range_loop,
    reason = "`0..D` over several arrays reads as the mathematics does, and needs no bounds check"
)]
#![allow(
    clippy::neg_cmp_op_on_partial_ord,
    reason = "`!(a < b)` is how a test is made to catch NaN too"
)]

mod aggregator;
mod design;
mod dyadic;
mod error;
mod fit;
mod format;
mod interop;
mod l1;
mod linalg;
mod mechanism;
mod report;
mod rng;
mod sampler;
mod set;
mod solver;

pub use aggregator::{Aggregator, FlashAggregator, Holder};
#[doc(hidden)]
pub use design::Parts;
pub use design::{Design, DesignStorage};
pub use error::Error;
pub use fit::Fit;
pub use linalg::Scalar;
pub use mechanism::{
    LeverageL1, PartialDraw, PartialInterpolation, PowerDraw, PowerLottery, Solver, UnweightedL1,
    VolumeDraw, VolumeSampling, WeightedL1,
};
pub use report::Report;
pub use rng::{Generator, RngError, RngFn, TryRngFn};
pub use set::{Ball, Constraint, ConvexSet, CustomSet, Polyhedron, Unconstrained};
pub use solver::{AllowedSet, Workspace};

pub use nalgebra;
pub use rand_core::{self, SeedableRng};
/// A small seedable generator for reproducible runs.
///
/// It is predictable: where agents could learn its state, draw with a hardware or cryptographic
/// generator instead.
pub use rand_pcg::Pcg32;

/// Whether the build is at `opt-level` "s" or "z", and so leaves out some code that only saves
/// time.
const FOR_SIZE: bool = cfg!(for_size);
