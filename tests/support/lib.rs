//! What the tests share: problems whose shape is known only at run time, and the measure of error.
//!
//! Every size and type of the solver that [`Problem::run`] can reach is compiled here, once.

mod mechanism;
mod problem;

pub use mechanism::{Build, CAPACITIES, Mechanism, Real, Start};
pub use problem::{Precision, Problem, dot, largest};
