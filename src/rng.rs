//! Generators made of closures, so that hardware of any `rand_core` version plugs in.

use core::convert::Infallible;
use core::fmt;

use rand_core::{Rng, TryRng, utils};

/// What `draw` takes: any [`Rng`] of `rand_core` 0.10.
///
/// It exists so that the compiler can say what to do with any other generator:
///
/// ```compile_fail,E0277
/// # let design = truthfit::Design::<3, 1>::new(&[[1.0]; 3]).unwrap();
/// struct OlderGenerator;
/// truthfit::VolumeSampling::new(&design).draw(&mut OlderGenerator);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a generator of rand_core 0.10",
    note = "wrap any other in a closure: `&mut truthfit::RngFn::new(|| rng.next_u32())`"
)]
pub trait Generator: Rng {}

#[diagnostic::do_not_recommend]
impl<R: Rng + ?Sized> Generator for R {}

/// A generator that takes its 32-bit words from a closure.
///
/// ```
/// use truthfit::{Design, RngFn, VolumeSampling};
/// # struct Hal(u32);
/// # impl Hal { fn next_u32(&mut self) -> u32 { self.0 = self.0.wrapping_mul(747_796_405) | 1; self.0 } }
/// # let mut hal_rng = Hal(1);
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let draw = VolumeSampling::new(&design).draw(&mut RngFn::new(|| hal_rng.next_u32()));
/// assert_eq!(draw.agents().len(), 1);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone)]
pub struct RngFn<F>(F);

/// A generator for `try_draw` that takes its words from a closure that can fail.
///
/// ```
/// use truthfit::{Design, TryRngFn, VolumeSampling};
///
/// #[derive(Debug, PartialEq)]
/// struct SeedError;
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let mut broken = TryRngFn::new(|| Err(SeedError));
/// let failure = VolumeSampling::new(&design).try_draw(&mut broken).unwrap_err();
/// assert_eq!(failure.0, SeedError);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone)]
pub struct TryRngFn<F>(F);

/// What the closure of a [`TryRngFn`] failed with.
///
/// `rand_core` asks for an [`Error`](core::error::Error), and few hardware errors are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RngError<E>(pub E);

impl<F: FnMut() -> u32> RngFn<F> {
    /// Each call of `next_word` must give 32 fresh, uniform bits.
    pub const fn new(next_word: F) -> Self {
        Self(next_word)
    }
}

impl<E, F: FnMut() -> Result<u32, E>> TryRngFn<F> {
    /// Each call of `next_word` that succeeds must give 32 fresh, uniform bits.
    pub const fn new(next_word: F) -> Self {
        Self(next_word)
    }
}

impl<F: FnMut() -> u32> TryRng for RngFn<F> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

impl<E: fmt::Debug, F: FnMut() -> Result<u32, E>> TryRng for TryRngFn<F> {
    type Error = RngError<E>;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        self.0().map_err(RngError)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

impl<E: fmt::Debug> fmt::Display for RngError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the random number generator failed: {:?}", self.0)
    }
}

impl<E: fmt::Debug> core::error::Error for RngError<E> {}

impl<F> fmt::Debug for RngFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RngFn").finish_non_exhaustive()
    }
}

impl<F> fmt::Debug for TryRngFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TryRngFn").finish_non_exhaustive()
    }
}
