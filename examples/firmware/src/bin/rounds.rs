//! Fits rounds with every mechanism, and fails on a wrong answer.
//!
//! It also runs on the host. Both print digests of every coefficient's bits and every sampled
//! agent, and `run` compares them. With the feature `flash`, the designs are those of `build.rs`.

#![cfg_attr(target_os = "none", no_std, no_main)]
#![allow(clippy::useless_conversion, reason = "`Real` is either type")]

use core::array::from_fn;

#[cfg(target_os = "none")]
use cortex_m_semihosting::hprintln as println;
use firmware::Real;
use firmware::hal::HardwareRng;
use hal_rand_core::{RngCore, TryRngCore};
use truthfit::{
    Aggregator, Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Pcg32, Polyhedron,
    PowerLottery, RngFn, SeedableRng, TryRngFn, UnweightedL1, VolumeSampling, WeightedL1,
    Workspace,
};
use workloads::{Generator, Workload};

const WORKLOADS: [Workload; 5] = [
    Workload::Honest,
    Workload::Liars,
    Workload::Ties,
    Workload::Field,
    Workload::Typed,
];
const SEED: u64 = 2;
const ROUNDS: usize = 64;

type Walls = Polyhedron<4, 8, Real>;

/// FNV-1a, a word at a time.
struct Digest(u64);

impl Digest {
    fn word(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x0100_0000_01b3);
    }

    fn fit<const D: usize>(&mut self, fit: Fit<D, Real>) {
        for bytes in fit.coefficients().map(Real::to_le_bytes) {
            bytes.into_iter().for_each(|byte| self.word(byte.into()));
        }
    }

    fn agents(&mut self, agents: &[usize]) {
        agents.iter().for_each(|&agent| self.word(agent as u64));
    }
}

fn assert_near(fit: Fit<4, Real>, right: [Real; 4]) {
    let mut pairs = fit.coefficients().iter().zip(right);
    assert!(
        pairs.all(|(found, right)| (found - right).abs() < 1e-3),
        "{fit:?} for {right:?}"
    );
}

/// Fits a round whose numbers are stored in `f32`, cold and from the aggregator's last round.
/// `right` is from `scripts/oracle.py`.
fn assert_exact(
    aggregator: &mut Aggregator<8, 3, Real>,
    reports: &[f32],
    right: [Real; 3],
    digest: &mut Digest,
) -> Result<(), Error> {
    let mut present = [None; 8];
    for (agent, &report) in reports.iter().enumerate() {
        aggregator.report(agent, Real::from(report))?;
        present[agent] = Some(Real::from(report));
    }
    let design = aggregator.design().ok_or(Error::NoDesign)?;
    let cold = LeverageL1::new(design).fit_present(&present[..reports.len()])?;
    for fit in [cold, aggregator.fit()?] {
        assert_eq!(fit.coefficients(), &right);
        digest.fit(fit);
    }
    Ok(())
}

fn on_rows<const N: usize>(rows: [[f32; 3]; N]) -> Result<Aggregator<8, 3, Real>, Error> {
    let mut aggregator = Aggregator::<8, 3, Real>::new();
    aggregator.set_rows(&rows.map(|row| row.map(Real::from)))?;
    Ok(aggregator)
}

