//! What the tests share: problems whose shape is known only at run time, and the measure of error.
//!
//! Every size and type of the solver that [`Problem::run`] can reach is compiled here, once.

mod field;
mod layouts;
mod mechanism;
mod problem;
mod random;
mod symmetric;

pub use layouts::stations;
pub use mechanism::{Build, LARGE, Mechanism, Real, Start, overflows};
pub use problem::{Precision, Problem, bits, dot, largest, present};
pub use random::Random;

include!(concat!(env!("OUT_DIR"), "/written_design.rs"));

/// The units by which a fit in a ball may be off. Other ℓ1 fits are right to the bit.
pub const BALL_LIMIT: f64 = 1.0;
/// The units that a lie may gain.
pub const GAIN_LIMIT: f64 = 2.0;
/// The units by which least squares or a lottery may be off. So may an ℓ1 fit, from a reference
/// that does not round its weights as set-up does.
pub const FIT_LIMIT: f64 = 8.0;
/// The error of a leverage score, in `ε`.
pub const LEVERAGE_LIMIT: f64 = 16.0;
/// No round may use more than one part in so many of the default budget.
pub const BUDGET_MARGIN: u32 = 16;
