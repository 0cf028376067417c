//! Exact arithmetic on numbers `integer · 2^exponent`, with no heap.
//!
//! Every float is such a number, and so are their sums and products. The integer is kept odd, so a
//! number is only as long as the distance from its first bit to its last.
//!
//! Short integers are held in the [`Number`] itself. Long ones are stacked in an [`Arena`], and last
//! until the scope that made them ends.

mod float;
mod limbs;
#[cfg(test)]
mod tests;

use core::ops::{Neg, Shl};

pub(crate) use float::nearest;
use limbs::LIMB_BITS;

/// The longest integer that fits an `i64` with either sign.
const SHORT_BITS: u32 = 63;

#[derive(Clone, Copy)]
pub(crate) struct Number {
    /// A short integer itself. For a long one, its sign times the place where its limbs end.
    handle: i64,
    /// The length of the integer.
    bits: u32,
    exponent: i32,
}

impl Number {
    pub(crate) const ZERO: Self = Self::short(0, 0);
    pub(crate) const ONE: Self = Self::short(1, 0);

    #[inline(always)]
    const fn short(integer: i64, exponent: i32) -> Self {
        let zeros = integer.trailing_zeros() % i64::BITS;
        let odd = integer >> zeros;
        Self {
            handle: odd,
            bits: i64::BITS - odd.unsigned_abs().leading_zeros(),
            exponent: exponent + zeros as i32,
        }
    }

    #[inline(always)]
    pub(crate) fn is_zero(self) -> bool {
        self.bits == 0
    }

    #[inline(always)]
    pub(crate) fn is_negative(self) -> bool {
        self.handle < 0
    }

    #[inline(always)]
    pub(crate) fn is_positive(self) -> bool {
        self.handle > 0
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// The `e` with `2^(e − 1) ≤ |self| < 2^e`.
    #[inline(always)]
    pub(crate) fn magnitude(self) -> i32 {
        self.exponent + self.bits as i32
    }

    /// The limbs of the integer's absolute value. Those of a short one are put in `spare`.
    #[inline(always)]
    fn limbs<'a>(&self, stored: &'a [u32], spare: &'a mut [u32; 2]) -> &'a [u32] {
        let (size, count) = (self.handle.unsigned_abs(), limbs::count(self.bits));
        let found = if self.bits <= SHORT_BITS {
            *spare = [size as u32, (size >> LIMB_BITS) as u32];
            spare.get(..count)
        } else {
            stored.get((size as usize).wrapping_sub(count)..size as usize)
        };
        found.unwrap_or_default()
    }
}

impl Neg for Number {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        let handle = -self.handle;
        Self { handle, ..self }
    }
}

/// The product with a power of two, which may be negative.
impl Shl<i32> for Number {
    type Output = Self;

    #[inline(always)]
    fn shl(self, power: i32) -> Self {
        let exponent = self.exponent.wrapping_add(power);
        Self { exponent, ..self }
    }
}

/// A stack of long integers in borrowed memory.
pub(crate) struct Arena<'a> {
    limbs: &'a mut [u32],
    used: usize,
    outgrown: bool,
}

impl<'a> Arena<'a> {
    pub(crate) fn new(limbs: &'a mut [u32]) -> Self {
        Self {
            limbs,
            used: 0,
            outgrown: false,
        }
    }

    /// Whether some result did not fit. No number since then means anything.
    pub(crate) fn is_outgrown(&self) -> bool {
        self.outgrown
    }

    /// Begins a scope, which [`release`](Self::release) or [`keep`](Self::keep) ends.
    #[inline(always)]
    pub(crate) fn scope(&self) -> Scope {
        Scope(self.used)
    }

    /// Frees the numbers made in a scope.
    #[inline(always)]
    pub(crate) fn release(&mut self, scope: Scope) {
        self.used = scope.0;
    }

    /// Frees the numbers made in a scope, but for the one that is returned.
    #[inline(never)]
    pub(crate) fn keep(&mut self, scope: Scope, mut number: Number) -> Number {
        self.release(scope);
        let (end, count) = (number.handle.unsigned_abs(), limbs::count(number.bits));
        if number.bits > SHORT_BITS
            && let Some(made) = self.limbs.get_mut(self.used..end as usize)
            && let Some(start) = made.len().checked_sub(count)
        {
            limbs::shift_down(made, start, 0);
            self.used += count;
            number.handle = number.handle.signum() * self.used as i64;
        }
        number
    }

