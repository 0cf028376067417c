//! Does one kind of work in `f32` on the rounds that the host loaded, and prints its stack and
//! state. `measure.sh` takes the flash and the cycles from the same image, and chooses the
//! work and the size with `--cfg`, so that nothing else is linked.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::board::{self, priced};
use firmware::inputs::{self, Batch};
use static_cell::ConstStaticCell;
use truthfit::{
    AllowedSet, Ball, Design, DesignStorage, Error, LeverageL1, PartialInterpolation, Pcg32,
    Polyhedron, PowerLottery, VolumeSampling, Workspace,
};

const SIZE: (usize, usize) = cfg_select! {
    size = "16x2" => (16, 2),
    size = "64x4" => (64, 4),
    size = "256x8" => (256, 8),
    size = "1024x8" => (1024, 8),
    _ => (32, 4),
};
const N: usize = SIZE.0;
const D: usize = SIZE.1;
/// Well above what any work needs, and little enough that painting it keeps the trace short.
const STACK_ROOM: usize = 8 * 1024 + 64 * N;
/// A box or ball of this reach nearly always binds standard normal coefficients.
const REACH: f32 = 0.5;

type Round = [f32; N];

/// The bytes that work uses.
#[derive(Default)]
struct Memory {
    stack: usize,
    state: usize,
}

/// Calls `work` on each round. `state` is the size of what it keeps between rounds.
fn each<R>(
    rounds: &[Round],
    state: usize,
    mut work: impl FnMut(&Round) -> Result<R, Error>,
) -> Result<Memory, Error> {
    let mut outcome = Ok(());
    let stack = board::stack(STACK_ROOM, &mut || {
        outcome = rounds.iter().try_for_each(|y| work(y).map(drop));
    });
    outcome.map(|()| Memory { stack, state })
}

/// Prices each round as one piece.
fn price<R>(
    rounds: &[Round],
    state: usize,
    mut work: impl FnMut(&[f32]) -> Result<R, Error>,
) -> Result<Memory, Error> {
    each(rounds, state, |y| priced(|| work(black_box(y))))
}

fn within(
    design: &Design<N, D>,
    set: impl AllowedSet<D>,
    rounds: &[Round],
) -> Result<Memory, Error> {
    let mechanism = LeverageL1::within(design, black_box(set))?;
    price(rounds, size_of_val(&mechanism), |y| mechanism.fit(y))
}

fn with_solver(design: &Design<N, D>, rounds: &[Round]) -> Result<Memory, Error> {
    let (mechanism, mut workspace) = (LeverageL1::new(design), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    let state = size_of_val(&solver) + size_of::<Workspace<N>>();
    if cfg!(work = "step") {
        return each(rounds, state, |y| {
            priced(|| solver.start(black_box(&y[..])))?;
            while priced(|| solver.step())?.is_none() {}
            Ok(())
        });
    }
    // The first round has nothing to start from.
    let (first, rest) = rounds.split_first().ok_or(Error::NoRound)?;
    solver.fit_warm(black_box(&first[..]))?;
    price(rest, state, |y| solver.fit_warm(y))
}

fn on_design(design: &Design<N, D>, rounds: &[Round]) -> Result<Memory, Error> {
    macro_rules! lottery {
        ($lottery:expr) => {{
            let (lottery, rng) = ($lottery, &mut Pcg32::new(black_box(1), 1));
            price(rounds, size_of_val(&lottery), |y| lottery.draw(rng).fit(y))
        }};
    }
    if cfg!(work = "fit") {
        let mechanism = LeverageL1::new(design);
        price(rounds, size_of_val(&mechanism), |y| mechanism.fit(y))
    } else if cfg!(work = "warm") || cfg!(work = "step") {
        with_solver(design, rounds)
    } else if cfg!(work = "box") {
        let cube = Polyhedron::<D, { 2 * D }>::new().between([-REACH; D], [REACH; D])?;
        within(design, cube, rounds)
    } else if cfg!(work = "ball") {
        within(design, Ball::new([0.0; D], REACH)?, rounds)
    } else if cfg!(work = "least-squares") {
        price(rounds, 0, |y| design.least_squares(y))
    } else if cfg!(work = "partial") {
        lottery!(PartialInterpolation::new(design))
    } else if cfg!(work = "volume") {
        lottery!(VolumeSampling::new(design))
    } else if cfg!(work = "power") {
        lottery!(PowerLottery::new(design, black_box(3.0))?)
    } else {
        Ok(Memory::default())
    }
}

#[cfg(feature = "flash")]
fn design_in_flash(batch: &Batch<N, D>) -> Result<&'static Design<N, D>, Error> {
    black_box(firmware::flash::design(batch.workload, batch.seed)).ok_or(Error::NoDesign)
}

fn on_batch(batch: &Batch<N, D>) -> Result<Memory, Error> {
    if cfg!(work = "nothing") {
        return price(batch.rounds, 0, |_| Ok(()));
    }
    if cfg!(work = "design") {
        let mut storage = DesignStorage::<N, D>::new();
        let once = batch.rounds.get(..1).unwrap_or_default();
        return price(once, size_of_val(&storage), |_| {
            black_box(storage.build(black_box(batch.rows))).map(drop)
        });
    }
    cfg_select! {
        feature = "flash" => on_design(design_in_flash(batch)?, batch.rounds),
        _ => {
            let mut storage = DesignStorage::<N, D>::new();
            let design = storage.build(black_box(batch.rows))?;
            on_design(black_box(design), batch.rounds)
        }
    }
}

#[cfg(feature = "flash")]
type Owner = truthfit::FlashAggregator<N, D>;
#[cfg(not(feature = "flash"))]
type Owner = truthfit::Aggregator<N, D>;

/// Prices taking every report and fitting. The stack covers setting the design too.
fn aggregate(aggregator: &mut Owner, batch: &Batch<N, D>) -> Result<Memory, Error> {
    let mut fresh = true;
    each(batch.rounds, size_of::<Owner>(), |y| {
        let round = |aggregator: &mut Owner| {
            let mut reports = black_box(y).iter().enumerate();
            reports.try_for_each(|(agent, &value)| aggregator.report(agent, value))?;
            aggregator.fit()
        };
        if !core::mem::take(&mut fresh) {
            return priced(|| round(aggregator));
        }
        cfg_select! {
            feature = "flash" => aggregator.set_design(design_in_flash(batch)?),
            _ => aggregator.set_rows(black_box(batch.rows)),
        }?;
        // The first round has nothing to start from.
        round(aggregator)
    })
}

fn on_each_batch(mut work: impl FnMut(&Batch<N, D>) -> Result<Memory, Error>) {
    let mut most = Memory::default();
    for batch in inputs::batches() {
        let Ok(Memory { stack, state }) = work(&batch) else {
            board::print("an error came on the design of seed", batch.seed);
            board::exit(false)
        };
        (most.stack, most.state) = (most.stack.max(stack), state);
    }
    board::print("stack", most.stack);
    board::print("state", most.state);
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static AGGREGATOR: ConstStaticCell<Owner> = ConstStaticCell::new(Owner::new());

    if !cfg!(work = "aggregator") {
        on_each_batch(on_batch);
    } else if let Some(aggregator) = AGGREGATOR.try_take() {
        on_each_batch(|batch| aggregate(aggregator, batch));
    }
    board::exit(true)
}
