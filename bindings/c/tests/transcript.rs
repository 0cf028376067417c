//! What `transcript.c` must print, from the crate alone. Its argument is one of `check`'s sizes.

use std::{array, env};

use truthfit::{
    Aggregator, AllowedSet, Design, Error, Fit, LeverageL1, PartialInterpolation, Polyhedron,
    PowerLottery, RngFn, Scalar, VolumeSampling,
};

const ROUNDS: usize = 4;

trait Number: Scalar {
    fn bits(self) -> u64;
}

impl Number for f32 {
    fn bits(self) -> u64 {
        self.to_bits().into()
    }
}

impl Number for f64 {
    fn bits(self) -> u64 {
        self.to_bits()
    }
}

struct Xorshift(u32);

impl Xorshift {
    fn word(&mut self) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0
    }

    fn number<T: Number>(&mut self) -> T {
        T::from((self.word() >> 22) as f32 / 256.0)
    }

    fn numbers<T: Number>(&mut self, count: usize) -> Vec<T> {
        (0..count).map(|_| self.number()).collect()
    }
}

fn print(label: &str, number: impl std::fmt::LowerHex) {
    println!("{label} {number:016x}");
}

fn print_fit<const D: usize, T: Number>(label: &str, fit: Fit<D, T>) {
    for coefficient in fit.coefficients() {
        print(label, coefficient.bits());
    }
}

fn print_sample(agents: &[usize]) {
    agents.iter().for_each(|agent| print("sampled", agent));
}

struct Session<const N: usize, const D: usize, T: Number, S: AllowedSet<D, T>> {
    aggregator: Aggregator<N, D, T, S>,
    random: Xorshift,
}

impl<const N: usize, const D: usize, T: Number, S: AllowedSet<D, T>> Session<N, D, T, S> {
    fn print_round(&mut self, label: &str) -> Result<(), Error> {
        print_fit(label, self.aggregator.fit()?);
        print("steps", self.aggregator.steps());
        Ok(())
    }

    fn print_guarantees(&mut self) -> Result<(), Error> {
        print("agents", self.aggregator.agents());
        print("dimension", self.aggregator.dimension());
        print("budget", self.aggregator.budget());
        print("ratio", self.aggregator.ratio()?.bits());
        print("leverage", self.aggregator.leverage()[2].bits());
        print("sway", self.aggregator.sway(3)?.bits());
        print("faults", self.aggregator.tolerated_faults()?);
        Ok(())
    }

    fn report_every(&mut self, stride: usize) -> Result<(), Error> {
        let mut agents = (0..self.aggregator.agents()).step_by(stride);
        agents.try_for_each(|agent| self.aggregator.report(agent, self.random.number()))
    }

    fn aggregate(&mut self, rows: &[[T; D]], backwards: &[[T; D]]) -> Result<(), Error> {
        self.aggregator.set_rows(rows)?;
        self.print_guarantees()?;
        self.report_every(1)?;
        self.print_round("cold")?;
        for round in 0..ROUNDS {
            self.aggregator.report(round, self.random.number())?;
            self.print_round("warm")?;
        }
        self.aggregator.silence(1)?;
        self.aggregator.report(2, T::from(f32::NAN))?;
        self.aggregator.report(3, T::from(1e30))?;
        self.print_round("silent")?;
        print("standing", T::from(1e30).bits());

        self.aggregator.silence_all();
        self.report_every(2)?;
        self.aggregator.start()?;
        self.report_every(1)?;
        let mut pending = 0;
        while self.aggregator.step()?.is_none() {
            pending += 1;
        }
        print_fit("stepped", self.aggregator.finish()?);
        print("pending", pending);
        print_fit("finished", self.aggregator.fit()?);

        self.aggregator.set_quantile(T::from(0.75))?;
        self.print_round("quantile")?;
        let weight = |_| self.random.number::<T>() + T::from(1.0);
        let weights: Vec<T> = rows.iter().map(weight).collect();
        self.aggregator.set_weights(&weights)?;
        self.aggregator.set_budget(100_000);
        self.print_round("weighted")?;
        self.print_guarantees()?;

        let newcomer = self.aggregator.add_weighted_agent(rows[0], T::from(40.0))?;
        print(
            "weight",
            self.aggregator.weights().nth(newcomer).unwrap().bits(),
        );
        let (&last, others) = rows.split_last().unwrap();
        self.aggregator.set_rows(others)?;
        let newcomer = self.aggregator.add_agent(last)?;
        print("newcomer", newcomer);
        self.aggregator.set_reference(&rows[1])?;
        self.aggregator.set_expiry(Some(2))?;
        self.report_every(1)?;
        print(
            "residual",
            self.aggregator.residual_without(newcomer)?.unwrap().bits(),
        );
        for _ in 0..ROUNDS {
            for agent in 3..rows.len() {
                self.aggregator.report(agent, self.random.number())?;
            }
            self.print_round("ageing")?;
            print("faults", self.aggregator.tolerated_faults_now()?);
        }
        self.aggregator.set_expiry(None)?;

        self.aggregator.set_rows(backwards)?;
        self.report_every(1)?;
        self.print_round("backwards")
    }
}

