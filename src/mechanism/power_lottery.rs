use rand_core::TryRng;

use crate::linalg::vector::{add_scaled, scaled};
use crate::sampler::coin::share_of_words;
use crate::sampler::{Poll, Sample, subsets};
use crate::{Design, Error, Fit, Generator, Scalar};

/// A lottery that is truthful for agents who minimise the expected loss `|error|^p`.
///
/// It takes two independent [volume-sampled](crate::VolumeSampling) fits `U` and `V`, and a coin
/// chooses their midpoint, which is the more accurate, or one of two outer mixtures, which keep
/// agents honest. Those are `U` and `V` themselves for `p < 1`, and `(U + V)/2 ± (U − V)/√2` for
/// `p ≥ 1`.
///
/// Only the coin must stay secret until the reports are in, so at most `2D` agents need be polled.
///
/// ```
/// use truthfit::{Design, Pcg32, PowerLottery, SeedableRng};
///
/// let design = Design::<4, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]])?;
/// let lottery = PowerLottery::new(&design, 4.0)?;
/// assert!((lottery.ratio() - 2.5).abs() < 1e-6);
/// let fit = lottery.draw(&mut Pcg32::seed_from_u64(1)).fit(&[1.0, 3.0, 5.0, 7.0])?;
/// assert!((fit.predict(&[1.0, 4.0]) - 9.0).abs() < 1e-4);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct PowerLottery<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    exponent: T,
    /// The probability of each outer mixture.
    outer: T,
    /// How far the share of `V` in an outer mixture is from a half.
    spread: T,
}

impl<'a, const N: usize, const D: usize, T: Scalar> PowerLottery<'a, N, D, T> {
    /// The largest exponent. Its outer mixtures have probability `3.3e-12` each, which the 64-bit
    /// coin gives to eight digits.
    pub const MAX_EXPONENT: f32 = 32.0;

    /// The lottery for agents whose loss is `|error|^exponent`.
    ///
    /// # Errors
    /// [`Error::InvalidExponent`] unless `0 < exponent ≤ 32`.
    pub fn new(design: &'a Design<N, D, T>, exponent: T) -> Result<Self, Error> {
        if !(exponent > T::ZERO && exponent <= T::from(Self::MAX_EXPONENT)) {
            return Err(Error::InvalidExponent);
        }
        let (half, two) = (T::from(0.5), T::from(2.0));
        let (outer, spread) = if exponent < T::ONE {
            // 1 / (2 + 2^p).
            (T::ONE / (two + (exponent * T::LN_2).exp()), half)
        } else {
            // λ/2 = 1 / (2 + κ^(p−2) + κ^(2−p)), with κ = 1 + √2.
            let power = ((exponent - two) * T::LN_SILVER_RATIO).exp();
            (T::ONE / (two + power + T::ONE / power), half.sqrt())
        };
        Ok(Self {
            design,
            exponent,
            outer,
            spread,
        })
    }

    /// The exponent `p` of the agents' loss.
    pub fn exponent(&self) -> T {
        self.exponent
    }

    /// The proven bound on expected squared error over its optimum: `1 + D·q`.
    ///
    /// `q` is the mean of `t² + (1 − t)²` over the share `t` of `V`. It is one at `p = 2`, less at
    /// any other, and tends to a half as `p` grows.
    pub fn ratio(&self) -> T {
        let q = T::from(0.5) + T::from(4.0) * self.outer * self.spread * self.spread;
        T::ONE + T::from_u32(D as u32) * q
    }

