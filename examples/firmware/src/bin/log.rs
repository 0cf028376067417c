//! Logs every public value with `defmt`. `run log` decodes the output.

#![no_std]
#![no_main]

use defmt::println;
use defmt_semihosting as _;
use firmware::board;
use truthfit::{
    Aggregator, Ball, Constraint, CustomSet, Design, DesignStorage, Error, FlashAggregator,
    LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery, SeedableRng, TryRngFn,
    Unconstrained, UnweightedL1, VolumeSampling, WeightedL1, Workspace,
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
    println!("{}", WeightedL1::new(&design, &[1.0, 2.0, 3.0]));
    println!("{}", WeightedL1::new(&design, &[1.0, 0.0, 3.0]));

    let mut aggregator = Aggregator::<3, 1>::new();
    println!("{} {}", aggregator.fit(), FlashAggregator::<3, 1>::new());
    aggregator.set_rows(&[[1.0]; 3])?;
    println!("{}", aggregator.report(7, 1.0));
    println!("{}", aggregator);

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
    let mut broken = TryRngFn::new(|| Err::<u32, _>("no clock"));
    println!("{}", volume.try_draw(&mut broken));
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    board::exit(log().is_ok())
}