/// Four groups of eight agents, where the right answers are each group's median or quantile.
fn known_answers() -> Result<(), Error> {
    let rows: [[Real; 4]; 32] = from_fn(|i| from_fn(|k| Real::from(u8::from(i % 4 == k))));
    let design = Design::<32, 4, Real>::new(&rows)?;
    // The groups' middle pairs are (−7, −6), (−0.5, 0.5), (3, 4) and (13, 14).
    let mut reports: [Real; 32] = from_fn(|i| (i / 4) as Real + [-10.0, -3.5, 0.0, 10.0][i % 4]);
    reports[31] = Real::MAX;

    let free = LeverageL1::new(&design);
    assert_eq!(free.fit(&reports)?.coefficients(), &[-6.0, 0.0, 3.0, 13.0]);
    let present: [_; 32] = from_fn(|i| (i >= 4).then_some(reports[i]));
    assert_eq!(
        free.fit_present(&present)?.coefficients(),
        &[-6.0, 0.5, 4.0, 14.0]
    );
    assert_eq!(free.tolerated_faults()?, 3);
    let high = LeverageL1::new(&design).with_quantile(0.7)?;
    assert_eq!(high.fit(&reports)?.coefficients(), &[-5.0, 1.5, 5.0, 15.0]);
    let first_are_trusted: [Real; 32] = from_fn(|i| if i < 4 { 8.0 } else { 1.0 });
    let trusting = WeightedL1::new(&design, &first_are_trusted)?;
    assert_eq!(
        trusting.fit(&reports)?.coefficients(),
        &[-10.0, -3.5, 0.0, 10.0]
    );
    let cube = Walls::new().between([-5.0; 4], [5.0; 4])?;
    assert_eq!(
        LeverageL1::within(&design, cube)?
            .fit(&reports)?
            .coefficients(),
        &[-5.0, 0.0, 3.0, 5.0],
    );
    let far_below = Ball::new([-50.0; 4], 2.0)?;
    assert_near(
        LeverageL1::within(&design, far_below)?.fit(&reports)?,
        [-49.0; 4],
    );

    // Any lottery returns the coefficients that fit every report.
    let beta = [1.0, -2.0, 3.0, 0.5];
    let exact: [Real; 32] = from_fn(|i| beta[i % 4]);
    let mut hardware = HardwareRng::default();
    let rng = &mut RngFn::new(|| hardware.next_u32());
    assert_near(
        PartialInterpolation::new(&design).draw(rng).fit(&exact)?,
        beta,
    );
    assert_near(VolumeSampling::new(&design).draw(rng).fit(&exact)?, beta);
    let fallible = &mut TryRngFn::new(|| hardware.try_next_u32());
    let draw = PowerLottery::new(&design, 3.0)?.try_draw(fallible).unwrap();
    assert_near(draw.fit(&exact)?, beta);
    Ok(())
}

/// Four weather stations at raw latitudes and longitudes, as `f32` stores them.
fn raw_coordinates(digest: &mut Digest) -> Result<(), Error> {
    const STATIONS: [[f32; 3]; 4] = [
        [1.0, 35.6774, 139.7544],
        [1.0, 35.6869, 139.7602],
        [1.0, 35.6844, 139.7641],
        [1.0, 35.6778, 139.7602],
    ];
    const TEMPERATURES: [f32; 4] = [20.2, 21.9, 20.6, 19.9];
    const RIGHT: [Real; 3] = cfg_select! {
        feature = "double" => [1532.7371740202093, 219.73512154233026, -66.91821563285833],
        _ => [1532.7372, 219.73512, -66.91821],
    };

    assert_exact(&mut on_rows(STATIONS)?, &TEMPERATURES, RIGHT, digest)
}

/// Eight sensors on a circle of radius 2.5 around (200, 200), where rounding leaves a face of the
/// loss nearly level. The first then lies, which would pay if that face counted as a tie.
fn circle(digest: &mut Digest) -> Result<(), Error> {
    const SENSORS: [[f32; 3]; 8] = [
        [1.0, 202.5, 200.0],
        [1.0, 201.76776, 201.76776],
        [1.0, 200.0, 202.5],
        [1.0, 198.23224, 201.76776],
        [1.0, 197.5, 200.0],
        [1.0, 198.23224, 198.23224],
        [1.0, 200.0, 197.5],
        [1.0, 201.76776, 198.23224],
    ];
    const TRUTH: [f32; 8] = [22.52, 19.72, 21.79, 20.5, 20.08, 19.56, 21.02, 19.38];
    const LIE: f32 = 22.220001;
    const RIGHT: [Real; 3] = cfg_select! {
        feature = "double" => [-98.69999980926514, 0.48800010681152345, 0.11199989318847656],
        _ => [-98.7, 0.4880001, 0.11199989],
    };
    const RIGHT_AFTER_LIE: [Real; 3] = cfg_select! {
        feature = "double" => [-76.51069514971965, 0.42800025939941405, 0.06030321921020714],
        _ => [-76.5107, 0.42800027, 0.06030322],
    };

    let (aggregator, mut told) = (&mut on_rows(SENSORS)?, TRUTH);
    told[0] = LIE;
    assert_exact(aggregator, &TRUTH, RIGHT, digest)?;
    assert_exact(aggregator, &told, RIGHT_AFTER_LIE, digest)
}

