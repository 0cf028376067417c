//! Whether walls have a point in common. Set-up asks, so that no round can find its set empty.
//!
//! This is the first phase of the [simplex method](super::simplex), on a problem whose agents are
//! the axes and have no say.

use heapless::Vec;

use super::room::{self, Lengths, OnStack};
use super::{ActiveSet, Exact, Pivot, Pricing};
use crate::dyadic::{Arena, Number};
use crate::linalg::vector::axis;
use crate::solver::{Side, Wall};
use crate::{Error, Scalar};

/// Limbs for each column that most sets need, as their rows are short.
const FEW_LIMBS: usize = 32;

/// The finite point `near` decides only the time.
///
/// # Errors
/// [`Error::EmptySet`], or [`Error::IntegersTooLong`].
#[inline(never)]
pub(in crate::solver) fn check_walls<const D: usize, T: Scalar>(
    walls: &[Wall<D, T>],
    near: &[T; D],
) -> Result<(), Error> {
    let rooms: [OnStack; 3] = const {
        [
            room::on_stack(FEW_LIMBS * D),
            room::on_stack(room::usual::<T>(D)),
            room::on_stack(room::most(Lengths::walled::<T>(), D)),
        ]
    };
    let (axes, mut outcome) = (core::array::from_fn::<_, D, _>(axis), None);
    for lend in rooms {
        let (mut basis, mut pricing) = (core::array::from_fn(|k| k), Pricing::Steepest);
        let mut fits = true;
        while fits && outcome.is_none() {
            lend(&mut |memory| {
                let mut breakpoints = Vec::<_, 0>::new();
                let mut exact = Exact::<D, T, true> {
                    rows: &axes,
                    heights: &[T::ONE; D],
                    reports: near,
                    weights: &[T::ZERO; D],
                    walls,
                    costs: [Number::ZERO; 2],
                    cost_width: Number::ZERO,
                    scale_powers: [0; D],
                    metric_powers: [0; D],
                    is_perturbed: false,
                    sides: &mut [Side::Above; D],
                    breakpoints: &mut breakpoints,
                    arena: Arena::new(memory),
                };
                let pivot = exact.pivot(&mut basis, pricing, &mut ActiveSet::new());
                fits = !exact.arena.is_outgrown();
                match pivot {
                    _ if !fits => {}
                    Pivot::Made(next) => pricing = next,
                    Pivot::Unique(_) | Pivot::Tied => outcome = Some(Ok(())),
                    Pivot::Infeasible(constraint) => {
                        outcome = Some(Err(Error::EmptySet { constraint }));
                    }
                }
            });
        }
    }
    outcome.unwrap_or(Err(Error::IntegersTooLong))
}
