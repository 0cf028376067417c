//! The agents' public features, and everything that depends on them alone.

mod source;
mod storage;

pub use source::Parts;
pub use storage::DesignStorage;

use crate::linalg::binary::{self, Grid};
use crate::linalg::bounded;
use crate::linalg::lanes::{self, Block, HAS_VECTORS, WIDTH};
use crate::linalg::projection::Metric;
use crate::linalg::qr::{self, Triangle};
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{at, max_abs, product, put, to_singles};
use crate::linalg::wide::{self, Wide};
use crate::linalg::{Scalar, rescale};
use crate::report::{check_count, check_finite};
use crate::{Error, Fit};

/// The feature rows of up to `N` agents, with `D` columns, factored once for any number of rounds.
///
/// `N` is a capacity: the time of a round follows the number of rows. The columns may be in any
/// units. To build a large design without using the stack, see [`DesignStorage`].
///
/// ```
/// use truthfit::Design;
///
/// // An intercept and a position, for three agents.
/// let design = Design::<8, 2>::new(&[[1.0, -1.0], [1.0, 0.0], [1.0, 1.0]])?;
/// assert_eq!(design.agents(), 3);
/// assert!((design.leverage()[1] - 1.0 / 3.0).abs() < 1e-6);
/// let fit = design.least_squares(&[0.0, 3.0, 0.0])?;
/// assert!((fit.predict(&[1.0, 0.0]) - 1.0).abs() < 1e-6);
/// # Ok::<(), truthfit::Error>(())
/// ```
///
/// A design with no columns, or with room for fewer rows than columns, does not compile:
///
/// ```compile_fail,E0080
/// truthfit::Design::<4, 0>::new(&[]);
/// ```
/// ```compile_fail,E0080
/// truthfit::Design::<1, 2>::new(&[[1.0, 2.0]]);
/// ```
#[derive(Clone)]
pub struct Design<const N: usize, const D: usize, T = f32> {
    /// Zero while there is no design.
    agents: usize,
    /// Powers of two that bring each column's largest entry to about one.
    pub(crate) scales: [T; D],
    /// Those largest entries, once scaled.
    pub(crate) heights: [T; D],
    /// The largest power of two of which every entry of a column is a multiple, once scaled.
    pub(crate) grains: [T; D],
    /// How much rounding in `x` is magnified in `Q`.
    pub(crate) condition: T,
    /// The caller's norm, on points.
    pub(crate) metric: Metric<D, T>,
    /// `√D`, the Euclidean length of the weights.
    pub(crate) weight_norm: T,
    /// `√(D / n)`, each agent's weight if all had the same leverage.
    pub(crate) even_weight: T,
    /// `x = QR`.
    pub(crate) r: Triangle<D, T>,
    /// The columns of `S`, which is `R⁻¹` to double words. The true `Q` is defined as `x·S`, so
    /// bounds on errors do not depend on how good an inverse it is.
    pub(crate) s: [[Wide<T>; D]; D],
    /// The largest entry of each row of `S`.
    pub(crate) s_heights: [T; D],
    /// The largest weight. No entry of `Q` is over it by more than rounding.
    pub(crate) q_height: T,
    /// An entry of `q` is within this of the true one, before its own rounding.
    pub(crate) q_error: T,
    /// The features, each column multiplied by its scale and rounded to its grid. Solvers work on
    /// these, and call their coefficients a *point*.
    x: [[T; D]; N],
    q: [[T; D]; N],
    /// `q` again in `f32`, on a target with vectors. It holds [`blocks`](Self::blocks).
    by_lanes: [[[f32; D]; N]; HAS_VECTORS as usize],
    leverage: [T; N],
    /// `√leverage`, rounded once from double words.
    weights: [T; N],
    /// Running totals of the agents' tickets in the samplers' proposal.
    tickets: [u32; N],
}

