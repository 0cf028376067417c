use rand_core::TryRng;

use crate::linalg::vector::{at, max_abs};
use crate::report::{check_count, check_finite};
use crate::sampler::coin::share_of_words;
use crate::sampler::{Poll, Sample, subsets};
use crate::{Design, Error, Fit, Generator, Scalar};

/// Fits a few sampled agents exactly, and the rest by least squares with the freedom that remains.
///
/// With a mean sample size of at least `D / 2` it is truthful for agents who minimise their
/// expected absolute error. At exactly `D / 2` its [`ratio`](Self::ratio) is under 2, the best that
/// any such mechanism can have.
///
/// **The sample must stay secret until all reports are in**: an agent who knows that it was left
/// out faces plain least squares.
///
/// ```
/// use truthfit::{Design, PartialInterpolation, Pcg32, SeedableRng};
///
/// let design = Design::<4, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]])?;
/// let lottery = PartialInterpolation::new(&design);
/// assert_eq!(lottery.ratio(), 1.5);
///
/// let reports = [0.9, 3.2, 4.8, 7.1];
/// let fit = lottery.draw(&mut Pcg32::seed_from_u64(1)).fit(&reports)?;
/// assert!((fit.coefficients()[1] - 2.0).abs() < 0.3);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct PartialInterpolation<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    /// The probability of size zero, and of each size from one up.
    empty: T,
    chances: [T; D],
    /// The same, as shares of a 64-bit coin.
    empty_words: u64,
    words: [u64; D],
    /// This size takes what rounding leaves of the coin, so that a rare size keeps its digits.
    likeliest: usize,
}

impl<'a, const N: usize, const D: usize, T: Scalar> PartialInterpolation<'a, N, D, T> {
    /// The most accurate truthful lottery: `D / 2` agents, or for odd `D` a fair mix of the two
    /// nearest sizes. Its ratio is `2 − 1/(⌈D/2⌉ + 1)`.
    pub fn new(design: &'a Design<N, D, T>) -> Self {
        let half = |size, of| T::from(if size == of { 0.5 } else { 0.0 });
        Self::with_chances(design, |size| half(size, D / 2) + half(size, D.div_ceil(2)))
    }

    /// Always samples `size` agents. The ratio is `(D + 1) / (D − size + 1)`.
    ///
    /// # Errors
    /// [`Error::SizeTooLarge`], or [`Error::UntruthfulSize`] under `D / 2`.
    pub fn with_size(design: &'a Design<N, D, T>, size: usize) -> Result<Self, Error> {
        Self::manipulable_with_size(design, size)?.truthful()
    }

    /// Samples `b` agents with probability in proportion to `weights[b]`. Sizes past the end of
    /// `weights` are never drawn.
    ///
    /// # Errors
    /// [`Error::InvalidSizeWeights`], [`Error::SizeTooLarge`], or [`Error::UntruthfulSize`] if the
    /// mean size is under `D / 2`.
    pub fn with_size_weights(design: &'a Design<N, D, T>, weights: &[T]) -> Result<Self, Error> {
        Self::manipulable_with_size_weights(design, weights)?.truthful()
    }

    /// Like [`with_size`](Self::with_size), but accepts a size under `D / 2`, **where lying pays**.
    ///
    /// # Errors
    /// [`Error::SizeTooLarge`].
    pub fn manipulable_with_size(design: &'a Design<N, D, T>, size: usize) -> Result<Self, Error> {
        if size > D {
            return Err(Error::SizeTooLarge { size, columns: D });
        }
        Ok(Self::with_chances(design, |other| {
            T::from_u32(u32::from(other == size))
        }))
    }

    /// Like [`with_size_weights`](Self::with_size_weights), but accepts a mean size under `D / 2`,
    /// **where lying pays**.
    ///
    /// # Errors
    /// [`Error::InvalidSizeWeights`] or [`Error::SizeTooLarge`].
    pub fn manipulable_with_size_weights(
        design: &'a Design<N, D, T>,
        weights: &[T],
    ) -> Result<Self, Error> {
        let valid = weights
            .iter()
            .all(|&weight| weight >= T::ZERO && weight.is_finite());
        match weights.iter().rposition(|&weight| weight > T::ZERO) {
            Some(size) if valid && size > D => Err(Error::SizeTooLarge { size, columns: D }),
            Some(_) if valid => {
                let largest = max_abs(weights);
                let total = weights
                    .iter()
                    .fold(T::ZERO, |sum, &weight| sum + weight / largest);
                Ok(Self::with_chances(design, |size| {
                    weights
                        .get(size)
                        .map_or(T::ZERO, |&weight| weight / largest / total)
                }))
            }
            _ => Err(Error::InvalidSizeWeights),
        }
    }

    fn with_chances(design: &'a Design<N, D, T>, chance: impl Fn(usize) -> T) -> Self {
        let mut lottery = Self {
            design,
            empty: chance(0),
            chances: [T::ZERO; D],
            likeliest: 0,
            empty_words: share_of_words(chance(0)),
            words: [0; D],
        };
        for k in 0..D {
            lottery.chances[k] = chance(k + 1);
            lottery.words[k] = share_of_words(chance(k + 1));
            if chance(k + 1) > chance(lottery.likeliest) {
                lottery.likeliest = k + 1;
            }
        }
        lottery
    }

