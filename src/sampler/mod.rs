//! Samples of `b` agents with `P(B) = det(H_B) / C(D, b)`, where `H = QQᵀ`.
//!
//! Each pick has probability in proportion to the squared length of the agent's row of `Q` that
//! remains beside the earlier picks. Those lengths multiply to `det(H_B)`.

pub(crate) mod coin;
mod pick;
mod poll;
mod sample;
mod subsets;

pub(crate) use poll::Poll;
pub(crate) use sample::Sample;
pub(crate) use subsets::subsets;