/// A true tie on a grid of whole numbers. The fit of least norm is no vertex: it is
/// (4, 88, 80) / 177, which passes through one report.
fn tie(digest: &mut Digest) -> Result<(), Error> {
    const REPORTS: [f32; 8] = [22.0, 21.0, 20.0, 19.0, 19.0, 18.0, 21.0, 21.0];
    const RIGHT: [Real; 3] = [4.0 / 177.0, 88.0 / 177.0, 80.0 / 177.0];

    let grid: [_; 8] = from_fn(|i| [1.0, (20 + i % 4) as f32, (20 + i / 4) as f32]);
    assert_exact(&mut on_rows(grid)?, &REPORTS, RIGHT, digest)
}

fn random_rounds(workload: Workload, digest: &mut Digest) -> Result<(), Error> {
    let mut generator = Generator::new(workload, SEED);
    let features: [[f64; 4]; 32] = from_fn(|_| generator.row());
    #[cfg(not(feature = "flash"))]
    let (design, mut aggregator) = {
        let rows = features.map(|row| row.map(|x| x as Real));
        let mut aggregator = Aggregator::<32, 4, Real>::new();
        aggregator.set_rows(&rows)?;
        (&Design::<32, 4, Real>::new(&rows)?, aggregator)
    };
    #[cfg(feature = "flash")]
    let (design, mut aggregator) = {
        let design = firmware::flash::design(workload as usize, SEED as usize).unwrap();
        let mut aggregator = truthfit::FlashAggregator::<32, 4, Real>::new();
        aggregator.set_design(design)?;
        (design, aggregator)
    };
    let free = LeverageL1::new(design);
    let weights: [Real; 32] = from_fn(|i| 1.0 + (i % 3) as Real);
    let weighted = WeightedL1::new(design, &weights)?.with_quantile(0.8)?;
    let shares = LeverageL1::within(design, Walls::new().simplex()?)?;
    let near = LeverageL1::within(design, Ball::new([0.25; 4], 1.0)?)?;
    let mut workspace = Workspace::new();
    let mut solver = free.solver(&mut workspace);
    let (mut values, rng) = ([0.0; 32], &mut Pcg32::seed_from_u64(SEED));

    for round in 0..ROUNDS {
        generator.next_round(&features, &mut values);
        let reports = values.map(|y| y as Real);
        let cold = free.fit(&reports)?;
        let warm = solver.fit_warm(&reports)?;
        assert_eq!(warm, cold);
        solver.start(&reports)?;
        while solver.step()?.is_none() {}
        assert_eq!(solver.step()?, Some(cold));
        for (agent, value) in reports.into_iter().enumerate() {
            aggregator.report(agent, value)?;
        }
        aggregator.silence(round % 32)?;

        let partial = PartialInterpolation::new(design).draw(rng);
        let volume = VolumeSampling::new(design).draw(rng);
        let power = PowerLottery::new(design, 0.25 + round as Real / 10.0)?.draw(rng);
        for agents in [partial.agents(), volume.agents(), power.agents()] {
            digest.agents(agents);
        }
        for fit in [
            cold,
            warm,
            aggregator.fit()?,
            weighted.fit(&reports)?,
            UnweightedL1::new(design).fit(&reports)?,
            shares.fit(&reports)?,
            near.fit(&reports)?,
            design.least_squares(&reports)?,
            partial.fit(&reports)?,
            volume.fit(&reports)?,
            power.fit(&reports)?,
        ] {
            digest.fit(fit);
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    known_answers()?;
    let mut digest = Digest(0xcbf2_9ce4_8422_2325);
    raw_coordinates(&mut digest)?;
    println!("digest after four stations: {:016x}", digest.0);
    circle(&mut digest)?;
    tie(&mut digest)?;
    println!("digest after the circle and a tie: {:016x}", digest.0);
    for workload in WORKLOADS {
        random_rounds(workload, &mut digest)?;
        println!("digest after {}: {:016x}", workload.name(), digest.0);
    }
    Ok(())
}

#[cfg(target_os = "none")]
#[cortex_m_rt::entry]
fn reset() -> ! {
    main().unwrap();
    firmware::board::exit(true)
}
