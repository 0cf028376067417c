//! Schoolbook arithmetic on integers in base 2³², with the least limb first.

pub(super) const LIMB_BITS: u32 = u32::BITS;

/// The limbs that so many bits take.
#[inline(always)]
pub(super) const fn count(bits: u32) -> usize {
    bits.div_ceil(LIMB_BITS) as usize
}

/// `sum ± a·b·2^shift`, modulo the size of `sum`.
#[inline(always)]
pub(super) fn add_product(sum: &mut [u32], a: &[u32], b: &[u32], shift: u32, subtract: bool) {
    let (a, b) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let (mut place, mut shifted) = ((shift / LIMB_BITS) as usize, 0_u64);
    let mut limbs = a.iter();
    loop {
        match limbs.next() {
            Some(&limb) => shifted |= u64::from(limb) << (shift % LIMB_BITS),
            None if shifted == 0 => return,
            None => {}
        }
        let upper = sum.get_mut(place..).unwrap_or_default();
        add_multiple(upper, shifted as u32, b, subtract);
        (place, shifted) = (place + 1, shifted >> LIMB_BITS);
    }
}

/// `sum ± factor·b`, modulo the size of `sum`. It subtracts by `s − x = !(!s + x)`.
#[inline(never)]
fn add_multiple(sum: &mut [u32], factor: u32, b: &[u32], subtract: bool) {
    let (complement, mut carry) = (u32::from(subtract).wrapping_neg(), 0_u32);
    let mut sum = sum.iter_mut();
    for (&other, limb) in b.iter().zip(&mut sum) {
        let product = u64::from(factor) * u64::from(other);
        let total = product + u64::from(*limb ^ complement) + u64::from(carry);
        (*limb, carry) = (total as u32 ^ complement, (total >> LIMB_BITS) as u32);
    }
    while carry != 0
        && let Some(limb) = sum.next()
    {
        let (total, overflow) = (*limb ^ complement).overflowing_add(carry);
        (*limb, carry) = (total ^ complement, u32::from(overflow));
    }
}

/// Turns two's complement into an absolute value, and says whether it was negative.
#[inline(always)]
pub(super) fn take_sign(limbs: &mut [u32]) -> bool {
    let negative = limbs.last().is_some_and(|&top| (top as i32) < 0);
    if negative {
        let mut carry = true;
        for limb in limbs {
            (*limb, carry) = (!*limb).overflowing_add(u32::from(carry));
        }
    }
    negative
}

/// Shifts out the trailing zeros. Returns their number, and the length of what is left.
#[inline(never)]
pub(super) fn make_odd(mut limbs: &mut [u32]) -> (u32, u32) {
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

/// Shifts down by whole `places` and under 32 more `bits`. The top `places` keep their old limbs.
#[inline(never)]
pub(super) fn shift_down(limbs: &mut [u32], places: usize, bits: u32) {
    let Some(&first) = limbs.get(places) else {
        return;
    };
    let mut low = first;
    for place in 0..limbs.len() - places {
        let high = limbs.get(place + places + 1).copied().unwrap_or(0);
        if let Some(limb) = limbs.get_mut(place) {
            *limb = ((u64::from(high) << LIMB_BITS | u64::from(low)) >> (bits % LIMB_BITS)) as u32;
        }
        low = high;
    }
}

/// The reciprocal of an odd number modulo 2⁶⁴, by Newton's method.
#[inline]
pub(super) fn inverse(odd: u64) -> u64 {
    let half = u64::from(limb_inverse(odd as u32));
    half.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(half)))
}

/// The same modulo 2³². `3x xor 2` is right to five bits, and each step doubles that.
#[inline(always)]
fn limb_inverse(odd: u32) -> u32 {
    let improve = |guess: u32| guess.wrapping_mul(2_u32.wrapping_sub(odd.wrapping_mul(guess)));
    improve(improve(improve(odd.wrapping_mul(3) ^ 2)))
}

/// Writes `a / b` over zeros, for an odd `b` that divides `a` (Jebelean's method).
///
/// It goes up from the least limb, and each limb of the quotient is the one that clears a limb of
/// `a`. So the limbs of `a` above the quotient's length are never needed.
#[inline(always)]
pub(super) fn divide(mut quotient: &mut [u32], a: &[u32], b: &[u32]) {
    let inverse = limb_inverse(b.first().copied().unwrap_or(1));
    add_multiple(quotient, 1, a, false);
    while let Some(&least) = quotient.first() {
        let limb = least.wrapping_mul(inverse);
        add_multiple(quotient, limb, b, true);
        if let [cleared, rest @ ..] = quotient {
            (*cleared, quotient) = (limb, rest);
        }
    }
}
