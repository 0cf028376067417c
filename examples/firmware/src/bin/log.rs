//! Logs every public value with `defmt`. `run log` decodes the output.

#![no_std]
#![no_main]

use defmt::println;
use defmt_semihosting as _;
use firmware::board;
use truthfit::{
    Ball, Constraint, CustomSet, Design, DesignStorage, Error, LeverageL1, PartialInterpolation,
    Pcg32, Polyhedron, PowerLottery, SeedableRng, Unconstrained, UnweightedL1, VolumeSampling,
    Workspace,
};

fn log() -> Result<(), Error> {
    let design = Design::<3, 1>::new(&[[1.0]; 3])?;
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    println!("{} {} {}", design, DesignStorage::<3, 1>::new(), workspace);
    println!(
        "{} {} {}",
        mechanism,
        mechanism.solver(&mut workspace),
        UnweightedL1::new(&design)
    );
    println!("{}", mechanism.fit(&[1.0, 2.5, 9.0]));
    println!("{}", mechanism.fit(&[1.0, f32::NAN, 9.0]));

    println!(
        "{} {}",
        Polyhedron::<1, 2>::new().simplex()?,
        Ball::new([0.0_f32], 1.0)?
    );
    let half_line = Constraint {
        row: [1.0_f32],
        bound: 2.0,
    };
    println!(
        "{} {} {}",
        Unconstrained,
        half_line,
        CustomSet::new("my set", 0.01_f32)?
    );

    let rng = &mut Pcg32::seed_from_u64(1);
    let (partial, volume) = (
        PartialInterpolation::new(&design),
        VolumeSampling::new(&design),
    );
    let power = PowerLottery::new(&design, 3.0)?;
    println!("{} {} {}", partial, volume, power);
    println!(
        "{} {} {}",
        partial.draw(rng),
        volume.draw(rng),
        power.draw(rng)
    );
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    board::exit(log().is_ok())
}
