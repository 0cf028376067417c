//! Computes the paper's Table 1: each rule's proven ratio, beside the worst ratio and the most
//! profitable lie that can be found. Expectations are exact sums over a lottery's outcomes.

use std::array::from_fn;
use std::process::ExitCode;

use truthfit::rand_core::Rng;
use truthfit::{
    Design, Error, Fit, LeverageL1, PartialInterpolation, Pcg32, PowerLottery, SeedableRng,
    UnweightedL1, VolumeSampling,
};

const ROUNDING: f64 = 1e-9;
const LIES: [f64; 6] = [-4.0, -1.0, -0.1, 0.1, 1.0, 4.0];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    LeastSquares,
    UnweightedL1,
    LeverageL1,
    Volume,
    Partial,
    Power(f64),
}

/// A rule's proven ratio, and the fits that it can return with their probabilities.
type Outcomes<const D: usize> = (f64, Vec<(f64, Fit<D, f64>)>);

impl Rule {
    fn outcomes<const D: usize>(
        self,
        design: &Design<64, D, f64>,
        y: &[f64],
    ) -> Result<Outcomes<D>, Error> {
        macro_rules! certain {
            ($rule:expr) => {
                ($rule.ratio(), vec![(1.0, $rule.fit(y)?)])
            };
        }
        macro_rules! drawn {
            ($lottery:expr) => {{
                let fits = $lottery
                    .outcomes()
                    .map(|(chance, draw)| Ok((chance, draw.fit(y)?)));
                ($lottery.ratio(), fits.collect::<Result<_, Error>>()?)
            }};
        }
        Ok(match self {
            Self::LeastSquares => (1.0, vec![(1.0, design.least_squares(y)?)]),
            Self::UnweightedL1 => certain!(UnweightedL1::new(design)),
            Self::LeverageL1 => certain!(LeverageL1::new(design)),
            Self::Volume => drawn!(VolumeSampling::new(design)),
            Self::Partial => drawn!(PartialInterpolation::new(design)),
            Self::Power(p) => drawn!(PowerLottery::new(design, p)?),
        })
    }
}

struct Instance<const D: usize> {
    rows: Vec<[f64; D]>,
    truth: Vec<f64>,
}

impl<const D: usize> Instance<D> {
    /// The identity and a row of −1: predictions sum to zero, and the reports do not.
    fn balanced() -> Self {
        let row = |i| from_fn(|k| if i == D { -1.0 } else { f64::from(i == k) });
        Self {
            rows: (0..=D).map(row).collect(),
            truth: (0..=D).map(|i| f64::from(i == D)).collect(),
        }
    }

    /// With an intercept: the corners of a simplex, and `D²` clones at its centroid.
    fn affine() -> Self {
        let feature = |i, k| {
            if i < D {
                f64::from(i == k)
            } else {
                1.0 / D as f64
            }
        };
        let row = |i| from_fn(|k| if k == 0 { 1.0 } else { feature(i, k) });
        let agents = 0..D + D * D;
        Self {
            rows: agents.clone().map(row).collect(),
            truth: agents.map(|i| f64::from(i >= D)).collect(),
        }
    }

    fn random(rng: &mut Pcg32) -> Self {
        let mut number = || f64::from(rng.next_u32() % 2001) / 1000.0 - 1.0;
        Self {
            rows: (0..D + 2).map(|_| from_fn(|_| number())).collect(),
            truth: (0..D + 2).map(|_| number()).collect(),
        }
    }

    /// The proven ratio and the one attained.
    fn ratio(&self, rule: Rule) -> Result<(f64, f64), Error> {
        let design = Design::new(&self.rows)?;
        let cost = |fit: &Fit<D, f64>| -> f64 {
            self.rows
                .iter()
                .zip(&self.truth)
                .map(|(x, y)| (fit.predict(x) - y).powi(2))
                .sum()
        };
        let (proven, fits) = rule.outcomes(&design, &self.truth)?;
        let expected: f64 = fits.iter().map(|(chance, fit)| chance * cost(fit)).sum();
        Ok((proven, expected / cost(&design.least_squares(&self.truth)?)))
    }