    fn truthful(self) -> Result<Self, Error> {
        // A mean of exactly D / 2 must pass although its probabilities were rounded.
        let least = T::from_u32(D as u32) * (T::from(0.5) - T::from(2.0) * T::EPSILON);
        if self.mean_size() >= least {
            Ok(self)
        } else {
            Err(Error::UntruthfulSize { columns: D })
        }
    }

    /// The sizes that can be drawn, with their probabilities.
    fn sizes(&self) -> impl Iterator<Item = (usize, T)> + use<N, D, T> {
        let chances = core::iter::once(self.empty).chain(self.chances);
        chances.enumerate().filter(|&(_, chance)| chance > T::ZERO)
    }

    fn expected(&self, value: impl Fn(u32) -> T) -> T {
        self.sizes().fold(T::ZERO, |sum, (size, chance)| {
            sum + chance * value(size as u32)
        })
    }

    /// The expected number of agents sampled.
    pub fn mean_size(&self) -> T {
        self.expected(T::from_u32)
    }

    /// The proven bound on expected squared error over its optimum: the mean of
    /// `(D + 1) / (D − b + 1)` over the size `b`.
    pub fn ratio(&self) -> T {
        self.expected(|size| T::from_u32(D as u32 + 1) / T::from_u32(D as u32 + 1 - size))
    }

    /// Draws the agents for one round.
    pub fn draw<R: Generator + ?Sized>(&self, rng: &mut R) -> PartialDraw<'a, N, D, T> {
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
    ) -> Result<PartialDraw<'a, N, D, T>, R::Error> {
        let size = self.size_for(rng.try_next_u64()?);
        Ok(self.outcome(Sample::draw(self.design, size, rng)?))
    }

    fn size_for(&self, mut coin: u64) -> usize {
        let words = core::iter::once(&self.empty_words).chain(&self.words);
        for (size, &words) in words.enumerate() {
            if size != self.likeliest {
                match coin.checked_sub(words) {
                    Some(rest) => coin = rest,
                    None => return size,
                }
            }
        }
        self.likeliest
    }

    /// Every possible draw with its probability, for exact expectations. There are up to `C(n, b)`
    /// for each size `b`.
    ///
    /// ```
    /// # let design = truthfit::Design::<2, 1>::new(&[[1.0]; 2])?;
    /// # let lottery = truthfit::PartialInterpolation::new(&design);
    /// let mut expected_loss = 0.0;
    /// for (probability, draw) in lottery.outcomes() {
    ///     expected_loss += probability * (draw.fit(&[0.0, 4.0])?.predict(&[1.0]) - 4.0).abs();
    /// }
    /// assert!((expected_loss - 2.0).abs() < 1e-6);
    /// # Ok::<(), truthfit::Error>(())
    /// ```
    pub fn outcomes(
        &self,
    ) -> impl Iterator<Item = (T, PartialDraw<'a, N, D, T>)> + use<'a, N, D, T> {
        let lottery = *self;
        self.sizes().flat_map(move |(size, chance)| {
            let samples = subsets(lottery.design, size);
            samples.map(move |(given_size, sample)| (chance * given_size, lottery.outcome(sample)))
        })
    }

    fn outcome(&self, sample: Sample<D, T>) -> PartialDraw<'a, N, D, T> {
        PartialDraw {
            design: self.design,
            poll: Poll::of(sample.agents(), &[]),
            sample,
        }
    }
}

/// One draw of [`PartialInterpolation`], good for one fit: a reused draw is a known draw.
///
/// Its `Debug` and `defmt` forms leave out the sample, which is secret.
///
/// ```
/// use truthfit::{Design, PartialInterpolation, Pcg32, SeedableRng};
///
/// let (rows, reports) = ([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], [0.0, 5.0, 1.0]);
/// let design = Design::<3, 2>::new(&rows)?;
/// let draw = PartialInterpolation::new(&design).draw(&mut Pcg32::seed_from_u64(1));
/// let agent = draw.agents()[0];
/// assert!((draw.fit(&reports)?.predict(&rows[agent]) - reports[agent]).abs() < 1e-5);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[must_use]
pub struct PartialDraw<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    sample: Sample<D, T>,
    poll: Poll<D>,
}

impl<const N: usize, const D: usize, T: Scalar> PartialDraw<'_, N, D, T> {
    /// The agents who will be fitted exactly, in increasing order.
    pub fn agents(&self) -> &[usize] {
        self.poll.agents()
    }

    /// Fits one report from each agent. All must be finite, whatever was drawn.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Overflow`].
    pub fn fit(self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        let (design, sample) = (self.design, &self.sample);
        check_count(design.agents(), reports.len())?;
        // A full sample leaves least squares nothing to do but add its rounding.
        let full = sample.agents().len() == D;
        if full {
            check_finite(reports)?;
        }
        let fit = design.linear_fit(|unit| {
            let start = if full {
                [T::ZERO; D]
            } else {
                design.project(reports, unit)
            };
            sample.interpolate(design, start, |agent| at(reports, agent) * unit)
        });
        fit.or_else(|overflow| check_finite(reports).and(Err(overflow)))
    }
}
