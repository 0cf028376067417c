use crate::linalg::select::FEW;
use crate::linalg::vector::put;

/// The agents in a working set. A byte each names those of a small design, whose stack is scarce.
pub(super) struct Members<'a, const N: usize> {
    few: [u8; FEW],
    many: &'a mut [u32],
}

impl<'a, const N: usize> Members<'a, N> {
    /// `many` has an entry for each agent, unless `N` is at most `FEW`.
    #[inline(always)]
    pub(super) fn new(many: &'a mut [u32]) -> Self {
        Self {
            few: [0; FEW],
            many,
        }
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        if N <= FEW { FEW } else { self.many.len() }
    }

    #[inline(always)]
    pub(super) fn get(&self, place: usize) -> usize {
        if N <= FEW {
            self.few.get(place).map_or(0, |&agent| agent.into())
        } else {
            self.many.get(place).map_or(0, |&agent| agent as usize)
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, place: usize, agent: usize) {
        if N <= FEW {
            put(&mut self.few, place, agent as u8);
        } else {
            put(self.many, place, agent as u32);
        }
    }
}
