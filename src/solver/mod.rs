//! Exact weighted ℓ1 regression: `min Σ wᵢ·|yᵢ − xᵢ·β|`, and the least-norm minimiser on a tie.
//!
//! A [`Search`] goes through three stages, one bounded step at a time:
//!
//! 1. `reweight` finds a point near the answer. It decides speed only.
//! 2. `descent` walks from vertex to vertex until the multipliers prove the point optimal, and
//!    `refresh` recomputes all that the proof rests on before it is believed.
//! 3. `face` breaks the tie, if the multipliers show one.
//!
//! A [`Region`] drives the search for one kind of allowed set.

mod agents;
mod ball;
mod cuts;
mod descent;
mod face;
mod polyhedron;
mod refresh;
mod region;
mod reweight;
mod search;
mod sphere;
mod walls;

pub use agents::Workspace;
pub(crate) use agents::{Agents, on_stack};
pub use region::AllowedSet;
pub(crate) use region::Region;
pub(crate) use search::{Search, Weights};
