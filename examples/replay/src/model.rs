//! The chosen mechanism on the file's agents, with errors in the file's terms.

use anyhow::{Result, anyhow, bail, ensure};
use truthfit::{Error, Pcg32, SeedableRng};

use crate::advice;
use crate::agents::Agents;
use crate::engine::{self, Engine};
use crate::failure::{Failure, Reason};
use crate::notes::{Batch, Notes, counted};
use crate::options::{Mechanism, Options};

/// Counting faults takes a fit for each agent, so its time grows as the square of their number.
/// Up to this many it takes about a second at most.
const QUICK_AGENTS: usize = 1000;

pub struct Model<'a> {
    /// With their features as they are fitted: centered, if that was asked for.
    pub agents: Agents,
    /// What was subtracted from each feature, in words.
    pub offsets: Vec<String>,
    options: &'a Options,
    engine: Box<dyn Engine>,
    rng: Pcg32,
}

/// The coefficients of one round.
pub struct Fits {
    pub chosen: Vec<f64>,
    /// Over the agents who reported. `None` if rounding or overflow leaves them without one.
    pub least_squares: Option<Vec<f64>>,
}

impl<'a> Model<'a> {
    pub fn new(mut agents: Agents, options: &'a Options, notes: &mut Notes) -> Result<Self> {
        let centered = options.center.then(|| agents.centered_rows());
        let rows = centered.as_ref().unwrap_or(&agents.rows);
        let explain = |error| explain(error, &agents, options);
        let mut engine = engine::new(rows, options.precision).map_err(explain)?;
        if let Some(weights) = &agents.weights {
            engine.set_weights(weights).map_err(explain)?;
        } else if options.mechanism == Mechanism::UnweightedL1 {
            engine.set_weights(&vec![1.0; agents.count()])?;
        }
        if let Some(quantile) = options.quantile {
            engine.set_quantile(quantile)?;
        }
        if let Some(reference) = &options.reference {
            ensure!(
                reference.len() == agents.terms.len(),
                "--reference has {}: give one for each of {:?}",
                counted(reference.len(), "number"),
                agents.terms
            );
            engine.set_reference(reference).map_err(explain)?;
        }
        advice::review(&agents, options, notes);

        let mut offsets = Vec::new();
        if let Some(rows) = centered {
            let offset = |k| format!("{} is measured from {}", agents.terms[k], agents.middle(k));
            offsets = agents.features().map(offset).collect();
            agents.rows = rows;
        }
        Ok(Self {
            agents,
            offsets,
            options,
            engine,
            rng: Pcg32::seed_from_u64(options.seed),
        })
    }

    /// The end of a summary line: the faults that an ℓ1 rule tolerates, if they are quick to count.
    pub fn tolerated_faults(&mut self, notes: &mut Notes) -> String {
        if self.options.mechanism.is_l1() {
            match self.count_faults(notes) {
                Ok(faults) => return format!("; tolerated faults: {faults}"),
                Err(why) => notes.note(format_args!("tolerated faults are not counted: {why}")),
            }
        }
        String::new()
    }

    /// If there are none, it warns of each agent who can dictate.
    fn count_faults(&mut self, notes: &mut Notes) -> Result<usize> {
        if self.agents.count() > QUICK_AGENTS {
            bail!("that is slow for more than {QUICK_AGENTS} agents");
        }
        let faults = self.engine.tolerated_faults()?;
        if faults == 0 {
            let quantile = self.options.quantile.unwrap_or(0.5);
            let limit = quantile.min(1.0 - quantile);
            let mut dictators = Batch::default();
            for (agent, label) in self.agents.labels.iter().enumerate() {
                let sway = self.engine.sway(agent)?;
                if sway > limit * (1.0 + self.options.precision.doubt()) {
                    // Away from the median, the others' sides decide up to one half.
                    let verb = if sway > 0.5 { "can" } else { "may" };
                    dictators.add(format_args!(
                        "{label} {verb} dictate its own prediction: its sway of {sway:.3} is over \
                         {limit:.3}"
                    ));
                }
            }
            notes.warn_each(dictators);
        }
        Ok(faults)
    }

    /// Fits one round, with an entry for each agent.
    pub fn fit(&mut self, reports: &[Option<f64>]) -> Result<Fits, Failure> {
        let Options {
            mechanism,
            exponent,
            ..
        } = *self.options;
        let (rows, present): (Vec<_>, Vec<_>) = self.agents.present(reports).unzip();
        let undetermined = || {
            Reason::TooFewReports.with(format_args!(
                "too few reports: {} of {} agents reported, which leaves the {} undetermined",
                present.len(),
                reports.len(),
                counted(self.agents.terms.len(), "coefficient")
            ))
        };
        let explain = |error| match error {
            Error::Undetermined { .. }
            | Error::TooFewRows { .. }
            | Error::DependentColumn { .. } => undetermined(),
            other => Reason::Refused.with(other),
        };
        let mut linear = |rule| self.engine.linear(rule, exponent, &mut self.rng, &present);
        let (chosen, least_squares) = match reports.iter().position(Option::is_none) {
            Some(agent) if mechanism.is_lottery() => {
                return Err(Reason::SilenceInLottery.with(format_args!(
                "{} is silent, and a lottery is not truthful with silent agents: use leverage-l1",
                self.agents.labels[agent]
            )));
            }
            Some(_) => (None, self.engine.least_squares(&rows, &present)),
            None => (
                mechanism.is_lottery().then(|| linear(mechanism)),
                linear(Mechanism::LeastSquares),
            ),
        };
        let chosen = match chosen {
            Some(drawn) => drawn,
            None if mechanism.is_l1() => self.engine.l1(reports),
            None => least_squares.clone(),
        };
        Ok(Fits {
            chosen: chosen.map_err(explain)?,
            least_squares: least_squares.ok(),
        })
    }
}

/// Puts the file's rows and names in place of the library's indices.
fn explain(error: Error, agents: &Agents, options: &Options) -> anyhow::Error {
    match error {
        Error::DependentColumn { column } => anyhow!(advice::dependent(agents, column, options)),
        Error::NonFiniteFeature { agent, column } => anyhow!(
            "{}, column {:?} is too large for f32: use --precision f64",
            agents.labels[agent],
            agents.terms[column]
        ),
        Error::NonFiniteReference { column } => anyhow!(
            "the --reference for {:?} is too large for f32: use --precision f64",
            agents.terms[column]
        ),
        Error::ZeroWeight { agent } | Error::InvalidWeight { agent } => anyhow!(
            "the weight of {} is too large or too small for this --precision: rescale the weights",
            agents.labels[agent]
        ),
        other => other.into(),
    }
}
