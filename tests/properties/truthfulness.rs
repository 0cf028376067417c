use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use truthfit::{Design, LeverageL1, UnweightedL1};

use crate::{Instances, N, Random, distance};

fn check<const D: usize>() {
    let (mut random, mut caught) = (Random::new(D as u64), 0);
    for _ in 0..300 {
        let case = random.instance::<D>(14);
        let (ours, unweighted) = (
            LeverageL1::new(&case.design),
            UnweightedL1::new(&case.design),
        );
        assert!(!case.a_lie_pays(&mut random, |y| ours.fit(y).unwrap()));
        assert!(!case.a_lie_pays(&mut random, |y| unweighted.fit(y).unwrap()));
        caught +=
            u32::from(case.a_lie_pays(&mut random, |y| case.design.least_squares(y).unwrap()));

        let fit = ours.fit(&case.truth).unwrap();
        assert!(case.cost(&fit) <= (D + 1) as f64 * case.optimum() + 1e-9);

        let (mut rows, mut reports) = (case.rows.clone(), case.truth.clone());
        for i in 0..rows.len() {
            let j = random.below(i + 1);
            rows.swap(i, j);
            reports.swap(i, j);
        }
        let shuffled = LeverageL1::new(&Design::<N, D, f64>::new(&rows).unwrap()).fit(&reports);
        assert_eq!(shuffled, Ok(fit));
    }
    assert!(
        caught > 250,
        "the search must find lies against least squares"
    );
}

#[test]
fn no_lie_pays_the_ratio_holds_and_order_does_not_matter() {
    check::<2>();
    check::<4>();
}

#[test]
fn a_constant_is_the_median_nearest_zero() {
    let mut random = Random::new(1);
    for _ in 0..1000 {
        let case = random.instance::<1>(N);
        let (mut sorted, n) = (case.truth.clone(), case.truth.len());
        sorted.sort_by(f64::total_cmp);
        let median = 0.0_f64.clamp(sorted[(n - 1) / 2], sorted[n / 2]);
        assert_eq!(
            LeverageL1::new(&case.design)
                .fit(&case.truth)
                .unwrap()
                .coefficients(),
            &[median]
        );
    }
}

#[test]
fn an_even_median_among_thousands_is_still_a_tie() {
    let design = Box::new(Design::<6000, 1>::new(&[[1.0]; 6000]).unwrap());
    let reports: Vec<f32> = (0..6000)
        .map(|i| if i < 3000 { -1.0 } else { 5.0 })
        .collect();
    assert_eq!(
        LeverageL1::new(&design)
            .fit(&reports)
            .unwrap()
            .coefficients(),
        &[0.0]
    );
}

#[test]
fn going_further_from_the_fit_does_not_move_it() {
    let mut random = Random::new(2);
    for trial in 0..3000 {
        let case = random.instance::<4>(N);
        let rows: Vec<[f32; 4]> = case.rows.iter().map(|row| row.map(|x| x as f32)).collect();
        let scale = [1.0, 1e-30, 1e20][trial % 3];
        let mut reports: Vec<f32> = case.truth.iter().map(|&y| y as f32 * scale).collect();
        let design = Design::<N, 4>::new(&rows).unwrap();
        let before = LeverageL1::new(&design).fit(&reports).unwrap();
        let agent = random.below(rows.len());
        let residual = reports[agent] - before.predict(&rows[agent]);
        for far in [1e30, f32::MAX]
            .into_iter()
            .filter(|_| residual.abs() > 0.01 * scale)
        {
            reports[agent] = far.copysign(residual);
            let after = LeverageL1::new(&design).fit(&reports).unwrap();
            assert_eq!(after, before);
        }
    }
}

#[test]
fn the_unweighted_line_is_the_best_through_any_two_agents() {
    let mut random = Random::new(3);
    for _ in 0..200 {
        let case = random.instance::<2>(12);
        let (x, y, n) = (&case.rows, &case.truth, case.rows.len());
        let objective =
            |b: Vector2<f64>| (0..n).map(|i| (y[i] - b[0] - b[1] * x[i][1]).abs()).sum();
        let through = |i: usize, j: usize| {
            Matrix2::new(1.0, x[i][1], 1.0, x[j][1])
                .lu()
                .solve(&Vector2::new(y[i], y[j]))
        };
        let lines = (0..n * n).filter_map(|pair| through(pair / n, pair % n));
        let best = lines.map(objective).fold(f64::INFINITY, f64::min);
        let ours: f64 = objective(UnweightedL1::new(&case.design).fit(y).unwrap().into());
        assert!((ours - best).abs() < 1e-9);
    }
}

#[test]
fn the_least_squares_baseline_matches_nalgebra() {
    let mut random = Random::new(4);
    for _ in 0..200 {
        let case = random.instance::<4>(N);
        let x = DMatrix::from_fn(case.rows.len(), 4, |i, k| case.rows[i][k]);
        let right = x
            .svd(true, true)
            .solve(&DVector::from_vec(case.truth.clone()), 0.0)
            .unwrap();
        let ours = case.design.least_squares(&case.truth).unwrap();
        assert!(distance(ours.coefficients(), &std::array::from_fn(|k| right[k])) < 1e-9);
    }
}
