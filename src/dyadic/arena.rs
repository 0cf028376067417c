//! Sums, products and quotients, and the stack that holds the long ones.

#![allow(
    clippy::unnecessary_cast,
    clippy::useless_conversion,
    reason = "a limb is as wide as the target"
)]

use core::marker::PhantomData;

use heapless::VecView;

use super::limbs::{self, Double, LIMB_BITS};
use super::number::{Integer, Number};
use crate::linalg::vector::put;
use crate::linalg::{Limb, Scalar};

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
    #[inline(never)]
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
    #[inline(never)]
    pub(crate) fn keep(&mut self, scope: Scope, number: Number<T>) -> Number<T> {
        self.release(scope);
        if let Integer::Long(end) = number.integer()
            && let count = limbs::count(self.length(number))
            && let Some(made) = self
                .memory
                .first(end + 1)
                .and_then(|all| all.get_mut(scope.0..))
            && let Some(start) = made.len().checked_sub(count + 1)
        {
            limbs::shift_down(made, start, 0);
            self.used += count + 1;
            return Number::long(number.is_negative(), end - start, number.exponent);
        }
        number
    }

    /// The same for several numbers, which must be given in the order in which they were made.
    #[inline]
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
    #[inline]
    pub(crate) fn magnitude(&self, number: Number<T>) -> i32 {
        number.exponent + self.length(number) as i32
    }

    /// The bits of a number's integer.
    #[inline(never)]
    fn length(&self, number: Number<T>) -> u32 {
        match number.integer() {
            Integer::Short(integer) => u64::BITS - integer.unsigned_abs().leading_zeros(),
            Integer::Long(end) => self.memory.limbs().get(end).map_or(0, |&bits| bits as u32),
        }
    }

    /// The limbs of a number's integer. Those of a short one are put in `spare`.
    #[inline(always)]
    pub(super) fn limbs<'s>(&'s self, number: Number<T>, spare: &'s mut [Limb; 2]) -> &'s [Limb] {
        limbs_of(number, self.memory.limbs(), spare)
    }

    /// `Σ aₖ·bₖ`, of which every operation but division is made.
    #[inline(never)]
    pub(crate) fn dot(&mut self, a: &[Number<T>], b: &[Number<T>]) -> Number<T> {
        match short_dot(a, b) {
            Some((sum, exponent)) if sum.unsigned_abs() >> Number::<T>::SHORT_BITS == 0 => {
                Number::short(sum, exponent)
            }
            Some((sum, exponent)) => self.make(u64::BITS, exponent, &mut |_, limbs| {
                for (limb, part) in limbs.iter_mut().zip(halves(sum as u64)) {
                    *limb = part;
                }
            }),
            None => self.long_dot(a, b),
        }
    }

    #[inline(never)]
    fn long_dot(&mut self, a: &[Number<T>], b: &[Number<T>]) -> Number<T> {
        let terms = || (a.iter().zip(b)).filter(|(a, b)| !a.is_zero() && !b.is_zero());
        let (mut lowest, mut highest) = (i32::MAX, i32::MIN);
        for (&a, &b) in terms() {
            lowest = lowest.min(a.exponent + b.exponent);
            highest = highest.max(self.magnitude(a) + self.magnitude(b));
        }
        // In units of 2^lowest the terms are whole. Their sum and its sign add a few bits.
        let bits = highest.abs_diff(lowest) + (usize::BITS - a.len().leading_zeros()) + 1;
        self.make(bits, lowest, &mut |stored, sum| {
            for (&a, &b) in terms() {
                limbs::add_product(
                    sum,
                    limbs_of(a, stored, &mut [0; 2]),
                    limbs_of(b, stored, &mut [0; 2]),
                    (a.exponent + b.exponent).abs_diff(lowest),
                    a.is_negative() != b.is_negative(),
                );
            }
        })
    }

    /// `a / b`, where `b`'s integer divides `a`'s.
    #[inline(never)]
    pub(crate) fn quotient(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        let exponent = a.exponent - b.exponent;
        if let (Integer::Short(a), Integer::Short(b)) = (a.integer(), b.integer()) {
            return Number::short(a.wrapping_mul(limbs::inverse(b as u64) as i64), exponent);
        }
        // One bit more than the difference, and one for a sign.
        let bits = self.length(a).saturating_sub(self.length(b)) + 2;
        let size = self.make(bits, exponent, &mut |stored, quotient| {
            let (own, other) = (&mut [0; 2], &mut [0; 2]);
            limbs::divide(
                quotient,
                limbs_of(a, stored, own),
                limbs_of(b, stored, other),
            );
        });
        if a.is_negative() == b.is_negative() {
            size
        } else {
            -size
        }
    }

    /// `a·b − c·d`.
    #[inline]
    pub(crate) fn cross(
        &mut self,
        a: Number<T>,
        b: Number<T>,
        c: Number<T>,
        d: Number<T>,
    ) -> Number<T> {
        self.dot(&[a, -c], &[b, d])
    }

    #[inline]
    pub(crate) fn product(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        self.dot(&[a], &[b])
    }

    /// `a·b + c`.
    #[inline(never)]
    pub(crate) fn product_plus(&mut self, a: Number<T>, b: Number<T>, c: Number<T>) -> Number<T> {
        self.dot(&[a, c], &[b, Number::ONE])
    }

    /// `a − b`.
    #[inline]
    pub(crate) fn difference(&mut self, a: Number<T>, b: Number<T>) -> Number<T> {
        self.product_plus(-Number::ONE, b, a)
    }

    /// A new number. `write` is given the limbs in use, and zeros for so many bits, in which it
    /// leaves the integer in two's complement.
    #[inline(never)]
    fn make(
        &mut self,
        bits: u32,
        exponent: i32,
        write: &mut dyn FnMut(&[Limb], &mut [Limb]),
    ) -> Number<T> {
        let start = self.used;
        let all = self.memory.first(start + limbs::count(bits) + 1);
        let Some((stored, free)) = all.and_then(|all| all.split_at_mut_checked(start)) else {
            self.outgrown = true;
            return Number::ZERO;
        };
        free.fill(0);
        let [integer @ .., _] = free else {
            return Number::ZERO;
        };
        write(stored, integer);
        let negative = limbs::take_sign(integer);
        let (zeros, bits) = limbs::make_odd(integer);
        let (count, exponent) = (limbs::count(bits), exponent + zeros as i32);
        if bits > Number::<T>::SHORT_BITS {
            put(free, count, bits.into());
            self.used += count + 1;
            return Number::long(negative, start + count, exponent);
        }
        let limbs = free.iter().take(count).rev();
        let size = limbs.fold(0, |size: Double, &limb| {
            size << LIMB_BITS | Double::from(limb)
        }) as i64;
        Number::short(if negative { -size } else { size }, exponent)
    }
}

