//! The members of a working set, and the walk past them in a ratio test.
//!
//! A member's *key* is `rate / gap`, the reciprocal of its distance, with its place in the last
//! bits. So the largest key names the nearest member, and keys that are negative are never reached.
//! Most walks are short, and take one quick pass for each member. A long walk bisects the bit
//! patterns of the keys. So there is no rule to play against: whatever the keys and their order, it
//! takes at most 31 passes more.

use core::ops::Range;

use heapless::VecView;

use crate::linalg::lanes::{self, HAS_VECTORS, Lanes, Vector, WIDTH};
use crate::linalg::list::List;
use crate::linalg::vector::{at, inline_dot, put, to_singles};
use crate::solver::Breakpoint;
use crate::{Design, Scalar};

/// Room for the usual working set of a thousand agents. Further members go one at a time.
const MOST_BLOCKS: usize = if HAS_VECTORS { 48 } else { 0 };
/// The most members that a walk passes one by one.
const SHORT_WALK: usize = 48;
/// Keeps a key finite.
const LEAST_GAP: f32 = 1e-35;

/// The fields of [`Breakpoint`] for a vector of members, and their rows.
#[derive(Clone, Copy)]
pub(super) struct Block<const D: usize> {
    rows: lanes::Block<D>,
    agent: [u32; WIDTH],
    force: [f32; WIDTH],
    gap: [f32; WIDTH],
    rate: [f32; WIDTH],
    key: [f32; WIDTH],
}

pub(super) struct Blocks<const D: usize> {
    blocks: List<Block<D>, MOST_BLOCKS>,
    /// The lanes in use. The others have no force.
    filled: usize,
}

impl<const D: usize> Blocks<D> {
    #[inline(always)]
    pub(super) const fn new() -> Self {
        Self {
            blocks: List::new(),
            filled: 0,
        }
    }

    #[inline(always)]
    fn in_use(&self) -> &[Block<D>] {
        if HAS_VECTORS { &self.blocks } else { &[] }
    }

    #[inline(always)]
    fn in_use_mut(&mut self) -> &mut [Block<D>] {
        if HAS_VECTORS {
            &mut self.blocks
        } else {
            &mut []
        }
    }

    #[inline(always)]
    pub(super) fn with<'a>(&'a mut self, rest: &'a mut VecView<Breakpoint>) -> Members<'a, D> {
        Members { first: self, rest }
    }
}

/// Places are numbered through the blocks and on into the rest.
pub(super) struct Members<'a, const D: usize> {
    first: &'a mut Blocks<D>,
    rest: &'a mut VecView<Breakpoint>,
}

/// A gap after the last pivot, which `moved` so far.
#[inline(always)]
fn gap_after<const L: usize, V: Lanes<L>>(gap: V, rate: V, moved: f32) -> V {
    (gap - V::splat(moved) * rate).size()
}

#[inline(always)]
fn key<const L: usize, V: Lanes<L>>(gap: V, rate: V, mask: u32, place: usize) -> V {
    (rate / (gap.size() + V::splat(LEAST_GAP))).tagged(mask, place)
}

/// Makes a member's key the `top`, if it is larger. Only then is it worth a division.
#[inline(always)]
fn contend(member: &Breakpoint, top: &mut f32, mask: u32, place: usize) {
    if member.rate > *top * member.gap.abs() {
        core::hint::cold_path();
        *top = key(member.gap, member.rate, mask, place).at_least(*top);
    }
}