fn use_design<const N: usize, const D: usize, T: Number>(
    design: &Design<N, D, T>,
    random: &mut Xorshift,
) -> Result<(), Error> {
    let agents = design.agents();
    print("leverage", design.leverage()[agents - 1].bits());
    let reports = random.numbers(agents);
    print_fit("squares", design.least_squares(&reports)?);
    for _ in 0..2 {
        print_fit("l1", LeverageL1::new(design).fit(&reports)?);
    }
    for _ in 0..ROUNDS {
        for (label, lottery) in [
            ("partial", PartialInterpolation::new(design)),
            ("sized", PartialInterpolation::with_size(design, D)?),
        ] {
            let draw = lottery.draw(&mut RngFn::new(|| random.word()));
            print_sample(draw.agents());
            print_fit(label, draw.fit(&random.numbers(agents))?);
        }
        let draw = VolumeSampling::new(design).draw(&mut RngFn::new(|| random.word()));
        print_sample(draw.agents());
        print_fit("volume", draw.fit(&random.numbers(agents))?);
        let draw = PowerLottery::new(design, T::from(3.0))?.draw(&mut RngFn::new(|| random.word()));
        print_sample(draw.agents());
        print_fit("power", draw.fit(&random.numbers(agents))?);
    }
    Ok(())
}

/// Three constraints, then two, one and none.
fn limits<const D: usize, const M: usize, T: Number>() -> Result<[Polyhedron<D, M, T>; 4], Error> {
    let row = |start: [f32; 2]| array::from_fn(|k| T::from(*start.get(k).unwrap_or(&0.0)));
    let one = Polyhedron::new().at_most(row([1.0, 0.0]), T::from(1.0))?;
    let two = one.at_least(row([0.0, 1.0]), T::from(-8.0))?;
    let three = two.equal(row([1.0, 2.0]), T::from(3.0))?;
    Ok([three, two, one, Polyhedron::new()])
}

fn transcribe<const N: usize, const D: usize, T: Number, S: AllowedSet<D, T>>(
    sets: impl IntoIterator<Item = S>,
) -> Result<(), Error> {
    let mut random = Xorshift(1);
    let mut feature = |k| {
        if k == 0 {
            T::from(1.0)
        } else {
            random.number()
        }
    };
    let rows: Vec<[T; D]> = (1..N).map(|_| array::from_fn(&mut feature)).collect();
    let backwards: Vec<[T; D]> = rows.iter().rev().copied().collect();

    let aggregator = Aggregator::<N, D, T, S>::new();
    let mut session = Session { aggregator, random };
    session.aggregate(&rows, &backwards)?;
    for set in sets {
        session.aggregator.confine(set)?;
        session.print_round("confined")?;
        session.print_guarantees()?;
    }
    for rows in [&backwards, &backwards, &rows, &rows] {
        use_design(&Design::<N, D, T>::new(rows)?, &mut session.random)?;
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    match env::args().nth(1).as_deref() {
        Some("16 2 float 4") => transcribe::<16, 2, f32, _>(limits::<2, 4, _>()?),
        Some("32 4 float 0") => transcribe::<32, 4, f32, truthfit::Unconstrained>([]),
        Some("100 5 double 10") => transcribe::<100, 5, f64, _>(limits::<5, 10, _>()?),
        other => panic!("there is no transcript for the size {other:?}"),
    }
}
