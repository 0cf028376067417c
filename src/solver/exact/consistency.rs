//! Whether walls have a point in common. Set-up asks, so that no round can find its set empty.
//!
//! This is the first phase of the [simplex method](super::simplex), on a problem whose agents are
//! the axes and have no say.

use core::array::from_fn;

use heapless::Vec;

use super::room::{self, Lengths, OnStack};
use super::{ActiveSet, Exact, Pivot, Pricing, Proved};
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
    let outcome = rooms
        .into_iter()
        .find_map(|lend| check_in(lend, walls, near));
    outcome.unwrap_or(Err(Error::IntegersTooLong))
}

/// `None` if the room is too small.
fn check_in<const D: usize, T: Scalar>(
    lend: OnStack,
    walls: &[Wall<D, T>],
    near: &[T; D],
) -> Option<Result<(), Error>> {
    let axes: [[T; D]; D] = from_fn(axis);
    let (mut basis, mut pricing) = (from_fn(|k| k), Pricing::Steepest);
    loop {
        let mut pivot = None;
        lend(&mut |memory| {
            let mut breakpoints = Vec::<_, 0>::new();
            let mut exact = Exact::<D, T, true> {
                rows: &axes,
                heights: &[T::ONE; D],
                grains: &[T::ONE; D],
                reports: near,
                weights: &[T::ZERO; D],
                walls,
                cost_middle: Number::ZERO,
                cost_width: Number::ZERO,
                scales: &[T::ONE; D],
                metric: &[T::ONE; D],
                perturbation: None,
                sides: &mut [Side::Above; D],
                breakpoints: &mut breakpoints,
                arena: Arena::new(memory),
            };
            let found = exact.pivot(&mut basis, pricing, Proved::Nothing, &mut ActiveSet::new());
            pivot = (!exact.arena.is_outgrown()).then_some(found);
        });
        match pivot? {
            Pivot::Made(next) => pricing = next,
            Pivot::Unique(_) | Pivot::Tied => return Some(Ok(())),
            Pivot::Infeasible(constraint) => return Some(Err(Error::EmptySet { constraint })),
        }
    }
}
