//! Whatever it is handed, the filter claims only what the exact core finds.

extern crate std;

use core::mem::discriminant;
use std::vec::Vec;

use super::{Proposal, Verdict, check};
use crate::linalg::vector::{add_scaled, dot_each, to_singles};
use crate::solver::exact::{self, ActiveSet, Pivot, Pricing, Proved};
use crate::solver::room::{self, Lengths};
use crate::solver::samples::{MOST_AGENTS, Random, stored};
use crate::solver::search::Search;
use crate::solver::{Costs, Lists, Room, Side, Wall};
use crate::{Constraint, Design, Scalar};

const CORRUPTIONS: usize = 30;

/// Another row in a slot, with edges to match or not; edges that are off; or other sides.
fn corrupt<const D: usize>(
    random: &mut Random,
    q_rows: &[[f32; D]],
    (basis, edges, sides): (&mut [usize; D], &mut [[f32; D]; D], &mut [Side]),
) {
    let (slot, row) = (random.below(D), random.below(q_rows.len()));
    match random.below(8) {
        0..=2 => {
            let rates = dot_each(edges, &q_rows[row]);
            let pivot = edges[slot].map(|entry| entry / rates[slot]);
            for j in 0..D {
                add_scaled(&mut edges[j], -rates[j], &pivot);
            }
            (basis[slot], edges[slot]) = (row, pivot);
        }
        3 => basis[slot] = random.pick(&[row, basis[0], q_rows.len(), usize::MAX]),
        4 | 5 => {
            let noise = random.pick(&[1e-6, 1e-4, 1e-3, 1e-2, 0.1]);
            let entries = edges.as_flattened_mut().iter_mut();
            entries.for_each(|entry| *entry *= stored::<f32>(1.0 + noise * random.signed()));
        }
        6 => {
            let wild = random.wild();
            edges[slot][random.below(D)] = random.pick(&[wild, 0.0, f32::INFINITY, f32::NAN]);
        }
        _ => sides
            .iter_mut()
            .for_each(|side| *side = random.pick(&Side::BOTH)),
    }
}

/// Returns how many proposals were proved, not proved, and proved in part.
fn judge<const D: usize, T: Scalar>(seed: u64) -> [usize; 3] {
    let random = &mut Random::new(seed);
    let most = random.pick(&[8, 16, 64]);
    let rows = random.rows::<D, T>(most);
    let design = &Design::<MOST_AGENTS, D, T>::new(&rows).unwrap();
    let (mut lists, reports, even) = (Lists::new(), random.reports(&rows), random.below(2) == 0);
    let (stored, weights) = lists.agents(rows.len());
    stored.copy_from_slice(&reports);
    weights.copy_from_slice(design.weights());
    if even {
        weights.fill(design.even_weight);
    }
    let costs = &Costs::at_quantile(random.quantile());
    let origin = &[T::ZERO; D];
    let (problem, scratch) = &mut lists.open(design, costs, origin);
    // The first two agents' predictions are limited, or the first is fixed.
    let wall = |(&row, is_equality)| Wall {
        is_equality,
        ..Wall::of(
            design,
            &Constraint {
                row,
                bound: T::from(20.0),
            },
        )
    };
    let kinds = random.pick(&[&[][..], &[], &[true], &[false, false]]);
    let walls: &Vec<_> = &rows.iter().zip(kinds.iter().copied()).map(wall).collect();

    let mut search = Search::new(0.0);
    search.begin(problem, None);
    while !search.step(problem, walls, scratch) {}
    let Proposal { basis, edges, .. } = search.proposal(&[]);
    let q_rows = design.q().iter().chain(walls.iter().map(|wall| &wall.q));
    let (q_rows, sides): (Vec<_>, _) = (q_rows.map(to_singles).collect(), scratch.sides.to_vec());

    let mut counts = [0; 3];
    for corruption in 0..CORRUPTIONS {
        let (mut basis, mut edges, mut sides) = (basis, *edges, sides.clone());
        for _ in 0..corruption.min(1 + random.below(2)) {
            corrupt(random, &q_rows, (&mut basis, &mut edges, &mut sides));
        }
        let proposal = Proposal {
            basis,
            edges: &edges,
            sides: &sides,
            unit: random.wild(),
        };
        let verdict = check(
            problem,
            walls,
            &proposal,
            &mut scratch.residuals,
            &mut [0.0; D],
        );
        let (proved, claimed) = match verdict {
            Verdict::Answer(answer) => (None, Some(answer.coefficients)),
            Verdict::Optimal => (None, None),
            Verdict::Unsure(Proved::Nothing) | Verdict::Wrong(_) => {
                counts[1] += 1;
                continue;
            }
            Verdict::Unsure(proved) => (Some(proved), None),
        };
        counts[if proved.is_some() { 2 } else { 0 }] += 1;
        let counted: Vec<_> = scratch.residuals.iter().map(|&r| Side::of(r)).collect();
        let room = &mut Room::Stack(room::on_stack(room::most(Lengths::walled::<T>(), D)));
        let mut pivot = |proved| {
            let mut basis = basis;
            scratch.sides.copy_from_slice(&counted);
            let pivot =
                exact::run::<true, MOST_AGENTS, D, T, _>(problem, walls, scratch, room, |exact| {
                    exact.pivot(&mut basis, Pricing::Steepest, proved, &mut ActiveSet::new())
                });
            match pivot.unwrap() {
                Pivot::Unique(answer) => Ok(answer.coefficients),
                other => Err((discriminant(&other), basis, scratch.sides.to_vec())),
            }
        };
        let right = pivot(Proved::Nothing);
        match proved {
            // Taking a part on trust changes nothing.
            Some(proved) => assert_eq!(pivot(proved), right, "seed {seed}"),
            // The same basis and sides are the only minimiser in exact arithmetic.
            None => assert!(
                right.is_ok_and(|right| claimed.is_none_or(|own| own == right)),
                "seed {seed}"
            ),
        }
    }
    counts
}

#[test]
fn a_corrupted_proposal_is_unsure_or_right() {
    let mut totals = [0; 3];
    for seed in 0..6000 {
        let counts = match seed % 4 {
            0 => judge::<2, f32>(seed),
            1 => judge::<3, f32>(seed),
            2 => judge::<5, f32>(seed),
            _ => judge::<3, f64>(seed),
        };
        totals = core::array::from_fn(|kind| totals[kind] + counts[kind]);
    }
    assert!(totals.iter().all(|&total| total > 10_000), "{totals:?}");
}
