use std::array::from_fn;
use std::sync::Mutex;
use std::thread;

use truthfit::{Aggregator, Design, Error, LeverageL1, Polyhedron, Workspace};
use truthfit_support::Random;

/// Four groups of three, so that each coefficient is the median of its group.
fn groups() -> [[f32; 4]; 12] {
    from_fn(|agent| from_fn(|k| f32::from(agent % 4 == k)))
}

fn report_own_numbers<S: truthfit::AllowedSet<4>>(aggregator: &mut Aggregator<32, 4, f32, S>) {
    for agent in 0..aggregator.agents() {
        aggregator.report(agent, agent as f32).unwrap();
    }
}

const MEDIANS: [f32; 4] = [4.0, 5.0, 6.0, 7.0];

fn ready() -> Aggregator<32, 4> {
    let mut aggregator = Aggregator::default();
    aggregator.set_rows(&groups()).unwrap();
    report_own_numbers(&mut aggregator);
    aggregator
}

#[test]
fn a_round_in_a_static_passes_between_threads_and_ignores_late_reports() {
    static SHARED: Mutex<Aggregator<32, 4>> = Mutex::new(Aggregator::new());
    *SHARED.lock().unwrap() = ready();
    SHARED.lock().unwrap().start().unwrap();
    let tick = || {
        let mut aggregator = SHARED.lock().unwrap();
        aggregator.report(0, 100.0).unwrap();
        aggregator.step().unwrap()
    };
    let fit = (0..100).find_map(|_| thread::spawn(tick).join().unwrap());
    assert_eq!(fit.unwrap().coefficients(), &MEDIANS);
    let next = SHARED.lock().unwrap().fit();
    assert_eq!(next.unwrap().coefficients(), &[8.0, 5.0, 6.0, 7.0]);
}

#[test]
fn drifting_rounds_take_no_more_steps_than_with_a_kept_solver() {
    let mut random = Random::new(1);
    let mut number = || random.number(false) as f32;
    let rows: [[f32; 4]; 32] = from_fn(|_| from_fn(|k| if k == 0 { 1.0 } else { number() }));
    let design = Design::<32, 4>::new(&rows).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let (mut solver, mut aggregator) =
        (mechanism.solver(&mut workspace), Aggregator::<32, 4>::new());
    aggregator.set_rows(&rows).unwrap();

    let (mut y, mut warm_steps): ([f32; 32], _) = (from_fn(|_| number()), 0);
    let rounds: Vec<_> = (0..200)
        .map(|_| {
            y = y.map(|y| y + 0.02 * number());
            y
        })
        .collect();
    for (round, y) in rounds.iter().enumerate() {
        // Neither a new round nor a refused one may cost the warm start.
        aggregator.silence_all();
        if round % 3 == 0 {
            let (rank, dimension) = (0, 4);
            assert_eq!(
                aggregator.fit(),
                Err(Error::Undetermined { rank, dimension })
            );
        }
        (0..32).for_each(|agent| aggregator.report(agent, y[agent]).unwrap());
        let fit = match round % 2 {
            0 => aggregator.fit(),
            _ => aggregator.start().and_then(|()| aggregator.finish()),
        };
        assert_eq!(fit, solver.fit_warm(y));
        assert!(aggregator.steps() <= solver.steps(), "round {round}");
        warm_steps += aggregator.steps();
    }
    let cold_steps = rounds
        .iter()
        .map(|y| solver.fit(y).map(|_| solver.steps()).unwrap());
    assert!(warm_steps < cold_steps.sum());
}

fn advice<U>(outcome: Result<U, Error>, expected: Error) -> String {
    assert_eq!(outcome.err(), Some(expected));
    expected.to_string()
}

