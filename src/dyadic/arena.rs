//! Sums, products and quotients, and the stack that holds the long ones.

#![allow(
    clippy::unnecessary_cast,
    clippy::useless_conversion,
    reason = "a limb is as wide as the target"
)]

use core::marker::PhantomData;

use heapless::VecView;

use super::limbs::{self, LIMB_BITS};
use super::number::{COUNT_BITS, Integer, Number, START_BITS};
use crate::FOR_SIZE;
use crate::linalg::{Double, Limb, Scalar, Signed, Word};

/// Room for the limbs of a short integer.
type Spare = [Limb; 2];

pub enum Memory<'a> {
    Ready(&'a mut [Limb]),
    /// It is cleared only as far as it is used.
    Growing(&'a mut VecView<Limb>),
}

impl Memory<'_> {
    #[inline(always)]
    fn limbs(&self) -> &[Limb] {
        match self {
            Self::Ready(limbs) => limbs,
            Self::Growing(limbs) => limbs,
        }
    }

    /// The first `count` limbs, if there are so many.
    fn first(&mut self, count: usize) -> Option<&mut [Limb]> {
        match self {
            Self::Ready(limbs) => limbs.get_mut(..count),
            Self::Growing(limbs) => {
                while limbs.len() < count {
                    limbs.push(0).ok()?;
                }
                limbs.get_mut(..count)
            }
        }
    }
}

pub(crate) struct Arena<'a, T> {
    memory: Memory<'a>,
    used: usize,
    outgrown: bool,
    numbers: PhantomData<T>,
}

/// The height of an arena's stack when a scope began.
#[derive(Clone, Copy)]
pub(crate) struct Scope(usize);

