//! The exact numbers against `num-bigint`, and their rounding against the processor's.

extern crate std;

use std::vec;
use std::vec::Vec;

use num_bigint::{BigInt, BigUint};
use rand_core::{Rng, SeedableRng};

use super::{Arena, Memory, Number};
use crate::linalg::{Limb, Word};
use crate::{Pcg32, Scalar};

/// Far under any exponent here, so that every number is whole in units of two to this power.
const LEAST: i32 = -20_000;

fn value<T: Scalar>(arena: &Arena<'_, T>, number: Number<T>) -> BigInt {
    let bytes: Vec<u8> = (arena.limbs(number, &mut [0; 2]).iter())
        .flat_map(|limb| limb.to_le_bytes())
        .collect();
    let size = BigUint::from_bytes_le(&bytes);
    assert_eq!(
        size.bits() as i32,
        arena.magnitude(number) - number.exponent
    );
    assert!(number.is_zero() || size.bit(0), "the integer is not odd");
    let size = BigInt::from(size) << (number.exponent - LEAST);
    if number.is_negative() { -size } else { size }
}

/// Runs of ones and zeros bring out the carries.
fn number<T: Scalar>(arena: &mut Arena<'_, T>, random: &mut Pcg32) -> Number<T> {
    let mut number = Number::ZERO;
    for _ in 0..[0, 1, 1, 2, 3, 9][random.next_u32() as usize % 6] {
        let word = [1, i64::MAX, random.next_u64() as i64 / 2][random.next_u32() as usize % 3];
        let word = (word >> (63 - random.next_u32() % (Number::<T>::SHORT_BITS + 1))) | 1;
        let term = Number::short(Word::truncated(word), (random.next_u32() % 70) as i32 - 35);
        let sign = [Number::ONE, -Number::ONE][random.next_u32() as usize % 2];
        number = arena.product_plus(term, sign, number << 32);
    }
    number
}

#[test]
fn sums_products_and_quotients_are_those_of_big_integers() {
    compare_with_big_integers::<f32>();
    compare_with_big_integers::<f64>();
}

fn compare_with_big_integers<T: Scalar>() {
    let (random, limbs) = (&mut Pcg32::seed_from_u64(1), &mut vec![Limb::MAX; 4096]);
    for trial in 0..30_000 {
        let arena = &mut Arena::<T>::new(Memory::Ready(limbs));
        let mut list = || -> Vec<_> { (0..1 + trial % 5).map(|_| number(arena, random)).collect() };
        let (a, b) = (list(), list());
        let products = (a.iter().zip(&b)).map(|(&a, &b)| value(arena, a) * value(arena, b));
        let right = products.sum::<BigInt>() >> -LEAST;

        let scope = arena.scope();
        let product = arena.product(a[0], b[0]);
        assert!(arena.cross(a[0], b[0], product, Number::ONE).is_zero());
        let mut kept = [arena.quotient(product, b[0]), arena.dot(&a, &b)];
        arena.keep_all(scope, kept.iter_mut());
        // This would overwrite whatever was not kept.
        number(arena, random);
        assert!(b[0].is_zero() || value(arena, kept[0]) == value(arena, a[0]));
        assert_eq!(value(arena, kept[1]), right);
        assert!(!arena.is_outgrown());
    }
}

#[test]
fn a_result_that_does_not_fit_is_noticed() {
    // The shift, a limb for each factor, and one for the sum.
    let needed = 300_usize.div_ceil(Limb::BITS as usize) + 3;
    for (room, fits) in [(needed - 1, false), (needed, true)] {
        let limbs = &mut vec![0; room];
        let arena = &mut Arena::<f32>::new(Memory::Ready(limbs));
        arena.product_plus(Number::ONE, Number::ONE << 300, Number::ONE);
        assert_eq!(arena.is_outgrown(), !fits);
    }
}

/// A processor rounds a quotient correctly, at every size from subnormal to infinite.
fn quotients_round_as_the_processor_does<T: Scalar>() {
    let (random, limbs) = (&mut Pcg32::seed_from_u64(2), &mut [0; 256]);
    let mut float = || loop {
        // Short significands give ties.
        let zeros = random.next_u32() % T::DIGITS;
        let float = T::of_raw_bits(random.next_u64() >> zeros << zeros);
        if float.is_finite() && float != T::ZERO {
            return float;
        }
    };
    for _ in 0..30_000 {
        let (a, b, guess) = (float(), float().abs(), float());
        let (arena, right) = (&mut Arena::<T>::new(Memory::Ready(limbs)), a / b);
        let back = Number::of(a).as_float(T::DIGITS);
        let is_ordinary = a.abs() > T::FLOOR && a.abs() < T::HUGE;
        assert!(back == Some(a) || (back.is_none() && !is_ordinary));
        // A common factor makes them long.
        let factor = arena.product_plus(Number::of(b), Number::ONE << 90, Number::of(b));
        let [a, b] = [a, b].map(|part| arena.product(Number::of(part), factor));
        let estimate: T = arena.ratio(a, b);
        let error = T::from(2.0) * T::EPSILON * right.abs() + T::LEAST_NORMAL;
        assert!(estimate == right || (estimate - right).abs() <= error);
        for guess in [estimate, guess] {
            let found = arena.nearest(guess, &|arena, value| {
                arena.product_plus(-value, b, a).sign()
            });
            assert_eq!(found, right);
        }
    }
}

#[test]
fn singles_round_correctly() {
    quotients_round_as_the_processor_does::<f32>();
}

#[test]
fn doubles_round_correctly() {
    quotients_round_as_the_processor_does::<f64>();
}
