//! How long the integers can be, and where they are kept.
//!
//! The length of a number is the distance from its first bit to its last. That of a product is at
//! most the sum of its factors', and a sum of terms spans theirs, and one bit for each doubling.
//!
//! The longest numbers come from the Gram matrix `A·M⁻¹·Aᵀ`. By the Cauchy–Binet formula, a minor
//! of order `m` is a sum over sets of `m` columns: two determinants of rows, times those columns'
//! entries of `M⁻¹`. With rows of `b` bits and Hadamard's bound, the determinants take
//! `2m·(b + log₂D)` bits. Two sets differ in at most `min(m, D − m)` columns, and each adds the
//! spread of `M`. By Cramer's rule, a solution's numerator is a minor times an entry of the
//! right-hand side.

use heapless::Vec;

use crate::Scalar;
use crate::dyadic::Memory;
use crate::linalg::Limb;

/// Up to this many columns, a round has room for the longest integers that there can be.
const MOST_COLUMNS_PROMISED: usize = 16;
/// A wider one has at most 512 KiB, which leaves most of a thread's default stack.
const WIDE_LIMBS: usize = 512 * 1024 / size_of::<Limb>();
/// A round first tries at most 64 KiB of stack. The worst case of `f64` is far above the usual one.
const USUAL_LIMBS: usize = 64 * 1024 / size_of::<Limb>();

/// A result is given whole limbs before its own length is known: up to two more for each of two
/// factors, one for their shift and one for the sum.
const SPARE_LIMBS: usize = 6;

/// What lends a step its memory.
pub enum Room<'a> {
    Own(&'a mut [Limb]),
    Stack(OnStack),
}

