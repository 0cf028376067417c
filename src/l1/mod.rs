//! The one implementation behind the three ℓ1 mechanisms and the aggregator.
//!
//! They differ only in who owns what. Each lends its parts to a [`Rule`], and keeps a [`Round`].

mod round;
mod rule;
mod sway;
mod weights;

pub(crate) use round::Round;
pub(crate) use rule::{Rule, checked_quantile, checked_reference, default_budget};
pub(crate) use weights::{GivenWeights, Weights, check_weight};