    /// The same for several numbers, which must be given in the order in which they were made.
    #[inline]
    pub(crate) fn keep_all<'n>(
        &mut self,
        scope: Scope,
        kept: impl Iterator<Item = &'n mut Number>,
    ) {
        self.release(scope);
        for number in kept {
            *number = self.keep(self.scope(), *number);
        }
    }

    /// `Σ aₖ·bₖ`, of which every operation but division is made.
    #[inline(never)]
    pub(crate) fn dot(&mut self, a: &[Number], b: &[Number]) -> Number {
        let (mut lowest, mut highest, mut count) = (i32::MAX, i32::MIN, 0_u32);
        for (a, b) in a.iter().zip(b) {
            if !a.is_zero() && !b.is_zero() {
                lowest = lowest.min(a.exponent + b.exponent);
                highest = highest.max(a.magnitude() + b.magnitude());
                count += 1;
            }
        }
        let Some(additions) = count.checked_sub(1) else {
            return Number::ZERO;
        };
        // In units of 2^lowest, every partial sum is a whole number of at most this length.
        let bits = highest.abs_diff(lowest) + (u32::BITS - additions.leading_zeros());
        if bits > SHORT_BITS {
            return self.long_dot(a, b, lowest, bits);
        }
        let mut sum = 0_i64;
        for (a, b) in a.iter().zip(b) {
            // The shift of a zero term may be anything.
            let shift = (a.exponent + b.exponent - lowest) as u32;
            sum += (a.handle * b.handle).wrapping_shl(shift);
        }
        Number::short(sum, lowest)
    }

    /// Sums in two's complement, which takes one more bit.
    #[inline(never)]
    fn long_dot(&mut self, a: &[Number], b: &[Number], lowest: i32, bits: u32) -> Number {
        let Some((stored, sum)) = self.reserve(bits + 1) else {
            return Number::ZERO;
        };
        for (a, b) in a.iter().zip(b) {
            if !a.is_zero() && !b.is_zero() {
                let (short, long) = if a.bits < b.bits { (a, b) } else { (b, a) };
                limbs::add_product(
                    sum,
                    short.limbs(stored, &mut [0; 2]),
                    long.limbs(stored, &mut [0; 2]),
                    (a.exponent + b.exponent).abs_diff(lowest),
                    a.is_negative() != b.is_negative(),
                );
            }
        }
        let negative = limbs::take_sign(sum);
        let (zeros, bits) = limbs::make_odd(sum);
        self.commit(negative, bits, lowest + zeros as i32)
    }

    /// `a / b`, where `b`'s integer divides `a`'s.
    #[inline(never)]
    pub(crate) fn quotient(&mut self, a: Number, b: Number) -> Number {
        let exponent = a.exponent - b.exponent;
        if a.is_zero() || a.bits < b.bits {
            return Number::ZERO;
        } else if a.bits <= SHORT_BITS {
            let inverse = limbs::inverse(b.handle as u64) as i64;
            return Number::short(a.handle.wrapping_mul(inverse), exponent);
        }
        let Some((stored, quotient)) = self.reserve(a.bits - b.bits + 1) else {
            return Number::ZERO;
        };
        limbs::divide(
            quotient,
            a.limbs(stored, &mut [0; 2]),
            b.limbs(stored, &mut [0; 2]),
        );
        let (_, bits) = limbs::make_odd(quotient);
        self.commit(a.is_negative() != b.is_negative(), bits, exponent)
    }

    /// `a·b − c·d`.
    #[inline(never)]
    pub(crate) fn cross(&mut self, a: Number, b: Number, c: Number, d: Number) -> Number {
        self.dot(&[a, -c], &[b, d])
    }

    #[inline]
    pub(crate) fn product(&mut self, a: Number, b: Number) -> Number {
        self.dot(&[a], &[b])
    }

    /// `a·b + c`.
    #[inline(never)]
    pub(crate) fn product_plus(&mut self, a: Number, b: Number, c: Number) -> Number {
        self.dot(&[a, c], &[b, Number::ONE])
    }

    /// The limbs in use, and zeros for a result of so many bits.
    #[inline(always)]
    fn reserve(&mut self, bits: u32) -> Option<(&[u32], &mut [u32])> {
        let (stored, free) = self.limbs.split_at_mut_checked(self.used)?;
        let result = free.get_mut(..limbs::count(bits));
        self.outgrown |= result.is_none();
        let result = result?;
        result.fill(0);
        Some((stored, result))
    }

    /// Makes a number of the odd integer, or zero, that was written in the reserved limbs.
    #[inline(always)]
    fn commit(&mut self, negative: bool, bits: u32, exponent: i32) -> Number {
        let (start, end) = (self.used, self.used + limbs::count(bits));
        let size = match self.limbs.get(start..end) {
            Some([]) | None => return Number::ZERO,
            Some(&[low]) => i64::from(low),
            Some(&[low, high]) if bits <= SHORT_BITS => {
                i64::from(high) << LIMB_BITS | i64::from(low)
            }
            Some(_) => {
                self.used = end;
                end as i64
            }
        };
        Number {
            handle: if negative { -size } else { size },
            bits,
            exponent,
        }
    }
}

/// The height of an arena's stack when a scope began.
#[derive(Clone, Copy)]
pub(crate) struct Scope(usize);
