//! The start decides speed only: the exact core alone gives the same answers.

extern crate std;

use core::array::from_fn;
use core::cell::Cell;

use rand_core::{Rng, SeedableRng};

use crate::{AllowedSet, Ball, Design, LeverageL1, Pcg32, Polyhedron, Unconstrained};

std::thread_local! {
    /// While this is set, the driver skips every heuristic.
    pub(super) static SKIPS_START: Cell<bool> = const { Cell::new(false) };
}

const AGENTS: usize = 64;

fn compare(set: impl AllowedSet<3> + Clone) {
    let mut random = Pcg32::seed_from_u64(1);
    let mut below = |bound: u32| (random.next_u32() % bound) as f32;
    let (mut steps_with, mut steps_without) = (0, 0);
    for round in 0..300 {
        // Latitudes or a grid; fine or whole reports; one agent in ten lies.
        let (offset, pitch, levels) = [(42.3, 1e-3, 999), (0.0, 1.0, 3)][round % 2];
        let rows: [[f32; 3]; AGENTS] = from_fn(|_| [1.0, offset + pitch * below(levels), below(4)]);
        let noise = [1000, 3, 3][round % 3];
        let reports = rows.map(|row| match below(10) {
            0.0 => 1e30,
            _ => row[2] + 3.0 * below(noise) / noise as f32,
        });
        let design = Design::<AGENTS, 3>::new(&rows).unwrap();
        let mechanism = LeverageL1::within(&design, set.clone()).unwrap();
        let fit = |skips_start, steps: &mut u32| {
            SKIPS_START.set(skips_start);
            let mut workspace = crate::Workspace::new();
            let mut solver = mechanism.solver(&mut workspace);
            let fit = solver.fit(&reports).unwrap();
            *steps += solver.steps();
            fit
        };
        let (with, without) = (fit(false, &mut steps_with), fit(true, &mut steps_without));
        for row in &rows {
            let terms: f32 = (0..3)
                .map(|k| (row[k] * with.coefficients()[k]).abs())
                .sum();
            let difference = (with.predict(row) - without.predict(row)).abs();
            assert!(difference <= 2.0 * f32::EPSILON * terms, "round {round}");
        }
    }
    assert_ne!(steps_with, steps_without, "the switch did nothing");
}

#[test]
fn a_free_fit_is_the_same() {
    compare(Unconstrained);
}

#[test]
fn a_fit_in_a_box_is_the_same() {
    compare(
        Polyhedron::<3, 6>::new()
            .between([-0.5; 3], [0.75; 3])
            .unwrap(),
    );
}

#[test]
fn a_fit_in_a_ball_is_the_same() {
    compare(Ball::new([0.0; 3], 1.25).unwrap());
}
