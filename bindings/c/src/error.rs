//! The codes, their messages, and who is at fault.

use core::ffi::c_char;

use truthfit::Error;

use crate::export::symbol;

pub type Code = i32;

pub const OK: Code = 0;
pub const NULL_POINTER: Code = 1;
pub const NO_DESIGN: Code = 2;
pub const TOO_FEW_ROWS: Code = 3;
pub const TOO_MANY_ROWS: Code = 4;
pub const NON_FINITE_FEATURE: Code = 5;
pub const DEPENDENT_COLUMN: Code = 6;
pub const REPORT_COUNT: Code = 7;
pub const NON_FINITE_REPORT: Code = 8;
pub const OVERFLOW: Code = 9;
pub const BUDGET_EXHAUSTED: Code = 10;
pub const OTHER: Code = 11;
pub const PENDING: Code = 12;
pub const UNINITIALIZED: Code = 13;
pub const UNKNOWN_AGENT: Code = 14;
pub const UNDETERMINED: Code = 15;
pub const NO_ROUND: Code = 16;
pub const ILL_CONDITIONED: Code = 17;
pub const WEIGHT_COUNT: Code = 18;
pub const INVALID_WEIGHT: Code = 19;
pub const INVALID_QUANTILE: Code = 20;
pub const TOO_MANY_CONSTRAINTS: Code = 21;
pub const NON_FINITE_CONSTRAINT: Code = 22;
pub const INVALID_RELATION: Code = 23;
pub const EMPTY_SET: Code = 24;
pub const INVALID_EXPONENT: Code = 25;
pub const INVALID_SAMPLE_SIZE: Code = 26;
pub const RANDOM_FAILED: Code = 27;
pub const NO_DRAW: Code = 28;
pub const DRAW_USED: Code = 29;
pub const DESIGN_CHANGED: Code = 30;
pub const BUFFER_TOO_SMALL: Code = 31;
pub const INTEGERS_TOO_LONG: Code = 32;
pub const NON_FINITE_REFERENCE: Code = 33;
pub const ZERO_EXPIRY: Code = 34;
pub const MISSING_WEIGHT: Code = 35;
pub const UNEXPECTED_WEIGHT: Code = 36;

#[unsafe(export_name = symbol!(truthfit_message))]
pub extern "C" fn truthfit_message(code: Code) -> *const c_char {
    let message = match code {
        OK => c"no error",
        NULL_POINTER => c"a pointer is null: only a fault or a context may be",
        NO_DESIGN => c"there is no design: give the rows first",
        TOO_FEW_ROWS => c"there are fewer rows than columns: add agents or drop columns",
        TOO_MANY_ROWS => c"the rows do not fit: raise TRUTHFIT_MAX_AGENTS",
        NON_FINITE_FEATURE => c"a feature is NaN or infinite: give a finite value",
        DEPENDENT_COLUMN => c"a column is zero or depends on those before it: drop or center it",
        REPORT_COUNT => c"wrong number of reports: give one for each agent, or to _fit_polled one for each polled agent",
        NON_FINITE_REPORT => c"a report is NaN or infinite: only an aggregator allows silence",
        OVERFLOW => c"the answer is too large for the scalar type: rescale, or use double",
        BUDGET_EXHAUSTED => c"the steps ran out before the exact answer: raise the budget",
        OTHER => c"the library gave an error that has no code of its own",
        PENDING => c"the round is not finished: step again",
        UNINITIALIZED => c"the aggregator is not initialized: call truthfit_aggregator_init",
        UNKNOWN_AGENT => c"there is no such agent: they are counted from zero",
        UNDETERMINED => c"the reports do not determine a fit: wait for more",
        NO_ROUND => c"no round is under way: call truthfit_aggregator_start",
        ILL_CONDITIONED => c"features or constraints differ too much in scale: rescale them",
        WEIGHT_COUNT => c"the number of weights is wrong: give one for each agent",
        INVALID_WEIGHT => c"a weight is not positive and finite: to leave an agent out, silence it",
        INVALID_QUANTILE => c"the quantile must lie strictly between 0 and 1",
        TOO_MANY_CONSTRAINTS => c"the constraints do not fit: raise TRUTHFIT_MAX_CONSTRAINTS",
        NON_FINITE_CONSTRAINT => c"a constraint holds NaN or infinity: leave out an open side",
        INVALID_RELATION => c"a relation is not TRUTHFIT_AT_MOST, _AT_LEAST or _EQUAL",
        EMPTY_SET => c"a constraint cannot hold with the others: relax one of them",
        INVALID_EXPONENT => c"the exponent must lie in 0 < p <= 32",
        INVALID_SAMPLE_SIZE => c"the sample size must lie between half and all of the columns",
        RANDOM_FAILED => c"the random number generator failed: draw again",
        NO_DRAW => c"nothing has been drawn: draw first",
        DRAW_USED => c"the draw has been used: draw again for each round",
        DESIGN_CHANGED => c"this is not the design that was drawn from: draw again",
        BUFFER_TOO_SMALL => c"the agents do not fit in the buffer: give a longer one",
        INTEGERS_TOO_LONG => c"the exact answer needs too much memory: use at most 16 columns",
        NON_FINITE_REFERENCE => c"the reference holds NaN or infinity: give finite values",
        ZERO_EXPIRY => c"an expiry of zero lets no report count: give more, or TRUTHFIT_NO_EXPIRY",
        MISSING_WEIGHT => c"the others have given weights: call _add_weighted_agent",
        UNEXPECTED_WEIGHT => c"the others have no given weights: call _add_agent",
        _ => c"this is not one of truthfit's codes",
    };
    message.as_ptr()
}