    /// The most that one of the lies lowers an agent's expected loss.
    fn gain(&self, rule: Rule, agent: usize) -> Result<f64, Error> {
        let design = Design::new(&self.rows)?;
        let exponent = if let Rule::Power(p) = rule { p } else { 1.0 };
        let loss = |lie: f64| -> Result<f64, Error> {
            let mut reports = self.truth.clone();
            reports[agent] += lie;
            let error =
                |fit: &Fit<D, f64>| (fit.predict(&self.rows[agent]) - self.truth[agent]).abs();
            // Under a root, the rounding of an exact fit would look like a loss.
            let error = |fit| {
                Some(error(fit))
                    .filter(|&error| error > ROUNDING)
                    .unwrap_or(0.0)
            };
            let (_, fits) = rule.outcomes(&design, &reports)?;
            Ok(fits
                .iter()
                .map(|(chance, fit)| chance * error(fit).powf(exponent))
                .sum())
        };
        let honest = loss(0.0)?;
        LIES.iter()
            .try_fold(0.0, |best: f64, &lie| Ok(best.max(honest - loss(lie)?)))
    }
}

/// Prints the rows for one `D`, and says whether every guarantee held.
fn table<const D: usize>() -> Result<bool, Error> {
    let mut rng = Pcg32::seed_from_u64(D as u64);
    let search: Vec<_> = (0..12).map(|_| Instance::<D>::random(&mut rng)).collect();
    let fixed = [
        Rule::LeastSquares,
        Rule::UnweightedL1,
        Rule::LeverageL1,
        Rule::Volume,
        Rule::Partial,
    ];
    let mut all_held = true;
    for rule in fixed.into_iter().chain([0.5, 2.0, 4.0].map(Rule::Power)) {
        let mut held = true;
        let mut attained = |instance: &Instance<D>| {
            let (proven, ratio) = instance.ratio(rule)?;
            held &= ratio <= proven + ROUNDING;
            Ok::<_, Error>(ratio)
        };
        let (balanced, affine) = (
            attained(&Instance::balanced())?,
            attained(&Instance::affine())?,
        );
        let (mut searched, mut gain) = (0.0_f64, 0.0_f64);
        for (trial, instance) in search.iter().enumerate() {
            searched = searched.max(attained(instance)?);
            gain = gain.max(instance.gain(rule, trial % (D + 2))?);
        }
        // Least squares is the control: the search must catch it.
        held &= (gain > ROUNDING) == (rule == Rule::LeastSquares);
        let proven = match rule {
            Rule::UnweightedL1 => "n".into(),
            _ => format!("{:.3}", search[0].ratio(rule)?.0),
        };
        let (name, verdict) = (format!("{rule:?}"), if held { "" } else { "  BROKEN" });
        println!(
            "{D}  {name:13} {proven:>7} {balanced:9.3} {affine:7.3} {searched:7.3} {gain:10.6}{verdict}"
        );
        all_held &= held;
    }
    println!();
    Ok(all_held)
}

/// One far agent who is just outweighed by the rest when every weight is one.
fn growth() -> Result<bool, Error> {
    println!("One agent at x = n − 2 reports 1, and n − 1 agents at x = 1 report 0:");
    println!(" n  UnweightedL1  LeverageL1");
    let mut held = true;
    for n in [4, 8, 16, 32, 64] {
        let row = |i| [if i == 0 { f64::from(n - 2) } else { 1.0 }];
        let instance = Instance {
            rows: (0..n).map(row).collect(),
            truth: (0..n).map(|i| f64::from(i == 0)).collect(),
        };
        let (_, unweighted) = instance.ratio(Rule::UnweightedL1)?;
        let (proven, ours) = instance.ratio(Rule::LeverageL1)?;
        println!("{n:2} {unweighted:13.2} {ours:11.2}");
        held &= ours <= proven + ROUNDING;
    }
    Ok(held)
}

fn main() -> Result<ExitCode, Error> {
    println!("Squared error over its optimum, and the best gain from lying that was found.\n");
    println!("d  rule           proven  balanced  affine  search       gain");
    let checks = [
        table::<1>, table::<2>, table::<3>, table::<4>, table::<5>, table::<6>, growth,
    ];
    let mut held = true;
    for check in checks {
        held &= check()?;
    }
    Ok(if held {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
