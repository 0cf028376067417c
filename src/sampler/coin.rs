//! Random numbers from a generator's words.

use rand_core::TryRng;

use crate::Scalar;

/// `2⁻³²`.
const WORD: f32 = 1.0 / 4_294_967_296.0;

/// Uniform on `[0, 1)`, to the precision of `T`.
#[inline]
pub(crate) fn uniform<T: Scalar, R: TryRng + ?Sized>(rng: &mut R) -> Result<T, R::Error> {
    let word = rng.try_next_u32()?;
    Ok(if T::DIGITS <= 24 {
        T::from_u32(word >> 8) * T::from(256.0 * WORD)
    } else {
        let rest = T::from_u32(rng.try_next_u32()? >> 11) * T::from(2048.0 * WORD);
        (T::from_u32(word) + rest) * T::from(WORD)
    })
}

/// How many of the 2⁶⁴ values of a word an event of this probability gets.
///
/// A coin of `T`'s own precision would round away the rare outcomes that keep agents honest.
pub(crate) fn share_of_words<T: Scalar>(probability: T) -> u64 {
    (probability / T::from(WORD * WORD)).to_u64()
}