#[test]
fn misuse_says_what_to_do_and_leaves_the_aggregator_usable() {
    let mut aggregator = Aggregator::<32, 4>::new();
    assert!(advice(aggregator.fit(), Error::NoDesign).contains("set_rows"));
    assert_eq!(aggregator.start(), Err(Error::NoDesign));
    assert_eq!(aggregator.ratio(), Err(Error::NoDesign));
    assert_eq!(aggregator.tolerated_faults(), Err(Error::NoDesign));
    assert_eq!(aggregator.set_weights(&[1.0]), Err(Error::NoDesign));
    assert_eq!(aggregator.step(), Err(Error::NoDesign));
    assert!(aggregator.leverage().is_empty() && aggregator.weights().next().is_none());

    aggregator.set_rows(&groups()).unwrap();
    assert!(advice(aggregator.step(), Error::NoRound).contains("start"));
    for agent in [12, 32, usize::MAX] {
        let unknown = Error::UnknownAgent { agent, agents: 12 };
        let advice = advice(aggregator.report(agent, 1.0), unknown);
        assert!(advice.contains(&agent.to_string()) && advice.contains("12"));
    }
    aggregator.report(0, 1.0).unwrap();
    aggregator.report(1, f32::NAN).unwrap();
    let (rank, dimension) = (1, 4);
    assert!(
        advice(aggregator.fit(), Error::Undetermined { rank, dimension }).contains("more reports")
    );

    report_own_numbers(&mut aggregator);
    assert_eq!(aggregator.fit().unwrap().coefficients(), &MEDIANS);
}

#[test]
fn an_exhausted_budget_can_be_raised_and_outlasts_a_rebuild() {
    let mut aggregator = ready();
    assert_eq!(
        aggregator.budget(),
        LeverageL1::new(aggregator.design().unwrap()).budget()
    );
    aggregator.set_budget(1);
    aggregator.set_rows(&groups()).unwrap();
    report_own_numbers(&mut aggregator);
    assert_eq!(aggregator.fit(), Err(Error::BudgetExhausted { steps: 1 }));
    aggregator.set_budget(100);
    assert_eq!(aggregator.finish().unwrap().coefficients(), &MEDIANS);
}

#[test]
fn a_change_of_the_problem_ends_the_round() {
    type Change = fn(&mut Aggregator<32, 4>) -> Result<(), Error>;
    let changes: [Change; 4] = [
        |aggregator| aggregator.set_rows(&groups()[..8]),
        |aggregator| aggregator.set_weights(&[2.0; 12]),
        |aggregator| aggregator.set_quantile(0.9),
        |aggregator| aggregator.tolerated_faults().map(drop),
    ];
    for change in changes {
        let mut aggregator = ready();
        aggregator.start().unwrap();
        change(&mut aggregator).unwrap();
        assert_eq!(aggregator.step(), Err(Error::NoRound));
    }
}

#[test]
fn a_set_may_come_before_the_rows_and_an_empty_one_does_not_lift_it() {
    let pinned = Polyhedron::<4, 32>::new()
        .equal([1.0, 0.0, 0.0, 0.0], -1.0)
        .unwrap();
    let mut aggregator = Aggregator::<32, 4, f32, _>::new();
    aggregator.confine(pinned).unwrap();
    aggregator.set_rows(&groups()).unwrap();
    report_own_numbers(&mut aggregator);
    let refused = aggregator.confine(pinned.non_negative().unwrap());
    assert!(matches!(refused, Err(Error::EmptySet { .. })));
    assert_eq!((aggregator.dimension(), aggregator.ratio()), (3, Ok(4.0)));
    assert_eq!(aggregator.leverage()[0], 0.0);
    assert_eq!(aggregator.weights().next(), Some(0.0));
    assert_eq!(
        aggregator.fit().unwrap().coefficients(),
        &[-1.0, 5.0, 6.0, 7.0]
    );
}