impl<const N: usize, const D: usize, T: Scalar> Design<N, D, T> {
    const EMPTY: Self = {
        assert!(D > 0, "a design needs at least one column");
        assert!(N >= D, "a design needs room for as many rows as columns");
        Self {
            agents: 0,
            scales: [T::ZERO; D],
            heights: [T::ZERO; D],
            grains: [T::ZERO; D],
            condition: T::ZERO,
            metric: Metric::BLANK,
            weight_norm: T::ZERO,
            even_weight: T::ZERO,
            r: Triangle::ZERO,
            s: [[Wide::ZERO; D]; D],
            s_heights: [T::ZERO; D],
            q_height: T::ZERO,
            q_error: T::ZERO,
            x: [[T::ZERO; D]; N],
            q: [[T::ZERO; D]; N],
            by_lanes: [[[0.0; D]; N]; HAS_VECTORS as usize],
            leverage: [T::ZERO; N],
            weights: [T::ZERO; N],
            tickets: [0; N],
        }
    };

    /// Factors the rows, one for each agent, in `O(nD²)`.
    ///
    /// # Errors
    /// [`Error::TooFewRows`], [`Error::TooManyRows`], [`Error::NonFiniteFeature`] or
    /// [`Error::DependentColumn`].
    pub fn new(rows: &[[T; D]]) -> Result<Self, Error> {
        Self::from_fn(rows.len(), &|agent| row_at(rows, agent))
    }

    pub(crate) fn from_fn(agents: usize, row: &dyn Fn(usize) -> [T; D]) -> Result<Self, Error> {
        let mut design = Self::EMPTY;
        design.build(agents, row)?;
        Ok(design)
    }

    /// The number of agents.
    #[inline(always)]
    pub fn agents(&self) -> usize {
        self.agents.min(N)
    }

    /// Each agent's leverage: how far its least-squares prediction follows its own report.
    ///
    /// The scores lie between 0 and 1, and sum to `D`.
    pub fn leverage(&self) -> &[T] {
        self.used(&self.leverage)
    }

    /// The least-squares fit: the most accurate, and one that any agent can pull its way.
    ///
    /// # Errors
    /// [`Error::ReportCount`], [`Error::NonFiniteReport`] or [`Error::Overflow`].
    pub fn least_squares(&self, reports: &[T]) -> Result<Fit<D, T>, Error> {
        check_count(self.agents(), reports.len())?;
        self.linear_fit(|unit| self.r.solve(self.project(reports, unit)))
            .or_else(|overflow| check_finite(reports).and(Err(overflow)))
    }

    /// The least-squares fit of `unit · reports`, in the coordinates of `Q`. It is not finite if a
    /// report is not.
    #[inline]
    pub(crate) fn project(&self, reports: &[T], unit: T) -> [T; D] {
        sum_rows::<N, D, T, _, _>(self.q(), reports, reports, |_, &report, _| report * unit)
    }

    /// The fit of a rule that is linear in the reports, given its point for `unit · reports`.
    pub(crate) fn linear_fit(&self, point: impl Fn(T) -> [T; D]) -> Result<Fit<D, T>, Error> {
        Fit::exact(product(&point(T::ONE), &self.scales)).or_else(|_| {
            // A sum on the way may have overflowed although the answer does not.
            let unit = T::ONE / T::HUGE;
            Fit::exact(self.coefficients(&point(unit), unit))
        })
    }

    /// The caller's coefficients for a point that fits `unit · reports`.
    pub(crate) fn coefficients(&self, point: &[T; D], unit: T) -> [T; D] {
        let mut coefficients = *point;
        for k in 0..D {
            coefficients[k] = match unit == T::ONE {
                true => point[k] * self.scales[k],
                false => rescale(point[k], self.scales[k], T::ONE / unit),
            };
        }
        coefficients
    }

    /// A row in the coordinates of `Q`, and a bound on the error of its entries.
    #[inline(never)]
    pub(crate) fn in_q(&self, row: &[T; D]) -> ([T; D], T) {
        let (mut q, mut error) = (*row, T::ZERO);
        for k in 0..D {
            let negated = bounded::residual(T::ZERO, row, &self.s[k], bounded::Words::Three);
            (q[k], error) = (T::ZERO - negated.value, negated.error.larger(error));
        }
        (q, error)
    }

