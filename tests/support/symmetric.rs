//! Layouts whose symmetry makes ties, which storage or jitter may leave only nearly level.

use std::f64::consts::TAU;

use crate::{Precision, Problem, Random};

type Places = Vec<Vec<f64>>;

/// At most 32 points in one to three dimensions, `step` apart.
fn grid(random: &mut Random, start: f64, step: f64) -> Places {
    let shapes: [&[usize]; 8] = [
        &[5],
        &[12],
        &[3, 3],
        &[4, 3],
        &[5, 5],
        &[2, 2, 2],
        &[3, 3, 3],
        &[4, 4, 2],
    ];
    let sides = random.pick(&shapes);
    let place = |mut cell: usize| {
        let along = |&side: &usize| {
            let level = cell % side;
            cell /= side;
            start + step * level as f64
        };
        sides.iter().map(along).collect()
    };
    (0..sides.iter().product()).map(place).collect()
}

fn circle(sensors: usize, radius: f64, center: f64) -> Places {
    let place = |sensor| {
        let (sin, cos) = (TAU * sensor as f64 / sensors as f64).sin_cos();
        vec![center + radius * cos, center + radius * sin]
    };
    (0..sensors).map(place).collect()
}

fn places(random: &mut Random) -> Places {
    let center = random.pick(&[0.0, 20.0, 200.0, 500.0]);
    match random.below(7) {
        0 | 1 => grid(random, center, 1.0),
        2 => grid(random, 20.1, 0.1),
        3 => grid(random, center, 0.1),
        4 => circle(8, 2.5, 200.0),
        5 => circle(4 + random.below(13), random.pick(&[1.0, 2.5]), center),
        // Two hexagons and their middle, which line up in threes and fives.
        _ => [(6, 2.0), (6, 1.0), (1, 0.0)]
            .into_iter()
            .flat_map(|(sensors, radius)| circle(sensors, radius, center))
            .collect(),
    }
}

impl Problem {
    /// A free problem on a grid or on circles. One in three is off its places by some last bits.
    pub fn symmetric(random: &mut Random, precision: Precision) -> Self {
        let places = places(random);
        let last_bits = random.pick(&[0.0, 0.0, 0.0, 0.0, 1.0, 30.0]);
        let jitter = last_bits * precision.epsilon();
        let row = |place: Vec<f64>| {
            let stored = |value| precision.store(value * (1.0 + jitter * random.number(true)));
            [1.0]
                .into_iter()
                .chain(place.into_iter().map(stored))
                .collect()
        };
        Self {
            x: places.into_iter().map(row).collect(),
            ..Self::default()
        }
    }
}
