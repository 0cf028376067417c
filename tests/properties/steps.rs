use std::array::from_fn;

use truthfit::{Ball, Design, Error, LeverageL1, Workspace};

use truthfit_support::{BUDGET_MARGIN, LARGE, Problem, present};

use crate::reference::assert_optimal;
use crate::{Instances, N, Random};

#[test]
fn an_exhausted_budget_is_an_error_that_can_be_resumed() {
    let case = Random::new(1).instance::<4>(N);
    let right = LeverageL1::new(&case.design).fit(&case.truth);
    let (hasty, mut workspace) = (
        LeverageL1::new(&case.design).with_budget(2),
        Workspace::new(),
    );
    let mut solver = hasty.solver(&mut workspace);
    assert_eq!(
        solver.fit(&case.truth),
        Err(Error::BudgetExhausted { steps: 2 })
    );
    solver.set_budget(1000);
    assert_eq!(solver.finish(), right);
}

/// Climbs toward the costliest reports from degenerate, sorted and geometric ones. The last are the
/// worst for a selection that splits on bit patterns.
fn most_steps<const AGENTS: usize, const CAPACITY: usize, const D: usize>(
    grid: bool,
) -> (u32, u32) {
    let mut random = Random::new(AGENTS as u64);
    let mut feature = |k| {
        if k == 0 {
            1.0
        } else {
            random.number(grid) as f32
        }
    };
    let rows: [[f32; D]; AGENTS] = from_fn(|_| from_fn(&mut feature));
    let design = Design::<CAPACITY, D>::new(&rows).unwrap();
    let (mechanism, mut workspace) = (LeverageL1::new(&design), Workspace::new());
    let mut solver = mechanism.solver(&mut workspace);
    let starts: [[f32; AGENTS]; 5] = [
        [0.0; AGENTS],
        from_fn(|i| rows[i][1] + f32::from(i % 7 == 0)),
        from_fn(|i| i as f32),
        from_fn(|i| (-2.0_f32).powi(i as i32 % 250 - 125)),
        from_fn(|i| 1.0 + (i % 3) as f32 * f32::EPSILON),
    ];
    let mut most = 0;
    for mut reports in starts {
        let mut best = 0;
        for _ in 0..600 {
            let (mut trial, other) = (reports, reports[random.below(AGENTS)]);
            trial[random.below(AGENTS)] =
                [other, -other, other / 1e6, random.number(true) as f32][random.below(4)];
            solver.fit(&trial).unwrap();
            if solver.steps() >= best {
                (best, reports) = (solver.steps(), trial);
            }
        }
        most = most.max(best);
    }
    (most, mechanism.budget())
}

#[test]
fn the_default_budget_is_far_above_the_costliest_reports() {
    for grid in [false, true] {
        for (most, budget) in [
            most_steps::<N, N, 4>(grid),
            most_steps::<256, LARGE, 8>(grid),
        ] {
            println!("{most} steps of {budget}");
            assert!(most <= budget / BUDGET_MARGIN);
        }
    }
}

/// On this uncentered grid, rounding carries one agent back and forth across the fit on the sphere.
#[test]
fn rounding_does_not_keep_a_ball_walking() {
    let levels: [u16; N] = [
        24, 142, 420, 143, 14, 243, 102, 140, 33, 340, 342, 420, 304, 443, 231, 13, 441, 11, 120,
        301, 302, 420, 331, 202, 44, 114, 343, 134, 10, 444, 33, 440,
    ];
    let feature = |level: u16| f32::from(level % 10) * 0.1 + 3.0;
    let rows = levels.map(|at| [1.0, feature(at / 100), feature(at / 10), feature(at)]);
    let low = [0, 1, 3, 4, 5, 8, 10, 13, 24, 25, 26, 27, 29, 30];
    let reports: [f32; N] = from_fn(|agent| match agent {
        14 | 31 => 1e12,
        23 => 0.0,
        _ => -10.0 - f32::from(low.contains(&agent)),
    });
    let design = Design::<N, 4>::new(&rows).unwrap();
    let ball = Ball::new([-1.0; 4], 1.5).unwrap();
    let mechanism = LeverageL1::within(&design, ball).unwrap();
    let mut workspace = Workspace::new();
    let mut solver = mechanism.solver(&mut workspace);
    let fit = solver.fit(&reports).unwrap();
    assert_optimal(
        &Problem::of(&rows).within_ball(&ball),
        &present(&reports),
        &fit,
    );
    assert!(solver.steps() <= 200, "{}", solver.steps());
}