    #[inline(always)]
    pub(crate) fn x(&self) -> &[[T; D]] {
        self.used(&self.x)
    }

    #[inline(always)]
    pub(crate) fn q(&self) -> &[[T; D]] {
        self.used(&self.q)
    }

    /// The rows of `Q` for as many agents as fill whole vectors.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> &[Block<D>] {
        let all = lanes::in_blocks(self.by_lanes.as_flattened());
        let count = if lanes::are_in_use() {
            self.agents() / WIDTH
        } else {
            0
        };
        all.get(..count).unwrap_or(&[])
    }

    /// An agent whose block would pass the capacity is in none.
    const fn put_by_lanes(&mut self, agent: usize, q: &[f32; D]) {
        let numbers = self.by_lanes.as_flattened_mut().as_flattened_mut();
        let (mut place, mut k) = (agent / WIDTH * WIDTH * D + agent % WIDTH, 0);
        while k < D && place < numbers.len() {
            numbers[place] = q[k];
            (place, k) = (place + WIDTH, k + 1);
        }
    }

    #[inline(always)]
    pub(crate) fn x_row(&self, agent: usize) -> &[T; D] {
        self.row(&self.x, agent)
    }

    /// An agent's row in the caller's units.
    pub(crate) fn features(&self, agent: usize) -> [T; D] {
        let mut row = *self.x_row(agent);
        for k in 0..D {
            row[k] = row[k] / self.scales[k];
        }
        row
    }

    #[inline(always)]
    pub(crate) fn q_row(&self, agent: usize) -> &[T; D] {
        self.row(&self.q, agent)
    }

    #[inline(always)]
    fn row<'a>(&self, rows: &'a [[T; D]; N], agent: usize) -> &'a [T; D] {
        debug_assert!(agent < self.agents, "no such agent");
        &rows[if N.is_power_of_two() {
            agent % N
        } else {
            agent.min(N - 1)
        }]
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> &[T] {
        self.used(&self.weights)
    }

    pub(crate) fn tickets(&self) -> &[u32] {
        self.used(&self.tickets)
    }

    /// Tickets for a leverage of one. A little under `2³² / D`, so that rounding up fits.
    pub(crate) fn tickets_per_leverage(&self) -> T {
        let tickets = (u32::MAX - (1 << 20)).saturating_sub(self.agents as u32);
        T::from_u32(tickets / D as u32)
    }

    #[inline(always)]
    fn used<'a, U>(&self, items: &'a [U; N]) -> &'a [U] {
        items.get(..self.agents()).unwrap_or(items)
    }

    /// Finds `S`, and how far `x·S` can be from the rows `q` that were computed without it.
    ///
    /// [`qr::factor`] finds `q = x·U⁻¹·C⁻¹` by two solves a row, which each err by `(D + 4)²·ε²/4`
    /// of their terms. `R = C·U` and `S = R⁻¹` each err by `36·(D + 1)·ε²`, since they clear what
    /// cancels, and the reciprocals of `C`'s diagonal by `33·ε²`. Those are shares of
    /// `|q|·|C|·|U|·|S|`. The slight terms of `C` are rounded as a product of single words is. No
    /// entry of `q` is over its agent's weight by more than rounding.
    fn invert(&mut self, column_sizes: &[T; D]) {
        let mut terms = T::ZERO;
        self.s_heights = [T::ZERO; D];
        for k in 0..D {
            self.s[k] = self.r.inverse_column(k);
            terms = wide::terms(column_sizes, &self.s[k]).larger(terms);
            for j in 0..D {
                self.s_heights[j] = self.s[k][j].high.abs().larger(self.s_heights[j]);
            }
        }
        self.q_height = max_abs(self.weights());
        let d = D as f32;
        let share = T::from(75.0 * (d + 1.0) + 33.0 + 0.5 * (d + 4.0) * (d + 4.0)) * T::EPSILON;
        let slight = T::from(d * qr::SLIGHT) * bounded::product_error::<D, T>();
        self.q_error = (share + slight) * T::EPSILON * self.q_height * terms;
    }

    /// Rows that cannot be a design change nothing. A dependent column leaves no design.
    fn build(&mut self, agents: usize, row: &dyn Fn(usize) -> [T; D]) -> Result<(), Error> {
        if agents < D {
            return Err(Error::TooFewRows {
                rows: agents,
                columns: D,
            });
        }
        let (Some(x), Some(q)) = (self.x.get_mut(..agents), self.q.get_mut(..agents)) else {
            return Err(Error::TooManyRows {
                rows: agents,
                capacity: N,
            });
        };
        let heights = column_heights(agents, row)?;
        self.agents = 0;
        for k in 0..D {
            self.scales[k] = heights[k].normalizer();
        }
        self.heights = product(&heights, &self.scales);
        load(q, row, &self.scales, &self.heights);
        load(x, row, &self.scales, &self.heights);
        let weigh = |agent, leverage: Wide<T>| {
            put(&mut self.leverage, agent, leverage.high.smaller(T::ONE));
            put(&mut self.weights, agent, leverage.sqrt().high);
        };
        let found = qr::factor(q, x, &mut self.r, weigh)
            .map_err(|column| Error::DependentColumn { column })?;
        load(x, row, &self.scales, &self.heights);
        self.grains = grains(x);
        self.condition = found.condition;
        self.metric = Metric::new(&self.scales, self.condition);
        self.agents = agents;
        self.invert(&found.column_sizes);
        self.weight_norm = T::from_u32(D as u32).sqrt();
        self.even_weight = self.weight_norm / T::from_u32(agents as u32).sqrt();

        let (mut tickets, per_leverage) = (0_u32, self.tickets_per_leverage());
        for agent in 0..agents {
            self.put_by_lanes(agent, &to_singles(self.q_row(agent)));
            let leverage = at(&self.leverage, agent);
            if leverage > T::ZERO {
                let own = (leverage * per_leverage).to_u32().saturating_add(1);
                tickets = tickets.saturating_add(own);
            }
            put(&mut self.tickets, agent, tickets);
        }
        Ok(())
    }
}

