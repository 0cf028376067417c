//! Exact weighted ℓ1 regression: `min Σ cᵢ(yᵢ − xᵢ·β)` over a set, and the least-norm minimiser on
//! a tie. Each cost `cᵢ` is a weight times the absolute value, or a lopsided one at a quantile.
//!
//! The method is Barrodale and Roberts': a bounded dual simplex with steepest-edge pricing and a
//! bound-flipping ratio test. It is a certifying algorithm, in which only a proof becomes a fit.
//!
//! | Module | Job |
//! |---|---|
//! | `problem` | what a round is given; immutable |
//! | `driver` | the phases, and the only code that changes phase |
//! | `exact` | decides correctness: the proof, and a repair for each flaw that it finds |
//! | `start` | decides only speed: it proposes a basis |
//! | `region` | drives the search for each kind of allowed set |

mod driver;
mod exact;
mod problem;
mod region;
mod start;
#[cfg(test)]
mod without_start;
mod workspace;

pub(crate) use driver::Search;
pub(crate) use exact::tolerance;
pub(crate) use problem::{Agent, Costs, Problem, Wall};
pub use region::AllowedSet;
pub(crate) use region::Region;
pub(crate) use workspace::Scratch;
pub use workspace::Workspace;