impl<'a, T: Scalar> Arena<'a, T> {
    pub(crate) fn new(memory: Memory<'a>) -> Self {
        Self {
            memory,
            used: 0,
            outgrown: false,
            numbers: PhantomData,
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
    #[cfg_attr(for_size, inline(never))]
    pub(crate) fn keep(&mut self, scope: Scope, number: Number<T>) -> Number<T> {
        self.release(scope);
        if number.is_short() {
            number
        } else {
            self.bring_down(number)
        }
    }

    /// Moves a long number that was just freed to the top of the stack.
    #[inline(never)]
    fn bring_down(&mut self, number: Number<T>) -> Number<T> {
        let (Integer::Long { start, count }, top) = (number.integer(), self.used) else {
            return number;
        };
        if start < top {
            return number;
        }
        if start > top
            && let Some(all) = self.memory.first(start + count)
        {
            limbs::shift_down(all.get_mut(top..).unwrap_or_default(), start - top, 0);
        }
        self.used += count;
        Number::long(number.is_negative(), top, count, number.exponent)
    }

    /// As [`keep`](Self::keep) for several numbers, in the order in which they were made.
    pub(crate) fn keep_all<'n>(
        &mut self,
        scope: Scope,
        kept: impl Iterator<Item = &'n mut Number<T>>,
    ) {
        self.release(scope);
        for number in kept {
            *number = self.keep(self.scope(), *number);
        }
    }

    /// The `e` with `2^(e − 1) ≤ |number| < 2^e`.
    pub(crate) fn magnitude(&self, number: Number<T>) -> i32 {
        self.leading_bits(number).1
    }

    /// The limbs of a number's integer. Those of a short one are put in `spare`.
    #[inline(always)]
    pub(super) fn limbs<'s>(&'s self, number: Number<T>, spare: &'s mut Spare) -> &'s [Limb] {
        limbs_of(number, self.memory.limbs(), spare)
    }

    /// `Σ aₖ·bₖ`, of which every operation but division is made.
    #[inline(never)]
    pub(crate) fn dot(&mut self, a: &[Number<T>], b: &[Number<T>]) -> Number<T> {
        Number::short_dot(a, b).unwrap_or_else(|| self.long_dot(a, b))
    }

    /// The same for two terms, which is the usual number.
    #[inline]
    pub(crate) fn dot_two(&mut self, a: &[Number<T>; 2], b: &[Number<T>; 2]) -> Number<T> {
        if FOR_SIZE {
            return self.dot(a, b);
        }
        Number::short_dot(a, b).unwrap_or_else(|| self.long_dot(a, b))
    }

    #[inline(never)]
    fn long_dot(&mut self, a: &[Number<T>], b: &[Number<T>]) -> Number<T> {
        let (mut lowest, mut highest) = (i32::MAX, i32::MIN);
        for (&a, &b) in a.iter().zip(b) {
            if a.is_zero() || b.is_zero() {
                continue;
            }
            let (exponent, count) = (a.exponent + b.exponent, limb_count(a) + limb_count(b));
            lowest = lowest.min(exponent);
            highest = highest.max(exponent + (count as u32 * LIMB_BITS) as i32);
        }
        // In units of 2^lowest the terms are whole. Their sum and its sign add under a limb.
        let count = limbs::count(highest.abs_diff(lowest)) + 1;
        let Some((stored, sum)) = self.claim(count) else {
            return Number::ZERO;
        };
        for (&a, &b) in a.iter().zip(b) {
            if a.is_zero() || b.is_zero() {
                continue;
            }
            limbs::add_product(
                sum,
                limbs_of(a, stored, &mut [0; 2]),
                limbs_of(b, stored, &mut [0; 2]),
                (a.exponent + b.exponent - lowest) as u32,
                a.is_negative() != b.is_negative(),
            );
        }
        self.close(count, lowest)
    }

    /// `a / b`, where `b`'s integer divides `a`'s.
    pub(crate) fn quotient(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        a.short_quotient(b)
            .unwrap_or_else(|| self.long_quotient(a, b))
    }

    #[inline(never)]
    fn long_quotient(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        let (own, other) = (&mut [0; 2], &mut [0; 2]);
        // One limb more than the difference, one that a short `b` may lack, and one for a sign.
        let count = limb_count(a).saturating_sub(limb_count(b)) + limb_count(Number::<T>::ONE) + 1;
        let Some((stored, [quotient @ .., _])) = self.claim(count) else {
            return Number::ZERO;
        };
        limbs::divide(
            quotient,
            limbs_of(a, stored, own),
            limbs_of(b, stored, other),
        );
        let size = self.close(count, a.exponent - b.exponent);
        size.negated_if(a.is_negative() != b.is_negative())
    }

    /// `a·b − c·d`.
    pub(crate) fn cross(
        &mut self,
        a: Number<T>,
        b: Number<T>,
        c: Number<T>,
        d: Number<T>,
    ) -> Number<T> {
        self.dot_two(&[a, -c], &[b, d])
    }

    pub(crate) fn product(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        self.product_plus(a, b, Number::ZERO)
    }

    /// `a·b + c`.
    #[cfg_attr(for_size, inline(never))]
    pub(crate) fn product_plus(&mut self, a: Number<T>, b: Number<T>, c: Number<T>) -> Number<T> {
        self.dot_two(&[a, c], &[b, Number::ONE])
    }

    /// `a − b`.
    pub(crate) fn difference(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        self.product_plus(-Number::ONE, b, a)
    }

    /// The limbs in use, and so many zeros after them, in which to leave an integer in two's
    /// complement.
    fn claim(&mut self, count: usize) -> Option<(&[Limb], &mut [Limb])> {
        let has_handle = count >> COUNT_BITS == 0 && self.used >> START_BITS == 0;
        let all = self.memory.first(self.used + count).filter(|_| has_handle);
        let Some((stored, free)) = all.and_then(|all| all.split_at_mut_checked(self.used)) else {
            self.outgrown = true;
            return None;
        };
        // A zero that the compiler sees would become a call that is slow on a Cortex-M.
        free.fill(core::hint::black_box(0));
        Some((stored, free))
    }

    /// Makes a number of the limbs that were claimed.
    #[inline(never)]
    fn close(&mut self, count: usize, exponent: i32) -> Number<T> {
        let start = self.used;
        let all = self.memory.first(start + count);
        let Some(integer) = all.and_then(|all| all.get_mut(start..)) else {
            return Number::ZERO;
        };
        let negative = limbs::take_sign(integer);
        let (zeros, bits) = limbs::make_odd(integer);
        let (count, exponent) = (limbs::count(bits), exponent + zeros as i32);
        if bits > Number::<T>::SHORT_BITS {
            self.used += count;
            return Number::long(negative, start, count, exponent);
        }
        let size = match *integer {
            [low, high, ..] if Number::<T>::SHORT_BITS > LIMB_BITS && count > 1 => {
                Double::from(high) << LIMB_BITS | Double::from(low)
            }
            [low, ..] => low.into(),
            [] => 0,
        };
        Number::short(Word::truncated(size as i64), exponent).negated_if(negative)
    }
}

/// At least as many as [`limbs_of`] gives.
#[cfg_attr(for_size, inline(never))]
fn limb_count<T: Scalar>(number: Number<T>) -> usize {
    match number.integer() {
        Integer::Short(_) => limbs::count(Number::<T>::SHORT_BITS),
        Integer::Long { count, .. } => count,
    }
}

#[cfg_attr(for_size, inline(never))]
fn limbs_of<'a, T: Scalar>(
    number: Number<T>,
    stored: &'a [Limb],
    spare: &'a mut Spare,
) -> &'a [Limb] {
    let limbs = match number.integer() {
        Integer::Short(integer) => {
            let size = integer.into().unsigned_abs();
            let has_two = Number::<T>::SHORT_BITS > LIMB_BITS && size > Limb::MAX as u64;
            *spare = [size as Limb, (Double::from(size) >> LIMB_BITS) as Limb];
            spare.get(..1 + usize::from(has_two))
        }
        Integer::Long { start, count } => stored.get(start..start + count),
    };
    limbs.unwrap_or_default()
}