impl<const D: usize> Members<'_, D> {
    #[inline(always)]
    fn filled(&self) -> usize {
        if HAS_VECTORS { self.first.filled } else { 0 }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.filled() + self.rest.len()
    }

    /// The last bits of a key, which hold its place.
    #[inline(always)]
    fn mask(&self) -> u32 {
        u32::MAX >> (self.len() as u32 | WIDTH as u32).leading_zeros()
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.first.blocks.clear();
        self.first.filled = 0;
        self.rest.clear();
    }

    #[inline(always)]
    pub(super) fn push<const N: usize, T: Scalar>(
        &mut self,
        design: &Design<N, D, T>,
        member: Breakpoint,
    ) {
        let place = self.filled();
        if !lanes::are_in_use() || place == MOST_BLOCKS * WIDTH {
            // There is room: a design has at most N agents.
            let _ = self.rest.push(member);
            return;
        }
        if place.is_multiple_of(WIDTH) {
            let zeros = [0.0; WIDTH];
            let _ = self.first.blocks.push(Block {
                rows: [zeros; D],
                agent: [0; WIDTH],
                force: zeros,
                gap: zeros,
                rate: zeros,
                key: zeros,
            });
        }
        self.first.filled += 1;
        self.replace(design, place, member);
    }

    #[inline(always)]
    pub(super) fn get(&self, place: usize) -> Option<Breakpoint> {
        if let Some(index) = place.checked_sub(self.filled()) {
            return self.rest.get(index).copied();
        }
        let (block, lane) = (self.first.in_use().get(place / WIDTH)?, place % WIDTH);
        Some(Breakpoint {
            agent: block.agent[lane],
            force: block.force[lane],
            gap: block.gap[lane],
            rate: block.rate[lane],
            key: block.key[lane],
        })
    }

    #[inline(always)]
    pub(super) fn replace<const N: usize, T: Scalar>(
        &mut self,
        design: &Design<N, D, T>,
        place: usize,
        member: Breakpoint,
    ) {
        if let Some(index) = place.checked_sub(self.filled()) {
            put(self.rest, index, member);
        } else if let Some(block) = self.first.in_use_mut().get_mut(place / WIDTH) {
            let (row, lane) = (
                to_singles(design.q_row(member.agent as usize)),
                place % WIDTH,
            );
            for k in 0..D {
                block.rows[k][lane] = row[k];
            }
            (block.agent[lane], block.force[lane]) = (member.agent, member.force);
            (block.gap[lane], block.rate[lane]) = (member.gap, member.rate);
        }
    }

    /// Brings the chosen members together at the end of the rest, and returns their places in it.
    /// Those from the blocks are copies, until [`truncate`](Self::truncate) drops them.
    pub(super) fn list_last(&mut self, is_chosen: impl Fn(&Breakpoint) -> bool) -> Range<usize> {
        let mut start = self.rest.len();
        for index in (0..start).rev() {
            let member = at(self.rest, index);
            if is_chosen(&member) {
                start -= 1;
                let other = at(self.rest, start);
                put(self.rest, index, other);
                put(self.rest, start, member);
            }
        }
        for place in 0..self.filled() {
            if let Some(member) = self.get(place).filter(&is_chosen) {
                // There is room: no agent is a member twice.
                let _ = self.rest.push(member);
            }
        }
        start..self.rest.len()
    }

    pub(super) fn truncate(&mut self, count: usize) {
        self.rest.truncate(count.saturating_sub(self.filled()));
    }

    /// Takes a member out of the ratio tests.
    #[inline(always)]
    pub(super) fn remove(&mut self, place: usize) {
        if let Some(index) = place.checked_sub(self.filled()) {
            if let Some(last) = self.rest.pop()
                && let Some(member) = self.rest.get_mut(index)
            {
                // Field by field, or it becomes a call.
                (member.agent, member.force) = (last.agent, last.force);
                (member.gap, member.rate) = (last.gap, last.rate);
            }
        } else if let Some(block) = self.first.in_use_mut().get_mut(place / WIDTH) {
            block.force[place % WIDTH] = 0.0;
        }
    }

    /// Puts a member on its other side, and out of this walk.
    #[inline(always)]
    fn turn(&mut self, place: usize) {
        if let Some(index) = place.checked_sub(self.filled()) {
            if let Some(member) = self.rest.get_mut(index) {
                (member.force, member.gap, member.rate) =
                    (-member.force, -member.gap, -member.rate);
            }
        } else if let Some(block) = self.first.in_use_mut().get_mut(place / WIDTH) {
            let lane = place % WIDTH;
            (block.force[lane], block.key[lane]) = (-block.force[lane], 0.0);
        }
    }

    /// Follows the last pivot, which `moved` so far, and finds the keys along a new direction.
    /// Returns the largest.
    #[inline(always)]
    pub(super) fn aim<const N: usize, T: Scalar>(
        &mut self,
        design: &Design<N, D, T>,
        moved: f32,
        direction: &[f32; D],
    ) -> f32 {
        let (mask, filled, mut tops) = (self.mask(), self.filled(), Vector::splat(0.0));
        let directions = lanes::splats::<WIDTH, D, Vector>(direction);
        for (index, block) in self.first.in_use_mut().iter_mut().enumerate() {
            let gap = gap_after(Vector::load(&block.gap), Vector::load(&block.rate), moved);
            let rate = Vector::load(&block.force) * lanes::products(&block.rows, &directions);
            let key = key(gap, rate, mask, index * WIDTH);
            (block.gap, block.rate, block.key) = (gap.store(), rate.store(), key.store());
            tops = key.at_least(tops);
        }
        let mut top = lanes::largest(tops);
        for (index, member) in self.rest.iter_mut().enumerate() {
            let row = to_singles(design.q_row(member.agent as usize));
            member.gap = gap_after(member.gap, member.rate, moved);
            member.rate = member.force * inline_dot(&row, direction);
            contend(member, &mut top, mask, filled + index);
        }
        top
    }

    #[inline(always)]
    pub(super) fn largest_key(&self) -> f32 {
        let blocks = self.first.in_use().iter();
        let tops = blocks.fold(Vector::splat(0.0), |tops, block| {
            Vector::load(&block.key).at_least(tops)
        });
        let (mut top, mask) = (lanes::largest(tops), self.mask());
        for (index, member) in self.rest.iter().enumerate() {
            contend(member, &mut top, mask, self.filled() + index);
        }
        top
    }

    /// From the largest key `top`, turns members and shows them to `passed`, until their rates
    /// reach `need`. Returns the place of the member at which they do, or `None` if the keys above
    /// `floor` fall short. There are at most `N` members.
    #[inline(always)]
    pub(super) fn walk<const N: usize>(
        &mut self,
        mut top: f32,
        mut need: f32,
        floor: f32,
        mut passed: impl FnMut(&Breakpoint),
    ) -> Option<usize> {
        let mask = self.mask();
        let floor = (floor.abs().to_bits() | mask) as i32;
        for turn in 0..N {
            if top.to_bits() as i32 <= floor {
                break;
            }
            let place = (top.to_bits() & mask) as usize;
            let member = self.get(place)?;
            if !(member.rate < need) {
                return Some(place);
            }
            need -= member.rate;
            self.turn(place);
            passed(&member);
            if N > SHORT_WALK && turn == SHORT_WALK {
                return self.walk_far(need, floor, passed);
            }
            top = self.largest_key();
        }
        None
    }

    /// The rest of a long walk.
    #[inline(never)]
    fn walk_far(
        &mut self,
        need: f32,
        floor: i32,
        mut passed: impl FnMut(&Breakpoint),
    ) -> Option<usize> {
        let (mask, filled) = (self.mask(), self.filled());
        for (index, member) in self.rest.iter_mut().enumerate() {
            member.key = key(member.gap, member.rate, mask, filled + index);
        }
        let last = self.last_key(need, floor, f32::INFINITY.to_bits() as i32);
        for place in 0..self.len() {
            if let Some(member) = self.get(place)
                && member.key.to_bits() as i32 > last
            {
                self.turn(place);
                passed(&member);
            }
        }
        (last > floor).then_some((last as u32 & mask) as usize)
    }

    /// The least key from `low` to `high`, as bits, above which the rates fall short of the need.
    fn last_key(&self, need: f32, mut low: i32, mut high: i32) -> i32 {
        while low < high {
            let middle = low + (high - low) / 2;
            let split = f32::from_bits(middle as u32);
            let beyond = |sums: Vector, block: &Block<D>| {
                let side = Vector::splat(split) - Vector::load(&block.key);
                sums + side.by_sign(&[Vector::splat(0.0), Vector::load(&block.rate)])
            };
            let sum = self
                .first
                .in_use()
                .iter()
                .fold(Vector::splat(0.0), beyond)
                .sum();
            let rest = self.rest.iter().filter(|member| member.key > split);
            if rest.fold(sum, |sum, member| sum + member.rate) < need {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        high
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;
    use crate::solver::samples::Random;

    const N: usize = 600;

    #[test]
    fn walks_end_where_sorting_says() {
        let random = &mut Random::new(1);
        // Every row of Q is 1/16, so a rate is its force.
        let design = &Design::<256, 1>::new(&[[1.0]; 256]).unwrap();
        for trial in 0..3000 {
            let (blocks, rest) = (
                &mut Blocks::new(),
                &mut heapless::Vec::<Breakpoint, N>::new(),
            );
            let (mut members, count) = (blocks.with(rest), 1 + random.below(N));
            for place in 0..count {
                let force = (1 + random.below(9)) as f32 * random.pick(&[1.0, 1.0, -1.0]);
                let gap = match trial % 4 {
                    0 => random.signed().abs() as f32,
                    1 => random.below(4) as f32,
                    2 => 0.9_f32.powi(place as i32),
                    _ => random.wild::<f32>().abs(),
                };
                members.push(
                    design,
                    Breakpoint {
                        force,
                        gap,
                        ..Breakpoint::default()
                    },
                );
            }
            let top = members.aim(design, 0.0, &[16.0]);
            let (need, floor) = (
                random.below(3 * count) as f32 + 0.5,
                random.pick(&[0.0, 1.4321]),
            );
            let distance = |member: &Breakpoint| (member.gap.abs() + LEAST_GAP) / member.rate;
            let all: Vec<_> = (0..count).filter_map(|place| members.get(place)).collect();
            let is_met = |member: &&Breakpoint| member.rate > 0.0 && distance(member) * floor < 1.0;
            let mut sorted: Vec<_> = all.iter().filter(is_met).collect();
            sorted.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
            let mut left = need;
            let end = sorted.iter().find(|member| {
                left -= member.rate;
                left <= 0.0
            });

            let mut passed = Vec::new();
            let stop = members.walk::<N>(top, need, floor, |member| passed.push(*member));
            let spent: f32 = passed.iter().map(|member| member.rate).sum();
            let (Some(stop), Some(end)) = (stop, end) else {
                assert!(stop.is_none() && end.is_none(), "trial {trial}");
                assert_eq!(passed.len(), sorted.len());
                continue;
            };
            // Keys give up their last bits, and gaps of zero come in any order.
            let (stop, end) = (&all[stop], distance(end));
            let is_before = |a: f32, b: f32| a <= b * (1.0 + 1e-3) + LEAST_GAP;
            assert!(spent < need && need <= spent + stop.rate, "trial {trial}");
            assert!(is_before(distance(stop), end) && is_before(end, distance(stop)));
            assert!(passed.iter().all(|member| is_before(distance(member), end)));
        }
    }
}
