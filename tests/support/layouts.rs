//! Rows that the build script and the tests both make a design of.

use std::array::from_fn;

use truthfit::Scalar;

/// An intercept, latitude, longitude and a capacitance, with a twin, a zero row and a negative
/// zero.
pub fn stations<T: Scalar>() -> [[T; 4]; 20] {
    from_fn(|agent| {
        let step = |stride: usize| (agent.max(1) * stride % 23) as f32;
        let row = match agent {
            7 => [0.0, -0.0, 0.0, 0.0],
            _ => [
                1.0,
                42.3 + step(5) * 1e-3,
                -71.1 + step(agent.max(1)) * 1e-3,
                step(7) * 1e-12,
            ],
        };
        // A third fills all the digits of either type.
        row.map(|value| T::from(value) / T::from(3.0))
    })
}