    /// Draws the two samples and the coin for one round.
    pub fn draw<R: Generator + ?Sized>(&self, rng: &mut R) -> PowerDraw<'a, N, D, T> {
        let Ok(draw) = self.try_draw(rng);
        draw
    }

    /// Draws with a generator that can fail.
    ///
    /// # Errors
    /// The generator's own.
    pub fn try_draw<R: TryRng + ?Sized>(
        &self,
        rng: &mut R,
    ) -> Result<PowerDraw<'a, N, D, T>, R::Error> {
        let samples = [
            Sample::draw(self.design, D, rng)?,
            Sample::draw(self.design, D, rng)?,
        ];
        let (coin, outer) = (rng.try_next_u64()?, share_of_words(self.outer));
        let lean = if coin < outer {
            -self.spread
        } else if !coin < outer {
            self.spread
        } else {
            T::ZERO
        };
        Ok(self.outcome(samples, lean))
    }

    /// Every possible draw with its probability, for exact expectations. There are up to
    /// `3·C(n, D)²`.
    pub fn outcomes(&self) -> impl Iterator<Item = (T, PowerDraw<'a, N, D, T>)> + use<'a, N, D, T> {
        let lottery @ Self {
            design,
            outer,
            spread,
            ..
        } = *self;
        let coin = [
            (outer, -spread),
            (T::ONE - outer - outer, T::ZERO),
            (outer, spread),
        ];
        let pairs = subsets(design, D).flat_map(move |(first, u)| {
            subsets(design, D).map(move |(second, v)| (first * second, [u.clone(), v]))
        });
        pairs.flat_map(move |(both, samples)| {
            let sides = coin.into_iter();
            sides.map(move |(side, lean)| (both * side, lottery.outcome(samples.clone(), lean)))
        })
    }

    fn outcome(&self, samples: [Sample<D, T>; 2], lean: T) -> PowerDraw<'a, N, D, T> {
        PowerDraw {
            design: self.design,
            poll: Poll::of(samples[0].agents(), samples[1].agents()),
            samples,
            lean,
        }
    }
}

/// One draw of a [`PowerLottery`], good for one fit. Nothing that it shows reveals the coin.
///
/// ```
/// use truthfit::{Design, Pcg32, PowerLottery, SeedableRng};
///
/// let design = Design::<100, 1>::new(&[[1.0]; 100])?;
/// let draw = PowerLottery::new(&design, 3.0)?.draw(&mut Pcg32::seed_from_u64(1));
///
/// let ask_by_radio = |_agent: &usize| 20.0;
/// let reports: Vec<f32> = draw.agents().iter().map(ask_by_radio).collect();
/// assert!(reports.len() <= 2);
/// assert!((draw.fit_sampled(&reports)?.coefficients()[0] - 20.0).abs() < 1e-5);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[must_use]
pub struct PowerDraw<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    samples: [Sample<D, T>; 2],
    /// The share of the second fit, less a half.
    lean: T,
    poll: Poll<D>,
}

impl<const N: usize, const D: usize, T: Scalar> PowerDraw<'_, N, D, T> {
    /// The agents in either sample, in increasing order, each once: from `D` to `2D` of them.
    pub fn agents(&self) -> &[usize] {
        self.poll.agents()
    }

    /// Fits one report from each agent of the design. Those not sampled are not read, and may be
    /// NaN.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Overflow`].
    pub fn fit(self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.mix(self.poll.among_all(self.design.agents(), reports)?)
    }

    /// Fits the reports of the sampled agents alone, in the order of [`agents`](Self::agents).
    ///
    /// # Errors
    /// Those of [`fit`](Self::fit).
    pub fn fit_sampled(self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.mix(self.poll.among_polled(reports)?)
    }

    fn mix(&self, report: impl Fn(usize) -> T) -> Result<Fit<D, T>, Error> {
        let half = T::from(0.5);
        self.design.linear_fit(|unit| {
            let through = |sample: &Sample<D, T>| {
                sample.interpolate(self.design, [T::ZERO; D], |agent| report(agent) * unit)
            };
            let mut point = scaled(&through(&self.samples[0]), half - self.lean);
            add_scaled(&mut point, half + self.lean, &through(&self.samples[1]));
            point
        })
    }
}
