//! Schoolbook arithmetic on integers in machine words, with the least limb first.

#![allow(clippy::unnecessary_cast, reason = "a limb is as wide as the target")]

use core::cell::Cell;

use crate::linalg::{Double, Limb};

pub(super) const LIMB_BITS: u32 = Limb::BITS;

/// The limbs that so many bits take.
#[inline(always)]
pub(super) const fn count(bits: u32) -> usize {
    bits.div_ceil(LIMB_BITS) as usize
}

/// `sum ± a·b·2^shift`, modulo the size of `sum`.
#[inline(always)]
pub(super) fn add_product(sum: &mut [Limb], a: &[Limb], b: &[Limb], shift: u32, subtract: bool) {
    let (a, b) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let (mut place, mut shifted) = ((shift / LIMB_BITS) as usize, 0 as Double);
    let mut limbs = a.iter();
    loop {
        match limbs.next() {
            Some(&limb) => shifted |= Double::from(limb) << (shift % LIMB_BITS),
            None if shifted == 0 => return,
            None => {}
        }
        let upper = sum.get_mut(place..).unwrap_or_default();
        add_multiple(upper, shifted as Limb, b, subtract);
        (place, shifted) = (place + 1, shifted >> LIMB_BITS);
    }
}

/// `sum ± factor·b`, modulo the size of `sum`. It subtracts by `s − x = !(!s + x)`.
fn add_multiple(sum: &mut [Limb], factor: Limb, b: &[Limb], subtract: bool) {
    let (complement, mut carry) = (Limb::from(subtract).wrapping_neg(), 0 as Limb);
    let mut sum = sum.iter_mut();
    for (&other, limb) in b.iter().zip(&mut sum) {
        let product = Double::from(factor) * Double::from(other);
        let total = product + Double::from(*limb ^ complement) + Double::from(carry);
        (*limb, carry) = (total as Limb ^ complement, (total >> LIMB_BITS) as Limb);
    }
    while carry != 0
        && let Some(limb) = sum.next()
    {
        let (total, overflow) = (*limb ^ complement).overflowing_add(carry);
        (*limb, carry) = (total ^ complement, Limb::from(overflow));
    }
}

/// Turns two's complement into an absolute value, and says whether it was negative.
#[inline(always)]
pub(super) fn take_sign(limbs: &mut [Limb]) -> bool {
    let negative = limbs.last().is_some_and(|&top| top >> (LIMB_BITS - 1) == 1);
    if negative {
        let mut carry = true;
        for limb in limbs {
            (*limb, carry) = (!*limb).overflowing_add(Limb::from(carry));
        }
    }
    negative
}

/// Shifts out the trailing zeros. Returns their number, and the length of what is left.
#[inline(always)]
pub(super) fn make_odd(mut limbs: &mut [Limb]) -> (u32, u32) {
    while let [rest @ .., 0] = limbs {
        limbs = rest;
    }
    let lowest = limbs.iter().enumerate().find(|&(_, &limb)| limb != 0);
    let (Some((place, &low)), Some(&top)) = (lowest, limbs.last()) else {
        return (0, 0);
    };
    let zeros = place as u32 * LIMB_BITS + low.trailing_zeros();
    let length = limbs.len() as u32 * LIMB_BITS - top.leading_zeros();
    if zeros > 0 {
        shift_down(limbs, place, low.trailing_zeros());
    }
    (zeros, length - zeros)
}

/// Shifts down by whole `places` and some `bits` of one. The top `places` keep their old limbs.
pub(super) fn shift_down(limbs: &mut [Limb], places: usize, bits: u32) {
    let limbs = Cell::from_mut(limbs).as_slice_of_cells();
    let Some([first, rest @ ..]) = limbs.get(places..) else {
        return;
    };
    let mut low = first.get() >> (bits % LIMB_BITS);
    for (limb, high) in limbs.iter().zip(rest) {
        // In two steps, so that no shift is by a whole limb.
        limb.set(low | high.get() << 1 << (!bits % LIMB_BITS));
        low = high.get() >> (bits % LIMB_BITS);
    }
    if let Some(last) = limbs.get(rest.len()) {
        last.set(low);
    }
}

/// The reciprocal of an odd number modulo the size of a limb, by Newton's method. `3x xor 2` is
/// right to five bits, and each step doubles that.
#[inline(always)]
fn inverse(odd: Limb) -> Limb {
    let steps = LIMB_BITS.ilog2() - 2;
    (0..steps).fold(odd.wrapping_mul(3) ^ 2, |guess, _| {
        guess.wrapping_mul((2 as Limb).wrapping_sub(odd.wrapping_mul(guess)))
    })
}

/// Writes `a / b` over zeros, for an odd `b` that divides `a` (Jebelean's method).
///
/// It goes up from the least limb, and each limb of the quotient is the one that clears a limb of
/// `a`. So the limbs of `a` above the quotient's length are never needed.
#[inline(always)]
pub(super) fn divide(mut quotient: &mut [Limb], a: &[Limb], b: &[Limb]) {
    let inverse = inverse(b.first().copied().unwrap_or(1));
    add_multiple(quotient, 1, a, false);
    while let Some(&least) = quotient.first() {
        let limb = least.wrapping_mul(inverse);
        add_multiple(quotient, limb, b, true);
        if let [cleared, rest @ ..] = quotient {
            (*cleared, quotient) = (limb, rest);
        }
    }
}
