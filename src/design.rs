//! The agents' public features, and everything that depends on them alone.

use crate::linalg::columns::Columns;
use crate::linalg::qr::{self, Triangle};
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{abs_dot, axis, dot, norm, product, put};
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
    agents: usize,
    /// The features, each column multiplied by its entry of `scales`. Solvers work on these, and
    /// call their coefficients a *point*.
    pub(crate) x: Columns<N, D, T>,
    /// Powers of two that bring each column's largest entry to about one.
    pub(crate) scales: [T; D],
    /// `x = QR`. `Q` is kept by rows, as it is summed and sampled by rows.
    q: [[T; D]; N],
    pub(crate) r: Triangle<D, T>,
    pub(crate) column_lengths: [T; D],
    /// How much rounding in `x` is magnified in `Q`.
    pub(crate) condition: T,
    /// `√(D / n)`, each agent's weight if all had the same leverage.
    pub(crate) even_weight: T,
    leverage: [T; N],
    /// `√leverage`.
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
            x: Columns::ZERO,
            scales: [T::ZERO; D],
            q: [[T::ZERO; D]; N],
            r: Triangle::ZERO,
            column_lengths: [T::ZERO; D],
            condition: T::ZERO,
            even_weight: T::ZERO,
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
        self.linear_fit(|unit| self.project(reports, unit))
            .or_else(|overflow| check_finite(reports).and(Err(overflow)))
    }

    /// The least-squares point of `unit · reports`. It is not finite if a report is not.
    pub(crate) fn project(&self, reports: &[T], unit: T) -> [T; D] {
        self.r.solve(sum_rows(self.q(), reports, unit))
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
        if unit == T::ONE {
            return product(point, &self.scales);
        }
        let mut coefficients = *point;
        for k in 0..D {
            coefficients[k] = rescale(point[k], self.scales[k], T::ONE / unit);
        }
        coefficients
    }

    pub(crate) fn q(&self) -> &[[T; D]] {
        self.used(&self.q)
    }

    pub(crate) fn q_row(&self, agent: usize) -> [T; D] {
        row_at(&self.q, agent)
    }

    pub(crate) fn q_at(&self, agent: usize) -> Option<&[T; D]> {
        self.q.get(agent)
    }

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

    fn used<'a, U>(&self, items: &'a [U; N]) -> &'a [U] {
        items.get(..self.agents()).unwrap_or(items)
    }

    fn build(&mut self, agents: usize, row: &dyn Fn(usize) -> [T; D]) -> Result<(), Error> {
        match agents {
            rows if rows < D => return Err(Error::TooFewRows { rows, columns: D }),
            rows if rows > N => return Err(Error::TooManyRows { rows, capacity: N }),
            _ => self.agents = agents,
        }
        let scales = column_scales(agents, row)?;
        let load = |x: &mut Columns<N, D, T>| x.load(agents, row, &scales);
        self.scales = scales;
        self.r = qr::factor(&mut self.x, agents, load);
        self.judge_rank()?;
        self.even_weight = (T::from_u32(D as u32) / T::from_u32(agents as u32)).sqrt();

        let (mut tickets, per_leverage) = (0_u32, self.tickets_per_leverage());
        for agent in 0..agents {
            let q = self.x.row(agent);
            let leverage = dot(&q, &q).smaller(T::ONE);
            if leverage > T::ZERO {
                let own = (leverage * per_leverage).to_u32().saturating_add(1);
                tickets = tickets.saturating_add(own);
            }
            put(&mut self.q, agent, q);
            put(&mut self.leverage, agent, leverage);
            put(&mut self.weights, agent, leverage.sqrt());
            put(&mut self.tickets, agent, tickets);
        }
        load(&mut self.x);
        Ok(())
    }

    /// Column `j` of `Q` has length one and is a sum of multiples of the columns of `x`. If those
    /// multiples are so long that their rounding rivals it, column `j` adds nothing of its own.
    /// The test is the same in any units.
    fn judge_rank(&mut self) -> Result<(), Error> {
        let mut leading = Triangle::ZERO;
        for k in 0..D {
            leading.0[k] = axis(k);
            self.column_lengths[k] = T::ZERO;
        }
        self.condition = T::ONE;
        for column in 0..D {
            leading.0[column] = self.r.0[column];
            self.column_lengths[column] = norm(&self.r.0[column]);
            let multiples = leading.solve(axis(column));
            let cancellation = abs_dot(&multiples, &self.column_lengths);
            if !(cancellation * T::EPSILON * T::MARGIN < T::from(1.0 / 64.0)) {
                return Err(Error::DependentColumn { column });
            }
            self.condition = cancellation.larger(self.condition);
        }
        Ok(())
    }
}

fn row_at<const D: usize, T: Scalar>(rows: &[[T; D]], agent: usize) -> [T; D] {
    rows.get(agent).copied().unwrap_or([T::ZERO; D])
}

fn column_scales<const D: usize, T: Scalar>(
    agents: usize,
    row: &dyn Fn(usize) -> [T; D],
) -> Result<[T; D], Error> {
    let mut scales = [T::ZERO; D];
    for agent in 0..agents {
        let row = row(agent);
        for column in 0..D {
            if !row[column].is_finite() {
                return Err(Error::NonFiniteFeature { agent, column });
            }
            scales[column] = row[column].abs().larger(scales[column]);
        }
    }
    for scale in &mut scales {
        *scale = scale.normalizer();
    }
    Ok(scales)
}

/// Room for a [`Design`] that is built where it lies, with no copy on the stack.
///
/// It is all zeros when new, so a `static` of it takes no flash.
///
/// ```
/// use std::sync::Mutex; // In firmware: a `ConstStaticCell`, or a resource of your executor.
/// use truthfit::DesignStorage;
///
/// static STORAGE: Mutex<DesignStorage<1024, 2>> = Mutex::new(DesignStorage::new());
///
/// let mut storage = STORAGE.lock().unwrap();
/// let design = storage.build_with(1000, |agent| [1.0, agent as f32])?;
/// assert_eq!(design.agents(), 1000);
/// # Ok::<(), truthfit::Error>(())
/// ```
pub struct DesignStorage<const N: usize, const D: usize, T = f32>(Design<N, D, T>);

impl<const N: usize, const D: usize, T: Scalar> DesignStorage<N, D, T> {
    /// Empty storage.
    pub const fn new() -> Self {
        Self(Design::EMPTY)
    }

    /// Builds the design of these rows, in place of any earlier one.
    ///
    /// # Errors
    /// Those of [`Design::new`]. The storage can then be built on again.
    pub fn build(&mut self, rows: &[[T; D]]) -> Result<&Design<N, D, T>, Error> {
        self.build_with(rows.len(), |agent| row_at(rows, agent))
    }

    /// Like [`build`](Self::build), for rows that are computed rather than stored.
    ///
    /// `row` is called four times for each agent, and must give the same row each time.
    ///
    /// # Errors
    /// Those of [`Design::new`].
    pub fn build_with(
        &mut self,
        agents: usize,
        row: impl Fn(usize) -> [T; D],
    ) -> Result<&Design<N, D, T>, Error> {
        self.0.build(agents, &row)?;
        Ok(&self.0)
    }
}

impl<const N: usize, const D: usize, T: Scalar> Default for DesignStorage<N, D, T> {
    fn default() -> Self {
        Self::new()
    }
}