#[test]
fn a_start_with_too_few_reports_ages_them_and_advice_does_not() {
    let mut aggregator = Aggregator::<32, 4>::new();
    aggregator.set_expiry(Some(2)).unwrap();
    aggregator.set_rows(&groups()).unwrap();
    aggregator.report(0, 100.0).unwrap();
    let (rank, dimension) = (0, 4);
    for _ in 0..2 {
        let alone = aggregator.residual_without(0);
        assert_eq!(alone, Err(Error::Undetermined { rank, dimension }));
        assert!(aggregator.start().is_err());
        assert_eq!(aggregator.tolerated_faults_now(), Ok(0));
    }
    assert_eq!(aggregator.reports().flatten().count(), 0);

    report_own_numbers(&mut aggregator);
    aggregator.fit().unwrap();
    aggregator.silence(0).unwrap();
    assert_eq!(aggregator.residual_without(1), Ok(Some(1.0 - 5.0)));
    assert_eq!(aggregator.step(), Err(Error::NoRound));
    assert_eq!(aggregator.tolerated_faults_now(), Ok(1));
    aggregator.fit().unwrap();
    assert_eq!(aggregator.tolerated_faults_now(), Ok(0));
}

/// The tiny feature is rounded to a midpoint of the grid that the newcomer brings.
#[test]
fn a_join_rounds_no_feature_twice() {
    let step = 2.0_f32.powi(-47);
    for steps in [4.75, 5.25, 6.75, 7.25, -4.75, -5.25, 0.75, 1.25, 2.25] {
        let (mut rows, mut joined) = (groups().to_vec(), Aggregator::<32, 4>::new());
        rows[0][0] = steps * step;
        joined.set_rows(&rows).unwrap();
        for height in [2.0, 4.0, 1e30] {
            let row = [height, 0.0, 0.0, 0.0];
            assert_eq!(joined.add_agent(row), Ok(rows.len()));
            rows.push(row);
            let [joined, built] = [joined.design().unwrap(), &Design::new(&rows).unwrap()];
            assert_eq!(joined.to_rust().to_string(), built.to_rust().to_string());
        }
    }
}

#[test]
fn a_refused_join_changes_nothing() {
    let mut aggregator = Aggregator::<32, 4>::new();
    assert_eq!(aggregator.add_agent([1.0; 4]), Err(Error::NoDesign));
    aggregator = ready();
    let design = aggregator.design().unwrap().to_rust().to_string();
    aggregator.start().unwrap();
    let refused = aggregator.add_agent([1e30; 4]);
    assert_eq!(refused, Err(Error::DependentColumn { column: 1 }));
    assert_eq!(aggregator.design().unwrap().to_rust().to_string(), design);
    assert_eq!(aggregator.finish().unwrap().coefficients(), &MEDIANS);

    aggregator.set_weights(&[1.0; 12]).unwrap();
    let refused = aggregator.add_weighted_agent([1.0; 4], 0.0);
    assert_eq!(refused, Err(Error::ZeroWeight { agent: 12 }));
    assert_eq!(aggregator.fit().unwrap().coefficients(), &MEDIANS);
}

#[test]
fn an_infinite_side_is_no_limit_and_takes_no_row() {
    const OPEN: f32 = f32::INFINITY;
    let limits = |low, high| Polyhedron::<4, 32>::new().between(low, high);
    let set = limits([5.0, -OPEN, -OPEN, 0.0], [OPEN, 1.0, OPEN, OPEN]).unwrap();
    let mut aggregator = Aggregator::<32, 4, f32, _>::new();
    aggregator.set_rows(&groups()).unwrap();
    aggregator.confine(set).unwrap();
    report_own_numbers(&mut aggregator);
    let fit = aggregator.fit().unwrap();
    assert_eq!(fit.coefficients(), &[5.0, 1.0, 6.0, 7.0]);

    assert_eq!(limits([-OPEN; 4], [OPEN; 4]), Ok(Polyhedron::new()));
    for (low, high) in [(OPEN, OPEN), (-OPEN, -OPEN), (f32::NAN, OPEN)] {
        let refusal = Error::NonFiniteConstraint { constraint: 0 };
        assert_eq!(limits([low; 4], [high; 4]), Err(refusal));
    }
}
