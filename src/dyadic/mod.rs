//! Exact arithmetic on numbers `integer · 2^exponent`, with no heap.
//!
//! Every float is such a number, and so are their sums and products. The integer is kept odd, so a
//! number is only as long as the distance from its first bit to its last.
//!
//! An integer as short as a float is held in the [`Number`] itself. Longer ones are stacked in an
//! [`Arena`], and last until the scope that made them ends.

mod arena;
mod float;
mod limbs;
mod number;
#[cfg(test)]
mod tests;

pub(crate) use arena::{Arena, Memory, Scope};
pub(crate) use number::Number;