#[inline(never)]
fn limbs_of<'a, T: Scalar>(
    number: Number<T>,
    stored: &'a [Limb],
    spare: &'a mut [Limb; 2],
) -> &'a [Limb] {
    let limbs = match number.integer() {
        Integer::Short(integer) => {
            *spare = halves(integer.unsigned_abs());
            spare.get(..1 + usize::from(spare[1] != 0))
        }
        Integer::Long(end) => (stored.get(end))
            .and_then(|&bits| stored.get(end.wrapping_sub(limbs::count(bits as u32))..end)),
    };
    limbs.unwrap_or_default()
}

#[inline(always)]
fn halves(size: u64) -> [Limb; 2] {
    [size as Limb, (Double::from(size) >> LIMB_BITS) as Limb]
}

/// The integer and exponent of `Σ aₖ·bₖ`, if all is short and the sum stays within a machine word.
#[inline(always)]
fn short_dot<T: Scalar>(a: &[Number<T>], b: &[Number<T>]) -> Option<(i64, i32)> {
    let (mut sum, mut lowest) = (0_i64, 0);
    for (a, b) in a.iter().zip(b) {
        if a.is_zero() || b.is_zero() {
            continue;
        }
        let (mut term, mut exponent) = (a.short_product(*b)?, a.exponent + b.exponent);
        if sum == 0 {
            lowest = exponent;
        } else if exponent != lowest {
            // The one with the higher exponent is shifted up.
            if exponent < lowest {
                (sum, term, lowest, exponent) = (term, sum, exponent, lowest);
            }
            let shift = (exponent - lowest) as u32;
            term = term
                .checked_shl(shift)
                .filter(|shifted| shifted >> shift == term)?;
        }
        sum = sum.checked_add(term)?;
    }
    Some((sum, lowest))
}
