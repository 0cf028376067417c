use core::fmt;

/// Why a design, a set, a mechanism or a round was refused.
///
/// Agents, columns and constraints are counted from zero. Whatever returned the error can be used
/// again.
///
/// ```
/// use truthfit::{Design, Error};
///
/// let design = Design::<3, 1>::new(&[[1.0]; 3])?;
/// let refused = design.least_squares(&[1.0, f32::NAN, 3.0]);
/// assert_eq!(refused, Err(Error::NonFiniteReport { agent: 1 }));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The design has fewer rows than columns.
    TooFewRows {
        /// The rows given.
        rows: usize,
        /// The columns, `D`.
        columns: usize,
    },
    /// The design has more rows than it can hold.
    TooManyRows {
        /// The rows given.
        rows: usize,
        /// The capacity, `N`.
        capacity: usize,
    },
    /// A feature is NaN or infinite.
    NonFiniteFeature {
        /// Its row.
        agent: usize,
        /// Its column.
        column: usize,
    },
    /// A column is, to rounding, zero or a combination of those before it.
    DependentColumn {
        /// The first such column.
        column: usize,
    },
    /// A round has the wrong number of reports.
    ReportCount {
        /// The reports needed.
        expected: usize,
        /// The reports given.
        found: usize,
    },
    /// A report that the fit needs is NaN or infinite.
    NonFiniteReport {
        /// The first agent with such a report.
        agent: usize,
    },
    /// The answer is too large for the scalar type.
    Overflow,
    /// The agents who reported leave some allowed direction undetermined.
    Undetermined {
        /// The directions that they determine.
        rank: usize,
        /// The directions that are allowed.
        dimension: usize,
    },
    /// The step budget ran out before the exact answer was reached.
    BudgetExhausted {
        /// The budget.
        steps: u32,
    },
    /// A step was asked for with no round under way.
    NoRound,
    /// The features or the constraints differ in scale by more than the scalar type resolves. Only
    /// set-up returns it.
    IllConditioned,
    /// A constraint holds NaN or infinity.
    NonFiniteConstraint {
        /// Its position among the constraints.
        constraint: usize,
    },
    /// A polyhedron has more rows than it can hold.
    TooManyConstraints {
        /// The capacity, `M`.
        capacity: usize,
    },
    /// No coefficients satisfy all the constraints.
    EmptySet {
        /// One constraint that contradicts the others.
        constraint: usize,
    },
    /// A ball's center or radius is NaN or infinite.
    NonFiniteBall,
    /// A radius is negative.
    NegativeRadius,
    /// A custom set's tolerance is not positive and finite.
    InvalidTolerance,
    /// A custom set's tolerance is finer than the scalar type resolves.
    ToleranceUnreachable,
    /// A custom set returned NaN, infinity, or half-spaces that contradict each other.
    InvalidCustomSet,
    /// The exponent of a power lottery is outside `0 < p ≤ 32`.
    InvalidExponent,
    /// A sample size exceeds the number of coefficients.
    SizeTooLarge {
        /// The size asked for.
        size: usize,
        /// The columns, `D`.
        columns: usize,
    },
    /// The weights of the sample sizes are negative, not finite or all zero.
    InvalidSizeWeights,
    /// The mean sample size is under `D / 2`, where lying pays.
    UntruthfulSize {
        /// The columns, `D`.
        columns: usize,
    },
    /// An [`Aggregator`](crate::Aggregator) has been given no rows.
    NoDesign,
    /// There is no agent with this number.
    UnknownAgent {
        /// The number given.
        agent: usize,
        /// The agents that there are.
        agents: usize,
    },
    /// There is not one weight for each agent.
    WeightCount {
        /// The weights needed.
        expected: usize,
        /// The weights given.
        found: usize,
    },
    /// A weight is zero. An agent who should not count is silenced instead.
    ZeroWeight {
        /// The first such agent.
        agent: usize,
    },
    /// A weight is negative, NaN or infinite.
    InvalidWeight {
        /// The first such agent.
        agent: usize,
    },
    /// A quantile is outside `0 < q < 1`.
    InvalidQuantile,
    /// A round on more than 16 columns needs longer integers than there is room for.
    IntegersTooLong,
    /// The reference for ties holds NaN or infinity.
    NonFiniteReference {
        /// The first such coefficient.
        column: usize,
    },
    /// An expiry is zero rounds.
    ZeroExpiry,
    /// An agent joins without a weight, where the others have given ones.
    MissingWeight,
    /// An agent joins with a weight, where the others have no given ones.
    UnexpectedWeight,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooFewRows { rows, columns } => write!(
                f,
                "{rows} rows cannot determine {columns} coefficients: add agents or drop columns"
            ),
            Self::TooManyRows { rows, capacity } => write!(
                f,
                "{rows} rows do not fit in a design of capacity {capacity}: raise N"
            ),
            Self::NonFiniteFeature { agent, column } => write!(
                f,
                "the feature of agent {agent} in column {column} is NaN or infinite: \
                 give a finite value"
            ),
            Self::DependentColumn { column } => write!(
                f,
                "column {column} is zero or depends on the columns before it: drop it, \
                 or center it if it is only nearly constant"
            ),
            Self::ReportCount { expected, found } => write!(
                f,
                "expected {expected} reports and found {found}: give one for each agent, \
                 or to fit_sampled one for each polled agent"
            ),
            Self::NonFiniteReport { agent } => write!(
                f,
                "the report of agent {agent} is NaN or infinite: give a finite value, \
                 or mark the agent silent with LeverageL1::fit_present"
            ),
            Self::Overflow => f.write_str(
                "the answer is too large for the scalar type: \
                 rescale the reports or the features, or use f64",
            ),
            Self::Undetermined { rank, dimension } => write!(
                f,
                "the agents who reported determine only {rank} of {dimension} allowed \
                 directions: wait for more reports"
            ),
            Self::BudgetExhausted { steps } => write!(
                f,
                "the budget of {steps} steps ran out before the exact answer: raise the budget"
            ),
            Self::NoRound => f.write_str("no round is under way: call start before step"),
            Self::IllConditioned => f.write_str(
                "the features or the constraints differ too much in scale: \
                 bring their sizes closer, or use f64",
            ),
            Self::NonFiniteConstraint { constraint } => write!(
                f,
                "constraint {constraint} holds NaN or infinity: \
                 give finite numbers, or in `between` -inf for no low side and inf for no high one"
            ),
            Self::TooManyConstraints { capacity } => write!(
                f,
                "the polyhedron holds at most {capacity} constraints: raise M"
            ),
            Self::EmptySet { constraint } => write!(
                f,
                "the set is empty, since constraint {constraint} cannot hold with the others: \
                 relax one of them"
            ),
            Self::NonFiniteBall => {
                f.write_str("the ball's center or radius is NaN or infinite: give finite numbers")
            }
            Self::NegativeRadius => f.write_str("the radius is negative: give zero or more"),
            Self::InvalidTolerance => {
                f.write_str("the tolerance is not a positive, finite number: give one that is")
            }
            Self::ToleranceUnreachable => f.write_str(
                "the tolerance is finer than the scalar type resolves on this set: \
                 raise it, or use f64",
            ),
            Self::InvalidCustomSet => f.write_str(
                "the custom set is empty or gave a number that is not finite: \
                 check its ConvexSet methods",
            ),
            Self::InvalidExponent => f.write_str(
                "the exponent must lie in 0 < p <= 32: \
                 use LeverageL1, which is truthful for every loss",
            ),
            Self::SizeTooLarge { size, columns } => write!(
                f,
                "cannot interpolate {size} agents with {columns} coefficients: \
                 choose a size of at most {columns}"
            ),
            Self::InvalidSizeWeights => f.write_str(
                "the weights of the sizes are no distribution: \
                 make them finite, non-negative and not all zero",
            ),
            Self::UntruthfulSize { columns } => write!(
                f,
                "a mean sample size under half of the {columns} coefficients is not truthful: \
                 sample more agents"
            ),
            Self::NoDesign => {
                f.write_str("the aggregator has no design yet: call set_rows, or set_design, first")
            }
            Self::UnknownAgent { agent, agents } => write!(
                f,
                "there is no agent {agent} among the {agents}, which are counted from zero: \
                 check its number, or give it a row with add_agent or set_rows"
            ),
            Self::WeightCount { expected, found } => write!(
                f,
                "expected {expected} weights and found {found}: give one for each agent"
            ),
            Self::ZeroWeight { agent } => write!(
                f,
                "the weight of agent {agent} is zero: give a positive one, and to leave the agent \
                 out mark it silent, with fit_present or Aggregator::silence"
            ),
            Self::InvalidWeight { agent } => write!(
                f,
                "the weight of agent {agent} is negative, NaN or infinite: \
                 give a positive, finite one"
            ),
            Self::InvalidQuantile => f.write_str(
                "the quantile must lie strictly between 0 and 1: use 0.5 for the median",
            ),
            Self::IntegersTooLong => f.write_str(
                "the exact answer needs integers too long for the memory that a round may take: \
                 use at most 16 columns, or features with fewer digits",
            ),
            Self::NonFiniteReference { column } => write!(
                f,
                "coefficient {column} of the reference is NaN or infinite: give a finite value"
            ),
            Self::ZeroExpiry => f.write_str(
                "an expiry of zero rounds would let no report count: \
                 give one or more, or None for no expiry",
            ),
            Self::MissingWeight => f.write_str(
                "the other agents have given weights, so the newcomer needs one: \
                 call add_weighted_agent",
            ),
            Self::UnexpectedWeight => f.write_str(
                "the other agents have no given weights, so the newcomer can have none: \
                 call add_agent, or set_weights first",
            ),
        }
    }
}

impl core::error::Error for Error {}
