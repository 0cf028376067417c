//! Arithmetic that knows nothing of mechanisms.
//!
//! Every sum has a fixed order and no multiply-add is fused, so all targets get the same bits. Sums
//! on `lanes` are the exception, and no result depends on their bits.

pub(crate) mod basis;
pub(crate) mod binary;
pub(crate) mod bounded;
pub(crate) mod lanes;
pub(crate) mod list;
mod pack;
pub(crate) mod point;
pub(crate) mod projection;
pub(crate) mod qr;
mod scalar;
pub(crate) mod sums;
pub(crate) mod tolerance;
pub(crate) mod vector;
pub(crate) mod wide;
mod word;

pub use scalar::Scalar;
pub(crate) use scalar::{Float, Signed, rescale, unit_for};
pub(crate) use word::{Double, Limb, Limbs, Word};
