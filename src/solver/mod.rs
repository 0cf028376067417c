//! Exact weighted ℓ1 regression: `min Σ wᵢ·ρ(yᵢ − xᵢ·β)` over a set, and on a tie the minimiser
//! nearest a reference. The cost `ρ` is the absolute value, or a lopsided one at a quantile.
//!
//! | Module | Works in | Job |
//! |---|---|---|
//! | `problem` | | what a round is given, and the conditions for an optimum; read it first |
//! | `costs`, `wall` | | the quantile, and a constraint, as a problem holds them |
//! | `workspace` | | a round's lists, with an entry for each agent |
//! | `screen` | floats with error bounds | the quick test of an agent's side |
//! | `passes` | `f32`, on vector lanes | sums over all agents |
//! | `search` | floats | proposes a basis and sides; it decides only the time |
//! | `filter` | floats with error bounds | says that a proposal is the answer, or is unsure |
//! | `exact` | integers | goes from any proposal to the answer |
//! | `driver` | | chooses which of the three takes the next step |
//! | `region` | | drives them for each kind of allowed set |

mod costs;
mod driver;
mod exact;
mod filter;
mod passes;
mod problem;
mod region;
#[cfg(test)]
mod samples;
mod screen;
mod search;
#[cfg(test)]
mod tests;
mod wall;
mod workspace;

pub(crate) use costs::Costs;
pub(crate) use driver::{Driver, Home};
pub(crate) use exact::room::{self, Room};
pub(crate) use problem::{Answer, Problem, Side};
pub use region::AllowedSet;
pub(crate) use region::Region;
pub(crate) use wall::Wall;
pub use workspace::Workspace;
pub(crate) use workspace::{Breakpoint, Lists, Scratch};
