//! Fits rounds with every mechanism, and fails on a wrong answer.
//!
//! It also runs on the host. Both print a digest of every coefficient's bits and every sampled
//! agent, and `run` compares the two.

#![cfg_attr(target_os = "none", no_std, no_main)]

use core::array::from_fn;

#[cfg(target_os = "none")]
use cortex_m_semihosting::hprintln as println;
use truthfit::{
    Ball, Design, Error, Fit, LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery,
    SeedableRng, VolumeSampling, Workspace,
};
use workloads::{Generator, Workload};

#[cfg(not(feature = "double"))]
type Real = f32;
#[cfg(feature = "double")]
type Real = f64;

/// FNV-1a, a word at a time.
struct Digest(u64);

impl Digest {
    fn word(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x0100_0000_01b3);
    }

    fn fit(&mut self, fit: Fit<4, Real>) {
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

/// Four groups of eight agents, where the right answers are medians.
fn known_answers() -> Result<(), Error> {
    let rows: [[Real; 4]; 32] = from_fn(|i| from_fn(|k| Real::from(u8::from(i % 4 == k))));
    let design = Design::<32, 4, Real>::new(&rows)?;
    // The groups' middle pairs are (−7, −6), (−0.5, 0.5), (3, 4) and (13, 14).
    let mut reports: [Real; 32] = from_fn(|i| (i / 4) as Real + [-10.0, -3.5, 0.0, 10.0][i % 4]);
    reports[31] = Real::MAX;

    let free = LeverageL1::new(&design);
    assert_near(free.fit(&reports)?, [-6.0, 0.0, 3.0, 13.0]);
    let present: [_; 32] = from_fn(|i| (i >= 4).then_some(reports[i]));
    assert_near(free.fit_present(&present)?, [-6.0, 0.5, 4.0, 14.0]);
    let cube = Polyhedron::<4, 8, Real>::new().between([-5.0; 4], [5.0; 4])?;
    assert_near(
        LeverageL1::within(&design, cube)?.fit(&reports)?,
        [-5.0, 0.0, 3.0, 5.0],
    );
    let far_below = Ball::new([-50.0; 4], 2.0)?;
    assert_near(
        LeverageL1::within(&design, far_below)?.fit(&reports)?,
        [-49.0; 4],
    );

    // Any lottery returns the coefficients that fit every report.
    let beta = [1.0, -2.0, 3.0, 0.5];
    let (exact, rng): ([Real; 32], _) = (from_fn(|i| beta[i % 4]), &mut Pcg32::seed_from_u64(1));
    assert_near(
        PartialInterpolation::new(&design).draw(rng).fit(&exact)?,
        beta,
    );
    assert_near(VolumeSampling::new(&design).draw(rng).fit(&exact)?, beta);
    assert_near(
        PowerLottery::new(&design, 3.0)?.draw(rng).fit(&exact)?,
        beta,
    );
    Ok(())
}

fn random_rounds(workload: Workload, digest: &mut Digest) -> Result<(), Error> {
    let (mut generator, rng) = (Generator::new(workload, 2), &mut Pcg32::seed_from_u64(2));
    let (features, mut values) = (from_fn(|_| generator.row()), [0.0; 32]);
    let rows: [[Real; 4]; 32] = features.map(|row| row.map(|x| x as Real));
    let design = Design::<32, 4, Real>::new(&rows)?;
    let free = LeverageL1::new(&design);
    let shares = LeverageL1::within(&design, Polyhedron::<4, 5, Real>::new().simplex()?)?;
    let near = LeverageL1::within(&design, Ball::new([0.25; 4], 1.0)?)?;
    let mut workspace = Workspace::new();
    let mut solver = free.solver(&mut workspace);

    for round in 0..100 {
        generator.next_round(&features, &mut values);
        let reports = values.map(|y| y as Real);
        let cold = free.fit(&reports)?;
        let warm = solver.fit_warm(&reports)?;
        assert_near(warm, cold.into());
        solver.start(&reports)?;
        while solver.step()?.is_none() {}
        assert_eq!(solver.step()?, Some(cold));
        for fit in [cold, warm, shares.fit(&reports)?, near.fit(&reports)?] {
            digest.fit(fit);
        }

        let partial = PartialInterpolation::new(&design).draw(rng);
        let volume = VolumeSampling::new(&design).draw(rng);
        let power = PowerLottery::new(&design, 0.25 + round as Real / 16.0)?.draw(rng);
        for agents in [partial.agents(), volume.agents(), power.agents()] {
            digest.agents(agents);
        }
        for fit in [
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
    for workload in [Workload::Honest, Workload::Ties] {
        let mut digest = Digest(0xcbf2_9ce4_8422_2325);
        random_rounds(workload, &mut digest)?;
        println!("digest of {}: {:016x}", workload.name(), digest.0);
    }
    Ok(())
}

#[cfg(target_os = "none")]
#[cortex_m_rt::entry]
fn reset() -> ! {
    main().unwrap();
    firmware::board::exit(true)
}