/// `truthfit_fault`.
#[repr(C)]
pub struct Fault {
    pub agent: i32,
    pub column: i32,
    pub constraint: i32,
}

const NOBODY: Fault = Fault {
    agent: -1,
    column: -1,
    constraint: -1,
};

pub struct Refusal {
    pub code: Code,
    pub fault: Fault,
}

impl From<Code> for Refusal {
    fn from(code: Code) -> Self {
        let fault = NOBODY;
        Self { code, fault }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let mut fault = NOBODY;
        // The casts lose nothing: each index is below a capacity.
        match error {
            Error::NonFiniteFeature { agent, column } => {
                (fault.agent, fault.column) = (agent as i32, column as i32);
            }
            Error::DependentColumn { column } | Error::NonFiniteReference { column } => {
                fault.column = column as i32;
            }
            Error::NonFiniteReport { agent }
            | Error::ZeroWeight { agent }
            | Error::InvalidWeight { agent } => fault.agent = agent as i32,
            Error::NonFiniteConstraint { constraint } | Error::EmptySet { constraint } => {
                fault.constraint = constraint as i32;
            }
            _ => {}
        }
        let code = code_of(&error);
        Self { code, fault }
    }
}

fn code_of(error: &Error) -> Code {
    match error {
        Error::NoDesign => NO_DESIGN,
        Error::TooFewRows { .. } => TOO_FEW_ROWS,
        Error::TooManyRows { .. } => TOO_MANY_ROWS,
        Error::NonFiniteFeature { .. } => NON_FINITE_FEATURE,
        Error::DependentColumn { .. } => DEPENDENT_COLUMN,
        Error::ReportCount { .. } => REPORT_COUNT,
        Error::NonFiniteReport { .. } => NON_FINITE_REPORT,
        Error::Overflow => OVERFLOW,
        Error::BudgetExhausted { .. } => BUDGET_EXHAUSTED,
        Error::UnknownAgent { .. } => UNKNOWN_AGENT,
        Error::Undetermined { .. } => UNDETERMINED,
        Error::NoRound => NO_ROUND,
        Error::IllConditioned => ILL_CONDITIONED,
        Error::WeightCount { .. } => WEIGHT_COUNT,
        Error::ZeroWeight { .. } | Error::InvalidWeight { .. } => INVALID_WEIGHT,
        Error::InvalidQuantile => INVALID_QUANTILE,
        Error::IntegersTooLong => INTEGERS_TOO_LONG,
        Error::TooManyConstraints { .. } => TOO_MANY_CONSTRAINTS,
        Error::NonFiniteConstraint { .. } => NON_FINITE_CONSTRAINT,
        Error::EmptySet { .. } => EMPTY_SET,
        Error::InvalidExponent => INVALID_EXPONENT,
        Error::SizeTooLarge { .. } | Error::UntruthfulSize { .. } => INVALID_SAMPLE_SIZE,
        Error::NonFiniteReference { .. } => NON_FINITE_REFERENCE,
        Error::ZeroExpiry => ZERO_EXPIRY,
        Error::MissingWeight => MISSING_WEIGHT,
        Error::UnexpectedWeight => UNEXPECTED_WEIGHT,
        _ => OTHER,
    }
}

/// Runs the body of a function, and gives its code.
#[inline(always)]
pub fn status(body: impl FnOnce() -> Result<(), Refusal>) -> Code {
    body().map_or_else(|refusal| refusal.code, |()| OK)
}

/// Like [`status`], and tells a caller who asks who is at fault.
///
/// # Safety
/// `fault` is null or can be written.
#[inline(always)]
pub unsafe fn blame(fault: *mut Fault, body: impl FnOnce() -> Result<(), Refusal>) -> Code {
    let outcome = body().err().unwrap_or(OK.into());
    if !fault.is_null() {
        // SAFETY: it is not null, so it can be written.
        unsafe { fault.write(outcome.fault) };
    }
    outcome.code
}
