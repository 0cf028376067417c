//! Every sample of a size, with its probability.

use super::Sample;
use crate::{Design, Scalar};

/// The independent sets of `size` agents, each with `det(H_B) / C(D, size)`.
pub(crate) fn subsets<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    size: usize,
) -> impl Iterator<Item = (T, Sample<D, T>)> {
    let mut pending = Some(core::array::from_fn(|place| place));
    core::iter::from_fn(move || {
        loop {
            let set = pending?;
            let (probability, sample) = independent_start(design, &set, size);
            let picked = sample.agents().len();
            // Every set that starts with the same dependent agents is skipped with this one.
            pending = next(set, size, picked, design.agents());
            if picked == size {
                return Some((probability, sample));
            }
        }
    })
}

/// Picks the set's agents up to the first dependent one.
fn independent_start<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    set: &[usize; D],
    size: usize,
) -> (T, Sample<D, T>) {
    let (mut probability, mut sample) = (T::ONE, Sample::EMPTY);
    for (picked, &agent) in set.iter().enumerate().take(size) {
        let candidate = sample.candidate(design, agent, sample.floor());
        if candidate.square == T::ZERO {
            break;
        }
        let share = T::from_u32(picked as u32 + 1) / T::from_u32((D - picked) as u32);
        probability *= candidate.square * share;
        sample.push(design, candidate);
    }
    (probability, sample)
}

/// The next increasing list of `size` numbers below `n`, in dictionary order, that differs from
/// this one at or before the place `last`.
fn next<const D: usize>(
    mut set: [usize; D],
    size: usize,
    last: usize,
    n: usize,
) -> Option<[usize; D]> {
    let used = set.get_mut(..size)?;
    let mut places = used.iter().enumerate().rev();
    let (place, &agent) =
        places.find(|&(place, &agent)| place <= last && agent + (size - place) < n)?;
    for (entry, value) in used.iter_mut().skip(place).zip(agent + 1..n) {
        *entry = value;
    }
    Some(set)
}