pub(crate) fn row_at<const D: usize, T: Scalar>(rows: &[[T; D]], agent: usize) -> [T; D] {
    rows.get(agent).copied().unwrap_or([T::ZERO; D])
}

#[inline(never)]
fn load<const D: usize, T: Scalar>(
    rows: &mut [[T; D]],
    row: &dyn Fn(usize) -> [T; D],
    scales: &[T; D],
    heights: &[T; D],
) {
    let grids = heights.map(|height| Grid::under(binary::exponent(height)));
    for (agent, stored) in rows.iter_mut().enumerate() {
        let mut row = row(agent);
        for k in 0..D {
            row[k] = grids[k].round(row[k] * scales[k]);
        }
        *stored = row;
    }
}

fn grains<const D: usize, T: Scalar>(rows: &[[T; D]]) -> [T; D] {
    let mut grains = [T::INFINITY; D];
    for row in rows {
        for k in 0..D {
            grains[k] = binary::last_bit(row[k]).smaller(grains[k]);
        }
    }
    grains
}

/// The size of each column's largest entry.
fn column_heights<const D: usize, T: Scalar>(
    agents: usize,
    row: &dyn Fn(usize) -> [T; D],
) -> Result<[T; D], Error> {
    let mut heights = [T::ZERO; D];
    for agent in 0..agents {
        let row = row(agent);
        for column in 0..D {
            if !row[column].is_finite() {
                return Err(Error::NonFiniteFeature { agent, column });
            }
            heights[column] = row[column].abs().larger(heights[column]);
        }
    }
    Ok(heights)
}
