//! Exact weighted ℓ1 regression: `min Σ wᵢ·|yᵢ − xᵢ·β|`, and the least-norm minimiser on a tie.
//!
//! A [`Search`] goes through three stages, one bounded step at a time:
//!
//! 1. `reweight` finds a point near the answer, and `scout` guesses its basis from the agents near
//!    that. They decide speed only.
//! 2. `descent` walks from vertex to vertex until the `slopes` prove the point optimal, and
//!    `refresh` recomputes all that the proof rests on before it is believed. Where a crowd of
//!    agents touch the vertex, `balance` looks for a quicker proof.
//! 3. `face` breaks the tie, if the slopes show one.
//!
//! A [`Region`] drives the search for one kind of allowed set.

mod agents;
mod balance;
mod ball;
mod cuts;
mod descent;
mod face;
mod members;
mod polyhedron;
mod refresh;
mod region;
mod reweight;
mod scout;
mod search;
mod slopes;
mod sphere;
mod start;
mod walls;
mod workspace;

pub(crate) use agents::Agents;
pub use region::AllowedSet;
pub(crate) use region::Region;
pub(crate) use search::Search;
pub(crate) use start::Weights;
pub use workspace::Workspace;
pub(crate) use workspace::on_stack;