pub(crate) type OnStack = fn(&mut dyn FnMut(Memory<'_>));

impl<'a> Room<'a> {
    /// Where a round begins: in its owner's limbs, or on the `stack` if there are none.
    #[inline(always)]
    pub(crate) fn first(limbs: &'a mut [Limb], stack: OnStack) -> Self {
        if limbs.is_empty() {
            Self::Stack(stack)
        } else {
            Self::Own(limbs)
        }
    }

    #[inline(always)]
    pub(super) fn lend(&mut self, work: &mut dyn FnMut(Memory<'_>)) {
        match self {
            Self::Own(limbs) => work(Memory::Ready(limbs)),
            Self::Stack(on_stack) => on_stack(work),
        }
    }
}

/// The bits that a kind of problem can have.
#[derive(Clone, Copy)]
pub struct Lengths {
    /// Of the entries of one column, or of one normal.
    row: usize,
    /// Of the entries of `M`.
    spread: usize,
    /// Of the entries of a right-hand side.
    right: usize,
    /// The numerators that a step holds at once: so many for each column, and so many more.
    vectors: usize,
    singles: usize,
}

impl Lengths {
    /// With no set, and the origin for a reference.
    ///
    /// Reports span all floats. A projection holds two points and two lists of multipliers, and
    /// comparing two events takes four numerators and their products. A pivot holds less: its
    /// gradient spans the weights, the quantile and a row, but its minors are under half as long.
    pub(crate) const fn free<T: Scalar>() -> Self {
        Self {
            row: T::GRID_BITS as usize,
            spread: 4 * T::TINY_POWER.unsigned_abs() as usize,
            right: float_span::<T>() + T::GRID_BITS as usize,
            vectors: 4,
            singles: 10,
        }
    }

    /// A reference spans all floats too, and is scaled by a column. `walled` and `in_ball` have
    /// room for it.
    pub(crate) const fn with_reference<T: Scalar>() -> Self {
        Self {
            right: 2 * float_span::<T>() + T::GRID_BITS as usize,
            ..Self::free::<T>()
        }
    }

    /// A wall's entries reach down to the floor, and its bound is scaled by a normal and a column.
    pub(crate) const fn walled<T: Scalar>() -> Self {
        Self {
            row: T::FLOOR_POWER.unsigned_abs() as usize + T::GRID_BITS as usize,
            right: 3 * float_span::<T>(),
            vectors: 6,
            ..Self::free::<T>()
        }
    }

    /// A ball adds a center, and a gradient times a pull and `M⁻¹`, to the right-hand side. It
    /// holds that side and a third point, and compares products of three numerators.
    pub(crate) const fn in_ball<T: Scalar>() -> Self {
        Self {
            right: 3 * float_span::<T>(),
            vectors: 9,
            singles: 24,
            ..Self::free::<T>()
        }
    }

    /// The limbs for the longest integers of so many columns.
    pub(crate) const fn limbs(self, columns: usize) -> usize {
        let entry = self.row + columns.next_power_of_two().ilog2() as usize;
        let (mut matrix, mut longest, mut order) = (0, 0, 1);
        while order <= columns {
            let rest = columns - order;
            let minor = 2 * order * entry + self.spread * if order < rest { order } else { rest };
            // Elimination keeps `rest + 1` minors of this order, and a row and a right-hand side as
            // given.
            matrix +=
                (rest + 1) * limbs_for(minor) + (order + 1) * limbs_for(2 * entry + self.spread);
            longest = if minor > longest { minor } else { longest };
            order += 1;
        }
        matrix
            + (self.vectors * columns + self.singles) * limbs_for(longest + self.right)
            + SPARE_LIMBS
    }
}

const fn limbs_for(bits: usize) -> usize {
    bits.div_ceil(Limb::BITS as usize)
}

/// From the first bit of the largest float to that of the least.
const fn float_span<T: Scalar>() -> usize {
    2 * T::BIAS as usize + T::DIGITS as usize - 1
}

/// The limbs that a round tries first.
pub(crate) const fn usual<T: Scalar>(columns: usize) -> usize {
    match Lengths::free::<T>().limbs(columns) {
        limbs @ ..USUAL_LIMBS => limbs,
        _ => USUAL_LIMBS,
    }
}

/// The same with a set, whose own state takes a share of the stack.
pub(crate) const fn usual_in_set<T: Scalar>(columns: usize) -> usize {
    usual::<T>(columns) * 3 / 4
}

/// The limbs that it tries next, and last.
pub(crate) const fn most(lengths: Lengths, columns: usize) -> usize {
    if columns <= MOST_COLUMNS_PROMISED {
        lengths.limbs(columns)
    } else {
        WIDE_LIMBS
    }
}

/// A function that lends at least so many limbs of the stack. The length of an array cannot be
/// computed from `D`, so it is chosen from a list.
pub(crate) const fn on_stack(limbs: usize) -> OnStack {
    #[inline(never)]
    fn lend<const LIMBS: usize>(work: &mut dyn FnMut(Memory<'_>)) {
        work(Memory::Growing(&mut Vec::<Limb, LIMBS>::new()));
    }
    macro_rules! first_enough {
        ($($blocks:literal)*) => {
            $(if limbs <= 64 * $blocks { return lend::<{ 64 * $blocks }>; })*
        };
    }
    first_enough!(2 4 6 8 10 12 14 15 16 17 18 20 24 28 32 40 48 56 64 80 96 128 160 192 256);
    first_enough!(320 384 512 640 768 1024 1280 1536 2048 2560);
    assert!(limbs <= 64 * 3200, "the list needs a longer length");
    lend::<{ 64 * 3200 }>
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Float;

    fn own<const D: usize, T: Scalar>() -> usize {
        size_of::<T::OwnLimbs<D>>() / size_of::<Limb>()
    }

    #[test]
    fn an_aggregator_holds_the_longest_integers_of_eight_columns_in_f32() {
        for columns in 1..=8 {
            assert!(columns * own::<1, f32>() >= Lengths::free::<f32>().limbs(columns));
        }
    }

    #[test]
    fn in_f64_it_does_so_for_columns_within_a_factor_of_ten_billion() {
        let lengths = Lengths {
            spread: 2 * 34,
            ..Lengths::free::<f64>()
        };
        for columns in 1..=8 {
            assert!(columns * own::<1, f64>() >= lengths.limbs(columns));
        }
    }

    #[test]
    fn the_span_reaches_from_the_largest_float_to_the_least() {
        use crate::linalg::binary::exponent;
        let span = exponent(f32::MAX) - exponent(f32::of_raw_bits(1)) + 1;
        assert_eq!(float_span::<f32>(), span as usize);
    }
}
