//! Every sample of a size, with its probability.

use super::Sample;
use crate::{Design, Scalar};

/// The independent sets of `size` agents, each with `det(H_B) / C(D, size)`.
pub(crate) fn subsets<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    size: usize,
) -> impl Iterator<Item = (T, Sample<D, T>)> {
    let first: [usize; D] = core::array::from_fn(|place| place);
    let sets = core::iter::successors(Some(first), move |set| next(*set, size, design.agents()));
    sets.filter_map(move |set| {
        let (mut probability, mut sample) = (T::ONE, Sample::EMPTY);
        for (picked, &agent) in set.iter().enumerate().take(size) {
            let candidate = sample.candidate(design, agent, sample.floor(design));
            if candidate.square == T::ZERO {
                return None;
            }
            let share = T::from_u32(picked as u32 + 1) / T::from_u32((D - picked) as u32);
            probability *= candidate.square * share;
            sample.push(design, candidate);
        }
        Some((probability, sample))
    })
}

/// The increasing list of `size` numbers below `n` that follows this one in dictionary order.
fn next<const D: usize>(mut set: [usize; D], size: usize, n: usize) -> Option<[usize; D]> {
    let used = set.get_mut(..size)?;
    let mut places = used.iter().enumerate().rev();
    let (place, &agent) = places.find(|&(place, &agent)| agent + (size - place) < n)?;
    for (entry, value) in used.iter_mut().skip(place).zip(agent + 1..n) {
        *entry = value;
    }
    Some(set)
}
