//! Why a round has no fit.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use crate::notes::{Batch, Notes, counted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    TooFewReports,
    TwoReports,
    NotANumber,
    SilenceInLottery,
    Refused,
}

#[derive(Clone, Debug)]
pub struct Failure {
    reason: Reason,
    message: String,
}

impl Reason {
    pub fn with(self, message: impl Display) -> Failure {
        Failure {
            reason: self,
            message: message.to_string(),
        }
    }

    fn words(self) -> &'static str {
        match self {
            Self::TooFewReports => "too few reports",
            Self::TwoReports => "two different reports from one agent",
            Self::NotANumber => "a report that is not a number",
            Self::SilenceInLottery => "a silent agent in a lottery",
            Self::Refused => "an overflow or another error of the fit",
        }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

/// Those of a whole log.
#[derive(Default)]
pub struct Failures {
    warnings: Batch,
    counts: BTreeMap<Reason, usize>,
}

impl Failures {
    pub fn add(&mut self, round: &str, failure: &Failure) {
        (self.warnings).add(format_args!("round {round:?} is not fitted: {failure}"));
        *self.counts.entry(failure.reason).or_default() += 1;
    }

    pub fn count(&self) -> usize {
        self.warnings.count()
    }

    /// Gives the first few, and then counts them all.
    pub fn tell(self, rounds: usize, notes: &mut Notes) {
        let summary = format!("{} of {} failed", self.count(), counted(rounds, "round"));
        let each = |(reason, count): (&Reason, _)| format!("{count} for {}", reason.words());
        let reasons: Vec<String> = self.counts.iter().map(each).collect();
        notes.warn_each(self.warnings);
        match reasons.is_empty() {
            true => notes.note(summary),
            false => notes.warn(format_args!("{summary}: {}", reasons.join(", "))),
        }
    }
}
