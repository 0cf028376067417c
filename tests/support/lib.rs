//! What the tests share: problems whose shape is known only at run time, and the measure of error.
//!
//! Every size and type of the solver that [`Problem::run`] can reach is compiled here, once.

mod field;
mod mechanism;
mod problem;
mod random;

pub use mechanism::{Build, Mechanism, Real, Start};
pub use problem::{Precision, Problem, dot, largest, present};
pub use random::Random;

/// The crate's promises: the error of a fit and the gain of a lie in units, and the error of a
/// leverage score in `ε`.
pub const FIT_LIMIT: f64 = 8.0;
pub const GAIN_LIMIT: f64 = 16.0;
pub const LEVERAGE_LIMIT: f64 = 16.0;

/// A design's text compiles with the version that wrote it,
///
/// ```
/// static DESIGN: truthfit::Design<32, 4> = include!(concat!(env!("OUT_DIR"), "/single.rs"));
/// ```
///
/// and the same text does not if it names another:
///
/// ```compile_fail,E0080
/// static DESIGN: truthfit::Design<32, 4> = include!(concat!(env!("OUT_DIR"), "/stale.rs"));
/// ```
#[cfg(doctest)]
struct StaleDesign;

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/firmware.md")]
#[doc = include_str!("../../docs/mechanisms.md")]
mod manual {}
