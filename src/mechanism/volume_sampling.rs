use rand_core::TryRng;

use crate::sampler::{Poll, Sample, subsets};
use crate::{Design, Error, Fit, Generator, Scalar};

/// Draws `D` agents, in proportion to the squared volume of their rows, and fits them exactly.
///
/// It is truthful for every loss and for every draw, so nothing needs to stay secret, and only the
/// sampled agents need to be polled. The fit is an unbiased estimate of least squares. One broken
/// sensor in the sample spoils the round.
///
/// ```
/// use truthfit::{Design, Pcg32, SeedableRng, VolumeSampling};
///
/// let rows = [[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]];
/// let design = Design::<4, 2>::new(&rows)?;
/// let draw = VolumeSampling::new(&design).draw(&mut Pcg32::seed_from_u64(1));
/// let fit = draw.fit(&[1.0, 3.0, 5.0, 7.0])?;
/// assert!((fit.predict(&[1.0, 4.0]) - 9.0).abs() < 1e-5);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct VolumeSampling<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
}

impl<'a, const N: usize, const D: usize, T: Scalar> VolumeSampling<'a, N, D, T> {
    /// The lottery on this design.
    pub fn new(design: &'a Design<N, D, T>) -> Self {
        Self { design }
    }

    /// The proven bound on expected squared error over its optimum: `D + 1`.
    pub fn ratio(&self) -> T {
        T::from_u32(D as u32 + 1)
    }

    /// Draws the agents for one round.
    pub fn draw<R: Generator + ?Sized>(&self, rng: &mut R) -> VolumeDraw<'a, N, D, T> {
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
    ) -> Result<VolumeDraw<'a, N, D, T>, R::Error> {
        Ok(self.outcome(Sample::draw(self.design, D, rng)?))
    }

    /// Every possible draw with its probability, for exact expectations. There are up to `C(n, D)`.
    pub fn outcomes(
        &self,
    ) -> impl Iterator<Item = (T, VolumeDraw<'a, N, D, T>)> + use<'a, N, D, T> {
        let lottery = *self;
        subsets(self.design, D).map(move |(chance, sample)| (chance, lottery.outcome(sample)))
    }

    fn outcome(&self, sample: Sample<D, T>) -> VolumeDraw<'a, N, D, T> {
        VolumeDraw {
            design: self.design,
            poll: Poll::of(sample.agents(), &[]),
            sample,
        }
    }
}

/// One draw of [`VolumeSampling`], good for one fit.
///
/// ```
/// use truthfit::{Design, Pcg32, SeedableRng, VolumeSampling};
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let draw = VolumeSampling::new(&design).draw(&mut Pcg32::seed_from_u64(1));
///
/// let ask_by_radio = |agent: usize| 20.0 + agent as f32;
/// let report = ask_by_radio(draw.agents()[0]);
/// assert_eq!(draw.fit_sampled(&[report])?.coefficients(), &[report]);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[must_use]
pub struct VolumeDraw<'a, const N: usize, const D: usize, T = f32> {
    design: &'a Design<N, D, T>,
    sample: Sample<D, T>,
    poll: Poll<D>,
}

impl<const N: usize, const D: usize, T: Scalar> VolumeDraw<'_, N, D, T> {
    /// The `D` sampled agents, in increasing order.
    pub fn agents(&self) -> &[usize] {
        self.poll.agents()
    }

    /// Fits one report from each agent of the design. Those not sampled are not read, and may be
    /// NaN.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Overflow`].
    pub fn fit(self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.through(self.poll.among_all(self.design.agents(), reports)?)
    }

    /// Fits the reports of the sampled agents alone, in the order of [`agents`](Self::agents).
    ///
    /// # Errors
    /// Those of [`fit`](Self::fit).
    pub fn fit_sampled(self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        self.through(self.poll.among_polled(reports)?)
    }

    fn through(&self, report: impl Fn(usize) -> T) -> Result<Fit<D, T>, Error> {
        self.design.linear_fit(|unit| {
            self.sample
                .interpolate(self.design, [T::ZERO; D], |agent| report(agent) * unit)
        })
    }
}
