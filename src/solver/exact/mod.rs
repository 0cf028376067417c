//! The exact core. It works on the caller's own rows in double words, has no tuning, and takes
//! nothing on trust from the start. Read it in this order:
//!
//! | File | Holds |
//! |---|---|
//! | `proof` | the optimality conditions, and the flaws that they can find |
//! | `tolerance` | what counts as zero, and as a tie |
//! | `vertex` | the basis, its point, and every row's residual there |
//! | `multipliers` | the slope of the loss along each edge |
//! | `pivot` | the repair for an edge that descends, or a point outside the set |
//! | `tie_break` | the least-norm point of the optimal face |
//! | `sphere` | the minimiser on the surface of a ball |
//! | `surface` | what keeps the walk to it from circling |

mod audit;
mod multipliers;
mod pivot;
mod proof;
mod sphere;
mod surface;
mod tie_break;
pub(crate) mod tolerance;
mod vertex;

pub(crate) use proof::{Claim, Flaw, Proof, prove};
pub(crate) use sphere::Sphere;
pub(crate) use surface::Surface;
pub(crate) use vertex::{Inverse, Vertex};
