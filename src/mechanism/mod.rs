//! One file for each rule.

mod leverage_l1;
mod partial_interpolation;
mod power_lottery;
mod solver;
mod unweighted_l1;
mod volume_sampling;
mod weighted_l1;

pub use leverage_l1::LeverageL1;
pub use partial_interpolation::{PartialDraw, PartialInterpolation};
pub use power_lottery::{PowerDraw, PowerLottery};
pub use solver::Solver;
pub use unweighted_l1::UnweightedL1;
pub use volume_sampling::{VolumeDraw, VolumeSampling};
pub use weighted_l1::WeightedL1;
