//! An image to be inspected rather than run: it calls every entry point on data that the compiler
//! cannot see.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::board;
use truthfit::{
    AllowedSet, Ball, Constraint, ConvexSet, CustomSet, Design, DesignStorage, Error, LeverageL1,
    PartialInterpolation, Pcg32, Polyhedron, PowerLottery, UnweightedL1, VolumeSampling, Workspace,
};

/// `run` chooses the size, since a large design takes other paths.
const N: usize = if cfg!(size = "256x8") { 256 } else { 32 };
const D: usize = if cfg!(size = "256x8") { 8 } else { 4 };

struct Unknown;

impl ConvexSet<D> for Unknown {
    fn separate(&self, _: &[f32; D]) -> Option<Constraint<D>> {
        black_box(None)
    }

    fn curvature_radius(&self) -> f32 {
        black_box(1.0)
    }

    fn equalities(&self) -> &[Constraint<D>] {
        black_box(&[])
    }
}

fn keep<T>(value: T) {
    black_box(value);
}

fn fit_within(design: &Design<N, D>, set: impl AllowedSet<D>, y: &[f32]) -> Result<(), Error> {
    let mechanism = LeverageL1::within(design, set)?;
    keep(mechanism.fit(y));
    keep(mechanism.fit_present(black_box(&[])));
    keep((mechanism.ratio(), mechanism.leverage()));
    keep(mechanism.solver(&mut Workspace::new()).fit_warm(y));
    Ok(())
}

fn run(rows: &[[f32; D]], y: &[f32], row: [f32; D], number: f32) -> Result<(), Error> {
    let design = &Design::<N, D>::new(rows)?;
    let rng = &mut Pcg32::new(black_box(1), 1);
    keep(design);
    keep(design.least_squares(y));
    keep(LeverageL1::new(design).fit(y));
    let (mechanism, mut workspace) = (LeverageL1::new(design), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    keep(black_box(&mut solver).start_warm(y));
    keep(solver.step());
    let cube = Polyhedron::<D, { 2 * D }>::new().between(row, black_box(row))?;
    fit_within(design, cube, y)?;
    fit_within(design, Ball::new(row, number)?, y)?;
    keep(PartialInterpolation::new(design).draw(rng).fit(y));
    keep(VolumeSampling::new(design).draw(rng).fit(y));
    keep(PowerLottery::new(design, number)?.draw(rng).fit(y));
    keep(DesignStorage::<N, D>::new().build(rows));
    keep(
        UnweightedL1::new(design)
            .fit_present(black_box(&[]))?
            .predict(&row),
    );
    let set = Polyhedron::<D, 16>::new().simplex()?.non_decreasing()?;
    fit_within(design, set.non_increasing()?.equal(row, number)?, y)?;
    fit_within(design, CustomSet::new(Unknown, number)?, y)?;
    keep(PartialInterpolation::with_size(design, black_box(1))?.ratio());
    let partial = PartialInterpolation::with_size_weights(design, y)?;
    partial.outcomes().for_each(keep);
    let (volume, power) = (
        VolumeSampling::new(design),
        PowerLottery::new(design, number)?,
    );
    volume
        .outcomes()
        .for_each(|(_, draw)| keep(draw.fit_sampled(y)));
    power
        .outcomes()
        .for_each(|(_, draw)| keep(draw.fit_sampled(y)));
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (rows, y, row, number) = black_box((&[][..], &[][..], [0.0; D], 0.0));
    // The control: it shows that the search for symbols finds what it looks for.
    if cfg!(work = "faults") {
        keep(f64::from(y[1]) * 0.1);
    }
    board::exit(run(rows, y, row, number).is_ok())
}
