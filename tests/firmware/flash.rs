//! Designs that `support/build.rs` wrote as Rust, and designs kept in storage.

use truthfit::{
    Ball, Design, DesignStorage, Error, Fit, FlashAggregator, LeverageL1, PartialInterpolation,
    Polyhedron, PowerLottery, UnweightedL1, VolumeSampling, WeightedL1,
};
use truthfit_support::{Problem, Random, Real, stations, written_design};

static SINGLE: Design<32, 4> = written_design!(single);
static DOUBLE: Design<32, 4, f64> = written_design!(double);

fn bits<T: Real>(values: &[T]) -> Vec<u64> {
    T::widen(values).into_iter().map(f64::to_bits).collect()
}

/// What every mechanism makes of one round.
fn answers<T: Real>(design: &Design<32, 4, T>, seed: u64) -> Result<Vec<Vec<u64>>, Error> {
    let random = &mut Random::new(seed);
    let y = &T::list(&Problem::of(&stations::<T>()).readings(random, T::PRECISION));
    let some: Vec<_> = y
        .iter()
        .map(|&y| (!random.one_in(5)).then_some(y))
        .collect();
    let weights: Vec<T> = y.iter().map(|_| T::of(2.0 + random.signed())).collect();
    let flat = Polyhedron::<4, 32, T>::new().equal(T::array(&[0.0, 1.0, 1.0, 0.0]), T::of(2.0))?;
    let (rule, rng) = (LeverageL1::new(design), &mut random.0);
    let fits: [Fit<4, T>; 10] = [
        design.least_squares(y)?,
        rule.fit(y)?,
        rule.fit_present(&some)?,
        UnweightedL1::new(design).fit(y)?,
        WeightedL1::new(design, &weights)?
            .with_quantile(T::of(0.8))?
            .fit(y)?,
        LeverageL1::within(design, flat)?.fit(y)?,
        LeverageL1::within(design, Ball::new([T::of(1.0); 4], T::of(5.0))?)?.fit(y)?,
        PartialInterpolation::new(design).draw(rng).fit(y)?,
        VolumeSampling::new(design).draw(rng).fit(y)?,
        PowerLottery::new(design, T::of(3.0))?.draw(rng).fit(y)?,
    ];
    let mut answers: Vec<_> = fits.iter().map(|fit| bits(fit.coefficients())).collect();
    answers.extend([bits(design.leverage()), bits(&[rule.sway(3)?])]);
    answers.push(bits(&rule.weights().collect::<Vec<T>>()));
    Ok(answers)
}

fn check<T: Real>(in_flash: &'static Design<32, 4, T>) {
    let built = Design::new(&stations::<T>()).unwrap();
    for seed in 0..50 {
        assert_eq!(
            answers(in_flash, seed).unwrap(),
            answers(&built, seed).unwrap()
        );
    }
    assert_eq!(in_flash.to_rust().to_string(), built.to_rust().to_string());
}

#[test]
fn a_design_in_flash_fits_with_the_bits_of_one_built_at_run_time() {
    check(&SINGLE);
    check(&DOUBLE);
}

#[test]
fn an_aggregator_borrows_a_design_in_flash() {
    let mut aggregator = FlashAggregator::<32, 4>::new();
    assert_eq!(aggregator.fit(), Err(Error::NoDesign));
    aggregator.set_design(&SINGLE).unwrap();
    assert!(std::ptr::eq(aggregator.design().unwrap(), &SINGLE));

    let random = &mut Random::new(1);
    let problem = Problem::of(&stations::<f32>());
    for round in 0..50 {
        let y = f32::list(&problem.readings(random, f32::PRECISION));
        let reports: Vec<_> = (0..y.len()).map(|i| (i != round).then_some(y[i])).collect();
        for (agent, report) in reports.iter().enumerate() {
            aggregator
                .report(agent, report.unwrap_or(f32::NAN))
                .unwrap();
        }
        let cold = LeverageL1::new(&SINGLE).fit_present(&reports);
        assert_eq!(aggregator.fit().unwrap(), cold.unwrap());
    }
}

#[test]
fn storage_gives_back_a_whole_design_or_none() {
    let mut storage = DesignStorage::<32, 4>::new();
    assert!(storage.design().is_none());
    let whole = SINGLE.to_rust().to_string();
    let mut infinite = stations();
    infinite[19][2] = f32::INFINITY;
    for (bad, error) in [
        (
            &stations()[..3],
            Error::TooFewRows {
                rows: 3,
                columns: 4,
            },
        ),
        (
            &[[1.0; 4]; 33],
            Error::TooManyRows {
                rows: 33,
                capacity: 32,
            },
        ),
        (
            &infinite,
            Error::NonFiniteFeature {
                agent: 19,
                column: 2,
            },
        ),
        (&[[1.0; 4]; 9], Error::DependentColumn { column: 1 }),
    ] {
        storage.build(&stations()).unwrap();
        assert_eq!(storage.design().unwrap().to_rust().to_string(), whole);
        assert_eq!(storage.build(bad).err(), Some(error));
        assert!(
            storage
                .design()
                .is_none_or(|kept| kept.to_rust().to_string() == whole)
        );
    }
}
