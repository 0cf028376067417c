//! Calls every entry point in `f32`, on data that the compiler cannot see.

use core::hint::black_box;

use truthfit::{
    Aggregator, AllowedSet, Ball, Constraint, ConvexSet, CustomSet, Design, DesignStorage, Error,
    FlashAggregator, LeverageL1, PartialInterpolation, Pcg32, Polyhedron, PowerLottery, RngFn,
    TryRngFn, UnweightedL1, VolumeSampling, WeightedL1, Workspace,
};

/// `run` chooses the size, since a large design takes other paths.
const N: usize = if cfg!(size = "256x8") { 256 } else { 32 };
const D: usize = if cfg!(size = "256x8") { 8 } else { 4 };

type Walls = Polyhedron<D, { 2 * D }>;

struct Unknown;

impl ConvexSet<D> for Unknown {
    fn separate(&self, _: &[f32; D]) -> Option<Constraint<D>> {
        black_box(None)
    }

    fn curvature_radius(&self) -> f32 {
        any()
    }

    fn equalities(&self) -> &[Constraint<D>] {
        any()
    }
}

fn any<T: Default>() -> T {
    black_box(T::default())
}

fn numbers() -> &'static [f32] {
    any()
}

fn keep<T>(value: T) {
    black_box(value);
}

pub fn call_all() -> Result<(), Error> {
    let design = &Design::<N, D>::new(any())?;
    let mut storage = DesignStorage::<N, D>::new();
    keep(storage.build(any()));
    keep(storage.build_with(any(), |_| any()));
    keep(storage.design());
    keep(design.least_squares(any())?.predict(&any()));

    let walls = Walls::new().between(any(), any())?.simplex()?;
    let walls = walls.non_decreasing()?.non_increasing()?;
    let walls = walls.equal(any(), any())?;
    aggregators(walls)?;
    unconstrained(design)?;
    within(design, walls)?;
    within(design, Ball::new(any(), any())?)?;
    within(design, CustomSet::new(Unknown, any())?)?;
    lotteries(design)
}

/// Calls the methods that the three ℓ1 rules share.
macro_rules! l1_rule {
    ($mechanism:expr) => {{
        let (mechanism, mut workspace) = ($mechanism, Workspace::new());
        keep((mechanism.fit(any()), mechanism.fit_present(any())));
        keep((mechanism.sway(any()), mechanism.tolerated_faults()));
        keep(mechanism.ratio());
        let mut solver = black_box(mechanism.solver(&mut workspace));
        keep((solver.fit(numbers()), solver.fit_warm(numbers())));
        keep((solver.start_warm(numbers()), solver.step()));
    }};
}

fn unconstrained(design: &Design<N, D>) -> Result<(), Error> {
    l1_rule!(LeverageL1::new(design).with_quantile(any())?);
    l1_rule!(WeightedL1::new(design, any())?.with_quantile(any())?);
    l1_rule!(UnweightedL1::new(design).with_reference(&any())?);
    Ok(())
}

fn within(design: &Design<N, D>, set: impl AllowedSet<D>) -> Result<(), Error> {
    let mechanism = LeverageL1::within(design, set)?;
    keep((mechanism.leverage(), mechanism.dimension()));
    l1_rule!(mechanism.with_budget(any()).with_reference(&any())?);
    Ok(())
}

fn aggregators(walls: Walls) -> Result<(), Error> {
    let mut aggregator = Aggregator::<N, D, f32, Walls>::new();
    let owner = black_box(&mut aggregator);
    keep((owner.set_rows(any()), owner.set_rows_with(any(), |_| any())));
    keep(owner.confine(walls));
    keep((owner.set_weights(any()), owner.set_quantile(any())));
    keep((owner.set_reference(&any()), owner.set_expiry(any())));
    keep((
        owner.add_agent(any()),
        owner.add_weighted_agent(any(), any()),
    ));
    keep((owner.tolerated_faults_now(), owner.residual_without(any())));
    keep((owner.report(any(), any()), owner.silence(any())));
    keep((owner.fit(), owner.start(), owner.step(), owner.finish()));
    keep((owner.ratio(), owner.sway(any()), owner.tolerated_faults()));
    keep((owner.leverage(), owner.dimension(), owner.budget()));
    owner.reports().for_each(keep);
    owner.silence_all();
    let design = owner.design().ok_or(Error::NoDesign)?;
    keep(WeightedL1::within(design, any(), walls)?.fit(any()));

    let mut borrower = FlashAggregator::<N, D>::new();
    borrower.set_design(any::<Option<_>>().ok_or(Error::NoDesign)?)?;
    keep((borrower.report(any(), any()), borrower.fit()));
    Ok(())
}

fn lotteries(design: &Design<N, D>) -> Result<(), Error> {
    macro_rules! lottery {
        ($lottery:expr) => {{
            let lottery = $lottery;
            keep(lottery.draw(&mut Pcg32::new(any(), any())).fit(any()));
            keep(lottery.draw(&mut RngFn::new(any)).fit(any()));
            keep(lottery.try_draw(&mut TryRngFn::new(|| any::<Option<u32>>().ok_or(()))));
            keep(lottery.ratio());
            lottery
        }};
    }
    keep(PartialInterpolation::with_size(design, any()));
    keep(PartialInterpolation::new(design));
    let partial = lottery!(PartialInterpolation::with_size_weights(design, any())?);
    partial.outcomes().for_each(keep);
    for (_, draw) in lottery!(VolumeSampling::new(design)).outcomes() {
        keep(draw.fit_sampled(any()));
    }
    for (_, draw) in lottery!(PowerLottery::new(design, any())?).outcomes() {
        keep(draw.fit_sampled(any()));
    }
    Ok(())
}
